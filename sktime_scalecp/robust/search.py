"""From the evidence in one blocking to a list of changes."""

import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.multiple_tests import prune
from sktime_scalecp.robust import constants, pvalues
from sktime_scalecp.robust.blocks import Blocking
from sktime_scalecp.robust.evidence import BayesFactors, fit_of

# --- Where a change lies between its neighbours, and how sure that is.

Bounds = tuple[int, int, int]  # the change before, this one roughly, and the next

# How far from the place that the blocks gave a change is sought. The unit is the number
# of values that a change of this size needs to be seen. Beyond that the likelihood is
# negligible, so this and the bounds on the reach, in values, only save time.
_FAR = 400
_SHORTEST_REACH, _LONGEST_REACH = 150, 50_000


@dataclass(frozen=True, eq=False)
class Place:
    """The log likelihood of each split from ``first`` on, and the best guess."""

    first: int
    likelihood: FloatArray
    split: int

    @property
    def cdf(self) -> FloatArray:
        return _cdf(self.likelihood)

    def interval(self, split: int) -> tuple[int, int]:
        low, high = self.first + np.searchsorted(self.cdf, [0.025, 0.975])
        return min(int(low), split), max(int(high), split)

    def add_to(self, process: FloatArray, height: float, split: int) -> None:
        """Add this change to a process: ``height`` at ``split``, and lower around it.

        Away from the split, it falls by as much as the log likelihood does.
        """
        at = np.clip(split - self.first, 0, len(self.likelihood) - 1)
        drop = np.abs(self.likelihood - self.likelihood[at])
        near = process[self.first : self.first + len(drop)]
        np.maximum(near, height - drop, out=near)
        process[split] = max(process[split], height)


def place(
    blocking: Blocking,
    weigh: Callable[[slice], FloatArray],
    bounds: Bounds,
    contrast: float,
) -> Place:
    """Place a change at which the blocking's level moves by ``contrast``.

    ``weigh`` gives the log likelihood of each split of a stretch, two from its ends.
    """
    start, rough, stop = bounds
    length = blocking.length
    variance = blocking.mean_scatter * length  # of the log scale, for one observation
    needed = variance / (contrast**2 + constants.NEGLIGIBLE)
    reach = int(min(max(_FAR * needed, 6 * length, _SHORTEST_REACH), _LONGEST_REACH))
    start, stop = max(start, rough - reach), min(stop, rough + reach)
    if stop - start < 4:
        return Place(rough, np.zeros(1), rough)
    likelihood = weigh(slice(start, stop))
    best = start + 2 + int(np.searchsorted(_cdf(likelihood), 0.5))
    return Place(start + 2, likelihood / constants.CAUTION, best)


def _cdf(likelihood: FloatArray) -> FloatArray:
    mass = np.exp(likelihood - likelihood.max()).cumsum()
    return mass / mass[-1]


# --- From the evidence in one blocking to a list of changes.

# Places a change among the values, given by how much the blocking's level moves there.
Placer = Callable[[Bounds, float], Place]


@dataclass(frozen=True, eq=False)
class Change:
    """A change after ``split`` values. Its p-value allows for the whole search."""

    split: int
    neg_log_p: float
    place: Place


@dataclass(frozen=True, eq=False, kw_only=True)
class Search:
    """The outcome of a search for changes in some values.

    ``changes`` are those that are significant given the others, or else the best
    single one.
    """

    size: int  # the number of values
    noise: BayesFactors | None  # in the short blocks; None if there are too few
    neg_log_p: float  # of "no lasting change"
    critical: float  # the -log p from which a change is significant
    changes: Sequence[Change] = ()
    drifts: bool = False  # whether a drift explains more than any steps

    @property
    def significant(self) -> bool:
        return self.neg_log_p >= self.critical


def untested(size: int) -> list[Change]:
    """Return what stands for the best change where none could be sought."""
    return [Change(2, 0.0, Place(2, np.zeros(size - 3), 2))]


def changes_in_blocks(
    search: Search, evidence: BayesFactors, place: Placer
) -> list[Change]:
    """Return a blocking's jointly significant changes, or else its best one."""
    steps, neg_log_ps = list(next(iter(evidence.steps))), [search.neg_log_p]
    if search.significant and evidence.best[1:] and not evidence.drifts:
        kept, own = prune(evidence.best, partial(judge, evidence), search.critical)
        if kept[1:]:
            steps, neg_log_ps = kept, capped(own, search.neg_log_p)
    return placed(evidence, steps, neg_log_ps, place)


def judge(evidence: BayesFactors, steps: Sequence[int]) -> list[float]:
    """Return each step's ``-log p``, given the others and the wander."""
    if not steps:
        return []
    blocking = evidence.blocking
    lengths = np.diff([0, *steps, len(blocking.y)])
    calm = blocking.mean_scatter * (1 / lengths[1:] + 1 / lengths[:-1])
    inflations = fit_of(evidence, steps).step_errors ** 2 / calm
    odds = evidence.search.odds(steps, inflations)
    return pvalues.step_neg_log_pvalues(odds, len(blocking.y))


def capped(own: Sequence[float], overall: float) -> list[float]:
    """Give the strongest change the test's ``-log p``, and none a larger one."""
    neg_log_ps = [min(one, overall) for one in own]
    neg_log_ps[int(np.argmax(own))] = overall
    return neg_log_ps


def placed(
    evidence: BayesFactors,
    steps: Sequence[int],
    neg_log_ps: Sequence[float],
    place: Placer,
) -> list[Change]:
    """Move each step from the edge of a block to its observation."""
    blocking, changes = evidence.blocking, []
    bounds = blocking.edges[[0, *steps, -1]].tolist()
    means = [part.mean() for part in np.split(blocking.y, steps)]
    for i, neg_log_p in enumerate(neg_log_ps, 1):
        start, rough, stop = bounds[i - 1 : i + 2]
        where = place((start, rough, stop), means[i] - means[i - 1])
        bounds[i] = where.split
        changes.append(Change(where.split, neg_log_p, where))
    return changes


def spaced(changes: Sequence[Change], min_size: int, n: int) -> dict[int, Change]:
    """Give each change in turn the nearest place with enough room."""
    taken, spaced = [0, n], {}
    for change in changes:
        after = bisect.bisect_left(taken, change.split)
        low, high = taken[after - 1] + min_size, taken[after] - min_size
        if low <= high:
            spaced[moved := min(max(change.split, low), high)] = change
            taken.insert(after, moved)
    return spaced
