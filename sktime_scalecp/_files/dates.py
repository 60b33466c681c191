"""One raw column as dates or as times of day, by the rule for labels."""

import re
import warnings
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files.cells import PERIOD, stripped
from sktime_scalecp._files.notes import quote
from sktime_scalecp._input.readings import two_readings
from sktime_scalecp._input.stamps import NEARLY_ALL, Stamps, read_stamps, unix_dates
from sktime_scalecp._input.text_dates import Layout, full_years, time_of_day
from sktime_scalecp._input.words import is_time_name
from sktime_scalecp._numerics.order import thinned

try:
    from pandas.tseries.api import guess_datetime_format
except ImportError:  # before pandas 2.2
    from pandas._libs.tslibs.parsing import guess_datetime_format

_SAMPLE = 5000  # labels from which the layout is told
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EXCEL_DAYS, _EXCEL_ORIGIN = (30_000, 60_000), "1899-12-30"  # from 1982 to 2064


class Times(NamedTuple):
    """Dates or durations, with NaT for a cell that is none, and how they were read."""

    values: pd.Series
    how: str = ""


def by_format(column: pd.Series, date_format: str) -> Times | None:
    """Read a column as the user says, unless most of it does not suit."""
    if column.dtype.kind in "iuf":  # a leading zero may have been lost
        if re.search(r"[^\d.]", pd.Timestamp("2000").strftime(date_format)):
            return None
        width = len(pd.Timestamp("2000").strftime(date_format))
        decimals = len(pd.Timestamp("2000").strftime(date_format.partition(".")[2]))
        column = column.map(f"{{:0{width}.{decimals}f}}".format, na_action="ignore")
    texts = _texts(column)
    sample = texts.iloc[thinned(len(texts), _SAMPLE)].dropna()
    suited = _to_dates(sample, date_format).dropna()
    # A workbook's true dates may stand among its text, and are written in this form.
    typed = sample.astype(str).str.fullmatch(r"\d{4}-\d\d-\d\d(?: \d\d:\d\d:[\d.]+)?")
    typed &= suited.dt.tz is None and ~typed.index.isin(suited.index)
    if not len(suited) or len(suited) + typed.sum() <= len(sample) / 2:
        return None
    dates = _to_dates(texts, date_format)
    if "%y" in date_format:
        years = dates.dt.year.to_numpy(float, na_value=np.nan)
        shifts = np.nan_to_num(full_years(years % 100) - years)
        for shift in np.unique(shifts[shifts != 0]):
            dates = dates.mask(shifts == shift, dates + pd.DateOffset(years=int(shift)))
    if typed.any():
        dates = dates.fillna(_to_dates(texts[dates.isna()], "ISO8601"))
    if "%z" in date_format:
        local = (datetime.strptime(text, date_format) for text in sample[suited.index])
        offsets = np.array([one.utcoffset() for one in local], "m8[s]").astype(float)
        dates = _in_own_zone(dates, pd.DatetimeIndex(suited), offsets)
    return Times(dates, f"as {date_format!r}")


def from_numbers(column: pd.Series) -> Times | None:
    """Read Unix times, packed dates such as 20210301, and a spreadsheet's days."""
    index = pd.Index(column)
    if (dates := unix_dates(index)) is not None:
        return Times(pd.Series(dates), "as Unix time, in UTC")
    stamps = read_stamps(index)
    if stamps and not stamps.in_seconds and 1e7 < column.median() < 1e8:
        # The rule takes the days of a single month for row numbers.
        days = read_stamps(index, [("packed", "md")])
        stamps = days if days and np.isfinite(days.values).all() else stamps
    if stamps and stamps.dates is not None:
        _refuse_two_readings(index, stamps)
        return Times(pd.Series(stamps.dates, name=column.name), _order(stamps.layouts))
    name = str(column.name)
    named = is_time_name(name) and re.search("(?i)date|datum|fecha", name)
    if named and _EXCEL_DAYS[0] < column.max() < _EXCEL_DAYS[1] and column.min() > 3000:
        dates = pd.to_datetime(column, unit="D", origin=_EXCEL_ORIGIN).dt.round("s")
        return Times(dates, "as a spreadsheet's count of days")
    return None


