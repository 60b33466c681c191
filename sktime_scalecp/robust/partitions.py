"""The one search for several changes, in blocks or in observations.

A hidden Markov chain proposes changes. Each is then placed and judged between its
neighbours, and the weakest are dropped until all are likelier there than not.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.multiple_tests import without_weakest
from sktime_scalecp.robust import constants
from sktime_scalecp.robust.laws import Law

Splits = tuple[int, ...]  # the values at which new regimes start

# Dropping one change can make its neighbour weak, so the step is repeated. This bounds
# the rounds at one temperature, to save time.
_ROUNDS = 12
# After a partition this far behind in log evidence, no coarser is tried, to save time.
_HOPELESS = 40.0


@dataclass(frozen=True)
class Partition:
    """``log_weight`` is the log prior of the splits and of the places near them.

    ``log_sizes`` is the log of the factor for not knowing the sizes of the changes.
    """

    splits: Splits
    log_weight: float
    log_sizes: float


class PartitionSearch:
    """Regimes in ``values`` that follow ``law`` about their regime's level.

    A regime has ``shortest`` values, or ``outer`` if it touches an end. A temperature
    divides the log likelihood, as a long-run variance of that many variances would.
    """

    def __init__(
        self, values: FloatArray, law: Law, shortest: int, outer: int | None = None
    ) -> None:
        self.values, self.law, self.n = values, law, len(values)
        self.shortest, self.outer = shortest, outer or shortest
        self._fits: dict[tuple[int, int], tuple[float, float]] = {}
        self._places: dict[tuple[int, int, int], tuple[int, float]] = {}

    def finest(self, chances: FloatArray) -> list[int]:
        """Return the changes that are likelier than not, given the others.

        ``chances`` are the chain's, of a change after each value but the last. A change
        is proposed for each half of one that it expects.
        """
        if (expected := chances.cumsum())[-1] < 1:
            return []
        proposed = 1 + expected.searchsorted(np.arange(0.25, expected[-1], 0.5))
        return self.pruned(self._with_room(proposed.tolist()))

    def coarser(
        self, splits: list[int], weigh: Callable[[Partition], float], fewest: int = 2
    ) -> dict[Splits, float]:
        """Return the log evidence that ``weigh`` gives these changes, and those that
        remain each time that the temperature doubles, while ``fewest`` do."""
        found: dict[Splits, float] = {}
        temperature = 1.0
        while (count := len(splits)) >= fewest:
            found[tuple(splits)] = evidence = weigh(self.partition(splits))
            if evidence < max(found.values()) - _HOPELESS:
                break
            while len(splits) == count:
                temperature *= 2
                splits = self.pruned(splits, temperature, _ROUNDS)
        return found

    def pruned(
        self, splits: list[int], temperature: float = 1.0, rounds: int | None = None
    ) -> list[int]:
        """Place the changes and drop the weakest, until all have odds of 1 or more, or
        for at most that many ``rounds``."""
        for _ in range(rounds or len(splits)):
            placed = self.placed(splits)
            splits = without_weakest(placed, self.odds(placed, temperature), 0.0)
            if len(splits) == len(placed):
                break
        return splits

    def placed(self, splits: Sequence[int]) -> list[int]:
        """Move each change in turn to its posterior median between its neighbours."""
        bounds = [0, *splits, self.n]
        for i in range(1, len(bounds) - 1):
            bounds[i] = self._place(bounds[i - 1], bounds[i], bounds[i + 1])[0]
        return bounds[1:-1]

    def odds(
        self, splits: Sequence[int], temperature: float | FloatArray
    ) -> list[float]:
        """Return each change's log odds given the others, at its own temperature."""
        if not (count := len(splits)):
            return []
        bounds, temperatures = [0, *splits, self.n], np.broadcast_to(temperature, count)
        own = np.array([self.fit(*regime)[1] for regime in pairwise(bounds)])
        joined = [fit[1] for fit in map(self.fit, bounds, bounds[2:])]
        lengths = np.diff(bounds)
        priors = _pairs(self._log_shares(lengths)) - self._log_shares(_pairs(lengths))
        priors += self._log_prior_of(count) - self._log_prior_of(count - 1)
        rest = priors + np.add(*self._factors(bounds, temperatures))
        gains = (_pairs(own) - joined) / temperatures
        return (gains + np.minimum(rest, -constants.LEAST_GAIN)).tolist()

    def partition(self, splits: Sequence[int]) -> Partition:
        bounds = [0, *splits, self.n]
        places, sizes = self._factors(bounds, np.ones(len(splits)))
        prior = (
            self._log_prior_of(len(splits)) + self._log_shares(np.diff(bounds)).sum()
        )
        return Partition(tuple(splits), float(prior + places.sum()), float(sizes.sum()))

    def deviations(self, splits: Sequence[int]) -> FloatArray:
        """Return the values less the levels of their regimes."""
        bounds = [0, *splits, self.n]
        levels = [self.fit(*regime)[0] for regime in pairwise(bounds)]
        return self.values - np.repeat(levels, np.diff(bounds))

    def fit(self, start: int, stop: int) -> tuple[float, float]:
        """Return the level of one regime, and the log likelihood there."""
        if (start, stop) not in self._fits:
            self._fits[start, stop] = self.law.fit(self.values[start:stop])
        return self._fits[start, stop]

    def best_split(self, start: int, stop: int) -> tuple[float, int]:
        """Return the highest squared standardised CUSUM of a regime's scores, and its
        place. The height is -1 if the regime is too short to split."""
        first, last = self._room(start, stop)
        if first > last:
            return -1.0, start
        scores = self.law.scores(self.values[start:stop] - self.fit(start, stop)[0])
        before = np.arange(first - start, last - start + 1)
        variances = self.law.information * before * (1 - before / len(scores))
        heights = scores.cumsum()[before - 1] ** 2 / variances
        best = int(heights.argmax())
        return float(heights[best]), first + best

    def likelihoods(self, start: int, split: int, stop: int) -> FloatArray:
        """Return the log likelihood of a change after each value from ``start`` on,
        less that of the one at ``split``, with the levels that this has."""
        before, after = self.fit(start, split)[0], self.fit(split, stop)[0]
        sums = self.law.log_ratios(self.values[start:stop], before, after).cumsum()
        return sums - sums[split - start - 1]

    def _place(self, start: int, split: int, stop: int) -> tuple[int, float]:
        """Return a change's posterior median, and the log of the sum over its places of
        their likelihood relative to that of ``split``."""
        if (key := (start, split, stop)) not in self._places:
            first, last = self._room(start, stop)
            first, last = min(first, split), max(last, split)
            logs = self.likelihoods(*key)[first - start - 1 : last - start]
            highest = logs.max()
            mass = np.exp(np.maximum(logs - highest, -100)).cumsum()
            median = first + int(mass.searchsorted(mass[-1] / 2))
            self._places[key] = median, highest + math.log(mass[-1])
        return self._places[key]

    def _factors(
        self, bounds: list[int], temperatures: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return the logs of what integrating over each change's place, and over its
        size, multiplies the likelihood by. Both are vaguer at a higher temperature."""
        lengths = np.diff(bounds)
        windows = zip(bounds, bounds[1:], bounds[2:], strict=False)
        places = np.array([self._place(*window)[1] for window in windows])
        places = np.minimum(places + np.log(temperatures), np.log(_pairs(lengths)))
        sizes = np.diff([self.fit(*regime)[0] for regime in pairwise(bounds)])
        variances = _pairs(1 / lengths) / self.law.information
        return places, log_occam_factor(sizes, temperatures * variances)

    def _log_prior_of(self, count: int) -> float:
        """Return the part of a partition's log prior that its count of changes decides.

        The count has the weight ``1 / (count (count + 1))``, and the regimes' shares of
        the series have a symmetric Dirichlet law.
        """
        shape, regimes = constants.EVENNESS, count + 1
        dirichlet = math.lgamma(shape * regimes) - regimes * math.lgamma(shape)
        return dirichlet - count * math.log(self.n) - math.log(count * regimes or 1)

    def _log_shares(self, lengths: np.ndarray) -> FloatArray:
        """Return the part that each regime's length decides."""
        return (constants.EVENNESS - 1) * np.log(lengths / self.n)

    def _room(self, start: int, stop: int) -> tuple[int, int]:
        """Return the first and the last place at which a stretch may be split."""
        first = start + (self.shortest if start else self.outer)
        return first, stop - (self.shortest if stop < self.n else self.outer)

    def _with_room(self, proposed: list[int]) -> list[int]:
        """Return the distinct places, each moved on until there is room for it."""
        bounds = [0]
        for split in proposed:
            first, last = self._room(bounds[-1], self.n)
            if split > bounds[-1] and first <= last:
                bounds.append(min(max(split, first), last))
        return bounds[1:]


def log_occam_factor(sizes: FloatArray, variances: FloatArray) -> FloatArray:
    """Return the log of Laplace's factor for each change's size, given its estimate and
    the estimate's variance. The prior is Cauchy's law, widened by that variance."""
    squared_widths = constants.STEP_SIZE**2 + variances
    densities = np.sqrt(squared_widths) / (math.pi * (squared_widths + sizes**2))
    return np.log(densities * np.sqrt(2 * math.pi * variances))


def _pairs(values: np.ndarray) -> FloatArray:
    """Return the sum of each two neighbouring values."""
    return values[1:] + values[:-1]
