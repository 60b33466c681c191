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

    def log_ratios(self) -> list[LogRatio]:
        x = self.sample.untied(self.residuals)
        sides = [
            side_of(
                self.method, x[part], self.sample.share_of_spread(self.residuals, part)
            )
            for part in map(slice, self.bounds, self.bounds[1:])
        ]
        return [log_ratio(*pair) for pair in pairwise(sides)]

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
            "detectable_ratio": None,
        }


class Side(NamedTuple):
    """A regime's log scale, the variance of that, and its degrees of freedom."""

    log_scale: float
    variance: float
    df: float


def side_of(method: Method, x: FloatArray, share: float = 1.0) -> Side | None:
    """Return None if a regime is too short or has no spread.

    Only a ``share`` of the spread of dithered values is their own. The rest is a fixed
    part of the variance, so the error falls on that share alone.
    """
    if len(x) < FEWEST_FOR_A_RATIO:
        return None
    estimate = method.scale.estimate(x.copy())
    cusum = method.cusum if isinstance(method.cusum, BoundedCusum) else PrefixCusum()
    evidence = replace(method, cusum=cusum).measure(x)
    if not 0 < evidence.deviation < _NO_SPREAD * estimate * share**2:
        return None
    power = method.scale.unit_power(x.copy())
    variance = float(evidence.deviation / estimate / power / share**2) ** 2 / len(x)
    df = max(1, len(x) / max(evidence.bandwidth, 1))
    return Side(math.log(estimate) / power + math.log(share), variance, df)


def log_ratio(before: Side | None, after: Side | None) -> LogRatio:
    """Return the log ratio, its standard error, and Welch's degrees of freedom."""
    if before is None or after is None:
        return 0.0, math.inf, 1.0
    variance = before.variance + after.variance
    noise = sum(side.variance**2 / side.df for side in (before, after))
    return after.log_scale - before.log_scale, math.sqrt(variance), variance**2 / noise
