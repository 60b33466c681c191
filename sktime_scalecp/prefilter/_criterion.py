"""The score by which the parts of a level are kept or dropped."""

import math
from dataclasses import dataclass

from sktime_scalecp._algorithms.autoregression import (
    clipped_variance,
    fit_autoregression,
    innovations,
)
from sktime_scalecp._algorithms.order import quantile, thinned
from sktime_scalecp._common.typing import FloatArray, IntArray

LONG = 10_000  # values; among so many, a part that matters shows at the first try
_BRIEF = 0.25  # the largest share of the values in a brief quiet stretch; a judgement
_NOISE_ORDER = 3  # higher orders could imitate a cycle


@dataclass(frozen=True, eq=False)
class Criterion:
    """BIC of a level together with an autoregression of its residuals.

    So persistent noise is not mistaken for a level that moves.
    """

    times: IntArray
    weights: FloatArray

    def without_quiet_stretches(self) -> "Criterion":
        """Return a criterion that no brief quiet stretch dominates.

        A cycle that suits a filled gap alone is no season of the series.
        """
        usual = quantile(self.weights[thinned(len(self.weights))], 1 - _BRIEF)
        return Criterion(self.times, self.weights.clip(max=usual))

    def __call__(self, residuals: FloatArray, cost: float) -> float:
        """Score the residuals of a level that costs this many times ``log n``."""
        times, weights, n = self.times, self.weights, len(residuals)
        centred = residuals - weights @ residuals / weights.sum()
        phi = fit_autoregression(centred, times, weights, _NOISE_ORDER)
        # Unclipped, one large shock to persistent noise would pass for a level step.
        variance = clipped_variance(innovations(centred, times, phi), weights)
        return n * math.log(variance + 1e-18) + (cost + len(phi)) * math.log(n)
