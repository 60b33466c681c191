"""The likelihood of values about a level: two laws, a grid, and a hidden chain."""

import math
from dataclasses import dataclass

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.jit import jit_sums

# --- The two laws of a value about the level of its regime.
#
# Both are location families. A block's log spread is normal about its level, and an
# observation's log size lies about the log scale of Student's t.


@dataclass(frozen=True)
class Normal:
    variance: float

    @property
    def information(self) -> float:
        """Fisher's information about the level, in one value."""
        return 1 / self.variance

    def log_density(self, deviations: FloatArray) -> FloatArray:
        return np.square(deviations) * (-0.5 / self.variance)

    def scores(self, deviations: FloatArray) -> FloatArray:
        """Return the derivatives of the log density by the level."""
        return deviations / self.variance

    def log_ratios(self, values: FloatArray, first: float, second: float) -> FloatArray:
        """Return each value's log likelihood at the first level, less the second's."""
        return (values - (first + second) / 2) * ((first - second) / self.variance)

    def fit(self, values: FloatArray) -> tuple[float, float]:
        """Return the likeliest level, and the log likelihood there."""
        level = float(values.sum()) / len(values)
        deviations = values - level
        return level, float(deviations @ deviations) * (-0.5 / self.variance)


@dataclass(frozen=True)
class LogStudent:
    """The law of ``log |T|``, where ``T`` has Student's t with ``df``."""

    df: float

    @property
    def information(self) -> float:
        return 2 * self.df / (self.df + 3)

    @property
    def constant(self) -> float:
        """The part of the log density that depends on ``df`` alone."""
        df = self.df
        return math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(df) / 2

    def log_density(self, deviations: FloatArray) -> FloatArray:
        tail = np.log1p(np.exp(2 * deviations) / self.df)
        return deviations - (self.df + 1) / 2 * tail + self.constant

    def scores(self, deviations: FloatArray) -> FloatArray:
        squares = np.exp(2 * deviations)
        return (self.df + 1) * squares / (self.df + squares) - 1

    def log_ratios(self, values: FloatArray, first: float, second: float) -> FloatArray:
        squares = np.exp(2 * values) / self.df
        ratios = (squares + math.exp(2 * second)) / (squares + math.exp(2 * first))
        return self.df * (first - second) + (self.df + 1) / 2 * np.log(ratios)

    def fit(self, values: FloatArray) -> tuple[float, float]:
        """Return the likeliest level, by Newton's method, and the log likelihood."""
        sizes, wanted = np.exp(values), len(values) / (self.df + 1)
        squares, level = sizes * sizes / self.df, math.log(sizes.sum() / len(values))
        for _ in range(100):
            shares = squares / (squares + math.exp(2 * level))
            total = float(shares.sum())
            slope = 2 * max(total - float(shares @ shares), 1e-12)
            step = min(max(math.log(total / wanted) * total / slope, -1), 1)
            level += step
            if abs(step) < 0.01:  # the error that remains is about its square
                break
        return level, float(self.log_density(values - level).sum())


Law = Normal | LogStudent


# --- A grid of levels, and a table of each value's likelihood at each of them.

_MOST_LEVELS = 80  # bounds the time
_BINS = 4  # between two levels
_LEAST = 1e-40  # a likelihood, relative to the highest for the same value


