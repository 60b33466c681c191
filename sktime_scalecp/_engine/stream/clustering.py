"""The volatility clustering that a monitor learns from its reference."""

import math
from itertools import product, starmap
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import betaln, chdtri, ndtr
from scipy.stats import zscore

from sktime_scalecp._algorithms.stream.filter import fill_volatilities
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.stream.estimates import normal_scores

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


def find_clustering(squares: FloatArray) -> Clustering | None:
    """Return the clustering of squared errors, whose mean is near 1, if a test of their
    ranks finds some."""
    squares = squares[-_ENOUGH:]
    if len(squares) < _FEWEST or _pvalue(squares) > _LEVEL:
        return None
    return _fit(squares)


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


def _fit(squares: FloatArray) -> Clustering:
    """Return the likeliest GARCH(1, 1) with Student's law."""

    def likelihood(model: Clustering) -> float:
        path = model.volatilities(squares)[:-1]
        relative = squares / path / _DFS
        for _ in range(4):  # the scale that suits each law
            shares = relative / (1 + relative)
            relative = relative / ((_DFS + 1) * shares.mean(axis=1, keepdims=True))
        scales = (squares / path).sum() / relative.sum(axis=1, keepdims=True)
        densities = -(_DFS + 1) / 2 * np.log1p(relative) - np.log(scales * path) / 2
        return float((densities - betaln(_DFS / 2, 0.5)).sum(axis=1).max())

    return max(starmap(Clustering, product(_PERSISTENCES, _ALPHAS)), key=likelihood)
