"""Which of a file's columns tell time, and the index that they make."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files.notes import Notes, listed, quote
from sktime_scalecp._files.request import JUDGED, Raw, Request
from sktime_scalecp._files.times import (
    Times,
    as_dates,
    as_told,
    from_clock,
    from_numbers,
    from_text,
)
from sktime_scalecp._input.columns import label_columns
from sktime_scalecp._input.dates import DAY, YEARS, unwrapped
from sktime_scalecp._input.labels import looks_like_times
from sktime_scalecp._input.stamps import as_one_text, is_ordered, joint_stamps
from sktime_scalecp._input.words import is_time_name, names_a_part

_MOST_PARTS = 6  # from the year to the second
_MOSTLY_FORWARD = 0.65  # of the steps of a clock, which goes back at midnight

Columns = Mapping[str, pd.Series]


class TimeIndex(NamedTuple):
    labels: pd.Index | None  # None if nothing tells time
    used: list[str]
    how: str = ""
    restating: Sequence[str] = ()  # columns that tell time too, or number the rows


def time_index(raw: Raw, numbers: Columns, request: Request, notes: Notes) -> TimeIndex:
    """Return the index that the user's columns make, or those that the rule finds."""
    cells, form = raw.cells, request.date_format
    if names := raw.choice.time:
        if form and names[1:] and (whole := as_told(_as_text(cells[names]), form)):
            return TimeIndex(whole.values.rename("time"), names, whole.how)
        return _index_of(raw, names, _typed(raw, numbers, names, form))
    ends = dict.fromkeys([*cells.columns[:JUDGED], *cells.columns[-JUDGED:]])
    names = [n for n in ends if n not in raw.choice.named and request.time is None]
    times = _typed(raw, numbers, names, form)
    dated = [name for name, one in times.items() if one.values.dtype.kind == "M"]
    rivals = _lesser_dates(times, dated)
    _warn_of_tables_side_by_side([*cells], numbers, times, dated, rivals, notes)
    # Durations that are in no order, such as lap times, are readings.
    lone = not dated and not any(names_a_part(name, "day") for name in names)
    typed = {
        name: one.values
        for name, one in times.items()
        if name not in rivals
        and not (
            lone
            and one.values.dtype.kind == "m"
            and not is_ordered(one.seconds, _MOSTLY_FORWARD)
        )
    }
    # Of the other text, only the names of months can tell time.
    typed |= {n: cells[n] for n in names if n not in times and names_a_part(n, "month")}
    labels = label_columns(frame := pd.DataFrame(typed, copy=False))
    used = [frame.columns[j] for j in labels.together(frame)]
    if not used and not dated:
        used = _unnamed_parts(raw, numbers, names)
    if not used and not dated:
        _refuse_unread(cells, [name for name in names if name not in (*typed, *times)])
    if not used and labels.best is None:
        return TimeIndex(None, [])
    used = used or [frame.columns[labels.best]]
    restating = [
        n for n in (*rivals, *frame.columns[sorted(labels.all)]) if n not in used
    ]
    return TimeIndex(*_index_of(raw, used, times)[:3], restating)


