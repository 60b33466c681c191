"""What an index says about time. ``labels`` decides whether to believe it."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._input.dates import (
    DAY,
    HOUR,
    NEARLY_ALL,
    YEARS,
    Dates,
    Layout,
    as_dates,
    dates_of,
    in_known_years,
    seconds_of_the_day,
)
from sktime_scalecp._input.packed_dates import (
    FAMILIES,
    NO_DATES,
    read_packed,
    unix_dates,
)
from sktime_scalecp._input.rows import some_of
from sktime_scalecp._input.text_dates import read_dates, times_of_day
from sktime_scalecp._input.words import is_series_name, names_a_part

DAYS_IN_A_YEAR = 365.2425
BETWEEN_CLOCK_CHANGES = 150 * DAY  # at least
_LARGEST_EXACT = 2**53  # of the whole numbers that a float holds
# What may follow a year in a MultiIndex: the fields, and the range that they fill.
_AFTER_A_YEAR = {"q": (3, 4), "m": (5, 12), "w": (50, 53), "j": (360, 366)}


@dataclass(frozen=True, eq=False)
class Stamps:
    """An index as numbers that rise with time, with NaN for a label that is no time.

    They count from ``origin``, since a float cannot hold nanoseconds since 1970. For
    dates, the clock on the wall is ahead by ``lead``.
    """

    values: FloatArray
    in_seconds: bool = False
    origin: float = 0.0
    lead: FloatArray | None = None
    dates: pd.DatetimeIndex | None = None
    layouts: tuple[Layout, ...] = ()  # of text, or of a packed number
    doubt: dict[str, Any] | None = None  # as that of ``Dates``


_axis: ContextVar[tuple[pd.Index, Callable[[], Stamps | None]] | None] = ContextVar(
    "axis", default=None
)


def time_axis(index: pd.Index) -> Stamps | None:
    """Return the times of a record's rows, with Unix times as dates."""
    return _reader_of(index)()


@contextmanager
def on_one_axis(index: pd.Index) -> Iterator[None]:
    """Work out an index's time axis once, for all steps, columns and tests within."""
    token = _axis.set((index, _reader_of(index)))
    try:
        yield
    finally:
        _axis.reset(token)


def _reader_of(index: pd.Index) -> Callable[[], Stamps | None]:
    if (known := _axis.get()) and known[0].is_(index):
        return known[1]
    return cache(
        lambda: read_stamps(index if (unix := unix_dates(index)) is None else unix)
    )


def read_stamps(index: pd.Index, layouts: Sequence[Layout] = ()) -> Stamps | None:
    """Return the times of an index's rows; None if most of its labels are no times.

    With the ``layouts`` of earlier labels, these are read as those were.
    """
    if not len(index):
        return None
    if isinstance(index, pd.MultiIndex):
        if joint := joint_stamps(levels_of(index), layouts):
            return joint
        varying = [i for i in range(index.nlevels) if index.unique(i).size > 1]
        level = index.get_level_values(varying[-1] if varying else -1)
        return read_stamps(level, layouts)
    if isinstance(index, pd.CategoricalIndex):
        return read_stamps(pd.Index(np.asarray(index)), layouts)
    if isinstance(index, pd.IntervalIndex):
        return read_stamps(index.left)
    if isinstance(index, pd.PeriodIndex):
        with suppress(pd.errors.OutOfBoundsDatetime):
            return of_dates(Dates(index.to_timestamp()))
        return Stamps(np.where(index.isna(), np.nan, index.asi8))
    kind = index.dtype.kind
    if kind == "M":
        return of_dates(Dates(pd.DatetimeIndex(index)))
    if kind == "m":
        seconds = pd.TimedeltaIndex(index).to_numpy() / np.timedelta64(1, "s")
        return Stamps(seconds, True)
    if kind in "iu" and not index.hasnans and index.min() > _LARGEST_EXACT:
        origin = int(index.min()) >> 16 << 16  # which a float holds exactly
        values = (index - origin).to_numpy(float)
        return Stamps(values, origin=float(origin), layouts=(NO_DATES,))
    if kind in "iuf":
        return _of_numbers(index.to_numpy(float, na_value=np.nan), layouts)
    return _of_objects(index, layouts)


def of_dates(read: Dates) -> Stamps:
    dates, offsets, layouts, doubt = read
    second, local = np.timedelta64(1, "s"), dates.tz_localize(None).to_numpy()
    if dates.tz is not None:
        offsets = (local - dates.tz_convert(None).to_numpy()) / second
    elif offsets is not None:
        dates = (dates - offsets.astype("m8[s]")).tz_localize("UTC")
    first = local[np.argmin(np.isnat(local))].astype("M8[s]")
    wall, origin = (local - first) / second, (first - np.datetime64(0, "s")) / second
    lead = _clock_changes(wall, origin) if offsets is None else offsets
    return Stamps(wall - lead, True, float(origin), lead, dates, layouts, doubt)


def could_change_clocks(seconds: FloatArray) -> np.ndarray:
    """Return whether summer time may begin or end at these local times since 1970."""
    when = as_dates(seconds)
    return when.month.isin([3, 4, 9, 10, 11]) & ((when.hour + 1) % 24 <= 5)


def _clock_changes(wall: FloatArray, origin: float) -> FloatArray:
    """Return summer time's lead in local stamps that go back an hour one night.

    A lost hour in spring alone cannot be told from an outage, and counts as one.
    """
    steps, shifts = np.diff(wall), np.zeros(len(wall))
    if not (steps <= 0).any() or not (steps > 0).any():
        return shifts
    usual = np.median(steps[steps > 0])
    odd = np.flatnonzero(np.isin(steps - usual, (-HOUR, HOUR)))
    odd = odd[could_change_clocks(origin + wall[odd + 1])]
    back = steps[odd] < usual
    if usual > HOUR or not back.any():
        return shifts
    if len(odd) > 2 + np.ptp(wall[odd]) / BETWEEN_CLOCK_CHANGES:
        return shifts
    shifts[odd + 1] = steps[odd] - usual
    return shifts.cumsum()


