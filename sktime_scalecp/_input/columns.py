"""Which columns of a table are its labels: times, row numbers and names of series."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._input.dates import YEARS
from sktime_scalecp._input.labels import looks_like_times, quoted
from sktime_scalecp._input.packed_dates import unix_dates
from sktime_scalecp._input.rows import has_a_value
from sktime_scalecp._input.stamps import (
    is_ordered,
    joint_stamps,
    levels_of,
    read_stamps,
)
from sktime_scalecp._input.text_dates import TIME_OF_DAY
from sktime_scalecp._input.words import is_fiscal_year, is_time_name, names_a_part

# The range of each part of a date. An hour may be written with its minutes, as 1430.
_PARTS = {
    "year": YEARS,
    "quarter": (0, 4),
    "month": (0, 12),
    "week": (0, 53),
    "day of year": (0, 366),
    "day": (0, 31),
    "hour": (0, 2400),
    "minute": (0, 59),
    "second": (0, 60),
    "weekday": (0, 7),
}
# The parts that make a date, the fullest first; and those that make a time of day.
_DAYS = ("year", "month", "day"), ("year", "day of year")
_DATES = *_DAYS, ("year", "week"), ("year", "month"), ("year", "quarter")
_REFINES = {"month": "year", "day": "month", "hour": "day"}
_CLOCK = "hour", "minute", "second"
# How well a column tells time.
_ROW_NUMBERS, _TIME_IN_NUMBERS, _TIMES_OF_DAY, _WHOLE_DATES = 1, 2, 3, 4
_COUNTER_NAME = re.compile(r"Unnamed: \d+|index|level_0")
_READINGS = "mm", "time", "h", "he"  # names of parts that readings have too
_MOSTLY = 0.75
_LONG = (
    "X is a long table: its column {!r} names several series, such as {}; test them "
    "all with scan(), or select one, or pivot the table"
)
_MISPARSED = (
    "X looks like a file that was split in the wrong places, since its column {!r} and "
    "its rows still hold {!r}; read it with X = sktime_scalecp.read_table(path)"
)


class LabelColumns(NamedTuple):
    """A table's columns, by position, that are no data."""

    ranks: dict[int, int]  # of those that tell time alone: how well
    parts: dict[str, int]  # those that hold a part of a date

    @property
    def all(self) -> set[int]:
        return {*self.ranks, *self.parts.values()}

    @property
    def dated(self) -> list[int]:
        return [j for j, rank in self.ranks.items() if rank == _WHOLE_DATES]

    @property
    def best(self) -> int | None:
        return max(self.ranks, key=self.ranks.__getitem__, default=None)

    def without(self, column: int) -> "LabelColumns":
        return LabelColumns(
            {j: rank for j, rank in self.ranks.items() if j != column},
            {part: j for part, j in self.parts.items() if j != column},
        )

    def together(self, frame: pd.DataFrame) -> list[int]:
        """Return the columns that spell the time jointly, in order, if any do."""
        clock = [j for j, rank in self.ranks.items() if rank == _TIMES_OF_DAY][:1]
        numbered = [self.parts[part] for part in _CLOCK if part in self.parts]
        if self.dated:
            clock = clock or numbered
            repeats = clock and not frame.iloc[:, self.dated[0]].is_unique
            return self.dated[:1] + clock if repeats else []
        names = next((one for one in _DATES if {*one} <= {*self.parts}), ())
        columns = [self.parts[part] for part in names]
        return columns + (clock or numbered) if names in _DAYS else columns


def label_columns(frame: pd.DataFrame) -> LabelColumns:
    """Find the columns that tell time or number the rows, by name and by value."""
    columns = [column for _, column in frame.items()]
    ranks = {j: rank for j, column in enumerate(columns) if (rank := _rank(column))}
    first = columns[0] if columns[1:] and not ranks else pd.Series()
    # Without any other time, a first column that counts is one, such as 1995.083.
    if counts_steadily(first) and is_ordered(first.to_numpy(float, na_value=np.nan)):
        ranks[0] = _ROW_NUMBERS
    parts: dict[str, int] = {}
    calendar_first = sorted(
        enumerate(columns), key=lambda one: is_fiscal_year(one[1].name)
    )
    for part in _PARTS:
        # Events at uneven times have months and days that seem to jump about.
        expected = _REFINES.get(part) in parts
        for j, column in calendar_first:
            if j not in parts.values() and _holds_part(column, part, expected):
                parts[part] = j
                break
    # The names of months are no dates of their own where a column has their years.
    if {"year", "month"} <= {*parts} and frame.iloc[:, parts["month"]].nunique() <= 12:
        ranks.pop(parts["month"], None)
    # Without an hour, "min" is a minimum and "sec" a duration.
    if "hour" not in parts:
        parts = {part: j for part, j in parts.items() if part not in _CLOCK}
    return LabelColumns(ranks, parts)


