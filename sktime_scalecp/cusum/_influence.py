"""The process of summed influence values."""

from sktime_scalecp._algorithms.cusum import linear_cusum
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.cusum._weighted import WeightedCusum
from sktime_scalecp.scale import Scale


class InfluenceCusum(WeightedCusum):
    """The cumulative sum of the centred influence values.

    It has the limit of the paper's process, but it is symmetric in time, free of
    the noise of estimates on a few observations, and costs O(n) for any scale.

    Parameters
    ----------
    gamma : float, default=0
        From 0 to 1/2. The process is divided by ``(t (1 - t)) ** gamma``, with
        ``t = k / n``, which favours changes near the ends.

    Examples
    --------
    >>> from sktime_scalecp import InfluenceCusum, MADDetector
    >>> detector = MADDetector(cusum=InfluenceCusum())
    """

    def scores(self, scale: Scale, x: FloatArray) -> FloatArray:
        return scale.cusum_scores(x)

    def process(self, scale: Scale, x: FloatArray, influence: FloatArray) -> FloatArray:
        return self._weighted(linear_cusum(influence))
