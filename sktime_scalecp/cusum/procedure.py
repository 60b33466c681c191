"""The paper's test for one change, from a series to its result."""

from typing import Any

import pandas as pd

from sktime_scalecp._common.notes import warn_of
from sktime_scalecp._method import Method
from sktime_scalecp.cusum import advice
from sktime_scalecp.cusum.power import detectable_ratio, log_scale_variance
from sktime_scalecp.cusum.segments import Segments
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.results.intervals import both_ways_pvalue
from sktime_scalecp.results.one_change import ChangeDetails, ScaleTestResult
from sktime_scalecp.strategies.calibration import Evidence, Verdict
from sktime_scalecp.strategies.locator import position_cdf


def verdict_on(method: Method, series: pd.Series) -> tuple[Sample, Evidence, Verdict]:
    """The test itself, up to its p-value."""
    sample = method.prepare(series)  # Prefilter
    x = sample.untied(sample.filtered.residuals)
    influence = method.influence(x)  # Scale
    bandwidth = method.select_bandwidth(influence)  # Bandwidth
    deviation, fell_back = method.deviation(influence, bandwidth)  # LRV
    evidence = Evidence(method, x, influence, bandwidth, deviation, fell_back)  # Cusum
    return sample, evidence, method.calibrate(evidence, method.level)  # Calibration


def one_change_test(method: Method, series: pd.Series) -> ScaleTestResult:
    sample, evidence, verdict = verdict_on(method, series)
    peak = evidence.peak if verdict.process is None else int(verdict.process.argmax())
    split = method.locate(evidence.x, peak)  # Locator
    split = sample.between_groups(split, 0, len(evidence.x))
    return result_of(Segments(method, sample, [split]), evidence, verdict, peak)


def result_of(
    segments: Segments, evidence: Evidence, verdict: Verdict, peak: int, **others: Any
) -> ScaleTestResult:
    """Return the result, and give its warnings. ``others`` go to ``details_of``."""
    method, sample = segments.method, segments.sample
    reject = bool(verdict.pvalue <= method.level)
    iloc, own = int(sample.positions[segments.splits[0]]), verdict.process
    power = method.scale.unit_power(evidence.x.copy())
    deviation = evidence.deviation * sample.unit * sample.unit ** (power - 1)
    return ScaleTestResult(
        statistic=evidence.statistic if own is None else float(own.max()),
        pvalue=float(verdict.pvalue),
        critical_value=float(verdict.critical_value),
        reject=reject,
        changed=segments.subject if reject else None,
        level=method.level,
        alternative=method.alternative,
        iloc=iloc,
        label=sample.series.index[iloc],
        scale_before=segments.scales[0],
        scale_after=segments.scales[1],
        scale_ratio=segments.ratios[0],
        lrv=deviation * deviation,
        bandwidth=evidence.bandwidth,
        notes=warn_of(advice.cusum_warnings(method, sample, evidence)),
        **sample.common_fields(),
        _details=details_of(segments, evidence, verdict, peak, reject, **others),
    )


def details_of(
    segments: Segments,
    evidence: Evidence,
    verdict: Verdict,
    peak: int,
    reject: bool,
    known: int | None = None,
    **others: Any,
) -> ChangeDetails:
    """Return the parts of a result that can cost more than the test itself.

    ``known`` is the split at a date that was given. ``others`` replace the parts of the
    same names.
    """
    method, sample, x = segments.method, segments.sample, evidence.x
    process, critical = verdict.process, verdict.critical_value
    exact = process is not None or method.cusum.is_exact(method.scale, len(x))
    parts = {
        **segments.details([0] if reject else []),
        "tested": reject or advice.could_reject(evidence, critical),
        "scale_name": lambda: repr(method.scale),
        "alpha": getattr(method.scale, "alpha", None),
        "procedure": "known date" if known else "cusum",
        "process_is_exact": exact,
        "process": lambda: sample.on_rows(
            method.process(evidence, peak) if process is None else process
        ),
        "candidates": lambda: sample.positions[2:-1],
        "position_cdf": lambda: position_cdf(x, method.alternative),
        "log_ratio": lambda: segments.log_ratios()[0],
        "ratio_pvalue": both_ways_pvalue(
            float(verdict.pvalue), segments.ratios[0], method.alternative
        ),
        "spreads": segments.spreads,
        "detectable_ratio": lambda: detectable_ratio(
            method,
            evidence,
            verdict,
            log_scale_variance(segments, evidence, reject),
            known,
        ),
        "advice": lambda: advice.remarks(
            method, sample, evidence, exact, reject, critical
        ),
    }
    return ChangeDetails(**parts | others)
