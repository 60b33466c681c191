"""A table's rows in time order, with a column for each series of a long table."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.numbers import counted
from sktime_scalecp._files.notes import Notes, listed, quote
from sktime_scalecp._files.source import check_unpacked_size
from sktime_scalecp._files.time_index import TimeIndex
from sktime_scalecp._input.columns import name_columns
from sktime_scalecp._input.labels import a_few_of, far_stamps
from sktime_scalecp._input.rows import has_a_value
from sktime_scalecp._input.stamps import NEARLY_ALL, read_stamps
from sktime_scalecp._input.words import is_series_name
from sktime_scalecp.results._text import label_text

_LONG_TABLE = 0.2  # the share of repeated times from which a table has several series


def arranged(
    table: pd.DataFrame,
    raw: pd.DataFrame,
    when: TimeIndex,
    by: list[str],
    others: list[str],
    numeric: Collection[str],
    notes: Notes,
) -> tuple[pd.DataFrame, list[str]]:
    """Put the values on their times. Return also the columns that named the series.

    ``others`` are the columns of ``raw`` that tell no time, and may name series.
    """
    if when.index is None:
        notes.append("no column tells time, so the rows count as evenly spaced")
    else:
        how = f", read {when.how}" if when.how else ""
        notes.append(f"the time is in {listed(when.used, 6)}{how}")
        timed = _timed_rows(when.index, table, raw[when.used], notes)
        table, raw = table.set_axis(when.index), raw.set_axis(when.index)
        if not timed.all():
            table, raw = table[timed], raw[timed]
        by = by or _series_names(raw[others], numeric)
    if by:
        values = table.drop(columns=by, errors="ignore")
        table = _widened(values, raw[by], when.index is not None, notes)
    if when.index is not None:
        table = _in_time_order(table, notes)
    texts = raw[[name for name in others if name not in numeric]]
    if not by and texts.shape[1]:
        texts = texts.iloc[::-1] if texts.index.is_monotonic_decreasing else texts
        for name in map(quote, name_columns(texts.assign(**{" ": 0.0}))):
            notes.warn(Note("may name series", column=name))
    return table, by


def _timed_rows(
    index: pd.Index, values: pd.DataFrame, written: pd.DataFrame, notes: Notes
) -> np.ndarray:
    """Mark the rows that have a time. ``written`` has the cells that it came from."""
    timed = np.asarray(index.notna())
    if not timed.any():
        raise ValueError(f"no row has a time that can be read in {listed(written)}")
    if not timed.all():
        lost = np.flatnonzero(~timed & has_a_value(values))
        if len(lost):
            rows = counted(len(lost), "row")
            first = quote(" ".join(map(str, written.iloc[lost[0]].dropna())))
            if len(lost) > a_few_of(len(index)):
                raise ValueError(
                    Note("many rows without a time", rows=rows, first=first)
                )
            notes.warn(f"left out {rows} without a time, the first having {first}")
    return timed


def _series_names(table: pd.DataFrame, numeric: Collection[str]) -> list[str]:
    """Return the columns that name the series, if the times show a long table."""
    if table.index.is_unique or table.index.duplicated().mean() < _LONG_TABLE:
        return []
    names = name_columns(table)
    for name in names:
        if name in numeric and not is_series_name(name):
            raise ValueError(Note("name or time", column=quote(name)))
    return names


def _widened(
    values: pd.DataFrame, names: pd.DataFrame, timed: bool, notes: Notes
) -> pd.DataFrame:
    """Return a column for each name, or for each name and column of values."""
    texts = [
        column.astype(object).fillna("").map(_name_text) for _, column in names.items()
    ]
    codes, series = pd.factorize(
        texts[0].str.cat(texts[1:], sep=" ") if texts[1:] else texts[0]
    )
    times = values.index if timed else pd.Index(np.zeros(len(values), np.int64))
    # Rows that share a time and a name each keep a row of their own.
    turns = pd.Series(codes).groupby([codes, pd.factorize(times)[0]]).cumcount()
    rows, labels = pd.MultiIndex.from_arrays([times, turns]).factorize(sort=True)
    check_unpacked_size(8 * len(labels) * len(series) * values.shape[1])
    wide = np.full((len(labels), len(series), values.shape[1]), np.nan)
    wide[rows, codes] = values.to_numpy()
    columns = [
        f"{name}: {column}" if values.shape[1] > 1 else name
        for name in series
        for column in values
    ]
    notes.append(
        f"the table is long, with {len(series):,} series named in {listed(names)}"
    )
    index = labels.get_level_values(0).rename(values.index.name) if timed else None
    return pd.DataFrame(wide.reshape(len(labels), -1), index, columns)


def _name_text(name: object) -> str:
    whole = isinstance(name, float) and name % 1 == 0
    return (f"{name:.0f}" if whole else " ".join(str(name).split())) or "(blank)"


def _in_time_order(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Sort the rows, and leave out copies and those with a stray time."""
    times = _times(table.index)
    steps = np.diff(times)
    if (steps < 0).sum() > (steps > 0).sum():
        if (steps > 0).mean() < 1 - NEARLY_ALL:
            notes.append("the rows ran newest first, and were reversed")
        table = table.iloc[::-1]
        times = _times(table.index)
    if (stray := far_stamps(times)).any():
        notes.warn(_on_rows("stray times", table.index[stray]))
        table, times = table[~stray], times[~stray]
    if (np.diff(times) > 0).all():
        return table
    # Equal readings at a coarse time are no copies, so the rest must hardly repeat.
    copies = pd.DataFrame(np.c_[times, table]).duplicated().to_numpy()
    if copies.any() and pd.Index(times[~copies]).duplicated().mean() < 1 - NEARLY_ALL:
        notes.warn(_on_rows("copied rows", table.index[copies]))
        table, times = table[~copies], times[~copies]
    repeated = pd.Index(times).duplicated()
    if (back := np.diff(times) < 0).any():
        first = label_text(table.index[back.argmax() + 1])
        if repeated.mean() > _LONG_TABLE:
            raise ValueError(Note("times start again", label=first))
        notes.warn(f"sorted the rows, which were out of time order, first at {first}")
    if repeated.any():
        notes.warn(_on_rows("repeated times", table.index[repeated]))
    return table.iloc[np.argsort(times, kind="stable")]


def _on_rows(kind: str, labels: pd.Index) -> Note:
    return Note(kind, rows=counted(len(labels), "row"), label=label_text(labels[0]))


def _times(index: pd.Index) -> np.ndarray:
    """Return numbers that rise with time, also in the hour that autumn repeats."""
    if index.dtype.kind in "iuf":
        return (index - index.min()).to_numpy(float)
    stamps = read_stamps(index)
    assert stamps
    return stamps.values
