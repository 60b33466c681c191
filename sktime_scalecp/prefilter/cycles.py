"""The periodic part of a level: cycles of any shape, at given or found periods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.order import thinned
from sktime_scalecp.prefilter import harmonics
from sktime_scalecp.prefilter.autoregression import LONG, Criterion
from sktime_scalecp.prefilter.periods import Timing
from sktime_scalecp.prefilter.polynomials import fit_polynomial

# Costs in units of log(n), beside BIC's 2 for each harmonic. Tuned so that noise seldom
# has a cycle. A period that was searched for costs more than one that was known.
_KNOWN_COST, _SEARCH_COST = 1.5, 3.0
# A further cost of a found cycle, over its number of turns. Tuned on slow oscillations.
_FEW_TURNS = 8
# These three bound the time: the searches, the harmonics at first and at most, and the
# steps for each observation beyond which no periodogram is taken.
_MOST_FOUND = 6
_FEW_HARMONICS, _MOST_HARMONICS = 6, 24
_SPARSEST = 50
# The reach of a cycle's sidebands, in turns over the whole series. A step in its size
# puts over 95% of their power within that.
_SIDEBANDS = 12
# The power, in means, at which a line's fundamental counts as present. Noise has that
# once in 3,000 frequencies.
_UNDERTONE = 8.0


@dataclass(frozen=True, eq=False)
class Cycle:
    period: float
    amplitudes: FloatArray  # of the cosine and the sine of each harmonic
    found: bool = False  # by a search, and not from the calendar or the user

    @property
    def cost(self) -> float:
        return len(self.amplitudes) + (_SEARCH_COST if self.found else _KNOWN_COST)

    def at(self, times: IntArray) -> FloatArray:
        return harmonics.wave_at(times, 2 * math.pi / self.period, self.amplitudes)


def fit_cycles(
    y: FloatArray, timing: Timing, criterion: Criterion
) -> tuple[list[Cycle], FloatArray]:
    """Return the cycles that the criterion wants, and their sum."""
    clock, weights, total = timing.clock, criterion.weights, np.zeros(len(y))
    rest = y - fit_polynomial(y, criterion.times, weights, 1)
    cycles: list[Cycle] = []
    score, criterion = math.nan, criterion.without_quiet_stretches()

    def take(period: float, found: bool) -> bool:
        nonlocal score, rest, total
        if (cycle := _shape(rest, clock, weights, period, found)) is None:
            return False
        wave = cycle.at(clock)
        score = criterion(rest, 0) if math.isnan(score) else score
        # Slow oscillations imitate a cycle the more easily, the fewer turns it has.
        cost = cycle.cost + (_FEW_TURNS * period / clock[-1] if found else 0)
        if (lower := criterion(rest - wave, 0)) + cost * math.log(len(y)) >= score:
            return False
        cycles.append(cycle)
        score, rest, total = lower, rest - wave, total + wave
        return True

    for period in sorted(timing.periods):
        take(period, False)
    searches = timing.search and clock[-1] < _SPARSEST * len(y)
    for _ in range(_MOST_FOUND if searches else 0):
        if not sum(take(one, True) for one in _lines(rest, clock, weights, cycles)):
            break
    return cycles, total


def fundamentals(cycles: Sequence[Cycle]) -> list[float]:
    """Return the periods, without the found ones that only shape a stronger cycle."""

    def is_overtone(cycle: Cycle, of: Cycle) -> bool:
        ratio = of.period / cycle.period
        whole = round(ratio) >= 1 and abs(ratio - round(ratio)) < 0.01 * ratio
        weaker = math.hypot(*cycle.amplitudes[:2]) < math.hypot(*of.amplitudes[:2])
        return cycle.found and whole and (weaker or not of.found)

    return sorted(
        cycle.period
        for cycle in cycles
        if not any(is_overtone(cycle, other) for other in cycles if other is not cycle)
    )


def _noise_power(
    y: FloatArray, weights: FloatArray, frequencies: FloatArray
) -> FloatArray:
    """Return what AR(1) noise like ``y`` would let one sinusoid explain by chance."""
    weighted = weights * y
    rho = np.clip(weighted[1:] @ y[:-1] / (weighted @ y or 1.0), -0.9, 0.999)
    steps = y[1:] - rho * y[:-1]
    variance = weights[1:] @ (steps * steps) / len(y) + 1e-18
    return variance / (1 + rho * rho - 2 * rho * np.cos(frequencies))


def _shape(
    y: FloatArray, clock: IntArray, weights: FloatArray, period: float, found: bool
) -> Cycle | None:
    """Fit as many harmonics as stand out from the noise."""
    frequency, n = 2 * math.pi / period, len(y)
    for limit in (_FEW_HARMONICS, _MOST_HARMONICS):
        pairs = max(1, min(limit, int(period / 2), n // 8))
        factor = harmonics.triangle(y, clock, weights, frequency, pairs)
        gains = (factor[-1, 2:-1] ** 2).reshape(-1, 2).sum(axis=1)
        rest = y - harmonics.wave_at(
            clock, frequency, harmonics.coefficients(factor, pairs)
        )
        noise = _noise_power(rest, weights, frequency * np.arange(1, pairs + 1))
        count = int(np.append(0, (gains / noise - 1.5 * math.log(n)).cumsum()).argmax())
        if count < (limit - 1 if n > LONG else 3) or pairs < limit:
            break
    return (
        Cycle(period, harmonics.coefficients(factor, count), found) if count else None
    )


def _lines(
    y: FloatArray, clock: IntArray, weights: FloatArray, cycles: Sequence[Cycle]
) -> list[float]:
    """Return the period that stands out most, and the one it may be an overtone of."""
    power, length = harmonics.whitened_power(y * np.sqrt(weights), clock)
    lowest = 2 * length // (int(clock[-1]) + 1)  # anything slower is left to the pieces
    for cycle in cycles:
        # Lines close to a cycle's own only say that its size varies, which is for the
        # test to judge.
        line = length / cycle.period
        reach = min(_SIDEBANDS * length / clock[-1], line / 4)
        for centre in line * np.arange(1, min(cycle.period / 2, 500) + 0.5):
            power[math.ceil(centre - reach) : int(centre + reach) + 1] = 0
    peak = lowest + int(power[lowest:].argmax())
    if power[peak] <= math.log(len(y)) + 2:
        return []
    period = _refined(y, clock, weights, length / peak)
    multiples = [
        k
        for k in range(2, 13)
        if peak / k >= 2 * lowest and power[round(peak / k)] > _UNDERTONE
    ]
    if not multiples:
        return [period]
    k = max(multiples, key=lambda k: power[round(peak / k)] * k * k)
    return [period, _refined(y, clock, weights, k * period)]


def _refined(
    y: FloatArray, clock: IntArray, weights: FloatArray, period: float
) -> float:
    """Improve a period by Gauss-Newton steps, and round it if the data allow."""
    frequency, span = 2 * math.pi / period, float(clock[-1])
    some = thinned(len(y))
    y, clock, weights = y[some], clock[some], weights[some]
    for _ in range(4):
        factor = harmonics.triangle(y, clock, weights, frequency, 2, drift=True)
        a, b, c, d = harmonics.coefficients(factor, 2)
        turn = (b * c - a * d) / (a * a + b * b or 1.0)
        frequency = min(frequency + max(-1.5, min(turn, 1.5)) / span, math.pi)
        # The error of the turn, if what the fit leaves were white noise.
        error = math.sqrt(
            12
            * factor[-1, -1] ** 2
            / len(y)
            / (factor[-1, 2:4] @ factor[-1, 2:4] + 1e-300)
        )
        if abs(turn) < max(error, 0.01):
            break
    period = 2 * math.pi / max(frequency, math.pi / span)
    whole = max(round(period), 2)
    return (
        float(whole)
        if abs(2 * math.pi / whole - frequency) * span < 3.5 * error
        else period
    )
