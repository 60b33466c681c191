"""The subtests of several columns: series that are each handed to the model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._common.numbers import SMALLEST_PVALUE
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._engine.columns.pairs import Products, components
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.model.changes import with_changes
from sktime_scalecp._engine.model.constants import (
    CORRELATION_UNIT,
    FLOOR,
    OWN_LEVEL,
    SUBTEST_SHARES,
)
from sktime_scalecp._engine.model.procedure import survey_of
from sktime_scalecp._engine.model.pvalues import of_view
from sktime_scalecp._engine.model.scores import (
    ScoreSearch,
    search_scores,
    trusted,
    with_pvalue,
)
from sktime_scalecp._engine.model.search import Search
from sktime_scalecp._engine.model.settings import ModelSettings
from sktime_scalecp._engine.model.views import longest_cycle
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp._engine.slots import cusum_choices, model_settings
from sktime_scalecp.results._columns import COMMON, CORRELATION, OWN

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

    def __init__(self, method: Method, names: Sequence[object]) -> None:
        self.method = method
        self.modelled = not cusum_choices(method)
        self.d = len(names)
        self.names = [f"the scale of {name}" for name in names]
        self.owns: list[Subtest] = []
        self.cycle = 1.0  # the longest of the columns that were surveyed
        prepare = partial(Sample.prepare, nan_policy="omit", prefilter=method.prefilter)
        self.settings = replace(model_settings(method), prepare=prepare)

    def own(self, column: int, series: pd.Series) -> Subtest:
        """Search one column, as the defaults search one series.

        A column alone cannot tell a change from a wander that all columns share. So
        only its long blocks count towards the overall p-value here. Its noise counts
        through the other subtests.
        """
        share, part = (SUBTEST_SHARES["column"], OWN_LEVEL) if self.d > 1 else (1, 1)
        survey, evidence = survey_of(self._at(part / self.d), series), None
        self.cycle = max(self.cycle, longest_cycle(survey.sample))
        if not self.modelled:
            neg_log_p = self._by_cusum(survey.x, None)
            survey = with_changes(replace(survey, neg_log_p=neg_log_p))
        elif self.d > 1:
            evidence = of_view(survey.data) if survey.data else 0.0
        name, rows = self.names[column], survey.sample.positions
        self.owns.append(
            Subtest(name, OWN, share / self.d, rows, survey, column, evidence)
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
        scores = _log_sizes(sizes * (_STEADYING + counts - 1) / others)
        share = SUBTEST_SHARES["relative"] / self.d
        strongest = max(self.owns, key=lambda subtest: subtest.search.neg_log_p)
        chosen = _straying(np.nan_to_num(scores))
        if first:
            chosen.insert(0, strongest.column)
        subtests = [
            replace(self._subtest(self.names[j], OWN, share, scores[:, j]), column=j)
            for j in list(dict.fromkeys(chosen))[:_MODELLED]
        ]
        for subtest in subtests if self.modelled else ():
            assert isinstance(subtest.search, ScoreSearch)
            wandering = self._wandering(subtest.column)
            subtest.search = trusted(subtest.search, wandering, self.settings.gamma)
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
        # A user's own long-run variance would not know that these were fitted.
        for weights in components(sums, _MODELLED) if self.modelled else ():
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
        if search.noise and not self.modelled:
            search = with_pvalue(search, self._by_cusum(search.x, centre(search.x)))
        return Subtest(
            name, kind, share, present if rows is None else rows[present], search
        )

    def _at(self, share: float) -> ModelSettings:
        return replace(self.settings, level=self.method.level * share)

    def _by_cusum(self, x: FloatArray, influence: FloatArray | None) -> float:
        """Return ``-log p`` under the long-run variance that the user asked for."""
        method = self.method
        verdict = method.calibrate(method.measure(x, influence), method.level)
        return -math.log(max(verdict.pvalue, SMALLEST_PVALUE))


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
