"""Taking the most likely change out of influence values."""

import numpy as np

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._common.typing import FloatArray


def without_change(centred: FloatArray) -> FloatArray:
    """Standardise each side of the split that explains most variance."""
    n = len(centred)
    edge = max(2, min(n // 20, 20))
    if n < 2 * edge:
        return centred.copy()
    sizes = np.arange(edge, n - edge + 1)
    explained = centred.cumsum()[edge - 1 : n - edge] ** 2 / (sizes * (n - 1.0 * sizes))
    floor = 1e-12 * (centred @ centred) / n or 1.0
    sides = map(centre, np.split(centred, [edge + explained.argmax()]))
    return np.concatenate([z / (z @ z / len(z) + floor) ** 0.5 for z in sides])
