"""The built-in long-run variance estimators."""

import numpy as np

from sktime_scalecp._algorithms.autocovariance import autocovariances, centre
from sktime_scalecp._algorithms.blocks import block_length, block_sums
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.validation import as_sample, check_flag, check_positive
from sktime_scalecp.lrv._base import LRV
from sktime_scalecp.lrv._kernels import Kernel, as_kernel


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
