"""Scores of predicted changes against known ones. Higher is always better."""

import math
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note, warn
from sktime_scalecp._common.validation import check_number
from sktime_scalecp._input.changes import as_positions
from sktime_scalecp._input.columns import with_time_as_index
from sktime_scalecp._input.containers import to_pandas
from sktime_scalecp._input.stamps import read_stamps


def change_f1(true: Any, predicted: Any, margin: float) -> float:
    """Return the F1 score of changes that are matched one to one within ``margin``.

    It is 1 if there are none and none are predicted.

    Parameters
    ----------
    true : array-like
        The positions of the true changes.
    predicted : array-like or DataFrame
        Those that were found, or the output of a detector's ``predict``.
    margin : float
        How many rows apart a match may be.

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> from sktime_scalecp import change_f1
    >>> change_f1([100], [98, 101, 300], margin=5), change_f1([], [], margin=5)
    (0.5, 1.0)
    """
    check_number("margin", margin, least=0)
    true, predicted = as_positions(true), as_positions(predicted)
    matches = free = 0
    # On a line, taking the earliest free partner gives the largest matching.
    for change in true:
        free = max(free, int(np.searchsorted(predicted, change - margin)))
        if free < len(predicted) and predicted[free] <= change + margin:
            matches, free = matches + 1, free + 1
    total = len(true) + len(predicted)
    return 2 * matches / total if total else 1.0


def score_series(
    scoring: Any, margin: float | None, true: Any, predicted: Any, X: Any
) -> float:
    """Score one series with ``change_f1``, an sktime metric or a function."""
    n = len(X)
    true, predicted = as_positions(true, n, _index_of(X)), as_positions(predicted, n)
    if scoring is None:
        return change_f1(true, predicted, max(5, n / 20) if margin is None else margin)
    if not callable(scoring) or isinstance(scoring, type):
        raise TypeError(
            "scoring must be None, an sktime detection metric or a function of the "
            f"true and the predicted positions; got {scoring!r}"
        )
    if not hasattr(scoring, "get_tag"):
        return float(scoring(true, predicted))
    frame = pd.DataFrame({"X": np.zeros(n)}, rows := _rows_for(scoring, X))

    def measure(*both: Any) -> float:
        return scoring(*(pd.DataFrame({"ilocs": changes}) for changes in both), frame)

    # Not all of sktime's metrics are tagged rightly, so a hit and a miss are tried.
    hit, miss = measure([n // 2], [n // 2]), measure([n // 2], [0])
    lower = hit < miss or (scoring.get_tag("lower_is_better") and not hit > miss)
    if hit == miss == 0 and not lower:
        warn(Note("blind metric", metric=type(scoring).__name__))
    # On an empty side, sktime's distances raise or call a miss perfect.
    is_distance = lower and not hasattr(scoring, "max_offset")
    value = math.nan
    if len(true) and len(predicted):
        value = measure(true, predicted)
    elif not (is_distance and scoring.get_tag("requires_y_true")):
        with suppress(ValueError):  # as from ``TimeSeriesAUPRC``
            value = measure(true, predicted)
    if not math.isnan(value):
        return -value if lower else value
    # The metric has no opinion. A right "no change" is best, and anything else worst.
    if not len(true) and not len(predicted):
        return 0.0 if lower else 1.0
    if isinstance(rows, pd.DatetimeIndex) and hasattr(scoring, "time_unit"):
        return (rows[0] - rows[-1]) / pd.Timedelta(1, scoring.time_unit)
    return -float(n) if lower else 0.0


def _index_of(X: Any) -> pd.Index | None:
    X = to_pandas(X)
    X = with_time_as_index(X) if isinstance(X, pd.DataFrame) else X
    return X.index if isinstance(X, pd.Series | pd.DataFrame) else None


def _rows_for(metric: Any, X: Any) -> pd.Index:
    """Return the series' dates for offsets that are durations, else positions."""
    offsets = [getattr(metric, name, 0) for name in ("min_offset", "max_offset")]
    if all(isinstance(o, Real) and not isinstance(o, np.timedelta64) for o in offsets):
        return pd.RangeIndex(len(X))
    stamps = None if (index := _index_of(X)) is None else read_stamps(index)
    if stamps is None or stamps.dates is None:
        raise TypeError(
            f"{type(metric).__name__} has durations as offsets, so the series needs "
            "dates; give it some, or give the offsets in rows"
        )
    return stamps.dates
