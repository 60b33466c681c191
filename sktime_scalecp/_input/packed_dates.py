"""Numbers that spell dates, such as 2021030114, and those that count from 1970."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._input.dates import (
    NEARLY_ALL,
    Dates,
    Layout,
    dates_of,
    full_years,
    in_known_years,
    likeliest,
)
from sktime_scalecp._input.rows import some_of
from sktime_scalecp._input.words import is_time_name

NO_DATES: Layout = "packed", ""
# The fields that follow a year of four digits, by the number of all digits.
_AFTER_THE_YEAR = {6: "m", 7: "j", 8: "md", 10: "mdH", 12: "mdHM", 14: "mdHMS"}
# The other layouts, as of 210301, 1032021 and 2021.03. A leading zero may be lost.
_OTHERS = {
    "6 digits": ("ymd", "dmy", "mdy"),
    "8 digits": ("dmy", "mdy"),
    "10 digits": ("ymdHM",),
    "hundredths": ("ym",),
}
FAMILIES = "packed", *_OTHERS
_UNIX_SECONDS = 3e8, 4.2e9  # from 1979 to 2103


def read_packed(values: FloatArray, layouts: Sequence[Layout] = ()) -> Dates | None:
    """Return the dates that nearly all numbers spell; or any, under given layouts."""
    if layouts:
        given = [one for one in layouts if one[0] in FAMILIES and one != NO_DATES]
        return likeliest(pd.Index(values), given, _unpacked) if given else None
    known = values[~np.isnan(values)]
    for tried in _layouts_for(known):
        for numbers in (some_of(known)[1:-1] if len(known) > 2 else known, values):
            dates = likeliest(pd.Index(numbers), tried, _unpacked)
            if dates.local.notna().sum() < NEARLY_ALL * np.isfinite(numbers).sum():
                break
        else:
            return dates
    return None


def unix_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return the dates of numbers that are named as time, and count from 1970."""
    if index.dtype.kind not in "iuf" or not is_time_name(index.name):
        return None
    some = some_of(index).dropna()
    for unit, size in (("s", 1), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)):
        low, high = (size * end for end in _UNIX_SECONDS)
        if len(some) and np.mean((some > low) & (some < high)) >= NEARLY_ALL:
            if read_packed(some.to_numpy(float)):  # as 2021030114 is
                return None
            # A float holds no nanoseconds, so its last digits would be noise.
            dates = pd.to_datetime(index, unit=unit, errors="coerce")
            return dates.round("us") if index.dtype.kind == "f" else dates
    return None


def _layouts_for(known: FloatArray) -> list[list[Layout]]:
    """Return groups of layouts that suit the numbers' size, the likelier first."""
    if not len(known) or not 101 <= np.median(some := some_of(known)) < 1e14:
        return []
    digits, groups = len(f"{np.median(some):.0f}"), []
    if (some % 1).any():
        months = 100 * (some % 1)
        whole = np.abs(months - months.round()).max() < 1e-6 and np.ptp(some // 1)
        return [[("hundredths", "ym")]] if whole and digits == 4 else []
    # Numbers that only count are taken for dates if they are the days of one month.
    counts = np.ptp(known) <= np.count_nonzero(np.diff(known))
    if digits in _AFTER_THE_YEAR and (not counts or digits == 8):
        groups.append([("packed", _AFTER_THE_YEAR[digits])])
    # Numbers within one month, or in even steps, are read as well without a calendar.
    if some.max() >= 1e4 and np.ptp(some // 100) and np.diff(some, 2).any():
        family = f"{max(6, digits + digits % 2)} digits"
        groups.append([(family, fields) for fields in _OTHERS.get(family, ())])
    return list(filter(None, groups))


def _unpacked(labels: pd.Index, layout: Layout) -> Dates:
    (family, names), numbers, fields = layout, labels.to_numpy(), {}
    names = f"y{names}" if family == "packed" else names
    numbers = np.rint(100 * numbers) if family == "hundredths" else numbers
    for name in names[:0:-1]:
        long_year = name == "y" and family == "8 digits"
        size = 10_000 if long_year else 1000 if name == "j" else 100
        numbers, fields[name] = np.divmod(numbers, size)
    fields[names[0]] = numbers
    if family in ("6 digits", "10 digits"):
        fields["y"] = full_years(np.where(fields["y"] < 100, fields["y"], np.nan))
    return Dates(dates_of(fields | {"y": in_known_years(fields["y"])}))
