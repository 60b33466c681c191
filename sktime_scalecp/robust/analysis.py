"""The record of the search of one series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.robust.abrupt import Observations
from sktime_scalecp.robust.blocks import Blockings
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

    def could_be_clustering(self, splits: Sequence[int]) -> bool:
        """Return whether volatility clustering explains about as much as these changes,
        in the values that show them."""
        if not self.noise:
            return False
        if self.observations and self.wander and not self.data_leads:
            return self.observations.could_be_clustering(splits)
        values = (self.data if self.data and self.data_leads else self.noise).blocking.x
        return Observations.of(values, self.sample).could_be_clustering(splits)

    def process(self, changes: Sequence[Change]) -> FloatArray:
        """Return the evidence for a change at each row. It peaks at each of these."""
        values = np.zeros(self.size)
        for one in changes:
            one.place.add_to(values, one.neg_log_p, one.split)
        return self.sample.on_rows(values)
