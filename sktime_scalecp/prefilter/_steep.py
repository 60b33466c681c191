"""Where a level is steep, a small share of misfit is as large as the noise."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sktime_scalecp._algorithms.order import median, running_median, winsorize
from sktime_scalecp._algorithms.polynomials import best_break, fit_polynomial
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp.prefilter._pieces import Pieces
from sktime_scalecp.prefilter._taming import local_spread

_STEEP = 10.0  # the rise of a piece, in local spreads
_GAIN = 14.0  # long-run variances, for a further break
_SHORTEST = 7
_SPIKE = 2.5  # local spreads
_STEEPER = 2.5  # than the series' median step
_RUN, _RUN_AT_AN_END = 8, 4  # steps the same way
_FEWEST, _MOST = 60, 0.3  # values in a series, and the share that may be set aside
_NEAR = 120  # values on each side


def follow_closely(pieces: Pieces, y: FloatArray, times: IntArray) -> Pieces:
    """Fit the steep cubic pieces again, to values whose ends were not clipped.

    Each is broken further while that gains more than the noise would.
    """
    if pieces.degree < 3:
        return pieces
    values, breaks = pieces.values.copy(), list(pieces.breaks)
    spread = local_spread(left := y - values, 0.5)
    spread = np.minimum(spread, 2 * median(spread))  # misfit raises it too
    near, limit = running_median(left), _SPIKE * spread
    y = np.r_[y[:2], (values + left.clip(near - limit, near + limit))[2:-2], y[-2:]]
    noise = winsorize(left / spread, 0.8)
    rho = np.clip(noise[1:] @ noise[:-1] / (noise @ noise or 1.0), 0, 0.999)
    needed = _GAIN * 2 * noise.var() * (1 + rho) / (1 - rho)
    waiting = list(pairwise([0, *breaks, len(y)]))
    while waiting:
        start, stop = waiting.pop()
        part, ones = slice(start, stop), np.ones(stop - start)
        if np.ptp(values[part]) < _STEEP * (size := median(spread[part])):
            continue
        values[part] = fit_polynomial(y[part], times[part], ones, 3)
        rest = y[part] - values[part]
        gain, place = best_break(rest, times[part], ones, 3, _SHORTEST)
        if gain > needed * size**2 and len(breaks) < 2 * len(pieces.breaks) + 6:
            breaks.append(start + place)
            waiting += [(start, start + place), (start + place, stop)]
    return replace(pieces, values=values, breaks=tuple(sorted(breaks)))


def even_out(left: FloatArray, pieces: Pieces) -> FloatArray:
    """Give back the noise that the curves took.

    What a steep piece leaves is mostly misfit if it is too short to be broken. That
    gets the size of its surroundings, and so is no evidence.
    """
    if not (pieces.degree and pieces.breaks):
        return left
    even = left.copy()
    for start, stop in pairwise([0, *pieces.breaks, len(left)]):
        part, length = slice(start, stop), stop - start
        even[part] /= math.sqrt(1 - (pieces.degree + 1) / max(length, _SHORTEST))
        if length < 2 * _SHORTEST and left[part].any():
            near = np.r_[left[max(start - _NEAR, 0) : start], left[stop : stop + _NEAR]]
            size, own = np.abs(near).mean(), np.abs(even[part]).mean()
            if np.ptp(pieces.values[part]) > _STEEP * max(size, own):
                even[part] *= size / own
    return even


def too_steep(y: FloatArray) -> np.ndarray:
    """Flag one or two smooth slopes that are far steeper than the rest of the series.

    Slopes that come more often, as floods and swings do, are the series' nature.
    """
    flags, steps = np.zeros(len(y), bool), np.diff(y)
    if len(y) < _FEWEST:
        return flags
    steep = np.abs(steps) > _STEEPER * median(np.abs(steps))
    steep &= np.abs(steps) > running_median(np.abs(np.diff(steps, append=steps[-1])))
    edges = np.flatnonzero(np.diff(np.sign(steps) * steep, prepend=2, append=2))
    starts, stops = edges[:-1], edges[1:]
    at_an_end = (starts == 0) | (stops == len(steps))
    long = steep[starts] & (stops - starts >= np.where(at_an_end, _RUN_AT_AN_END, _RUN))
    if long.sum() <= 2:
        for start, stop in zip(starts[long], stops[long], strict=True):
            reach = _RUN + (stop - start) // 3
            flags[max(start - reach, 0) : stop + reach] = True
    return flags & (flags.mean() <= _MOST)
