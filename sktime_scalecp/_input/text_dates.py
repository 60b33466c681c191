"""Text labels as dates.

pandas reads ISO 8601. Any other label is cut into numbers and words, and pandas judges
each way to take them for a year, a month and a day. The layout under which the labels
run most evenly wins: that settles ``01/02/03``, on which pandas' own guess goes by the
first label alone. Nothing here touches the process's warning filters.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._input.rows import some_of
from sktime_scalecp._input.words import is_weekday, month_number

_IGNORED = re.compile(r"st|nd|rd|th|er|t|of|de|at|uhr|fy|y|wy|d|[年月日]")
_MARKERS = {"q": "q", "qtr": "q", "m": "m", "w": "w", "wk": "w", "h": "h", "s": "h"}
_MARKERS |= {"week": "w", "kw": "w", "quarter": "q"}
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_CLOCK = re.compile(
    r"(?<!\d)([01]?\d|2[0-4]):([0-5]\d)(?::([0-6]\d(?:[.,]\d+)?))?(?![:\d])\s*"
    r"(?:([ap])\.?m\.?)?\s*"
    r"(?:(?:utc|gmt)?([+-])(\d\d):?(\d\d)?$|(z|utc)$|[a-z]{1,3}t$)?"
)
_HOUR_ALONE = re.compile(r" (\d\d?)[- ]?([ap]m)$")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ][\d:.]+(Z|[+-]\d\d:?\d\d)?)?")
_LAST_TWO_DIGIT_YEAR = 2040
_DAY, _DAYS_IN_400_YEARS = 86_400, 146_097
_FAULT = 4  # an unread label or a step back costs as much as this many uneven steps

# The fields of a label's numbers, in order, by the field that a word has told. "j" is
# the day of the year, and "n" the next year, as in 1990/91.
_FIELDS = {
    "": ("ymd", "dmy", "mdy", "ym", "my", "yj", "yn", "md", "dm", ""),
    "month": ("dy", "yd", "y", "d", ""),
    "m": ("ym", "ymd"),
    "q": ("yq", "qy"),
    "h": ("yh", "hy"),
    "w": ("yw", "wy"),
}
_WIDTHS = {"y": (2, 4), "j": (3,)}

Layout = tuple[str, str]  # a key of _FIELDS, and one of its values
ISO: Layout = "", "ymd"


class TextDates(NamedTuple):
    local: pd.DatetimeIndex  # NaT for a label that is no date
    offsets: FloatArray | None  # from UTC, in seconds, if the labels give them
    has_years: bool
    layouts: tuple[Layout, ...]  # all that suit the labels equally well


@lru_cache(maxsize=1)  # a test reads its index several times, and so do all columns
def read_dates(
    labels: tuple[Any, ...], layouts: Sequence[Layout] = ()
) -> TextDates | None:
    """Return the labels as dates, unless most are none.

    Given ``layouts``, only those are tried.
    """
    texts = [label.strip() if isinstance(label, str) else "" for label in labels]
    if (not layouts or ISO in layouts) and (iso := _of_iso(texts)):
        return iso
    filled = [text for text in texts if text]
    probe = [_parse(_split(text)[0]) for text in some_of(filled)]
    shapes = Counter((one[0], len(one[2])) for one in probe if one)
    if not layouts and shapes.total() <= len(probe) / 2:
        return None
    dates, clocks, offsets = zip(*map(_split, texts), strict=True)
    codes, distinct = pd.factorize(np.array(dates, object))
    parsed = [_parse(text) for text in distinct]
    if not layouts and not any(clocks) and _is_one_word_counted(parsed):
        return None
    tried = layouts or [
        (told, fields)
        for (told, count), _ in shapes.most_common(1)
        for fields in _FIELDS[told]
        if len(fields) == count
    ]
    readings = {one: _seconds(one, parsed, codes, np.array(clocks)) for one in tried}
    merits = {one: _merit(read, "y" in one[1]) for one, read in readings.items()}
    best = tuple(one for one in merits if merits[one] == max(merits.values()))
    if not best:
        return None
    chosen = best[0]
    if not layouts and np.isfinite(readings[chosen]).sum() <= len(filled) / 2:
        return None
    zones = None if np.isnan(offsets).all() else np.nan_to_num(offsets)
    return TextDates(as_dates(readings[chosen]), zones, "y" in chosen[1], best)


def could_be_a_date(label: str) -> bool:
    """Return whether one label has the form of a date or of a time of day."""
    date, _, _ = _split(label)
    if not (parsed := _parse(date)):
        return False
    told, _, numbers = parsed
    if not numbers and not told:
        return date != label.lower()  # a time of day alone
    if "," in date.strip(" ,") and told != "month":
        return False
    return (1 if told == "month" else 2) <= len(numbers) <= 3


def time_of_day(label: str) -> float | None:
    """Return the seconds since midnight, if a label is a time of day and no more."""
    date, seconds, _ = _split(f" {label}")
    return None if date.strip() or not label.strip() else seconds


def _is_one_word_counted(parsed: list[Any]) -> bool:
    """Return whether labels are names like "set 1" and "set 2", and not September's."""
    kinds = {(one[1], len(one[2])) for one in parsed if one}
    short = all(len(number) < 4 for one in parsed if one for number in one[2])
    return short and len(kinds) == 1 and all(month and n == 1 for month, n in kinds)