def with_time_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Make the columns that tell time the index, and drop those that only restate it.

    A column that numbers the rows serves if there is nothing better.
    """
    if frame.shape[1] < 2 or len(frame) < 3:
        return frame
    labels = label_columns(frame)
    if len(labels.all) == frame.shape[1]:
        # One column must hold the values: the last of those least like time.
        last = max(labels.all, key=lambda j: (-labels.ranks.get(j, 0), j))
        labels = labels.without(last)
    if not labels.all or labels.dated[1:]:
        return frame
    rest = frame.iloc[:, [j for j in range(frame.shape[1]) if j not in labels.all]]
    together = labels.together(frame)
    index = _joined(frame.iloc[:, together]) if together else None
    own = None if isinstance(frame.index, pd.RangeIndex) else read_stamps(frame.index)
    timed = own and (own.in_seconds or frame.index.dtype.kind not in "iu")
    best, least = labels.best, _TIMES_OF_DAY if timed else _ROW_NUMBERS
    if index is None and best is not None and labels.ranks[best] >= least:
        index = pd.Index(frame.iloc[:, best])
    if index is None or (frame.index.nlevels > 1 and not labels.dated):
        return rest
    if not own and frame.index.nlevels == 1 and not frame.index.is_unique:
        rest = rest.reset_index(allow_duplicates=True)  # the names of a long table
    return rest.set_axis(index)


def _rank(column: pd.Series) -> int:
    """Return how well a column tells time; 0 if it does not."""
    kind, named = column.dtype.kind, is_time_name(column.name)
    if kind in "bc" or column.count() < 2:
        return 0
    if kind in "mM":
        return _WHOLE_DATES if kind == "M" else _TIMES_OF_DAY
    if kind not in "iuf":
        return _rank_of_text(column)
    steps = _steps(column)
    if not steps.any():
        return 0
    if column.name == "T" and not counts_steadily(column):  # a temperature
        named = False
    ordered = is_ordered(column.to_numpy(float, na_value=np.nan))
    if named or (ordered and np.all(steps % 1 == 0)):
        stamps = read_stamps(index := pd.Index(column))
        if stamps and stamps.in_seconds:
            daily = "d" in stamps.layouts[0][1]
            return _WHOLE_DATES if daily and named and ordered else _TIME_IN_NUMBERS
        if named and (ordered or unix_dates(index) is not None):
            return _TIME_IN_NUMBERS
    if _holds_part(column, "year"):
        return _TIME_IN_NUMBERS
    if named and _is_even(np.diff(np.sort(column.dropna()))):
        return _TIME_IN_NUMBERS
    counts = _is_even(steps) and len(steps) > len(column) / 2  # a few may, by chance
    numbers = _COUNTER_NAME.fullmatch(str(column.name)) and not (steps % 1).any()
    return _ROW_NUMBERS if counts or numbers else 0


def _rank_of_text(column: pd.Series) -> int:
    if not (stamps := read_stamps(index := pd.Index(column))):
        unread = looks_like_times(index) and column.nunique() > len(column) / 4
        return _WHOLE_DATES if unread else 0
    if stamps.in_seconds:
        return _TIMES_OF_DAY if stamps.layouts == (TIME_OF_DAY,) else _WHOLE_DATES
    numbers = pd.Series(stamps.values, name=column.name)
    return _rank(numbers) if is_time_name(column.name) else 0


def _steps(column: pd.Series) -> np.ndarray:
    values = column.to_numpy(float, na_value=np.nan)
    return np.diff(values[np.isfinite(values)] / 2) * 2


def _is_even(steps: np.ndarray) -> bool:
    return bool(steps[0] and np.abs(steps - steps[0]).max() <= 1e-6 * abs(steps[0]))


def _holds_part(column: pd.Series, part: str, expected: bool = False) -> bool:
    """Return whether a column holds this part of a date, by its name and its values.

    A part that is ``expected``, as a day is beside a month, need only be in range,
    unless its name could be that of readings.
    """
    if not names_a_part(column.name, part):
        return False
    if column.dtype.kind not in "iuf":
        return part in ("month", "weekday") and column.dtype.kind not in "mM"
    values = column.dropna()
    fits = values.between(*_PARTS[part]) & (values % 1 == 0)
    if part == "hour":
        fits &= values % 100 < (60 if values.max() >= 100 else 25)
    if not len(fits) or fits.mean() < 0.95:
        return False
    if part == "year" or (expected and str(column.name).lower() not in _READINGS):
        return True
    return column.nunique() == 1 or _counts_round(column)


def _counts_round(column: pd.Series) -> bool:
    """Return whether values go mostly one way and then start again, as days do.

    Readings go up about as often as down. So do the halves of a day, but in turn.
    """
    values = column.to_numpy(float, na_value=np.nan)
    returns = np.count_nonzero(values[2:] == values[:-2])
    alternates = column.nunique() == 2 and returns > 0.9 * len(values[2:])
    return bool(alternates or is_ordered(values, 0.65))


def steadiness(column: pd.Series) -> float:
    """Return the share of a column's steps that are about its median one, or 0."""
    steps = _steps(column)
    if not len(moves := steps[steps != 0]):
        return 0.0
    usual = np.sort(moves)[len(moves) // 2]
    return float(np.mean(np.abs(moves - usual) <= 0.1 * abs(usual)))


def _joined(parts: pd.DataFrame) -> pd.Index | None:
    """Return the dates that columns spell, or their text where they spell none."""
    levels = pd.MultiIndex.from_frame(parts)
    if (
        not (stamps := joint_stamps(levels_of(levels)))
        or (dates := stamps.dates) is None
    ):
        return None
    if not len(wrong := np.flatnonzero(dates.isna() & has_a_value(parts))):
        return dates.rename("date")
    labels = dates.astype(object).to_numpy(copy=True)
    labels[wrong] = [f"{quoted(levels, row)}?" for row in wrong]
    return pd.Index(labels, name="date")


def counting_notes(frame: pd.DataFrame) -> list[str]:
    """Name the columns that look like a count, but not plainly enough to leave out."""
    return [
        Note("counter tested", column=name)
        for name, column in frame.items()
        if counts_steadily(column)
    ]


def counts_steadily(column: pd.Series) -> bool:
    numeric = column.dtype.kind in "iuf"
    return numeric and steadiness(column) >= _MOSTLY and column.nunique() > 3


def _holds_names(column: pd.Series) -> bool:
    if column.dtype.kind not in "OUT" or not column.count():
        return False
    try:
        distinct = pd.Series(column.dropna().unique()).astype(object)
    except TypeError:  # its cells are lists or series
        return False
    if (
        isinstance(column.dtype, pd.CategoricalDtype)
        or len(distinct) <= len(column) / 4
    ):
        words = distinct.map(lambda one: isinstance(one, str))
        numbers = pd.to_numeric(distinct.astype(str).str.replace(",", "."), "coerce")
        return bool(words.all() and numbers.isna().mean() >= 0.5)
    return False


def name_columns(frame: pd.DataFrame) -> list[Any]:
    """Return the columns that name the series of a long table; none for a wide one."""
    text = [name for name, column in frame.items() if _holds_names(column)]
    if frame.index.is_unique:
        # Without repeated times, names that seldom change may be flags of quality.
        timed = not isinstance(frame.index, pd.RangeIndex)
        stamps = read_stamps(frame.index) if timed and text else None
        forward = stamps and not (np.diff(stamps.values) < 0).any()
        for name in text:
            changes = np.count_nonzero(np.diff(pd.factorize(frame[name])[0]))
            if (
                changes > (len(frame) / 4 if forward else 0)
                and frame[name].notna().all()
            ):
                return [name] if frame.shape[1] > 1 else []
        return []
    whole = [name for name, column in frame.items() if column.dtype.kind in "OUTiub"]
    for names in (text, whole):
        for some in [*([name] for name in names), names]:
            if 0 < len(some) < frame.shape[1]:
                named = frame.set_index(some, append=True).index
                few = 1 < named.droplevel(0).nunique() <= len(frame) / 4
                if few and named.duplicated().mean() < 0.05:
                    return some
    return []


def _refuse_misparsed(frame: pd.DataFrame) -> None:
    """Refuse a table whose header and cells both still hold a file's separator."""
    if not len(frame) or not frame.shape[1]:
        return
    name, cell, label = map(str, (frame.columns[0], frame.iat[-1, 0], frame.index[-1]))
    for separator in ";,\t|":
        # A decimal comma leaves most of a row in its label. Dates have commas too.
        in_label = separator != "," and separator in label
        if separator in name and (separator in cell.replace(", ", " ") or in_label):
            raise ValueError(_MISPARSED.format(name[:60], separator))


def value_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a table's values on its times. Refuse a long table."""
    _refuse_misparsed(frame)
    frame = with_time_as_index(frame)
    text = [j for j in range(frame.shape[1]) if _holds_names(frame.iloc[:, j])]
    if frame.shape[1] < 2 or not text:
        return frame
    if names := name_columns(frame):
        raise ValueError(_LONG.format(names[0], quoted(pd.Index(frame[names[0]]), 0)))
    # A name that all rows share only says which series this is.
    shared = [j for j in text if frame.iloc[:, j].nunique() == 1]
    kept = [j for j in range(frame.shape[1]) if j not in shared]
    return frame.iloc[:, kept] if kept else frame
