"""Scales that are quantiles of the pairwise distances."""

import math
from typing import Any

import numpy as np

from sktime_scalecp._algorithms.order import sort_with_ranks
from sktime_scalecp._algorithms.pair_count import count_pairs
from sktime_scalecp._algorithms.pair_path import quantile_path
from sktime_scalecp._algorithms.pairs import (
    distance_density,
    neighbour_counts,
    select_distance,
)
from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._common.validation import as_sample, check_between
from sktime_scalecp._common.warnings import warn
from sktime_scalecp.scale._base import Scale
from sktime_scalecp.scale._ties import collapse_doubt, rounding, tie_doubts

_WARN_ABOVE = 50_000


class _DistanceQuantile(Scale):
    def _rank(self, size: Any) -> Any:
        """Return the estimate's rank among the distances, for one size or an array."""
        raise NotImplementedError

    def _select(self, ordered: FloatArray) -> float:
        return select_distance(ordered, int(self._rank(len(ordered))))

    def estimate(self, x: FloatArray) -> float:
        return self._select(np.sort(as_sample(x)))

    def path(self, x: FloatArray) -> FloatArray:
        x = as_sample(x)
        if len(x) > _WARN_ABOVE:
            warn(Note("whole path", scale=type(self).__name__, count=len(x)))
        return quantile_path(x, self._rank(np.arange(len(x) + 1, dtype=np.int64)))

    def influence(self, x: FloatArray) -> FloatArray:
        ordered, ranks = sort_with_ranks(as_sample(x))
        n = len(ordered)
        pairs = n * (n - 1) // 2
        quantile = self._select(ordered)
        lower, upper = (select_distance(ordered, -(-i * pairs // 4)) for i in (1, 3))
        if quantile == 0 or upper - lower <= 1e-9 * upper:
            return np.zeros(n)
        density = distance_density(ordered, quantile, (upper - lower) * n ** (-1 / 3))
        return neighbour_counts(ordered, quantile)[ranks] * (-2 / (n * density))

    def unit_power(self, x: FloatArray) -> int:
        return 1

    def list_doubts(self, x: FloatArray, influence: FloatArray) -> list[str]:
        name = type(self).__name__
        if not influence.any():
            return collapse_doubt(name)
        n, ordered = len(x), np.sort(x)
        quantile = self._select(ordered)
        slack = rounding(ordered, quantile)
        tied = count_pairs(ordered, quantile + slack)
        tied -= count_pairs(ordered, quantile - slack)
        if tied <= 2:
            return []
        indicators = neighbour_counts(ordered, quantile) * (2 / n)
        return tie_doubts(name, tied / (n * (n - 1) / 2), indicators)

    def distance_ranks(self, sizes: IntArray) -> IntArray | None:
        # Counts of pairs pass 32 bits, the default on Windows before NumPy 2.
        return self._rank(np.asarray(sizes, np.int64))


class QAlpha(_DistanceQuantile):
    """The ``ceil(alpha * N)``-th smallest of the ``N`` distances ``abs(x[i] - x[j])``.

    It needs no moments, but continuous data: its influence values are all 0 where
    ties make the estimate or its density collapse. A test costs about O(n log n).
    The whole ``path`` costs O(n² log n), and warns above 50,000 observations.

    Parameters
    ----------
    alpha : float, default=0.8
        The quantile, between 0 and 1. The paper recommends 0.7 to 0.9.

    Examples
    --------
    >>> from sktime_scalecp import QAlpha
    >>> QAlpha(alpha=0.5).estimate([1, 2, 4, 8, 100])
    6.0
    """

    _examples = [{}, {"alpha": 0.5}]

    def __init__(self, alpha: float = 0.8) -> None:
        self.alpha = alpha
        super().__init__()

    def check_settings(self) -> None:
        check_between("alpha", self.alpha)

    def _rank(self, size: Any) -> Any:
        self.check_settings()
        # str() reads float32(0.8) as 0.8. The factor keeps a product that rounding
        # has pushed just past a whole number from going up to the next.
        alpha = float(str(self.alpha) if type(self.alpha) is np.float32 else self.alpha)
        place = alpha * (size * (size - 1) // 2) * (1 - 2 * math.ulp(1.0))
        return np.ceil(place).astype(np.int64)


class Qn(_DistanceQuantile):
    """Rousseeuw and Croux's Qn: the ``h (h - 1) / 2``-th smallest distance.

    Here ``h = n // 2 + 1``. The estimate is very robust, but erratic on a few values.
    Costs and ties are as for ``QAlpha``.

    Examples
    --------
    >>> from sktime_scalecp import Qn
    >>> Qn().estimate([1, 2, 4, 8, 100])
    3.0
    """

    def _rank(self, size: Any) -> Any:
        half = size // 2 + 1
        return half * (half - 1) // 2
