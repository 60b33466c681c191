"""Three questions about the rows of pandas data that many readers ask."""

from typing import Any

import numpy as np
import pandas as pd

_SAMPLED = 40


def has_a_value(X: pd.Series | pd.DataFrame) -> np.ndarray:
    """Mark the rows in which any column has a value."""
    present = X.notna().to_numpy()
    return present if X.ndim == 1 else present.any(axis=1)


def is_default_index(index: pd.Index) -> bool:
    """Return whether these are the numbers from 0 that pandas gives any new table."""
    return index.name is None and index.equals(pd.RangeIndex(len(index)))


def some_of(labels: Any) -> Any:
    """Return a few dozen evenly spaced labels, which is enough to tell their kind."""
    return labels[:: max(1, len(labels) // _SAMPLED)]
