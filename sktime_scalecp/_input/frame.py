"""From several columns as the user holds them to one float frame."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._input.columns import value_columns
from sktime_scalecp._input.containers import to_pandas
from sktime_scalecp._input.series import (
    numbers_of,
    read_series,
)

OTHER_COLUMNS = (
    "the monitor needs the columns that fit saw, {!r:.200}; got {!r:.200}. Pass those, "
    "with NaN for a value that is missing"
)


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
        raise ValueError(OTHER_COLUMNS.format(list(names), list(X.columns)))
    return numbers_of(X[list(names)]).set_axis(index.index)


def read_values(X: Any) -> Any:
    """Return a frame if ``X`` has several columns of values, and else a series."""
    frame = read_frame(X) if np.ndim(X := to_pandas(X)) > 1 else None
    return read_series(X) if frame is None or frame.shape[1] < 2 else frame
