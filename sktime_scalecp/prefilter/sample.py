"""The observations that are tested, with the way back to the user's terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._input.calendar import Calendar, read_calendar
from sktime_scalecp._input.codes import suspect_notes
from sktime_scalecp._input.series import observed
from sktime_scalecp._numerics.order import binary_unit, median, thinned
from sktime_scalecp._numerics.ties import dither_for
from sktime_scalecp.prefilter.base import Filtered, Prefilter, Subgroups
from sktime_scalecp.strategies.scale import GiniMeanDifference, Scale

_FEWEST_BESIDE_A_DATE = 5  # observations on each side
_OUTLIERS = 0.025  # the share of the values at each end that may be outliers
_FAINT = 1e-4  # of the largest residual; only a smaller scale can be a rounding error
_ARRAYS = ("residuals", "centred", "swings")


@dataclass(frozen=True, eq=False)
class Sample:
    """``filtered`` holds the values at ``positions`` of ``series``, over ``unit``.

    Observations that the prefilter set aside, such as closed hours, are not among them.
    """

    series: pd.Series
    positions: IntArray
    unit: float
    filtered: Filtered
    calendar: Calendar | None = None  # of the same observations, if it was read
    level_changes: Sequence[tuple[int, float]] = ()  # rows, and shifts
    grouped: bool = False  # whether a change must fall between two labels
    dither: FloatArray | None = None  # what is added to the residuals to undo ties
    gauge_step: float | None = None  # its usual width, in the user's unit

    @classmethod
    def prepare(
        cls, series: pd.Series, nan_policy: str, prefilter: Prefilter
    ) -> "Sample":
        x, positions = observed(series, nan_policy)
        unit, calendar = binary_unit(x), None
        x /= unit
        if grouped := isinstance(prefilter, Subgroups):
            filtered = prefilter.apply(x, _groups(series.index[positions]))
        elif prefilter.leaves_alone(x):
            filtered = Filtered(x, x)
        elif type(prefilter).apply_in_time is Prefilter.apply_in_time:
            filtered = prefilter.apply(x, positions.copy())  # dates take time to read
        else:
            calendar = read_calendar(series.index, positions.copy())
            filtered = prefilter.apply_in_time(x, calendar)
        arrays = {k: v for k in _ARRAYS if (v := getattr(filtered, k)) is not None}
        if any(
            np.shape(v) != x.shape or not np.isfinite(v).all() for v in arrays.values()
        ):
            raise ValueError(
                f"{type(prefilter).__name__} must return one finite value for each of "
                f"the {len(x)} observations"
            )
        shifts = [(int(positions[k]), by * unit) for k, by in filtered.level_shifts]
        if (tested := filtered.tested) is not None:
            arrays = {name: values[tested] for name, values in arrays.items()}
            filtered, positions = replace(filtered, **arrays), positions[tested]
            if calendar:
                calendar = replace(
                    calendar, rows=positions, times=calendar.times[tested]
                )
        if (
            rest := binary_unit(filtered.residuals)
        ) != 1 and filtered.residuals is not x:
            # An outlier set the unit, and the filter has pulled it in.
            arrays = {name: values / rest for name, values in arrays.items()}
            filtered, unit = replace(filtered, **arrays), unit * rest
        return cls(series, positions, unit, filtered, calendar, shifts, grouped)

    def with_ties_spread(self, scale: Scale) -> "Sample":
        """Return the sample with a dither, if its ties would disturb this scale."""
        filtered, x = self.filtered, self.filtered.residuals
        moved = bool(filtered.level_removed or filtered.order)
        dither = dither_for(self.values / self.unit, moved)
        # A scale that an atom has made 0 would measure nothing but the dither.
        if dither is None or not (dither.rounded or scale.estimate(x.copy())):
            return self
        return replace(self, dither=dither.noise, gauge_step=dither.step * self.unit)

    def untied(self, x: FloatArray) -> FloatArray:
        """Return one value for each observation, with the dither if there is one."""
        return x if self.dither is None else x + self.dither

    @cached_property
    def values(self) -> FloatArray:
        """The observations as the user gave them."""
        return self.series.to_numpy()[self.positions]

    @property
    def data(self) -> FloatArray:
        """The values in whose terms scales are reported: the data about their level."""
        filtered = self.filtered
        return filtered.centred if filtered.swings is None else filtered.swings

    def data_warnings(self) -> list[str]:
        """Return what any test must warn of in the values and their preparation."""
        index = self.series.index
        batches = (
            not (self.grouped or index.is_unique)
            and _groups(index)[-1] <= len(index) / 2
        )
        advice = [Note("repeated labels")] * bool(batches)
        return [*suspect_notes(self.values), *self.filtered.notes, *advice]

    def between_groups(self, split: int, start: int, stop: int) -> int:
        """Move a split to the nearest start of any group between two other splits."""
        if not self.grouped:
            return split
        groups = _groups(self.series.index[self.positions[start:stop]])
        starts = start + 1 + np.flatnonzero(np.diff(groups))
        return int(starts[np.abs(starts - split).argmin()]) if len(starts) else split

    def split_at(self, row: int) -> int:
        """Return how many observations precede a known date."""
        split, n = int(np.searchsorted(self.positions, row)), len(self.positions)
        if min(split, n - split) < _FEWEST_BESIDE_A_DATE:
            raise ValueError(
                f"at must leave at least {_FEWEST_BESIDE_A_DATE} observations on each "
                f"side; it leaves {split} before and {n - split} after"
            )
        return split

    def common_fields(self) -> dict[str, Any]:
        """Return what every result says about its data."""
        missing = int(np.isnan(self.series.to_numpy()).sum())
        return {
            "n_obs": len(self.series) - missing,
            "n_missing": missing,
            "filter_order": self.filtered.order,
            "level_removed": self.filtered.level_removed,
            "periods": self.filtered.periods,
        }

    def counts_between(self, ilocs: IntArray) -> IntArray:
        """Return the number of values in the regimes that these rows cut."""
        present = ~np.isnan(self.series.to_numpy())
        return np.add.reduceat(present.astype(np.int64), [0, *ilocs])

    def common_details(self) -> dict[str, Any]:
        """Return the details that every result for one series has of its data."""
        return {
            "series": self.series,
            "level_changes": list(self.level_changes),
            "gauge_step": self.gauge_step,
        }

    def spreads(self, scale: Scale, x: FloatArray, breaks: Sequence[int]) -> FloatArray:
        """Return the scale of ``x`` between each two breaks, in the user's unit."""
        # A lone observation has no scale, so it borrows its neighbour.
        parts = [
            slice(min(start, len(x) - 2), max(stop, 2))
            for start, stop in pairwise([0, *breaks, len(x)])
        ]
        return self.spreads_in(scale, x, parts)

    def spreads_in(
        self, scale: Scale, x: FloatArray, parts: Sequence[slice | IntArray]
    ) -> FloatArray:
        """Return the scale of some parts of ``x``, in the user's unit."""
        power, untied = scale.unit_power(x[thinned(len(x))].copy()), self.untied(x)
        estimates = np.array([scale.estimate(untied[part].copy()) for part in parts])
        shares = [self.share_of_spread(x, part) for part in parts]
        spreads = estimates ** (1 / power) * shares * self.unit
        # The prefilter leaves rounding errors of a stuck sensor, whose scale is 0.
        faint = (spreads > 0) & (spreads < _FAINT * self.unit)
        for j in np.flatnonzero(faint).tolist():
            sizes = np.abs(self.values[parts[j]])
            if spreads[j] < np.spacing(max(median(sizes), self._usual_size)):
                spreads[j] = 0.0
        return spreads

    @cached_property
    def _usual_size(self) -> float:
        return median(np.abs(self.values))

    def share_of_spread(self, x: FloatArray, part: slice | IntArray) -> float:
        """Return the share of the spread of some dithered values that is their own.

        Rounding and the dither both add spread. The mean distance of two rounded values
        is that of the true ones, since they are as many steps apart on average. So it
        measures the excess, once outliers are pulled in.
        """
        if self.dither is None or len(x[part]) < 2:
            return 1.0
        ends = np.quantile(x[part], [_OUTLIERS, 1 - _OUTLIERS], method="nearest")
        own = x[part].clip(*ends) if ends[0] < ends[1] else x[part]
        gini = GiniMeanDifference().estimate
        return min(ratio_of(gini(own), gini(own + self.dither[part])), 1.0)

    def scales(self, scale: Scale, breaks: Sequence[int]) -> list[float]:
        """Return the scale of the data about their level between each two breaks.

        Residuals give the more precise ratios, and the data the size that users see.
        So the former are multiplied by the factor by which the filter shrank the data.
        """
        residuals = self.filtered.residuals
        noise = self.spreads(scale, residuals, breaks)
        if residuals is not self.data and (usable := noise > 0).any():
            gains = self.spreads(scale, self.data, breaks)[usable] / noise[usable]
            lengths = np.diff([0, *breaks, len(residuals)])
            noise *= np.average(gains, weights=lengths[usable])
        return noise.tolist()

    def level(self, breaks: Sequence[int] = ()) -> FloatArray:
        """Return for each row the level about which the reported scales lie.

        A regime that lies plainly off the fitted level is given its own median.
        """
        values, data, shifts = self.values, self.data, []
        if self.filtered.level_removed:
            level = values - data * self.unit
        else:
            level = np.full(len(values), np.median(values))
        usual = median(data)
        for part in np.split(data, list(breaks)):
            shift = median(part) - usual
            spread = median(np.abs(part - usual - shift))
            plain = (abs(shift) / (math.hypot(shift, spread) or 1.0)) ** 4
            shifts.append(np.full(len(part), shift * plain * self.unit))
        return self.on_rows(level + np.concatenate(shifts), np.nan)

    def on_rows(self, values: FloatArray, closed: float = 0.0) -> FloatArray:
        """Return one value per observation as one per row; NaN where missing."""
        full = np.where(self.series.isna(), np.nan, closed)
        full[self.positions] = values
        return full


