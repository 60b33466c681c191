"""A long-run variance for dependence that is weak at each lag and long."""

from sktime_scalecp._algorithms.autocovariance import centre, fading_sum
from sktime_scalecp._algorithms.one_change import without_change
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.validation import as_sample, check_positive
from sktime_scalecp.lrv._base import LRV

_SHORT_SERIES = 120
_MEMORIES_IN_SERIES = 10


class ClusteringLRV(LRV):
    """A long-run variance that allows for volatility clustering, as in GARCH.

    It is ``variance * (1 + 2 (1 + m / b) max(S, 0))``. ``S`` sums the
    autocorrelations with weights ``exp(-(h - 1) / b)``, after the most likely change
    is taken out. If they decay like ``exp(-h / m)``, the factor ``1 + m / b`` restores
    what those weights leave out, so a few lags stand in for many noisy ones.

    A short series cannot tell clustering from a change. So ``m`` is at most
    ``n / 10``, and ``S`` is lowered by ``min(1, (120 / n)²)`` standard errors.

    The model of ``RobustScaleDetector`` takes only ``memory``, to bound its wander's.

    Parameters
    ----------
    memory : float, default=50
        ``m``, the longest memory to allow for, in observations. The default suits a
        GARCH persistence of up to about 0.98.

    Examples
    --------
    >>> from sktime_scalecp import ClusteringLRV, RobustScaleDetector
    >>> detector = RobustScaleDetector(lrv=ClusteringLRV(memory=100))
    """

    _examples = [{}, {"memory": 10}]

    def __init__(self, memory: float = 50.0) -> None:
        self.memory = memory
        super().__init__()

    def check_settings(self) -> None:
        check_positive("memory", self.memory)

    def estimate(self, influence: FloatArray, bandwidth: float) -> float:
        z = centre(as_sample(influence))
        n, bandwidth = len(z), check_positive("bandwidth", bandwidth)
        total, error = fading_sum(without_change(z), bandwidth, means_removed=2)
        total -= min(1, (_SHORT_SERIES / n) ** 2) * error
        memory = min(check_positive("memory", self.memory), n / _MEMORIES_IN_SERIES)
        return float(z @ z / n * (1 + 2 * (1 + memory / bandwidth) * max(total, 0)))
