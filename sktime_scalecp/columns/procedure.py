"""The robust test of several columns: from its findings to a result."""

import math
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.correlations import correlation
from sktime_scalecp._numerics.order import van_der_waerden_scores
from sktime_scalecp.columns.dates import Date
from sktime_scalecp.columns.findings import Findings
from sktime_scalecp.columns.judges import Judge
from sktime_scalecp.columns.table import Columns, two_sided
from sktime_scalecp.results.columns import COMMON, CORRELATION, OWN, MultivariateResult
from sktime_scalecp.robust.pvalues import pvalue_of


def multivariate_test(judge: Judge, frame: pd.DataFrame) -> MultivariateResult:
    found = Findings(judge, Columns.of(frame, judge.method.nan_policy))
    for date in found.dates:  # a change too slight to show in single columns
        date.kinds = date.kinds or {date.leader.kind}
    needed, top = -math.log(found.level), max(found.dates, key=lambda one: one.weight)
    neg_log_ps = {
        date: min(max(date.weight, needed), found.neg_log_p) for date in found.dates
    } | {top: found.neg_log_p}
    process = np.zeros(found.n)
    for date, neg_log_p in neg_log_ps.items():
        near = process[date.first :][: len(date.chances)]
        np.maximum(near, neg_log_p + date.chances - date.chances.max(), out=near)
        process[date.iloc] = neg_log_p
    pvalues = found.least_pvalues
    ratios, ilocs = {}, []
    for j, column in enumerate(found.columns):
        dates = found.moved_at(j) or [top]
        sizes = column.sizes([date.iloc for date in dates])
        ratios[j] = dict(zip(dates, (size.ratio for size in sizes), strict=True))
        ilocs.append(min(dates, key=lambda one: found.pvalues.get(one, pvalues)[j]))
    matrices = _correlations_around(found, top)[0]
    kinds = {kind for date in found.dates for kind in date.kinds}
    deciding = [
        subtest
        for subtest in found.all
        # A column's subtest may lead, and yet the column may not have moved.
        if subtest.kind in kinds
        and (subtest.column < 0 or pvalues[subtest.column] <= found.bar)
    ]
    leader = max(deciding, key=lambda subtest: subtest.weight, default=None)
    name = leader.name if leader else "the columns' scales and correlations"
    return found.table.result(
        top.iloc,
        process[found.table.rows],
        [ratios[j][date] for j, date in enumerate(ilocs)],
        pvalues,
        matrices,
        name + judge.remark,
        [date.iloc for date in ilocs],
        [_row(found, date, neg_log_ps[date], ratios) for date in found.dates],
        statistic=found.neg_log_p,
        pvalue=pvalue_of(found.neg_log_p, found.level),
        critical_value=needed,
        level=found.level,
    )


def _row(
    found: Findings, date: Date, neg_log_p: float, ratios: dict[int, dict[Date, float]]
) -> dict[str, Any]:
    """Return a change as ``ColumnDetails.changes`` holds it."""
    pvalues = found.pvalues.get(date, np.ones(found.d))
    named = np.flatnonzero(pvalues <= found.bar).tolist()
    moved = range(found.d) if COMMON in date.kinds else named
    row = {
        "iloc": date.iloc,
        "statistic": neg_log_p,
        "changed": tuple(k for k in (COMMON, OWN, CORRELATION) if k in date.kinds),
        "gradual": date.leader.search.drifts,
        "named": named,
        "ratios": {j: ratios[j][date] for j in moved},
        "columns": list(moved),
    }
    if CORRELATION in date.kinds:
        (before, after), errors = _correlations_around(found, date)
        moves = np.arctanh(after.clip(-0.999, 0.999))
        moves -= np.arctanh(before.clip(-0.999, 0.999))
        pairs = found.d * (found.d - 1) / 2
        sure = two_sided(np.nan_to_num(moves / errors)) <= found.level / pairs
        involved = sure.any(axis=0) if sure.any() else np.ones(found.d, bool)
        row["columns"] = sorted({*moved, *np.flatnonzero(involved).tolist()})
        row["correlations"] = before, after
    return row


def _correlations_around(
    found: Findings, date: Date
) -> tuple[list[FloatArray], FloatArray]:
    """Return the matrices on both sides, up to the correlations' other changes,
    and the standard error of each pair's difference."""
    cuts = [one.iloc for one in found.dates if CORRELATION in one.kinds]
    start = max([0, *(cut for cut in cuts if cut < date.iloc)])
    stop = min([found.n, *(cut for cut in cuts if cut > date.iloc)])
    sides = found.z[start : date.iloc], found.z[date.iloc : stop]
    known = [(~np.isnan(side)).astype(float) for side in sides]
    errors = np.sqrt(sum(1 / (one.T @ one).clip(1) for one in known))
    return [correlation(_normal_scores(side)) for side in sides], errors


def _normal_scores(z: FloatArray) -> FloatArray:
    scores = np.full_like(z, np.nan)
    for column, out in zip(z.T, scores.T, strict=True):
        present = ~np.isnan(column)
        out[present] = van_der_waerden_scores(column[present])
    return scores
