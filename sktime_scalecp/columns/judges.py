"""Whose p-value a subtest has: the model's, or a CUSUM test's.

The model places the changes either way. ``judge_for`` makes the choice, once.
"""

import math
from dataclasses import replace

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.numbers import SMALLEST_PVALUE
from sktime_scalecp._method import Method
from sktime_scalecp._numerics.autocovariance import centre
from sktime_scalecp.columns.scores import (
    ScoreSearch,
    beside_clustering,
    trusted,
    with_pvalue,
)
from sktime_scalecp.robust.analysis import Analysis
from sktime_scalecp.robust.detector import model_settings
from sktime_scalecp.robust.procedure import with_changes
from sktime_scalecp.robust.pvalues import of_blocking
from sktime_scalecp.robust.settings import ModelSettings
from sktime_scalecp.strategies.lrv import ClusteringLRV


class ModelJudge:
    """The p-values are the model's own."""

    remark = ""  # for the summary, after the name of the test
    allows_fitted_scores = True  # such as principal components

    def __init__(self, method: Method) -> None:
        self.method, self.settings = method, model_settings(method)

    def of_column(
        self, analysis: Analysis, alone: bool
    ) -> tuple[Analysis, float | None]:
        """Return a column's search, and its ``-log p`` for the whole test if not all.

        Among several columns, one cannot tell a change from a wander that all share. So
        only its long blocks count here. Its noise counts through the other subtests.
        """
        if alone:
            return analysis, None
        return analysis, of_blocking(analysis.data) if analysis.data else 0.0

    def of_scores(self, search: ScoreSearch) -> ScoreSearch:
        return search

    def of_relative(
        self, search: ScoreSearch, chance: float, own: Analysis, values: FloatArray
    ) -> ScoreSearch:
        """Return the search of a column's ``values`` over the others' sizes, given its
        ``own`` analysis and its ``chance`` to wander."""
        search = trusted(search, chance, self.settings.gamma)
        return beside_clustering(search, chance, own, values)


class CusumJudge:
    """The p-values are those of a CUSUM test with the user's long-run variance."""

    allows_fitted_scores = False  # that variance would not know of the fit

    def __init__(self, method: Method) -> None:
        self.method = method
        self.settings = ModelSettings(
            method.prepare, method.level, method.alternative, regime_scale=method.scale
        )
        self.remark = f", by a CUSUM test because of lrv={type(method.lrv).__name__}"

    def of_column(
        self, analysis: Analysis, alone: bool
    ) -> tuple[Analysis, float | None]:
        neg_log_p = self.neg_log_p(analysis.x, None)
        return with_changes(replace(analysis, neg_log_p=neg_log_p)), None

    def of_scores(self, search: ScoreSearch) -> ScoreSearch:
        if not search.noise:
            return search
        return with_pvalue(search, self.neg_log_p(search.x, centre(search.x)))

    def of_relative(
        self, search: ScoreSearch, chance: float, own: Analysis, values: FloatArray
    ) -> ScoreSearch:
        return search

    def neg_log_p(self, x: FloatArray, influence: FloatArray | None) -> float:
        method = self.method
        verdict = method.calibrate(method.measure(x, influence), method.level)
        return -math.log(max(verdict.pvalue, SMALLEST_PVALUE))


Judge = ModelJudge | CusumJudge


def judge_for(method: Method) -> Judge:
    """Choose. The model would ignore the methods of a subclass of its own ``lrv``."""
    return (
        ModelJudge(method) if type(method.lrv) is ClusteringLRV else CusumJudge(method)
    )
