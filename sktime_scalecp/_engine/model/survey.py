"""The one procedure behind both defaults: a search in two views of a series."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from sktime_scalecp._algorithms.order import thinned
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.model import constants
from sktime_scalecp._engine.model.evidence import Model
from sktime_scalecp._engine.model.places import Bounds, Place, place
from sktime_scalecp._engine.model.search import Search
from sktime_scalecp._engine.model.views import (
    FEWEST_BLOCKS,
    SHORTEST_BLOCK,
    Sizes,
    data_view,
    longest_cycle,
    noise_view,
)
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp.bandwidth import RateBandwidth
from sktime_scalecp.calibration import Asymptotic
from sktime_scalecp.cusum import InfluenceCusum
from sktime_scalecp.locator import LikelihoodLocator
from sktime_scalecp.locator._posterior import KEPT, position_likelihood
from sktime_scalecp.lrv import ClusteringLRV
from sktime_scalecp.scale import Winsorized


def uses_the_model(method: Method) -> bool:
    """Return False if the user's strategies ask for a CUSUM test of their own kind."""
    kinds = type(method.lrv), type(method.calibration), type(method.cusum)
    return kinds == (ClusteringLRV, Asymptotic, InfluenceCusum)


def for_the_model(method: Method) -> Method:
    """Return settings with which the model can propose changes to a user's test."""
    return replace(
        method,
        scale=Winsorized(),
        bandwidth=RateBandwidth(*constants.BLOCK),
        lrv=ClusteringLRV(constants.MEMORY),
        cusum=InfluenceCusum(),
        locator=LikelihoodLocator(),
    )


class Survey(Search):
    """The model of each view of a sample.

    In both views a block starts at ``split``, the date of a test that does not search.
    """

    shares = constants.SHARES

    def __init__(
        self, method: Method, sample: Sample, wander: bool = True, split: int = 0
    ) -> None:
        assert isinstance(method.lrv, ClusteringLRV)
        self.method, self.sample, self.x = method, sample, sample.filtered.residuals
        self.needed, self.sizes = -math.log(method.level), Sizes.of(self.x)
        self.moving = max(self.sizes.count, 1) / len(self.x)
        self.size, self.scale = len(self.x), method.scale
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

    @property
    def share_of_data(self) -> float:
        """The part of the evidence that is the data view's."""
        if not self.data:
            return 0.0
        total = np.logaddexp.reduce(list(self.weights.values()))
        return math.exp(self.weights[self.data] - total)

    def say_of_data(self) -> float:
        """They count as far as the filter shrank them."""
        some = thinned(len(self.x))
        noise, whole = (
            self.scale.estimate(x[some].copy()) for x in (self.x, self.sample.data)
        )
        return 1 - (noise / whole) ** 2 if whole > noise else 0.0

    @cached_property
    def _signed_sizes(self) -> FloatArray:
        """Residuals whose sizes count from the median of all, in any stretch."""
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
        if type(self.method.locator) is LikelihoodLocator:
            return where
        start, rough, stop = bounds
        own = self.method.locate(model.view.x[start:stop], rough - start)
        return replace(where, split=start + own)
