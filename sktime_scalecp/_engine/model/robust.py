"""The robust test: of a survey's changes, the one that most divides the record."""

import math
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.warnings import warn_of
from sktime_scalecp._engine.intervals import both_ways_pvalue
from sktime_scalecp._engine.model import pvalues, remarks
from sktime_scalecp._engine.model.curve import Curve
from sktime_scalecp._engine.model.places import Place
from sktime_scalecp._engine.model.posterior import at_known_step
from sktime_scalecp._engine.model.power import detectable_ratio
from sktime_scalecp._engine.model.procedure import survey_of
from sktime_scalecp._engine.model.regimes import Regimes, sided
from sktime_scalecp._engine.model.search import Change
from sktime_scalecp._engine.model.settings import ModelSettings
from sktime_scalecp._engine.relative import on_other_terms
from sktime_scalecp.results._one_change import ChangeDetails, ScaleTestResult


def robust_test(settings: ModelSettings, series: pd.Series) -> ScaleTestResult:
    survey = survey_of(settings, series)
    changes = list(survey.changes)
    regimes = Regimes(survey, [one.split for one in changes], survey.share_of_data)
    neg_log_ps = sided(regimes, changes, settings.alternative)
    found = np.flatnonzero(neg_log_ps >= survey.critical)
    i = int(
        found[regimes.visibility[found].argmax()] if len(found) else neg_log_ps.argmax()
    )
    # The null hypothesis is "no change at all". So the reported change takes the
    # smallest p-value, even if that came from another.
    neg_log_ps[i] = neg_log_ps.max()

    changes = [
        replace(one, neg_log_p=neg_log_p)
        for one, neg_log_p in zip(changes, neg_log_ps.tolist(), strict=True)
    ]
    cut = max(survey.neg_log_p, changes[i].neg_log_p) >= survey.critical
    return _result(regimes, changes, i, cut)


def _advice(
    regimes: Regimes, changes: list[Change], found: list[int], i: int
) -> list[str]:
    """Return what the summary says beside change ``i``."""
    survey = regimes.survey
    retest = partial(robust_test, survey.settings)
    return [
        *remarks.on_others(survey, [regimes.splits[j] for j in found if j != i]),
        *remarks.on_the_other_way(regimes, len(changes) - len(found)),
        *remarks.on_recurrence(regimes),
        *on_other_terms(survey.sample, "RobustScaleDetector", retest),
    ]


def robust_test_at(
    settings: ModelSettings, series: pd.Series, row: int
) -> ScaleTestResult:
    """Compare the two sides of a known date, in both views."""
    survey = survey_of(settings, series, row=row)
    split, weights, signs = survey.sample.split_at(row), np.zeros(2), [0, 0]
    for j, evidence in enumerate((survey.noise, survey.data)):
        if evidence and split in (view := evidence.view).edges:
            own, signs[j] = at_known_step(evidence, *view.block_at([split]))
            if evidence is survey.noise:
                share = evidence.model.memory_share
                own = pvalues.neg_log_pvalue(own, "known date", len(view.y), share)
            weights[j] = survey.views.shares[j] * math.exp(min(own, 690))
    regimes = Regimes(survey, [split], weights[1] / (weights.sum() or 1.0))
    # A view that went the other way is no evidence for the ratio that is reported.
    side = np.sign(regimes.sizes[0].log_ratio[0])
    total = np.where(signs == side, weights, survey.views.shares).sum()
    both_ways = Change(
        split, math.log(max(total, 1.0)), Place(split, np.zeros(1), split)
    )
    neg_log_p = float(sided(regimes, [both_ways], settings.alternative)[0])
    if survey.noise is None:
        neg_log_p = 0.0
    change = replace(both_ways, neg_log_p=neg_log_p)
    return _result(regimes, [change], 0, neg_log_p >= survey.critical)


def _result(
    regimes: Regimes, changes: list[Change], i: int, cut: bool
) -> ScaleTestResult:
    """Return the result for change ``i``. Unless ``cut``, the series is one regime."""
    survey, sample, change = regimes.survey, regimes.sample, changes[i]
    measuring, j = regimes.past_flat_stretches(i)
    settings, size, where = survey.settings, measuring.sizes[j], change.place
    reject = change.neg_log_p >= survey.critical
    drift, searched = survey.drifts, bool(survey.changes)
    iloc = int(sample.positions[change.split])
    if not cut:
        size = replace(size, before=regimes.whole[i], after=regimes.whole[i + 1])
    shown = regimes if cut else regimes.joined()
    found = [j for j, one in enumerate(changes) if one.neg_log_p >= survey.critical]
    # At a known date, a search still shows the user what lies elsewhere.
    search = cache(partial(robust_test, settings, sample.series))
    bandwidth, lrv = _block_length_and_lrv(regimes)
    return ScaleTestResult(
        statistic=change.neg_log_p,
        pvalue=pvalues.pvalue_of(change.neg_log_p, settings.level),
        critical_value=survey.critical,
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
        notes=warn_of(remarks.model_warnings(survey)),
        **sample.common_fields(),
        _details=ChangeDetails(
            **shown.common_details(found),
            **Curve(shown, drift, reject).details(),
            procedure="model" if searched else "model at",
            tested=survey.tested,
            scale_name=lambda: repr(settings.scale),
            process=lambda: np.maximum(
                survey.process(changes), 0 if searched else _beside(search(), iloc)
            ),
            process_is_exact=True,
            candidates=lambda: sample.positions[where.first :][: len(where.likelihood)],
            position_cdf=lambda: where.cdf,
            log_ratio=size.log_ratio,
            ratio_pvalue=both_ways_pvalue(
                math.exp(-change.neg_log_p), size.ratio, settings.alternative
            ),
            spreads=lambda: measuring.spreads(j),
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
                *remarks.on_rounding(survey),
                *settings.remarks,
            ],
        ),
    )


def _beside(search: ScaleTestResult, iloc: int) -> FloatArray:
    """Return a search's process, but for the row at which the date was given."""
    return search.process.to_numpy() * (np.arange(len(search.process)) != iloc)


def _block_length_and_lrv(regimes: Regimes) -> tuple[float, float]:
    """Return what stands for a CUSUM test's bandwidth and long-run variance."""
    survey = regimes.survey
    evidence = survey.leader if survey.changes else survey.noise
    if not evidence:
        return float(survey.size), 0.0
    length, fit = evidence.view.length, regimes.fit(evidence)
    usual = float(regimes.noise @ (regimes.lengths / survey.size))
    return length, fit.scatter * length * fit.inflation * usual * usual
