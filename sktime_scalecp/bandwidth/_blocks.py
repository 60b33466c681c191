"""Block-length rules that assume no model for the dependence."""

import math

import numpy as np

from sktime_scalecp._algorithms.autocovariance import autocovariances, centre
from sktime_scalecp._algorithms.blocks import block_sums
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.validation import as_sample, check_between, check_choice
from sktime_scalecp.bandwidth._base import Bandwidth
from sktime_scalecp.lrv import Kernel
from sktime_scalecp.lrv._kernels import KERNELS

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
