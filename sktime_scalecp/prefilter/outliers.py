"""Making a wild series fit for least squares: clip its spikes, weight its regimes."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.order import median, running_median, thinned

_BLOCK = 32  # values, whose spread is then known to about a fifth
_QUARTILE = 0.75  # of their bends; it is their spread, which a few spikes do not move
_CLIP = 1.5  # local spreads; about 2.8 standard deviations of normal white noise
_BURST = (
    2.0  # local spreads, in three of five steps; normal noise hardly ever does that
)
_MISFIT = 1.4  # median bends; about 2.5 standard deviations of a median of five
# A residual is the filter's own work if it is this many times as large as it would be
# otherwise. Tuned: with less, true shocks are lost.
FAR_LARGER = 3.0
_QUIET = 2.0  # local ranges; no stretch has a wider spread
_NORMAL_SPREAD = 0.5  # local ranges; that of two dozen normal values
_FILL_VALUES = 4  # more distinct values than this, all far out, are a loud regime
_FARTHEST = 1e6  # spreads; squares of more would swallow the other values' digits


def _bends(x: FloatArray) -> FloatArray:
    """Return the size of each second difference, which no level or slope affects.

    For white noise they are as large as the first differences.
    """
    bends = np.empty(len(x))
    np.abs(np.diff(x, 2), out=bends[1:-1])
    bends[0], bends[-1] = bends[min(2, len(x) - 2)], bends[max(-3, 1 - len(x))]
    bends *= (bends > 1e-14 * np.abs(x)) / math.sqrt(3)  # less is rounding error
    return bends


def local_spread(x: FloatArray, share: float = _QUARTILE) -> FloatArray:
    """Return a quantile of the nearby bends."""
    return _block_quantiles(_bends(x), share)


def steadied(spread: FloatArray) -> FloatArray:
    """Draw a local spread towards the usual one, unless it is about twice or half that.

    A limit that follows each chance lull cuts more there, and so makes the lull last.
    """
    logs = np.log(spread / median(spread[thinned(len(spread))]))
    return spread * np.exp(-logs / (1 + np.square(logs / math.log(2))))


def _block_quantiles(steps: FloatArray, share: float) -> FloatArray:
    size = min(_BLOCK, len(steps))
    whole = len(steps) // size * size
    blocks = np.sort(np.concatenate([steps[:whole], steps[-size:]]).reshape(-1, size))
    spread = blocks[:, int(share * size)]
    # Where most steps are ties, the largest says more than the quantile.
    spread = np.where(spread > 1e-9 * blocks[:, -1], spread, blocks[:, -1])
    spread = maximum_filter1d(spread, 3, mode="nearest")
    moving = spread > 1e-9 * spread.max()
    if not moving.any():
        return np.ones(len(steps))
    return np.where(moving, spread, median(spread[moving])).repeat(size)[: len(steps)]


def clip_outliers(x: FloatArray, step: float = 0.0) -> tuple[FloatArray, FloatArray]:
    """Return ``x`` clipped about its running median, and inverse-variance weights.

    Level steps pass unchanged. The weights keep a loud regime's noise out of a fit
    that a quiet regime shares. No stretch is quieter than half the ``step`` of a gauge.
    """
    bends = _bends(x)
    spread = _block_quantiles(bends, _QUARTILE)
    # A short burst is too few steps to raise that, and would be taken for a level.
    burst = running_median(bends)
    if (loud := burst > _BURST * spread).any():
        spread = np.maximum(spread, maximum_filter1d(1.5 * burst * loud, 7))
    middle, limit = _continued(running_median(x)), _CLIP * spread
    clipped = np.minimum(np.maximum(x, middle - limit), middle + limit)
    return clipped, 1 / np.square(np.maximum(_narrowed(spread, x), step / 2))


def _continued(middle: FloatArray) -> FloatArray:
    """Continue a running median in a line to its ends, where a mirror would bend it."""
    return (
        np.pad(middle[2:-2], 2, "reflect", reflect_type="odd")
        if len(middle) > 5
        else middle
    )


def _narrowed(spread: FloatArray, x: FloatArray) -> FloatArray:
    """Bound the spread by the range of the two dozen nearest values.

    The spread is the widest among a hundred values, so it misses a brief quiet regime.
    """
    whole = len(x) // 8 * 8
    highs = lows = x[:whole]
    for _ in range(3):  # pairs of pairs of pairs, which is faster than a reduction
        highs = np.maximum(highs[::2], highs[1::2])
        lows = np.minimum(lows[::2], lows[1::2])
    if len(highs) < 3:
        return spread
    bounds = _QUIET * (maximum_filter1d(highs, 3) - minimum_filter1d(lows, 3))
    spread = spread.copy()
    blocks = spread[:whole].reshape(-1, 8)
    # A stuck sensor is not a precise one.
    quiet = (bounds < blocks[:, 0]) & (bounds > 1e-9 * blocks[:, 0])
    # Far below the spread around it, a stretch gets the spread of normal noise.
    shares = np.maximum(bounds[quiet] / blocks[quiet, 0], _NORMAL_SPREAD / _QUIET)
    blocks[quiet] = (shares * bounds[quiet])[:, None]
    return spread


def without_misfit(residuals: FloatArray, usual: FloatArray) -> FloatArray:
    """Subtract any level that stands out in five neighbouring residuals.

    A pulse, or what the pieces miss of a curve, is no spread. Their median is left
    alone up to the size of the local steps, and removed whole from twice that.
    ``usual`` is the median bend.
    """
    level = running_median(residuals)
    places = np.flatnonzero(np.abs(level) > _MISFIT * usual)
    near = (places[:, None] + np.arange(-2, 3)).clip(0, len(level) - 2)
    steps = np.sort(np.abs(residuals[near + 1] - residuals[near]))[:, 2]
    excess = np.abs(level[places]) / np.maximum(_MISFIT * usual[places], steps) - 1
    residuals = residuals.copy()
    residuals[places] -= level[places] * excess.clip(0, 1)
    return residuals


def without_aftereffects(residuals: FloatArray, values: FloatArray) -> FloatArray:
    """Put the value in place of a residual that only the filter has made large.

    After a steep fall in scale, an autoregression still predicts from loud values. The
    fall would seem to come late by its order.
    """
    sizes = np.abs(residuals[:-4]) / FAR_LARGER
    places = np.flatnonzero(sizes > np.abs(values[:-4]))
    ahead = values[places[:, None] + np.arange(5)]
    calm = sizes[places] > np.ptp(ahead, axis=1)
    residuals = residuals.copy()
    residuals[places[calm]] = ahead[calm, 0] - ahead[calm].mean(axis=1)
    return residuals


def without_wild_values(x: FloatArray, middle: float) -> tuple[FloatArray, float]:
    """Return ``x - middle`` in units of its typical size, and that size.

    What no noise can explain, such as a fill value of 1e20, is pulled in, but stays far
    larger than the rest.
    """
    x = x - middle
    sizes = np.abs(x[thinned(len(x))])
    sizes = sizes if sizes.any() else np.abs(x)
    if not sizes.any():
        return x, 0.0
    unit = median(sizes[sizes > 0])
    if max(x.max(), -x.min()) > (limit := _FARTHEST * unit):
        distinct = np.unique(np.abs(x[np.abs(x) > limit]))
        if len(distinct) > _FILL_VALUES:
            limit = min(10 * distinct[-_FILL_VALUES - 1], 1000 * limit)
        far = np.abs(x) > limit
        drawn = limit * (1 + (np.log(np.abs(x[far])) - np.log(limit)) / 100)
        x[far] = np.copysign(drawn, x[far])
    x /= unit
    return x, unit
