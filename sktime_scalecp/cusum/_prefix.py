"""The paper's process."""

import numpy as np

from sktime_scalecp._algorithms.cusum import SIDES, path_cusum
from sktime_scalecp._algorithms.pair_search import quantile_peak
from sktime_scalecp._algorithms.pair_window import sorted_prefix
from sktime_scalecp._algorithms.pairs import select_distance
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.cusum._weighted import WeightedCusum
from sktime_scalecp.scale import Scale

# For quantiles of distances, whose whole path is quadratic.
_SEARCH_ABOVE = 256  # below this the whole path is the quicker way to its maximum
_SKETCH_ABOVE = 10_000
_SKETCH_POINTS = 200

Bounds = tuple[FloatArray, FloatArray]  # the least and the greatest value at each k


class PrefixCusum(WeightedCusum):
    """The paper's process, ``k (s_n - s_k)``, from the scale of each prefix.

    With ``prefilter=NoFilter()`` it gives the test exactly as published.

    Parameters
    ----------
    gamma : float, default=0
        From 0 to 1/2. The process is divided by ``(t (1 - t)) ** gamma``, with
        ``t = k / n``, which favours changes near the ends. Q-alpha and Qn then need
        their whole path, which is quadratic.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector, NoFilter, PrefixCusum
    >>> published = GiniDetector(prefilter=NoFilter(), cusum=PrefixCusum())
    """

    def _bounds(self, scale: Scale, influence: FloatArray) -> Bounds | None:
        """Return what the process is clipped to, before it is weighted.

        For a smooth scale, the bounds may end before the process does.
        """
        return None

    def process(self, scale: Scale, x: FloatArray, influence: FloatArray) -> FloatArray:
        path = np.asarray(scale.path(x), dtype=float)
        if path.shape != x.shape:
            raise ValueError(
                f"{type(scale).__name__}.path must return one value for each of the "
                f"{len(x)} observations; got shape {path.shape}"
            )
        undefined = np.flatnonzero(~np.isfinite(path[1:]))
        if len(undefined):
            raise ValueError(
                f"{type(scale).__name__} gave {path[undefined[0] + 1]} for the first "
                f"{undefined[0] + 2} observations; its estimate must be finite for "
                "every sample of 2 or more"
            )
        process, bounds = path_cusum(path), self._bounds(scale, influence)
        if bounds:
            first = process[: len(bounds[0])]
            np.minimum(np.maximum(first, bounds[0]), bounds[1], out=first)
        return self._weighted(process)

    def peak(
        self, scale: Scale, x: FloatArray, influence: FloatArray, alternative: str
    ) -> tuple[int, float]:
        n = len(x)
        sizes = np.arange(n + 1, dtype=np.int64)
        ranks = scale.distance_ranks(sizes) if n > _SEARCH_ABOVE else None
        if ranks is None or self.gamma:
            return super().peak(scale, x, influence, alternative)
        bounds = self._bounds(scale, influence)
        return quantile_peak(x, ranks, SIDES[alternative], bounds)

    def is_exact(self, scale: Scale, n: int) -> bool:
        return (
            n <= _SKETCH_ABOVE
            or bool(self.gamma)
            or scale.distance_ranks(np.array([n], np.int64)) is None
        )

    def sketch(
        self, scale: Scale, x: FloatArray, influence: FloatArray, peak: int
    ) -> FloatArray:
        n = len(x)
        grid = np.linspace(2, n, _SKETCH_POINTS).astype(np.int64)
        sizes = np.union1d(grid, max(peak, 2))
        ranks = scale.distance_ranks(sizes)
        if ranks is None or self.is_exact(scale, n):
            return self.process(scale, x, influence)
        times = np.argsort(x)
        ordered = x[times]
        estimates: list[float] = []
        for size, rank in zip(sizes.tolist(), ranks.tolist(), strict=True):
            near = tuple(
                last * step for last in estimates[-1:] for step in (0.99, 1.01)
            )
            prefix = sorted_prefix(ordered, times, size)
            estimates.append(select_distance(prefix, rank, near))
        exact = sizes * (estimates[-1] - np.array(estimates))
        if bounds := self._bounds(scale, influence):
            exact[:-1] = exact[:-1].clip(*(bound[sizes[:-1]] for bound in bounds))
        return np.interp(np.arange(n), sizes, exact, left=0.0)
