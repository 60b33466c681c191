"""From several columns as the user holds them to one float frame."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._input.containers import to_pandas, with_dates_as_index
from sktime_scalecp._input.order import check_index
from sktime_scalecp._input.series import MIN_OBSERVATIONS, read_series


def read_frame(X: Any) -> pd.DataFrame:
    """Return a float64 copy of ``X``, with time down its rows."""
    X = to_pandas(X)
    if not isinstance(X, pd.DataFrame):
        rows = isinstance(X, list | tuple) and len(X) and np.ndim(X[0]) == 1
        if rows and len({len(row) for row in X}) > 1:
            raise ValueError("X's rows must all have the same number of columns")
        if not rows and getattr(X, "ndim", 1) > 2:
            raise ValueError(f"X must have rows and columns; got shape {X.shape}")
        X = pd.DataFrame(X if rows or getattr(X, "ndim", 1) == 2 else read_series(X))
    X = with_dates_as_index(X)
    check_index(X.index)
    values = np.empty(X.shape, order="F")
    for j, (name, column) in enumerate(X.items()):
        try:
            values[:, j] = read_series(column.reset_index(drop=True))
        except (TypeError, ValueError) as error:
            message = str(error).replace("X ", f"X's column {name!r} ", 1)
            raise type(error)(message) from None
    return pd.DataFrame(values, X.index, X.columns, copy=False)


def usable_columns(frame: pd.DataFrame) -> tuple[list[int], dict[int, int], list[str]]:
    """Return the columns that can be tested, the twin of each copy, and notes."""
    values = frame.to_numpy()
    used: list[int] = []
    shapes: dict[int, np.ndarray] = {}
    twins, notes = {}, []
    for j, name in enumerate(frame.columns):
        column = values[:, j]
        present = column[~np.isnan(column)]
        if len(present) < MIN_OBSERVATIONS:
            notes.append(f"column {name!r} has too few values, and was left out")
            continue
        low, high = present.min() / 2, present.max() / 2
        if low == high:
            notes.append(f"column {name!r} is constant, and was left out")
            continue
        # The same in another unit, or with the other sign, is a copy too.
        shape = (column / 2 - present[0] / 2) / (high - low)
        shape *= np.sign(shape[np.nanargmax(np.abs(shape) > 0.25)])
        for other, known in shapes.items():
            if all(
                np.allclose(
                    shape[part], known[part], rtol=0, atol=1e-11, equal_nan=True
                )
                for part in (slice(32), slice(None))
            ):
                twins[j] = other
                notes.append(
                    f"column {name!r} repeats {frame.columns[other]!r}, and counts once"
                )
                break
        else:
            shapes[j] = shape
            used.append(j)
    if not used:
        raise ValueError(
            f"X has no column that varies and has at least {MIN_OBSERVATIONS} values; "
            f"got shape {frame.shape}, with time down the rows"
        )
    return used, twins, notes
