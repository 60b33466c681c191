"""The test for one change, from a series to its result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.warnings import warn_of
from sktime_scalecp._engine import advice
from sktime_scalecp._engine.intervals import both_ways_pvalue, log_ratio, side_of
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.sample import Sample, ratio_of
from sktime_scalecp._engine.spreads import spread_table
from sktime_scalecp.calibration import Evidence, Verdict
from sktime_scalecp.locator._posterior import position_cdf
from sktime_scalecp.results._curve import NO_CURVE
from sktime_scalecp.results._one_change import ChangeDetails, ScaleTestResult


def verdict_on(method: Method, series: pd.Series) -> tuple[Sample, Evidence, Verdict]:
    """The test itself, up to its p-value."""
    sample = method.prepare(series)  # Prefilter
    x = sample.filtered.residuals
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
        ("scales", split, sample.unit),
        [evidence.x, sample.data],
        lambda: sample.scales(method.scale, [split]),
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
        changed="scale" if reject else None,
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

    def spreads() -> FloatArray:
        noises = sample.spreads(method.scale, x, [split])
        return spread_table(sample, [0, split, len(x)], np.array(scales), noises)

    parts = {
        "series": sample.series,
        "level_changes": list(sample.level_changes),
        "tested": reject or advice.could_reject(evidence, critical),
        "scale_name": lambda: repr(method.scale),
        "procedure": "cusum",
        "level": sample.level,
        "noise": None,
        "cuts": None,
        **NO_CURVE,
        "process_is_exact": exact,
        "process": lambda: sample.on_rows(
            method.process(evidence, peak) if process is None else process
        ),
        "candidates": lambda: sample.positions[2:-1],
        "position_cdf": lambda: position_cdf(x, method.alternative),
        "log_ratio": lambda: log_ratio(
            *(side_of(method, v) for v in np.split(x, [split]))
        ),
        "ratio_pvalue": both_ways_pvalue(
            float(verdict.pvalue), ratio, method.alternative
        ),
        "spreads": spreads,
        "alpha": getattr(method.scale, "alpha", None),
        "noises": None,
        "listed": [(int(sample.positions[split]), ratio, "scale")] * reject,
        "advice": lambda: advice.remarks(
            method, sample, evidence, exact, reject, critical
        ),
    }
    return ChangeDetails(**parts | others)
