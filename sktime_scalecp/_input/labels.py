"""The one rule for labels, which ``docs/data.md`` states.

They are read as time, or are plainly names or row numbers, or the user is told.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note, warn_of
from sktime_scalecp._input.codes import without_codes
from sktime_scalecp._input.dates import NEARLY_ALL, first_month
from sktime_scalecp._input.rows import has_a_value, some_of
from sktime_scalecp._input.stamps import (
    Stamps,
    joint_stamps,
    levels_of,
    on_one_axis,
    time_axis,
)
from sktime_scalecp._input.words import is_time_name

_MOSTLY = 0.9
_LONE = 3  # stamps; more that lie together are a part of the record
# A time of day, a year, a packed date, or three numbers in a row.
_LIKE_A_TIME = re.compile(
    r"\d:\d\d|(?<!\d)(1[6-9]|20)\d\d(\d{4,10})?(?!\d)|\d([-/._])\w{1,9}\3\d"
    r"|(?i:\d\d(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\d\d)"
)
_SEVERAL = (
    "X has a MultiIndex that holds several series, such as {}; select one, or test "
    "them all with scan()"
)
_COUNTS_DOWN = (
    "X's index counts down from {}, so its rows may run newest first. If so, pass "
    "X.iloc[::-1]; if you have sorted them oldest first, pass X.reset_index(drop=True)"
)


def by_the_rule(X: Any, analyse: Callable[[Any], Any]) -> Any:
    """Return the result for the usable rows of ``X``, with the notes on the others."""
    with on_one_axis(X.index):
        X, notes = usable_rows(X)
        warn_of(notes)
        result = analyse(X)
    notes = [note for note in notes if note not in result.notes]
    return replace(result, notes=(*notes, *result.notes)) if notes else result


def usable_rows(X: Any) -> tuple[Any, list[str]]:
    """Return pandas data with NaN for codes and at bad labels, and the warnings."""
    X, codes = without_codes(X)
    bad, notes = judge(X.index, np.flatnonzero(has_a_value(X)))
    if len(bad):
        mask = np.isin(np.arange(len(X)), bad)
        X = X.mask(mask if X.ndim == 1 else np.broadcast_to(mask[:, None], X.shape))
    return X, [*codes, *notes]


def shown_labels(index: pd.Index) -> pd.Index:
    """Return the labels, with dates for numbers that nobody would recognise as such."""
    if index.dtype.kind in "iuf" and not isinstance(index, pd.RangeIndex):
        stamps = time_axis(index)
        packed = stamps and any(family == "packed" for family, _ in stamps.layouts)
        if stamps and stamps.dates is not None and not packed:
            return stamps.dates
    return index


def drawn_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return an index's dates, if any, with a neighbour's in place of each bad one."""
    if not (stamps := time_axis(index)) or stamps.dates is None:
        return None
    good = ~np.isnan(stamps.values)
    good[good] = ~far_stamps(stamps.values[good])
    if good.mean() < NEARLY_ALL:
        return None
    return stamps.dates[good][np.maximum(good.cumsum() - 1, 0)]


