"""The one procedure behind both defaults: a search in two views of a series, and in
its observations."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sktime_scalecp._algorithms.order import thinned
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.model import constants
from sktime_scalecp._engine.model.evidence import Model
from sktime_scalecp._engine.model.hidden import may_hide_regimes, varies_below_the_floor
from sktime_scalecp._engine.model.places import Bounds, Place, place
from sktime_scalecp._engine.model.search import Change, Search
from sktime_scalecp._engine.model.settings import ModelSettings, default_block_length
from sktime_scalecp._engine.model.sharp import Observations
from sktime_scalecp._engine.model.views import (
    FEWEST_BLOCKS,
    SHORTEST_BLOCK,
    Sizes,
    data_view,
    log_sizes,
    longest_cycle,
    noise_view,
)
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp.locator._posterior import KEPT, position_likelihood
from sktime_scalecp.scale import Winsorized


class Survey(Search):
    """The search of one series: in its two views, and then in its observations.

    If ``split`` is given, a block starts there in both views, for a test at that date.
    """

    shares = constants.SHARES

    def __init__(
        self,
        settings: ModelSettings,
        sample: Sample,
        wander: bool = True,
        split: int = 0,
    ) -> None:
        self.settings, self.sample, self.x = settings, sample, sample.filtered.residuals
        self.critical, self.sizes = -math.log(settings.level), Sizes.of(self.x)
        self.moving = max(self.sizes.count, 1) / len(self.x)
        self.size, scale = len(self.x), settings.scale
        if type(scale) is Winsorized:
            # Count only the moving values, or all of a dry climate's rain is clipped.
            scale = Winsorized(scale.scale, 1 - (1 - scale.quantile) * self.moving)
        self.scale = settings.regime_scale or scale
        self.wander, self.searches = wander, not split
        self.wanted = self.sizes.block_length(settings.block_length)
        length, usual_length = (
            max(min(wanted, self.sizes.count / FEWEST_BLOCKS), SHORTEST_BLOCK)
            for wanted in (self.wanted, default_block_length(self.sizes.count))
        )
        noise = noise_view(self.x, self.sizes, settings.scale, length, split)
        # Whole turns of a cycle may differ, as wet years and dry ones do.
        self.cycle = longest_cycle(sample)
        turns = max(1, self.cycle * self.moving / constants.MEMORY)
        memory = settings.memory / length * turns if wander else 0.0
        usual = constants.MEMORY / usual_length * turns
        self.noise, self.data = (
            Model(view, memory, settings.gamma, usual) if view else None
            for view in (noise, data_view(sample, scale, split) if noise else None)
        )

    @property
    def tested(self) -> bool:
        """Whether a change could show. A constant series plainly has none."""
        return bool(self.noise) or not self.sizes.count

    @property
    def share_of_data(self) -> float:
        """The part of the evidence that is the data view's."""
        if not self.data:
            return 0.0
        return math.exp(self.weights[self.data] - self._total_log_weight)

    @property
    def data_leads(self) -> bool:
        """Whether there is a change, and most of the evidence is the data view's."""
        return self.neg_log_p >= self.critical and self.share_of_data > 0.5

    @cached_property
    def observations(self) -> Observations:
        return Observations(log_sizes(self.x, self.sample), self.cycle, self.wander)

    @cached_property
    def neg_log_p(self) -> float:
        return max(self._total_log_weight, 0.0)

    def changes(self) -> list[Change]:
        return self._sharp_changes or self._changes_in_blocks

    @property
    def drifts(self) -> bool:
        return super().drifts and not self._sharp_changes

    def least_errors(self, splits: Sequence[int]) -> FloatArray:
        """Return the changes' standard errors by the observations, if those listed
        them, and otherwise 0. Blocks below the floor show no error."""
        if self.searches and self._sharp_changes:
            return self.observations.errors(splits)
        return np.zeros(len(splits))

    def could_be_clustering(self, splits: Sequence[int]) -> bool:
        """Return whether volatility clustering explains about as much as these changes,
        in the values that show them."""
        if not self.noise:
            return False
        if self.wander and not self.data_leads:
            return self.observations.could_be_clustering(splits)
        values = self.sample.data if self.data_leads else self.x
        observations = Observations(log_sizes(values, self.sample), self.cycle)
        return observations.could_be_clustering(splits)

    @cached_property
    def _total_log_weight(self) -> float:
        # If no wander is allowed, the blocks already reject for any scale that varies,
        # and the observations add nothing.
        if self.wander and self._may_hide_regimes:
            return float(np.logaddexp(self.log_weight, self.observations.log_weight))
        return self.log_weight

    @cached_property
    def _may_hide_regimes(self) -> bool:
        return self.noise is not None and may_hide_regimes(self.noise)

    @cached_property
    def _changes_in_blocks(self) -> list[Change]:
        return super().changes()

    @cached_property
    def _sharp_changes(self) -> list[Change]:
        """The observations' changes, if they show more than the blocks do."""
        if (
            self.neg_log_p < self.critical
            or self.data_leads
            or not self._may_hide_regimes
        ):
            return []
        assert self.noise is not None
        observations = self.observations
        if not (
            observations.log_bayes_factor > 0 or varies_below_the_floor(self.noise)
        ):
            return []
        known = []
        if self.log_weight >= self.critical:
            known = [change.split for change in self._changes_in_blocks]
        if not (finer := observations.finer_than(known)):
            return []
        splits, neg_log_ps = observations.significant(finer, self.critical)
        if len(splits) <= max(len(known), 1):
            return []
        return self.on_observations(splits, neg_log_ps)

    def process(self, changes: Sequence[Change]) -> FloatArray:
        """Return the evidence for a change at each row. It peaks at each of these."""
        values = np.zeros(self.size)
        for one in changes:
            one.place.add_to(values, one.neg_log_p, one.split)
        return self.sample.on_rows(values)

    def on_observations(
        self, splits: Sequence[int], neg_log_ps: Sequence[float]
    ) -> list[Change]:
        """Return the changes that the search among the observations has placed."""
        bounds, changes = [0, *splits, self.size], []
        places = self.observations.places(splits)
        for i, neg_log_p in enumerate(self.capped(neg_log_ps)):
            where = self._relocated(places[i], self.x, *bounds[i : i + 3])
            bounds[i + 1] = where.split
            changes.append(Change(where.split, neg_log_p, where))
        return changes

    def data_weight(self) -> float:
        """Return the share of the data's variance that the prefilter removed."""
        some = thinned(len(self.x))
        noise, whole = (
            self.scale.estimate(x[some].copy()) for x in (self.x, self.sample.data)
        )
        return 1 - (noise / whole) ** 2 if whole > noise else 0.0

    @cached_property
    def _signed_sizes(self) -> FloatArray:
        """The residuals' sizes, with alternating signs.

        Any stretch of them has a median near 0. So the likelihood of a place measures
        sizes from the median of the whole series, and not from the stretch's own.
        """
        x = self.sizes.values.copy()
        x[::2] *= -1
        return x

    def place(self, model: Model, bounds: Bounds, contrast: float) -> Place:
        x = self._signed_sizes if model is self.noise else model.view.x
        kept = 1 - (1 - KEPT) * self.moving
        where = place(
            model,
            lambda part: position_likelihood(x[part], "two-sided", kept=kept),
            bounds,
            contrast,
        )
        return self._relocated(where, model.view.x, *bounds)

    def _relocated(
        self, where: Place, x: FloatArray, start: int, rough: int, stop: int
    ) -> Place:
        """Let a user's own locator move a change between its neighbours."""
        if self.settings.locate is None:
            return where
        own = self.settings.locate(x[start:stop], rough - start)
        return replace(where, split=start + own)
