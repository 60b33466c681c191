"""Autocovariances of a centred series, in O(n log n) for any number of lags."""

import numpy as np
from scipy import fft

from sktime_scalecp._typing import FloatArray

_MOST_DIRECT_LAGS = 128


def autocovariances(z: FloatArray, max_lag: int) -> FloatArray:
    """Return ``sum(z[i] * z[i + h]) / n`` for ``h`` from 0 to ``max_lag`` or n - 1."""
    n = len(z)
    max_lag = min(max_lag, n - 1)
    if max_lag <= _MOST_DIRECT_LAGS:
        return np.correlate(np.concatenate([z, np.zeros(max_lag)]), z) / n
    length = fft.next_fast_len(n + max_lag, real=True)
    spectrum = fft.rfft(z, length)
    power = spectrum.real**2 + spectrum.imag**2
    return fft.irfft(power, length)[: max_lag + 1] / n


def centre(x: FloatArray) -> FloatArray:
    return x - x.sum() / len(x)
