"""Estimates of a level, a scale and their start from a few prediction errors.

Errors come oldest first, as deviations from the level that was expected.
"""

import math
from itertools import product, starmap
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import betaln, chdtri, ndtr, ndtri
from scipy.stats import zscore

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.order import median
from sktime_scalecp.monitor.loop import fill_volatilities

_CLIP = 4.0  # mean sizes
_QUANTILES = 32  # that stand for a history
_RANK_DEVIATION = math.sqrt(1 / 12)  # of a uniform rank
_TAIL = 3.0  # degrees of freedom of the law under which a change is dated


def normal_scores(x: FloatArray) -> FloatArray:
    """Return normal quantiles in the order of the values, with ties broken by chance.

    For independent values of any one law, every order is equally likely.
    """
    order = np.lexsort((np.random.default_rng(0).random(len(x)), x))
    scores = np.empty(len(x))
    scores[order] = ndtri((np.arange(len(x)) + 0.5) / len(x))
    return scores


def typical_size(errors: FloatArray) -> float:
    """Return the mean size, with the sizes clipped at four times that of the moving."""
    sizes = np.sort(np.abs(errors[errors != 0]))
    if not (moving := len(sizes)):
        return 0.0
    # Solve for the scale under each possible number of clipped sizes. The smallest
    # solution is the consistent one.
    clipped = np.arange(math.ceil(moving / _CLIP))
    means = sizes.cumsum()[moving - 1 - clipped] / (moving - _CLIP * clipped)
    return float(means.min()) * moving / len(errors)


def spread_of(errors: FloatArray) -> float:
    """Return the typical size about the median, which takes one degree of freedom."""
    if not (count := len(errors)):  # just after a step, all may have been set aside
        return 0.0
    return typical_size(errors - median(errors)) * count / max(count - 1, 1)


