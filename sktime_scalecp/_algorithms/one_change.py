"""Taking the most likely change out of influence values."""

import numpy as np

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._common.typing import FloatArray


def best_split(centred: FloatArray, edge: int) -> int:
    """Return the split, ``edge`` or more from the ends, that explains most variance."""
    n = len(centred)
    sizes = np.arange(edge, n - edge + 1)
    explained = centred.cumsum()[edge - 1 : n - edge] ** 2 / (sizes * (n - 1.0 * sizes))
    return edge + int(explained.argmax())


def without_change(centred: FloatArray) -> FloatArray:
    """Standardise each side of the best split."""
    n = len(centred)
    edge = max(2, min(n // 20, 20))
    if n < 2 * edge:
        return centred.copy()
    split = best_split(centred, edge)
    floor = 1e-12 * (centred @ centred) / n or 1.0
    sides = centre(centred[:split]), centre(centred[split:])
    return np.concatenate([z / (z @ z / len(z) + floor) ** 0.5 for z in sides])
