"""Other libraries' containers as pandas objects. None of them is imported."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._input.words import is_time_name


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
    if X.ndim in (1, 2) and X.dims[0] not in X.coords:  # so it has no labels
        table = table.reset_index(drop=True)
    return table.rename(X.name) if X.ndim == 1 else table
