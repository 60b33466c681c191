"""The ``period`` argument, as steps of a calendar, and the clock of the seasons."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._input.calendar import Calendar
from sktime_scalecp._input.stamps import DAYS_IN_A_YEAR

FEWEST_TURNS = 1.8  # of a season: two, less a margin for a record that ends early
_DAYS_IN = {
    "y": DAYS_IN_A_YEAR,
    "a": DAYS_IN_A_YEAR,
    "q": DAYS_IN_A_YEAR / 4,
    "m": DAYS_IN_A_YEAR / 12,
    "w": 7.0,
    "d": 1.0,
}
_CALENDAR_UNIT = re.compile(
    r"(\d*\.?\d*)\s*([YAQM][ES]?|[yWwDd]|(?i:year|quarter|month|week|day)s?)"
)
_RULE = (
    "period must be 'auto', None, a number of rows from 2 up, a duration such as '1D', "
    "or a list of those; got {!r}"
)


@dataclass(frozen=True, eq=False)
class Timing:
    """When the values were taken, and which seasons they may have."""

    calendar: Calendar
    clock: IntArray  # the times by which the seasons run
    by_wall_clock: bool  # whether summer time moves those
    periods: Sequence[float]  # to try, in steps
    search: bool  # whether others are sought too
    notes: Sequence[str]

    def of(self, kept: np.ndarray) -> "Timing":
        """Return the timing of some of the values."""
        rows, times = self.calendar.rows[kept], self.calendar.times[kept]
        calendar = replace(self.calendar, rows=rows, times=times)
        return replace(self, calendar=calendar, clock=self.clock[kept])

    def in_rows(self, found: Sequence[float]) -> tuple[float, ...]:
        """Return the periods that were found and those that were given, in rows."""
        periods = sorted({*found, *(() if self.search else self.periods)})
        return tuple(float(one) * rows_in_a_step(self.calendar) for one in periods)


def timing_of(x: FloatArray, calendar: Calendar, period: Any) -> Timing:
    periods, notes = periods_in_steps(period, calendar)
    notes += [] if calendar.regular else [Note("irregular step")]
    by_wall_clock = _follows_the_wall_clock(x, calendar)
    clock = calendar.wall_times if by_wall_clock else calendar.times
    assert clock is not None
    return Timing(calendar, clock, by_wall_clock, periods, is_auto(period), notes)


def _follows_the_wall_clock(x: FloatArray, calendar: Calendar) -> bool:
    """Return whether summer time moves the daily pattern, as it does people's."""
    day = round(calendar.cycles.get("day", 0))
    if calendar.wall_times is None or day < 2:
        return False
    steps = np.diff(x, prepend=x[0])
    ranks = [np.argsort(np.argsort(one)) - len(x) / 2 for one in (steps, np.abs(steps))]
    solar, wall = (
        sum((np.bincount(clock % day, one) ** 2).sum() for one in ranks)
        for clock in (calendar.times, calendar.wall_times)
    )
    # By chance alone, each sum is about the sum of the squared ranks.
    return bool(wall - solar > len(x) ** 3 / 6)


def is_auto(period: Any) -> bool:
    return isinstance(period, str) and period == "auto"


def read_period(period: Any) -> list[tuple[float, bool]]:
    """Return the length of each given period, and whether it is in days or in rows."""
    if period is None or is_auto(period):
        return []
    several = isinstance(period, list | tuple | np.ndarray)
    return [_read_one(one, period) for one in (period if several else [period])]


def _read_one(one: Any, period: Any) -> tuple[float, bool]:
    days = np.nan
    if isinstance(one, pd.offsets.BaseOffset):
        one = one.freqstr.partition("-")[0]
    if isinstance(one, str) and (unit := _CALENDAR_UNIT.fullmatch(one.strip())):
        days = float(unit[1] or 1) * _DAYS_IN[unit[2][0].lower()]
    elif isinstance(one, str) and re.fullmatch(r"[\d.\s]*", one):
        pass  # pandas would read "24" as nanoseconds
    elif isinstance(one, str | datetime.timedelta | np.timedelta64):
        try:
            one = f"1{one}" if isinstance(one, str) and one[0].isalpha() else one
            days = pd.Timedelta(one) / pd.Timedelta(days=1)
        except ValueError:
            raise ValueError(_RULE.format(period)) from None
    elif isinstance(one, Real) and 2 <= float(one) < np.inf:
        return float(one), False
    if not days > 0:
        raise ValueError(_RULE.format(period))
    return days, True


def rows_in_a_step(calendar: Calendar) -> float:
    """Return 1, unless rows of NaN stand between all neighbouring observations."""
    adjacent = np.diff(calendar.times[:1000]) == 1
    rows = np.diff(calendar.rows[:1000])[adjacent]
    return float(np.median(rows)) if len(rows) else 1.0


def periods_in_steps(period: Any, calendar: Calendar) -> tuple[list[float], list[str]]:
    """Return the periods to try, and a note for each that is too long."""
    span, cycles = calendar.times[-1] + 1, calendar.cycles
    if is_auto(period):
        return [p for p in cycles.values() if 2 <= p <= span / FEWEST_TURNS], []
    periods, notes = [], list[str]()
    for length, in_days in read_period(period):
        if in_days and not cycles:
            raise ValueError(
                f"period={period!r} is a duration, but X has no dates; give it a time "
                "index, or give the period in rows"
            )
        if not in_days:
            steps = length / rows_in_a_step(calendar)
        else:
            steps = _days_in_steps(length, cycles)
        if steps < 2:
            raise ValueError(f"period={period!r} must span at least two of X's steps")
        if steps * FEWEST_TURNS > span:
            notes.append(Note("too few cycles", steps=steps))
        else:
            periods.append(round(steps, 9))
    return sorted(set(periods)), notes


def _days_in_steps(days: float, cycles: dict[str, float]) -> float:
    """Count in the calendar's own days, weeks or years, which omit closed hours."""
    years = days / DAYS_IN_A_YEAR
    if abs(years - round(years)) < 0.003 < years - 0.5:  # 365 days mean a year
        return round(years) * cycles["year"]
    if days < 7:
        return days * cycles["day"]
    if days % 7 == 0:
        return days * cycles["week"] / 7
    return days * cycles["year"] / DAYS_IN_A_YEAR
