"""A series' index: whether it runs forward in time, and how new rows join it."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

_DATE_KINDS = ("date", "datetime", "datetime64", "period", "timedelta", "timedelta64")


def check_index(index: pd.Index) -> pd.Index:
    """Refuse an index that runs backwards or stacks several series.

    Labels that are not times pass as they are, and rows are never reordered.
    """
    times = index
    if isinstance(index, pd.MultiIndex):
        if index.nlevels > 1 and index.droplevel(-1).nunique() > 1:
            raise ValueError(
                "X has a MultiIndex that holds several series; select one, or test "
                "them all with scan()"
            )
        times = index.get_level_values(-1)
    if isinstance(times, pd.CategoricalIndex):
        times = pd.Index(np.asarray(times))
    if times.inferred_type != "string" and times.is_monotonic_increasing:
        return index
    times = times.dropna()
    if times.inferred_type == "string":
        _check_order(date_readings(times), "pandas.to_datetime and sort_index()")
    elif times.inferred_type in _DATE_KINDS or (
        times.dtype.kind in "iuf" and times.is_monotonic_decreasing
    ):
        _check_order([times], "X.sort_index()")
    return index


def _check_order(readings: list[pd.Index], remedy: str) -> None:
    if not readings or any(times.is_monotonic_increasing for times in readings):
        return
    backwards = any(times.is_monotonic_decreasing for times in readings)
    fault = "runs newest first (descending)" if backwards else "is not in time order"
    raise ValueError(f"X's index {fault}; sort it oldest first with {remedy}")


def date_readings(labels: pd.Index) -> list[pd.Index]:
    """Return each way to read text labels as dates: 01/02/2024 has two."""
    # Month names alone, and labels such as "t1", would parse as meaningless dates.
    if not labels.str.contains(r"\d{4}|\d\d?[-/.]\d\d?[-/.]\d\d").all():
        return []
    if labels.str.fullmatch(r"\d+").all():
        numbers = pd.Index(pd.to_numeric(labels))
        return [numbers] if numbers.is_monotonic_decreasing else []
    readings = []
    year_first = labels.str.match(r"\d{4}").all()
    for dayfirst in (False,) if year_first else (False, True):
        for layout in (None, "mixed"):
            with warnings.catch_warnings(), suppress(ValueError, OverflowError):
                warnings.simplefilter("ignore")
                readings.append(
                    pd.to_datetime(labels, dayfirst=dayfirst, format=layout, utc=True)
                )
                break
    return readings


def extend(old: Any, new: Any, *, labelled: bool) -> Any:
    """Return the pandas data ``old`` with the rows of ``new``.

    Rows that came without labels continue the old index. Labelled rows replace old
    ones with the same label, as elsewhere in sktime, unless labels repeat anyway.
    """
    if not labelled:
        new = new.set_axis(_continuation(old.index, len(new)))
    elif len(new) and _family(old.index) != _family(new.index):
        raise TypeError(
            f"update needs the kind of index that fit saw, {old.index.dtype}; got "
            f"{new.index.dtype}"
        )
    if isinstance(new, pd.Series):
        new = new.rename(old.name)
    if old.index.is_unique and new.index.isin(old.index).any():
        old = old[~old.index.isin(new.index)]
    joined = pd.concat([old, new])
    if old.index.is_monotonic_increasing and old.index.inferred_type != "string":
        joined = joined.sort_index(kind="stable")
    check_index(joined.index)
    return joined


def _family(index: pd.Index) -> object:
    if index.dtype.kind in "iuf":
        return "number"
    return index.dtype.kind, getattr(index, "tz", None) is None, index.inferred_type


def _continuation(index: pd.Index, length: int) -> pd.Index:
    if index.dtype.kind in "iu":
        step = index.step if isinstance(index, pd.RangeIndex) else 1
        return pd.RangeIndex(index[-1] + step, index[-1] + step * (length + 1), step)
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index[-1] + 1, periods=length)
    if isinstance(index, pd.DatetimeIndex) and (
        step := index.freq or index.inferred_freq
    ):
        return pd.date_range(index[-1], periods=length + 1, freq=step)[1:]
    raise TypeError(
        "update cannot tell the labels of the new values; pass them as a Series with "
        "an index like the one that fit saw"
    )