def _of_numbers(values: FloatArray, layouts: Sequence[Layout]) -> Stamps:
    values = np.where(np.isinf(values), np.nan, values)
    dates = read_packed(values, layouts)
    return of_dates(dates) if dates else Stamps(values, layouts=(NO_DATES,))


def _of_objects(index: pd.Index, layouts: Sequence[Layout]) -> Stamps | None:
    present = index.dropna()
    if not len(present) or index.dtype.kind == "b":
        return None
    if hasattr(present[0], "calendar"):  # cftime's, whose years may have 360 days
        day = [(one - present[0]).total_seconds() for one in present]
        return Stamps(np.array(day), True) if len(day) == len(index) else None
    if present.inferred_type == "date":
        with suppress(ValueError):
            return of_dates(Dates(pd.to_datetime(index)))
    if present.inferred_type != "string":
        index = index.astype(object).map(str, na_action="ignore")
    if layouts:
        numeric = layouts[0][0] in FAMILIES
    else:
        some = some_of(index.dropna())
        numeric = pd.to_numeric(some, errors="coerce").notna().mean() > 0.5
    if not numeric:
        return _of_text(index, layouts)
    numbers = pd.to_numeric(index, errors="coerce").to_numpy(float, na_value=np.nan)
    stamps = _of_numbers(numbers, layouts)
    if layouts or stamps.in_seconds or is_ordered(numbers, 1.0):
        return stamps
    # 10.2007 may be a month, and 11.2 a day, but only if such dates are in order.
    dates = _of_text(index, layouts)
    return dates if dates and is_ordered(dates.values) else stamps


def is_ordered(values: FloatArray, share: float = 0.9) -> bool:
    """Return whether this share of the moves goes one way, up or down."""
    steps = np.diff(values[np.isfinite(values)] / 2)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(max(rises, falls) >= share * (rises + falls))


def _of_text(texts: pd.Index, layouts: Sequence[Layout]) -> Stamps | None:
    if not (read := read_dates(texts, layouts)):
        return None
    stamps = of_dates(read)
    has_years = "y" in read.layouts[0][1]
    return stamps if has_years else replace(stamps, lead=None, dates=None)


def levels_of(index: pd.MultiIndex) -> list[pd.Index]:
    return [index.get_level_values(i) for i in range(index.nlevels)]


def joint_stamps(
    levels: Sequence[pd.Index], layouts: Sequence[Layout] = ()
) -> Stamps | None:
    """Return the dates that levels spell together, as (year, month) do; or None."""
    first, *rest = levels
    if not rest or not len(first) or any(is_series_name(one.name) for one in levels):
        return None
    numeric = all(level.dtype.kind in "iuf" for level in rest)
    numbers = [one.to_numpy(float, na_value=np.nan) for one in rest if numeric]
    if first.dtype.kind in "iuf" and YEARS[0] <= pd.Series(first).median() <= YEARS[1]:
        if not numbers:  # such as the names of months
            return _of_objects(as_one_text(levels), layouts)
        names = layouts[0][1] if layouts else _after_a_year(rest[0], len(rest))
        if len(names) != len(rest):
            return None
        years = in_known_years(first.to_numpy(float, na_value=np.nan))
        dates = dates_of({"y": years, **dict(zip(names, numbers, strict=True))})
        enough = dates.notna().sum() >= NEARLY_ALL * first.notna().sum()
        read = Dates(dates, layouts=(("levels", names),))
        return of_dates(read) if layouts or enough else None
    if numbers and _names_hours(rest[0]):
        seconds = seconds_of_the_day(dict(zip("HMS", numbers, strict=False)))
        clock = pd.to_timedelta(seconds, "s")
    elif rest[0].dtype.kind == "m" and re.search("(?i)time|hour", str(rest[0].name)):
        clock = rest[0]
    elif rest[1:] or (clock := times_of_day(rest[0])) is None:
        return None
    if not (days := read_stamps(first, layouts)) or days.dates is None:
        return None
    return of_dates(Dates(days.dates + clock, None, days.layouts, days.doubt))


def as_one_text(levels: Sequence[pd.Index]) -> pd.Index:
    first, *rest = (one.astype(str).str.removesuffix(".0") for one in levels)
    return first.str.cat(rest, sep=" ") if rest else first


def _names_hours(level: pd.Index) -> bool:
    """A level named "time" may count steps of any length, unless it reads like 1430."""
    name = str(level.name).strip().lower()
    if name == "time":
        return bool(100 <= level.max() <= 2400 and (level % 100 < 60).all())
    return name.startswith(("hour", "hr")) or names_a_part(name, "hour")


def _after_a_year(second: pd.Index, count: int) -> str:
    """Return the fields of the ``count`` levels that follow one of years."""
    name, top = str(second.name).lower(), pd.Series(second).quantile(0.99)
    field = next((one for one, (a, b) in _AFTER_A_YEAR.items() if a <= top <= b), "")
    if names_a_part(name, "day of year") or name.startswith("julian"):
        field = "j"
    elif names_a_part(name, "month") or "month" in name or (count > 1 and top <= 12):
        field = "m"
    elif field == "m" and top < 12 and isinstance(second.name, str) and name != "m":
        field = ""  # a few numbers under another name are no months
    return {"m": "mdHMS", "j": "jHMS"}.get(field, field)[:count]
