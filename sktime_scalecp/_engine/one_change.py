"""The test for one change, from a series to its result."""

import pandas as pd

from sktime_scalecp._common.warnings import warn
from sktime_scalecp._engine import advice
from sktime_scalecp._engine.intervals import log_ratio
from sktime_scalecp._engine.method import Method, peak_of
from sktime_scalecp._engine.sample import Sample, ratio_of
from sktime_scalecp.calibration import Evidence, Verdict
from sktime_scalecp.locator._posterior import position_cdf
from sktime_scalecp.results._one_change import ChangeDetails, ScaleTestResult


def one_change_test(method: Method, series: pd.Series) -> ScaleTestResult:
    sample = Sample.prepare(series, method.nan_policy, method.prefilter)  # Prefilter
    x = sample.filtered.residuals
    influence = method.influence(x)  # Scale
    bandwidth = method.select_bandwidth(influence)  # Bandwidth
    deviation, fell_back = method.deviation(influence, bandwidth)  # LRV
    evidence = Evidence(method, x, influence, bandwidth, deviation)  # Cusum
    verdict = method.calibrate(evidence, method.level)  # Calibration
    peak, statistic = peak_of(evidence, verdict)
    split = method.locate(x, peak)  # Locator

    power = method.scale.unit_power(x.copy())
    before, after = sample.scales(method.scale, [split], power)
    notes = advice.doubts(method, sample, evidence, fell_back)
    for note in notes:
        warn(note)
    iloc, reject = int(sample.positions[split]), bool(verdict.pvalue <= method.level)
    deviation = deviation * sample.unit * sample.unit ** (power - 1)
    return ScaleTestResult(
        statistic=statistic,
        pvalue=float(verdict.pvalue),
        critical_value=float(verdict.critical_value),
        reject=reject,
        level=method.level,
        alternative=method.alternative,
        iloc=iloc,
        label=series.index[iloc],
        scale_before=before,
        scale_after=after,
        scale_ratio=ratio_of(after, before),
        lrv=deviation * deviation,
        bandwidth=bandwidth,
        n_obs=len(x),
        n_missing=len(series) - len(x),
        filter_order=sample.filtered.order,
        level_removed=sample.filtered.level_removed,
        notes=tuple(notes),
        _details=details(method, sample, evidence, peak, split, reject, verdict),
    )


def details(
    method: Method,
    sample: Sample,
    evidence: Evidence,
    peak: int,
    split: int,
    reject: bool,
    verdict: Verdict,
) -> ChangeDetails:
    """Return the parts of a result that can cost more than the test itself."""
    x, process, critical = evidence.x, verdict.process, verdict.critical_value
    exact = process is not None or method.cusum.is_exact(method.scale, len(x))
    return ChangeDetails(
        series=sample.series,
        tested=reject or advice.could_reject(evidence, critical),
        process_is_exact=exact,
        scale_name=lambda: repr(method.scale),
        level=lambda: sample.on_rows(sample.level()),
        process=lambda: sample.on_rows(
            method.process(evidence, peak) if process is None else process
        ),
        candidates=lambda: sample.positions[2:-1],
        position_cdf=lambda: position_cdf(x, method.alternative),
        log_ratio=lambda: log_ratio(method, x, split),
        advice=lambda: advice.remarks(
            method, sample, evidence, exact, reject, critical
        ),
    )
