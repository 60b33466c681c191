"""Autocovariances of a centred series, in O(n log n), and sums of its blocks."""

import math

import numpy as np
from scipy import fft

from sktime_scalecp._common.arrays import FloatArray

_MOST_DIRECT_LAGS = 128
_BLOCK = 16_000


def autocovariances(z: FloatArray, max_lag: int) -> FloatArray:
    """Return ``sum(z[i] * z[i + h]) / n`` for ``h`` from 0 to ``max_lag`` or n - 1."""
    n = len(z)
    max_lag = min(max_lag, n - 1)
    if max_lag <= _MOST_DIRECT_LAGS and n <= _BLOCK:
        return np.correlate(np.concatenate([z, np.zeros(max_lag)]), z) / n
    # Each block is correlated with itself and what follows, so it stays in the cache.
    block = min(n, max(_BLOCK, 8 * max_lag))
    length = fft.next_fast_len(block + max_lag, real=True)
    spectrum = np.zeros(length // 2 + 1, complex)
    for start in range(0, n, block):
        own = fft.rfft(z[start : start + block], length)
        spectrum += own.conj() * fft.rfft(z[start : start + block + max_lag], length)
    return fft.irfft(spectrum, length)[: max_lag + 1] / n


def centre(x: FloatArray) -> FloatArray:
    return x - x.sum() / len(x)


def bartlett_variance(x: FloatArray, bandwidth: float) -> float:
    """Return the long-run variance with Bartlett's weights."""
    covariances = autocovariances(centre(x), int(bandwidth))
    weights = 1 - np.arange(1, len(covariances)) / bandwidth
    return float(covariances[0] + 2 * (weights * covariances[1:]).sum())


def fading_sum(
    standardized: FloatArray, bandwidth: float, means_removed: int
) -> tuple[float, float]:
    """Sum the autocorrelations with weights ``exp(-(h - 1) / bandwidth)``.

    Return the sum, and its standard error under independence. Each mean that was
    removed lowers an autocorrelation by about ``1 / n``, which is added back.
    """
    n = len(standardized)
    lags = min(math.ceil(8 * bandwidth), n // 2)
    correlations = autocovariances(standardized, lags)[1:] + means_removed / n
    weights = np.exp(np.arange(lags) / -bandwidth)
    return float(weights @ correlations), math.sqrt(weights @ weights / n)


# --- Blocks of consecutive observations.


def block_length(bandwidth: float, n: int) -> int:
    """Round a bandwidth to a length that fits into ``n`` values twice."""
    return max(1, min(round(bandwidth), n // 2))


def block_sums(x: FloatArray, length: int) -> FloatArray:
    """Return the sum of every run of ``length`` values."""
    sums = np.concatenate([[0.0], x.cumsum()])
    return sums[length:] - sums[:-length]
