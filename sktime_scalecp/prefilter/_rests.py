"""Series that often rest at one value: a shop's closed hours, or dry days."""

import numpy as np

from sktime_scalecp._algorithms.order import thinned
from sktime_scalecp._algorithms.rounding import rounding_step
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.prefilter._periods import Timing
from sktime_scalecp.prefilter._seasons import Season, phase_bins, short_periods

# The shares of equal values from which closed hours are sought, and from which a series
# mostly rests. One closed day in a week passes the first, and the rain of a wet
# climate the second.
_SOME, _MOSTLY = 0.1, 0.4
_FEWEST = 8  # equal values that count as a rest; twice as many must be left to test
_BY_CHANCE = 0.01  # the level of the test that a phase always rests


def resting_value(x: FloatArray) -> float | None:
    """Return the least or the greatest value, if the series mostly rests there."""
    value, share = _commonest(x)
    if not (_MOSTLY <= share < 1 and value in (x.min(), x.max())):
        return None
    # Constant runs alone are steps of a level, even if a gauge flickers by one mark.
    moves = np.count_nonzero(np.abs(np.diff(x)) > 1.5 * rounding_step(x))
    return value if moves > _SOME * (1 - share) * len(x) else None


def _commonest(x: FloatArray) -> tuple[float, float]:
    """Return the commonest value, and its share if it recurs."""
    values, counts = np.unique(x[thinned(len(x))], return_counts=True)
    value = float(values[counts.argmax()])
    return value, float(np.mean(x == value)) if counts.max() >= _FEWEST else 0.0


def closures_of(x: FloatArray, timing: Timing) -> list[Season]:
    """Return for each period the phases, if any, at which the series always rests."""
    value, share = _commonest(x)
    if not _SOME <= share < 1:
        return []
    clock, resting, closures, left = timing.clock, x == value, [], np.ones(len(x), bool)
    short = short_periods(1.0 * resting, clock) if timing.search else []
    for period in sorted({*timing.periods, *short}):
        whole = period % 1 == 0 and period <= len(clock)
        bins = int(period) if whole else min(int(period), 52)
        phases = phase_bins(clock[left], period, bins)
        counts = np.bincount(phases, minlength=bins)
        closed = np.bincount(phases, ~resting[left], bins) == 0
        # Rests come in spells, so only separate turns count as separate evidence.
        turns = np.minimum(counts, (clock[-1] + 1) // period)
        closed &= bins * resting[left].mean() ** turns < _BY_CHANCE
        if closed.any() and counts[~closed].sum() >= 2 * _FEWEST:
            closures.append(Season(period, closed))
            left &= ~closures[-1].at(clock)
    return closures