def from_text(column: pd.Series) -> Times | None:
    """Read a column of text, unless most of it is no time."""
    texts = _texts(column)
    present = texts.dropna()
    sample = pd.Index(
        present.iloc[:: max(1, len(present) // _SAMPLE)].unique(), name=column.name
    )
    if not len(sample):
        return None
    stamps = read_stamps(sample)
    if not stamps or not stamps.in_seconds:
        return _by_pandas(texts, sample)
    if stamps.dates is None:  # dates without a year
        if not stamps.layouts[0][1]:  # the names of months alone
            return None
        whole = read_stamps(pd.Index(texts), stamps.layouts[:1]) or stamps
        durations = pd.to_timedelta(whole.values, "s")
        return Times(pd.Series(durations, name=column.name), "as days without a year")
    _refuse_two_readings(sample, stamps)
    return Times(_all_dates(texts, sample, stamps), _order(stamps.layouts))


def _texts(column: pd.Series) -> pd.Series:
    """Return a column as text. Stripping each cell is slow, so a sample decides."""
    if (
        not isinstance(column.dtype, pd.StringDtype)
        and pd.api.types.infer_dtype(column) != "string"
    ):
        column = column.astype(object).map(str, na_action="ignore")
    sample = column.iloc[thinned(len(column), _SAMPLE)].dropna()
    if any(text != stripped(text) for text in sample):
        column = column.map(stripped, na_action="ignore")
    if len(sample) and all(map(PERIOD.fullmatch, sample)):
        column = column.str.partition(" - ")[0].rename(column.name)  # a period's start
    return column


def times_of_day(column: pd.Series) -> Times | None:
    """Read times such as 14:30, 2:30 PM and 36:00:00, unless most cells are none."""
    texts = _texts(column)
    sample = texts.iloc[thinned(len(texts), 200)].dropna()
    if sum(_clock_seconds(text) is not None for text in sample) <= len(sample) / 2:
        return None
    codes, distinct = pd.factorize(texts)
    seconds = np.array([*map(_clock_seconds, distinct), None], float)
    return Times(pd.Series(pd.to_timedelta(seconds, "s")[codes], name=texts.name))


def _clock_seconds(text: str) -> float | None:
    if elapsed := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)", text):
        return float(np.array(elapsed.groups(), float) @ [3600, 60, 1])
    return time_of_day(text)


def _by_pandas(texts: pd.Series, sample: pd.Index) -> Times | None:
    """Try a layout that the rule does not know, if its year comes first."""
    middle = sample[len(sample) // 2]
    form = (
        _guessed_format(middle, day_first=False) if re.match(r"\d{4}", middle) else None
    )
    if form and "%d" in form and _to_dates(sample, form).notna().mean() >= NEARLY_ALL:
        return Times(_to_dates(texts, form), "year first")
    return None


def _all_dates(texts: pd.Series, sample: pd.Index, stamps: Stamps) -> pd.Series:
    """Read a whole column as its sample was read.

    pandas is much faster than the rule, so it reads a long column if it has a format
    that gives the sample the same dates.
    """
    assert stamps.dates is not None and stamps.lead is not None
    good, dates = stamps.dates.notna(), None
    if len(texts) > _SAMPLE:
        first = stamps.layouts[0][1].startswith("d")
        for form in ("ISO8601", _guessed_format(sample[good][-1], first)):
            if form and (_to_dates(sample[good], form) == stamps.dates[good]).all():
                dates = _to_dates(texts, form)
                break
    left = texts.notna() if dates is None else texts.notna() & dates.isna()
    if left.any():
        codes, distinct = pd.factorize(texts[left])
        # The sample goes along, since a year of two digits is read in its context.
        rest = read_stamps(sample.append(pd.Index(distinct)), stamps.layouts[:1])
        assert rest and rest.dates is not None
        read = pd.Series(rest.dates[len(sample) :][codes], texts.index[left])
        dates = read.reindex(texts.index) if dates is None else dates.fillna(read)
    assert dates is not None
    if stamps.dates.tz is not None:
        dates = _in_own_zone(dates, stamps.dates[good], stamps.lead[good])
    return dates.rename(texts.name)


def _in_own_zone(
    dates: pd.Series, sample: pd.DatetimeIndex, offsets: np.ndarray
) -> pd.Series:
    """Take dates from UTC to the one offset that a sample of them was written with."""
    if not np.ptp(offsets):
        hours, minutes = divmod(abs(int(offsets[0])) // 60, 60)
        sign = "-" if offsets[0] < 0 else "+"
        return dates.dt.tz_convert(f"{sign}{hours:02}:{minutes:02}")
    if not (sample + pd.to_timedelta(offsets, "s")).is_normalized:
        return dates
    # These are midnights, under an offset that follows summer time.
    dates = (dates + pd.Timedelta(seconds=np.median(offsets))).dt.round("D")
    return dates.dt.tz_localize(None)


def _to_dates(texts: pd.Series | pd.Index, form: str) -> pd.Series:
    some = texts[:_SAMPLE].dropna()
    zoned = "%z" in form.lower() or (
        form == "ISO8601"
        and bool(len(some))
        and bool(re.search(r":\d\d[.\d]*(Z|[-+].*)$", next(iter(some))))
    )
    dates = pd.to_datetime(texts, format=form, errors="coerce", utc=True, cache=False)
    if zoned:
        return dates
    return (
        dates.tz_localize(None)
        if isinstance(dates, pd.Index)
        else dates.dt.tz_localize(None)
    )


def _guessed_format(text: str, day_first: bool) -> str | None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the guess goes against day_first
        return guess_datetime_format(text, dayfirst=day_first)


def _order(layouts: tuple[Layout, ...]) -> str:
    """Say which way dates were read, where the month is a number."""
    return _ORDERS.get(layouts[0][1], "") if layouts else ""


def _refuse_two_readings(labels: pd.Index, stamps: Stamps) -> None:
    if both := two_readings(labels, stamps):
        column = quote(labels.name)
        raise ValueError(Note("date with two readings", column=column, **both))
