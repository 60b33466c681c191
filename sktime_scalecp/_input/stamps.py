"""What an index says about time. ``labels`` decides whether to believe it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._input.rows import some_of
from sktime_scalecp._input.text_dates import Layout, as_dates, days_of, read_dates
from sktime_scalecp._input.words import is_series_name, is_time_name, names_a_part

HOUR, DAY = 3600.0, 86_400.0
DAYS_IN_A_YEAR = 365.2425
BETWEEN_CLOCK_CHANGES = 150 * DAY  # at least
YEARS = 1000, 2300
NEARLY_ALL = 0.95
_LARGEST_EXACT = 2**53  # of the whole numbers that a float holds
# What may follow a year in a MultiIndex: the fields, and the range that they fill.
_AFTER_A_YEAR = {"q": (3, 4), "m": (5, 12), "w": (50, 53), "j": (360, 366)}
_CLOCK = {"H": (HOUR, 24), "M": (60.0, 59), "S": (1.0, 60)}  # seconds, and the largest
# The fields that follow the year in a number of so many digits, as in 2021030114.
_PACKED = {6: "m", 7: "j", 8: "md", 10: "mdH", 12: "mdHM", 14: "mdHMS"}
# Numbers that are read as text, since they have several readings: 210301 for a day,
# 1032021 for the same, and 2021.03 for a month. Each is cut after these digits.
_AS_TEXT = {"6 digits": (2, 4, 6), "8 digits": (2, 4, 8), "hundredths": (4, 6)}
_UNIX_SECONDS = 3e8, 4.2e9  # from 1979 to 2103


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


def read_stamps(index: pd.Index, layouts: Sequence[Layout] = ()) -> Stamps | None:
    """Return the times of an index's rows; None if most of its labels are no times.

    With the ``layouts`` of earlier labels, these are read as those were.
    """
    if not len(index):
        return None
    if isinstance(index, pd.MultiIndex):
        if joint := joint_stamps(index, layouts):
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
            return _of_dates(index.to_timestamp())
        return Stamps(np.where(index.isna(), np.nan, index.asi8))
    kind = index.dtype.kind
    if kind == "M":
        return _of_dates(pd.DatetimeIndex(index))
    if kind == "m":
        return Stamps(
            pd.TimedeltaIndex(index).to_numpy() / np.timedelta64(1, "s"), True
        )
    if kind in "iu" and not index.hasnans and index.min() > _LARGEST_EXACT:
        origin = int(index.min()) >> 16 << 16  # which a float holds exactly
        values = (index - origin).to_numpy(float)
        return Stamps(values, origin=float(origin), layouts=(("packed", ""),))
    if kind in "iuf":
        return _of_numbers(index.to_numpy(float, na_value=np.nan), layouts)
    return _of_objects(index, layouts)


def unix_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return the dates of numbers that are named as time, and count from 1970."""
    if index.dtype.kind not in "iuf" or not is_time_name(index.name) or not len(index):
        return None
    some = some_of(index).dropna()
    for unit, size in (("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)):
        low, high = (size * end for end in _UNIX_SECONDS)
        if len(some) and np.mean((some > low) & (some < high)) >= NEARLY_ALL:
            if (packed := read_stamps(some)) and packed.in_seconds:  # as 2021030114 is
                return None
            # A float holds no nanoseconds, so its last digits would be noise.
            dates = pd.to_datetime(index, unit=unit, errors="coerce")
            return dates.round("us") if index.dtype.kind == "f" else dates
    return None


def _of_dates(dates: pd.DatetimeIndex, offsets: FloatArray | None = None) -> Stamps:
    """``dates`` are local, and ahead of UTC by ``offsets`` if those are given."""
    second, local = np.timedelta64(1, "s"), dates.tz_localize(None).to_numpy()
    if dates.tz is not None:
        offsets = (local - dates.tz_convert(None).to_numpy()) / second
    elif offsets is not None:
        dates = (dates - offsets.astype("m8[s]")).tz_localize("UTC")
    first = local[np.argmin(np.isnat(local))].astype("M8[s]")
    wall, origin = (local - first) / second, (first - np.datetime64(0, "s")) / second
    lead = _clock_changes(wall, origin) if offsets is None else offsets
    return Stamps(wall - lead, True, float(origin), lead, dates)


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


def _of_fields(fields: dict[str, FloatArray], trusted: bool) -> Stamps | None:
    """Return the dates that fields name, if ``trusted`` or nearly all are dates."""
    year = fields["y"]
    known = np.where((year >= YEARS[0]) & (year <= YEARS[1]), year, np.nan)
    seconds = days_of({**fields, "y": known}) * DAY + _time_of_day(fields)
    enough = np.isfinite(seconds).sum() >= NEARLY_ALL * np.isfinite(year).sum()
    return _of_dates(as_dates(seconds)) if trusted or enough else None


def _time_of_day(fields: dict[str, FloatArray]) -> Any:
    """Return the seconds since midnight; NaN where a field is out of its range."""
    if "H" in fields and "M" not in fields and (fields["H"] >= 100).any():  # as in 1430
        fields = dict(zip("HM", np.divmod(fields["H"], 100), strict=True))
    return sum(
        np.where((part >= 0) & (part <= most), part * length, np.nan)
        for name, (length, most) in _CLOCK.items()
        if (part := fields.get(name)) is not None
    )


def _of_numbers(values: FloatArray, layouts: Sequence[Layout]) -> Stamps:
    values = np.where(np.isinf(values), np.nan, values)
    if layouts and layouts[0][0] in _AS_TEXT:
        return _as_text(values, layouts[0][0], layouts) or Stamps(values * np.nan)
    known = values[~np.isnan(values)]
    names = layouts[0][1] if layouts and layouts[0][0] == "packed" else ""
    if not layouts and len(known) and np.ptp(known) > np.count_nonzero(np.diff(known)):
        some = some_of(known)
        names = _PACKED.get(len(f"{np.median(some):.0f}"), "")
        if names and ((known % 1).any() or not _unpacked(some[1:-1], names, False)):
            names = ""
    packed = _unpacked(values, names, bool(layouts)) if names else None
    if not packed and not layouts and (form := _text_form(known)):
        stamps = _as_text(values, form, ())
        if stamps and np.isfinite(stamps.values).sum() >= NEARLY_ALL * len(known):
            return stamps
    layout = "packed", names if packed else ""
    return replace(packed or Stamps(values), layouts=(layout,))


def _text_form(numbers: FloatArray) -> str | None:
    """Return the key of ``_AS_TEXT`` under which a few of the numbers are all dates."""
    if len(numbers) < 3 or numbers.min() < 101 or numbers.max() >= 1e8:
        return None
    some = some_of(numbers)
    if (some % 1).any():
        in_years = YEARS[0] <= some.min() < some.max() // 1 <= YEARS[1]
        months = 100 * (some % 1)
        fit = in_years & (np.abs(months - np.rint(months).clip(1, 12)) < 1e-6)
        return "hundredths" if fit.mean() >= NEARLY_ALL else None
    # Numbers within one month, or in even steps, are read as well without a calendar.
    if some.max() < 1e4 or np.ptp(some // 100) == 0 or np.ptp(np.diff(some)) == 0:
        return None
    form = "6 digits" if np.median(some) < 1e6 else "8 digits"
    middle = some // (100 if form == "6 digits" else 10_000) % 100
    return form if np.mean((middle >= 1) & (middle <= 31)) >= NEARLY_ALL else None


def _as_text(
    numbers: FloatArray, form: str, layouts: Sequence[Layout]
) -> Stamps | None:
    cuts = _AS_TEXT[form]

    def text(number: float) -> str:
        digits = f"{number * (100 if form == 'hundredths' else 1):0{cuts[-1]}.0f}"
        return "-".join(digits[a:b] for a, b in pairwise([0, *cuts[:-1], None]))

    texts = tuple(map(text, numbers.tolist()))
    if not (read := read_dates(texts, tuple(("", fields) for _, fields in layouts))):
        return None
    if not layouts and read.local.min().year < YEARS[0]:
        return None
    found = tuple((form, fields) for _, fields in read.layouts)
    return replace(_of_dates(read.local), layouts=found)


def _unpacked(numbers: FloatArray, names: str, trusted: bool) -> Stamps | None:
    fields = {}
    for name in names[::-1]:
        numbers, fields[name] = np.divmod(numbers, 1000 if name == "j" else 100)
    return _of_fields({**fields, "y": numbers}, trusted) if len(numbers) else None


def _of_objects(index: pd.Index, layouts: Sequence[Layout]) -> Stamps | None:
    present = index.dropna()
    if not len(present) or index.dtype.kind == "b":
        return None
    if hasattr(present[0], "calendar"):  # cftime's, whose years may have 360 days
        day = [(one - present[0]).total_seconds() for one in present]
        return Stamps(np.array(day), True) if len(day) == len(index) else None
    if present.inferred_type == "date":
        with suppress(ValueError):
            return _of_dates(pd.to_datetime(index))
    texts = index.astype(object).map(str, na_action="ignore")
    some = some_of(texts.dropna())
    if layouts:
        numeric = layouts[0][0] in ("packed", *_AS_TEXT)
    else:
        numeric = pd.to_numeric(some, errors="coerce").notna().mean() > 0.5
    if not numeric:
        return _of_text(texts, layouts)
    numbers = pd.to_numeric(texts, errors="coerce").to_numpy(float)
    stamps = _of_numbers(numbers, layouts)
    if layouts or stamps.in_seconds or is_ordered(numbers, 1.0):
        return stamps
    # 10.2007 may be a month, and 11.2 a day, but only if such dates are in order.
    dates = _of_text(texts, layouts)
    return dates if dates and is_ordered(dates.values) else stamps


def is_ordered(values: FloatArray, share: float = 0.9) -> bool:
    """Return whether this share of the moves goes one way, up or down."""
    steps = np.diff(values[np.isfinite(values)] / 2)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(max(rises, falls) >= share * (rises + falls))


def _of_text(texts: pd.Index, layouts: Sequence[Layout]) -> Stamps | None:
    if not (read := read_dates(tuple(texts.tolist()), tuple(layouts))):
        return None
    stamps = replace(_of_dates(read.local, read.offsets), layouts=read.layouts)
    return stamps if read.has_years else replace(stamps, lead=None, dates=None)


def joint_stamps(index: pd.MultiIndex, layouts: Sequence[Layout] = ()) -> Stamps | None:
    """Return the dates that levels spell together, as (year, month) do; or None."""
    if index.nlevels < 2 or not len(index):
        return None
    first, *rest = (index.get_level_values(i) for i in range(index.nlevels))
    if any(map(is_series_name, index.names)):
        return None
    numeric = [level.dtype.kind in "iuf" for level in (first, *rest)]
    numbers = [one.to_numpy(float, na_value=np.nan) for one in rest if all(numeric[1:])]
    if numeric[0] and YEARS[0] <= pd.Series(first).median() <= YEARS[1]:
        year = first.to_numpy(float, na_value=np.nan)
        if not numbers:  # such as the names of months
            words = [
                " ".join(map(str, label)).replace(".0", "") for label in index.tolist()
            ]
            return _of_objects(pd.Index(words), layouts)
        names = layouts[0][1] if layouts else _after_a_year(rest[0], len(rest))
        fields = {"y": year, **dict(zip(names, numbers, strict=False))}
        joint = _of_fields(fields, bool(layouts)) if len(names) == len(rest) else None
        return joint and replace(joint, layouts=(("levels", names),))
    days = read_stamps(first, layouts)
    if not days or days.dates is None:
        return None
    if numbers and _names_hours(rest[0]):
        clock = _time_of_day(dict(zip(_CLOCK, numbers, strict=False)))
    elif rest[0].dtype.kind == "m" and "time" in str(rest[0].name).lower():
        clock = rest[0].total_seconds().to_numpy()
    elif not rest[1:] and (read := read_dates(tuple(map(str, rest[0].tolist())))):
        if read.layouts != (("", ""),):
            return None
        hours = read.local.to_numpy() - np.datetime64(0, "s")
        midnight = rest[0].astype(str).str.strip().str.startswith("24:")
        clock = hours / np.timedelta64(1, "s") % DAY + DAY * midnight
    else:
        return None
    joint = _of_dates(days.dates + pd.to_timedelta(clock, "s"))
    return replace(joint, layouts=days.layouts)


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
