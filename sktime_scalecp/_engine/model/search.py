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
    """``strength`` is minus the log of its p-value, adjusted for the whole search."""

    split: int
    strength: float
    place: Place


class Search:
    """A subclass builds the models, and says how a change is placed on its values.

    A view with too few blocks has None for a model.
    """

    size: int  # the number of values
    needed: float  # the strength of a significant change
    noise: Model | None
    data: Model | None = None
    shares = 1.0, 0.0  # of the two views

    def place(self, model: Model, bounds: Bounds, contrast: float) -> Place:
        raise NotImplementedError

    def say_of_data(self) -> float:
        """Return how much the data view counts in the pattern of the noise."""
        return 0.0

    @cached_property
    def weights(self) -> dict[Model, float]:
        """The log of each view's share over its p-value."""
        return {
            model: self.surprise(model, model.statistic)
            for model in (self.noise, self.data)
            if model
        }

    def surprise(self, model: Model, statistic: float) -> float:
        kind, count = "data" if model is self.data else "noise", len(model.y)
        own = pvalues.surprise(statistic, kind, count, model.memory_share)
        return own + math.log(self.shares[model is self.data])

    @cached_property
    def log_weight(self) -> float:
        """The log of the views' sum of those, which is a harmonic mean's reciprocal."""
        return float(np.logaddexp.reduce([-math.inf, *self.weights.values()]))

    @cached_property
    def strength(self) -> float:
        """``-log p`` of "no lasting change"."""
        return max(self.log_weight, 0.0)

    @cached_property
    def model(self) -> Model | None:
        """The view with the most evidence, which supplies the pattern."""
        return max(self.weights, key=self.weights.__getitem__, default=None)

    @cached_property
    def patterns(self) -> dict[Steps | None, float]:
        """The evidence for ``model``'s best step, best steps, and (None) a drift."""
        model, data = self.model, self.data
        assert model is not None
        one, found = (
            model.one_step,
            {None: model.drift, model.best: model.steps[model.best]},
        )
        if data and data is not model:
            say = self.say_of_data()
            edges, own = model.view.edges, data.view.edges[1:-1]
            one = one + say * np.interp(edges[1:-1], own, data.support_of_each_step)
            for steps in found:
                nearest = steps and data.view.block_at(edges[list(steps)].tolist())
                found[steps] += say * data.support(nearest)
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
        steps, strengths = list(single or ()), [self.strength]
        if self.strength >= self.needed and self.pattern and self.pattern[1:]:
            kept, own = prune(self.pattern, partial(self.judge, model), self.needed)
            if kept[1:]:
                steps, strengths = kept, self.capped(own)
        return self.placed(model, steps, strengths)

    def judge(self, model: Model, steps: Sequence[int]) -> list[float]:
        """Return each step's strength, given the others and the wander."""
        if not steps:
            return []
        lengths = np.diff([0, *steps, len(model.y)])
        calm = model.scatter * (1 / lengths[1:] + 1 / lengths[:-1])
        inflations = fit_of(model, steps).step_errors ** 2 / calm
        odds = model.search.odds(steps, inflations)
        return pvalues.own_surprises(odds, len(model.y))

    def capped(self, own: Sequence[float]) -> list[float]:
        """The strongest change is as sure as that there is any, and none is surer."""
        strengths = [min(one, self.strength) for one in own]
        strengths[int(np.argmax(own))] = self.strength
        return strengths

    def placed(
        self, model: Model, steps: Sequence[int], strengths: Sequence[float]
    ) -> list[Change]:
        """Move each step from the edge of a block to its observation."""
        view, changes = model.view, []
        bounds = view.edges[[0, *steps, -1]].tolist()
        means = [part.mean() for part in np.split(view.y, steps)]
        for i, strength in enumerate(strengths, 1):
            start, rough, stop = bounds[i - 1 : i + 2]
            where = self.place(model, (start, rough, stop), means[i] - means[i - 1])
            bounds[i] = where.split
            changes.append(Change(where.split, strength, where))
        return changes
