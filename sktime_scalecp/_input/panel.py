"""From a collection of series to the series and their names."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note, warn, warn_of
from sktime_scalecp._input.columns import (
    counting_notes,
    name_columns,
    with_time_as_index,
)
from sktime_scalecp._input.containers import to_pandas
from sktime_scalecp._input.stamps import joint_stamps, levels_of, read_stamps
from sktime_scalecp._input.words import is_time_name, names_a_part

_SHORT = 30  # rows


def separate(X: Any) -> tuple[pd.Index, list[Any]]:
    """Return the series' names, and the series."""
    X = to_pandas(X)
    if isinstance(X, Mapping):
        return pd.Index(list(X)), list(X.values())
    if isinstance(X, np.ndarray) and X.ndim == 3:
        return _by_variable(pd.RangeIndex(len(X)), [pd.DataFrame(one.T) for one in X])
    if isinstance(X, list | tuple) and not any(map(np.isscalar, X)):
        return pd.RangeIndex(len(X)), list(X)
    if isinstance(X, pd.DataFrame) and X.index.nlevels == 1:
        if X.size and isinstance(X.iat[0, 0], pd.Series):  # sktime's nested layout
            cells = X.stack() if X.shape[1] > 1 else X.iloc[:, 0]
            return cells.index, list(cells)
        X = _with_names_in_index(with_time_as_index(X))
        warn_of(counting_notes(X))
    if isinstance(X, pd.Series | pd.DataFrame) and _is_long(X.index):
        return _of_long(pd.DataFrame(X))
    if isinstance(X, pd.DataFrame):
        X = X.loc[:, _are_series([X])]
        return X.columns, [column for _, column in X.items()]
    if isinstance(X, list | tuple) or np.ndim(X) == 1:
        name = getattr(X, "name", None)
        return pd.Index([0 if name is None else name], tupleize_cols=False), [X]
    raise TypeError(
        "X must be a series, or hold several: a DataFrame with one in each column, a "
        f"dict, a list, or an sktime Panel; got {type(X).__name__}. Wrap a 2-D array "
        "in a DataFrame, with time down its rows"
    )


def _are_series(frames: list[pd.DataFrame]) -> np.ndarray:
    """Mark the columns to test. One that is constant in each frame is no series."""
    numeric = np.array([dtype.kind in "iuf" for dtype in frames[0].dtypes], bool)
    constant = numeric.copy()
    for frame in frames:
        values = frame.loc[:, numeric].to_numpy(float, na_value=np.nan)
        least, most = (f.reduce(values, initial=np.nan) for f in (np.fmin, np.fmax))
        constant[numeric] &= (least == most) & (len(frame) > 1)
    if constant.all():
        return constant
    warn_of(
        Note("column constant", column=name) for name in frames[0].columns[constant]
    )
    return ~constant


def _is_long(index: pd.Index) -> bool:
    """Years of days may be series of their own; years of months are too short."""
    if index.nlevels == 1:
        return False
    sizes = [index.unique(level).size for level in range(index.nlevels)]
    # The months of a calendar differ in length, so a full grid of three is none.
    grid = (
        len(sizes) > 2
        and len(index) == np.prod(sizes)
        and not names_a_part(index.names[1], "month")
    )
    return (
        grid
        or not joint_stamps(levels_of(index))
        or (len(sizes) == 2 and sizes[1] >= _SHORT)
    )


def _with_names_in_index(frame: pd.DataFrame) -> pd.DataFrame:
    if not (names := name_columns(frame)):
        return frame
    if frame.index.name is None:  # so that the names are not taken for the time
        frame = frame.rename_axis("time")
    named = frame.set_index(names, append=True)
    return named.reorder_levels([*range(1, len(names) + 1), 0])


def _time_level(index: pd.MultiIndex) -> int:
    """Return the level that is most like time; the last, as in sktime, if in doubt."""

    def likeness(level: int) -> tuple[bool, bool, bool, int]:
        stamps = read_stamps(index.unique(level))
        dated = stamps is not None and stamps.in_seconds
        named = is_time_name(index.names[level])
        return dated, stamps is not None, named, level

    best, *others = sorted(map(likeness, range(index.nlevels)), reverse=True)
    length = index.unique(best[-1]).size
    if best[:-1] == others[0][:-1] and length < min(_SHORT, len(index) / length):
        warn(Note("last level as time", length=length))
    return best[-1]


def _of_long(frame: pd.DataFrame) -> tuple[pd.Index, list[Any]]:
    if frame.empty:
        return pd.Index([]), []
    time = _time_level(frame.index)
    levels = [level for level in range(frame.index.nlevels) if level != time]
    groups = frame.groupby(
        level=levels if len(levels) > 1 else levels[0],
        sort=False,
        observed=True,
        dropna=False,
    )
    named = {key: rows.droplevel(levels) for key, rows in groups}
    keys = pd.Index(list(named)).set_names([frame.index.names[i] for i in levels])
    return _by_variable(keys, list(named.values()))


def _by_variable(
    keys: pd.Index, frames: list[pd.DataFrame]
) -> tuple[pd.Index, list[Any]]:
    """Split instances with several variables into a series for each."""
    if not frames or frames[0].shape[1] == 1:
        return keys, frames
    frames = [frame.loc[:, kept] for kept in [_are_series(frames)] for frame in frames]
    if frames[0].shape[1] == 1:
        return keys, frames
    names = keys.repeat(frames[0].shape[1]).to_frame(index=False)
    names.insert(names.shape[1], "variable", list(frames[0]) * len(frames), True)
    series = [column for frame in frames for _, column in frame.items()]
    return pd.MultiIndex.from_frame(names), series
