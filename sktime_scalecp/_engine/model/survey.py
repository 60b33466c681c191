"""The one procedure behind both defaults: weigh two views, and list the changes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sktime_scalecp._algorithms.order import thinned
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.model import constants, pvalues
from sktime_scalecp._engine.model.evidence import Model, Steps
from sktime_scalecp._engine.model.places import Place, place
from sktime_scalecp._engine.model.views import (
    FEWEST_BLOCKS,
    SHORTEST_BLOCK,
    Sizes,
    data_view,
    longest_cycle,
    noise_view,
)
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp.calibration import Asymptotic
from sktime_scalecp.cusum import InfluenceCusum
from sktime_scalecp.locator import LikelihoodLocator
from sktime_scalecp.lrv import ClusteringLRV
from sktime_scalecp.scale import Winsorized


def uses_the_model(method: Method) -> bool:
    """Return False if the user's strategies ask for a CUSUM test of their own kind."""
    kinds = type(method.lrv), type(method.calibration), type(method.cusum)
    return kinds == (ClusteringLRV, Asymptotic, InfluenceCusum)


@dataclass(frozen=True, eq=False)
class Change:
    """``strength`` is minus the log of its p-value, adjusted for the whole search."""

    split: int
    strength: float
    place: Place


class Survey:
    """The model of each view of a sample; None for one with too few blocks.

    In both views a block starts at ``split``, the date of a test that does not search.
    """

    def __init__(
        self, method: Method, sample: Sample, wander: bool = True, split: int = 0
    ) -> None:
        assert isinstance(method.lrv, ClusteringLRV)
        self.method, self.sample, self.x = method, sample, sample.filtered.residuals
        self.needed, self.sizes = -math.log(method.level), Sizes.of(self.x)
        self.moving = max(self.sizes.count, 1) / len(self.x)
        self.scale = method.scale
        if type(self.scale) is Winsorized:
            # Count only the moving values, or all of a dry climate's rain is clipped.
            kept = 1 - (1 - self.scale.quantile) * self.moving
            self.scale = Winsorized(self.scale.scale, kept)
        self.wanted = self.sizes.block_length(method)
        length = max(min(self.wanted, self.sizes.count / FEWEST_BLOCKS), SHORTEST_BLOCK)
        noise = noise_view(self.x, self.sizes, method.scale, length, split)
        memory, gamma = wander * method.lrv.memory / length, method.cusum.gamma
        # Whole turns of a cycle may differ, as wet years and dry ones do.
        memory *= max(1, longest_cycle(sample) * self.moving / constants.MEMORY)
        self.noise, self.data = (
            Model(view, memory, gamma) if view else None
            for view in (noise, data_view(sample, self.scale, split) if noise else None)
        )

    @property
    def tested(self) -> bool:
        """Whether a change could show. A constant series plainly has none."""
        return bool(self.noise) or not self.sizes.count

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
        own = pvalues.surprise(
            statistic, count, kind + " without wander" * (not model.memory)
        )
        return own + math.log(constants.SHARES[model is self.data])

    @cached_property
    def strength(self) -> float:
        """``-log p`` of "no lasting change", from the views' harmonic mean."""
        return max(float(np.logaddexp.reduce([-math.inf, *self.weights.values()])), 0.0)

    @cached_property
    def model(self) -> Model | None:
        """The view with the most evidence, which supplies the pattern."""
        return max(self.weights, key=self.weights.__getitem__, default=None)

    @property
    def share_of_data(self) -> float:
        """The part of the evidence that is the data view's."""
        if not self.data:
            return 0.0
        total = np.logaddexp.reduce(list(self.weights.values()))
        return math.exp(self.weights[self.data] - total)

    @cached_property
    def patterns(self) -> dict[Steps | None, float]:
        """The evidence for ``model``'s best step, its best steps, and (None) a drift.

        The data have a say in the noise's pattern, as far as the filter shrank them.
        """
        model, data, say = self.model, self.data, 0.0
        assert model is not None
        one, found = (
            model.one_step,
            {None: model.drift, model.best: model.steps[model.best]},
        )
        if data and data is not model:
            some = thinned(len(self.x))
            noise, whole = (
                self.scale.estimate(x[some].copy()) for x in (self.x, data.view.x)
            )
            say = 1 - (noise / whole) ** 2 if whole > noise else 0.0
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
        """Return the changes that pay their way, or else the best single one.

        The strongest is as sure as that there is any, and none is surer.
        """
        if not (model := self.model):
            return [Change(2, 0.0, Place(2, np.zeros(len(self.x) - 3), 2))]

        def judge(steps: Sequence[int]) -> list[float]:
            # A further step could have turned up on either side of a true one.
            odds = model.own_evidence(steps)
            return [self.surprise(model, one - math.log(2)) for one in odds]

        single, *_ = self.patterns
        steps, strengths = list(single or ()), [self.strength]
        if self.strength >= self.needed and self.pattern and self.pattern[1:]:
            kept, own = prune(self.pattern, judge, self.needed)
            if kept[1:]:
                steps, strengths = kept, [min(one, self.strength) for one in own]
                strengths[int(np.argmax(own))] = self.strength
        return self.placed(model, steps, strengths)

    def placed(
        self, model: Model, steps: Sequence[int], strengths: Sequence[float]
    ) -> list[Change]:
        """Move each step from the edge of a block to its observation."""
        view, method, changes = model.view, self.method, []
        x, bounds = view.x, view.edges[[0, *steps, -1]].tolist()
        if model is self.noise:  # whose sizes count from the median of all
            x = self.sizes.values.copy()
            x[::2] *= -1
        means = [part.mean() for part in np.split(view.y, steps)]
        for i, strength in enumerate(strengths, 1):
            start, rough, stop = bounds[i - 1 : i + 2]
            contrast = means[i] - means[i - 1]
            where = place(model, x, (start, rough, stop), contrast, self.moving)
            if type(method.locator) is not LikelihoodLocator:
                own = method.locate(view.x[start:stop], rough - start)
                where = replace(where, split=start + own)
            bounds[i] = where.split
            changes.append(Change(where.split, strength, where))
        return changes


def prune(
    splits: Sequence[int], judge: Callable[[Sequence[int]], list[float]], least: float
) -> tuple[list[int], list[float]]:
    """Drop changes, each neighbourhood's weakest first, until all score ``least``."""
    splits = list(splits)
    while True:
        scores = judge(splits)
        ranked = [(score, i) for i, score in enumerate(scores)]
        kept = [
            split
            for i, split in enumerate(splits)
            if scores[i] >= least or ranked[i] > min(ranked[max(i - 1, 0) : i + 2])
        ]
        if len(kept) == len(splits):
            return splits, scores
        splits = kept
