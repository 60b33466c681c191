"""Reading text labels as dates, whatever their layout.

A label is cut into numbers and words. Every way to assign them to a year, a month and
a day is tried on all labels, and the reading that runs in order and most evenly wins:
that settles ``01/02/03``. Nothing here touches the process's warning filters.
"""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import IntArray

# English, German, French, Spanish, Italian, Portuguese and Dutch, by their beginnings.
_MONTHS = [
    re.compile(names)
    for names in (
        "j[aä]n|ene|gen",
        "f[eé][bv]",
        "m[aä]a?r|mr[tz]",
        "a[pbv]r",
        "ma[yig]|mei",
        "jun|juin|giu",
        "jul|juil|lug",
        "a[ug][go]|ao[uû]",
        "se[pt]",
        "o[cktu]t",
        "nov",
        "d[eéi][czs]",
    )
]
_IGNORED = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|t|of|de|at|fy|y|wy|d|[年月日]"
)
_MARKERS = {"q": "q", "qtr": "q", "m": "m", "w": "w", "wk": "w", "h": "h", "s": "h"}
_MARKERS |= {"week": "w", "kw": "w", "quarter": "q"}
_MONTHS_IN = {"q": 3, "h": 6}
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*"
    r"(?:(?:utc|gmt)?([+-])(\d\d):?(\d\d)?$|z$|[a-z]{1,3}t$|utc$)?"
)
_PACKED = {6: (4, 2), 8: (4, 2, 2)}  # the digits of 202103 and 20210301
_LAST_TWO_DIGIT_YEAR = 2040
_READABLE = 0.95  # the share of labels that must be dates; the rest may be "Total"
_DAY = 86_400

# The fields of a label's numbers, in order, by the field that a word has told. "j" is
# the day of the year, and "n" the next year, as in 1990/91.
_LAYOUTS = {
    "": ("ymd", "dmy", "mdy", "ym", "my", "yj", "yn", "md", "dm", ""),
    "month": ("dy", "yd", "y", "d", ""),
    "m": ("ym", "ymd"),
    "q": ("yq", "qy"),
    "h": ("yh", "hy"),
    "w": ("yw", "wy"),
}

Parsed = tuple[str, int, tuple[str, ...]]


def read_dates(labels: pd.Index) -> tuple[pd.DatetimeIndex | None, bool]:
    """Return the labels as dates, or None; and whether they tell their years."""
    first = str(labels[0])
    if re.match(r"\d{4}-\d\d-\d\d", first):
        with suppress(ValueError):
            zoned = bool(re.search(r":\d\d.*(Z|[+-]\d\d:?\d\d)$", first))
            return pd.to_datetime(labels, format="ISO8601", utc=zoned), True
    probe = labels[:: max(1, len(labels) // 20)]
    if np.mean([_parse(_without_clock(label)[0]) is None for label in probe]) > 0.5:
        return None, False
    texts, clocks = zip(*map(_without_clock, labels), strict=True)
    codes, distinct = pd.factorize(np.array(texts, object))
    parsed = [_parse(text) for text in distinct]
    shapes = pd.Series([one and (one[0], len(one[2])) for one in parsed]).iloc[codes]
    if shapes.isna().all():
        return None, False
    shape = shapes.value_counts().index[0]
    usable = np.array([one == shape for one in shapes])
    if usable.mean() < _READABLE:
        return None, False
    rows = [one if one and (one[0], len(one[2])) == shape else None for one in parsed]
    filler = next(row for row in rows if row)
    clock = np.array(clocks)[usable]
    readings = list(_readings([row or filler for row in rows], codes[usable], clock))
    if not readings:
        return None, False
    seconds, has_years = max(readings, key=lambda reading: _merit(*reading))
    stamps = np.full(len(labels), "NaT", "M8[us]")
    stamps[usable] = np.rint(seconds * 1e6).astype(np.int64).astype("M8[us]")
    return pd.DatetimeIndex(stamps), has_years


def _without_clock(label: object) -> tuple[str, float]:
    """Split a label into its date, and its time of day in seconds."""
    text = str(label).strip().lower() if isinstance(label, str) else "?missing"
    if ":" not in text or not (found := _CLOCK.search(text)):
        return text, 0.0
    hour, minute, second, half, sign, zone_hours, zone_minutes = found.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))
    if sign:
        seconds -= int(f"{sign}60") * (60 * int(zone_hours) + int(zone_minutes or 0))
    return text[: found.start()] + " " + text[found.end() :], seconds


