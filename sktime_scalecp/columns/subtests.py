"""The subtests of several columns: series that are each handed to the model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.autocovariance import centre
from sktime_scalecp.columns.judges import Judge
from sktime_scalecp.columns.scores import (
    ScoreSearch,
    search_scores,
)
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.results.columns import COMMON, CORRELATION, OWN
from sktime_scalecp.robust.analysis import Analysis
from sktime_scalecp.robust.blocks import longest_cycle
from sktime_scalecp.robust.constants import (
    CORRELATION_UNIT,
    FLOOR,
    OWN_LEVEL,
    SUBTEST_SHARES,
)
from sktime_scalecp.robust.procedure import analysis_of
from sktime_scalecp.robust.search import Search
from sktime_scalecp.robust.settings import ModelSettings

_SOFTENING = 2.5  # in typical sizes; a score is the square below it, and the log above
_STEADYING = 3.0  # values of the common scale added to a row, lest a few be all noise
_MODELLED = 2  # of many series of one name, those that stray most
_FEWEST_BLOCKS, _MOST_BLOCKS = 8, 100  # for the pairs


@dataclass(eq=False)
class Subtest:
    """A search on some ``rows`` of the frame, with its share of the level."""

    name: str
    kind: str
    share: float
    rows: IntArray
    search: Search
    column: int = -1
    evidence: float | None = None  # for the test as a whole, if not all the search's

    @property
    def weight(self) -> float:
        """The log of its share over its p-value."""
        evidence = self.search.neg_log_p if self.evidence is None else self.evidence
        return evidence + math.log(self.share)


class Subtests:
    """Builds the subtests of some columns. Their arrays have the frame's rows."""

    def __init__(self, judge: Judge, names: Sequence[object]) -> None:
        self.judge, self.d = judge, len(names)
        self.names = [f"the scale of {name}" for name in names]
        self.owns: list[Subtest] = []
        self.cycle = 1.0  # the longest of the columns that were analysed
        prefilter = judge.method.prefilter
        prepare = partial(Sample.prepare, nan_policy="omit", prefilter=prefilter)
        self.settings = replace(judge.settings, prepare=prepare)

    def own(self, column: int, series: pd.Series) -> Subtest:
        """Search one column, as the defaults search one series."""
        share, part = (SUBTEST_SHARES["column"], OWN_LEVEL) if self.d > 1 else (1, 1)
        analysis = analysis_of(self._at(part / self.d), series)
        self.cycle = max(self.cycle, longest_cycle(analysis.sample))
        analysis, evidence = self.judge.of_column(analysis, alone=self.d == 1)
        name, rows = self.names[column], analysis.sample.positions
        self.owns.append(
            Subtest(name, OWN, share / self.d, rows, analysis, column, evidence)
        )
        return self.owns[-1]

    def common(self, z: FloatArray) -> Subtest:
        """Test the common scale: the log of each row's mean size.

        Each row is centred among those that have as many values.
        """
        counts = (~np.isnan(z)).sum(axis=1)
        sizes = np.nansum(np.abs(z), axis=1) / counts.clip(1)
        logs = np.log(np.hypot(sizes, FLOOR))
        usual = np.bincount(counts, logs) / np.bincount(counts).clip(1)
        scores = (logs - usual[counts]) * np.sqrt(counts / self.d)
        scores[counts == 0] = np.nan
        return self._subtest(
            "the common scale", COMMON, SUBTEST_SHARES["common"], scores
        )

    def relative(self, z: FloatArray, common: Subtest, first: bool) -> list[Subtest]:
        """Test a column's size over the others', which cancels shared shocks.

        If ``first``, the column whose own subtest is strongest is among those tested.
        """
        sizes, counts = np.abs(z), (~np.isnan(z)).sum(axis=1, keepdims=True)
        usual = np.ones((len(z), 1))
        if isinstance(common.search, ScoreSearch) and common.search.noise:
            usual[common.rows, 0] = np.exp(common.search.curve())
        others = _STEADYING * usual + np.nansum(sizes, axis=1, keepdims=True) - sizes
        ratios = z * (_STEADYING + counts - 1) / others
        scores = _log_sizes(ratios)
        share = SUBTEST_SHARES["relative"] / self.d
        strongest = max(self.owns, key=lambda subtest: subtest.search.neg_log_p)
        chosen = _straying(np.nan_to_num(scores))
        if first:
            chosen.insert(0, strongest.column)
        subtests = [
            replace(self._subtest(self.names[j], OWN, share, scores[:, j]), column=j)
            for j in list(dict.fromkeys(chosen))[:_MODELLED]
        ]
        for subtest in subtests:
            search, own = subtest.search, self.owns[j := subtest.column].search
            assert isinstance(search, ScoreSearch) and isinstance(own, Analysis)
            subtest.search = self.judge.of_relative(
                search, self._wandering(j), own, ratios[subtest.rows, j]
            )
        return subtests

    def _wandering(self, column: int) -> float:
        """Return the chance that a column wanders, from how many of the others do."""
        models = [
            subtest.search.noise for subtest in self.owns if subtest.column != column
        ]
        ratios = np.exp([min(one.wander, 50) for one in models if one])
        shares = (np.arange(500) + 0.5) / 500
        logs = np.log1p(np.outer(shares, ratios - 1)).sum(axis=1)
        return float(np.average(shares, weights=np.exp(logs - logs.max())))

    def correlations(self, z: FloatArray) -> list[Subtest]:
        """Test the mean correlation, the contrasts that vary most, and single pairs."""
        products, rows = Products(z), np.flatnonzero(~np.isnan(z).all(axis=1))
        pairs, shares = len(products.first), SUBTEST_SHARES
        average = np.where(
            products.known.sum(axis=1) > 1, products.weighted(np.ones(pairs)), np.nan
        )
        blocks = min(_MOST_BLOCKS, len(rows) // 5, 2 * math.isqrt(len(rows)))
        alone = self.d < 3 or blocks < _FEWEST_BLOCKS
        share = shares["average"]
        if alone:
            share += shares["component"] + shares["pair"]
        subtests = [
            self._subtest("the average correlation", CORRELATION, share, average)
        ]
        if alone:
            return subtests
        products = products if len(rows) == len(z) else Products(z[rows])
        sums, norms = products.in_blocks(blocks)
        for pair in _straying(sums):
            share, scores = shares["pair"] / pairs, products.of_pair(pair)
            subtests.append(
                self._subtest("one correlation", CORRELATION, share, scores, rows)
            )
        if not self.judge.allows_fitted_scores:
            return subtests
        for weights in components(sums, _MODELLED):
            share = shares["component"] / _MODELLED
            scores = products.weighted(weights / norms)
            subtests.append(
                self._subtest(
                    "all correlations", CORRELATION, share, scores, rows, blocks
                )
            )
        return subtests

    def given(self, subtest: Subtest, ilocs: Sequence[int]) -> Subtest:
        """Return a subtest of correlations again, without the shifts at these rows."""
        assert isinstance(subtest.search, ScoreSearch)
        parts = np.split(subtest.search.x, subtest.rows.searchsorted(sorted(ilocs)))
        scores = np.concatenate([centre(part) for part in parts if len(part)])
        scores *= CORRELATION_UNIT
        return self._subtest(
            subtest.name,
            subtest.kind,
            subtest.share,
            scores,
            subtest.rows,
            subtest.search.blocks,
        )

    def _subtest(
        self,
        name: str,
        kind: str,
        share: float,
        scores: FloatArray,
        rows: IntArray | None = None,
        blocks: int = 0,
    ) -> Subtest:
        present = np.flatnonzero(~np.isnan(scores))
        unit = CORRELATION_UNIT if kind == CORRELATION else 1.0
        search = search_scores(
            self._at(share), scores[present] / unit, blocks, self.cycle
        )
        search = self.judge.of_scores(search)
        return Subtest(
            name, kind, share, present if rows is None else rows[present], search
        )

    def _at(self, share: float) -> ModelSettings:
        return replace(self.settings, level=self.settings.level * share)


def _log_sizes(z: FloatArray) -> FloatArray:
    """Return centred scores that move as the log of their column's scale does."""
    squares = np.square(z) + _SOFTENING**2
    counts = (~np.isnan(z)).sum(axis=0).clip(1)
    slopes = 1 - _SOFTENING**2 * np.nansum(1 / squares, axis=0) / counts
    logs = np.log(squares, out=squares)
    logs -= np.nansum(logs, axis=0) / counts
    return logs / (2 * slopes.clip(0.02))


def _straying(centred: FloatArray) -> list[int]:
    """Return the series whose cumulative sums range widest.

    The others keep their shares of the level, so to pass them over is conservative.
    """
    ranges = np.ptp(centred.cumsum(axis=0), axis=0)
    norms = np.linalg.norm(centred, axis=0) + 1e-12
    return np.argsort(-ranges / norms, kind="stable")[:_MODELLED].tolist()


# --- Scores for the correlations, from each row's direction alone.
#
# A row is divided by its length, which heavy tails, outlying rows and a common
# volatility all act on. The products of its entries then move with the correlations
# only.


class Products:
    """The products of pairs of the columns of ``z``.

    The columns have similar scales, and NaN where a value is missing.
    """

    def __init__(self, z: FloatArray) -> None:
        self.known, u = (~np.isnan(z)).astype(float), np.nan_to_num(z)
        lengths = np.sqrt(np.einsum("ij,ij->i", u, u) / self.known.sum(axis=1).clip(1))
        u /= np.where(lengths > 0, lengths, 1)[:, None]
        self.u = np.clip(u, -2.5, 2.5, out=u)
        self.usual = u.T @ u / (self.known.T @ self.known).clip(1)
        self.first, self.second = np.triu_indices(z.shape[1], 1)

    def weighted(self, weights: FloatArray) -> FloatArray:
        """Return each row's weighted mean over the pairs. A missing one is as usual."""
        matrix = np.zeros_like(self.usual)
        matrix[self.first, self.second] = weights / (np.abs(weights).sum() or 1.0)
        seen = np.einsum("ij,ij->i", self.u @ matrix, self.u)
        usual = self.known @ (matrix * self.usual)
        return seen - np.einsum("ij,ij->i", usual, self.known)

    def of_pair(self, pair: int) -> FloatArray:
        both = [self.first[pair], self.second[pair]]
        present = self.known[:, both].all(axis=1)
        return np.where(present, self.u[:, both].prod(axis=1), np.nan)

    def in_blocks(self, count: int) -> tuple[FloatArray, FloatArray]:
        """Return each pair's centred sums over blocks, in their norm, and that norm."""
        cuts = np.linspace(0, len(self.u), count + 1).round().astype(int)[1:-1]
        sums = np.array(
            [
                (u.T @ u - known.T @ known * self.usual)[self.first, self.second]
                for u, known in zip(
                    np.split(self.u, cuts), np.split(self.known, cuts), strict=True
                )
            ]
        )
        norms = np.linalg.norm(sums, axis=0)
        norms[norms < 1e-9] = np.inf
        return sums / norms, norms


def components(sums: FloatArray, count: int) -> FloatArray:
    """Return the contrasts among the pairs in which the blocks differ most.

    They do not depend on the blocks' order, so that order can still be tested.
    """
    contrasts = sums - sums.mean(axis=1, keepdims=True)
    _, vectors = np.linalg.eigh(contrasts @ contrasts.T)
    return vectors[:, -count:].T @ contrasts
