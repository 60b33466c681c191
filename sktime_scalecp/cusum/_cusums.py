"""The two ways to turn a scale into a process."""

from sktime_scalecp._algorithms.cusum import first_peak, linear_cusum
from sktime_scalecp._strategy import Strategy
from sktime_scalecp._typing import FloatArray
from sktime_scalecp.scale import Scale


class Cusum(Strategy):
    """What the engine asks of a process. ``z`` are the centred ``_values``."""

    def _values(self, scale: Scale, x: FloatArray) -> FloatArray:
        """Return the values whose long-run variance studentises the process."""
        raise NotImplementedError

    def _peak(
        self, scale: Scale, x: FloatArray, z: FloatArray, alternative: str
    ) -> tuple[int, float]:
        raise NotImplementedError

    def _process(
        self, scale: Scale, x: FloatArray, z: FloatArray, peak: int
    ) -> FloatArray:
        """Return the signed process."""
        raise NotImplementedError

    def _is_exact(self, scale: Scale, n: int) -> bool:
        return True


class PrefixCusum(Cusum):
    """The paper's process, ``k (s_n - s_k)``, from the scale of each prefix.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector, PrefixCusum
    >>> detector = GiniDetector(cusum=PrefixCusum())  # the default
    """

    def _values(self, scale: Scale, x: FloatArray) -> FloatArray:
        return scale.influence(x)

    def _peak(
        self, scale: Scale, x: FloatArray, z: FloatArray, alternative: str
    ) -> tuple[int, float]:
        return scale._peak(x, alternative)

    def _process(
        self, scale: Scale, x: FloatArray, z: FloatArray, peak: int
    ) -> FloatArray:
        return scale._sketch(x, peak)

    def _is_exact(self, scale: Scale, n: int) -> bool:
        return n <= scale._exact_up_to


class InfluenceCusum(Cusum):
    """The cumulative sum of the centred influence values.

    It has the limit of the paper's process, but it is symmetric in time, free of
    the noise of estimates on a few observations, and costs O(n) for any scale.

    Examples
    --------
    >>> from sktime_scalecp import InfluenceCusum, MADDetector
    >>> detector = MADDetector(cusum=InfluenceCusum())
    """

    def _values(self, scale: Scale, x: FloatArray) -> FloatArray:
        return scale._scores(x)

    def _peak(
        self, scale: Scale, x: FloatArray, z: FloatArray, alternative: str
    ) -> tuple[int, float]:
        return first_peak(linear_cusum(z), alternative)

    def _process(
        self, scale: Scale, x: FloatArray, z: FloatArray, peak: int
    ) -> FloatArray:
        return linear_cusum(z)
