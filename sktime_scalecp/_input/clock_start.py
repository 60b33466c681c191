"""Setting a stream's clock from its reference.

The step and the closed hours come from ``calendar``, as they do for a finished record.
Unlike a record, a stream may have several rows to a stamp, which are spread over its
step.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._input.calendar import (
    MOST_ODD,
    grid_of,
    on_grid,
    opening_of,
    repeats_often,
)
from sktime_scalecp._input.clock import NAMES, Clock, kind_of
from sktime_scalecp._input.labels import tells_time
from sktime_scalecp._input.rows import has_a_value
from sktime_scalecp._input.stamps import Stamps, read_stamps


def clock_after(
    index: pd.Index, rows: IntArray, labelled: bool
) -> tuple[Clock, Stamps]:
    """Return the clock at the end of a reference, and the times of its rows.

    ``rows`` are those that have values.
    """
    row_numbers = Stamps(np.arange(1.0 * len(index)))
    stamps = read_stamps(index) if labelled else None
    if not stamps or not _rise(stamps.values[rows]):
        return Clock(len(index) - 1.0, NAMES if labelled else None), row_numbers
    clock = Clock(
        now=float(rows[-1]),
        kind=kind_of(stamps),
        origin=stamps.origin,
        label=index[rows[-1]],
        lead=0.0 if stamps.lead is None else float(stamps.lead[rows[-1]]),
        zone=getattr(index.dtype, "tz", None),
        layouts=stamps.layouts,
        levels=tuple(index.names),
        longest=float(np.diff(stamps.values[rows]).max()),
    )
    times = _set_pace(clock, stamps, rows)
    own, leads = clock.own(stamps)
    clock.first, clock.last = float(own[rows[0]]), float(own[rows[-1]])
    for row in range(rows[-1] + 1, len(index)):
        clock.pass_blank_row(float(own[row]), float(leads[row]), index[row])
    clock.end = clock.last
    return clock, times if clock.timed else row_numbers


def _rise(stamps: FloatArray) -> bool:
    gaps = np.diff(stamps)
    return bool((gaps >= 0).all() and gaps.any())


def _set_pace(clock: Clock, stamps: Stamps, rows: IntArray) -> Stamps:
    """Set the clock's step and closed hours, and return a time for each row."""
    # Rows of NaN count too, so that plain values go on in the step of the rows.
    inside = np.arange(rows[0], rows[-1] + 1)
    inside = inside if _rise(stamps.values[inside]) else rows
    distinct, codes, counts = np.unique(
        stamps.values[inside], return_inverse=True, return_counts=True
    )
    turns = np.arange(len(inside)) - (counts.cumsum() - counts)[codes]
    clock.step = grid_of(distinct, stamps.in_seconds).step
    clock.sharing = int(np.median(counts)) if turns.any() else 0
    clock.turn = int(turns[-1])
    times = replace(stamps, values=stamps.values.copy())
    times.values[inside] += clock.share(turns)
    steady = np.mean(counts == max(clock.sharing, 1)) >= 1 - 4 * MOST_ODD
    if not steady or not tells_time(times, rows) or repeats_often(times, rows):
        return times
    clock.timed = True
    clock.zero, clock.now = float(times.values[rows[0]]), float(times.values[rows[-1]])
    if stamps.lead is not None:
        calendar = on_grid(times, inside, grid_of(times.values[inside], True))
        opening = opening_of(calendar)
        clock.opening = opening and (opening.length, opening.phases)
    return times


def rows_of_a_reference(X: Any) -> IntArray:
    """Number the rows of pandas data from 0, as if none were absent."""
    rows = np.flatnonzero(has_a_value(X))
    if len(rows) < 2:
        return np.arange(len(X))
    clock, times = clock_after(X.index, rows, True)
    if np.isnan(times.values).any():
        return np.arange(len(X))
    numbers = clock.in_rows(times.values)
    return numbers - numbers[0]
