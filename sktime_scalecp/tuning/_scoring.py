"""Scores of predicted changes against known ones. Higher is always better."""

import math
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import IntArray
from sktime_scalecp._common.validation import check_number


def as_positions(changes: Any, length: float = math.inf) -> IntArray:
    """Read changes from positions, or a frame from ``predict`` or ``transform``."""
    if isinstance(changes, pd.DataFrame) and "ilocs" in changes:
        changes = changes["ilocs"]
    elif isinstance(changes, pd.DataFrame) and "labels" in changes:
        changes = np.flatnonzero(changes["labels"])
    values = np.atleast_1d(changes)
    numeric = values.ndim == 1 and (values.dtype.kind in "iuf" or not values.size)
    if not numeric or not all(0 <= v < length and v % 1 == 0 for v in values):
        raise ValueError(
            "changes must be whole-number positions within the series, such as [120], "
            f"or [] for none; got {changes!r:.80}"
        )
    if len(np.unique(values)) < len(values):
        raise ValueError(
            "changes must be distinct positions, not a 0/1 label for each row; "
            "numpy.flatnonzero converts those"
        )
    return np.sort(values).astype(np.int64)


def change_f1(true: Any, predicted: Any, margin: float) -> float:
    """Return the F1 score of changes that are matched one to one within ``margin``.

    It is 1 if there are none and none are predicted.

    Examples
    --------
    >>> from sktime_scalecp import change_f1
    >>> change_f1([100], [98, 101, 300], margin=5), change_f1([], [], margin=5)
    (0.5, 1.0)
    """
    if check_number("margin", margin) < 0:
        raise ValueError(f"margin must be at least 0; got {margin}")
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
    true, predicted = as_positions(true, n), as_positions(predicted, n)
    if scoring is None:
        return change_f1(true, predicted, max(5, n / 20) if margin is None else margin)
    if not callable(scoring) or isinstance(scoring, type):
        raise TypeError(
            "scoring must be None, an sktime detection metric or a function of the "
            f"true and the predicted positions; got {scoring!r}"
        )
    if not hasattr(scoring, "get_tag"):
        return float(scoring(true, predicted))
    if scoring.get_tag("lower_is_better") and not (len(true) and len(predicted)):
        # sktime's distances raise here, or call a miss perfect. Count the worst case.
        return 0.0 if len(true) == len(predicted) else -float(n)
    frames = (pd.DataFrame({"ilocs": changes}) for changes in (true, predicted))
    value = scoring(*frames, pd.DataFrame({"X": np.zeros(n)}))
    return -value if scoring.get_tag("lower_is_better") else value
