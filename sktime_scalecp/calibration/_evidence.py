"""What a calibration is given."""

from functools import cached_property
from typing import Any

import numpy as np

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._common.typing import FloatArray


class Evidence:
    """One series' test statistic and its ingredients. A detector makes it.

    Parameters
    ----------
    method : object
        The detector's checked strategies.
    x : ndarray
        The observations that are tested, without missing values.
    influence : ndarray, optional
        Their centred influence values.
    bandwidth : float, default=1
        That of the long-run variance.
    deviation : float, default=0
        The root of the long-run variance.
    fell_back : bool, default=False
        Whether Bartlett's kernel stood in for an estimate that was not positive.

    Attributes
    ----------
    alternative : str
        The test's alternative.
    gamma : float
        The exponent of the process's weight; 0 for none.

    Examples
    --------
    >>> from sktime_scalecp import Calibration, Verdict
    >>> class FixedThreshold(Calibration):
    ...     def calibrate(self, evidence, level):
    ...         return Verdict(float(evidence.statistic < 2), critical_value=2.0)
    """

    def __init__(
        self,
        method: Any,
        x: FloatArray,
        influence: FloatArray | None = None,
        bandwidth: float = 1.0,
        deviation: float = 0.0,
        fell_back: bool = False,
    ) -> None:
        self._method = method
        self.x = x
        self.influence = np.zeros(len(x)) if influence is None else influence
        self.bandwidth, self.deviation, self.fell_back = bandwidth, deviation, fell_back
        self.alternative: str = method.alternative
        self.gamma: float = method.cusum.gamma

    @cached_property
    def _maximum(self) -> tuple[int, float]:
        # Late, since a calibration with a process of its own never needs it.
        return self._method.maximum(self.x, self.influence, self.deviation)

    @property
    def peak(self) -> int:
        """The first maximiser of the studentised process."""
        return self._maximum[0]

    @property
    def statistic(self) -> float:
        """The maximum of the studentised process."""
        return self._maximum[1]

    def recompute(self, x: FloatArray, influence: FloatArray | None = None) -> float:
        """Return the same test's statistic on other observations.

        Parameters
        ----------
        x : array-like
            A resample of the observations.
        influence : ndarray, optional
            Their centred influence values, if they are known, as after a shuffle.

        Returns
        -------
        float
            The statistic.
        """
        return self._method.measure(np.array(x, dtype=float), influence).statistic

    def linear_statistic(self, influence: FloatArray) -> float:
        """Return the studentised CUSUM of resampled influence values, in any unit.

        Parameters
        ----------
        influence : ndarray
            A resample of the influence values.

        Returns
        -------
        float
            The statistic.
        """
        return self._method.linear().measure(self.x, centre(influence)).statistic
