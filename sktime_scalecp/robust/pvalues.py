"""From a blocking's statistic to its p-value, by a table simulated under no change."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp.robust import constants
from sktime_scalecp.robust.evidence import BayesFactors


class Weights(NamedTuple):
    """The logs of the three terms whose sum is the reciprocal of the p-value."""

    noise: float
    data: float
    abrupt: float

    @property
    def blocks(self) -> float:
        return float(np.logaddexp(self.noise, self.data))

    @property
    def total(self) -> float:
        return float(np.logaddexp(self.blocks, self.abrupt))


def weights_of(
    blockings: Sequence[BayesFactors | None], shares: Sequence[float], abrupt: float
) -> Weights:
    """Weigh each blocking by its share of the level over its p-value.

    Abrupt regimes weigh their Bayes factor less 1. ``abrupt`` is that factor's log.
    """
    of_noise, of_data = (
        of_blocking(evidence) + math.log(share) if evidence else -math.inf
        for evidence, share in zip(blockings, shares, strict=True)
    )
    if abrupt <= 0:
        return Weights(of_noise, of_data, -math.inf)
    excess = abrupt + math.log(-math.expm1(-abrupt) * constants.ABRUPT_WEIGHT)
    return Weights(of_noise, of_data, excess)


def of_blocking(evidence: BayesFactors) -> float:
    """Return ``-log p`` of one blocking alone."""
    blocking, share = evidence.blocking, evidence.model.memory_share
    return neg_log_pvalue(evidence.statistic, blocking.kind, len(blocking.y), share)


@cache
def _table(kind: str) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Return the shares of memory, the counts of blocks, ``-log p``, and the
    statistic's quantiles on the grid of those three."""
    head, *lines = files(__package__).joinpath("null.csv").read_text().splitlines()
    cells = [line.split(",") for line in lines]
    rows = np.array([row[1:] for row in cells if row[0] == kind], float)
    shares, counts = np.unique(rows[:, 0]), np.unique(rows[:, 1])
    pvalues = np.array(head.split(",")[4:], float)
    quantiles = rows[:, 3:].reshape(len(shares), len(counts), -1)
    return shares, counts, -np.log(pvalues), quantiles


def _between(table: FloatArray, grid: FloatArray, point: float) -> FloatArray:
    """Interpolate linearly along the first axis, and keep the ends beyond the grid."""
    place = float(np.interp(point, grid, np.arange(len(grid))))
    return (1 - place % 1) * table[int(place)] + place % 1 * table[math.ceil(place)]


@lru_cache(maxsize=64)
def _null_quantiles(
    kind: str, count: int, memory_share: float
) -> tuple[FloatArray, FloatArray]:
    """Return some quantiles of the statistic, and ``-log p`` at each."""
    shares, counts, neg_log_ps, quantiles = _table(kind)
    rows = _between(quantiles, np.sqrt(shares), math.sqrt(memory_share))
    return _between(rows, np.log(counts), math.log(count)), neg_log_ps


def neg_log_pvalue(
    statistic: float, kind: str, count: int, memory_share: float
) -> float:
    """Return ``-log p`` for a blocking of ``count`` blocks.

    The less memory the wander may have, the more often the statistic is large under no
    change. ``memory_share`` is that memory over the default's.

    Beyond the table, p falls as the reciprocal of the Bayes factor, which is as slowly
    as that of a variable with mean 1 can. A longer blocking or memory takes the table's
    last row, which errs towards a larger p.
    """
    row, neg_log_ps = _null_quantiles(kind, count, memory_share)
    return float(np.interp(statistic, row, neg_log_ps) + max(statistic - row[-1], 0))


def step_neg_log_pvalues(odds: Sequence[float], blocks: int) -> list[float]:
    """Return ``-log p`` of changes with these log odds given the others.

    Where there is no change, such odds have about the law of a calm blocking's
    statistic. They are halved, since a false change could turn up on either side of a
    true one.
    """
    return [neg_log_pvalue(one - math.log(2), "noise", blocks, 0.0) for one in odds]


def pvalue_of(neg_log_p: float, level: float) -> float:
    """Return the p-value. Rounding must not lift a significant one over the level."""
    return min(math.exp(-neg_log_p), level if neg_log_p >= -math.log(level) else 1.0)
