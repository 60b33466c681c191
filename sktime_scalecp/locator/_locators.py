"""The ways to place a change once its test is done."""

from sktime_scalecp._common.strategy import Strategy
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.locator._posterior import position_quantiles


class Locator(Strategy):
    """Base class of estimators of the change's position. Supply ``locate``.

    Examples
    --------
    >>> from sktime_scalecp import Locator
    >>> class AwayFromTheStart(Locator):
    ...     def locate(self, x, peak, alternative):
    ...         return max(peak, 5)
    """

    def locate(self, x: FloatArray, peak: int, alternative: str) -> int:
        """Return how many of the tested values precede the change.

        Parameters
        ----------
        x : ndarray
            The observations, in time order and without missing values.
        peak : int
            The number of observations before the maximum of the process.
        alternative : {"two-sided", "increase", "decrease"}
            Which changes count.

        Returns
        -------
        int
            From 1 to ``len(x) - 1``.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define locate(x, peak, alternative)"
        )


class PeakLocator(Locator):
    """The paper's estimate: the first maximum of the process.

    It is drawn towards the middle of the series, and into the louder regime.

    Examples
    --------
    >>> from sktime_scalecp import PeakLocator
    >>> PeakLocator().locate([1, 2, 1, 9, -7], peak=3, alternative="two-sided")
    3
    """

    def locate(self, x: FloatArray, peak: int, alternative: str) -> int:
        return peak


class LikelihoodLocator(Locator):
    """The median position under a two-segment Laplace likelihood of clipped data.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import LikelihoodLocator
    >>> x = np.array([1.0, -1.0] * 10 + [9.0, -9.0] * 30)
    >>> LikelihoodLocator().locate(x, peak=25, alternative="two-sided")
    20
    """

    def locate(self, x: FloatArray, peak: int, alternative: str) -> int:
        return int(position_quantiles(x, alternative, [0.5])[0])
