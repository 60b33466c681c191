"""The base class of calibrations, and what they return."""

from dataclasses import dataclass

from sktime_scalecp._common.strategy import Strategy
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.calibration._evidence import Evidence


@dataclass(frozen=True, eq=False)
class Verdict:
    """What a ``Calibration`` returns.

    Attributes
    ----------
    pvalue : float
        From 0 to 1.
    critical_value : float
        The statistic above which the test rejects.
    process : ndarray, optional
        Given only by a calibration that studentises in its own way. Entry ``k``
        belongs to a change after ``k`` observations, and the maximum replaces the
        test's statistic.

    Examples
    --------
    >>> from sktime_scalecp import Verdict
    >>> Verdict(pvalue=0.01, critical_value=1.36).pvalue
    0.01
    """

    pvalue: float
    critical_value: float
    process: FloatArray | None = None


class Calibration(Strategy):
    """Base class of the ways to get a p-value. A subclass supplies ``calibrate``.

    Examples
    --------
    >>> from scipy.stats import kstwobign
    >>> from sktime_scalecp import Calibration, Verdict
    >>> class Kolmogorov(Calibration):
    ...     def calibrate(self, evidence, level):
    ...         return Verdict(kstwobign.sf(evidence.statistic), kstwobign.isf(level))
    """

    def calibrate(self, evidence: Evidence, level: float) -> Verdict:
        """Return the p-value of ``evidence``, and the critical value at ``level``.

        Parameters
        ----------
        evidence : Evidence
            The statistic and its ingredients.
        level : float
            The significance level.

        Returns
        -------
        Verdict
            The p-value and the critical value.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define calibrate(evidence, level)"
        )

    def smallest_pvalue(self) -> float:
        """Return the least p-value possible. A search for several changes heeds it."""
        return 0.0
