"""The robust test of several columns: common scale, own scales, correlations."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import rankdata

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._algorithms.cusum import linear_cusum
from sktime_scalecp._algorithms.order import median, winsorize
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.columns.pairs import Look, directions, pair_looks
from sktime_scalecp._engine.columns.table import (
    Columns,
    contrast,
    correlation,
    two_sided,
)
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.sample import Sample, ratio_of
from sktime_scalecp.calibration import Evidence
from sktime_scalecp.lrv import ClusteringLRV
from sktime_scalecp.results._columns import COMMON, CORRELATION, OWN, MultivariateResult

# The looks' shares of the level. They tend to raise the same false alarms.
_COMMON_SHARE, _OWN_SHARE, _AVERAGE_SHARE, _PAIR_SHARES = 0.55, 0.25, 0.12, (0.12, 0.06)
_OF_THE_SEARCH = 0.2  # a column's share for a change at a time of its own
_STEADYING = 3.0  # typical values added to a row, lest a few others be all noise
_PLAIN_CLUSTERING = 6.0  # variances
_ALIKE = 1.2  # the columns' median statistic, beyond which they changed together
_APART = 3.0  # and one's distance from that median, beyond which it did more


def multivariate_test(method: Method, frame: pd.DataFrame) -> MultivariateResult:
    columns = Columns.of(frame, method.nan_policy)
    z = _residuals(method, columns)
    d = z.shape[1]
    present = ~np.isnan(z)

    column, strongest = _strongest_column(method, z)
    looks = [column]
    if d > 1:
        looks.append(
            _look(
                method,
                "the common scale",
                COMMON,
                _sceptical(method, _measure(method, _radii(z))),
                _COMMON_SHARE,
            )
        )
        looks += _correlation_looks(method, z)
    best = min(looks, key=lambda look: look.pvalue)
    pvalue, split = min(best.pvalue, 1.0), _least_squares_split(best.scores)

    ratios, contrasts, pvalues = [], np.zeros(d), np.ones(d)
    evidences = [method.measure(z[present[:, j], j]) for j in range(d)]
    for j, evidence in enumerate(_pooled(method, evidences)):
        x, own, place = evidence.x, evidence.influence, int(present[:split, j].sum())
        contrasts[j] = contrast(evidence, place)
        searched = method.calibrate(evidence, method.level).pvalue / _OF_THE_SEARCH
        pvalues[j] = min(two_sided([contrasts[j]])[0] / (1 - _OF_THE_SEARCH), 1.0)
        if j == strongest:  # it stands out from the others, so it need only have moved
            pvalues[j] = min(pvalues[j], max(column.pvalue, 4 * pvalues[j]) / d)
        if searched < min(pvalues[j], method.level / d):
            pvalues[j], place = searched, _least_squares_split(own)
        ratios.append(_ratio(method, x, place))
    sides = [_standardised(side) for side in np.split(z, [split])]
    changed = (
        _kinds(method, best, contrasts, pvalues, sides)
        if pvalue <= method.level
        else ()
    )
    return columns.result(
        split,
        best.process,
        ratios,
        pvalues,
        [correlation(_normal_scores(side)) for side in sides],
        best.name,
        statistic=float(best.process.max()),
        pvalue=float(pvalue),
        critical_value=best.critical_value,
        level=method.level,
        changed=changed,
    )


def _residuals(method: Method, columns: Columns) -> FloatArray:
    """Filter each column on its own; NaN where it is missing or closed."""
    z = np.full((len(columns.frame), len(columns.used)), np.nan, order="F")
    for j, place in enumerate(columns.used):
        column = columns.frame.iloc[:, place]
        sample = Sample.prepare(column, "omit", method.prefilter)
        z[sample.positions, j] = sample.filtered.residuals
        columns.notes.extend(sample.filtered.notes)
        if not sample.filtered.residuals.any():
            columns.notes.append(f"column {column.name!r} has no noise about its level")
    return _standardised(np.asfortranarray(z[columns.rows]))


def _standardised(z: FloatArray) -> FloatArray:
    z = z.copy(order="F")
    for column in z.T:
        if len(x := column[~np.isnan(column)]):
            column -= median(x)
            column /= np.abs(winsorize(x, 0.95)).mean() or 1.0
    return np.clip(z, -1e6, 1e6, out=z)


def _normal_scores(z: FloatArray) -> FloatArray:
    scores = np.full_like(z, np.nan)
    for column, out in zip(z.T, scores.T, strict=True):
        x = column[present := ~np.isnan(column)]
        out[present] = ndtri(rankdata(x) / (len(x) + 1))
    return scores


def _measure(method: Method, scores: FloatArray) -> Evidence:
    scores = centre(scores)
    return method.measure(scores, scores if np.ptp(scores) > 1e-9 else 0 * scores)


def _pooled(method: Method, evidences: list[Evidence]) -> list[Evidence]:
    """Let the columns steady each other's long-run variances.

    One estimate is noisy. It may be halved, but not below what is usual among them.
    """
    if len(evidences) < 3 or type(method.lrv) is not ClusteringLRV:
        return evidences
    plain = np.array([one.influence.std() for one in evidences])
    factors = np.array([one.deviation for one in evidences]) / np.maximum(plain, 1e-300)
    deviations = plain * np.maximum(factors / np.sqrt(2), np.median(factors))
    return [
        Evidence(method, one.x, one.influence, one.bandwidth, deviation)
        for one, deviation in zip(evidences, deviations.tolist(), strict=True)
    ]


def _sceptical(method: Method, evidence: Evidence) -> Evidence:
    """Discount slight clustering. Whole rows show true clustering plainly."""
    if not evidence.deviation or type(method.lrv) is not ClusteringLRV:
        return evidence
    plain = evidence.influence.std()
    excess = (evidence.deviation / plain) ** 2 - 1
    deviation = plain * np.sqrt(1 + excess * min(1, excess / _PLAIN_CLUSTERING))
    return Evidence(
        method, evidence.x, evidence.influence, evidence.bandwidth, deviation
    )


def _look(
    method: Method, name: str, kind: str, evidence: Evidence, share: float
) -> Look:
    verdict = method.calibrate(evidence, method.level * share)
    process = method.process(evidence, 0)
    pvalue = verdict.pvalue / share
    return Look(name, kind, pvalue, verdict.critical_value, process, evidence.influence)


def _radii(z: FloatArray) -> FloatArray:
    """Return the ranks of the rows' Mahalanobis lengths, among rows as complete."""
    n, d = z.shape
    u, shrinkage = directions(z), min(1.0, 0.02 + 4 * d / n)
    shape = u.T @ u / n
    shape = (
        (1 - shrinkage) * shape + shrinkage * np.diag(np.diag(shape)) + 1e-9 * np.eye(d)
    )
    filled, counts = np.nan_to_num(z), (~np.isnan(z)).sum(axis=1)
    lengths = np.einsum("ij,ij->i", filled @ np.linalg.inv(shape), filled)
    if counts.min() == d:
        return rankdata(lengths) / n
    # A gap changes a length's law, and gaps may be more frequent in one stretch.
    patterns = pd.util.hash_pandas_object(pd.DataFrame(np.isnan(z)), index=False)
    common = patterns.where(patterns.map(patterns.value_counts()) >= 20, 0)
    groups = pd.Series(lengths).groupby([counts, common.to_numpy()])
    ranks = (groups.rank() - 0.5) / groups.transform("size") - 0.5
    return ranks.to_numpy() * np.sqrt(counts / d)


