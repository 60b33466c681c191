"""Which of a file's columns tell time, and the index that they make."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files import dates
from sktime_scalecp._files.dates import Times
from sktime_scalecp._files.notes import Notes, listed, quote
from sktime_scalecp._input.columns import label_columns
from sktime_scalecp._input.labels import looks_like_times
from sktime_scalecp._input.stamps import DAY, YEARS, is_ordered, joint_stamps
from sktime_scalecp._input.text_dates import unwrapped
from sktime_scalecp._input.words import is_time_name, names_a_part

_MOST_PARTS = 6  # from the year to the second
_MOSTLY_FORWARD = 0.65  # of the steps of a clock, which goes back at midnight


@dataclass(frozen=True)
class TimeIndex:
    index: pd.Index | None  # None if nothing tells time
    used: list[str]
    how: str = ""
    restating: Sequence[str] = ()  # columns that tell time too, or number the rows


class TimeColumns(NamedTuple):
    """A file's columns as they were written, and those that hold numbers as numbers."""

    raw: pd.DataFrame
    numeric: dict[str, pd.Series]
    unnamed: list[str]


def named_time(
    columns: TimeColumns, names: list[str], date_format: str | None
) -> TimeIndex:
    """Return the index that the columns of the user's choice make."""
    raw = columns.raw
    if date_format and (
        whole := dates.by_format(_as_one_text(raw[names]), date_format)
    ):
        return TimeIndex(pd.Index(whole.values), names, whole.how)
    times = _typed(columns, names, date_format)
    return _index_of(columns, names, times)


def found_time(
    columns: TimeColumns, names: list[str], date_format: str | None, notes: Notes
) -> TimeIndex:
    """Find the columns that tell time among these, by the rule for labels."""
    times = _typed(columns, names, date_format)
    dated = [name for name, one in times.items() if one.values.dtype.kind == "M"]
    rivals = _lesser_dates(times, dated)
    _warn_of_tables_side_by_side(columns, times, dated, rivals, notes)
    typed = {name: one.values for name, one in times.items() if name not in rivals}
    if not dated and not any(names_a_part(name, "day") for name in names):
        # Durations that are in no order, such as lap times, are readings.
        typed = {
            name: one
            for name, one in typed.items()
            if one.dtype.kind != "m" or is_ordered(_seconds(one), _MOSTLY_FORWARD)
        }
    # Of the other text, only the names of months can tell time.
    typed |= {
        name: columns.raw[name]
        for name in names
        if name not in times and names_a_part(name, "month")
    }
    frame = pd.DataFrame(typed, copy=False)
    labels = label_columns(frame)
    used = [frame.columns[j] for j in labels.together(frame)]
    if not used and not dated:
        used = _unnamed_parts(columns, names)
    if not used and not dated:
        _refuse_unread(columns, [n for n in names if n not in (*typed, *times)])
    if not used and labels.best is not None:
        used = [frame.columns[labels.best]]
    if not used:
        return TimeIndex(None, [])
    restating = [
        n for n in (*rivals, *frame.columns[sorted(labels.all)]) if n not in used
    ]
    return replace(_index_of(columns, used, times), restating=restating)


