"""Changes, or clustering? A likelihood ratio in which each side gets its best noise.

Candidate changes come from the ranks of the residuals' sizes. "No change" and each set
of changes are then scored by a Student t likelihood, with constant or with clustering
volatility inside the regimes, whichever suits them better.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from sktime_scalecp._algorithms import volatility
from sktime_scalecp._algorithms.order import median
from sktime_scalecp._algorithms.proposals import propose
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.partition import Bounds, Margins, Penalty, prune
from sktime_scalecp._engine.stickiness import spell_inflation

SHORTEST = 8
_FREEDOMS = 4.0, 16.0
# Penalties in log likelihood, set by simulation.
_FIRST, _FURTHER = 2.3, 3.5  # for the first change, and for each other
_AMBIGUOUS = 1.7  # for any changes, in a series that clustering could explain
_CLUSTERING_COST = 3.0  # for its two parameters
_NEARLY_EQUAL = 3.0
_HEAVY = 1.3  # the temperature beyond which the likelihood's own tail is heavy too
_REACH = 2000  # how far a change is moved at a time
# The dynamics of a long series are fitted on these stretches.
_STRETCHES, _STRETCH = 4, 6000


class Noise(NamedTuple):
    freedom: float
    persistence: float = 0.0
    reaction: float = 0.0

    @property
    def inflation(self) -> float:
        """The long-run variance of the sizes, in variances."""
        return (1 + self.reaction / (1 - self.persistence)) ** 2


@dataclass(frozen=True)
class Partition:
    """The best changes, whose ``margin`` over no change is about ``-log p``."""

    margin: float
    splits: list[int]
    judge: Margins
    single: int  # the best single change
    noise: Noise  # within these regimes
    without: Noise  # with no change
    around_one: Noise  # with the best single change
    plain_count: int  # how many changes there would be if volatility could not cluster


class Regimes:
    """The likelihood of any partition of one series of residuals."""

    def __init__(self, residuals: FloatArray, rounding: float = 0.0) -> None:
        self.n = len(residuals)
        self.sizes = sizes = np.abs(residuals - median(residuals))
        moving = sizes > 1e-12 * sizes.max()
        typical = median(sizes[moving]) if moving.any() else 1.0
        # Exact ties would make a likelihood unbounded. The more often they alternate
        # with other values, the more coarsely those are known.
        switches = np.count_nonzero(moving[1:] != moving[:-1]) - 2
        floor = float(switches) / (4 * max(int(moving.sum()), 1))
        floor, self.coarse = (
            max(floor, min(rounding / typical, 1e3), 1e-9),
            rounding > 0,
        )
        self.squares = volatility.without_pulses(np.hypot(sizes / typical, floor)) ** 2
        self.logs = np.append(0, np.log(self.squares).cumsum())
        self.temperature = 1.0
        self.fits: dict[tuple[Noise, int, int], tuple[float, float]] = {}
        self.dynamics: dict[Bounds, tuple[float, Noise]] = {}

    def fit(self, noise: Noise, start: int, stop: int) -> tuple[float, float]:
        """Return a regime's highest log likelihood, and its log variance."""
        if (key := (noise, start, stop)) not in self.fits:
            guess = (self.logs[stop] - self.logs[start]) / (stop - start) + 1.1
            squares = self.squares[start:stop]
            self.fits[key] = volatility.fit_regime(squares, guess, *noise, start == 0)
        return self.fits[key]

    def likelihood(self, noise: Noise, bounds: Sequence[int]) -> float:
        return (
            sum(self.fit(noise, a, b)[0] for a, b in pairwise(bounds))
            / self.temperature
        )

    def penalty(self, noise: Noise) -> Penalty:
        # The longer volatility remembers, the more of its own jumps look like changes.
        extra = math.log(noise.inflation)
        return Penalty(self.n, _FIRST, _FURTHER + extra)

    def judge(self, noise: Noise) -> Margins:
        def gain(bounds: Bounds) -> float:
            ends = bounds[0], bounds[-1]
            return self.likelihood(noise, bounds) - self.likelihood(noise, ends)

        return self.penalty(noise).margins(gain)

    def steady(self, splits: Sequence[int]) -> Noise:
        bounds = (0, *splits, self.n)
        return max(map(Noise, _FREEDOMS), key=lambda one: self.likelihood(one, bounds))

    def clustering(
        self, splits: Sequence[int], cost: float = _CLUSTERING_COST
    ) -> Noise | None:
        """Return the best clustering within these regimes, if it is worth its cost."""
        if (key := tuple(splits)) not in self.dynamics:
            self.dynamics[key] = self._search_clustering(key)
        gain, noise = self.dynamics[key]
        return noise if gain / self.temperature > cost else None

    def _search_clustering(self, splits: Sequence[int]) -> tuple[float, Noise]:
        bounds = (0, *splits, self.n)
        parts = [bounds]
        if self.n > 2 * _STRETCHES * _STRETCH:
            starts = np.linspace(0, self.n - _STRETCH, _STRETCHES).astype(int).tolist()
            parts = [
                (
                    a,
                    *(k for k in splits if a + SHORTEST < k < a + _STRETCH - SHORTEST),
                    a + _STRETCH,
                )
                for a in starts
            ]

        spans = [span for part in parts for span in pairwise(part)]
        steady = max(
            map(Noise, _FREEDOMS),
            key=lambda one: sum(self.fit(one, *s)[0] for s in spans),
        )
        plain, means = np.transpose([self.fit(steady, *span) for span in spans])
        # No weaker reaction can make up for a start that loses this much.
        hopeless = plain.sum() - 0.004 * sum(b - a for a, b in spans) - 2
        top, point = volatility.fit_clustering(
            self.squares, np.array(spans), means.copy(), hopeless
        )
        return top - plain.sum(), Noise(*volatility.noise_at(point))

    def best_noise(
        self, splits: Sequence[int], clustering: bool
    ) -> tuple[float, Noise]:
        """Return the penalised log likelihood of a partition, and its noise."""
        bounds, noises = (0, *splits, self.n), [self.steady(splits)]
        if clustering and (rival := self.clustering(splits)):
            noises.append(rival)
        return max(
            (
                self.likelihood(noise, bounds)
                - _CLUSTERING_COST * bool(noise.reaction)
                - self.penalty(noise)(bounds),
                noise,
            )
            for noise in noises
        )

    def refined(self, splits: Sequence[int], noise: Noise) -> list[int]:
        """Move each change to its likeliest place between its neighbours."""
        bounds = [0, *splits, self.n]
        means = [self.fit(noise, a, b)[1] for a, b in pairwise(bounds)]
        for i in range(1, len(bounds) - 1):
            low = max(bounds[i - 1] + SHORTEST, bounds[i] - _REACH)
            high = min(bounds[i + 1] - SHORTEST, bounds[i] + _REACH)
            near = self.squares[low:high]
            bounds[i] = low + volatility.best_boundary(
                near, noise.freedom, *means[i - 1 : i + 1]
            )
        return bounds[1:-1]

    def temper(self, splits: Sequence[int], inflation: float) -> None:
        """Allow for a law that is not Student's, as a sandwich variance does."""
        noise = self.steady(splits)
        moments = [
            volatility.score_moments(
                self.squares[a:b], noise.freedom, self.fit(noise, a, b)[1]
            )
            for a, b in pairwise([0, *splits, self.n])
        ]
        spread, curvature = np.sum(moments, axis=0) + 4
        ratio = max(float(spread / curvature), 0.5)
        self.temperature = (ratio + max(ratio - _HEAVY, 0)) * inflation

    def search(self, allow_clustering: bool, inflation: float) -> Partition:
        """``inflation`` is a long-run variance, in variances, that is known already."""
        scores = _rank_scores(self.sizes)
        candidates, one = propose(scores, SHORTEST)
        rough = Noise(_FREEDOMS[0])
        single = self.refined([one], rough)
        plain = prune(self.refined(candidates, rough), self.judge(rough), -2.0)[0]
        if allow_clustering:
            inflation = max(inflation, spell_inflation(scores, plain, self.coarse))
        self.temper(plain, inflation)
        noise = self.steady(plain)
        plain = prune(self.refined(plain, noise), self.judge(noise), 0.0)[0]
        null, null_noise = self.best_noise([], allow_clustering)
        clustering = bool(null_noise.reaction)
        tried = {tuple(s): self.best_noise(s, clustering) for s in (single, plain) if s}
        if clustering:
            # Under clustering fewer changes pay their way, and which depends on its
            # kind.
            for kind in {null_noise, *(noise for _, noise in tried.values())}:
                fewer = tuple(prune(plain, self.judge(kind), 0.0)[0])
                if fewer and fewer not in tried:
                    tried[fewer] = self.best_noise(fewer, True)
        score = max(score for score, _ in tried.values())
        # Between near equals, each change gets the chance to prove itself.
        splits = max((s for s in tried if tried[s][0] > score - _NEARLY_EQUAL), key=len)
        noise = tried[splits][1]
        return Partition(
            margin=score - null - _AMBIGUOUS * clustering,
            splits=list(splits),
            judge=self.judge(noise),
            around_one=(clustering and self.clustering(single)) or Noise(math.inf),
            single=single[0],
            noise=noise,
            without=null_noise,
            plain_count=len(plain),
        )


@cache
def _half_normal_table() -> FloatArray:
    return ndtri(0.5 + (np.arange(4096) + 0.5) / 8192)


def _rank_scores(sizes: FloatArray) -> FloatArray:
    """Return the sizes that normal data would have at these ranks; ties share one."""
    n, order = len(sizes), np.argsort(sizes)
    ordered = sizes[order]
    ranks = np.arange(0.5, n)
    if not (fresh := ordered[1:] > ordered[:-1]).all():
        edges = np.concatenate([[0], np.flatnonzero(fresh) + 1, [n]])
        ranks = np.repeat((edges[:-1] + edges[1:]) / 2, np.diff(edges))
    scores = np.empty(n)
    scores[order] = _half_normal_table()[(ranks * (4096 / n)).astype(np.int64)]
    return (scores - 0.8) / 0.6
