"""The slow part of a level: steps, straight pieces or curved ones."""

import heapq
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import label, maximum_filter1d, minimum_filter1d, uniform_filter1d

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp.prefilter.autoregression import LONG, Criterion
from sktime_scalecp.prefilter.polynomials import best_break, fit_polynomial

# Costs in units of log(n). What has to be searched for costs more than BIC's 1. Tuned
# so that noise seldom has a trend or a step.
_SLOPE_COST, _BREAK_COST = 2.0, 3.0
_MOST_BREAKS = 200  # bounds the time
_PLAIN_BREAK = 10.0  # a gain, in squared local spreads, that white noise never offers


@dataclass(frozen=True, eq=False)
class Pieces:
    values: FloatArray
    breaks: tuple[int, ...] = ()
    degree: int = 0

    @property
    def cost(self) -> float:
        return _cost(len(self.breaks), self.degree)

    def describe(self) -> str | None:
        count = len(self.breaks)
        if self.degree > 1:
            return "a curved trend"
        if self.degree:
            return (
                f"a trend in {count + 1} straight pieces" if count else "a linear trend"
            )
        return (
            f"{count} level steps" if count > 1 else "a level step" if count else None
        )

    def shifts(self, spread: FloatArray) -> list[tuple[int, float]]:
        """Return the place and the size of each jump; a mere bend is none."""
        v = self.values
        jumps = [(k, float(v[k] - 2 * v[k - 1] + v[k - 2])) for k in self.breaks]
        return [(k, by) for k, by in jumps if not self.degree or abs(by) > spread[k]]


def _cost(breaks: int, degree: int) -> float:
    return breaks * (_BREAK_COST + degree) + (degree and _SLOPE_COST + degree - 1)


def fit_pieces(y: FloatArray, criterion: Criterion) -> Pieces:
    """Return the best level of constant, straight or cubic pieces."""
    most = min(_MOST_BREAKS, len(y) // 12)
    score, best, tried = _split(y, criterion, 1, most)
    # Steps that need many more breaks than the lines did are tracing a slope.
    step_score, steps, _ = _split(y, criterion, 0, min(most, tried + 2))
    if step_score <= score:
        score, best = step_score, steps
    if not (best.degree or (tried > 2 and (best.breaks or len(y) <= LONG))):
        return best
    # Lines through a curve leave a sawtooth that would pass for noise of varying size.
    curve_score, curves, _ = _split(y, criterion, 3, min(most, tried + 1))
    return curves if curve_score < score else best


def _split(
    y: FloatArray, criterion: Criterion, degree: int, most: int
) -> tuple[float, Pieces, int]:
    """Break the piece that gains most, again and again.

    Return the best stage's score, that stage, and how many breaks were tried.
    """
    fitted, shortest = np.empty(len(y)), max(5, degree + 3)
    queue: list[tuple[float, int, int, int]] = []

    def refit(start: int, stop: int) -> None:
        part = slice(start, stop)
        times, weights = criterion.times[part], criterion.weights[part]
        fitted[part] = fit_polynomial(y[part], times, weights, degree)
        gain, place = best_break(
            y[part] - fitted[part], times, weights, degree, shortest
        )
        heapq.heappush(queue, (-gain, start, start + place, stop))

    refit(0, len(y))
    lowest = criterion(y - fitted, _cost(0, degree))
    best = Pieces(fitted.copy(), (), degree)
    breaks: list[int] = []
    scored = 0
    # A first break that gains no more than noise would is not tried.
    go_on = -queue[0][0] > (_PLAIN_BREAK if len(y) > LONG else _PLAIN_BREAK / 3)
    while go_on:
        _, start, place, stop = heapq.heappop(queue)
        refit(start, place)
        refit(place, stop)
        breaks.append(place)
        gain, count = -queue[0][0], len(breaks)
        go_on = gain > 0 and count < most
        go_on = go_on and (gain > _PLAIN_BREAK or count < len(best.breaks) + 2)
        # Persistent noise always offers gains. Give up once they have long bought
        # nothing.
        go_on = go_on and count < 8 + 3 * len(best.breaks)
        if count >= 1.15 * scored or not go_on:
            scored = count
            if (score := criterion(y - fitted, _cost(count, degree))) < lowest:
                lowest = score
                best = Pieces(fitted.copy(), tuple(sorted(breaks)), degree)
    return lowest, best, len(breaks)


# --- The slow part of a fitted level. The rest of it counts as spread.
#
# Pieces follow whatever BIC wants, which includes oscillations and single wet years.

# A curve's hump is slow if it lasts one part in so many of the series. It is a
# judgement of what a plot shows as level.
_SLOW = 8
_TWO_BLOCKS = 2.4  # long ones of the model, in roots of the number of values
# A stretch starts to count as an oscillation at the first number of each pair, and does
# so fully at the second.
_SWINGING = 2.5, 3.5  # ranges travelled; a pulse travels 2, and two full turns 4
_REVERSALS = 8, 12  # of direction; four pulses make 7, and six full turns 12


def swings_of(pieces: Pieces) -> FloatArray | float:
    """Return the pieces' oscillations: what they have beyond their slow level."""
    if not pieces.breaks:
        return 0.0
    fitted, n = pieces.values, len(pieces.values)
    # Steps lie far apart unless they are a square wave.
    width = max(_TWO_BLOCKS * math.sqrt(n), n / _SLOW if pieces.degree else 0)
    width = 2 * int(width / 2) + 1
    slow = _without_humps(fitted, width)
    slow = uniform_filter1d(slow, width) if pieces.degree else slow
    # Next to an oscillation, a level that is flat on one side stays as it is.
    reach = np.minimum(
        *(_ranges(fitted, width, side * (width // 2)) for side in (1, -1))
    )
    return _swinging(fitted, 2 * width + 1) * (fitted - slow).clip(-reach, reach)


def _without_humps(values: FloatArray, width: int) -> FloatArray:
    """Remove peaks and troughs narrower than a width. Steps and trends pass unchanged.

    This is the mean of the two orders of a morphological opening and closing.
    """

    def filtered(first: Any, second: Any) -> FloatArray:
        result = np.pad(values, width, "reflect")
        for pick in (first, second, second, first):
            result = pick(result, width, mode="nearest")
        return result[width:-width]

    low, high = minimum_filter1d, maximum_filter1d
    return (filtered(low, high) + filtered(high, low)) / 2


def _ranges(values: FloatArray, width: int, origin: int = 0) -> FloatArray:
    highs = maximum_filter1d(values, width, origin=origin)
    return highs - minimum_filter1d(values, width, origin=origin)


def _swinging(values: FloatArray, width: int) -> FloatArray:
    """Return, from 0 to 1, how plainly each value lies in an oscillating stretch.

    The level must turn quickly there, and go on for more turns than a few pulses make.
    """
    steps = np.diff(values, prepend=values[0])
    travelled = width * uniform_filter1d(np.abs(steps), width, mode="constant")
    ranges = travelled / (_ranges(values, width) + 1e-9 * np.ptp(values) + 1e-300)
    quick = maximum_filter1d(np.interp(ranges, _SWINGING, [0, 1]), width)
    moves, (stretches, count) = np.flatnonzero(steps), label(quick)
    reversals = moves[1:][np.diff(steps[moves] > 0)]
    counts = np.bincount(stretches[reversals], minlength=count + 1)
    return quick * np.interp(counts, _REVERSALS, [0, 1])[stretches]
