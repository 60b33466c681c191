"""The record of the search of one series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.robust.abrupt import AgainstClustering, Observations
from sktime_scalecp.robust.blocks import Blockings
from sktime_scalecp.robust.constants import DATA_SHARES, PLAIN
from sktime_scalecp.robust.evidence import BayesFactors
from sktime_scalecp.robust.pvalues import Weights
from sktime_scalecp.robust.search import Change, Search
from sktime_scalecp.robust.settings import ModelSettings


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(Search):
    """What each step of ``analysis_of`` found. At a known date it lists no changes."""

    settings: ModelSettings
    sample: Sample
    blockings: Blockings
    wander: bool  # whether the scale was allowed to
    data: BayesFactors | None  # in the long blocks; None if there are too few
    observations: Observations | None  # None if they were not worth a look
    abrupt: float  # their log Bayes factor of abrupt regimes
    weights: Weights
    weighed: AgainstClustering | None = None  # ``against_clustering``, once known
    excuse: str | None = None  # "clustering" or "level", if that undid a rejection
    by_observations: bool = False  # whether those listed the changes, and not blocks

    @property
    def x(self) -> FloatArray:
        return self.sample.filtered.residuals

    @property
    def tested(self) -> bool:
        """Whether a change could show. A constant series plainly has none."""
        return bool(self.noise) or not self.blockings.sizes.count

    @property
    def leader(self) -> BayesFactors | None:
        """The blocking with more evidence, which supplies the pattern."""
        return self.data if self.weights.data > self.weights.noise else self.noise

    @property
    def changing_swings(self) -> BayesFactors | None:
        """The data blocking, if the data are mostly swings and it shows several changes
        in them. The noise then shows only a part of what happens."""
        data, swings = self.data, self.blockings.shares[1] > sum(DATA_SHARES) / 2
        several = data and swings and data.best[1:] and self.weights.data > 0
        return data if several else None

    @property
    def shows_in_the_data(self) -> bool:
        """Whether the pattern is the data blocking's. Clustering is no model for the
        data's own memory, so it cannot be weighed against that."""
        return self.leader is not self.noise or bool(self.changing_swings)

    @property
    def share_of_data(self) -> float:
        """The part of the evidence that is the data blocking's."""
        return math.exp(self.weights.data - self.weights.total) if self.data else 0.0

    @property
    def data_leads(self) -> bool:
        """Whether there is a change, with most of the evidence in the long blocks."""
        return self.significant and self.share_of_data > 0.5

    def least_errors(self, splits: Sequence[int]) -> FloatArray:
        """Return the changes' standard errors by the observations, if those listed
        them, and otherwise 0. Blocks below the floor show no error."""
        if self.observations and self.by_observations:
            return self.observations.errors(splits)
        return np.zeros(len(splits))

    def steps_explain_all(self, evidence: float, size: float = 0.0) -> bool:
        """Return whether the blocks' steps leave no wander, have more than this log
        evidence, and each have at least this size in the log scale."""
        if self.observations or not (leader := self.leader):
            return False
        regimes = pairwise([0, *leader.best, leader.search.n])
        steps = np.diff([leader.search.fit(*regime)[0] for regime in regimes])
        return bool(leader.statistic > evidence and np.abs(steps).min() >= size)

    def against_clustering(self, splits: Sequence[int] = ()) -> AgainstClustering:
        """Weigh a change against clustering alone, in the values that show it.

        ``splits`` stand in for the leading blocking's, if the search did not ask.
        """
        leader, observations = self.leader, self.observations
        if self.weighed:
            return self.weighed
        if not leader or self.steps_explain_all(PLAIN):
            return AgainstClustering(math.inf, math.inf, math.inf)
        if not (observations and self.wander and leader is self.noise):
            observations = Observations.of(leader.blocking.x, self.sample)
        guesses = [tuple(splits)] if splits else leader.guesses
        return observations.against_clustering(guesses)

    def process(self, changes: Sequence[Change]) -> FloatArray:
        """Return the evidence for a change at each row. It peaks at each of these."""
        values = np.zeros(self.size)
        for one in changes:
            one.place.add_to(values, one.neg_log_p, one.split)
        return self.sample.on_rows(values)
