"""One raw column as dates or as times of day, by the rule for labels."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files.cells import PERIOD, stripped
from sktime_scalecp._files.notes import quote
from sktime_scalecp._input.dates import Dates, dates_of, full_years, sample_of
from sktime_scalecp._input.packed_dates import unix_dates
from sktime_scalecp._input.stamps import Stamps, is_ordered, of_dates, read_stamps
from sktime_scalecp._input.text_dates import by_format, times_of_day
from sktime_scalecp._input.words import is_time_name

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# A spreadsheet's count of days lies in this range, and ends between 1982 and 2064.
_LEAST_DAYS, _LAST_DAYS = 3000, (30_000, 60_000)
_IN_SECONDS = re.compile(r"(?i)^t$|epoch|unix|[ _(\[](m?s|sec\w*|min\w*|h)\W*$")
_DAY_NAME = re.compile(
    r"(?i).*(date|datum).*|data|tag|jour|d[ií]a|giorno|dag|period|stamp"
)
_TYPED = r"\d{4}-\d\d-\d\d(?: \d\d:\d\d:[\d.]+)?"  # a workbook's date among its text


class Times(NamedTuple):
    """Dates, durations or numbers, and how they were read."""

    values: pd.Index
    how: str = ""

    @property
    def seconds(self) -> np.ndarray:
        return (self.values - self.values.min()).total_seconds().to_numpy()


def as_told(column: pd.Series, form: str) -> Times | None:
    """Read a column with the user's format, unless most of it does not suit."""
    if column.dtype.kind in "iuf":  # a leading zero may have been lost
        if re.search(r"[^\d.]", example := pd.Timestamp("2000").strftime(form)):
            return None
        digits = f"{{:0{len(example)}.{len(example.partition('.')[2])}f}}"
        column = column.map(digits.format, na_action="ignore")
    texts = _texts(column)
    sample = sample_of(texts).dropna()
    suits = _by_any_format(sample, form).local.notna() if len(sample) else np.array([])
    typed = (
        ~suits & np.asarray(sample.str.fullmatch(_TYPED), bool)
        if suits.any()
        else suits
    )
    if suits.sum() + typed.sum() <= len(sample) / 2:
        return None
    local, offsets, *_ = _by_any_format(texts, form)
    if typed.any():
        local = local.where(local.notna(), by_format(texts, "ISO8601").local)
    return Times(
        _dates(of_dates(Dates(local, offsets)), column.name).values, f"as {form!r}"
    )


def _by_any_format(texts: pd.Index, form: str) -> Dates:
    """Years that are lacking, or have two digits, are made to follow each other."""
    has_year = re.search("%[YyGFDxc]", form)
    # From Python 3.15 a format with a day needs a year. This one has a leap day.
    read = (
        by_format(texts, form) if has_year else by_format("2000 " + texts, f"%Y {form}")
    )
    if has_year and has_year[0] != "%y":
        return read
    year, month, day = (
        getattr(read.local, part).to_numpy(float) for part in ("year", "month", "day")
    )
    fields = {"m": month, "d": day} | (
        {"y": full_years(year % 100)} if has_year else {}
    )
    clock = (read.local - read.local.normalize()).total_seconds().to_numpy()
    return Dates(dates_of(fields, clock), read.offsets)


def from_numbers(
    raw: pd.Series, numbers: pd.Series, first: bool, day_zero: str
) -> Times:
    """Read the numbers of a column that is named as time, or is the table's first."""
    name, index = str(raw.name), pd.Index(numbers, name=raw.name)
    named = is_time_name(name) or bool(first and _DAY_NAME.fullmatch(name))
    if not (first or named):
        return Times(index)
    if is_ordered(numbers.to_numpy(float, na_value=np.nan), 1.0):
        return (named and as_dates(index, day_zero)) or Times(index)
    # 10.2007 may be a month, and 1032021 a day, but only if such dates are in order.
    read = as_dates(index, day_zero) if raw.dtype.kind in "iuf" else from_text(raw)
    whole = named and not (numbers % 1).any()
    return read if read and (whole or is_ordered(read.seconds)) else Times(index)


def as_dates(index: pd.Index, day_zero: str) -> Times | None:
    """Read Unix times, packed dates such as 20210301, and a spreadsheet's days."""
    if (dates := unix_dates(index)) is not None:
        return Times(dates, "as Unix time, in UTC")
    if (stamps := read_stamps(index)) and stamps.dates is not None:
        return _dates(stamps, index.name)
    name = str(index.name)
    named = (
        is_time_name(name) or _DAY_NAME.fullmatch(name)
    ) and not _IN_SECONDS.search(name)
    if (
        named
        and index.min() > _LEAST_DAYS
        and _LAST_DAYS[0] < index.max() < _LAST_DAYS[1]
    ):
        dates = pd.to_datetime(index, unit="D", origin=day_zero).round("s")
        # Four decimals of a day are exact to four seconds.
        whole = abs(dates - dates.round("min")).max() <= pd.Timedelta(5, "s")
        dates = dates.round("min") if whole and dates.round("min").is_unique else dates
        return Times(dates, f"as a spreadsheet's count of days since {day_zero}")
    return None


def from_text(column: pd.Series) -> Times | None:
    """Read a column of text as dates, unless most of it is none."""
    stamps = read_stamps(_texts(column))
    if not stamps or not stamps.in_seconds or not stamps.layouts[0][1]:
        return None  # the names of months alone are none either
    if stamps.dates is None:
        durations = pd.to_timedelta(stamps.values, "s").rename(column.name)
        return Times(durations, "as days without a year")
    return _dates(stamps, column.name)


def from_clock(column: pd.Series, dotted: bool = False) -> Times | None:
    """Read times of day, which may be ``dotted`` as 14.30.00 is."""
    texts = _texts(column)
    clock = times_of_day(texts.str.replace(".", ":", n=2) if dotted else texts)
    return None if clock is None else Times(clock)


def _texts(column: pd.Series) -> pd.Index:
    """Return a column as text. Stripping each cell is slow, so a sample decides."""
    texts = pd.Index(column, dtype=column.dtype, copy=False)
    if pd.api.types.infer_dtype(texts) != "string":
        texts = texts.astype(object).map(str, na_action="ignore").astype(object)
    sample = sample_of(texts).dropna()
    if any(text != stripped(text) for text in sample):
        texts = texts.map(stripped, na_action="ignore")
    if len(sample) and all(map(PERIOD.fullmatch, sample)):
        return texts.str.replace(" - .*", "", regex=True)  # a period's start
    return texts


def _dates(stamps: Stamps, name: object) -> Times:
    """Return dates that have one reading, at the offset from UTC that all have."""
    if stamps.doubt:
        raise ValueError(
            Note("date with two readings", column=quote(name), **stamps.doubt)
        )
    assert stamps.dates is not None and stamps.lead is not None
    dates, how = (
        stamps.dates.rename(name),
        _ORDERS.get((*stamps.layouts, ("", ""))[0][1], ""),
    )
    if dates.tz is None:
        return Times(dates, how)
    offsets = stamps.lead[dates.notna()]
    if not np.ptp(offsets):
        hours, minutes = divmod(abs(int(offsets[0])) // 60, 60)
        zone = f"{'-' if offsets[0] < 0 else '+'}{hours:02}:{minutes:02}"
        return Times(dates.tz_convert(zone), how)
    # Midnights may have an offset that follows summer time.
    local = dates.tz_localize(None) + pd.to_timedelta(stamps.lead, "s")
    return Times(local if local.dropna().is_normalized else dates, how)
