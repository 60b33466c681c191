"""From the models of one or two views to a p-value and a list of changes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from sktime_scalecp._engine.model import pvalues
from sktime_scalecp._engine.model.evidence import Model, Steps
from sktime_scalecp._engine.model.partitions import prune
from sktime_scalecp._engine.model.places import Bounds, Place
from sktime_scalecp._engine.model.posterior import fit_of


@dataclass(frozen=True, eq=False)
class Change:
    """A change after ``split`` values. Its p-value allows for the whole search."""

    split: int
    neg_log_p: float
    place: Place


class Search:
    """The search for changes in one or two views.

    A subclass builds a model of each view, and says how a change is placed among its
    values. A view with too few blocks has None for a model.
    """

    size: int  # the number of values
    critical: float  # the -log p from which a change is significant
    noise: Model | None
    data: Model | None = None
    shares = 1.0, 0.0  # of the two views

    def place(self, model: Model, bounds: Bounds, contrast: float) -> Place:
        raise NotImplementedError

    def data_weight(self) -> float:
        """Return how much the data view counts in the pattern of the noise."""
        return 0.0

    @cached_property
    def weights(self) -> dict[Model, float]:
        """For each view, the log of its share of the level over its p-value."""
        return {
            model: self.neg_log_pvalue(model, model.statistic)
            for model in (self.noise, self.data)
            if model
        }

    def neg_log_pvalue(self, model: Model, statistic: float) -> float:
        kind, count = "data" if model is self.data else "noise", len(model.y)
        own = pvalues.neg_log_pvalue(statistic, kind, count, model.memory_share)
        return own + math.log(self.shares[model is self.data])

    @cached_property
    def log_weight(self) -> float:
        """Minus the log of the weighted harmonic mean of the views' p-values."""
        return float(np.logaddexp.reduce([-math.inf, *self.weights.values()]))

    @cached_property
    def neg_log_p(self) -> float:
        """``-log p`` of "no lasting change"."""
        return max(self.log_weight, 0.0)

    @cached_property
    def model(self) -> Model | None:
        """The view with the most evidence, which supplies the pattern."""
        return max(self.weights, key=self.weights.__getitem__, default=None)

    @cached_property
    def patterns(self) -> dict[Steps | None, float]:
        """The log evidence for three patterns in ``model``.

        The first key is the best single step. The best partition into more regimes
        follows, if there is one. The key None stands for a drift.
        """
        model, data = self.model, self.data
        assert model is not None
        one = model.one_step
        found = {None: model.drift, model.best: model.steps[model.best]}
        if data and data is not model:
            weight = self.data_weight()
            edges, own = model.view.edges, data.view.edges[1:-1]
            one = one + weight * np.interp(edges[1:-1], own, data.support_of_each_step)
            for steps in found:
                nearest = steps and data.view.block_at(edges[list(steps)].tolist())
                found[steps] += weight * data.support(nearest)
        others = {
            steps: score for steps, score in found.items() if not steps or steps[1:]
        }
        return {(int(one.argmax()) + 1,): float(np.logaddexp.reduce(one)), **others}

    @property
    def pattern(self) -> Steps | None:
        return max(self.patterns, key=self.patterns.__getitem__)

    @property
    def drifts(self) -> bool:
        return bool(self.model) and self.pattern is None

    def changes(self) -> list[Change]:
        """Return the changes that are significant given the others, or else the best
        single one."""
        if not (model := self.model):
            return [Change(2, 0.0, Place(2, np.zeros(self.size - 3), 2))]
        single, *_ = self.patterns
        steps, neg_log_ps = list(single or ()), [self.neg_log_p]
        if self.neg_log_p >= self.critical and self.pattern and self.pattern[1:]:
            kept, own = prune(self.pattern, partial(self.judge, model), self.critical)
            if kept[1:]:
                steps, neg_log_ps = kept, self.capped(own)
        return self.placed(model, steps, neg_log_ps)

    def judge(self, model: Model, steps: Sequence[int]) -> list[float]:
        """Return each step's ``-log p``, given the others and the wander."""
        if not steps:
            return []
        lengths = np.diff([0, *steps, len(model.y)])
        calm = model.scatter * (1 / lengths[1:] + 1 / lengths[:-1])
        inflations = fit_of(model, steps).step_errors ** 2 / calm
        odds = model.search.odds(steps, inflations)
        return pvalues.step_neg_log_pvalues(odds, len(model.y))

    def capped(self, own: Sequence[float]) -> list[float]:
        """Give the strongest change the test's p-value, and none a smaller one."""
        neg_log_ps = [min(one, self.neg_log_p) for one in own]
        neg_log_ps[int(np.argmax(own))] = self.neg_log_p
        return neg_log_ps

    def placed(
        self, model: Model, steps: Sequence[int], neg_log_ps: Sequence[float]
    ) -> list[Change]:
        """Move each step from the edge of a block to its observation."""
        view, changes = model.view, []
        bounds = view.edges[[0, *steps, -1]].tolist()
        means = [part.mean() for part in np.split(view.y, steps)]
        for i, neg_log_p in enumerate(neg_log_ps, 1):
            start, rough, stop = bounds[i - 1 : i + 2]
            where = self.place(model, (start, rough, stop), means[i] - means[i - 1])
            bounds[i] = where.split
            changes.append(Change(where.split, neg_log_p, where))
        return changes
