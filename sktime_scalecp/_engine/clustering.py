"""Keeping volatility clusters from passing for regimes.

Within a short window a cluster cannot be told from a change. The whole series can
tell: if sizes still cluster inside the regimes that were found, the search runs again
with that much dependence assumed in every window.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sktime_scalecp._algorithms.autocovariance import fading_sum
from sktime_scalecp._algorithms.one_change import without_change
from sktime_scalecp._algorithms.order import binary_unit
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.seeded import SeededSearch
from sktime_scalecp.lrv import LRV, Kernel, KernelLRV

_STANDARD_ERRORS = 1.5


class AtLeast(LRV):
    """Another long-run variance, but no less than ``factor`` times the variance."""

    def __init__(self, lrv: LRV, factor: float) -> None:
        self.lrv = lrv
        self.factor = factor
        super().__init__()

    @property
    def window(self) -> Kernel:
        return self.lrv.window

    def estimate(self, influence: FloatArray, bandwidth: float) -> float:
        own = self.lrv.estimate(influence.copy(), bandwidth)
        return max(own, self.factor * float(influence @ influence) / len(influence))


def _clustering(search: SeededSearch) -> float:
    """Return the long-run variance within regimes, in variances; 1 unless plain."""
    spans = list(pairwise([0, *search.changes, search.n]))
    influences = (search.method.influence(search.x[a:b]) for a, b in spans)
    # One more split in each regime keeps a missed change from passing for clustering.
    pooled = np.concatenate([without_change(z / binary_unit(z)) for z in influences])
    root = math.sqrt(search.n)
    total, error = fading_sum(pooled, root / 3, means_removed=2 * len(spans))
    if total <= _STANDARD_ERRORS * error:
        return 1.0
    return KernelLRV("bartlett").estimate(pooled, root)


def segment(
    method: Method, x: FloatArray, level: float, min_size: int
) -> tuple[SeededSearch, float]:
    """Return the finished search, and the clustering factor that it assumed."""
    search = SeededSearch(method, x, level, min_size)
    # Once only: each further round would read the changes that it lost as clustering.
    if not search.run() or (factor := _clustering(search)) <= 1:
        return search, 1.0
    wary = replace(method, lrv=AtLeast(method.lrv, factor))
    search = SeededSearch(wary, x, level, min_size)
    search.run()
    return search, factor
