"""The observations that are tested, with the way back to the user's terms."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from sktime_scalecp._algorithms.order import binary_unit
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._input.calendar import read_calendar
from sktime_scalecp._input.series import observed
from sktime_scalecp.prefilter import Filtered, Prefilter
from sktime_scalecp.scale import Scale


@dataclass(frozen=True, eq=False)
class Sample:
    """``filtered`` holds the values at ``positions`` of ``series``, over ``unit``."""

    series: pd.Series
    positions: IntArray
    unit: float
    filtered: Filtered

    @classmethod
    def prepare(
        cls, series: pd.Series, nan_policy: str, prefilter: Prefilter
    ) -> "Sample":
        x, positions = observed(series, nan_policy)
        unit = binary_unit(x)
        x /= unit
        if type(prefilter).apply_in_time is Prefilter.apply_in_time:
            filtered = prefilter.apply(x, positions.copy())  # dates take time to read
        else:
            calendar = read_calendar(series.index, positions.copy())
            filtered = prefilter.apply_in_time(x, calendar)
        for values in (filtered.residuals, filtered.centred):
            if np.shape(values) != x.shape or not np.isfinite(values).all():
                raise ValueError(
                    f"{type(prefilter).__name__} must return one finite value for each "
                    f"of the {len(x)} observations"
                )
        if (
            filtered.residuals is not x
            and (rest := binary_unit(filtered.residuals)) != 1
        ):
            # An outlier set the unit, and the filter has tamed it.
            residuals, centred = filtered.residuals / rest, filtered.centred / rest
            filtered = replace(filtered, residuals=residuals, centred=centred)
            unit *= rest
        return cls(series, positions, unit, filtered)

    def scales(self, scale: Scale, breaks: list[int], degree: int) -> list[float]:
        """Return the scale between each two breaks, in the unit of the user's data.

        A filter's residuals give the more precise ratios. So their scales are used,
        all multiplied by the factor by which the filter shrank the data.
        """
        residuals, centred = self.filtered.residuals, self.filtered.centred
        n = len(residuals)
        # A lone observation has no scale, so it borrows its neighbour.
        spans = [
            slice(min(start, n - 2), max(stop, 2))
            for start, stop in pairwise([0, *breaks, n])
        ]

        def spreads(x: np.ndarray) -> np.ndarray:
            estimates = np.array([scale.estimate(x[span].copy()) for span in spans])
            return estimates ** (1 / degree)

        tested, gain = spreads(residuals), 1.0
        if residuals is not centred and (usable := tested > 0).any():
            lengths = np.diff([0, *breaks, n])[usable]
            gain = np.average(
                spreads(centred)[usable] / tested[usable], weights=lengths
            )
        return [float(spread) * float(gain) * self.unit for spread in tested]

    def level(self) -> FloatArray:
        """Return the level at each observation, in the unit of the user's data."""
        values = self.series.to_numpy()[self.positions]
        if self.filtered.level_removed:
            return values - self.filtered.centred * self.unit
        return np.full(len(values), np.median(values))

    def on_rows(self, values: FloatArray) -> FloatArray:
        """Return one value per observation as one per row; NaN where missing."""
        full = np.full(len(self.series), np.nan)
        full[self.positions] = values
        return full


def ratio_of(after: float, before: float) -> float:
    if before == 0:
        return math.inf if after else 1.0
    return after / before
