"""Making a wild series fit for least squares: clip its spikes, weight its regimes."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from sktime_scalecp._algorithms.order import median, running_median
from sktime_scalecp._common.typing import FloatArray

_BLOCK = 32
_CLIP = 1.5  # local spreads; about 2.8 standard deviations of normal white noise


def local_spread(x: FloatArray) -> FloatArray:
    """Return the upper quartile of the nearby steps, which ignores the level."""
    steps = x[1:] - x[:-1]
    steps = np.abs(steps - median(steps))
    size = min(_BLOCK, len(steps))
    whole = len(steps) // size * size
    blocks = np.sort(np.concatenate([steps[:whole], steps[-size:]]).reshape(-1, size))
    spread = blocks[:, 3 * size // 4]
    # Where most steps are ties, the largest says more than the quartile.
    spread = np.where(spread > 1e-9 * blocks[:, -1], spread, blocks[:, -1])
    spread = maximum_filter1d(spread, 3, mode="nearest")
    moving = spread > 1e-9 * spread.max()
    if not moving.any():
        return np.ones(len(x))
    return np.where(moving, spread, median(spread[moving])).repeat(size)[: len(x)]


def tame(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return ``x`` clipped about its running median, and inverse-variance weights.

    Level steps pass unchanged. The weights keep a loud regime's noise out of a fit
    that a quiet regime shares.
    """
    spread = local_spread(x)
    middle = running_median(x)
    limit = _CLIP * spread
    return np.minimum(np.maximum(x, middle - limit), middle + limit), spread**-2
