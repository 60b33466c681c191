"""Other libraries' containers as pandas objects. None of them is imported."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._input.stamps import is_time_name, read_stamps


def to_pandas(X: Any) -> Any:
    """Return a polars, Arrow or xarray container as pandas, and others as they are."""
    library = type(X).__module__.partition(".")[0]
    if library == "polars":
        X = X.collect() if hasattr(X, "collect") else X
        if hasattr(X, "get_columns"):
            return pd.DataFrame({c.name: _of_polars(c) for c in X.get_columns()})
        return _of_polars(X)
    if library == "pyarrow":
        return X.to_pandas()
    if library == "xarray":
        return _of_xarray(X)
    if isinstance(X, np.ndarray) and X.dtype.names:
        return pd.DataFrame(X)
    return X


def _of_polars(column: Any) -> pd.Series:
    series = pd.Series(column.to_numpy(), name=column.name or None)
    if zone := getattr(column.dtype, "time_zone", None):
        return series.dt.tz_localize("UTC").dt.tz_convert(zone)
    return series


def _of_xarray(X: Any) -> Any:
    X = X.squeeze([name for name, size in X.sizes.items() if size == 1 < len(X.sizes)])
    times = [n for n, c in X.coords.items() if c.ndim == 1 and c.dtype.kind == "M"]
    if times and times[0] not in X.dims:
        X = X.swap_dims({X[times[0]].dims[0]: times[0]})
    if len(X.dims) > 1:
        first = [name for name in X.dims if name in times or is_time_name(name)][:1]
        X = X.transpose(*first, ...)
    if hasattr(X, "data_vars"):
        return X.reset_coords(drop=True).to_dataframe()
    table = X.to_pandas() if X.ndim in (1, 2) else X.to_series()
    return table.rename(X.name) if X.ndim == 1 else table


def with_dates_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Make a frame's one column of dates its index, if it has other columns."""
    if frame.shape[1] < 2:
        return frame
    dated = [i for i in range(frame.shape[1]) if _holds_times(frame.iloc[:, i])]
    if len(dated) > 1:  # a year beside a date, say
        dated = [i for i in dated if frame.dtypes.iloc[i].kind not in "iuf"]
    if len(dated) != 1:
        return frame
    others = [i for i in range(frame.shape[1]) if i != dated[0]]
    times = frame.iloc[:, dated[0]]
    if times.dtype.kind in "iuf" and frame.index.dtype.kind not in "iu":
        return frame  # the index has the times already
    return frame.iloc[:, others].set_axis(pd.Index(times))


def _holds_times(column: pd.Series) -> bool:
    if column.dtype.kind in "iuf":  # not "time" spent on a task, which goes up and down
        ordered = column.is_monotonic_increasing or column.is_monotonic_decreasing
        return is_time_name(column.name) and ordered
    stamps = None if column.dtype.kind in "bc" else read_stamps(pd.Index(column))
    return stamps is not None and (stamps.in_seconds or is_time_name(column.name))
