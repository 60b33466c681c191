"""From several columns as the user holds them to one float frame."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._input.columns import counting_notes, value_columns
from sktime_scalecp._input.containers import to_pandas
from sktime_scalecp._input.series import (
    MIN_OBSERVATIONS,
    numbers_of,
    read_series,
    refuse_missing,
)

_COLUMNS = (
    "the monitor needs the columns that fit saw, {!r:.200}; got {!r:.200}. Pass those, "
    "with NaN for a value that is missing"
)
_SAME = 1e-11  # in ranges; copies differ by no more


def read_frame(X: Any, names: Sequence[Any] | None = None) -> pd.DataFrame:
    """Return a float64 copy of ``X``, with time down its rows.

    With ``names``, it must have those columns, however their few values may look.
    """
    X = to_pandas(X)
    if not isinstance(X, pd.DataFrame):
        rows = isinstance(X, list | tuple) and len(X) and np.ndim(X[0]) == 1
        if rows and len({len(row) for row in X}) > 1:
            raise ValueError("X's rows must all have the same number of columns")
        if not rows and getattr(X, "ndim", 1) > 2:
            raise ValueError(f"X must have rows and columns; got shape {X.shape}")
        X = pd.DataFrame(X if rows or getattr(X, "ndim", 1) == 2 else read_series(X))
    if names is None:
        return numbers_of(value_columns(X))
    if list(X.columns) in (list(names), list(range(len(names)))):
        return numbers_of(X)  # an array's columns go by position
    known = X.columns.isin(names)
    index = value_columns(X.loc[:, ~known].assign(**{" ": np.nan}))
    if not X.columns.is_unique or known.sum() < len(names) or index.shape[1] > 1:
        raise ValueError(_COLUMNS.format(list(names), list(X.columns)))
    return numbers_of(X[list(names)]).set_axis(index.index)


def read_values(X: Any) -> Any:
    """Return a frame if ``X`` has several columns of values, and else a series."""
    frame = read_frame(X) if np.ndim(X := to_pandas(X)) > 1 else None
    return read_series(X) if frame is None or frame.shape[1] < 2 else frame


def read_row(row: Any, names: Sequence[Any] | None, nan_policy: str) -> list[float]:
    """Return one value, or one for each name. A mapping may lack some."""
    if names is None:
        values = [row]
    elif isinstance(row, Mapping | pd.Series) and list(row.keys()) != list(
        range(len(names))
    ):
        if any(name not in names for name in row.keys()):  # noqa: SIM118
            raise ValueError(_COLUMNS.format(list(names), list(row.keys())))
        values = [row.get(name, math.nan) for name in names]
    elif np.ndim(row) == 1 or isinstance(row, Mapping):
        values = [row[j] for j in range(len(row))]
    else:
        values = []
    if names is not None and len(values) != len(names):
        raise ValueError(_COLUMNS.format(list(names), row))
    for value in values:
        if not isinstance(value, float) or not math.isfinite(value):
            if not all(
                isinstance(one, int | float) and math.isfinite(one) for one in values
            ):
                values = read_series(values).tolist()
                refuse_missing(np.array(values), nan_policy)
            return list(map(float, values))
    return values


def usable_columns(frame: pd.DataFrame) -> tuple[list[int], dict[int, int], list[str]]:
    """Return the columns that can be tested, the twin of each copy, and notes."""
    values = frame.to_numpy()
    used: list[int] = []
    # Copies have nearly the same mean under any weights, so they share a pigeonhole.
    weights = np.random.default_rng(0).uniform(-1, 1, len(frame)) / max(len(frame), 1)
    shapes: dict[int, list[tuple[int, np.ndarray]]] = {}
    twins, notes = {}, counting_notes(frame)
    for j, name in enumerate(frame.columns):
        column = values[:, j]
        present = column[~np.isnan(column)]
        if len(present) < MIN_OBSERVATIONS:
            notes.append(Note("column too short", column=name))
            continue
        low, high = present.min() / 2, present.max() / 2
        if low == high:
            notes.append(Note("column constant", column=name))
            continue
        # The same in another unit, or with the other sign, is a copy too.
        shape = (column / 2 - present[0] / 2) / (high - low)
        shape *= np.sign(shape[np.nanargmax(np.abs(shape) > 0.25)])
        hole = round(np.nan_to_num(shape, nan=2.0) @ weights / (2 * _SAME))
        for other, known in (
            one for i in (-1, 0, 1) for one in shapes.get(hole + i, [])
        ):
            if np.allclose(shape, known, rtol=0, atol=_SAME, equal_nan=True):
                twins[j] = other
                notes.append(
                    Note("column repeated", column=name, other=frame.columns[other])
                )
                break
        else:
            shapes.setdefault(hole, []).append((j, shape))
            used.append(j)
    if not used:
        raise ValueError(
            f"X has no column that varies and has at least {MIN_OBSERVATIONS} values; "
            f"got shape {frame.shape}, with time down the rows"
        )
    return used, twins, notes
