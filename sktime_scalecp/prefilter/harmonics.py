"""Weighted least squares on the harmonics of one frequency, beside a line."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import fft

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.jit import jit

_CHUNK = 4096


@jit
def _fill(
    design: FloatArray,
    y: FloatArray,
    times: IntArray,
    weights: FloatArray,
    frequency: float,
    span: float,
    drift: bool,
) -> None:
    """Write the weighted rows ``1, t, cos, sin, ..., y``.

    With ``drift`` the second pair is the first times ``t``, not the next harmonic.
    """
    for i in range(len(y)):
        row, root, t = design[i], math.sqrt(weights[i]), times[i] / span - 0.5
        turn = complex(math.cos(frequency * times[i]), math.sin(frequency * times[i]))
        row[0], row[1], row[-1] = root, root * t, root * y[i]
        wave = root * turn
        for column in range(2, len(row) - 1, 2):
            row[column], row[column + 1] = wave.real, wave.imag
            wave = wave * t if drift else wave * turn


def _whole_period(frequency: float, n: int) -> int:
    """Return the period if it is whole and recurs often among ``n`` values, or 0."""
    period = 2 * math.pi / frequency
    return (
        round(period) if abs(period - round(period)) < 1e-9 and n > 50 * period else 0
    )


def _phases(times: IntArray, period: int) -> IntArray:
    """Return ``times % period``, which NumPy takes longer over."""
    return times - times // period * period


def triangle(
    y: FloatArray,
    times: IntArray,
    weights: FloatArray,
    frequency: float,
    pairs: int,
    drift: bool = False,
) -> FloatArray:
    """Return the Cholesky factor of the cross-products of ``1, t, cos, sin, ..., y``.

    The squares of its last row are what each column explains beyond those before it.
    """
    width, span = 2 * pairs + 3, float(max(times[-1], 1))
    if not drift and (period := _whole_period(frequency, len(y))):
        # Over many turns the line plays no part, and the phases' means say it all.
        phases = _phases(times, period)
        totals = np.bincount(phases, weights, period).astype(float)
        y = np.bincount(phases, weights * y, period) / np.maximum(totals, 1e-300)
        times, weights, span = np.arange(period), totals, math.inf
    design, products = np.empty((min(len(y), _CHUNK), width)), np.zeros((width, width))
    for start in range(0, len(y), _CHUNK):
        part = slice(start, start + _CHUNK)
        rows = design[: len(y[part])]
        _fill(rows, y[part], times[part], weights[part], frequency, span, drift)
        products += rows.T @ rows
    # The ridge silences a column that the others span, such as a sine at period 2.
    ridge = np.full(width, 1e-9 * products[0, 0])
    ridge[-1] = 1e-9 * products[-1, -1] + 1e-300
    return np.linalg.cholesky(products + np.diag(ridge))


def coefficients(factor: FloatArray, pairs: int) -> FloatArray:
    """Return the coefficients of the first pairs of cosines and sines."""
    size = 2 * pairs + 2
    return np.linalg.solve(factor[:size, :size].T, factor[-1, :size])[2:]


def wave_at(times: IntArray, frequency: float, amplitudes: FloatArray) -> FloatArray:
    """Sum the harmonics, which are the powers of a point on the unit circle."""
    period = _whole_period(frequency, len(times))
    points = np.exp(1j * frequency * (np.arange(period) if period else times))
    wave = polyval(points, np.append(0, amplitudes[::2] - 1j * amplitudes[1::2])).real
    return wave[_phases(times, period)] if period else wave


def whitened_power(y: FloatArray, times: IntArray) -> tuple[FloatArray, int]:
    """Return the periodogram over an AR(1) spectrum, and its transform's length."""
    span = int(times[-1]) + 1
    regular = np.zeros(span, np.float32)
    regular[times] = y / (np.abs(y).max() or 1.0)
    rho = regular[1:] @ regular[:-1] / (regular @ regular or 1.0)
    padding = 4 if span < 10_000 else 2 if span < 200_000 else 1
    length = fft.next_fast_len(padding * span, real=True)
    power = np.abs(fft.rfft(regular[1:] - rho * regular[:-1], length)) ** 2
    return power / (power.mean() or 1.0), length
