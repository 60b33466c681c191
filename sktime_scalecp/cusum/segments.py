"""The regimes between some changes, as a CUSUM test's scale measures them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._method import Method
from sktime_scalecp.prefilter.detrending import Detrending
from sktime_scalecp.prefilter.sample import Sample, ratio_of, spread_table
from sktime_scalecp.results.intervals import FEWEST_FOR_A_RATIO, LogRatio
from sktime_scalecp.strategies.calibration import Evidence
from sktime_scalecp.strategies.process import BoundedCusum, PrefixCusum

_NO_SPREAD = 1e50  # an estimate so many times smaller than its error stands for 0


class Segments:
    """A sample, cut after each of ``splits`` observations."""

    def __init__(self, method: Method, sample: Sample, splits: Sequence[int]) -> None:
        self.method, self.sample, self.splits = method, sample, list(splits)
        self.residuals = sample.filtered.residuals
        self.bounds = [0, *splits, len(self.residuals)]
        # The default whitens only a series that strays too far for a spread of its own.
        strays = isinstance(method.prefilter, Detrending) and sample.filtered.order
        self.subject = "noise" if strays else "scale"

    @cached_property
    def noises(self) -> FloatArray:
        return self.sample.spreads(self.method.scale, self.residuals, self.splits)

    @cached_property
    def scales(self) -> list[float]:
        """The scales that are reported: those of the ``subject``."""
        if self.subject == "noise":
            return self.noises.tolist()
        method, sample = self.method, self.sample
        return method.once(
            ("scales", *self.splits, sample.unit),
            [sample.untied(self.residuals), sample.data],
            lambda: sample.scales(method.scale, self.splits),
        )

    @property
    def ratios(self) -> list[float]:
        return list(map(ratio_of, self.scales[1:], self.scales))

    @cached_property
    def sides(self) -> list["Side | None"]:
        """Each regime's estimate; None if it is too short or has no spread."""
        x, method = self.sample.untied(self.residuals), self.method
        if not isinstance(method.cusum, BoundedCusum):
            method = replace(method, cusum=PrefixCusum())
        return [
            self._side(method.measure(x[part]), part)
            if part.stop - part.start >= FEWEST_FOR_A_RATIO
            else None
            for part in map(slice, self.bounds, self.bounds[1:])
        ]

    def whole(self, evidence: Evidence) -> "Side | None":
        """Return the same for all the values, from the test's own evidence."""
        return self._side(evidence, slice(None))

    def _side(self, evidence: Evidence, part: slice) -> "Side | None":
        # Only a share of the spread of dithered values is their own. The rest is a
        # fixed part of the variance, so the error falls on that share alone.
        share = self.sample.share_of_spread(self.residuals, part)
        x, scale = evidence.x, self.method.scale
        estimate = scale.estimate(x.copy())
        if not 0 < evidence.deviation < _NO_SPREAD * estimate * share**2:
            return None
        power, n = scale.unit_power(x.copy()), len(x)
        variance = float(evidence.deviation / estimate / power / share**2) ** 2 / n
        df = max(1, n / max(evidence.bandwidth, 1))
        return Side(math.log(estimate) / power + math.log(share), variance, df, n)

    def log_ratios(self) -> list[LogRatio]:
        return [log_ratio(*pair) for pair in pairwise(self.sides)]

    def spreads(self) -> FloatArray:
        whole = np.array(self.scales)
        if self.subject == "noise":
            whole = self.sample.spreads(
                self.method.scale, self.sample.data, self.splits
            )
        return spread_table(self.sample, self.bounds, whole, self.noises)

    def details(self, listed: Iterable[int]) -> dict[str, Any]:
        """Return what a result describes these regimes from.

        ``listed`` numbers the changes that it reports, the strongest first.
        """
        sample, ratios = self.sample, self.ratios
        rows = sample.positions[self.splits].tolist()

        def noise() -> FloatArray:
            return sample.on_rows(self.residuals * sample.unit, np.nan)

        return {
            **sample.common_details(),
            "level": sample.level,
            "noise": noise if self.subject == "noise" else None,
            "cuts": (rows, self.scales),
            "noises": lambda: self.noises.tolist(),
            "listed": [(rows[i], ratios[i], self.subject) for i in listed],
        }


class Side(NamedTuple):
    """A regime's log scale, the variance of that, and its degrees of freedom."""

    log_scale: float
    variance: float
    df: float
    n_obs: int


def log_ratio(before: Side | None, after: Side | None) -> LogRatio:
    """Return the log ratio, its standard error, and Welch's degrees of freedom."""
    if before is None or after is None:
        return 0.0, math.inf, 1.0
    variance = before.variance + after.variance
    noise = sum(side.variance**2 / side.df for side in (before, after))
    return after.log_scale - before.log_scale, math.sqrt(variance), variance**2 / noise
