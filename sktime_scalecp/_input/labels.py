"""The one rule for labels, which ``docs/data.md`` states.

They are read as time, or are plainly names or row numbers, or the user is told.
"""

import bisect
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note, warn_of
from sktime_scalecp._input.readings import two_readings
from sktime_scalecp._input.rows import has_a_value, some_of
from sktime_scalecp._input.stamps import (
    NEARLY_ALL,
    Stamps,
    joint_stamps,
    read_stamps,
    unix_dates,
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
    """Return the result for the usable rows of ``X``, with the notes on its labels."""
    X, notes = usable_rows(X)
    warn_of(notes)
    result = analyse(X)
    notes = [note for note in notes if note not in result.notes]
    return replace(result, notes=(*notes, *result.notes)) if notes else result


def usable_rows(X: Any) -> tuple[Any, list[str]]:
    """Return pandas data with NaN in the rows whose label is bad, and the warnings."""
    bad, notes = judge(X.index, np.flatnonzero(has_a_value(X)))
    if len(bad):
        mask = np.isin(np.arange(len(X)), bad)
        X = X.mask(mask if X.ndim == 1 else np.broadcast_to(mask[:, None], X.shape))
    return X, notes


def with_unix_dates(index: pd.Index) -> pd.Index:
    """Return an index with dates in place of any Unix times."""
    dates = unix_dates(index)
    return index if dates is None else dates


def shown_labels(index: pd.Index) -> pd.Index:
    """Return the labels, with dates for numbers that nobody would recognise as such."""
    index = with_unix_dates(index)
    if index.dtype.kind in "iuf" and not isinstance(index, pd.RangeIndex):
        stamps = read_stamps(index)
        if stamps and stamps.dates is not None and stamps.layouts[0][0] != "packed":
            return stamps.dates
    return index


def drawn_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return an index's dates, if any, with a neighbour's in place of each bad one."""
    if not (stamps := read_stamps(with_unix_dates(index))) or stamps.dates is None:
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
        if varying > 1 and not joint_stamps(index):
            raise ValueError(_SEVERAL.format(quoted(index, 0)))
    even = isinstance(index, pd.RangeIndex) or getattr(index, "freqstr", None)
    even = even and not isinstance(index, pd.PeriodIndex)
    if len(rows) < 2 or (even and index.is_monotonic_increasing):
        return none, []
    if (stamps := read_stamps(index)) is None:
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
        stray[~stray] = _misplaced_repeats(values[~stray], few)
    if stray.sum() > few:
        stray[:] = False
    kept, steps = rows[~stray], np.diff(values[~stray])
    notes = _left_out(index, unread, "no time")
    if both := two_readings(index, stamps):
        notes.append(Note("label with two readings", **both))
    if (steps < 0).any():
        if timed:
            raise _disorder("is not in time order", index, kept, steps)
        return unread, notes + _on_numbers(index, rows, values)
    numbers = not stamps.in_seconds and not isinstance(index, pd.PeriodIndex)
    if numbers and unix_dates(index) is None and _is_packed(values[~stray]):
        return unread, [*notes, Note("labels unread", label=quoted(index, rows[0]))]
    if not timed and not tells_time(stamps, kept):
        return unread, notes
    notes += _left_out(index, rows[stray], "far from its neighbours")
    return np.append(unread, rows[stray]), notes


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


def _misplaced_repeats(values: FloatArray, few: float) -> np.ndarray:
    """Mark stamps that break the order and repeat another: no sorting mends those."""
    misplaced = np.ones(len(values), bool)
    if (np.diff(values) < 0).sum() > few:
        return ~misplaced
    ends: list[float] = []  # of the longest run in order of each length
    lengths = []
    for value in values.tolist():
        lengths.append(at := bisect.bisect_right(ends, value))
        ends[at : at + 1] = [value]
    wanted = len(ends) - 1
    for i in range(len(values) - 1, -1, -1):
        if lengths[i] == wanted:
            misplaced[i], wanted = False, wanted - 1
    return misplaced & np.isin(values, values[~misplaced])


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
