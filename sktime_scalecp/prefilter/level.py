"""The level of a series: pieces and cycles, each kept only if BIC wants it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp.prefilter.autoregression import LONG, Criterion
from sktime_scalecp.prefilter.cycles import Cycle, fit_cycles, fundamentals
from sktime_scalecp.prefilter.outliers import clip_outliers
from sktime_scalecp.prefilter.periods import Timing
from sktime_scalecp.prefilter.pieces import Pieces, fit_pieces

# Steps imitate cycles with up to this many turns, since their spectrum falls as the
# square of the frequency. The bound only saves time.
_FEW_TURNS = 30
_MORE_PRECISE = 4.0  # a gain in precision: the spread of the noise has halved


@dataclass(frozen=True, eq=False)
class Level:
    pieces: Pieces
    cycles: Sequence[Cycle] = ()
    wave: FloatArray | float = 0.0  # the sum of the cycles

    @property
    def values(self) -> FloatArray:
        return self.pieces.values + self.wave

    @property
    def periods(self) -> list[float]:
        return fundamentals(self.cycles)

    def describe(self) -> str | None:
        """Say what the level holds besides a constant."""
        parts = [self.pieces.describe()]
        if periods := self.periods[::-1]:
            listed = ", ".join(f"{round(period, 1):g}" for period in periods)
            noun = "cycles of periods" if len(periods) > 1 else "a cycle of period"
            parts.append(f"{noun} {listed}")
        return " and ".join(filter(None, parts)) or None


def fit_level(
    x: FloatArray, clipped: tuple[FloatArray, FloatArray], timing: Timing, step: float
) -> Level:
    """Fit cycles and pieces in turn, since either can hide the other.

    ``clipped`` is what ``clip_outliers`` gives for ``x``.
    """
    level, precision = Level(Pieces(np.zeros(len(x)))), math.inf
    for first in (True, False, False):
        rest, weights = clipped if first else clip_outliers(x - level.values, step)
        y, criterion = level.values + rest, Criterion(timing.calendar.times, weights)
        cycles, wave = fit_cycles(y - level.pieces.values, timing, criterion)
        flat = not (first or level.pieces.describe()) and len(x) > LONG
        pieces = level.pieces if flat else fit_pieces(y - wave, criterion)
        previous, level = level.describe(), Level(pieces, cycles, wave)
        if first:
            level = _or_steps(level, y, timing, criterion)
        # While the noise still shrinks, the clipping of outliers has cut into the
        # level.
        finer, precision = weights.mean() > _MORE_PRECISE * precision, weights.mean()
        if level.describe() == previous and not finer:
            break
    return level


def _or_steps(
    level: Level, y: FloatArray, timing: Timing, criterion: Criterion
) -> Level:
    """Put pieces in place of the level's slow cycles, if that scores better.

    A few slow cycles can imitate any steps, and then leave too little for the pieces.
    """
    span = timing.clock[-1]
    fast = [cycle for cycle in level.cycles if span > _FEW_TURNS * cycle.period]
    if len(fast) == len(level.cycles):
        return level
    wave = sum(cycle.at(timing.clock) for cycle in fast)
    rival = Level(fit_pieces(y - wave, criterion), fast, wave)
    return min(
        (level, rival),
        key=lambda one: criterion(
            y - one.values, one.pieces.cost + sum(cycle.cost for cycle in one.cycles)
        ),
    )