def _groups(labels: pd.Index) -> IntArray:
    """Number the runs of equal labels, from 1."""
    codes = pd.factorize(labels)[0]
    return np.append(True, codes[1:] != codes[:-1]).cumsum()


def ratio_of(after: float, before: float) -> float:
    if before == 0:
        return math.inf if after else 1.0
    return after / before


# --- Several measures of each regime's spread, since one number can mislead.


def spread_table(
    sample: Sample, bounds: Sequence[int], scales: FloatArray, noises: FloatArray
) -> FloatArray:
    """Return a row of ``SPREAD_COLUMNS`` for each regime between some observations."""
    starts = np.append(sample.positions, len(sample.series))[list(bounds)]
    if not bounds[0]:
        starts[0] = 0  # the first regime has any missing rows before it
    raw, rows = sample.series.to_numpy(), []
    # The largest value grows with a regime's length, so all are judged at the shortest.
    lengths = np.diff(bounds)
    share = 1 - 1 / lengths.min()
    for j, (start, stop) in enumerate(pairwise(starts)):
        values = raw[start:stop][~np.isnan(raw[start:stop])]
        unit, data = binary_unit(values), sample.data[bounds[j] : bounds[j + 1]]
        std = np.std(values / unit, ddof=int(len(values) > 1))
        iqr = np.ptp(np.quantile(values / unit, [0.25, 0.75]))
        extreme = np.quantile(np.abs(data - np.median(data)), share, method="higher")
        measures = float(std) * unit, float(iqr) * unit, float(extreme) * sample.unit
        rows.append((start, stop, scales[j], noises[j], *measures))
    return np.array(rows, float)
