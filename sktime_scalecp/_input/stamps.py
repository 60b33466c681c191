"""What an index says about time. ``labels`` decides whether to believe it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._input.text_dates import Layout, as_dates, days_of, read_dates

HOUR, DAY = 3600.0, 86_400.0
YEARS = 1000, 2300
NEARLY_ALL = 0.95
_LARGEST_EXACT = 2**53  # of the whole numbers that a float holds
_TIME_NAME = re.compile(
    r"(?i)(.*[ _])?(year|yr|date|time|datetime|timestamp|day|month|t)s?"
)
_NOT_TIME_NAME = re.compile(r"(?i).*(instance|id|station|site|series)")
# What may follow a year in a MultiIndex: the fields, and the range that they fill.
_AFTER_A_YEAR = {"q": (3, 4), "m": (5, 12), "w": (50, 53), "j": (360, 366)}
_CLOCK = {"H": (HOUR, 24), "M": (60.0, 59), "S": (1.0, 60)}  # seconds, and the largest
# The fields that follow the year in a number of so many digits, as in 2021030114.
_PACKED = {6: "m", 7: "j", 8: "md", 10: "mdH", 12: "mdHM", 14: "mdHMS"}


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


def is_time_name(name: Any) -> bool:
    return isinstance(name, str) and bool(_TIME_NAME.fullmatch(name.strip()))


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
    if usual > HOUR or not back.any() or len(odd) > 2 + np.ptp(wall[odd]) / (150 * DAY):
        return shifts
    shifts[odd + 1] = steps[odd] - usual
    return shifts.cumsum()


def _of_fields(fields: dict[str, FloatArray], trusted: bool) -> Stamps | None:
    """Return the dates that fields name, if ``trusted`` or nearly all are dates."""
    year = fields["y"]
    known = np.where((year >= YEARS[0]) & (year <= YEARS[1]), year, np.nan)
    seconds = days_of({**fields, "y": known}) * DAY
    for name, (length, most) in _CLOCK.items():
        part = fields.get(name, np.zeros(1))
        seconds += np.where((part >= 0) & (part <= most), part * length, np.nan)
    enough = np.isfinite(seconds).sum() >= NEARLY_ALL * np.isfinite(year).sum()
    return _of_dates(as_dates(seconds)) if trusted or enough else None


def _of_numbers(values: FloatArray, layouts: Sequence[Layout]) -> Stamps:
    values = np.where(np.isinf(values), np.nan, values)
    known = values[~np.isnan(values)]
    names = layouts[0][1] if layouts and layouts[0][0] == "packed" else ""
    if not layouts and len(known) and np.ptp(known) >= len(known):
        some = known[:: max(1, len(known) // 40)]
        names = _PACKED.get(len(f"{np.median(some):.0f}"), "")
        if names and ((known % 1).any() or not _unpacked(some[1:-1], names, False)):
            names = ""
    packed = _unpacked(values, names, bool(layouts)) if names else None
    layout = "packed", names if packed else ""
    return replace(packed or Stamps(values), layouts=(layout,))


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
    some = texts.dropna()[:: max(1, len(present) // 40)]
    if not layouts or layouts[0][0] == "packed":
        probe = pd.to_numeric(some, errors="coerce")
        if layouts or probe.notna().mean() > 0.5:
            numbers = pd.to_numeric(texts, errors="coerce").to_numpy(float)
            stamps, steps = _of_numbers(numbers, layouts), np.diff(probe.dropna())
            # 10.2007 may be a month.
            ordered = max((steps >= 0).sum(), (steps <= 0).sum()) == len(steps)
            plain = layouts or ordered or stamps.in_seconds
            if plain or not read_dates(tuple(texts.tolist())):
                return stamps
    if not (read := read_dates(tuple(texts.tolist()), tuple(layouts))):
        return None
    stamps = replace(_of_dates(read.local, read.offsets), layouts=read.layouts)
    return stamps if read.has_years else replace(stamps, lead=None, dates=None)


def joint_stamps(index: pd.MultiIndex, layouts: Sequence[Layout] = ()) -> Stamps | None:
    """Return the dates that levels spell together, as (year, month) do; or None."""
    if index.nlevels < 2 or not len(index):
        return None
    first, *rest = (index.get_level_values(i) for i in range(index.nlevels))
    if isinstance(first.name, str) and _NOT_TIME_NAME.fullmatch(first.name):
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
    if numbers and re.match(r"(?i)h(ou)?r", str(rest[0].name)):
        pairs = zip(numbers, _CLOCK.values(), strict=False)
        clock = sum(part * length for part, (length, _) in pairs)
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


def _after_a_year(second: pd.Index, count: int) -> str:
    """Return the fields of the ``count`` levels that follow one of years."""
    name, top = str(second.name).lower(), pd.Series(second).quantile(0.99)
    field = next((one for one, (a, b) in _AFTER_A_YEAR.items() if a <= top <= b), "")
    if re.fullmatch("doy|day.?of.?year|julian.*", name):
        field = "j"
    elif name.startswith("mo") or (count > 1 and top <= 12):
        field = "m"
    return {"m": "mdHMS", "j": "jHMS"}.get(field, field)[:count]
