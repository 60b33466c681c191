"""Making a wild series fit for least squares: clip its spikes, weight its regimes."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from sktime_scalecp._algorithms.order import median, quantile, running_median
from sktime_scalecp._common.typing import FloatArray

_BLOCK = 32
_CLIP = 1.5  # local spreads; about 2.8 standard deviations of normal white noise
_WILD = 100.0  # spreads, both local and overall
_FARTHEST = 1e6  # spreads; squares of more would swallow the other values' digits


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


def without_wild_values(x: FloatArray) -> FloatArray:
    """Pull in what no noise can explain, such as a fill value of 1e20.

    A lone wild value becomes a mild outlier. A run of them is drawn in on a
    logarithmic scale, so that it stays what it was: far larger than the rest.
    """
    middle = median(x)
    sizes = np.abs(x - middle)
    if not sizes.any():
        return x
    limit = _FARTHEST * median(sizes[sizes > 0])
    if (far := sizes > limit).any():
        x = x.copy()
        drawn = limit * (1 + (np.log(sizes[far]) - np.log(limit)) / 100)
        x[far] = middle + np.copysign(drawn, x[far] - middle)
    nearby = running_median(x)
    sizes = np.abs(x - nearby)
    if not sizes.any():
        return x
    wild = sizes > _WILD * quantile(sizes[sizes > 0], 0.6)
    if wild.any():
        spread = local_spread(np.where(wild, nearby, x))
        wild &= sizes > _WILD * spread
        x = np.where(wild, nearby + np.copysign(2 * spread, x - nearby), x)
    return x
