"""Making a wild series fit for least squares: clip its spikes, weight its regimes."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from sktime_scalecp._algorithms.order import (
    median,
    quantile,
    running_median,
)
from sktime_scalecp._common.typing import FloatArray

_BLOCK = 32
_SHORT, _MUCH = 256, 5.0
_CLIP = 1.5  # local spreads; about 2.8 standard deviations of normal white noise
_BURST = 2.0  # local spreads, in three of five steps
_PROBE = 50_021
_WILD = 100.0  # spreads, both local and overall
_FARTHEST = 1e6  # spreads; squares of more would swallow the other values' digits


def local_spread(x: FloatArray, share: float = 0.75) -> FloatArray:
    """Return a quantile of the nearby steps, which ignores the level."""
    steps = x[1:] - x[:-1]
    steps = np.abs(steps - median(steps))
    spread = _block_spread(steps, _BLOCK, share)
    if len(x) <= _SHORT:  # a whole quiet regime can hide beside a loud block
        finer = _block_spread(steps, _BLOCK // 4, share)
        spread = np.where(_MUCH * finer < spread, finer, spread)
    return spread


def _block_spread(steps: FloatArray, size: int, share: float) -> FloatArray:
    size = min(size, len(steps))
    whole = len(steps) // size * size
    blocks = np.sort(np.concatenate([steps[:whole], steps[-size:]]).reshape(-1, size))
    spread = blocks[:, int(share * size)]
    # Where most steps are ties, the largest says more than the quantile.
    spread = np.where(spread > 1e-9 * blocks[:, -1], spread, blocks[:, -1])
    spread = maximum_filter1d(spread, 3, mode="nearest")
    moving = spread > 1e-9 * spread.max()
    if not moving.any():
        return np.ones(len(steps) + 1)
    return np.where(moving, spread, median(spread[moving])).repeat(size)[
        : len(steps) + 1
    ]


def tame(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return ``x`` clipped about its running median, and inverse-variance weights.

    Level steps pass unchanged. The weights keep a loud regime's noise out of a fit
    that a quiet regime shares.
    """
    spread = local_spread(x)
    # A short burst is too few steps to raise that, and would be taken for a level.
    burst = running_median(np.abs(np.diff(x, append=x[-2])))
    if (loud := burst > _BURST * spread).any():
        spread = np.maximum(spread, maximum_filter1d(1.5 * burst * loud, 7))
    middle = running_median(x)
    limit = _CLIP * spread
    return np.minimum(np.maximum(x, middle - limit), middle + limit), spread**-2


def without_wild_values(
    x: FloatArray, middle: float, lone: bool
) -> tuple[FloatArray, float]:
    """Return ``x - middle`` in units of its typical size, and that size.

    What no noise can explain, such as a fill value of 1e20, is pulled in. A run of
    such values stays far larger than the rest. With ``lone``, one or two alone become
    mild outliers.
    """
    x = x - middle
    sizes = np.abs(x[:: 1 + len(x) // _PROBE])
    sizes = sizes if sizes.any() else np.abs(x)
    if not sizes.any():
        return x, 0.0
    unit = median(sizes[sizes > 0])
    if max(x.max(), -x.min()) > (limit := _FARTHEST * unit):
        far = np.abs(x) > limit
        drawn = limit * (1 + (np.log(np.abs(x[far])) - np.log(limit)) / 100)
        x[far] = np.copysign(drawn, x[far])
    x /= unit
    if not lone:
        return x, unit
    nearby = running_median(x)
    sizes = np.abs(x - nearby)
    usual = sizes[:: 1 + len(x) // _PROBE]
    if usual.any() and (wild := sizes > _WILD * quantile(usual[usual > 0], 0.6)).any():
        spread = local_spread(np.where(wild, nearby, x))
        wild &= sizes > _WILD * spread
        x = np.where(wild, nearby + np.copysign(2 * spread, x - nearby), x)
    return x, unit
