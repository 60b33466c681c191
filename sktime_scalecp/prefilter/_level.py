"""The level of a series: steps, lines and cycles, each kept only if BIC wants it.

Every candidate is scored together with an autoregression of its residuals, so
persistent noise is not mistaken for a level that moves.
"""

import heapq
import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from sktime_scalecp._algorithms.autoregression import (
    clipped_variance,
    fit_autoregression,
    innovations,
)
from sktime_scalecp._algorithms.line_fit import best_break, fit_line
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp.prefilter._taming import tame

# Costs in units of log(n). What has to be searched for costs more than BIC's 1.
_SLOPE_COST, _BREAK_COST, _CYCLE_COST = 2.0, 3.0, 5.0
_NOISE_ORDER = 3  # higher orders could imitate a cycle
_SHORTEST_PIECE = 5
_SPARSEST = 50  # steps for each observation, beyond which no periodogram is taken
_MOST_BREAKS, _MOST_CYCLES = 200, 12
_PLAIN_BREAK = 10.0  # a gain, in squared local spreads, that white noise never offers


@dataclass(frozen=True, eq=False)
class Level:
    values: FloatArray
    breaks: int = 0
    sloped: bool = False
    periods: tuple[float, ...] = ()

    def describe(self) -> str | None:
        """Say what the level holds besides a constant."""
        parts = []
        if self.sloped:
            pieces = f"a trend in {self.breaks + 1} straight pieces"
            parts.append(pieces if self.breaks else "a linear trend")
        elif self.breaks:
            parts.append(
                f"{self.breaks} level steps" if self.breaks > 1 else "a level step"
            )
        if self.periods:
            listed = ", ".join(f"{round(period, 1):g}" for period in self.periods)
            noun = "cycles of periods" if len(self.periods) > 1 else "a cycle of period"
            parts.append(f"{noun} {listed}")
        return " and ".join(parts) or None


