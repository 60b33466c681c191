"""Rules that are optimal if the influence values follow an AR(1) process."""

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._algorithms.order import van_der_waerden_scores
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.validation import as_sample, check_flag
from sktime_scalecp.bandwidth._base import Bandwidth
from sktime_scalecp.lrv import Kernel
from sktime_scalecp.lrv._kernels import as_kernel
from sktime_scalecp.scale import Qn

_LARGEST_CORRELATION = 0.97  # the rules diverge at 1
_SMALLEST_BANDWIDTH = 1e-3


def _least_squares_correlation(z: FloatArray) -> float:
    earlier, later = centre(z[:-1]), centre(z[1:])
    return float(earlier @ later / (earlier @ earlier or 1.0))


def _robust_correlation(z: FloatArray) -> float:
    """Ma and Genton's lag-1 autocorrelation, unless ties make Qn collapse.

    It assumes an elliptical law. Influence values are very skewed, which would halve
    the estimate, so it is taken on their normal scores.
    """
    z = van_der_waerden_scores(z)
    sums, differences = Qn().estimate(z[1:] + z[:-1]), Qn().estimate(z[1:] - z[:-1])
    if min(sums, differences) <= 1e-9 * max(sums, differences):
        return _least_squares_correlation(z)
    ratio = (differences / sums) ** 2
    return (1 - ratio) / (1 + ratio)


class _AR1Bandwidth(Bandwidth):
    _examples = [{}, {"robust": True, "remove_change": False}]

    def __init__(self, robust: bool = False, remove_change: bool = True) -> None:
        self.robust = robust
        self.remove_change = remove_change
        super().__init__()

    def check_settings(self) -> None:
        super().check_settings()
        check_flag("robust", self.robust)

    def _rule(self, rho: float, n: int, kernel: Kernel) -> float:
        raise NotImplementedError

    def select(self, influence: FloatArray, kernel: Kernel) -> float:
        z = as_sample(influence)
        rho = (_robust_correlation if self.robust else _least_squares_correlation)(z)
        rho = max(-_LARGEST_CORRELATION, min(rho, _LARGEST_CORRELATION))
        bandwidth = self._rule(rho, len(z), as_kernel(kernel))
        return float(min(max(bandwidth, _SMALLEST_BANDWIDTH), len(z)))


class AndrewsBandwidth(_AR1Bandwidth):
    """Andrews' (1991) AR(1) plug-in, with each kernel's own constant ``c`` and rate.

    It is ``c (4 n r² / (1 - r²)²) ** (1/3)`` for Bartlett's kernel and
    ``c (4 n r² / (1 - r)⁴) ** (1/5)`` for the others, with ``r`` the lag-1
    autocorrelation.

    Parameters
    ----------
    robust : bool, default=False
        Use Ma and Genton's (2000) autocorrelation, built on Qn, of the normal scores.
    remove_change : bool, default=True
        See ``Bandwidth``.

    Examples
    --------
    >>> from sktime_scalecp import AndrewsBandwidth, GiniDetector
    >>> detector = GiniDetector(bandwidth=AndrewsBandwidth(robust=True))
    """

    def _rule(self, rho: float, n: int, kernel: Kernel) -> float:
        root = 1 - rho**2 if kernel.order == 1 else (1 - rho) ** 2
        return kernel.constant * (n * (2 * rho / root) ** 2) ** (
            1 / (2 * kernel.order + 1)
        )


class CarlsteinBandwidth(_AR1Bandwidth):
    """Carlstein's (1986) block length, ``(4 n r² / (1 - r²)²) ** (1/3)``.

    ``r`` is the lag-1 autocorrelation. The rule does not depend on the kernel.

    Parameters
    ----------
    robust : bool, default=False
        Use Ma and Genton's (2000) autocorrelation, built on Qn, of the normal scores.
    remove_change : bool, default=True
        See ``Bandwidth``.

    Examples
    --------
    >>> from sktime_scalecp import CarlsteinBandwidth, GiniDetector, SubsamplingLRV
    >>> detector = GiniDetector(lrv=SubsamplingLRV(), bandwidth=CarlsteinBandwidth())
    """

    def _rule(self, rho: float, n: int, kernel: Kernel) -> float:
        return (n * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3)
