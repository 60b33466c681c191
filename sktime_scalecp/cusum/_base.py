"""The base class of the ways to turn a scale into a process."""

from sktime_scalecp._algorithms.cusum import first_peak
from sktime_scalecp._common.strategy import Strategy
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.scale import Scale


class Cusum(Strategy):
    """Base class of processes. A subclass supplies ``process``; the rest is optional.

    A detector divides the process by ``sqrt(n)`` and the long-run deviation of
    ``scores``. With no change, the quotient should tend to a Brownian bridge;
    otherwise use a resampling calibration.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import Cusum
    >>> class FromTheEnd(Cusum):
    ...     def process(self, scale, x, influence):
    ...         return np.r_[0, influence[:0:-1].cumsum()[::-1]]
    """

    gamma: float = 0.0  # if the process is divided by (t (1 - t)) ** gamma

    _built_on = {"process": ("peak", "is_exact", "sketch")}

    def linear(self) -> "Cusum | None":
        """Return the process for resampled influence values; None for their sum."""
        return None

    def scores(self, scale: Scale, x: FloatArray) -> FloatArray:
        """Return the values whose long-run variance studentises the process.

        The other methods get them, centred, as ``influence``.

        Parameters
        ----------
        scale : Scale
            The detector's scale estimator.
        x : ndarray
            The observations, in time order and without missing values.

        Returns
        -------
        ndarray
            One value for each observation.
        """
        return scale.influence(x)

    def process(self, scale: Scale, x: FloatArray, influence: FloatArray) -> FloatArray:
        """Return at entry ``k`` the evidence for a rise after ``k`` observations.

        Evidence for a fall is negative, and entry 0 is 0.

        Parameters
        ----------
        scale : Scale
            The detector's scale estimator.
        x : ndarray
            The observations, in time order and without missing values.
        influence : ndarray
            The centred influence values.

        Returns
        -------
        ndarray
            One value for each observation, not yet studentised.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define process(scale, x, influence)"
        )

    def peak(
        self, scale: Scale, x: FloatArray, influence: FloatArray, alternative: str
    ) -> tuple[int, float]:
        """Return the first ``k`` that speaks most for the alternative, and how much.

        Parameters
        ----------
        scale : Scale
            The detector's scale estimator.
        x : ndarray
            The observations, in time order and without missing values.
        influence : ndarray
            The centred influence values.
        alternative : {"two-sided", "increase", "decrease"}
            Which changes count.

        Returns
        -------
        k : int
            The number of observations before the maximum.
        height : float
            The maximum, not yet studentised.
        """
        process = self.process(scale, x, influence)
        if len(process) != len(x):
            raise ValueError(
                f"{type(self).__name__}.process must return one value for each of the "
                f"{len(x)} observations; got {len(process)}"
            )
        return first_peak(process, alternative)

    def is_exact(self, scale: Scale, n: int) -> bool:
        """Return whether ``sketch`` equals ``process`` on ``n`` observations.

        Parameters
        ----------
        scale : Scale
            The detector's scale estimator.
        n : int
            The number of observations.

        Returns
        -------
        bool
            False if ``sketch`` interpolates.
        """
        return True

    def sketch(
        self, scale: Scale, x: FloatArray, influence: FloatArray, peak: int
    ) -> FloatArray:
        """Return the process for a result to show. It must be exact at ``peak``.

        Parameters
        ----------
        scale : Scale
            The detector's scale estimator.
        x : ndarray
            The observations, in time order and without missing values.
        influence : ndarray
            The centred influence values.
        peak : int
            The position of the process's maximum.

        Returns
        -------
        ndarray
            One value for each observation.
        """
        return self.process(scale, x, influence)
