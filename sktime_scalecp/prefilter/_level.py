"""The level of a series: pieces and cycles, each kept only if BIC wants it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sktime_scalecp._algorithms.order import median, running_median
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp.prefilter._criterion import LONG, Criterion
from sktime_scalecp.prefilter._cycles import Cycle, fit_cycles, fundamentals
from sktime_scalecp.prefilter._pieces import SHORTEST_PIECE, Pieces, fit_pieces
from sktime_scalecp.prefilter._steep import follow_closely
from sktime_scalecp.prefilter._taming import tame

_FEW_TURNS = 8  # a cycle with fewer may be steps that happen to alternate
_SEASON_TURNS = 4
_SHARP = 2.5  # medians of the neighbouring steps


@dataclass(frozen=True, eq=False)
class Level:
    pieces: Pieces
    cycles: Sequence[Cycle] = ()
    wave: FloatArray | float = 0.0  # the sum of the cycles

    @property
    def values(self) -> FloatArray:
        return self.pieces.values + self.wave

    @property
    def cost(self) -> float:
        return self.pieces.cost + sum(cycle.cost for cycle in self.cycles)

    def describe(self) -> str | None:
        """Say what the level holds besides a constant."""
        parts = [self.pieces.describe()]
        if periods := fundamentals(self.cycles)[::-1]:
            listed = ", ".join(f"{round(period, 1):g}" for period in periods)
            noun = "cycles of periods" if len(periods) > 1 else "a cycle of period"
            parts.append(f"{noun} {listed}")
        return " and ".join(filter(None, parts)) or None


def fit_level(
    x: FloatArray,
    times: IntArray,
    clock: IntArray,
    known: Sequence[float],
    search: bool,
) -> Level:
    """Fit cycles and pieces in turn, since either can hide the other.

    ``known`` periods are tried, and others sought if ``search``. Cycles run by
    ``clock``.
    """
    level = Level(Pieces(np.zeros(len(x))))
    for first in (True, False, False):
        rest, weights = tame(x if first else x - level.values)
        y, criterion = rest if first else level.values + rest, Criterion(times, weights)
        cycles, wave = fit_cycles(
            y - level.pieces.values, clock, criterion, known, search
        )
        flat = not (first or level.pieces.describe()) and len(x) > LONG
        pieces = (
            level.pieces if flat else fit_pieces(y - wave, criterion, SHORTEST_PIECE)
        )
        turns = min((times[-1] / cycle.period for cycle in cycles), default=0)
        if turns >= _SEASON_TURNS and len(pieces.breaks) > max(3, turns / 4):
            # The pieces chase each turn's own size, which is for the test to judge.
            pieces = fit_pieces(
                y - wave, criterion, max(int(1.5 * len(x) / turns), SHORTEST_PIECE)
            )
        if _is_one_of_many(pieces, y - wave):
            pieces = fit_pieces(y - wave, criterion, len(x))
        previous, level = level.describe(), Level(pieces, cycles, wave)
        if any(c.found and c.period * _FEW_TURNS > times[-1] for c in cycles):
            rival = Level(fit_pieces(y, criterion, SHORTEST_PIECE))
            level = min(
                level, rival, key=lambda one: criterion(y - one.values, one.cost)
            )
        if level.describe() == previous:
            break
    return replace(level, pieces=follow_closely(level.pieces, x - level.wave, times))


def _is_one_of_many(pieces: Pieces, y: FloatArray) -> bool:
    """Return whether the pieces follow only a few of many like jumps.

    A series that switches between two states would seem quiet where they do.
    """
    if not pieces.breaks:
        return False
    jump = median(np.abs(np.diff(pieces.values)[np.array(pieces.breaks) - 1]))
    steps = np.abs(np.diff(y))
    if jump <= 2 * _SHARP * median(steps):
        return False
    limits = np.maximum(0.7 * jump, _SHARP * running_median(steps))
    lasting = np.abs(np.diff(running_median(y))) > limits
    return bool(lasting.sum() > len(pieces.breaks) + 8)
