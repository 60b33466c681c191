"""Text labels as dates and as times of day.

pandas reads a label if a format suits it. To find that format, and for the labels that
have none, a label is cut into numbers and words. Nothing here touches the process's
warning filters.
"""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._input.dates import (
    DAY,
    Dates,
    Layout,
    as_dates,
    dates_of,
    format_for,
    full_years,
    likeliest,
    sample_of,
    unwrapped,
)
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
_ELAPSED = re.compile(r"(\d{1,7}):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_HOUR_ALONE = re.compile(r" (\d\d?)[- ]?([ap]m)$")
# Such as 2021031400:29, 20210314_0029 and 2021-03-14T002900.
_PACKED_CLOCK = re.compile(
    r"([12]\d{7}[t _:/-]?|[12]\d{3}[-./]\d\d[-./]\d\d[t _-])"
    r"(\d\d)(?:[:._-]?(\d\d)(?:[:._-]?(\d\d))?)?(?=(\.\d+)?(z|[+-]\d\d:?\d\d)?$)"
)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:[\d:.]+(Z|[+-]\d\d:?\d\d)?)?")
_ZONE = r" ?(Z|[+-]\d\d:?\d\d)$"

# The fields of a label's numbers, by the field that a word has told.
_FIELDS = {
    "": ("ymd", "dmy", "mdy", "ym", "my", "yj", "yn", "md", "dm", ""),
    "month": ("dy", "yd", "y", "d", ""),
    "m": ("ym", "ymd"),
    "q": ("yq", "qy"),
    "h": ("yh", "hy"),
    "w": ("yw", "wy"),
}
_AS_ZEROS = str.maketrans("123456789", "0" * 9)
_PART = 2**15  # labels
_WIDTHS = {"y": (2, 4), "j": (3,)}
ISO: Layout = "", "ymd"
TIME_OF_DAY: Layout = "", ""


class _Words(NamedTuple):
    """A date, cut into its parts."""

    told: str  # a key of _FIELDS
    month: int  # if it is named
    numbers: list[str]


def read_dates(labels: pd.Index, layouts: Sequence[Layout] = ()) -> Dates | None:
    """Return text labels as dates, unless most are none.

    Given ``layouts``, only those are tried.
    """
    if layouts:
        return likeliest(labels, layouts, _read)
    if not (layouts := _layouts_for(sample_of(labels).dropna())):
        return None
    dates = likeliest(labels, layouts, _read)
    blank = labels.isna() | (labels == "")
    return dates if 2 * dates.local.notna().sum() > np.sum(~blank) else None


@lru_cache(maxsize=16)  # a label is read again beside the next
def one_date(label: str, layout: Layout) -> datetime | None:
    """Read one label quickly, if it is all numbers and has a year of four digits."""
    if not (form := _plain_format(label.translate(_AS_ZEROS), layout)):
        return None
    try:
        if form == "ISO8601":
            return pd.Timestamp(label)
        return datetime.strptime(label, form)
    except ValueError:
        return None


@lru_cache(maxsize=64)
def _plain_format(shape: str, layout: Layout) -> str | None:
    """Return the format of the labels that have this shape, with 0 for each digit."""
    if layout == ISO and _ISO_DATE.fullmatch(shape):
        return "ISO8601"
    plain = re.fullmatch(r"(0+[-./]0+[-./]0+)( 00?:00(:00)?)?", shape)
    if not plain or layout[0] or sorted(layout[1]) != sorted("ymd"):
        return None
    return form if "%Y" in (form := format_for(shape, layout[1])) else None


def by_format(labels: pd.Index, form: str) -> Dates:
    """Read labels with a format of strptime's that has a year, or with "ISO8601"."""
    utc = _in_utc(labels, form)
    example = labels[np.argmax(utc.notna())]
    iso = form == "ISO8601" and _ISO_DATE.fullmatch(str(example))
    if not (form.endswith("%z") or (iso and iso[1])):
        return Dates(utc)
    bare = labels.str.replace(_ZONE, "", regex=True)
    local = _in_utc(bare, re.sub(" ?%z", "", form))
    local = local.where(local.notna() & utc.notna(), utc)
    return Dates(local, (local - utc).total_seconds().fillna(0).to_numpy())


def _in_utc(labels: pd.Index, form: str) -> pd.DatetimeIndex:
    """pandas makes an object of each label, so it is given a part at a time."""
    parts = (labels[i : i + _PART] for i in range(0, len(labels), _PART))
    options = {"format": form, "errors": "coerce", "utc": True, "cache": False}
    first, *rest = (pd.to_datetime(part, **options) for part in parts)
    return first.append(rest).tz_localize(None)


def could_be_a_date(label: str) -> bool:
    """Return whether one label has the form of a date or of a time of day."""
    date, _, _ = _split(label)
    # A number after a space is more likely a reading than a packed time of day.
    if not (words := _words(date)) or re.fullmatch(r"[-./\d]{8,10} [-.\d]+", label):
        return False
    if not words.numbers and not words.told:
        return date != label.lower()  # a time of day alone
    if "," in date.strip(" ,") and not words.month:
        return False
    return (1 if words.month else 2) <= len(words.numbers) <= 3


