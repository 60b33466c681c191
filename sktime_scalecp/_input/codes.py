"""Numbers that are no measurements: codes for a missing value, such as -9999.

A number is a code if it is a usual one, and lies far from all other values.
"""

from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._numerics.order import thinned

_NINES = [
    float(f"{'9' * whole}.{'9' * decimals}")
    for whole in range(2, 11)
    for decimals in range(6)
]
_INTEGER_ENDS = (
    *(-128, -127, 127, 255, -32768, -32767, 32767, 65535),
    *(-(2**31), 1 - 2**31, 2**31 - 1, 2**32 - 1, -(2**63), 2**63),
)
# Those of netCDF, CMIP and GRIB, and the largest number in single precision.
_FILLS = (
    *(9.969209968386869e36, 9.96921e36, 9.9692e36, 9.97e36, 9.99e8, 9.999e20, 1e20),
    *(float(f"1e{power}") for power in range(30, 39)),
    *(3.4028235e38, 3.40282347e38, 3.402823e38, 3.40282e38, 3.4e38),
)
_WRITTEN = np.r_[
    np.outer([-1, 1], [*_NINES, *_FILLS, 8888, 88888]).ravel(),
    [*_INTEGER_ENDS, -9.9, -9.99, -9.999, -999.25],
]
# A column may have held its code in single precision, where many nines round up.
_USUAL = np.setdiff1d(
    np.append(_WRITTEN, _WRITTEN.astype(np.float32)),
    np.outer([-1, 1], 10.0 ** np.arange(11)),
)
USUAL = frozenset(_USUAL.tolist())
_PLAIN = -999, 9999  # codes from these outwards need no spread to be judged by
_FIRST_LOOK = 500  # values
_MOST_SUSPECTS = 3  # at each end
_LAST_DIGITS, _FEW = 1e-8, 64  # the relative range of rounding errors, and their number


def usual_within(x: FloatArray) -> FloatArray:
    """Return the usual codes that lie within the range of some values."""
    low, high = np.fmin.reduce(x, initial=np.inf), np.fmax.reduce(x, initial=-np.inf)
    return _USUAL[_USUAL.searchsorted(low) : _USUAL.searchsorted(high, "right")]


def is_far(value: float, gap: float, spread: float, least: float) -> bool:
    """Judge a usual code by its gap to the others, their spread, and their least."""
    if not spread > 0:
        return not _PLAIN[0] < value < _PLAIN[1] and not gap < abs(value) / 2
    return gap > spread or (value <= -99 and least >= 0)


def find_codes(x: FloatArray) -> dict[float, int]:
    """Return each code among some values, and how often it occurs."""
    values = usual_within(x)
    # A few of many values are enough to show that most of those have neighbours.
    if len(values) and len(some := x[thinned(len(x), _FIRST_LOOK)]) < len(x):
        others = some[~np.isin(some, values) & np.isfinite(some)]
        if len(others) > _FIRST_LOOK / 2 and (spread := _spread(others, 3)):
            gaps = np.abs(others[:, None] / 2 - values / 2).min(axis=0)
            values = values[(gaps > spread / 8) | (values < min(others.min(), 0))]
    if not len(values) or not (usual := np.isin(x, values)).any():
        return {}
    others, codes = x[~usual & np.isfinite(x)], {}
    for value, count in zip(*np.unique(x[usual], return_counts=True), strict=True):
        gap = 2 * float(np.abs(others / 2 - value / 2).min(initial=np.inf))
        if is_far(value, gap, _spread(others, count), others.min(initial=np.inf)):
            codes[float(value)] = int(count)
    return codes


def _spread(others: FloatArray, count: int) -> float:
    """Return the range of the central 80%; of all, to judge what may be their tail."""
    some = others[thinned(len(others))] / 2  # so that no difference overflows
    central = np.ptp(np.quantile(some, [0.1, 0.9])) if count > 2 and len(some) else 0
    return 2 * float(central or np.ptp(others / 2 if len(some) else 0))


def without_codes(X: Any) -> tuple[Any, list[Note]]:
    """Return pandas data with NaN in place of their codes, and a note on each code."""
    notes: list[Note] = []
    changed = {}
    for j, (name, column) in enumerate([(None, X)] if X.ndim == 1 else X.items()):
        numeric = column.dtype.kind in "iuf"
        if numeric and (
            codes := find_codes(x := column.to_numpy(float, na_value=np.nan))
        ):
            changed[j] = np.where(np.isin(x, list(codes)), np.nan, x)
            notes += code_notes(codes, name)
    return with_columns(X, changed), notes


def with_columns(X: Any, changed: dict[int, FloatArray]) -> Any:
    """Return pandas data with other values in the columns at some positions."""
    if changed and X.ndim == 1:
        return pd.Series(changed[0], X.index, name=X.name)
    X = X.copy(deep=False) if changed else X
    for j, values in changed.items():
        X.isetitem(j, values)
    return X


def code_notes(codes: dict[float, int], column: Any = None) -> list[Note]:
    """Say which codes were left out, and how often."""
    notes = [Note("code", value=v, times=_times(count)) for v, count in codes.items()]
    named = (Note("in column", column=column, note=note) for note in notes)
    return notes if column is None else list(named)


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"


def suspect_notes(x: FloatArray) -> list[str]:
    """Name the lowest and the highest values, if they repeat far from all others.

    Also say if all values may be one number, but for their rounding errors.
    """
    notes: list[str] = []
    ends = float(x.min()), float(x.max())
    close = 0 < ends[1] - ends[0] < _LAST_DIGITS * abs(ends[0])
    if close and (x % 1).any() and len(np.unique(x)) < _FEW:
        notes.append(Note("rounding errors", value=ends[0]))
    for extreme in (np.min, np.max):
        rest, outer = x / 2, list[str]()  # so that no difference overflows
        while len(outer) < _MOST_SUSPECTS:
            count = np.count_nonzero(own := rest == (value := float(extreme(rest))))
            if not 2 < count <= len(rest) - 4:
                break
            rest = rest[~own]
            outer.append(
                Note("possible code", value=2 * value, times=_times(int(count)))
            )
            gap, spread = (
                np.abs(rest - value).min(),
                np.ptp(np.quantile(rest, [0.1, 0.9])),
            )
            # Zero is a reading: that of a closed valve, or of a dry day. So is the next
            # point of a coarse grid.
            far = value and spread and (gap > spread or value < 0 <= rest.min())
            if far and gap > 3 * np.median(np.diff(np.unique(rest))):
                notes += [note for note in outer if note not in notes]  # and all beyond
    return notes