class LevelGrid:
    """Levels from ``low`` to ``high``, ``step`` apart or as close as 80 of them can be.

    The values are rounded to a quarter of that, so that a small table serves any number
    of them. ``codes`` are their rows in it.
    """

    def __init__(
        self, values: FloatArray, low: float, high: float, step: float
    ) -> None:
        step = max(step, (high - low) / _MOST_LEVELS)
        self.low, self.step, self.width = low, step, step / _BINS
        self.levels = low + step * np.arange(math.ceil((high - low) / step - 1e-9) + 1)
        bins = np.rint((values - low) / self.width).astype(np.int64)
        self._first = int(bins.min())
        self.codes = bins - self._first
        self._counts = np.bincount(self.codes)

    @property
    def rounded(self) -> FloatArray:
        return self.low + self.width * (self.codes + self._first)

    def table(self, law: Law) -> tuple[FloatArray, float]:
        """Return the likelihoods, each row over its highest, and the log of the factor
        by which that lowers the likelihood of all the values."""
        # The density depends on the distance alone, so each is worked out once.
        rows, span = len(self._counts), _BINS * (len(self.levels) - 1)
        logs = law.log_density(self.width * (self._first + np.arange(-span, rows)))
        logs = logs[np.arange(rows)[:, None] + np.arange(span, -1, -_BINS)]
        highest = logs.max(axis=1, keepdims=True)
        return np.exp(logs - highest) + _LEAST, float(self._counts @ highest[:, 0])

    def normal(self, mean: float | FloatArray, deviation: float) -> FloatArray:
        """Return a normal law on the levels; a row for each of a column of means."""
        weights = np.exp(-0.5 * ((self.levels - mean) / deviation) ** 2) + 1e-12
        return weights / weights.sum(axis=-1, keepdims=True)


# --- The forward pass of a hidden Markov chain whose level stays, or is drawn afresh.
#
# Row ``codes[t]`` of a ``table`` has the likelihood of value ``t`` at each level.


def forward(
    codes: IntArray, table: FloatArray, prior: FloatArray, hazard: float, stages: int
) -> tuple[FloatArray, FloatArray]:
    """Return each value's likelihood given the earlier ones, and the chance, given the
    values so far, that a regime ends with it.

    A regime draws its level from ``prior``, and passes through some ``stages`` of
    geometric length. Its mean length is ``1 / hazard``.
    """
    likelihoods, endings = np.empty((2, len(codes)))
    state = np.empty((stages, len(prior)))
    state[:] = prior / stages
    _forward(codes, table, prior, hazard * stages, state, likelihoods, endings)
    return likelihoods, endings


def change_chances(
    codes: IntArray, table: FloatArray, prior: FloatArray, hazard: float, stages: int
) -> FloatArray:
    """Return the posterior chance of a change before each value but the first.

    The values on the two sides of a change are independent, and the chain is the same
    in reversed time. So two forward passes suffice, and no state need be stored.
    """
    before, ends = forward(codes, table, prior, hazard, stages)
    after, starts = forward(codes[::-1].copy(), table, prior, hazard, stages)
    # The log likelihood of the later values alone, less that given the earlier ones.
    excess = np.log(after[:-1] / before[:0:-1]).cumsum()[::-1]
    logs = np.log(ends[:-1]) + np.log(starts[-2::-1] / hazard) + excess
    return np.exp(logs.clip(max=0))


@jit_sums
def _forward(
    codes: IntArray,
    table: FloatArray,
    prior: FloatArray,
    advance: float,
    state: FloatArray,
    likelihoods: FloatArray,
    endings: FloatArray,
) -> None:
    stages, levels = state.shape
    normaliser, ending = 1.0, advance / stages
    for t in range(len(codes)):
        code, total, last = codes[t], 0.0, 0.0
        stay, move = (1 - advance) * normaliser, advance * normaliser
        for stage in range(stages - 1, -1, -1):
            mass = 0.0
            if stage:
                for j in range(levels):
                    chance = stay * state[stage, j] + move * state[stage - 1, j]
                    state[stage, j] = chance * table[code, j]
                    mass += state[stage, j]
            else:
                for j in range(levels):
                    chance = stay * state[0, j] + ending * prior[j]
                    state[0, j] = chance * table[code, j]
                    mass += state[0, j]
            total += mass
            if stage == stages - 1:
                last = mass
        normaliser = 1 / total
        ending = advance * last * normaliser
        likelihoods[t], endings[t] = total, ending