def _of_iso(texts: list[str]) -> TextDates | None:
    if not (first := _ISO.fullmatch(texts[0])):
        return None
    local = [_ISO.sub(_without_offset, text) for text in texts] if first[1] else texts
    utc, wall = (
        pd.to_datetime(one, format="ISO8601", errors="coerce", utc=True)
        for one in (texts, local if first[1] else [])
    )
    if utc.isna().sum() > texts.count(""):
        return None
    offsets = (wall - utc).total_seconds().fillna(0).to_numpy() if first[1] else None
    dates = (wall if first[1] else utc).tz_convert(None)
    return TextDates(dates, offsets, True, (ISO,))


def _without_offset(found: re.Match[str]) -> str:
    return found[0].removesuffix(found[1] or "")


def _split(label: str) -> tuple[str, float, float]:
    """Split a label into its date, its time of day and its offset, in seconds."""
    text = label.lower()
    if text.endswith("m"):
        text = _HOUR_ALONE.sub(r" \1:00 \2", text)
    if ":" not in text or not (found := _CLOCK.search(text)):
        return text or "blank", 0.0, np.nan
    hour, minute, second, half, sign, zone_hours, zone_minutes, utc = found.groups()
    hours = int(hour) % 12 + (12 if half == "p" else 0) if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))
    offset = 0.0 if utc else np.nan
    if sign:
        offset = int(f"{sign}60") * (60 * int(zone_hours) + int(zone_minutes or 0))
    return text[: found.start()] + " " + text[found.end() :], seconds, offset


def _parse(text: str) -> tuple[str, int, list[str]] | None:
    """Return the field that a word tells, the month if named, and the numbers."""
    told, month, numbers = "", 0, []
    for token in _TOKEN.findall(text):
        if token.isdecimal():
            numbers.append(token)
        elif token in _MARKERS:
            told = _MARKERS[token]
        elif named := month_number(token):
            told, month = "month", named
        elif not _IGNORED.fullmatch(token) and not is_weekday(token):
            return None
    if len(numbers) == 1 and not told and len(digits := numbers[0]) in (6, 8):
        numbers = [part for part in (digits[:4], digits[4:6], digits[6:]) if part]
    return None if any(len(one) > 4 for one in numbers) else (told, month, numbers)


def _seconds(
    layout: Layout, parsed: list[Any], codes: np.ndarray, clock: FloatArray
) -> FloatArray:
    """Return each label in seconds since 1970; NaN if it does not suit the layout."""
    told, names = layout
    table = np.full((len(parsed), 1 + len(names)), np.nan)
    for row, one in zip(table, parsed, strict=True):
        if one and (one[0], len(one[2])) == (told, len(names)):
            pairs = zip(names, one[2], strict=True)
            if all(len(text) in _WIDTHS.get(name, (1, 2)) for name, text in pairs):
                row[:] = one[1], *map(int, one[2])
    month, *numbers = table[codes].T
    fields = {"m": month} if told == "month" else {}
    fields |= zip(names, numbers, strict=True)
    if not fields:  # times of day alone
        return unwrapped(clock + month, _DAY) if clock.any() else clock * np.nan
    if "y" not in fields:
        plain, leap = (
            unwrapped(days_of({**fields, "y": month * 0 + year}), length)
            for year, length in ((2001, 365), (2000, 366))
        )
        return min(plain, leap, key=lambda days: np.isnan(days).sum()) * _DAY + clock
    if (short := fields["y"] < 100).any():
        fields["y"][short] = full_years(fields["y"][short])
    return days_of(fields) * _DAY + clock


def full_years(short: FloatArray) -> FloatArray:
    """Return years of two digits in the centuries in which they follow each other."""
    years = unwrapped(short, 100)
    return years + 100 * ((_LAST_TWO_DIGIT_YEAR - np.nanquantile(years, 0.95)) // 100)


def unwrapped(values: FloatArray, period: float) -> FloatArray:
    known = ~np.isnan(values)
    values[known] = np.unwrap(values[known], period=period)
    return values


def days_of(fields: dict[str, FloatArray]) -> FloatArray:
    """Return the days since 1970 that fields such as "y" and "m" name, or NaN."""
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


def as_dates(seconds: FloatArray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.rint(seconds * 1e6).astype("M8[us]"))


def _merit(seconds: FloatArray, has_years: bool) -> tuple[bool, int, bool]:
    unread = np.isnan(seconds)
    steps = np.diff(seconds[~unread])
    usual = np.median(steps[steps != 0]) if steps.any() else 1.0
    back = steps * np.sign(usual) < -3600  # clocks go back an hour
    # Evenness is that of the sorted times, so that it serves shuffled labels too.
    gaps = np.diff(np.unique(seconds[~unread]))
    step = np.median(gaps) if len(gaps) else 1.0
    even = np.abs(gaps - step) <= 0.15 * step
    score = even.sum() - _FAULT * (unread.sum() + back.sum())
    return not unread.all(), int(score), has_years