def _strongest_column(method: Method, z: FloatArray) -> tuple[Look, int]:
    """Test each column over the others' size in its row, which shares their shocks."""
    (n, d), present = z.shape, ~np.isnan(z)
    total, counts = np.nansum(np.abs(z), axis=1), present.sum(axis=1)
    evidences = []
    for own, here in zip(z.T, present.T, strict=True):
        x = own[here]
        others = (_STEADYING + total[here] - np.abs(x)) / (
            _STEADYING + counts[here] - 1
        )
        evidences.append(method.measure(x / others))
    evidences = _pooled(method, evidences)
    place = int(np.argmax([one.statistic for one in evidences]))
    share = (_OWN_SHARE if d > 1 else 1.0) / d
    best = _look(method, "one column's scale", OWN, evidences[place], share)
    rows, scores = np.flatnonzero(present[:, place]), np.zeros(n)
    scores[rows] = best.scores
    process = np.interp(np.arange(n), rows, best.process, 0, 0)
    return replace(best, process=process, scores=scores), place


def _correlation_looks(method: Method, z: FloatArray) -> list[Look]:
    u, present = directions(z), ~np.isnan(z)
    products = np.square(u.sum(axis=1)) - np.einsum("ij,ij->i", u, u)
    pairs = present.sum(axis=1) * (present.sum(axis=1) - 1.0)
    # What a row's pairs add depends on how many it has, which must not pass for a
    # change.
    known = present.astype(float)
    usual = u.T @ u / np.maximum(known.T @ known, 1)
    np.fill_diagonal(usual, 0)
    products = (products - np.einsum("ij,ij->i", known @ usual, known)) / max(
        pairs.max(), 1
    )
    others = pair_looks(u, present, method.level, _PAIR_SHARES)
    share = _AVERAGE_SHARE + sum(_PAIR_SHARES) * (not others)
    return [
        _look(
            method,
            "the average correlation",
            CORRELATION,
            _measure(method, products),
            share,
        ),
        *others,
    ]


def _least_squares_split(scores: FloatArray) -> int:
    n = len(scores)
    margin = max(2, min(n // 20, 20))
    k = np.arange(margin, n - margin + 1)
    return int(k[(linear_cusum(centre(scores))[k] ** 2 / (k * (n - 1.0 * k))).argmax()])


def _ratio(method: Method, x: FloatArray, split: int) -> float:
    if min(split, len(x) - split) < 2:
        return 1.0
    before, after = (
        method.scale.estimate(side.copy()) for side in np.split(x, [split])
    )
    return ratio_of(after, before) ** (1 / method.scale.unit_power(x.copy()))


def _kinds(
    method: Method,
    best: Look,
    contrasts: FloatArray,
    pvalues: FloatArray,
    sides: list[FloatArray],
) -> tuple[str, ...]:
    """Say what changed. Each look reacts to the others' changes too, so ask again."""
    d, middle = len(contrasts), float(np.median(contrasts))
    together = (
        d > 1
        and abs(middle) > _ALIKE
        and (contrasts * np.sign(middle) > 0.5).mean() >= 0.7
    )
    named = pvalues.min() <= method.level / d
    apart = np.abs(contrasts - middle).max() > _APART + 0.3 * abs(middle)
    found = {
        COMMON: together,
        OWN: named and (apart or not together),
        CORRELATION: False,
    }
    if d > 1:  # on the sides' own scales
        looks = _correlation_looks(method, np.vstack(sides))
        share = _AVERAGE_SHARE + sum(_PAIR_SHARES)
        found[CORRELATION] = (
            min(look.pvalue for look in looks) * share <= method.level / 2
        )
    return tuple(kind for kind in found if found[kind]) or (best.kind,)
