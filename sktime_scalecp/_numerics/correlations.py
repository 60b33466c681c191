"""Correlations between columns that have gaps, and how two sets of them differ."""

from typing import Any

import numpy as np

from sktime_scalecp._common.arrays import FloatArray


def correlation(values: FloatArray) -> FloatArray:
    """Return centred columns' correlations, each pair on the rows that have both."""
    present = (~np.isnan(values)).astype(float)
    filled = np.nan_to_num(values)
    squares = np.square(filled).T @ present
    with np.errstate(invalid="ignore", divide="ignore"):
        return filled.T @ filled / np.sqrt(squares * squares.T)


def pair_summary(before: FloatArray, after: FloatArray) -> tuple[Any, ...] | None:
    """Return both mean correlations, and the pair that moved most with its own."""
    first, second = np.triu_indices(len(before), 1)
    both = np.array([before[first, second], after[first, second]])
    if not len(known := np.flatnonzero(np.isfinite(both).all(axis=0))):
        return None
    k = known[np.abs(both[1] - both[0])[known].argmax()]
    pair = (int(first[k]), int(second[k])) if len(known) > 1 else ()
    return both[:, known].mean(axis=1).tolist(), pair, both[:, k].tolist()