class _Fitter:
    def __init__(self, times: IntArray, weights: FloatArray) -> None:
        self.times, self.weights = times, weights
        self.n = len(times)

    def bic(self, residuals: FloatArray, cost: float) -> float:
        centred = residuals - self.weights @ residuals / self.weights.sum()
        phi = fit_autoregression(centred, self.times, self.weights, _NOISE_ORDER)
        # Unclipped, one large shock to persistent noise would pass for a level step.
        variance = clipped_variance(innovations(centred, self.times, phi), self.weights)
        return self.n * math.log(variance + 1e-18) + (cost + len(phi)) * math.log(
            self.n
        )

    def pieces(self, y: FloatArray) -> Level:
        """Return the best piecewise constant or piecewise linear level."""
        most = min(_MOST_BREAKS, self.n // 12)
        line_score, lines, tried = self._split(y, True, most)
        # Steps that need many more breaks than the lines did are tracing a slope.
        step_score, steps, _ = self._split(y, False, min(most, tried + 2))
        return lines if line_score < step_score else steps

    def _split(
        self, y: FloatArray, sloped: bool, most: int
    ) -> tuple[float, Level, int]:
        """Break the piece that gains most, again and again.

        Return the best stage's BIC, that stage, and how many breaks were tried.
        """
        fitted = np.empty(self.n)
        queue: list[tuple[float, int, int, int]] = []

        def refit(start: int, stop: int) -> None:
            times, weights = self.times[start:stop], self.weights[start:stop]
            fitted[start:stop] = fit_line(y[start:stop], times, weights, sloped)
            residuals = y[start:stop] - fitted[start:stop]
            gain, place = best_break(residuals, times, weights, sloped, _SHORTEST_PIECE)
            heapq.heappush(queue, (-gain, start, start + place, stop))

        refit(0, self.n)
        best = (
            self.bic(y - fitted, sloped * _SLOPE_COST),
            Level(fitted.copy(), 0, sloped),
        )
        breaks = scored = 0
        go_on = queue[0][0] < 0
        while go_on:
            _, start, place, stop = heapq.heappop(queue)
            refit(start, place)
            refit(place, stop)
            breaks += 1
            gain = -queue[0][0]
            go_on = gain > 0 and breaks < most
            go_on = go_on and (gain > _PLAIN_BREAK or breaks < best[1].breaks + 2)
            if breaks >= 1.15 * scored or not go_on:
                scored = breaks
                cost = breaks * (_BREAK_COST + sloped) + sloped * _SLOPE_COST
                if (score := self.bic(y - fitted, cost)) < best[0]:
                    best = score, Level(fitted.copy(), breaks, sloped)
        return *best, breaks

    def cycles(self, y: FloatArray) -> Level:
        """Return a sum of sinusoids, found one at a time; harmonics among them."""
        rest = y - fit_line(y, self.times, self.weights, False)
        found: list[tuple[float, FloatArray]] = []
        while len(found) < _MOST_CYCLES and (frequency := self._strongest(rest)):
            frequency, wave = self._sinusoid(rest, frequency)
            if self.bic(rest - wave, _CYCLE_COST) >= self.bic(rest, 0):
                break
            found.append((frequency, wave))
            rest -= wave
        if len(found) > 1:  # the first were fitted while the others still leaked in
            for i, (frequency, wave) in enumerate(found):
                found[i] = self._sinusoid(rest + wave, frequency)
                rest += wave - found[i][1]
        periods = sorted((2 * math.pi / f for f, _ in found), reverse=True)
        return Level(
            sum((w for _, w in found), np.zeros(self.n)), periods=tuple(periods)
        )

    def _strongest(self, y: FloatArray) -> float | None:
        """Return the frequency that stands out from an AR(1) spectrum, if any does."""
        span = int(self.times[-1]) + 1
        if span > _SPARSEST * self.n:
            return None
        regular = np.zeros(span)
        regular[self.times] = y * np.sqrt(self.weights)
        rho = regular[1:] @ regular[:-1] / (regular @ regular or 1.0)
        length = fft.next_fast_len((4 if span < 10_000 else 2) * span, real=True)
        power = np.abs(fft.rfft(regular[1:] - rho * regular[:-1], length)) ** 2
        lowest = 2 * length // span  # anything slower is left to the lines
        peak = lowest + int(power[lowest:].argmax())
        if power[peak] <= (math.log(self.n) + 2) * power.mean():
            return None
        return 2 * math.pi * peak / length

    def _sinusoid(self, y: FloatArray, frequency: float) -> tuple[float, FloatArray]:
        """Refine a frequency by Gauss-Newton steps, beside a line that is not kept."""
        span = self.times[-1]
        t = self.times / span - 0.5
        for last in (False, False, False, True):
            phase = frequency * span * t
            cos, sin = np.cos(phase), np.sin(phase)
            drifts = [] if last else [t * cos, t * sin]
            design = np.array([cos, sin, np.ones(self.n), t, *drifts])
            weighted = design * self.weights
            fit = np.linalg.lstsq(weighted @ design.T, weighted @ y, rcond=1e-10)[0]
            if not last:
                turn = (fit[1] * fit[4] - fit[0] * fit[5]) / (fit[:2] @ fit[:2] or 1.0)
                frequency += max(-1.5, min(turn, 1.5)) / span
        return frequency, fit[0] * cos + fit[1] * sin


def fit_level(x: FloatArray, times: IntArray) -> Level:
    """Fit cycles and pieces in turn, since either can hide the other."""
    level = pieces = Level(np.zeros(len(x)))
    for _ in range(3):
        rest, weights = tame(x - level.values)
        y, fitter = level.values + rest, _Fitter(times, weights)
        cycles = fitter.cycles(y - pieces.values)
        pieces = fitter.pieces(y - cycles.values)
        previous = level.describe()
        level = Level(
            pieces.values + cycles.values, pieces.breaks, pieces.sloped, cycles.periods
        )
        if level.describe() == previous:
            break
    return level
