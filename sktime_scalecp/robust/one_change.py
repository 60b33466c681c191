"""The robust test: of an analysis's changes, the one that most divides the record."""

import math
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.notes import warn_of
from sktime_scalecp._selection import MIN_SIZE
from sktime_scalecp.results.intervals import both_ways_pvalue
from sktime_scalecp.results.one_change import ChangeDetails, ScaleTestResult
from sktime_scalecp.robust import pvalues, remarks
from sktime_scalecp.robust.curve import Curve
from sktime_scalecp.robust.evidence import at_known_step
from sktime_scalecp.robust.level import relative_test
from sktime_scalecp.robust.power import detectable_ratio
from sktime_scalecp.robust.procedure import analysis_of
from sktime_scalecp.robust.regimes import Regimes, sided
from sktime_scalecp.robust.remarks import on_other_terms
from sktime_scalecp.robust.search import Change, Place, spaced
from sktime_scalecp.robust.settings import ModelSettings


def robust_test(settings: ModelSettings, series: pd.Series) -> ScaleTestResult:
    analysis = analysis_of(settings, series)
    changes = list(analysis.changes)
    regimes = Regimes(analysis, [one.split for one in changes], analysis.share_of_data)
    neg_log_ps = sided(regimes, changes, settings.alternative)
    found = np.flatnonzero(neg_log_ps >= analysis.critical)
    i = int(
        found[regimes.visibility[found].argmax()] if len(found) else neg_log_ps.argmax()
    )
    # The null hypothesis is "no change at all". So the reported change takes the
    # smallest p-value, even if that came from another.
    neg_log_ps[i] = neg_log_ps.max()
    if len(changes) > 1:
        # The others are those for which the segmenter has room, so that both agree.
        order = np.argsort(-regimes.visibility, kind="stable")
        roomy = spaced([changes[j] for j in order], MIN_SIZE, analysis.size).values()
        kept = [j for j, one in enumerate(changes) if j == i or one in roomy]
        changes, neg_log_ps, i = (
            [changes[j] for j in kept],
            neg_log_ps[kept],
            kept.index(i),
        )
        regimes = regimes.joined([one.split for one in changes])
    changes = [
        replace(one, neg_log_p=neg_log_p)
        for one, neg_log_p in zip(changes, neg_log_ps.tolist(), strict=True)
    ]
    cut = max(analysis.neg_log_p, changes[i].neg_log_p) >= analysis.critical
    return _result(regimes, changes, i, cut)


def _advice(
    regimes: Regimes, changes: list[Change], found: list[int], i: int
) -> list[str]:
    """Return what the summary says beside change ``i``."""
    analysis = regimes.analysis
    return [
        *remarks.on_others(analysis, [regimes.splits[j] for j in found if j != i]),
        *remarks.on_the_other_way(regimes, len(changes) - len(found)),
        *remarks.on_recurrence(regimes),
    ]


def robust_test_at(
    settings: ModelSettings, series: pd.Series, row: int
) -> ScaleTestResult:
    """Compare the two sides of a known date, in both blockings."""
    analysis = analysis_of(settings, series, row=row)
    split, weights, signs = analysis.sample.split_at(row), np.zeros(2), [0, 0]
    for j, evidence in enumerate((analysis.noise, analysis.data)):
        if evidence and split in (blocking := evidence.blocking).edges:
            own, signs[j] = at_known_step(evidence, *blocking.block_at([split]))
            if evidence is analysis.noise:
                share = evidence.model.memory_share
                own = pvalues.neg_log_pvalue(own, "known date", len(blocking.y), share)
            weights[j] = analysis.blockings.shares[j] * math.exp(min(own, 690))
    regimes = Regimes(analysis, [split], weights[1] / (weights.sum() or 1.0))
    # A blocking that went the other way is no evidence for the ratio that is reported.
    side = np.sign(regimes.sizes[0].log_ratio[0])
    total = np.where(signs == side, weights, analysis.blockings.shares).sum()
    both_ways = Change(
        split, math.log(max(total, 1.0)), Place(split, np.zeros(1), split)
    )
    neg_log_p = float(sided(regimes, [both_ways], settings.alternative)[0])
    if analysis.noise is None:
        neg_log_p = 0.0
    change = replace(both_ways, neg_log_p=neg_log_p)
    return _result(regimes, [change], 0, neg_log_p >= analysis.critical)


