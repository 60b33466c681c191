"""Quadrature for a continuous SciPy distribution, whatever its tails."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import expit

from sktime_scalecp._common.typing import FloatArray

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_TAIL_CHANCES = expit(-np.arange(0.25, 30, 0.25))


def _gauss(
    function: Callable[[FloatArray], FloatArray], low: FloatArray, high: FloatArray
) -> FloatArray:
    """Integrate over each of an array of intervals."""
    half = (high - low)[..., None] / 2
    return (function(low[..., None] + half * (1 + _NODES)) * half) @ _WEIGHTS


class Law:
    """A distribution, with panels between quantiles that reach far into its tails."""

    def __init__(self, distribution: Any) -> None:
        if isinstance(distribution, stats.rv_continuous) and not distribution.numargs:
            distribution = distribution()
        if not isinstance(getattr(distribution, "dist", None), stats.rv_continuous):
            raise TypeError(
                "distribution must be a continuous SciPy distribution with its "
                f"parameters, such as scipy.stats.t(3); got {distribution!r}"
            )
        self.frozen, self.name = distribution, distribution.dist.name
        self.pdf = distribution.pdf
        self.cdf = distribution.cdf
        self.sf = distribution.sf
        self.median = float(distribution.median())
        if not math.isfinite(self.median):
            raise ValueError(f"the parameters of {self.name} are not valid")
        self.spread = float(distribution.ppf(0.75) - distribution.ppf(0.25))
        with np.errstate(all="ignore"):
            tails = distribution.ppf(_TAIL_CHANCES), distribution.isf(_TAIL_CHANCES)
        edges = np.concatenate([*tails, [self.median], distribution.support()])
        self.edges = np.unique(edges[np.isfinite(edges)])

    def mean_of(
        self, function: Callable[[FloatArray], FloatArray], shift: float = 0.0
    ) -> float:
        """Return ``E function(X)``, where the function looks ``shift`` to each side."""
        edges = np.concatenate([self.edges + move for move in {-shift, 0.0, shift}])
        edges = np.unique(edges.clip(self.edges[0], self.edges[-1]))
        with np.errstate(all="ignore"):
            parts = _gauss(lambda x: function(x) * self.pdf(x), edges[:-1], edges[1:])
        # Only a panel narrower than rounding, at a pole of the density, is not finite.
        return float(parts[np.isfinite(parts)].sum())

    @cached_property
    def tail_indexes(self) -> FloatArray:
        """Return ``a`` for each tail that falls like ``x ** -a``, else infinity."""
        far = self.median + self.spread * np.array([[-1e20, -1e40], [1e20, 1e40]])
        with np.errstate(all="ignore"):
            near_log, far_log = self.frozen.logpdf(far).T
            indexes = (near_log - far_log) / math.log(1e20) - 1
        return np.where(indexes > 0, indexes, np.inf)

    def has_moment(self, order: int) -> bool:
        if self.tail_indexes.min() <= order + 1e-6:
            return False
        # Some densities are cut off far out; SciPy's own moments then know better.
        return order > 2 or bool(np.isfinite(self.frozen.stats("mv"[order - 1])))

    def excess(self, x: FloatArray) -> FloatArray:
        """Return ``E max(X - x, 0)`` above the median, ``E max(x - X, 0)`` below."""
        result = np.empty(x.shape)
        sides = ((-1, self.cdf, x < self.median), (1, self.sf, x >= self.median))
        for (sign, beyond, chosen), index in zip(sides, self.tail_indexes, strict=True):
            edges = np.sort(sign * self.edges[sign * (self.edges - self.median) >= 0])
            points = sign * x[chosen]

            def tail(t: FloatArray, sign: int = sign, beyond: Any = beyond) -> Any:
                return beyond(sign * t)

            # Past the last edge, a power tail is integrated in closed form.
            rest = tail(edges[-1]) * (edges[-1] - sign * self.median) / (index - 1)
            panels = np.append(_gauss(tail, edges[:-1], edges[1:]), rest)
            following = np.searchsorted(edges, points).clip(max=len(edges) - 1)
            partial = _gauss(tail, points, edges[following])
            result[chosen] = partial + panels[::-1].cumsum()[::-1][following]
        return result
