"""The types of arrays, and the one layout in which the compiled loops get a series."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.int64]


def as_sample(x: ArrayLike) -> FloatArray:
    """Return ``x`` in the one array layout that the compiled loops are built for."""
    if (sample := np.asarray(x)).dtype.kind == "c":
        raise TypeError("x must hold real numbers; got complex ones")
    if not (sample.dtype == np.float64 and sample.flags.carray):
        sample = np.array(sample, np.float64, order="C")
    if sample.ndim != 1 or sample.size < 2:
        raise ValueError(
            f"x must be one series of at least 2 values; got shape {sample.shape}"
        )
    if not np.isfinite(sample).all():
        raise ValueError("x must be finite; drop its missing and infinite values")
    return sample
