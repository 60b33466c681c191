"""The whole test, from a series to its result."""

from dataclasses import dataclass

import pandas as pd

from sktime_scalecp._evidence import Evidence, Statistic
from sktime_scalecp._sample import Sample, ratio_of
from sktime_scalecp._validation import check_count, check_number
from sktime_scalecp._warnings import warn
from sktime_scalecp.calibration import Calibration, Verdict
from sktime_scalecp.locator import Locator
from sktime_scalecp.prefilter import Prefilter
from sktime_scalecp.results._single import Basis, ScaleTestResult


@dataclass(frozen=True)
class Procedure:
    """A detector's settings, checked and with every default resolved."""

    prefilter: Prefilter
    statistic: Statistic
    calibration: Calibration
    locator: Locator
    level: float
    nan_policy: str

    def run(self, series: pd.Series) -> ScaleTestResult:
        sample = Sample.prepare(series, self.nan_policy, self.prefilter)
        x = sample.filtered.residuals
        evidence = Evidence(self.statistic, x)
        verdict = self.judge(evidence, self.level)
        peak, statistic = peak_of(evidence, verdict)
        split = self.locate(evidence, peak)
        degree = self.statistic.scale._degree(x)
        before, after = sample.scales(self.statistic.scale, [split], degree)
        doubts = evidence._doubts()
        for doubt in doubts:
            warn(doubt)
        iloc = int(sample.positions[split])
        deviation = evidence._deviation * sample.unit * sample.unit ** (degree - 1)
        return ScaleTestResult(
            statistic=statistic,
            pvalue=float(verdict.pvalue),
            critical_value=float(verdict.critical_value),
            reject=bool(verdict.pvalue <= self.level),
            level=self.level,
            alternative=self.statistic.alternative,
            iloc=iloc,
            label=series.index[iloc],
            scale_before=before,
            scale_after=after,
            scale_ratio=ratio_of(after, before),
            lrv=deviation * deviation,
            bandwidth=evidence.bandwidth,
            n_obs=len(x),
            n_missing=len(series) - len(x),
            filter_order=sample.filtered.order,
            level_removed=sample.filtered.level_removed,
            notes=tuple(doubts),
            _basis=Basis(sample, evidence, peak, split, degree, verdict.process),
        )

    def judge(self, evidence: Evidence, level: float) -> Verdict:
        verdict = self.calibration.calibrate(evidence, level)
        name = f"the p-value from {type(self.calibration).__name__}"
        if not 0 <= check_number(name, verdict.pvalue) <= 1:
            raise ValueError(f"{name} must be between 0 and 1; got {verdict.pvalue}")
        return verdict

    def locate(self, evidence: Evidence, peak: int) -> int:
        """Return the number of observations before the change."""
        if not peak:
            # Nothing speaks for a change. Name a place where the process is 0.
            return 2 if evidence.alternative == "two-sided" else 1
        name = f"the position from {type(self.locator).__name__}"
        split = self.locator.locate(evidence.x, peak, evidence.alternative)
        if check_count(name, split) >= len(evidence.x):
            raise ValueError(f"{name} must be below {len(evidence.x)}; got {split}")
        return int(split)


def peak_of(evidence: Evidence, verdict: Verdict) -> tuple[int, float]:
    """Return the first maximiser and the maximum of the process that was judged."""
    if verdict.process is None:
        return evidence._peak
    return int(verdict.process.argmax()), float(verdict.process.max())