def _typed(
    columns: TimeColumns, names: list[str], date_format: str | None
) -> dict[str, Times]:
    """Return the columns that are dates, times of day or numbers, each as such."""
    times, unused_format = {}, date_format
    for name in names:
        raw, numbers, read = columns.raw[name], columns.numeric.get(name), None
        if raw.dtype.kind in "mM":
            read, unused_format = Times(raw), None
        elif unused_format and (read := dates.by_format(raw, unused_format)):
            unused_format = None
        elif numbers is not None:
            read = _of_numbers(raw, numbers, first=name == columns.raw.columns[0])
        elif date_format:
            read = dates.times_of_day(raw)
        else:
            read = dates.times_of_day(raw) or dates.from_text(raw) or _dotted_clock(raw)
        if read:
            times[name] = read
    if unused_format:
        row = listed(columns.raw[names].iloc[len(columns.raw) // 2])
        raise ValueError(Note("format suits no column", format=date_format, row=row))
    return times


def _dotted_clock(raw: pd.Series) -> Times | None:
    """Read times of day that are written as 14.30.00, and are no dates."""
    if not is_time_name(raw.name):
        return None
    return dates.times_of_day(raw.astype(str).str.replace(".", ":", n=2))


def _of_numbers(raw: pd.Series, numbers: pd.Series, first: bool) -> Times:
    if not (first or is_time_name(raw.name)):
        return Times(numbers)
    if is_ordered(numbers.to_numpy(float, na_value=np.nan), 1.0):
        named = is_time_name(raw.name)
        return (dates.from_numbers(numbers) if named else None) or Times(numbers)
    # 10.2007 may be a month, and 1032021 a day, but only if such dates are in order.
    read = (
        dates.from_numbers(numbers) if raw.dtype.kind in "iuf" else dates.from_text(raw)
    )
    packed = is_time_name(raw.name) and not (numbers % 1).any()
    if read and (packed or is_ordered(_seconds(read.values))):
        return read
    return Times(numbers)


def _seconds(times: pd.Series) -> np.ndarray:
    return (times - times.min()).dt.total_seconds().to_numpy()


def _lesser_dates(times: dict[str, Times], dated: list[str]) -> list[str]:
    """Return all columns of dates but the finest, if they agree on the rows' order."""
    if len(dated) < 2:
        return []
    best = max(dated, key=lambda name: times[name].values.nunique())
    order = np.argsort(_seconds(times[best].values), kind="stable")
    for name in dated:
        seconds = _seconds(times[name].values)[order]
        steps = np.diff(seconds[~np.isnan(seconds)])
        # Local time goes back an hour once a year.
        if name != best and (steps < -3600).sum() > 0.05 * len(steps):
            raise ValueError(Note("rival dates", first=quote(best), second=quote(name)))
    return [name for name in dated if name != best]


def _warn_of_tables_side_by_side(
    columns: TimeColumns,
    times: dict[str, Times],
    dated: list[str],
    rivals: list[str],
    notes: Notes,
) -> None:
    """Each of two columns of other days may have its own values after it."""
    order = [name for name in columns.raw if name in dated or name in columns.numeric]
    leading = [a for a, b in pairwise(order) if a in dated and b not in dated]
    if len(leading) > 1:
        days = [times[name].values.dt.strftime("%F") for name in leading[:2]]
        if not days[0].equals(days[1]):
            first, second = map(quote, sorted(leading[:2], key=rivals.__contains__))
            notes.warn("tables side by side", first=first, second=second)


def _unnamed_parts(columns: TimeColumns, names: list[str]) -> list[str]:
    """Return a column of years without a name, and its neighbours that refine it."""
    free = [name for name in names if name in columns.unnamed]
    for j, name in enumerate(free):
        years = columns.numeric.get(name)
        if years is None or not (years.between(*YEARS) & (years % 1 == 0)).mean() > 0.9:
            continue
        if years.is_unique or not is_ordered(years.to_numpy(float)):
            continue
        runs = [free[j : j + k] for k in range(2, _MOST_PARTS + 1)]
        runs += [free[j - k : j + 1] for k in (1, 2) if k <= j]
        best, most = [], years.nunique()
        for run in runs:
            joint = _of_parts([columns.numeric.get(n, columns.raw[n]) for n in run])
            ordered = joint and is_ordered(_seconds(joint.values))
            if joint and ordered and joint.values.nunique() > most:
                best, most = run, joint.values.nunique()
        if best:
            return best
    return []


def _refuse_unread(columns: TimeColumns, names: list[str]) -> None:
    for name in names:
        cells = columns.raw[name].dropna()
        looks_so = is_time_name(name) or looks_like_times(pd.Index(cells))
        if looks_so and cells.nunique() > len(cells) / 4:
            example = quote(cells.iloc[len(cells) // 2])
            raise ValueError(
                Note("time unread", columns=f"column {quote(name)}", example=example)
            )


def _index_of(
    columns: TimeColumns, names: list[str], times: dict[str, Times]
) -> TimeIndex:
    parts = [times[n] if n in times else Times(columns.raw[n]) for n in names]
    parts.sort(key=lambda part: part.values.dtype.kind != "M")
    first, *rest = (part.values for part in parts)
    read: Times | None = parts[0]
    if first.dtype.kind in "iuf" and (not rest or first.median() > YEARS[1]):
        if first.name in columns.unnamed:  # so that Unix times are recognised
            first = first.rename("time")
        read = dates.from_numbers(first) or Times(first)
        first = read.values
    if rest and first.dtype.kind == "M":
        read = _with_time_of_day(read, rest)
    elif rest:
        read = _of_parts([first, *rest])
    elif first.dtype.kind == "m" != columns.raw[names[0]].dtype.kind:  # read from text
        read = _past_midnight(first) if first.max() <= pd.Timedelta(DAY, "s") else read
    if not read or read.values.dtype.kind not in "iufmM":
        row = _as_one_text(columns.raw[names].iloc[[len(first) // 2]])
        raise ValueError(
            Note("time unread", columns=listed(names), example=quote(row.iloc[0]))
        )
    name = names[0] if len(names) == 1 and names[0] not in columns.unnamed else "time"
    return TimeIndex(pd.Index(read.values, name=name), names, read.how)


def _with_time_of_day(days: Times | None, clock: list[pd.Series]) -> Times | None:
    assert days
    if days.values.dt.normalize().ne(days.values).mean() > 0.5:  # they have their own
        return days
    if clock[0].dtype.kind == "m":
        return Times(days.values + clock[0], days.how)
    names = ["date", "hour", "minute", "second"][: 1 + len(clock)]
    joint = joint_stamps(pd.MultiIndex.from_arrays([days.values, *clock], names=names))
    return Times(pd.Series(joint.dates), days.how) if joint else None


def _of_parts(parts: list[pd.Series]) -> Times | None:
    """Join a year, a month and so on; or the same in another order, as text."""
    if parts[-1].dtype.kind == "m":
        days = _of_parts(parts[:-1])
        return days and _with_time_of_day(days, parts[-1:])
    # The second part's name counts only where it settles what follows the year.
    second = parts[1].name if len(parts) > 1 else None
    told = any(names_a_part(second, part) for part in ("month", "day of year"))
    names = [None, second if told else None, *[None] * len(parts)][: len(parts)]
    joint = joint_stamps(pd.MultiIndex.from_arrays(parts, names=names))
    if joint and joint.dates is not None:
        return Times(pd.Series(joint.dates))
    read = dates.from_text(_as_one_text(pd.concat(parts, axis=1)))
    return read if read and read.values.dtype.kind == "M" else None


def _past_midnight(clock: pd.Series) -> Times:
    """Let times of day alone run on into the next day."""
    seconds = unwrapped(clock.dt.total_seconds().to_numpy(copy=True), DAY)
    seconds -= DAY * (np.nanmin(seconds) // DAY)
    return Times(pd.Series(pd.to_timedelta(seconds, "s")), "as times of day")


def _as_one_text(frame: pd.DataFrame) -> pd.Series:
    if frame.shape[1] == 1:
        return frame.iloc[:, 0]
    first, *rest = (
        column.astype(str).str.removesuffix(".0") for _, column in frame.items()
    )
    return first.str.cat(rest, sep=" ")
