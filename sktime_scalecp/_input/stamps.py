"""What an index says about time."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._input.text_dates import days_since_1970, read_dates

HOUR, DAY = 3600.0, 86_400.0
_YEARS = 1000, 2300
_TIME_NAME = re.compile(r"(?i)(.*[ _])?(year|yr|date|time|timestamp|day|month|t)s?")
_NOT_TIME_NAME = re.compile(r"(?i).*(instance|id|station|site|series)")
# What may follow a year in a MultiIndex: the fields, and the range that they fill.
_AFTER_A_YEAR = {"q": (3, 4), "m": (5, 12), "w": (50, 53), "j": (360, 366)}


@dataclass(frozen=True, eq=False)
class Stamps:
    """An index as numbers that rise with time, with NaN for a label that is no time.

    If ``in_seconds``, they count seconds. ``wall`` then tells the clock on the wall,
    in seconds since 1970, where the labels give it.
    """

    values: FloatArray
    in_seconds: bool = False
    wall: FloatArray | None = None
    dates: pd.DatetimeIndex | None = None


def is_time_name(name: Any) -> bool:
    return isinstance(name, str) and bool(_TIME_NAME.fullmatch(name.strip()))


def read_stamps(index: pd.Index) -> Stamps | None:
    """Return the times of an index's rows; None if its labels are not times."""
    if not len(index):
        return None
    if isinstance(index, pd.MultiIndex):
        if (dates := joint_dates(index)) is not None:
            return _of_dates(dates)
        varying = [i for i in range(index.nlevels) if index.unique(i).size > 1]
        return read_stamps(index.get_level_values(varying[-1] if varying else -1))
    if isinstance(index, pd.CategoricalIndex):
        return read_stamps(pd.Index(np.asarray(index)))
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
        return Stamps(_seconds(pd.TimedeltaIndex(index).to_numpy()), True)
    if kind in "iuf":
        return _of_numbers(index)
    return _of_objects(index)


def _seconds(times: np.ndarray) -> FloatArray:
    """Count from the first, since a float cannot hold nanoseconds since 1970."""
    return (times - times[np.argmin(np.isnat(times))]) / np.timedelta64(1, "s")


def _of_dates(dates: pd.DatetimeIndex) -> Stamps:
    local = dates.tz_localize(None).to_numpy()
    wall = (local - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    if dates.tz is not None:
        return Stamps(_seconds(dates.tz_convert(None).to_numpy()), True, wall, dates)
    return Stamps(_without_clock_changes(_seconds(local), wall), True, wall, dates)


def _without_clock_changes(seconds: FloatArray, wall: FloatArray) -> FloatArray:
    """Undo summer time in local stamps that show it by going back an hour one night.

    A lost hour in spring alone cannot be told from an outage, and counts as one.
    """
    steps = np.diff(seconds)
    if not (steps <= 0).any() or not (steps > 0).any():
        return seconds
    usual = np.median(steps[steps > 0])
    odd = np.flatnonzero(np.isin(steps - usual, (-HOUR, HOUR)))
    when = pd.DatetimeIndex(wall[odd + 1].astype("M8[s]"))
    odd = odd[when.month.isin([3, 4, 9, 10, 11]) & ((when.hour + 1) % 24 <= 5)]
    back = steps[odd] < usual
    if usual > HOUR or not back.any() or len(odd) > 2 + np.ptp(wall[odd]) / (150 * DAY):
        return seconds
    shifts = np.zeros(len(seconds))
    shifts[odd + 1] = usual - steps[odd]
    return seconds + shifts.cumsum()


def _of_numbers(index: pd.Index) -> Stamps:
    values = index.to_numpy(float, na_value=np.nan)
    if index.dtype.kind in "iu" and not index.hasnans and np.ptp(values) >= len(values):
        numbers = values.astype(np.int64)
        for fields in (  # 20210301 and 202103
            {"y": numbers // 10_000, "m": numbers // 100 % 100, "d": numbers % 100},
            {"y": numbers // 100, "m": numbers % 100},
        ):
            if _are_years(fields["y"]) and (dates := _dates_of(fields)) is not None:
                return _of_dates(dates)
    return Stamps(values)


def _of_objects(index: pd.Index) -> Stamps | None:
    present = index.dropna()
    kind = present.inferred_type if len(present) else "empty"
    if kind in ("date", "datetime", "datetime64"):
        zoned = getattr(present[0], "tzinfo", None) is not None
        with suppress(ValueError):
            return _of_dates(pd.to_datetime(index, utc=zoned))
    if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
        return _of_numbers(pd.to_numeric(index))
    if kind in ("time", "mixed", "date", "datetime", "period"):  # cftime's, for one
        index, kind = index.astype(object).map(str, na_action="ignore"), "string"
        if hasattr(present[0], "calendar"):
            day = [(one - present[0]).total_seconds() for one in present]
            return Stamps(np.array(day), True) if len(day) == len(index) else None
    if kind != "string":
        return None
    if re.fullmatch(r"\s*-?\d+(\.\d+)?\s*", str(present[0])):
        with suppress(ValueError):
            numbers = _of_numbers(pd.to_numeric(index))
            steps = np.diff(numbers.values)
            # 10.2007 may be a month. Numbers in no order are names, such as postcodes.
            if (steps >= 0).all() or (steps <= 0).all() or numbers.dates is not None:
                return numbers
    dates, has_years = read_dates(index)
    if dates is None:
        return None
    return _of_dates(dates) if has_years else Stamps(_seconds(dates.to_numpy()), True)


def joint_dates(index: pd.MultiIndex) -> pd.DatetimeIndex | None:
    """Return the dates that levels spell together, as (year, month) do; or None."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    if index.nlevels < 2 or any(level.hasnans for level in levels) or not len(index):
        return None
    first, second, *others = levels
    if isinstance(first.name, str) and _NOT_TIME_NAME.fullmatch(first.name):
        return None
    if first.inferred_type in ("date", "datetime64") and not others:
        if second.inferred_type == "time":
            return pd.to_datetime(first) + pd.to_timedelta(second.astype(str))
        if "hour" in str(second.name).lower() and second.dtype.kind in "iu":
            return pd.to_datetime(first) + pd.to_timedelta(second, "h")
    if first.dtype.kind not in "iuf" or not _are_years(first.to_numpy()):
        return None
    year = first.to_numpy(np.int64)
    if second.inferred_type in ("string", "categorical") and not others:
        words = [f"{y} {word}" for y, word in zip(year, second, strict=True)]
        return read_dates(pd.Index(words))[0]
    if len(others) > 2 or any(level.dtype.kind not in "iuf" for level in levels):
        return None
    names = [name for name, (a, b) in _AFTER_A_YEAR.items() if a <= second.max() <= b]
    if others or "month" in str(second.name).lower():
        names = ["m", "d"]
    numbers = [level.to_numpy(np.int64) for level in levels[1:]]
    dates = _dates_of({"y": year, **dict(zip(names, numbers, strict=False))})
    if dates is None or not names:
        return None
    return dates + pd.to_timedelta(numbers[2], "h") if len(others) == 2 else dates


def _are_years(values: np.ndarray) -> bool:
    return bool(_YEARS[0] <= values.min() and values.max() <= _YEARS[1])


def _dates_of(fields: dict[str, Any]) -> pd.DatetimeIndex | None:
    days = days_since_1970(fields)
    return (
        None if days is None else pd.DatetimeIndex(days.astype("M8[D]").astype("M8[s]"))
    )