def judge(index: pd.Index, rows: IntArray) -> tuple[IntArray, list[str]]:
    """Return those of these rows whose label is bad, and the warnings.

    Refuse an index that runs backwards or stacks several series.
    """
    none = rows[:0]
    if isinstance(index, pd.MultiIndex):
        varying = sum(index.unique(i).size > 1 for i in range(index.nlevels))
        if varying > 1 and not joint_stamps(levels_of(index)):
            raise ValueError(_SEVERAL.format(quoted(index, 0)))
    even = isinstance(index, pd.RangeIndex) or getattr(index, "freqstr", None)
    even = even and not isinstance(index, pd.PeriodIndex)
    if len(rows) < 2 or (even and index.is_monotonic_increasing):
        return none, []
    if (stamps := time_axis(index)) is None:
        return none, _on_text(index[rows])
    unread = np.isnan(stamps.values[rows])
    unread, rows = rows[unread], rows[~unread]
    values, few = stamps.values[rows], a_few_of(len(rows))
    steps = np.diff(values)
    timed = stamps.in_seconds or _is_named_time(index)
    if steps.any() and (steps < 0).sum() >= _MOSTLY * np.count_nonzero(steps):
        if not timed:
            raise ValueError(_COUNTS_DOWN.format(quoted(index, rows[0])))
        raise _disorder("runs newest first (descending)", index, rows, steps)
    if len(unread) > few or len(rows) < 2:
        return none, [Note("labels unread", label=quoted(index, unread[0]))]
    stray = far_stamps(values)
    if (np.diff(values[~stray]) < 0).any():
        stray[~stray] = _misplaced_repeats(values[~stray])
    if stray.sum() > few:
        stray[:] = False
    kept, steps = rows[~stray], np.diff(values[~stray])
    notes = _left_out(index, unread, "no time")
    if stamps.doubt:
        notes.append(Note("label with two readings", **stamps.doubt))
    if (steps < 0).any():
        if stamps.dates is not None and (cause := misreading(stamps.dates[kept])):
            label = quoted(index, kept[1:][steps < 0][0])
            raise ValueError(Note("misread labels", label=label, cause=cause))
        if timed:
            raise _disorder("is not in time order", index, kept, steps)
        return unread, notes + _on_numbers(index, rows, values)
    numbers = not stamps.in_seconds and not isinstance(index, pd.PeriodIndex)
    if numbers and _is_packed(values[~stray]):
        return unread, [*notes, Note("labels unread", label=quoted(index, rows[0]))]
    if not timed and not tells_time(stamps, kept):
        return unread, notes
    notes += _left_out(index, rows[stray], "far from its neighbours")
    return np.append(unread, rows[stray]), notes


def misreading(dates: pd.DatetimeIndex) -> str | None:
    """Return the cause, if another reading of the dates puts the rows in order."""
    year, month, day, hour = (
        getattr(dates, part).to_numpy(float)
        for part in ("year", "month", "day", "hour")
    )
    clock = (dates - dates.normalize()).total_seconds().to_numpy() / 86_400
    in_year = 32 * month + day
    fiscal = year - (month >= first_month(year, month))
    readings = {
        "the day and the month are swapped where the day is at most 12": (
            400 * year + np.where(day > 12, in_year, 32 * day + month)
        ),
        "the years are water years or fiscal years": 400 * fiscal + in_year,
        "they are a typical year, with months from different years": in_year,
    }
    for cause, days in readings.items():
        if (np.diff(days + clock) > 0).all():
            return cause
    # On such a clock, the time goes back at most once within a day.
    own = 400 * year + in_year
    returns = own[1:][np.diff(own + clock % 0.5) < 0]
    twelve = 1 <= hour.min() <= hour.max() <= 12 and (np.diff(own) >= 0).all()
    if twelve and len(set(returns)) == len(returns):
        return "the clock has 12 hours, and lacks AM and PM"
    return None


def a_few_of(count: int) -> float:
    """Return how many of that many labels may be bad, and cost only their own rows."""
    return max(2, (1 - NEARLY_ALL) * count)


def tells_time(stamps: Stamps, rows: IntArray) -> bool:
    """Return whether the stamps of these rows can space them."""
    gaps = np.diff(stamps.values[rows])
    if not (gaps >= 0).all() or not gaps.any():
        return False
    if stamps.in_seconds or gaps.min() == gaps.max():
        return True
    # Whole numbers in no rhythm are the row labels of a table that has been filtered.
    rhythm = (gaps % 1).any() or np.mean(gaps[1:] == gaps[:-1]) >= 0.15
    return bool(rhythm) and not _is_packed(stamps.values[rows])


def looks_like_times(labels: pd.Index) -> bool:
    some = some_of(labels.dropna())
    return sum(bool(_LIKE_A_TIME.search(str(one))) for one in some) > len(some) / 2


def quoted(index: pd.Index, row: Any) -> str:
    label = index[row : row + 1].tolist()[0]
    return repr(label[:60]) if isinstance(label, str) else str(label)


def _is_named_time(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex) or (
        is_time_name(index.name) and "month" not in index.name.lower()
    )


