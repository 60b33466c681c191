"""Known changes, however the user gives them, as positions."""

import math
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import IntArray
from sktime_scalecp._input.containers import to_pandas
from sktime_scalecp._input.stamps import time_axis

_FEWEST_ROWS = 8  # fewer numbers than this are positions


def as_positions(
    changes: Any, length: float = math.inf, index: pd.Index | None = None
) -> IntArray:
    """Read positions, segments, or a label for each row, bare or in sktime's frames.

    Labels for each row are flags if they are 0 with lone 1s, and else name regimes.
    Given the series' ``index``, changes may also be dates. Numbers are positions if
    they all can be, and else labels, such as years.
    """
    changes, dense = to_pandas(changes), False
    may_be_labels = index is not None and not index.equals(pd.RangeIndex(len(index)))
    if isinstance(changes, pd.DataFrame) and "ilocs" in changes:
        changes, may_be_labels = changes["ilocs"], False
    elif isinstance(changes, pd.DataFrame) and changes.shape[1] == 1:
        changes, dense = changes.iloc[:, 0], "labels" in changes
    elif isinstance(changes, pd.DataFrame) and "labels" in changes:
        changes, dense = changes["labels"], True
    if isinstance(getattr(changes, "dtype", None), pd.IntervalDtype):
        regimes = pd.IntervalIndex(changes)
        edges = np.union1d(
            regimes.left, regimes.right[regimes.right < regimes.right.max()]
        )
        changes = edges[edges > 0]
    values = np.atleast_1d(changes)
    repeats = values.ndim == 1 and len(pd.unique(values)) < len(values)
    if dense or (repeats and len(values) >= _FEWEST_ROWS):
        return _of_row_labels(values, length)
    if index is not None and values.ndim == 1 and values.dtype.kind in "OUMm":
        values = np.array([_row_of(index, change) for change in values])
    numeric = values.ndim == 1 and (values.dtype.kind in "iuf" or not values.size)
    if numeric and may_be_labels and not _are_positions(values, length):
        values = np.array([_row_of_number(index, value) for value in values.tolist()])
    if not numeric or not _are_positions(values, length):
        raise ValueError(
            "changes must be dates, years or whole-number positions within the series, "
            f"such as [120], or [] for none; got {changes!r:.80}"
        )
    if repeats:
        raise ValueError(f"changes must be distinct positions; got {changes!r:.80}")
    return np.sort(values).astype(np.int64)


def _are_positions(values: np.ndarray, length: float) -> bool:
    return all(0 <= value < length and value % 1 == 0 for value in values)


def _row_of_number(index: Any, number: float) -> int:
    """Return the first row of a year or another number among the labels; else -1."""
    is_year = index.dtype.kind not in "iuf" and number in range(1000, 10_000)
    try:
        return row_at(index, str(int(number)) if is_year else number)
    except ValueError:
        return -1


def refuse_a_covariate(y: Any, length: int) -> None:
    """Raise if ``y`` is a second series, and no list of changes or regimes."""
    if y is None or not pd.api.types.is_list_like(y := to_pandas(y)):
        return
    if len(y) < max(_FEWEST_ROWS, length / 2):
        return
    for _, column in pd.DataFrame(y).select_dtypes("number").items():
        values = column.dropna().to_numpy(float)
        if column.nunique() > 2 and np.mean(values[1:] != values[:-1]) > 0.5:
            raise ValueError(
                "y is for known changes, but this one is a series of its own, and the "
                "detectors take no covariate. To test the spread about a regression, "
                "fit the regression first and pass its residuals as X"
            )


def _row_of(index: pd.Index, change: Any) -> Any:
    if isinstance(change, Real):
        return change
    try:
        return row_at(index, str(change) if isinstance(change, str) else change)
    except (TypeError, ValueError):
        raise ValueError(
            f"changes must be positions, or dates from {index[0]} to {index[-1]}; got "
            f"{change!s:.80}"
        ) from None


def _of_row_labels(labels: np.ndarray, length: float) -> IntArray:
    if math.isfinite(length) and len(labels) != length:
        raise ValueError(
            f"changes must be distinct positions, or a label for each of the {length} "
            f"rows; got {len(labels)} labels"
        )
    if pd.isna(labels).any():
        raise ValueError("the labels of the rows must not be missing")
    ones, zeros = labels == 1, labels == 0
    if (ones | zeros).all() and not (ones[1:] & ones[:-1]).any():
        return np.flatnonzero(ones[1:]) + 1
    return np.flatnonzero(labels[1:] != labels[:-1]) + 1


def row_at(index: pd.Index, at: Any) -> int:
    """Return the first row at or after a label, which need not itself be present."""
    if isinstance(at, bool) or not (np.ndim(at) == 0 or isinstance(at, tuple)):
        raise TypeError(f"at must be one label of X's index; got {at!r:.80}")
    with suppress(KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
        return int(np.atleast_1d(np.arange(len(index))[index.get_loc(at)])[0])
    stamps, row = time_axis(index), 0
    if stamps is not None and stamps.dates is not None and not isinstance(at, Real):
        with suppress(ValueError, TypeError):
            when = at.start_time if isinstance(at, pd.Period) else pd.Timestamp(at)
            when = when if when.tz else when.tz_localize(stamps.dates.tz)
            row = int(np.argmax(stamps.dates >= when))
    elif (
        index.dtype.kind in "iuf"
        and isinstance(at, Real)
        and index.is_monotonic_increasing
    ):
        row = int(np.argmax(index >= at))
    if not row:
        raise ValueError(
            f"at must be a label within X's index, from {index[0]} to {index[-1]}, or "
            f"a position if X has no index; got {at!r}"
        )
    return row
