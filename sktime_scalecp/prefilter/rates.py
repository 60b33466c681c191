"""Keeping a change in the sampling rate from passing for a change in scale.

A filter that was fitted on close observations does not suit sparse ones. So each sparse
stretch gets a filter of its own, and the densest stretch is thinned to its rate and put
through that too, which compares like with like.
"""

import math

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._input.calendar import Calendar
from sktime_scalecp._numerics.order import winsorize
from sktime_scalecp.prefilter.autoregression import fit_autoregression, innovations
from sktime_scalecp.prefilter.outliers import clip_outliers

# So many observations share a rate, and in a sparse block this share of the gaps exceed
# the shortest. Scattered gaps hardly ever do that.
_BLOCK, _MOSTLY_APART = 16, 0.75
_MOST_OFFSETS = 8  # at which the dense stretch is thinned; it bounds the time
_ERROR = 0.8  # of the log of a normal mean deviation, times the root of the count


def with_even_rates(
    residuals: FloatArray, centred: FloatArray, calendar: Calendar, order: int
) -> tuple[FloatArray, list[str]]:
    """Return the residuals with those of sparse stretches replaced, and a note."""
    times = calendar.times
    if not calendar.regular or times[-1] < len(times) or len(times) < 3 * _BLOCK:
        return residuals, []
    gaps = np.diff(times, prepend=0)
    rates = _rates(gaps)
    if rates.min() == rates.max():
        return residuals, []
    dense, residuals = rates == rates.min(), residuals.copy()
    for rate in np.unique(rates[~dense]) if order else ():
        sparse = rates == rate
        residuals[sparse] = _refiltered(residuals[dense], centred, times, dense, sparse)
    return residuals, [
        Note("sampling rate", row=calendar.rows[np.argmax(rates != rates[0])])
    ]


def _rates(gaps: IntArray) -> IntArray:
    """Number each observation's rate, from the densest up."""
    blocks = np.sort(gaps[: len(gaps) // _BLOCK * _BLOCK].reshape(-1, _BLOCK))
    usual = np.maximum(blocks[:, round((1 - _MOSTLY_APART) * _BLOCK) - 1], 1)
    classes = np.rint(np.log(usual / usual.min()) / math.log(1.4)).astype(np.int64)
    # Scattered gaps make a single block look sparse now and then.
    steady = blocks[:, -_BLOCK // 4] <= 1.2 * usual
    lasting = np.zeros(len(blocks), bool)
    for rate in np.unique(classes):
        lasting[classes == rate] = steady[classes == rate].mean() >= 0.5
    classes[~lasting] = 0
    return np.pad(classes.repeat(_BLOCK), (0, len(gaps) % _BLOCK), "edge")


def _refiltered(
    dense_residuals: FloatArray,
    centred: FloatArray,
    times: IntArray,
    dense: np.ndarray,
    sparse: np.ndarray,
) -> FloatArray:
    """Return sparse residuals that differ from the dense ones by what is real."""
    gap = float(np.median(np.diff(times, prepend=0)[sparse]))
    steps = np.maximum(1, np.rint(np.diff(times[sparse], prepend=0) / gap))
    own_times = steps.cumsum().astype(np.int64)
    clipped, weights = clip_outliers(centred[sparse])
    phi = fit_autoregression(clipped, own_times, weights, 2)
    residuals, thinned = innovations(centred[sparse], own_times, phi), []
    x, when = centred[dense], times[dense]
    for offset in np.unique(np.linspace(0, gap, _MOST_OFFSETS, endpoint=False) // 1):
        coarse = ((when - offset) // gap).astype(np.int64)
        first = np.flatnonzero(np.diff(coarse)) + 1
        thinned.append(innovations(x[first], coarse[first], phi)[1:])
    sizes = [
        np.abs(winsorize(part, 0.95)).mean() if len(part) > 1 else 0.0
        for part in (residuals, dense_residuals, np.concatenate(thinned))
    ]
    if not sizes[0] or not sizes[1]:
        return residuals
    # A dense stretch that is shorter than a sparse step allows no comparison.
    real = math.log(sizes[0] / sizes[2]) if sizes[2] else 0.0
    # The test will trust the difference as if it rested on all the dense values. It
    # rests on the thinned ones, so the part that could be their noise is taken off.
    trusted, honest = (
        _ERROR * math.sqrt(1 / sparse.sum() + 1 / max(count, 1))
        for count in (dense.sum(), len(thinned[0]))
    )
    noise = np.clip(real / honest, -3, 3) * (honest - trusted)
    return residuals * (sizes[1] / sizes[0] * math.exp(real - noise))
