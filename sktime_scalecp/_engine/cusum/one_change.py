"""The test for one change, from a series to its result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.warnings import warn_of
from sktime_scalecp._engine import advice
from sktime_scalecp._engine.intervals import Side, both_ways_pvalue, log_ratio, side_of
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.sample import Sample, ratio_of
from sktime_scalecp._engine.spreads import spread_table
from sktime_scalecp.calibration import Evidence, Verdict
from sktime_scalecp.locator._posterior import position_cdf
from sktime_scalecp.prefilter import Detrending
from sktime_scalecp.results._curve import NO_CURVE
from sktime_scalecp.results._one_change import ChangeDetails, ScaleTestResult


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
    return result_of(method, sample, evidence, verdict, peak, split)


def result_of(
    method: Method,
    sample: Sample,
    evidence: Evidence,
    verdict: Verdict,
    peak: int,
    split: int,
    **others: Any,
) -> ScaleTestResult:
    """Return the result, and give its warnings. ``others`` go to ``details``."""
    before, after = method.once(
        (_subject(method, sample), split, sample.unit),
        [evidence.x, sample.data],
        lambda: _reported_scales(method, sample, split),
    )
    reject = bool(verdict.pvalue <= method.level)
    iloc, own = int(sample.positions[split]), verdict.process
    power = method.scale.unit_power(evidence.x.copy())
    deviation = evidence.deviation * sample.unit * sample.unit ** (power - 1)
    return ScaleTestResult(
        statistic=evidence.statistic if own is None else float(own.max()),
        pvalue=float(verdict.pvalue),
        critical_value=float(verdict.critical_value),
        reject=reject,
        changed=_subject(method, sample) if reject else None,
        level=method.level,
        alternative=method.alternative,
        iloc=iloc,
        label=sample.series.index[iloc],
        scale_before=before,
        scale_after=after,
        scale_ratio=ratio_of(after, before),
        lrv=deviation * deviation,
        bandwidth=evidence.bandwidth,
        notes=warn_of(advice.cusum_warnings(method, sample, evidence)),
        **sample.common_fields(),
        _details=details(
            method,
            sample,
            evidence,
            peak,
            split,
            reject,
            verdict,
            (before, after),
            **others,
        ),
    )


def _subject(method: Method, sample: Sample) -> str:
    """Return what the answer is about.

    The default whitens only a series that strays too far to have a spread of its own.
    """
    strays = isinstance(method.prefilter, Detrending) and sample.filtered.order
    return "noise" if strays else "scale"


def _reported_scales(method: Method, sample: Sample, split: int) -> list[float]:
    if _subject(method, sample) == "noise":
        return sample.spreads(method.scale, sample.filtered.residuals, [split]).tolist()
    return sample.scales(method.scale, [split])


def details(
    method: Method,
    sample: Sample,
    evidence: Evidence,
    peak: int,
    split: int,
    reject: bool,
    verdict: Verdict,
    scales: Sequence[float],
    **others: Any,
) -> ChangeDetails:
    """Return the parts of a result that can cost more than the test itself.

    ``others`` replace the parts of the same names.
    """
    x, process, critical = evidence.x, verdict.process, verdict.critical_value
    exact = process is not None or method.cusum.is_exact(method.scale, len(x))
    ratio = ratio_of(scales[1], scales[0])
    residuals, subject = sample.filtered.residuals, _subject(method, sample)

    def noise() -> FloatArray:
        return sample.on_rows(residuals * sample.unit, np.nan)

    def spreads() -> FloatArray:
        noises, whole = (
            sample.spreads(method.scale, residuals, [split]),
            np.array(scales),
        )
        if subject == "noise":
            whole = sample.spreads(method.scale, sample.data, [split])
        return spread_table(sample, [0, split, len(x)], whole, noises)

    def side(part: slice) -> Side | None:
        share = sample.share_of_spread(residuals, part)
        return side_of(method, x[part], share)

    parts = {
        "series": sample.series,
        "level_changes": list(sample.level_changes),
        "tested": reject or advice.could_reject(evidence, critical),
        "gauge_step": sample.gauge_step,
        "scale_name": lambda: repr(method.scale),
        "procedure": "cusum",
        "level": sample.level,
        "noise": noise if subject == "noise" else None,
        "cuts": None,
        **NO_CURVE,
        "process_is_exact": exact,
        "process": lambda: sample.on_rows(
            method.process(evidence, peak) if process is None else process
        ),
        "candidates": lambda: sample.positions[2:-1],
        "position_cdf": lambda: position_cdf(x, method.alternative),
        "log_ratio": lambda: log_ratio(side(slice(split)), side(slice(split, None))),
        "ratio_pvalue": both_ways_pvalue(
            float(verdict.pvalue), ratio, method.alternative
        ),
        "spreads": spreads,
        "alpha": getattr(method.scale, "alpha", None),
        "noises": None,
        "listed": [(int(sample.positions[split]), ratio, subject)] * reject,
        "advice": lambda: advice.remarks(
            method, sample, evidence, exact, reject, critical
        ),
    }
    return ChangeDetails(**parts | others)