def _parse(text: str) -> Parsed | None:
    """Return the field that a word tells, the month if named, and the numbers."""
    told, month, numbers = "", 0, []
    for token in _TOKEN.findall(text):
        if token.isdecimal():
            numbers.append(token)
        elif token in _MARKERS:
            told = _MARKERS[token]
        elif named := [i for i, one in enumerate(_MONTHS, 1) if one.match(token)]:
            told, month = "month", named[0]
        elif not _IGNORED.fullmatch(token):
            return None
    if len(numbers) == 1 and not told and len(numbers[0]) in _PACKED:
        digits = numbers[0]
        numbers = [digits[:4], digits[4:6], digits[6:]][: len(_PACKED[len(digits)])]
    if any(len(number) > 4 for number in numbers):
        return None
    return told, month, tuple(numbers)


def _readings(
    rows: list[Parsed], codes: IntArray, clock: np.ndarray
) -> Iterator[tuple[np.ndarray, bool]]:
    """Yield each possible reading in seconds since 1970, and whether it has years."""
    told, count = rows[0][0], len(rows[0][2])
    numbers = np.array([[int(n) for n in row[2]] for row in rows], np.int64)[codes].T
    widths = [{len(row[2][i]) for row in rows} for i in range(count)]
    for layout in (one for one in _LAYOUTS[told] if len(one) == count):
        width = dict(zip(layout, widths, strict=True))
        if width.get("y", {4}) not in ({2}, {4}) or width.get("j", {3}) != {3}:
            continue
        fields = dict(zip(layout, numbers, strict=True))
        if told == "month":
            fields["m"] = np.array([row[1] for row in rows])[codes]
        if width.get("y") == {2}:
            years = np.unwrap(fields["y"], period=100).astype(np.int64)
            fields["y"] = years + (_LAST_TWO_DIGIT_YEAR - years.max()) // 100 * 100
        if not fields:  # times of day alone
            if clock.any():
                yield np.unwrap(clock, period=_DAY), False
        elif "y" in fields:
            if (days := days_since_1970(fields)) is not None:
                yield days * float(_DAY) + clock, True
        else:
            for year, length in ((2001, 365), (2000, 366)):
                days = days_since_1970({**fields, "y": np.full(len(codes), year)})
                if days is not None:
                    yield np.unwrap(days, period=length) * _DAY + clock, False
                    break


def days_since_1970(fields: dict[str, IntArray]) -> IntArray | None:
    """Return the days that fields such as "y" and "m" name; None if any is no day."""
    ones = np.ones(len(fields["y"]), np.int64)
    year, month = fields["y"], fields.get("m", ones)
    for name, length in _MONTHS_IN.items():
        month = length * (fields[name] - 1) + 1 if name in fields else month
    if "n" in fields and ((fields["n"] - year) % 100 != 1).any():
        return None
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    first, following = (
        m.astype("M8[D]").astype(np.int64) for m in (months, months + 1)
    )
    day, last = fields.get("d", ones), following - first
    if "j" in fields:
        day, last = fields["j"], 366 * ones
    if "w" in fields:  # ISO weeks: the first holds 4 January
        day, last = fields["w"], 53 * ones
        first = first + 3 - (first + 6) % 7 + 6 * (day - 1)
    valid = (year >= 1) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= last)
    return first + day - 1 if valid.all() else None


def _merit(seconds: np.ndarray, has_years: bool) -> tuple[bool, float, bool]:
    steps = np.diff(seconds)
    if not steps.any():
        return False, 0.0, has_years
    usual = np.median(steps[steps != 0])
    ordered = (steps * np.sign(usual) >= -3600).all()  # clocks go back an hour
    even = np.mean(np.abs(steps - usual) <= 0.15 * abs(usual))
    return bool(ordered), float(even), has_years
