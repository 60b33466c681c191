"""What a monitor filters out of its stream: a level, pulses, memory and seasons."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._input.calendar import Calendar
from sktime_scalecp.monitor.estimates import normal_scores, typical_size
from sktime_scalecp.monitor.state import MOST_LAGS
from sktime_scalecp.prefilter.base import Filtered
from sktime_scalecp.prefilter.cycles import Cycle
from sktime_scalecp.prefilter.decomposition import decompose
from sktime_scalecp.prefilter.periods import periods_in_steps
from sktime_scalecp.prefilter.seasons import Season, phase_bins

# A stream would meet a slow season that was missed as a change in every turn. So from
# this period on, in steps, a season need not be significant.
_SLOW = 200


@dataclass(frozen=True, eq=False)
class Structure:
    """A filter's output, and the parts that carry it on to later values."""

    filtered: Filtered
    last_level: float = 0.0  # without the cycles
    cycles: Sequence[Cycle] = ()
    phi: FloatArray = field(default_factory=lambda: np.zeros(0))
    seasons: Sequence[Season] = ()
    closures: Sequence[Season] = ()
    by_wall_clock: bool = False
    last_slope: float = 0.0
    pulses: Sequence[Season] = ()

    @property
    def is_empty(self) -> bool:
        found = self.pulses or len(self.phi) or self.seasons or self.closures
        return not (self.filtered.level_removed or found)


def structure_of(x: FloatArray, calendar: Calendar, period: Any) -> Structure:
    """Return the structure of a reference, or none unless its ranks show some too.

    Least squares finds patterns in skewed noise, and filtering by those makes the
    errors dependent. Ranks mislead equally seldom under every law.
    """
    found = _fit(x, calendar, period)
    filtered = found.filtered
    exact = not filtered.residuals.any()
    if exact or found.closures:
        return found
    if not found.is_empty and not _fit(normal_scores(x), calendar, period).is_empty:
        return found
    level = float(np.median(x))
    periods = filtered.periods if found.is_empty else ()
    filtered = replace(
        filtered,
        residuals=x - level,
        centred=x - level,
        level_removed=None,
        periods=periods,
        tested=None,
    )
    return Structure(filtered, level)


def _fit(x: FloatArray, calendar: Calendar, period: Any) -> Structure:
    parts = _take_apart(x, calendar, period)
    clock: Any = calendar.wall_times if parts.by_wall_clock else calendar.times
    tested = slice(None) if parts.filtered.tested is None else parts.filtered.tested
    periods = periods_in_steps(period, calendar)[0]

    def pulses_beside(parts: Structure) -> list[Season]:
        rest, pulses = x - sum(cycle.at(clock) for cycle in parts.cycles), []
        for length in periods:
            if pulse := find_pulses(rest[tested], clock[tested], length):
                pulses.append(pulse)
                rest = rest - pulse.at(clock)
        return pulses

    for _ in range(2):  # the first cycles were fitted to the clipped pulses too
        if not (pulses := pulses_beside(parts)):
            break
        rest = x - sum(pulse.at(clock) for pulse in pulses)
        parts = replace(_take_apart(rest, calendar, period), pulses=pulses)
    return parts


def _take_apart(x: FloatArray, calendar: Calendar, period: Any) -> Structure:
    """Run those of the prefilter's stages that need no look ahead."""
    whole = decompose(x, calendar, MOST_LAGS, True, period)
    parts, level, timing = whole.parts, whole.parts.level, whole.parts.timing
    filtered, seasons = whole.filtered(parts.residuals, trusted=_SLOW)
    (before, last), gap = level.pieces.values[-2:], np.ptp(timing.calendar.times[-2:])
    return Structure(
        filtered,
        parts.middle + last * parts.unit,
        [replace(one, amplitudes=one.amplitudes * parts.unit) for one in level.cycles],
        parts.phi,
        seasons,
        whole.closures,
        timing.by_wall_clock,
        last_slope=(last - before) / max(gap, 1) * parts.unit,
    )


# --- Short pulses that return with a known period, such as a job that runs every night.
#
# A fit of smooth cycles takes them for outliers, and clips them.

_FALSE_DISCOVERIES = 0.05
_STANDS_OUT = 2.0  # typical sizes


def find_pulses(rest: FloatArray, clock: IntArray, period: float) -> Season | None:
    """Return the height at each phase that stands out turn after turn, and else 0.

    ``rest`` are the values less their smooth cycles.
    """
    if 2 * (bins := int(period)) > len(rest):
        return None
    window = pd.Series(rest).rolling(2 * bins + 1, center=True, min_periods=1)
    rest = rest - window.median().to_numpy()
    phases = phase_bins(clock, period, bins)
    counts = np.bincount(phases, minlength=bins)
    statistics = np.bincount(phases, normal_scores(rest), bins) / np.sqrt(
        counts.clip(1)
    )
    adjusted = stats.false_discovery_control(2 * stats.norm.sf(np.abs(statistics)))
    medians = pd.Series(rest).groupby(phases).median()
    heights = medians.reindex(range(bins), fill_value=0.0).to_numpy()
    large = np.abs(heights) > _STANDS_OUT * typical_size(rest - heights[phases])
    pulses = large & (adjusted <= _FALSE_DISCOVERIES) & (counts > 1)
    return Season(period, np.where(pulses, heights, 0.0)) if pulses.any() else None
