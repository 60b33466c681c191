"""From a date's fields to the date, and which of several layouts labels have.

The layout under which the labels run most evenly wins. That settles ``01/02/03``, on
which pandas' own guess goes by the first label alone.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray

HOUR, DAY = 3600.0, 86_400.0
YEARS = 1000, 2300
NEARLY_ALL = 0.95
SAMPLE = 500  # labels, from which the layout of more is told
_CLOCK = {"H": (HOUR, 24), "M": (60.0, 59), "S": (1.0, 60)}  # seconds, and the largest
_LAST_TWO_DIGIT_YEAR = 2040
_DAYS_IN_400_YEARS = 146_097
_FAULT = 4  # an unread label or a step back costs as much as this many uneven steps

# A family of layouts, and the fields in their order: "y", "m", "d", "H", "M" and "S";
# "q" for a quarter, "h" for a half year, "w" for a week, "j" for the day of the year,
# and "n" for the next year, as in 1990/91. Stored monitors hold these.
Layout = tuple[str, str]
Fields = dict[str, FloatArray]


class Dates(NamedTuple):
    local: pd.DatetimeIndex  # NaT for a label that is no date
    offsets: FloatArray | None = None  # from UTC, in seconds, if the labels give them
    layouts: tuple[Layout, ...] = ()  # all that suit the labels equally well
    doubt: dict[str, Any] | None = None  # a note's arguments on two such readings


def likeliest(
    labels: pd.Index,
    layouts: Sequence[Layout],
    read: Callable[[pd.Index, Layout], Dates],
) -> Dates:
    """Read the labels under the best of some layouts."""
    if layouts[1:] and len(sample := sample_of(labels)) < len(labels):
        layouts = likeliest(sample, layouts, read).layouts
    readings = {one: read(labels, one) for one in layouts}
    # A lone layout needs no merit, which takes long to measure.
    merits = {
        one: _merit(one, readings[one].local) if layouts[1:] else () for one in layouts
    }
    best = tuple(one for one in layouts if merits[one] == max(merits.values()))
    doubts = (_doubt(labels, readings, best[0], other) for other in best[1:])
    local, offsets, *_ = readings[best[0]]
    return Dates(local, offsets, best, next(filter(None, doubts), None))


def sample_of(labels: Any) -> Any:
    return labels[:: 1 + len(labels) // (SAMPLE + 1)]


def _merit(layout: Layout, dates: pd.DatetimeIndex) -> tuple[bool, int, bool]:
    seconds = dates.dropna().to_numpy().astype("M8[ms]").astype(float) / 1000
    steps = np.diff(seconds)
    usual = np.median(steps[steps != 0]) if steps.any() else 1.0
    back = steps * np.sign(usual) < -HOUR  # clocks go back an hour
    # Evenness is that of the sorted times, so that it serves shuffled labels too.
    gaps = np.diff(np.unique(seconds))
    step = np.median(gaps) if len(gaps) else 1.0
    even = np.abs(gaps - step) <= 0.15 * step
    score = even.sum() - _FAULT * (len(dates) - len(seconds) + back.sum())
    return bool(len(seconds)), int(score), "y" in layout[1]


def _doubt(
    labels: pd.Index, readings: dict[Layout, Dates], *layouts: Layout
) -> dict[str, Any] | None:
    """Describe the first label that two layouts read differently, if there is one."""
    first, second = (readings[one].local for one in layouts)
    differ = (first != second) & first.notna() & second.notna()
    if not differ.any() or "y" not in layouts[0][1]:
        return None
    label = str(labels[row := differ.argmax()]).removesuffix(".0")
    return {
        "date": repr(label[:60]),
        "dates": [f"{date.day} {date:%B %Y}" for date in (first[row], second[row])],
        "formats": [format_for(label, fields) for _, fields in layouts],
    }


def format_for(label: str, fields: str) -> str:
    """Return the strptime format under which a label has these fields, in order."""
    if label.isdigit():
        form = "".join(f"%{field}" for field in fields)
        return form.replace("y", "Y") if len(label) > 2 * len(fields) else form
    hour = "I" if re.search("(?i)[ap]m$", label) else "H"
    codes = iter([*fields, hour, "M", "S"])

    def code(found: re.Match[str]) -> str:
        if found["month"]:
            return "%b" if len(found[0]) == 3 else "%B"
        if not found[0].isdigit():
            return "%p" if found[0].isalpha() else "%z"
        field = next(codes, "f")
        return "%Y" if field == "y" and len(found[0]) == 4 else f"%{field}"

    parts = (
        r"(?P<month>[A-Za-z]{3,})|(?i:[ap]m)|(?:(?<=:\d\d)|(?<= ))[-+]\d\d:?\d\d$|\d+"
    )
    return re.sub(parts, code, label)


def dates_of(fields: Fields, seconds: Any = 0.0) -> pd.DatetimeIndex:
    """Return the dates that fields name, plus some seconds; NaT where they name none.

    Dates without a year get years in which they follow each other.
    """
    if "y" in fields:
        days = _days_of(fields)
    else:
        place = 32.0 * fields["m"] + fields.get("d", 1)
        turns = (unwrapped(place, 12 * 32) - place) / (12 * 32)
        tried = (_days_of({**fields, "y": turns + y}) for y in (2001, 2000, 1999, 1998))
        days = min(tried, key=lambda one: np.isnan(one).sum())
    return as_dates(days * DAY + seconds_of_the_day(fields) + seconds)


def seconds_of_the_day(fields: Fields) -> Any:
    """Return the seconds since midnight; NaN where a field is out of its range."""
    if "H" in fields and "M" not in fields and (fields["H"] >= 100).any():  # as in 1430
        fields = dict(zip("HM", np.divmod(fields["H"], 100), strict=True))
    return sum(
        np.where((part >= 0) & (part <= most), part * length, np.nan)
        for name, (length, most) in _CLOCK.items()
        if (part := fields.get(name)) is not None
    )


def _days_of(fields: Fields) -> FloatArray:
    """Return the days since 1970, or NaN."""
    # The calendar repeats every 400 years, and pandas 2 reaches back only to 1677.
    turns, year = np.divmod(fields["y"] - 1800, 400)
    month = fields.get("m", 1)
    for name, length in (("q", 3), ("h", 6)):
        month = length * (fields[name] - 1) + 1 if name in fields else month
    form, rest = "%Y%m%d", 100 * month + np.minimum(fields.get("d", 1), 99)
    if "j" in fields:
        form, rest = "%Y0%j", fields["j"]
    if "w" in fields:  # the Monday of an ISO week
        form, rest = "%G%V0%u", 100 * fields["w"] + 1
    wrong = ~((rest > 0) & (rest < 10_000)) | np.isnan(year)
    if "n" in fields:
        wrong |= (fields["n"] - fields["y"]) % 100 != 1
    codes, packed = pd.factorize(np.where(wrong, 0, (year + 1800) * 10_000 + rest))
    dates = pd.to_datetime(packed.astype(int).astype(str), format=form, errors="coerce")
    days = (dates.to_numpy() - np.datetime64(0, "D")) / np.timedelta64(1, "D")
    return days[codes] + turns * _DAYS_IN_400_YEARS


def in_known_years(years: FloatArray) -> FloatArray:
    return np.where((years >= YEARS[0]) & (years <= YEARS[1]), years, np.nan)


def full_years(years: FloatArray) -> FloatArray:
    """Put years of two digits into the centuries in which they follow each other."""
    if (short := years < 100).any():
        own, years = unwrapped(years[short], 100), years.copy()
        years[short] = (
            own + (_LAST_TWO_DIGIT_YEAR - np.quantile(own, 0.95)) // 100 * 100
        )
    return years


def unwrapped(values: FloatArray, period: float) -> FloatArray:
    known, values = ~np.isnan(values), values.copy()
    values[known] = np.unwrap(values[known], period=period)
    return values


def as_dates(seconds: FloatArray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.rint(seconds * 1e6).astype("M8[us]"))


def first_month(years: FloatArray, months: FloatArray) -> int:
    """Return the month in which the years begin, to judge by the order of the rows.

    It is 1 unless another leaves far fewer rows out of order. Water years have 10.
    """
    known = np.isfinite(years + months)
    counts = (12 * years + months - 1)[known]
    counts = counts[np.diff(counts, prepend=np.nan) != 0]

    def disorder(first: int) -> int:
        steps = np.diff(counts - 12 * (counts % 12 >= first - 1))
        return int(min((steps < 0).sum(), (steps > 0).sum()))

    best = min(range(12, 1, -1), key=disorder)
    return best if 2 * disorder(best) < disorder(1) else 1