def _typed(
    raw: Raw, numbers: Columns, names: list[str], form: str | None
) -> dict[str, Times]:
    """Return the columns that are dates, times of day or numbers, each as such."""
    times, unused_format = {}, form
    for name in names:
        column, read = raw.cells[name], None
        if column.dtype.kind in "mM":
            read, unused_format = Times(pd.Index(column)), None
        elif unused_format and (read := as_told(column, unused_format)):
            unused_format = None
        elif name in numbers:
            first = name == raw.cells.columns[0]
            read = from_numbers(column, numbers[name], first, raw.day_zero)
        elif not (read := from_clock(column)) and not form:
            read = (
                from_text(column)
                or (is_time_name(name) and from_clock(column, True))
                or None
            )
        if read:
            times[name] = read
    if unused_format:
        row = listed(raw.cells[names].iloc[len(raw.cells) // 2])
        raise ValueError(Note("format suits no column", format=form, row=row))
    return times


def _lesser_dates(times: dict[str, Times], dated: list[str]) -> list[str]:
    """Return all columns of dates but the finest, if they agree on the rows' order."""
    if len(dated) < 2:
        return []
    best = max(dated, key=lambda name: times[name].values.nunique())
    order = np.argsort(times[best].seconds, kind="stable")
    for name in (others := [name for name in dated if name != best]):
        seconds = times[name].seconds[order]
        steps = np.diff(seconds[~np.isnan(seconds)])
        # Local time goes back an hour once a year.
        if (steps < -3600).sum() > 0.05 * len(steps):
            raise ValueError(Note("rival dates", first=quote(best), second=quote(name)))
    return others


def _warn_of_tables_side_by_side(
    names: list[str],
    numbers: Columns,
    times: dict[str, Times],
    dated: list[str],
    rivals: list[str],
    notes: Notes,
) -> None:
    """Each of two columns of other days may have its own values after it."""
    order = [name for name in names if name in dated or name in numbers]
    leading = [a for a, b in pairwise(order) if a in dated and b not in dated][:2]
    days = [
        times[name].values.tz_localize(None).floor("D")
        for name in leading[: 2 * len(leading[1:])]
    ]
    if days and not days[0].equals(days[1]):
        first, second = map(quote, sorted(leading, key=rivals.__contains__))
        notes.warn("tables side by side", first=first, second=second)


def _unnamed_parts(raw: Raw, numbers: Columns, names: list[str]) -> list[str]:
    """Return a column of years without a name, and its neighbours that refine it."""
    free = [name for name in names if name in raw.choice.unnamed]
    for j, years in enumerate(map(numbers.get, free)):
        if years is None or not (years.between(*YEARS) & (years % 1 == 0)).mean() > 0.9:
            continue
        if years.is_unique or not is_ordered(years.to_numpy(float)):
            continue
        runs = [free[j : j + k] for k in range(2, _MOST_PARTS + 1)]
        runs += [free[j - k : j + 1] for k in (1, 2) if k <= j]
        best, most = [], years.nunique()
        for run in runs:
            dates = (
                _joined([pd.Index(numbers.get(n, raw.cells[n])) for n in run])
                if run[1:]
                else None
            )
            if (
                dates is not None
                and is_ordered(Times(dates).seconds)
                and dates.nunique() > most
            ):
                best, most = run, dates.nunique()
        if best:
            return best
    return []


def _refuse_unread(cells: pd.DataFrame, names: list[str]) -> None:
    for name in names:
        filled = cells[name].dropna()
        looks_so = is_time_name(name) or looks_like_times(filled)
        if looks_so and filled.nunique() > len(filled) / 4:
            example, column = (
                quote(filled.iloc[len(filled) // 2]),
                f"column {quote(name)}",
            )
            raise ValueError(Note("time unread", columns=column, example=example))


def _index_of(raw: Raw, names: list[str], times: dict[str, Times]) -> TimeIndex:
    parts = [times.get(name) or Times(pd.Index(raw.cells[name])) for name in names]
    read, *rest = sorted(parts, key=lambda part: part.values.dtype.kind != "M")
    first = read.values
    if first.dtype.kind in "iuf" and (not rest or np.nanmedian(first) > YEARS[1]):
        # Under a name of time, Unix times are recognised.
        unix = first.name in raw.choice.unnamed and first.min() > DAY
        read = as_dates(first.rename("time") if unix else first, raw.day_zero) or read
    index = (
        _joined([read.values, *(part.values for part in rest)]) if rest else read.values
    )
    if index is None or index.dtype.kind not in "iufmM":
        example = quote(_as_text(raw.cells[names].iloc[[len(first) // 2]]).iloc[0])
        raise ValueError(Note("time unread", columns=listed(names), example=example))
    of_text = index.dtype.kind == "m" != raw.cells[names[0]].dtype.kind
    if of_text and index.max() <= pd.Timedelta(DAY, "s"):
        # Times of day alone run on into the next day.
        seconds = unwrapped(index.total_seconds().to_numpy(), DAY)
        index = pd.to_timedelta(seconds - DAY * (np.nanmin(seconds) // DAY), "s")
        read = Times(index, "as times of day")
    own_name = not rest and names[0] not in raw.choice.unnamed
    return TimeIndex(index.rename(names[0] if own_name else "time"), names, read.how)


def _joined(parts: list[pd.Index]) -> pd.Index | None:
    """Join a date and a time of day; or a year, a month and so on, in any order."""
    first, second, *rest = parts
    if rest and parts[-1].dtype.kind == "m":
        days = _joined(parts[:-1])
        return None if days is None else days + parts[-1]
    if first.dtype.kind == "M" and (first.normalize() != first).mean() > 0.5:
        return first  # the dates have their own times of day
    # The second part's name counts only where it settles what follows the year.
    told = any(names_a_part(second.name, part) for part in ("month", "day of year"))
    name = "hour" if first.dtype.kind == "M" else second.name if told else None
    joint = joint_stamps(
        [first.rename(None), second.rename(name), *(one.rename(None) for one in rest)]
    )
    if joint and joint.dates is not None:
        return joint.dates
    read = from_text(pd.Series(as_one_text(parts)))
    return read.values if read and read.values.dtype.kind == "M" else None


def _as_text(cells: pd.DataFrame) -> pd.Series:
    return pd.Series(as_one_text([pd.Index(column) for _, column in cells.items()]))