def _on_text(labels: pd.Index) -> list[str]:
    """Names may carry a number, as "run 7" does. It must not count down."""
    some = some_of(labels)
    parts = [re.fullmatch(r"(\D*)(\d{1,7})(\D*)", str(one)) for one in some]
    if len({one and (one[1], one[3]) for one in parts}) == 1 and parts[0]:
        falls = np.diff([int(one[2]) for one in parts if one]) < 0
        down = [_COUNTS_DOWN.format(quoted(labels, 0))]
        return down if falls.mean() >= _MOSTLY else []
    return (
        [Note("labels unread", label=quoted(labels, 0))]
        if looks_like_times(labels)
        else []
    )


def _on_numbers(index: pd.Index, rows: IntArray, values: FloatArray) -> list[str]:
    """Numbers that only ever start again from 0 or 1 are those of joined tables."""
    steps = np.diff(values)
    falls = np.flatnonzero(steps < 0)
    starts = index.to_series().isin([0, 1]).to_numpy().cumsum()[rows]
    if (np.diff(starts)[falls] > 0).all() and np.median(steps) == 1:
        return []
    after, before = (quoted(index, rows[falls[0] + i]) for i in (1, 0))
    return [Note("labels not rising", after=after, before=before)]


def _is_packed(values: FloatArray) -> bool:
    """Return whether numbers carry early, as 1259 to 1300 does, or 202152 to 202201."""
    gaps = np.diff(values)
    if not gaps.any() or gaps.max() < 2 * (step := np.median(gaps[gaps > 0])):
        return False
    for unit in 10.0 ** (np.floor(np.log10(step) + 1e-6) + np.array([1, 2, 3])):
        whole, rest = np.divmod(values + step / 1000, unit)
        turns = np.count_nonzero(np.diff(whole))
        filled = len(values) * step > 0.08 * turns * unit
        if turns >= 3 and filled and rest.max() + step < 0.75 * unit:
            return True
    return False


def far_stamps(values: FloatArray) -> np.ndarray:
    """Mark lone stamps that lie farther from the others than those span."""
    ordered = values if (np.diff(values) >= 0).all() else np.sort(values)
    edge, gaps = max(_LONE, round((1 - NEARLY_ALL) * len(values))), np.diff(ordered)
    core, stray = gaps[edge:-edge], np.zeros(len(values), bool)
    if not core.any():
        return stray
    # The second term is for stamps that are uneven throughout.
    cuts = np.flatnonzero(gaps > max(core.sum(), 10 * core.max())) + 1
    for group in np.split(ordered, cuts):
        if len(group) <= _LONE:
            stray |= np.isin(values, group)
    return stray


def _misplaced_repeats(values: FloatArray) -> np.ndarray:
    """Mark lone stamps that break the order and repeat another, as typos do."""
    before, after = np.append(-np.inf, values[:-1]), np.append(values[1:], np.inf)
    lone = (before <= after) & ((values < before) | (values > after))
    return lone & pd.Index(values).duplicated(keep=False)


def _left_out(index: pd.Index, rows: IntArray, fault: str) -> list[str]:
    if not len(rows):
        return []
    label, text = index[rows[0] : rows[0] + 1].tolist()[0], quoted(index, rows[0])
    key = f"pd.Timestamp('{label}')" if isinstance(label, pd.Timestamp) else text
    remedy = f"mend it with X.rename(index={{{key}: ...}}), or use X.drop({key})"
    if not isinstance(label, tuple) and pd.isna(label):
        text, remedy = f"{text} at position {rows[0]}", "use X[X.index.notna()]"
    return [
        Note("rows left out", count=len(rows), fault=fault, label=text, remedy=remedy)
    ]


def _disorder(
    fault: str, index: pd.Index, rows: IntArray, steps: FloatArray
) -> ValueError:
    if index.dtype.kind in "iufmM" or isinstance(index, pd.PeriodIndex):
        remedy = "X.sort_index()"
    elif (steps <= 0).all():
        remedy = "X.iloc[::-1]"
    else:  # text does not sort as its dates do
        remedy = "pandas.to_datetime, given their format, and then sort_index()"
    at = int(np.argmax(steps < 0))
    after, before = (quoted(index, rows[at + i]) for i in (1, 0))
    return ValueError(
        f"X's index {fault}, as {after} follows {before}; sort it oldest first with "
        f"{remedy}"
    )
