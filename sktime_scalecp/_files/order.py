"""A series' rows in time order, unless that would hide a bad reading of their times."""

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.numbers import counted
from sktime_scalecp._files.notes import Notes
from sktime_scalecp._input.dates import NEARLY_ALL
from sktime_scalecp._input.labels import far_stamps, misreading
from sktime_scalecp._input.stamps import read_stamps
from sktime_scalecp.results.text import label_text

LONG_TABLE = 0.2  # the share of repeated times from which a table has several series


def in_time_order(table: pd.DataFrame, notes: Notes, batches: bool) -> pd.DataFrame:
    """Sort the rows, and leave out copies and those with a stray time.

    Only in ``batches`` are rows meant to share a time.
    """

    def warn(kind: str, rows: np.ndarray) -> None:
        first = label_text(table.index[rows.argmax()])
        notes.warn(kind, rows=counted(rows.sum(), "row"), label=first)

    times = _times(table.index)
    steps = np.diff(times)
    if (steps < 0).sum() > (steps > 0).sum():
        if (steps > 0).mean() < 1 - NEARLY_ALL:
            notes.add("reversed")
        table = table.iloc[::-1]
        times = times[::-1] if (steps < 0).all() else _times(table.index)
    if (stray := far_stamps(times)).any():
        warn("stray times", stray)
        table, times = table[~stray], times[~stray]
    if (np.diff(times) > 0).all():
        return table
    # Equal readings at a coarse time are no copies, so the rest must hardly repeat.
    copies = pd.DataFrame(np.c_[times, table]).duplicated().to_numpy()
    if copies.any() and pd.Index(times[~copies]).duplicated().mean() < 1 - NEARLY_ALL:
        warn("copied rows", copies)
        table, times = table[~copies], times[~copies]
    repeated = pd.Index(times).duplicated()
    if (back := np.diff(times) < 0).any():
        first = label_text(table.index[back.argmax() + 1])
        if table.index.dtype.kind == "M" and (cause := misreading(table.index)):
            raise ValueError(Note("misread times", label=first, cause=cause))
        if repeated.mean() > LONG_TABLE:
            raise ValueError(Note("times start again", label=first))
        notes.warn("sorted", label=first)
    if repeated.any() and not batches:
        warn("repeated times", repeated)
    return table.iloc[np.argsort(times, kind="stable")]


def in_order(index: pd.Index) -> bool:
    return bool((np.diff(_times(index)) > 0).all())


def _times(index: pd.Index) -> np.ndarray:
    """Return numbers that rise with time, also in the hour that autumn repeats."""
    if index.dtype.kind in "iuf":
        return (index - index.min()).to_numpy(float)
    stamps = read_stamps(index)
    assert stamps
    return stamps.values
