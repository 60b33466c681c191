"""From a series as the user holds it to one float Series on the user's index."""

from collections.abc import Mapping, Set
from decimal import Decimal
from itertools import islice
from numbers import Complex, Real
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._input.columns import label_columns, value_columns
from sktime_scalecp._input.containers import to_pandas
from sktime_scalecp._input.stamps import is_ordered

MIN_OBSERVATIONS = 8

_COMPLEX = "X holds complex numbers, such as {}; pass their real part or their modulus"
_TIMES = (
    "X holds dates or durations, such as {}; put dates in the index, and pass numbers"
)


def read_series(X: Any) -> pd.Series:
    """Return a float64 copy of ``X``, with NaN where a value is missing."""
    X = to_pandas(X)
    if isinstance(X, pd.DataFrame):
        several, X = X.shape[1] > 1, value_columns(X)
        if several:
            # A column that holds no numbers is the likelier fault. One that is constant
            # or empty, such as a gauge's number, is no series.
            X = numbers_of(X)
            varies = (X.min() < X.max()).to_numpy()
            X = X.loc[:, varies] if varies.sum() == 1 else X
        _check_shape(X.shape)
        X = X.iloc[:, 0]
    index = name = None
    if isinstance(X, pd.Series):
        index, name = X.index, X.name
    values = _as_floats(_as_array(X))
    infinite = np.isinf(values)
    if infinite.any():
        raise ValueError(
            f"X holds an infinite value at position {infinite.argmax()}, "
            f"{values[infinite][0]}; replace infinities with NaN to leave them out"
        )
    return pd.Series(values, index=index, name=name, copy=False)


def numbers_of(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a float64 copy of a frame. An error names the column at fault."""
    values = np.empty(frame.shape, order="F")
    for j, (name, column) in enumerate(frame.items()):
        try:
            values[:, j] = read_series(column)
        except (TypeError, ValueError) as error:
            message = str(error).replace("X ", f"X's column {name!r} ", 1)
            raise type(error)(message) from None
    return pd.DataFrame(values, frame.index, frame.columns, copy=False)


def has_labels(X: Any, index: pd.Index) -> bool:
    """Return whether the ``index`` that was read from ``X`` is the user's own."""
    return isinstance(X, pd.Series | pd.DataFrame) or not (
        isinstance(index, pd.RangeIndex) and index.start == 0
    )


def refuse_missing(values: FloatArray, nan_policy: str) -> None:
    if nan_policy == "raise" and (missing := np.isnan(values)).any():
        raise ValueError(
            f"X has {missing.sum()} missing value(s) (NaN or a code), the first at "
            f"position {np.nonzero(missing)[0][0]}; fill them, or use nan_policy='omit'"
        )


def observed(series: pd.Series, nan_policy: str) -> tuple[FloatArray, IntArray]:
    """Return a copy of the values that are present, and their positions."""
    values = series.to_numpy()
    refuse_missing(values, nan_policy)
    missing = np.isnan(values)
    positions = np.flatnonzero(~missing)
    if len(positions) < MIN_OBSERVATIONS:
        raise ValueError(
            f"X has too few observations: {len(positions)}, not counting missing "
            f"values; pass at least {MIN_OBSERVATIONS}"
        )
    return values[positions], positions


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) > 2 or (len(shape) == 2 and shape[1] != 1):
        raise ValueError(
            "X must be one column of values, and at most one of dates; got shape "
            f"{shape}. For several, use MultivariateScaleDetector, CovarianceDetector "
            "or scan()"
        )


def _as_array(X: Any) -> np.ndarray:
    if isinstance(X, str | bytes | Mapping | Set) or not hasattr(X, "__len__"):
        raise TypeError(
            f"X must be a Series, an array or a list of numbers; got {type(X).__name__}"
            + _conversion(X)
        )
    if isinstance(X, np.ma.MaskedArray):
        X = np.where(np.ma.getmaskarray(X), np.array(None), X.data.astype(object))
    try:
        array = X.to_numpy() if isinstance(X, pd.Series) else np.asarray(X)
    except ValueError:
        raise ValueError(
            "X must be one series; got rows of unequal length. Test several series "
            "with scan()"
        ) from None
    if array.dtype.kind in "US":  # NumPy turns a list with one word into all text
        array = np.array(X, dtype=object)
    if array.ndim == 2 and array.shape[1] == 2:
        _refuse_times_beside_values(array)
    _check_shape(array.shape)
    return array.reshape(-1)


def _conversion(X: Any) -> str:
    """Return the line that turns a dict or a path into data, to end a message."""
    if isinstance(X, str | PathLike):
        return ". To test a file, pass sktime_scalecp.read_table(X)"
    if not isinstance(X, Mapping):
        return ""
    columns = any(np.ndim(value) for value in islice(X.values(), 1))
    return ". Pass pd.DataFrame(X)" if columns else ". Pass pd.Series(X)"


def _refuse_times_beside_values(array: np.ndarray) -> None:
    time = label_columns(pd.DataFrame(array).infer_objects()).best
    if time is None and array.dtype.kind in "iuf" and is_ordered(array[:, 0], 1.0):
        time = 0
    if time is not None:
        raise ValueError(
            f"X must be one column of values; got shape {array.shape}, and column "
            f"{time} looks like time. "
            f"Pass pd.DataFrame(X).set_index({time}).astype(float)"
        )


def _as_floats(array: np.ndarray) -> FloatArray:
    kind = array.dtype.kind
    if kind in "cmM" and len(array):
        raise TypeError((_COMPLEX if kind == "c" else _TIMES).format(array[0]))
    if kind in "biuf":
        return array.astype(np.float64)
    present = np.flatnonzero(~pd.isna(array))
    # One word turns a whole column into text, so look at what is no number first.
    words = [i for i in present.tolist() if isinstance(array[i], str)]
    words = np.array(words, int)[
        pd.isna(pd.to_numeric(array[words], "coerce"))
    ].tolist()
    for position in words[:1] + present.tolist():
        _check_number(array[position], position)
    values = np.full(len(array), np.nan)
    values[present] = array[present]
    return values


def _check_number(value: Any, position: int) -> None:
    if isinstance(value, pd.Timestamp | pd.Timedelta | pd.Period | np.timedelta64):
        raise TypeError(_TIMES.format(value))
    if isinstance(value, Real | Decimal | np.bool_):
        return
    if isinstance(value, Complex):
        raise TypeError(_COMPLEX.format(value))
    if isinstance(value, str | bytes):
        raise TypeError(
            f"X holds text, {value[:30]!r} at position {position}; convert it to "
            "numbers first, for example with pandas.to_numeric(X, errors='coerce'), or "
            "read its file with sktime_scalecp.read_table(path)"
        )
    raise TypeError(
        f"X must hold numbers; got a {type(value).__name__} at position {position}, "
        f"{value!s:.40}"
    )
