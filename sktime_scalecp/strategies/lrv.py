"""Estimators of the long-run variance, and their kernels."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import spherical_jn

from sktime_scalecp._common.arrays import FloatArray, as_sample
from sktime_scalecp._common.validation import (
    check_choice,
    check_flag,
    check_positive,
)
from sktime_scalecp._numerics.autocovariance import (
    autocovariances,
    block_length,
    block_sums,
    centre,
    fading_sum,
)
from sktime_scalecp._numerics.cusum import without_change
from sktime_scalecp.strategies.base import Strategy


@dataclass(frozen=True)
class Kernel:
    """A lag window, as a ``Bandwidth`` receives it.

    Attributes
    ----------
    name : str
        As ``KernelLRV`` takes it.
    weight : callable
        ``W(t)`` for an array of ``t`` from 0 to ``support``.
    order : int
        The power ``q`` with which ``1 - W(t)`` leaves 0.
    constant : float
        The ``c`` in Andrews' bandwidth ``c * (n * a_q) ** (1 / (2 q + 1))``.
    support : float
        The ``t`` beyond which the weight is 0.

    Examples
    --------
    >>> from sktime_scalecp import KernelLRV
    >>> KernelLRV("bartlett").window.order
    1
    """

    name: str
    weight: Callable[[FloatArray], FloatArray]
    order: int
    constant: float
    support: float = 1.0


def _quartic(t: FloatArray) -> FloatArray:
    return (1 - t * t) ** 2


def _bartlett(t: FloatArray) -> FloatArray:
    return 1 - t


def _parzen(t: FloatArray) -> FloatArray:
    return np.where(t <= 0.5, 1 - 6 * t * t * (1 - t), 2 * (1 - t) ** 3)


def _quadratic_spectral(t: FloatArray) -> FloatArray:
    # The usual sine and cosine form cancels near 0; the Bessel function does not.
    angle = np.maximum(1.2 * np.pi * t, 1e-30)
    return 3 * spherical_jn(1, angle) / angle


def _tukey_hanning(t: FloatArray) -> FloatArray:
    return (1 + np.cos(np.pi * t)) / 2


def _flat_top(t: FloatArray) -> FloatArray:
    return np.minimum(1, 2 * (1 - t))


KERNELS = {
    kernel.name: kernel
    for kernel in (
        Kernel("quartic", _quartic, 2, 1.580),
        Kernel("bartlett", _bartlett, 1, 1.1447),
        Kernel("parzen", _parzen, 2, 2.6614),
        Kernel("quadratic_spectral", _quadratic_spectral, 2, 1.3221, np.inf),
        Kernel("tukey_hanning", _tukey_hanning, 2, 1.7462),
        # A flat top has no finite order, so no constant of its own. This one makes
        # its flat half as wide as Andrews' truncated kernel.
        Kernel("flat_top", _flat_top, 2, 2 * 0.6611),
    )
}


def as_kernel(kernel: str | Kernel) -> Kernel:
    """Look a kernel up by name, in any case and with any separator."""
    if isinstance(kernel, Kernel):
        return kernel
    name = str(kernel).lower().replace("-", "_").replace(" ", "_")
    return KERNELS.get(name) or KERNELS[check_choice("kernel", kernel, KERNELS)]


# --- The base class of long-run variance estimators.


class LRV(Strategy):
    """Base class of long-run variance estimators. A subclass supplies ``estimate``.

    Examples
    --------
    >>> from sktime_scalecp import LRV
    >>> class TwiceTheVariance(LRV):
    ...     def estimate(self, influence, bandwidth):
    ...         return 2 * influence.var()
    """

    @property
    def window(self) -> Kernel:
        """The kernel for which a bandwidth is chosen; Bartlett's by default."""
        return KERNELS["bartlett"]

    def estimate(self, influence: FloatArray, bandwidth: float) -> float:
        """Return the long-run variance of the influence values.

        Parameters
        ----------
        influence : array-like
            The influence values, in time order.
        bandwidth : float
            Positive, in observations.

        Returns
        -------
        float
            The estimate of the sum of all their autocovariances.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define estimate(influence, bandwidth)"
        )


# --- The built-in long-run variance estimators.


class KernelLRV(LRV):
    """The kernel estimator ``sum(W(abs(h) / b) * autocovariance(h))`` over all lags.

    It costs O(n log n) at any bandwidth ``b``.

    Parameters
    ----------
    kernel : str, default="quartic"
        ``"quartic"``, ``"bartlett"``, ``"parzen"``, ``"quadratic_spectral"``,
        ``"tukey_hanning"`` or ``"flat_top"``. The first and the last two can give a
        negative estimate; a detector then warns and uses Bartlett's.

    Examples
    --------
    >>> from sktime_scalecp import KernelLRV
    >>> KernelLRV("bartlett").estimate([1, 1, -1, -1], bandwidth=2)
    1.25
    """

    _examples = [{}, {"kernel": "bartlett"}]

    def __init__(self, kernel: str = "quartic") -> None:
        self.kernel = kernel
        super().__init__()

    def check_settings(self) -> None:
        as_kernel(self.kernel)

    @property
    def window(self) -> Kernel:
        return as_kernel(self.kernel)

    def estimate(self, influence: FloatArray, bandwidth: float) -> float:
        z, kernel = centre(as_sample(influence)), self.window
        reach = check_positive("bandwidth", bandwidth) * kernel.support
        covariances = autocovariances(z, int(min(reach, len(z))))
        weights = kernel.weight(np.arange(1, len(covariances)) / bandwidth)
        return float(covariances[0] + 2 * (weights * covariances[1:]).sum())


class IIDLRV(LRV):
    """The plain variance of the influence values, for independent data only.

    Examples
    --------
    >>> from sktime_scalecp import IIDLRV
    >>> IIDLRV().estimate([1, 1, -1, -1], bandwidth=2)
    1.0
    """

    def estimate(self, influence: FloatArray, bandwidth: float) -> float:
        return float(as_sample(influence).var())


class SubsamplingLRV(LRV):
    """The variance of block means, times the block length (Carlstein, 1986).

    The block length is the bandwidth, rounded, and at most half the series. The
    estimate is never negative.

    Parameters
    ----------
    overlap : bool, default=False
        Use every block, not only consecutive ones. The estimate is then steadier, and
        the test more cautious.

    Examples
    --------
    >>> from sktime_scalecp import SubsamplingLRV
    >>> SubsamplingLRV().estimate([1, 1, -1, -1], bandwidth=2)
    2.0
    """

    _examples = [{}, {"overlap": True}]

    def __init__(self, overlap: bool = False) -> None:
        self.overlap = overlap
        super().__init__()

    def check_settings(self) -> None:
        check_flag("overlap", self.overlap)

    def estimate(self, influence: FloatArray, bandwidth: float) -> float:
        z = centre(as_sample(influence))
        length = block_length(check_positive("bandwidth", bandwidth), len(z))
        blocks = block_sums(z, length)[:: 1 if self.overlap else length]
        return float(np.mean(blocks**2) / length)


# --- A long-run variance for dependence that is weak at each lag and long.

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
