"""Which columns of a table are its labels: times, row numbers and names of series."""

import re
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._input.labels import looks_like_times, quoted
from sktime_scalecp._input.stamps import YEARS, is_time_name, joint_stamps, read_stamps

# The parts of a date, in order, each with its largest value.
_PARTS = {
    "year|yr|yyyy": YEARS[1],
    "quarter|qtr": 4,
    "month|mon|mo|mm": 12,
    "week|wk": 53,
    "doy|day.?of.?year|julian.?day": 366,
    "day|dy|dd": 31,
    "hour|hr|hh": 24,
    "minute|min": 59,
    "second|sec": 60,
    "weekday|dow|day.?of.?week": 7,
}
# Which of them make a date, the fullest first; and which a time of day.
_DATES, _CLOCK = ((0, 2, 5), (0, 4), (0, 3), (0, 2), (0, 1)), (6, 7, 8)
_SURE_NAME = re.compile(r"(?i)(.*[ _])?(date|datetime|timestamp)")
_COUNTER_NAME = re.compile(r"Unnamed: \d+|index|level_0")
_MOSTLY = 0.75
_LONG = (
    "X is a long table: its column {!r} names several series, such as {}; test them "
    "all with scan(), or select one, or pivot the table"
)
_COUNTS = (
    "column {!r} counts as a clock or a calendar does, but was tested as data; if it "
    "is none, pass X.drop(columns={!r})"
)


def with_time_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Make the columns that tell time the index, and drop those that only restate it.

    A column that numbers the rows serves if there is nothing better.
    """
    if frame.shape[1] < 2 or len(frame) < 3:
        return frame
    columns = [column for _, column in frame.items()]
    ranks = {j: rank for j, one in enumerate(columns) if (rank := _likeness(one))}
    parts = {k: j for j, one in enumerate(columns) if (k := _part(one)) is not None}
    dated = [j for j in ranks if ranks[j] == 4]
    labels = {*ranks, *parts.values()}
    if len(labels) == len(columns):  # then the last holds the values, however it looks
        labels.remove(max(labels, key=lambda j: (-ranks.get(j, 0), j)))
        ranks = {j: rank for j, rank in ranks.items() if j in labels}
        parts = {k: j for k, j in parts.items() if j in labels}
    if not labels or dated[1:]:
        return frame
    rest = frame.iloc[:, [j for j in range(len(columns)) if j not in labels]]
    best = max(ranks, key=ranks.__getitem__, default=None)
    rank = 0 if best is None else ranks[best]
    clock = [j for j in ranks if ranks[j] == 3][:1]
    clock = clock or [parts[k] for k in _CLOCK if k in parts and _CLOCK[0] in parts]
    spelt = next((one for one in _DATES if {*one} <= {*parts}), ())
    if dated and clock and not columns[dated[0]].is_unique:
        index = _joined(frame.iloc[:, dated + clock])
    elif spelt and not dated:
        daily = spelt in _DATES[:2] and rank < 3
        index = _joined(frame.iloc[:, [parts[k] for k in spelt] + clock * daily])
    else:
        index = None
    own = None if isinstance(frame.index, pd.RangeIndex) else read_stamps(frame.index)
    timed = own and (own.in_seconds or frame.index.dtype.kind not in "iu")
    if index is None and best is not None and rank >= (3 if timed else 0):
        index = pd.Index(columns[best])
    if index is None or (frame.index.nlevels > 1 and not dated):
        return rest
    if not own and frame.index.nlevels == 1 and not frame.index.is_unique:
        rest = rest.reset_index(allow_duplicates=True)  # the names of a long table
    return rest.set_axis(index)


def _likeness(column: pd.Series) -> int:
    """Return 4 for dates, 3 for times of day, 2 for time in numbers, 1 for a row's."""
    kind, named = column.dtype.kind, is_time_name(column.name)
    if kind in "bc" or column.count() < 2:
        return 0
    if kind not in "iuf":
        if not (stamps := read_stamps(index := pd.Index(column))):
            return 4 * looks_like_times(index) * (column.nunique() > len(column) / 4)
        if stamps.in_seconds:
            return 3 if kind == "m" or stamps.layouts == (("", ""),) else 4
        return 2 * named
    steps = _steps(column)
    if not steps.any():
        return 0
    ordered = max((steps >= 0).mean(), (steps <= 0).mean()) >= 0.9
    if ordered and np.all(steps % 1 == 0):
        stamps = read_stamps(pd.Index(column))
        if stamps and stamps.in_seconds:
            return 4 if "d" in stamps.layouts[0][1] and named else 2
    if named and (ordered or _SURE_NAME.fullmatch(str(column.name))):
        return 2
    if _part(column) == 0 or (named and _is_even(np.diff(np.sort(column.dropna())))):
        return 2
    counts = _is_even(steps) and len(steps) > len(column) / 2  # a few may, by chance
    return int(counts or bool(_COUNTER_NAME.fullmatch(str(column.name))))


def _steps(column: pd.Series) -> np.ndarray:
    values = column.to_numpy(float, na_value=np.nan)
    return np.diff(values[np.isfinite(values)] / 2) * 2


def _is_even(steps: np.ndarray) -> bool:
    return bool(steps[0] and np.abs(steps - steps[0]).max() <= 1e-6 * abs(steps[0]))


def _part(column: pd.Series) -> int | None:
    """Return which part of a date a column holds, by its name and its values."""
    for k, (names, most) in enumerate(_PARTS.items()):
        if re.fullmatch(names, str(column.name).strip(), re.IGNORECASE):
            if column.dtype.kind not in "iuf":
                return k if k in (2, 9) else None  # the names of months or days
            values = column.dropna()
            fits = values.between(YEARS[0] * (not k), most) & (values % 1 == 0)
            steady = not k or column.nunique() == 1 or _steadiness(column) > 0.4
            return k if steady and len(fits) and fits.mean() >= 0.95 else None
    return None


def _steadiness(column: pd.Series) -> float:
    """Return the share of a column's steps that are about its median one, or 0."""
    steps = _steps(column)
    if not len(moves := steps[steps != 0]):
        return 0.0
    usual = np.sort(moves)[len(moves) // 2]
    return float(np.mean(np.abs(moves - usual) <= 0.1 * abs(usual)))


def _joined(parts: pd.DataFrame) -> pd.Index | None:
    """Return the dates that columns spell, or their text where they spell none."""
    levels = pd.MultiIndex.from_frame(parts)
    if not (stamps := joint_stamps(levels)) or (dates := stamps.dates) is None:
        return None
    if not len(wrong := np.flatnonzero(dates.isna() & parts.notna().any(axis=1))):
        return dates.rename("date")
    labels = dates.astype(object).to_numpy(copy=True)
    labels[wrong] = [f"{quoted(levels, row)}?" for row in wrong]
    return pd.Index(labels, name="date")


def counting_notes(frame: pd.DataFrame) -> list[str]:
    """Name the columns that look like a count, but not plainly enough to leave out."""
    return [
        _COUNTS.format(name, name)
        for name, column in frame.items()
        if column.dtype.kind in "iuf"
        and _steadiness(column) >= _MOSTLY
        and column.nunique() > 3
    ]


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


def value_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a table's values on its times. Refuse a long table."""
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
