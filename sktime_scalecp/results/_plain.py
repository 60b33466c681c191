"""Parts of a result as the plain values that JSON can hold."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._input.labels import drawn_dates

# The columns of the segmenter's table, which the changes of every result have.
CHANGE_FIELDS = (
    "iloc",
    "label",
    "low",
    "high",
    "scale_ratio",
    "statistic",
    "pvalue",
    "changed",
    "ratio_low",
    "ratio_high",
)


def plain(value: Any) -> Any:
    """Return dicts, lists, text, finite numbers, truth values and None alone."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.bool_ | np.integer | np.floating):
        value = value.item()
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, int):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def label_reader(index: pd.Index) -> Callable[[int], Any]:
    """Return a function from a row to its label: a date, however the index spells it.

    If all dates are at midnight, they have no time of day.
    """
    dates = drawn_dates(index)
    if dates is None:
        return lambda row: index[row]
    daily = dates.is_normalized
    return lambda row: dates[row].date() if daily else dates[row]
