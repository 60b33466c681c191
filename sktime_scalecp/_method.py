"""A detector's strategies, each behind a call that guards it and checks its answer."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.sharing import Value, identity, shared
from sktime_scalecp._common.validation import check_count, check_number, check_positive
from sktime_scalecp._numerics.autocovariance import centre
from sktime_scalecp._numerics.cusum import orient, without_change
from sktime_scalecp._numerics.order import binary_unit
from sktime_scalecp.prefilter.base import NoFilter, Prefilter
from sktime_scalecp.prefilter.detrending import Detrending
from sktime_scalecp.prefilter.periods import is_auto, read_period
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.prefilter.whitening import Whitening
from sktime_scalecp.strategies.bandwidth import Bandwidth
from sktime_scalecp.strategies.calibration import (
    Asymptotic,
    BlockBootstrap,
    Calibration,
    Evidence,
    MultiplierBootstrap,
    SelfNormalization,
    Verdict,
)
from sktime_scalecp.strategies.locator import Locator, PeakLocator
from sktime_scalecp.strategies.lrv import LRV, KernelLRV
from sktime_scalecp.strategies.process import (
    BoundedCusum,
    Cusum,
    InfluenceCusum,
    PrefixCusum,
    is_erratic,
)
from sktime_scalecp.strategies.scale import Scale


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
        check_number(name, verdict.pvalue, 0, 1)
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


# --- Which weighted processes a calibration gives valid p-values for.
#
# A weight magnifies the ends, where a sum of a few values is not yet normal and a scale
# of a few values is erratic. Only a calibration that recomputes the whole statistic on
# resampled data sees that. The limits come from simulation.

_OF_SUMS, _OF_PREFIXES = 0.4, 0.25


def check_weight(method: Method) -> None:
    calibration, gamma = method.calibration, method.cusum.gamma
    tapered = isinstance(calibration, BlockBootstrap) and calibration.kind == "tapered"
    if isinstance(calibration, SelfNormalization):
        largest = 0.0
    elif not (tapered or isinstance(calibration, Asymptotic | MultiplierBootstrap)):
        return
    elif not isinstance(method.cusum, PrefixCusum):
        largest = _OF_SUMS
    elif not is_erratic(method.scale):
        largest = _OF_PREFIXES
    else:
        largest = _OF_SUMS if isinstance(method.cusum, BoundedCusum) else 0.0
    if gamma > largest:
        raise ValueError(
            f"gamma must be at most {largest:g} for {type(method.cusum).__name__} with "
            f"{type(method.scale).__name__} and {calibration!r}, or the p-value does "
            f"not hold; got {gamma}. Use Permutation() or BlockBootstrap(), which "
            "allow any"
        )


def with_period(method: Method, period: Any) -> Method:
    """Hand a detector's ``period`` on to its prefilter, unless it is the default."""
    if is_auto(period):
        return method
    read_period(period)
    if isinstance(method.prefilter, Whitening | Detrending):
        return replace(
            method, prefilter=method.prefilter.clone().set_params(period=period)
        )
    if period is not None:
        raise ValueError(
            f"period={period!r} needs prefilter=Whitening() or Detrending(); got "
            f"{method.prefilter!r}"
        )
    return method