def _result(
    regimes: Regimes, changes: list[Change], i: int, cut: bool
) -> ScaleTestResult:
    """Return the result for change ``i``. Unless ``cut``, the series is one regime."""
    analysis, sample, change = regimes.analysis, regimes.sample, changes[i]
    settings, size, where = analysis.settings, regimes.sizes[i], change.place
    reject = change.neg_log_p >= analysis.critical
    drift, searched = analysis.drifts, bool(analysis.changes)
    iloc = int(sample.positions[change.split])
    if not cut:
        size = replace(size, before=regimes.whole[i], after=regimes.whole[i + 1])
    shown = regimes if cut else regimes.joined()
    found = [j for j, one in enumerate(changes) if one.neg_log_p >= analysis.critical]
    # At a known date, a search still shows the user what lies elsewhere.
    search = cache(partial(robust_test, settings, sample.series))
    retest = robust_test if searched else partial(robust_test_at, row=iloc)
    relative = relative_test(sample, partial(retest, settings))
    bandwidth, lrv = _block_length_and_lrv(regimes)
    return ScaleTestResult(
        statistic=change.neg_log_p,
        pvalue=pvalues.pvalue_of(change.neg_log_p, settings.level),
        critical_value=analysis.critical,
        reject=reject,
        level=settings.level,
        alternative=settings.alternative,
        iloc=iloc,
        label=sample.series.index[iloc],
        scale_before=float(size.before),
        scale_after=float(size.after),
        scale_ratio=float(size.ratio),
        changed=size.changed if reject else None,
        lrv=lrv,
        bandwidth=bandwidth,
        notes=warn_of(remarks.model_warnings(analysis)),
        **sample.common_fields(),
        _details=ChangeDetails(
            **shown.common_details(found, first=i),
            model=Curve(shown, drift, reject).details(relative),
            procedure="model" if searched else "model at",
            tested=analysis.tested,
            scale_name=lambda: repr(settings.scale),
            process=lambda: np.maximum(
                analysis.process(changes), 0 if searched else _beside(search(), iloc)
            ),
            process_is_exact=True,
            candidates=lambda: sample.positions[where.first :][: len(where.likelihood)],
            position_cdf=lambda: where.cdf,
            log_ratio=size.log_ratio,
            ratio_pvalue=both_ways_pvalue(
                math.exp(-change.neg_log_p), size.ratio, settings.alternative
            ),
            spreads=lambda: regimes.spreads(i),
            alpha=getattr(settings.scale, "alpha", None),
            detectable_ratio=partial(
                detectable_ratio, shown, None if searched else change.split
            ),
            advice=lambda: [
                *(
                    _advice(regimes, changes, found, i)
                    if searched
                    else remarks.on_a_search(search(), iloc)
                ),
                *on_other_terms(sample, "RobustScaleDetector", relative()),
                *remarks.on_rounding(analysis),
                *settings.remarks,
            ],
        ),
    )


def _beside(search: ScaleTestResult, iloc: int) -> FloatArray:
    """Return a search's process, but for the row at which the date was given."""
    return search.process.to_numpy() * (np.arange(len(search.process)) != iloc)


def _block_length_and_lrv(regimes: Regimes) -> tuple[float, float]:
    """Return what stands for a CUSUM test's bandwidth and long-run variance."""
    analysis = regimes.analysis
    evidence = analysis.leader if analysis.changes else analysis.noise
    if not evidence:
        return float(analysis.size), 0.0
    length, fit = evidence.blocking.length, regimes.fit(evidence)
    usual = float(regimes.noise @ (regimes.lengths / analysis.size))
    return length, fit.scatter * length * fit.inflation * usual * usual
