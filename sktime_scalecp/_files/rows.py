"""A table's values on their times, with each series of a long table apart."""

import re
from collections.abc import Collection
from itertools import islice

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.numbers import counted
from sktime_scalecp._files import source
from sktime_scalecp._files.layout import SECTION
from sktime_scalecp._files.notes import Notes, listed, printable, quote
from sktime_scalecp._files.numbers import with_integers
from sktime_scalecp._files.order import LONG_TABLE, in_order, in_time_order
from sktime_scalecp._files.time_index import TimeIndex
from sktime_scalecp._input.columns import name_columns, steadiness
from sktime_scalecp._input.labels import a_few_of
from sktime_scalecp._input.rows import has_a_value
from sktime_scalecp._input.stamps import read_stamps
from sktime_scalecp._input.words import is_series_name

_SPLICED = re.compile(f"(?i){SECTION}|units|currency")
_SPARSE = 4  # cells of a wide table for each value, beyond which series may stay apart
_STEADY = 0.75  # the share of even steps in a logger's own stamps


def arranged(
    table: pd.DataFrame,
    raw: pd.DataFrame,
    when: TimeIndex,
    by: list[str],
    others: list[str],
    numeric: Collection[str],
    notes: Notes,
    wide: bool,
    batches: bool,
) -> tuple[list[pd.DataFrame], list[str]]:
    """Put the values on their times. Return also the columns that named the series.

    ``others`` are the columns of ``raw`` that tell no time, and may name series. Unless
    one ``wide`` table is asked for, series with times of their own get a table each.
    """
    if named := when.labels is not None and when.labels.dtype == object:
        notes.add("batches", column=listed(when.used))
        table = table.set_axis(when.labels)
    if not (timed := when.labels is not None and not named):
        if not named:
            notes.add("no time")
    else:
        how = f", read {when.how}" if when.how else ""
        notes.add("time", columns=listed(when.used, 6), how=how)
        known = _timed_rows(when.labels, table, raw[when.used], notes)
        table, raw = table.set_axis(when.labels), raw.set_axis(when.labels)
        if not known.all():
            table, raw = table[known], raw[known]
        table.index = with_integers(table.index)
    by = by or ([] if batches else _series_names(raw[others], numeric, notes))
    if by:
        values = table.drop(columns=by, errors="ignore")
        codes, series = _series_of(raw[by])
        notes.add("long table", count=len(series), columns=listed(by))
        names = [
            [f"{name}: {column}" if values.shape[1] > 1 else name for column in values]
            for name in series
        ]
        if named:
            parts = (
                rows.set_axis(names[j], axis=1) for j, rows in values.groupby(codes)
            )
            return list(parts), by
        if (
            timed
            and not wide
            and values.index.nunique() * len(series) > _SPARSE * len(values)
        ):
            return _apart(values, codes, names, notes, batches), by
        table = _widened(values, codes, names, timed)
    return [in_time_order(table, notes, batches) if timed else table], by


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
            notes.warn("rows without a time", rows=rows, first=first)
    return timed


def _series_names(
    table: pd.DataFrame, numeric: Collection[str], notes: Notes
) -> list[str]:
    """Return the columns that name the series, if the times show a long table."""
    if not table.index.is_unique and table.index.duplicated().mean() >= LONG_TABLE:
        for name in (names := name_columns(table)):
            if name in numeric and not is_series_name(name):
                raise ValueError(Note("name or time", column=quote(name)))
        if names:
            return names
    texts = table[[name for name in table if name not in numeric]]
    texts = texts.iloc[::-1] if texts.index.is_monotonic_decreasing else texts
    names = name_columns(texts.assign(**{" ": 0.0})) if texts.shape[1] else []
    # One station may also follow another, or one currency.
    said = (name for name in texts if is_series_name(name) or _SPLICED.fullmatch(name))
    few = (name for name in said if 1 < texts[name].nunique() <= len(texts) / 4)
    for name in names or islice(few, 1):
        # Series that never share a time still keep a steady clock each.
        stamps = read_stamps(texts.index)
        times = pd.Series(stamps.values if stamps else 0.0, texts[name])
        own = times.groupby(level=0).agg(steadiness).median()
        if own >= _STEADY > steadiness(times.sort_values()):
            return [name]
        notes.warn("may name series", column=quote(name))
    return []


def _series_of(names: pd.DataFrame) -> tuple[np.ndarray, pd.Index]:
    """Return the number of each row's series, and the series' names."""
    groups = names.groupby(list(names), sort=False, dropna=False).ngroup().to_numpy()
    firsts = (
        names.iloc[np.unique(groups, return_index=True)[1]].astype(object).fillna("")
    )
    texts = [" ".join(map(_name_text, row)) for row in firsts.itertuples(index=False)]
    codes, series = pd.factorize(pd.Index(texts))
    return codes[groups], series


def _widened(
    values: pd.DataFrame, codes: np.ndarray, names: list[list[str]], timed: bool
) -> pd.DataFrame:
    """Return a column for each series, or for each series and column of values."""
    times = values.index if timed else pd.Index(np.zeros(len(values), np.int64))
    # Rows that share a time and a name each keep a row of their own.
    rows, labels = times.factorize(sort=True)
    if not (pairs := pd.Index(rows * len(names) + codes)).is_unique:
        turns = pd.Series(rows).groupby(pairs).cumcount().to_numpy()
        keys = pd.DataFrame({"place": rows, "turn": turns, "row": rows})
        # The second pass through the hour that autumn repeats follows all of the first.
        for _, own in keys["row"].groupby(codes):
            if timed and not own.is_monotonic_increasing and in_order(times[own.index]):
                again = own.index[own <= own.cummax().shift()]
                ends = labels.searchsorted(times[again].floor("h") + pd.Timedelta("1h"))
                keys.loc[again, "place"], keys.loc[again, "turn"] = ends - 1, 1
        groups = keys.groupby(list(keys))
        rows, labels = groups.ngroup().to_numpy(), labels[groups["row"].first()]
    if 8 * len(labels) * np.size(names) > source.LARGEST_UNPACKED:
        most = source.LARGEST_UNPACKED // 2**20
        raise ValueError(Note("too wide", count=len(names), most=most))
    wide = np.full((len(labels), *np.shape(names)), np.nan)
    wide[rows, codes] = values.to_numpy()
    index = labels.rename(values.index.name) if timed else None
    return pd.DataFrame(wide.reshape(len(labels), -1), index, np.ravel(names).tolist())


def _apart(
    values: pd.DataFrame,
    codes: np.ndarray,
    names: list[list[str]],
    notes: Notes,
    batches: bool,
) -> list[pd.DataFrame]:
    """Return a table for each series."""
    tables = []
    for code, rows in values.groupby(codes):
        rows = rows if in_order(rows.index) else rows.sort_index(kind="stable")
        rows = in_time_order(rows, own := Notes(), batches)
        tables.append(rows.set_axis(names[code], axis=1))
        for note in own:
            notes.warn("in column", column=names[code][0], note=note)
    return tables


def _name_text(name: object) -> str:
    whole = isinstance(name, float) and name % 1 == 0
    return (f"{name:.0f}" if whole else printable(str(name))) or "(blank)"
