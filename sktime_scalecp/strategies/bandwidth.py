"""Rules for the bandwidth of a long-run variance."""

import math

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, as_sample
from sktime_scalecp._common.validation import (
    check_between,
    check_choice,
    check_flag,
    check_number,
    check_positive,
)
from sktime_scalecp._numerics.autocovariance import autocovariances, block_sums, centre
from sktime_scalecp._numerics.order import van_der_waerden_scores
from sktime_scalecp.strategies.base import Strategy
from sktime_scalecp.strategies.lrv import KERNELS, Kernel, as_kernel
from sktime_scalecp.strategies.scale import Qn


class Bandwidth(Strategy):
    """Base class of bandwidth rules. A subclass supplies ``select``.

    The number serves as a kernel's bandwidth and as a block length. A change of
    scale looks like strong autocorrelation in the influence values, and a rule that
    believed it would widen until the test had no power. So if the attribute
    ``remove_change`` is true, a detector standardises the values on each side of the
    most likely change before it calls ``select``.

    Examples
    --------
    >>> from sktime_scalecp import Bandwidth
    >>> class SquareRoot(Bandwidth):
    ...     def select(self, influence, kernel):
    ...         return len(influence) ** 0.5
    """

    remove_change: bool = False

    def select(self, influence: FloatArray, kernel: Kernel) -> float:
        """Return a positive bandwidth for these influence values and this kernel.

        Parameters
        ----------
        influence : ndarray
            The centred influence values.
        kernel : Kernel
            The kernel of the long-run variance.

        Returns
        -------
        float
            The bandwidth, in observations.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define select(influence, kernel)"
        )

    def check_settings(self) -> None:
        check_flag("remove_change", self.remove_change)


# --- Bandwidths that do not look at the values.


class FixedBandwidth(Bandwidth):
    """The same bandwidth for every series. A detector takes a plain number too.

    Parameters
    ----------
    value : float
        Positive. With most kernels, 1 or less ignores all dependence.

    Examples
    --------
    >>> from sktime_scalecp import FixedBandwidth, GiniDetector
    >>> detector = GiniDetector(bandwidth=FixedBandwidth(4))
    """

    _examples = [{"value": 4}, {"value": 2.5}]

    def __init__(self, value: float) -> None:
        self.value = value
        super().__init__()

    def check_settings(self) -> None:
        check_positive("bandwidth", self.value)

    def select(self, influence: FloatArray, kernel: Kernel) -> float:
        return check_positive("bandwidth", self.value)


class RateBandwidth(Bandwidth):
    """The bandwidth ``constant * n ** exponent``, not rounded.

    Parameters
    ----------
    constant : float, default=2
        Positive.
    exponent : float, default=1/3
        At least 0 and below 1. The defaults are the paper's.

    Examples
    --------
    >>> from sktime_scalecp import KernelLRV, RateBandwidth
    >>> RateBandwidth(1, 0.5).select(range(100), KernelLRV().window)
    10.0
    """

    _examples = [{}, {"constant": 1.0, "exponent": 0.25}]

    def __init__(self, constant: float = 2.0, exponent: float = 1 / 3) -> None:
        self.constant = constant
        self.exponent = exponent
        super().__init__()

    def check_settings(self) -> None:
        check_positive("constant", self.constant)
        check_number("exponent", self.exponent, 0, 1, "left")

    def select(self, influence: FloatArray, kernel: Kernel) -> float:
        self.check_settings()
        return float(self.constant * len(influence) ** self.exponent)


# --- Rules that are optimal if the influence values follow an AR(1) process.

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


# --- Block-length rules that assume no model for the dependence.

_VARIANCE_CONSTANTS = {"circular": 4 / 3, "stationary": 2.0}


class PolitisWhiteBandwidth(Bandwidth):
    """Politis and White's (2004) block length, with Patton's (2009) correction.

    It is ``(2 n G² / (d g²)) ** (1/3)``, where ``g`` and ``G`` sum the
    autocovariances and their products with the lag, under a flat-top window that
    ends at twice the lag where the correlogram dies out. The result is at most
    ``min(3 sqrt(n), n / 3)``, and does not depend on the kernel.

    Parameters
    ----------
    kind : {"circular", "stationary"}, default="circular"
        ``d = 4/3``, for moving blocks and Bartlett's kernel, or ``d = 2``, for the
        stationary bootstrap.
    remove_change : bool, default=True
        See ``Bandwidth``.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector, PolitisWhiteBandwidth
    >>> detector = GiniDetector(bandwidth=PolitisWhiteBandwidth())
    """

    _examples = [{}, {"kind": "stationary", "remove_change": False}]

    def __init__(self, kind: str = "circular", remove_change: bool = True) -> None:
        self.kind = kind
        self.remove_change = remove_change
        super().__init__()

    def check_settings(self) -> None:
        super().check_settings()
        check_choice("kind", self.kind, _VARIANCE_CONSTANTS)

    def select(self, influence: FloatArray, kernel: Kernel) -> float:
        self.check_settings()
        z = centre(as_sample(influence))
        n = len(z)
        run = max(5, int(math.log10(n)))
        covariances = autocovariances(z, math.ceil(math.sqrt(n)) + run)
        band = 2 * math.sqrt(math.log10(n) / n) * covariances[0]
        loud = block_sums(1.0 * (np.abs(covariances[:-1]) >= band), run)
        quiet_from = np.flatnonzero(loud == 0)
        reach = len(covariances) - 1
        if len(quiet_from):
            reach = min(2 * int(quiet_from[0]), reach)
        lags = np.arange(1.0, reach + 1)
        terms = (
            2 * KERNELS["flat_top"].weight(lags / reach) * covariances[1 : reach + 1]
        )
        total = covariances[0] + terms.sum()
        ratio = float(lags @ terms / total) if total else 0.0
        length = (2 * n * ratio**2 / _VARIANCE_CONSTANTS[self.kind]) ** (1 / 3)
        return float(min(max(length, 1e-3), math.ceil(min(3 * math.sqrt(n), n / 3))))


class HallHorowitzJingBandwidth(Bandwidth):
    """Hall, Horowitz and Jing's (1995) block length, chosen on subseries.

    On all subseries of length ``m``, it finds the block length whose subsampling
    variance comes closest to the whole series' at a pilot length, and multiplies it
    by ``(n / m) ** (1/3)``. The pilot is ``n ** (1/3)`` at first, and then the
    previous answer, for at most three rounds. The rule does not depend on the kernel.

    Parameters
    ----------
    fraction : float, default=0.25
        ``m / n``.
    remove_change : bool, default=True
        See ``Bandwidth``.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector, HallHorowitzJingBandwidth
    >>> detector = GiniDetector(bandwidth=HallHorowitzJingBandwidth())
    """

    _examples = [{}, {"fraction": 0.5, "remove_change": False}]

    def __init__(self, fraction: float = 0.25, remove_change: bool = True) -> None:
        self.fraction = fraction
        self.remove_change = remove_change
        super().__init__()

    def check_settings(self) -> None:
        super().check_settings()
        check_between("fraction", self.fraction)

    def select(self, influence: FloatArray, kernel: Kernel) -> float:
        self.check_settings()
        z = centre(as_sample(influence))
        n = len(z)
        m = min(n, max(4, round(self.fraction * n)))
        longest = max(1, min(m // 3, round(3 * math.sqrt(m))))
        lengths = np.unique(np.geomspace(1, longest, 30).round().astype(int))
        # The mean and variance over subseries give the error about any target.
        estimates = (_block_variances(z, length, m) for length in lengths)
        means, variances = np.array([(v.mean(), v.var()) for v in estimates]).T
        answer = n ** (1 / 3)
        for _ in range(3):
            target = _block_variances(z, min(round(answer), n // 2), n)[0]
            best = lengths[np.argmin(variances + (means - target) ** 2)]
            answer = best * (n / m) ** (1 / 3)
        return float(answer)


def _block_variances(z: FloatArray, length: int, m: int) -> FloatArray:
    """Return the overlapping-block variance of every subseries of ``m`` values."""
    sums, count = block_sums(z, length), m - length + 1
    mean = block_sums(sums, count) / count
    return (block_sums(sums**2, count) / count - mean**2) / length
