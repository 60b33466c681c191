"""Tied values: whether they matter to a quantile, and a dither that undoes them.

A quantile of tied values cannot move smoothly. It jumps from one mark of the gauge to
the next, and a single jump looks like a change in scale.
"""

import math
from typing import NamedTuple

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray

# Values are equal if their gap is this small beside the usual gap between neighbours
# of a continuous sample. So are 0.3 - 0.2 and 0.2 - 0.1, even in single precision.
_SAME = 0.01
_LAST_DIGITS = 1e-10  # so are values that differ by this share of their size and range
_STRAY = 0.05  # the share of the values that may lie between a gauge's marks
_RESOLVED = 0.2  # the share that must be off the commonest mark to show a spread


class Dither(NamedTuple):
    noise: FloatArray  # to be added to the values
    step: float  # the width over which it spreads the commonest value
    rounded: bool  # False if that value is an atom, such as dry days, or nearly all


def has_ties(x: FloatArray) -> bool:
    """Return whether a value has, on average, enough equals to disturb a quantile.

    Resampling with replacement gives it one, and is harmless. On a long series, the
    second bound keeps a jump of the studentised process below about 0.1.
    """
    runs = _runs(np.sort(x))
    counts = runs[1:] - runs[:-1]
    equals = counts @ counts / len(x) - 1
    return bool(len(counts) > 1 and equals > max(2, math.sqrt(len(x)) / 20))


def dither_for(x: FloatArray, filtered: bool) -> Dither | None:
    """Return what spreads each value over its gauge's step; None if ties are harmless.

    If the values are to be ``filtered``, the dither must not follow the level, which
    may be too steep to repeat a value. All then get the step of their differences.
    """
    sign = math.copysign(1, x[(x != x[0]).argmax()] - x[0])  # so that -x fares alike
    x = sign * x
    marks = np.diff(x) if filtered else x
    if not has_ties(marks):
        return None
    ordered = np.sort(marks)
    runs = _runs(ordered)
    below, above = _distances_to_neighbours(ordered, runs)
    counts, values = np.diff(runs), ordered[runs[:-1]]
    mode = int(counts.argmax())
    # If a finer gauge recorded a part, the coarse marks stand out by their counts.
    value, common = values[mode], values[4 * counts >= counts[mode]]
    if 0 < (place := int(common.searchsorted(value))) < len(common) - 1:
        gaps = np.diff(common[place - 1 : place + 2])
        if gaps.max() < 2 * gaps.min():
            below[mode], above[mode] = gaps
    steps = np.minimum(below, above)
    step = float(steps[mode])
    between = np.count_nonzero(np.abs(marks - value) < step / 2) - counts[mode]
    others = len(marks) - counts[mode]
    rounded = between <= _STRAY * others and others >= _RESOLVED * len(marks)
    # Returns of prices on a tick are equal at 0, and elsewhere only nearly so. So a
    # commonest value in the midst of the others sets the least step for all.
    least = step if max(below[mode], above[mode]) < 2 * step else 0.0
    steps = np.maximum(np.where(counts > 1, steps, 0.0), least)
    run = _run_of_each(x)
    widths = step if filtered else steps[run]
    return Dither(sign * widths * _even_places(run), step, bool(rounded))


def _runs(ordered: FloatArray) -> IntArray:
    """Return where each run of equal values starts, and last the number of values."""
    n, tenth = len(ordered), max(len(ordered) // 10, 1)
    deciles = ordered[::tenth]
    # The widest spacings may span the tails, or reach out to a far group of values.
    usual_gap = np.sort(deciles[1:] - deciles[:-1])[-min(4, len(deciles) - 1)] / tenth
    sizes = np.minimum(np.abs(ordered[1:]), ordered[-1] - ordered[0])
    fresh = np.ones(n + 1, bool)
    limits = _SAME * usual_gap + _LAST_DIGITS * sizes
    np.greater(ordered[1:] - ordered[:-1], limits, out=fresh[1:-1])
    return fresh.nonzero()[0]


def _run_of_each(x: FloatArray) -> IntArray:
    ordered = np.sort(x)
    return ordered[_runs(ordered)[1:-1]].searchsorted(x, "right")


def _distances_to_neighbours(
    ordered: FloatArray, runs: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Return each run's distance to the marks below and above it; infinite if none.

    A mark is the value that is a quarter of the run's length away. So a few values
    between the marks, such as those of a filled gap, do not hide them.
    """
    starts, stops, counts, n = runs[:-1], runs[1:], np.diff(runs), len(ordered)
    reach = -(-np.minimum(counts, n - counts) // 4)
    padded = np.concatenate([[-np.inf], ordered, [np.inf]])
    below = ordered[starts] - padded[np.maximum(starts - reach + 1, 0)]
    return below, padded[np.minimum(stops + reach, n + 1)] - ordered[starts]


def _even_places(run: IntArray) -> FloatArray:
    """Return each value's place within its step, from -1/2 to 1/2.

    Equal values take their places in turn, by the golden ratio. Every stretch of the
    series then fills the step evenly, so the dither adds little noise and needs no
    seed. The small second term keeps the distances between the places from being tied.
    """
    turns, places = np.arange(1.0, len(run) + 1), np.empty(len(run))
    even = turns * (math.sqrt(5) - 1) / 2 + turns**2 * math.sqrt(2) % 1 / 100
    places[run.argsort(kind="stable")] = even % 1 - 0.5
    return places
