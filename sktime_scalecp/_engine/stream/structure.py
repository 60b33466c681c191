"""What a monitor filters out of its stream: a level, pulses, memory and seasons."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sktime_scalecp._algorithms.stream.state import MOST_LAGS
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._engine.stream.estimates import normal_scores
from sktime_scalecp._engine.stream.pulses import find_pulses
from sktime_scalecp._input.calendar import Calendar
from sktime_scalecp.prefilter._decomposition import Decomposition, decompose
from sktime_scalecp.prefilter._periods import periods_in_steps
from sktime_scalecp.prefilter._seasons import Season


class Structure(NamedTuple):
    parts: Decomposition
    pulses: list[Season]

    @property
    def is_empty(self) -> bool:
        parts = self.parts
        found = self.pulses or len(parts.phi) or parts.seasons or parts.closures
        return not (parts.filtered.level_removed or found)


def structure_of(x: FloatArray, calendar: Calendar, period: Any) -> Structure:
    """Return the structure of a reference, or none unless its ranks show some too.

    Least squares finds patterns in skewed noise, and filtering by those makes the
    errors dependent. Ranks mislead equally seldom under every law.
    """
    found = _fit(x, calendar, period)
    filtered = found.parts.filtered
    exact = not filtered.residuals.any()
    if exact or found.parts.closures:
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
    return Structure(Decomposition(filtered, level), [])


def _fit(x: FloatArray, calendar: Calendar, period: Any) -> Structure:
    def take_apart(values: FloatArray) -> Decomposition:
        return decompose(values, calendar, MOST_LAGS, True, period, False)

    parts = take_apart(x)
    clock: Any = calendar.wall_times if parts.by_wall_clock else calendar.times
    tested = slice(None) if parts.filtered.tested is None else parts.filtered.tested
    periods = periods_in_steps(period, calendar)[0]

    def pulses_beside(parts: Decomposition) -> list[Season]:
        rest, pulses = x - sum(cycle.at(clock) for cycle in parts.cycles), []
        for length in periods:
            if pulse := find_pulses(rest[tested], clock[tested], length):
                pulses.append(pulse)
                rest = rest - pulse.at(clock)
        return pulses

    pulses: list[Season] = []
    for _ in range(2):  # the first cycles were fitted to the clipped pulses too
        if not (again := pulses_beside(parts)):
            break
        pulses, parts = again, take_apart(x - _heights(again, clock))
    return Structure(parts, pulses)


def _heights(pulses: list[Season], clock: IntArray) -> Any:
    return sum(pulse.at(clock) for pulse in pulses)