def plain_spreads(values: FloatArray, seasons: FloatArray, model: Any) -> FloatArray:
    """Return the standard deviation of some values and of their steps, over the season.

    The largest size in each twenty is clipped. Neither is below what rounding can make.
    For values that mostly rest they say too little, and are 0.
    """
    spreads = []
    for one in ((values - median(values)) / seasons, np.diff(values) / seasons[1:]):
        limit = np.sort(np.abs(one))[-1 - len(one) // 20] or np.inf
        spreads.append(one.clip(-limit, limit).std(ddof=1))
    return np.maximum(spreads, model["rounding"] / 2) * model["follows"]


def _quantiles(ordered: FloatArray) -> FloatArray:
    places = (np.arange(_QUANTILES) + 0.5) / _QUANTILES * len(ordered)
    return ordered[places.astype(int)]


def shift(errors: FloatArray, scales: FloatArray, history: FloatArray) -> float:
    """Return by how much errors lie above a sorted history, scaled for each of them.

    It is the median of the pairwise differences (Hodges and Lehmann), which also lines
    up clusters and edges, as a difference of medians does not.
    """
    return median((errors[:, None] - scales[:, None] * _quantiles(history)).ravel())


def slope(x: FloatArray, y: FloatArray) -> float:
    """Return the median of the pairwise slopes, weighted by their runs (Jaeckel)."""
    rises, runs = (np.subtract.outer(one, one).ravel() for one in (y, x))
    if not (forward := runs > 1e-9 * np.abs(x).max()).any():
        return 0.0
    slopes = rises[forward] / runs[forward]
    order = slopes.argsort()
    weights = runs[forward][order].cumsum()
    return float(slopes[order[weights.searchsorted(weights[-1] / 2)]])


def log_ratio_interval(
    sizes: FloatArray, earlier: FloatArray, deviations: float
) -> FloatArray:
    """Return the lower end, the estimate and the upper end of a log ratio of scales.

    They are quantiles of the pairwise ratios (Hodges and Lehmann), so the interval has
    its coverage under any law. It reaches that many standard deviations to each side.
    """
    sizes, earlier = sizes[sizes > 0], np.sort(earlier[earlier > 0])
    if not len(sizes) or not len(earlier):
        return np.zeros(3)
    ratios = (np.log(sizes)[:, None] - np.log(_quantiles(earlier))).ravel()
    reach = deviations * _RANK_DEVIATION / math.sqrt(len(sizes))
    shares = np.clip([0.5 - reach, 0.5, 0.5 + reach], 0, 1)
    return np.sort(ratios)[np.rint(shares * (len(ratios) - 1)).astype(int)]


def rank_sum_statistic(before: FloatArray, after: FloatArray) -> float:
    """Return Wilcoxon's standardised statistic, which is positive if values rose."""
    ordered, m, n = np.sort(before), len(before), len(after)
    if not m * n:
        return 0.0
    pairs = (ordered.searchsorted(after) + ordered.searchsorted(after, "right")).sum()
    return float(pairs - m * n) / 2 / math.sqrt(m * n * (m + n + 1) / 12)


def _latest_medians(values: FloatArray, fewest: int) -> FloatArray:
    """Return a column of the medians of the latest few, twice as many, and so on."""
    doublings = math.ceil(math.log2(max(len(values) / fewest, 1)))
    return np.array([[median(values[-fewest << k :])] for k in range(doublings + 1)])


def _best_length(gains: FloatArray, fewest: int) -> int:
    """Return the number of latest columns over which some row has the largest sum."""
    sums = gains[:, ::-1].cumsum(axis=1).max(axis=0)
    fewest = min(fewest, len(sums))
    return fewest + int(sums[fewest - 1 :].argmax())


def length_of_step(errors: FloatArray, fewest: int) -> int:
    """Return how many errors follow a step in the level, by least absolute values."""
    shifts = _latest_medians(errors, fewest)
    return _best_length(np.abs(errors) - np.abs(errors - shifts), fewest)


def length_of_regime(
    errors: FloatArray, typical: float, rise: bool, fewest: int
) -> int:
    """Return how many errors follow a change in scale, by Student's likelihood."""
    sizes = np.abs(errors) / typical
    factors = _latest_medians(sizes, fewest)
    factors = np.maximum(factors, 1.5) if rise else factors.clip(1e-40, 1 / 1.5)
    before, after = (np.log1p((sizes / f) ** 2 / _TAIL) for f in (1.0, factors))
    return _best_length((_TAIL + 1) / 2 * (before - after) - np.log(factors), fewest)


# --- The volatility clustering that a monitor learns from its reference.

_FEWEST, _ENOUGH = 32, 10_000  # values
_PERSISTENCES = 0.3, 0.6, 0.8, 0.9, 0.95, 0.975, 0.99, 0.997
_ALPHAS = 0.02, 0.035, 0.06, 0.1, 0.16, 0.28
_DFS = np.array([[2.7], [4.0], [8.0], [20.0]])
# The test for clustering: its level, its shuffles, and the share of the recent mean
# square that each of its three memories keeps from one value to the next.
_LEVEL, _SHUFFLES, _MEMORIES = 0.02, 199, (0.3, 0.85, 0.97)


class Clustering(NamedTuple):
    persistence: float
    alpha: float

    @property
    def inflation(self) -> float:
        """The long-run variance of the sizes, in variances."""
        return (1 + self.alpha / (1 - self.persistence)) ** 2

    def drift(self, steps: float) -> float:
        """Return the standard deviation of the log scale so many steps ahead."""
        shocks = (1 - self.persistence ** (2 * steps)) / (1 - self.persistence**2)
        return self.alpha * math.sqrt(shocks / 2)

    def volatilities(self, squares: FloatArray) -> FloatArray:
        """Return the relative variance before each square, and after the last."""
        path = np.ones(len(squares) + 1)
        fill_volatilities(squares, float(self.persistence), float(self.alpha), path)
        return path


MODELS = list(starmap(Clustering, product(_PERSISTENCES, _ALPHAS)))
_NONE, _ORDINARY = Clustering(0.0, 0.0), Clustering(0.95, 0.05)  # as of daily returns


def odds_of_clustering(errors: FloatArray) -> float:
    """Return the log likelihood ratio of an ordinary GARCH against independence."""
    if len(errors) < _FEWEST or not (typical := typical_size(errors)):
        return 0.0
    squares = np.square(errors / typical)
    squares /= np.minimum(squares, (2 * _CLIP) ** 2).mean()
    return log_likelihood(squares, _ORDINARY) - log_likelihood(squares, _NONE)


def find_clustering(squares: FloatArray) -> Clustering | None:
    """Return the clustering of squared errors, whose mean is near 1, if a test of their
    ranks finds some."""
    squares = squares[-_ENOUGH:]
    if len(squares) < _FEWEST or _pvalue(squares) > _LEVEL:
        return None
    return max(MODELS, key=lambda model: log_likelihood(squares, model))


def _pvalue(squares: FloatArray) -> float:
    """Test whether a square follows the mean of those before it.

    The squares become those of normal values with the same ranks, and are shuffled.
    So the test is exact for independent values of any law.
    """
    scores = chdtri(1, ndtr(-normal_scores(squares)))
    rows = np.tile(scores - scores.mean(), (1 + _SHUFFLES, 1))
    rows[1:] = np.random.default_rng(0).permuted(rows[1:], axis=1)
    sums = np.array(
        [(rows * lfilter([0, 1], [1, -kept], rows)).sum(axis=1) for kept in _MEMORIES]
    )
    largest = zscore(sums, axis=1).max(axis=0)
    return float(np.mean(largest >= largest[0]))


def log_likelihood(squares: FloatArray, model: Clustering) -> float:
    """Return that of a GARCH(1, 1) with Student's law, at the best tail and scale."""
    path = model.volatilities(squares)[:-1]
    relative = squares / path / _DFS
    for _ in range(4):  # the scale that suits each law
        shares = relative / (1 + relative)
        relative = relative / ((_DFS + 1) * shares.mean(axis=1, keepdims=True))
    scales = (squares / path).sum() / relative.sum(axis=1, keepdims=True)
    densities = -(_DFS + 1) / 2 * np.log1p(relative) - np.log(scales * path) / 2
    return float((densities - betaln(_DFS / 2, 0.5)).sum(axis=1).max())