def times_of_day(labels: pd.Index) -> pd.TimedeltaIndex | None:
    """Read times such as 14:30, 2:30 PM and 36:00:00, unless most labels are none."""
    if 2 * np.isnan([*map(_seconds, some := some_of(labels.dropna()))]).sum() >= len(
        some
    ):
        return None
    codes, distinct = pd.factorize(labels)
    seconds = np.array([*map(_seconds, distinct), np.nan])
    return pd.to_timedelta(seconds, "s")[codes].rename(labels.name)


def _seconds(label: object) -> float:
    if elapsed := _ELAPSED.fullmatch(text := str(label).strip()):
        return float(np.array(elapsed.groups(), float) @ [3600, 60, 1])
    date, seconds, _ = _split(f" {text}")
    return np.nan if date.strip() or not text else seconds


def _layouts_for(sample: pd.Index) -> list[Layout]:
    """Return the layouts that have as many numbers as most labels."""
    if len(sample) and _ISO_DATE.fullmatch(sample[len(sample) // 2]):
        return [ISO]
    parts = [_split(label.strip()) for label in some_of(sample) if label.strip()]
    found = [words for date, _, _ in parts if (words := _words(date))]
    if len(found) <= len(parts) / 2:
        return []
    # Names like "set 1" and "set 2" are no days of September.
    if not any(one[1] for one in parts) and all(
        one.month == found[0].month > 0 and [*map(len, one.numbers)] in ([1], [2], [3])
        for one in found
    ):
        return []
    [((told, count), _)] = Counter((w.told, len(w.numbers)) for w in found).most_common(
        1
    )
    return [(told, fields) for fields in _FIELDS[told] if len(fields) == count]


def _read(labels: pd.Index, layout: Layout) -> Dates:
    """pandas is much faster than the words, so it reads the labels that it can."""
    sample = sample_of(labels)
    example, form = str(sample[len(sample) // 2]), "ISO8601"
    if layout != ISO or not _ISO_DATE.fullmatch(example):
        known = _by_words(sample, layout)
        if len(sample) == len(labels):
            return known
        if not (good := known.local.notna()).any():
            return Dates(as_dates(np.full(len(labels), np.nan)))
        form = format_for(str(sample[good.argmax()]), layout[1])
        usable = "y" in layout[1] and not {*layout[1]} & {*"qhwn"}
        usable = usable and len({*(codes := re.findall("%.", form))}) == len(codes)
        if (
            not usable
            or (by_format(sample[good], form).local != known.local[good]).any()
        ):
            return _by_words(labels, layout)
    local, offsets, *_ = by_format(labels, form)
    if not (left := local.isna() & labels.notna()).any():
        return Dates(local, offsets)
    # Those dates may lie beyond the range of nanoseconds.
    dates, rest = (
        local.as_unit("us").to_numpy(copy=True),
        _by_words(labels[left], layout),
    )
    dates[left] = rest.local
    if offsets is not None and rest.offsets is not None:
        offsets = offsets.copy()
        offsets[left] = rest.offsets
    return Dates(pd.DatetimeIndex(dates), offsets)


def _by_words(labels: pd.Index, layout: Layout) -> Dates:
    texts = (one.strip() if isinstance(one, str) else "" for one in labels.tolist())
    dates, clocks, offsets = zip(*map(_split, texts), strict=True)
    codes, distinct = pd.factorize(np.array(dates, object))
    (told, names), clock = layout, np.array(clocks)
    table = np.full((len(distinct), 1 + len(names)), np.nan)
    for row, one in zip(table, map(_words, distinct), strict=True):
        if one and (one.told, len(one.numbers)) == (told, len(names)):
            pairs = zip(names, one.numbers, strict=True)
            if all(len(text) in _WIDTHS.get(name, (1, 2)) for name, text in pairs):
                row[:] = one.month, *map(int, one.numbers)
    month, *numbers = table[codes].T
    fields: dict[str, FloatArray] = {"m": month} if told == "month" else {}
    fields |= zip(names, numbers, strict=True)
    if "y" in fields:
        fields["y"] = full_years(fields["y"])
    if fields:
        local = dates_of(fields, clock)
    else:  # times of day alone
        local = as_dates(unwrapped(clock + (month if clock.any() else np.nan), DAY))
    return Dates(local, None if np.isnan(offsets).all() else np.nan_to_num(offsets))


@lru_cache(maxsize=1024)  # a sample is read under each layout
def _split(label: str) -> tuple[str, float, float]:
    """Split a label into its date, its time of day and its offset, in seconds."""
    text = label.lower()
    if text.endswith("m"):
        text = _HOUR_ALONE.sub(r" \1:00 \2", text)
    if packed := _PACKED_CLOCK.match(text):
        date, *clock = packed.groups("00")[:4]
        text = f"{date} {':'.join(clock)}{text[packed.end() :]}"
    if ":" not in text or not (found := _CLOCK.search(text)):
        return text or "blank", 0.0, np.nan
    hour, minute, second, half, sign, zone_hours, zone_minutes, utc = found.groups()
    hours = int(hour) % 12 + (12 if half == "p" else 0) if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))
    offset = 0.0 if utc else np.nan
    if sign:
        offset = int(f"{sign}60") * (60 * int(zone_hours) + int(zone_minutes or 0))
    return text[: found.start()] + " " + text[found.end() :], seconds, offset


@lru_cache(maxsize=1024)
def _words(date: str) -> _Words | None:
    told, month, numbers = "", 0, []
    for token in _TOKEN.findall(date):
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
    return (
        None if any(len(one) > 4 for one in numbers) else _Words(told, month, numbers)
    )
