"""Estimators of the position of a change."""

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.autocovariance import bartlett_variance, centre
from sktime_scalecp._numerics.cusum import SIDES
from sktime_scalecp._numerics.order import median, quantile, winsorize
from sktime_scalecp.strategies.base import Strategy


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


# --- How likely each position is to be the change, given that there is one.

KEPT = 0.95


def _fit_every_split(
    sizes: FloatArray, alternative: str, margin: int
) -> tuple[FloatArray, FloatArray]:
    """Return each split's Laplace log-likelihood, and the best one's fitted means.

    Entry ``i`` is the split after ``margin + i`` values. Each side gets one extra
    value of average size, so that a run of zeros is not infinitely likely.
    """
    n, average = len(sizes), sizes.mean()
    k = np.arange(margin, n - margin + 1)
    before = (sizes.cumsum()[k - 1] + average) / (k + 1)
    after = (sizes[::-1].cumsum()[n - k - 1] + average) / (n - k + 1)
    likelihood = -(k + 1) * np.log(before) - (n - k + 1) * np.log(after)
    allowed = np.isin(np.sign(after - before), SIDES[alternative])
    if alternative != "two-sided" and allowed.any():
        likelihood[~allowed] = -np.inf
    best = int(likelihood.argmax())
    return likelihood, np.repeat([before[best], after[best]], [k[best], n - k[best]])


def position_quantiles(
    x: FloatArray, alternative: str, probabilities: list[float], margin: int = 2
) -> IntArray:
    """Return quantiles of the number of observations before the change."""
    return margin + np.searchsorted(position_cdf(x, alternative, margin), probabilities)


def position_cdf(x: FloatArray, alternative: str, margin: int = 2) -> FloatArray:
    """Return at ``i`` the chance of a split at or before ``margin + i``."""
    n = len(x)
    if x.min() == x.max():
        return np.nextafter(
            np.arange(1, n - 2 * margin + 2) / max(n - 2 * margin, 1), 0
        )
    mass = np.exp(position_likelihood(x, alternative, margin)).cumsum()
    return mass / mass[-1]


def position_likelihood(
    x: FloatArray, alternative: str, margin: int = 2, kept: float = KEPT
) -> FloatArray:
    """Return at ``i`` the relative log likelihood of a split at ``margin + i``.

    The two-segment Laplace likelihood of the clipped deviations is tempered by
    their long-run variance, which would be 1 for independent Laplace data. The prior
    is flat on the splits that leave ``margin`` observations on each side.
    """
    n = len(x)
    deviations = np.abs(x - median(x))
    if not deviations.any():
        return np.zeros(n - 2 * margin + 1)
    _, fitted = _fit_every_split(np.abs(winsorize(x, kept)), alternative, margin)
    # Clip where the louder side's tail begins, so that side is not flattened.
    limit = quantile(deviations / fitted, kept) * fitted.max()
    sizes = np.minimum(deviations, limit) if limit else deviations
    likelihood, fitted = _fit_every_split(sizes, alternative, margin)
    noise = centre(sizes / fitted)
    dependent = bartlett_variance(noise, 2 * n ** (1 / 3))
    temperature = max(float(noise @ noise) / n, dependent, 1e-9)
    return (likelihood - likelihood.max()) / temperature
