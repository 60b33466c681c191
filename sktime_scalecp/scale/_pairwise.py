"""Scales that are quantiles of the pairwise distances."""

import math
from typing import Any

import numpy as np

from sktime_scalecp._algorithms.cusum import SIDES
from sktime_scalecp._algorithms.order import sort_with_ranks
from sktime_scalecp._algorithms.pair_count import count_pairs
from sktime_scalecp._algorithms.pair_path import quantile_path
from sktime_scalecp._algorithms.pair_search import quantile_peak
from sktime_scalecp._algorithms.pair_window import sorted_prefix
from sktime_scalecp._algorithms.pairs import (
    distance_density,
    neighbour_counts,
    select_distance,
)
from sktime_scalecp._typing import FloatArray
from sktime_scalecp._validation import as_sample, check_between
from sktime_scalecp._warnings import warn
from sktime_scalecp.scale._base import Scale
from sktime_scalecp.scale._ties import collapse_doubt, rounding, tie_doubts

_SEARCH_ABOVE = 256  # below this the whole path is the quicker way to its maximum
_SKETCH_POINTS = 200
_WARN_ABOVE = 50_000


class _DistanceQuantile(Scale):
    _exact_up_to = 10_000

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
            warn(
                f"the whole path of {type(self).__name__} is quadratic in the "
                f"{len(x):,} observations; a detector's test() does not need it"
            )
        return quantile_path(x, self._rank(np.arange(len(x) + 1)))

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

    def _degree(self, x: FloatArray) -> int:
        return 1

    def _doubts(self, x: FloatArray, influence: FloatArray) -> list[str]:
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

    def _peak(self, x: FloatArray, alternative: str) -> tuple[int, float]:
        if len(x) <= _SEARCH_ABOVE:
            return super()._peak(x, alternative)
        return quantile_peak(x, self._rank(np.arange(len(x) + 1)), SIDES[alternative])

    def _sketch(self, x: FloatArray, peak: int) -> FloatArray:
        n = len(x)
        if n <= self._exact_up_to:
            return super()._sketch(x, peak)
        sizes = np.union1d(np.linspace(2, n, _SKETCH_POINTS).astype(int), max(peak, 2))
        times = np.argsort(x)
        ordered = x[times]
        estimates: list[float] = []
        for size in sizes.tolist():
            near = tuple(
                last * step for last in estimates[-1:] for step in (0.99, 1.01)
            )
            prefix = sorted_prefix(ordered, times, size)
            estimates.append(select_distance(prefix, int(self._rank(size)), near))
        exact = sizes * (estimates[-1] - np.array(estimates))
        return np.interp(np.arange(n), sizes, exact, left=0.0)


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

    def _check(self) -> None:
        check_between("alpha", self.alpha)

    def _rank(self, size: Any) -> Any:
        self._check()
        # str() reads float32(0.8) as 0.8. The factor keeps a product that rounding
        # has pushed just past a whole number from going up to the next.
        alpha = float(str(self.alpha) if type(self.alpha) is np.float32 else self.alpha)
        place = alpha * (size * (size - 1) // 2) * (1 - 2 * math.ulp(1.0))
        return np.ceil(place).astype(np.int64)


class Qn(_DistanceQuantile):
    """Rousseeuw and Croux's Qn: the ``h (h - 1) / 2``-th smallest distance.

    Here ``h = n // 2 + 1``. The estimate is very robust, but its test raises many
    false alarms on short series. Costs and ties are as for ``QAlpha``.

    Examples
    --------
    >>> from sktime_scalecp import Qn
    >>> Qn().estimate([1, 2, 4, 8, 100])
    3.0
    """

    def _rank(self, size: Any) -> Any:
        half = size // 2 + 1
        return half * (half - 1) // 2
