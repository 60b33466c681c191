"""From the evidence in one view to a list of changes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from sktime_scalecp._engine.model import pvalues
from sktime_scalecp._engine.model.evidence import Evidence
from sktime_scalecp._engine.model.partitions import prune
from sktime_scalecp._engine.model.places import Bounds, Place
from sktime_scalecp._engine.model.posterior import fit_of

# Places a change among the values, given by how much the view's level moves there.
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
    noise: Evidence | None  # in the short blocks; None if there are too few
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
    search: Search, evidence: Evidence, place: Placer
) -> list[Change]:
    """Return a view's changes that are significant together, or else its best one."""
    steps, neg_log_ps = list(next(iter(evidence.steps))), [search.neg_log_p]
    if search.significant and evidence.best[1:] and not evidence.drifts:
        kept, own = prune(evidence.best, partial(judge, evidence), search.critical)
        if kept[1:]:
            steps, neg_log_ps = kept, capped(own, search.neg_log_p)
    return placed(evidence, steps, neg_log_ps, place)


def judge(evidence: Evidence, steps: Sequence[int]) -> list[float]:
    """Return each step's ``-log p``, given the others and the wander."""
    if not steps:
        return []
    view = evidence.view
    lengths = np.diff([0, *steps, len(view.y)])
    calm = view.mean_scatter * (1 / lengths[1:] + 1 / lengths[:-1])
    inflations = fit_of(evidence, steps).step_errors ** 2 / calm
    odds = evidence.search.odds(steps, inflations)
    return pvalues.step_neg_log_pvalues(odds, len(view.y))


def capped(own: Sequence[float], overall: float) -> list[float]:
    """Give the strongest change the test's ``-log p``, and none a larger one."""
    neg_log_ps = [min(one, overall) for one in own]
    neg_log_ps[int(np.argmax(own))] = overall
    return neg_log_ps


def placed(
    evidence: Evidence,
    steps: Sequence[int],
    neg_log_ps: Sequence[float],
    place: Placer,
) -> list[Change]:
    """Move each step from the edge of a block to its observation."""
    view, changes = evidence.view, []
    bounds = view.edges[[0, *steps, -1]].tolist()
    means = [part.mean() for part in np.split(view.y, steps)]
    for i, neg_log_p in enumerate(neg_log_ps, 1):
        start, rough, stop = bounds[i - 1 : i + 2]
        where = place((start, rough, stop), means[i] - means[i - 1])
        bounds[i] = where.split
        changes.append(Change(where.split, neg_log_p, where))
    return changes
