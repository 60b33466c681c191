"""The volatility clustering that a monitor learns from its reference."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, chdtri, logsumexp, ndtr

from sktime_scalecp._algorithms.stream.filter import fill_volatilities
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.stream.estimates import normal_scores

_FEWEST, _ENOUGH = 32, 10_000  # values
_PERSISTENCES = 0.3, 0.6, 0.8, 0.9, 0.95, 0.975, 0.99, 0.997
_ALPHAS = 0.02, 0.035, 0.06, 0.1, 0.16, 0.28
_DFS = np.array([[2.7], [4.0], [8.0], [20.0]])
_ODDS = 2.0  # for clustering, beforehand: to miss it costs more than to allow for it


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
    """Return the clustering of squared errors, if their ranks show some too.

    The squares have a mean near 1. A law that is far from Student's can mislead the
    likelihood, whereas ranks mislead equally seldom under every law.
    """
    squares = squares[-_ENOUGH:]
    found = _fit(squares)
    if found and _fit(chdtri(1, ndtr(-normal_scores(squares)))):
        return found
    return None


def _fit(squares: FloatArray) -> Clustering | None:
    """Return the likeliest GARCH(1, 1) with Student's law, if that is probable."""

    def likelihood(model: Clustering) -> float:
        path = model.volatilities(squares)[:-1]
        relative = squares / path / _DFS
        for _ in range(4):  # the scale that suits each law
            shares = relative / (1 + relative)
            relative = relative / ((_DFS + 1) * shares.mean(axis=1, keepdims=True))
        scales = (squares / path).sum() / relative.sum(axis=1, keepdims=True)
        densities = -(_DFS + 1) / 2 * np.log1p(relative) - np.log(scales * path) / 2
        return float((densities - betaln(_DFS / 2, 0.5)).sum(axis=1).max())

    if len(squares) < _FEWEST or not squares.any():
        return None
    models = [Clustering(*pair) for pair in product(_PERSISTENCES, _ALPHAS)]
    likelihoods = np.array([likelihood(model) for model in models])
    clustered = logsumexp(likelihoods, b=_ODDS / len(models))
    probable = clustered > likelihood(Clustering(0.0, 0.0))
    return models[likelihoods.argmax()] if probable else None
