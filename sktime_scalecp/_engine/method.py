"""A detector's strategies, each behind a call that guards it and checks its answer."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._algorithms.cusum import orient
from sktime_scalecp._algorithms.one_change import without_change
from sktime_scalecp._algorithms.order import binary_unit
from sktime_scalecp._common.sharing import Value, identity, shared
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.validation import check_count, check_number, check_positive
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp.bandwidth import Bandwidth
from sktime_scalecp.calibration import Asymptotic, Calibration, Evidence, Verdict
from sktime_scalecp.cusum import Cusum, InfluenceCusum
from sktime_scalecp.locator import Locator, PeakLocator
from sktime_scalecp.lrv import LRV, KernelLRV
from sktime_scalecp.prefilter import NoFilter, Prefilter
from sktime_scalecp.scale import Scale


@dataclass(frozen=True)
class Method:
    """Checked settings, with every default resolved.

    Strategies get copies of the arrays, so that one that sorts in place does no harm.
    """

    scale: Scale
    bandwidth: Bandwidth
    lrv: LRV
    cusum: Cusum
    alternative: str
    prefilter: Prefilter = field(default_factory=NoFilter)
    calibration: Calibration = field(default_factory=Asymptotic)
    locator: Locator = field(default_factory=PeakLocator)
    level: float = 0.05
    nan_policy: str = "omit"
    remarks: tuple[str, ...] = ()  # on the settings, for the summary

    @cached_property
    def _filter_key(self) -> Hashable:
        return identity(self.prefilter, self.nan_policy)

    @cached_property
    def _process_key(self) -> Hashable:
        return identity(self.scale, self.cusum, self.alternative)

    def prepare(self, series: pd.Series) -> Sample:
        """Leave out the missing values, apply the prefilter, and spread any ties."""
        sample = shared(
            lambda: self._filter_key,
            [series.to_numpy()],
            lambda: Sample.prepare(series, self.nan_policy, self.prefilter),
        )
        if self.prefilter.spreads_ties and not self.scale.is_smooth:
            return sample.with_ties_spread(self.scale)
        return sample

    def once(
        self, step: Hashable, arrays: list[FloatArray], compute: Callable[[], Value]
    ) -> Value:
        """Take a step that depends on neither the bandwidth nor the long-run variance.

        The settings of a grid that differ only in those take it once.
        """
        return shared(lambda: (step, self._process_key), arrays, compute)

    def two_sided(self) -> "Method":
        return replace(self, alternative="two-sided")

    def linear(self) -> "Method":
        """Return the same test with the sums of influence values as its process."""
        return replace(
            self, cusum=self.cusum.linear() or InfluenceCusum(self.cusum.gamma)
        )

    def influence(self, x: FloatArray) -> FloatArray:
        """Return centred influence values; all 0 if they differ by rounding only."""
        return self.once("influence", [x], lambda: self._influence(x)).copy()

    def _influence(self, x: FloatArray) -> FloatArray:
        if x.min() == x.max():
            return np.zeros(len(x))
        raw = np.asarray(self.cusum.scores(self.scale, x.copy()), dtype=float)
        if raw.shape != x.shape or not np.isfinite(raw).all():
            raise ValueError(
                f"{type(self.scale).__name__} must give one finite influence value for "
                "each observation; check that its estimate is finite"
            )
        low, high = raw.min(), raw.max()
        return centre(raw) if high - low > 1e-9 * max(high, -low) else np.zeros(len(x))

    def select_bandwidth(self, influence: FloatArray) -> float:
        z = influence / binary_unit(influence)
        if self.bandwidth.remove_change:
            z = without_change(z)
        name = f"the bandwidth from {type(self.bandwidth).__name__}"
        return check_positive(name, self.bandwidth.select(z, self.lrv.window))

    def deviation(self, influence: FloatArray, bandwidth: float) -> tuple[float, bool]:
        """Return the root of the long-run variance, and whether Bartlett's stood in."""
        if not influence.any():
            return 0.0, False
        unit = binary_unit(influence)
        z = influence / unit
        negligible = 1e-12 * float(z @ z) / len(z)
        name = f"the long-run variance from {type(self.lrv).__name__}"
        lrv = check_number(name, self.lrv.estimate(z, bandwidth))
        failed = lrv <= negligible
        if failed:
            lrv = KernelLRV("bartlett").estimate(influence / unit, bandwidth)
        return math.sqrt(max(lrv, negligible)) * unit, failed

    def maximum(
        self, x: FloatArray, influence: FloatArray, deviation: float
    ) -> tuple[int, float]:
        """Return the first maximiser and the maximum of the studentised process."""
        if not deviation:
            return 0, 0.0
        position, height = self.once(
            "peak",
            [x, influence],
            lambda: self.cusum.peak(
                self.scale, x.copy(), influence.copy(), self.alternative
            ),
        )
        check_number(f"the maximum from {type(self.cusum).__name__}", height)
        return position, height / (math.sqrt(len(x)) * deviation)

    def process(self, evidence: Evidence, peak: int) -> FloatArray:
        """Return the studentised process, exact at least at ``peak``."""
        x, influence = evidence.x.copy(), evidence.influence.copy()
        if not evidence.deviation:
            return np.zeros(len(x))
        raw = np.asarray(self.cusum.sketch(self.scale, x, influence, peak), float)
        return orient(raw, self.alternative) / (math.sqrt(len(x)) * evidence.deviation)

    def measure(self, x: FloatArray, influence: FloatArray | None = None) -> Evidence:
        """Return the evidence in a series, a window or a resample."""
        influence = self.influence(x) if influence is None else influence
        bandwidth = self.select_bandwidth(influence)
        return Evidence(
            self, x, influence, bandwidth, *self.deviation(influence, bandwidth)
        )

    def calibrate(self, evidence: Evidence, level: float) -> Verdict:
        verdict = self.calibration.calibrate(evidence, level)
        name = f"the p-value from {type(self.calibration).__name__}"
        if not 0 <= check_number(name, verdict.pvalue) <= 1:
            raise ValueError(f"{name} must be between 0 and 1; got {verdict.pvalue}")
        return verdict

    def locate(self, x: FloatArray, peak: int) -> int:
        """Return the number of observations before the change."""
        if not peak:
            # Nothing speaks for a change. Name a place where the process is 0.
            return 2 if self.alternative == "two-sided" else 1
        name = f"the position from {type(self.locator).__name__}"
        split = self.locator.locate(x.copy(), peak, self.alternative)
        if check_count(name, split) >= len(x):
            raise ValueError(f"{name} must be below {len(x)}; got {split}")
        return int(split)
