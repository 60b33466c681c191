"""The slow part of a level: steps, straight pieces or curved ones."""

import heapq
from dataclasses import dataclass

import numpy as np

from sktime_scalecp._algorithms.polynomials import best_break, fit_polynomial
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.prefilter._criterion import LONG, Criterion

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
