"""Whether an index holds one series, and runs forward in time."""

import numpy as np
import pandas as pd

from sktime_scalecp._input.stamps import is_time_name, joint_dates, read_stamps

_MOSTLY = 0.9
_COUNTS_DOWN = (
    "X's index counts down, so its rows may run newest first. If so, pass "
    "X.iloc[::-1]; if you have sorted them oldest first, pass X.reset_index(drop=True)"
)


def check_index(index: pd.Index) -> pd.Index:
    """Refuse an index that runs backwards or stacks several series.

    Labels that are not times pass as they are, and rows are never reordered.
    """
    if isinstance(index, pd.MultiIndex):
        varying = sum(index.unique(i).size > 1 for i in range(index.nlevels))
        if varying > 1 and joint_dates(index) is None:
            raise ValueError(
                "X has a MultiIndex that holds several series; select one, or test "
                "them all with scan()"
            )
    elif index.dtype.kind in "iufmM" and index.is_monotonic_increasing:
        return index
    if (stamps := read_stamps(index)) is None:
        return index
    steps = np.diff(stamps.values[~np.isnan(stamps.values)])
    if not (steps < 0).any():
        return index
    backwards = (steps < 0).sum() >= _MOSTLY * (steps != 0).sum()
    if not stamps.in_seconds and not _counts_time(index):
        # Row numbers: of joined frames, or left over from a sort by another column.
        if backwards:
            raise ValueError(_COUNTS_DOWN)
        return index
    if index.dtype.kind in "iufmM" or isinstance(index, pd.PeriodIndex):
        remedy = "X.sort_index()"
    elif (steps <= 0).all():
        remedy = "X.iloc[::-1]"
    else:  # text does not sort as its dates do
        remedy = "pandas.to_datetime, given their format, and then sort_index()"
    fault = "runs newest first (descending)" if backwards else "is not in time order"
    raise ValueError(f"X's index {fault}; sort it oldest first with {remedy}")


def _counts_time(index: pd.Index) -> bool:
    return isinstance(index, pd.PeriodIndex) or (
        is_time_name(index.name) and "month" not in index.name.lower()
    )
