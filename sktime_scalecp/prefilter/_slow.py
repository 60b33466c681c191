"""The slow part of a fitted level. The rest of it counts as spread.

Pieces follow whatever BIC wants, which includes oscillations and single wet years.
"""

import math
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.prefilter._pieces import Pieces

_SLOW = 8  # a curve's hump is slow if it lasts one part in so many of the series
_TWO_BLOCKS = 2.4  # long ones of the model, in roots of the number of values
_SWINGING = 2.5, 3.5  # ranges travelled; a pulse travels 2, and two full turns 4


def swings_of(pieces: Pieces, data: FloatArray) -> FloatArray | float:
    """Return the part of the pieces that is not their slow level."""
    return pieces.values - _slow_level(pieces, data) if pieces.breaks else 0.0


def _slow_level(pieces: Pieces, data: FloatArray) -> FloatArray:
    """Return the pieces without their oscillations, and without slight wiggles.

    ``data`` are the values less the pieces.
    """
    fitted, n = pieces.values, len(data)
    # Steps lie far apart unless they are a square wave.
    width = max(_TWO_BLOCKS * math.sqrt(n), n / _SLOW if pieces.degree else 0)
    width = 2 * int(width / 2) + 1
    slow = _without_humps(fitted, width, "reflect")
    slow = uniform_filter1d(slow, width) if pieces.degree else slow
    # Next to an oscillation, a level that is flat on one side stays as it is.
    reach = np.minimum(
        *(_ranges(fitted, width, side * (width // 2)) for side in (1, -1))
    )
    shift = (slow - fitted).clip(-reach, reach)
    return fitted + _swinging(fitted, 2 * width + 1) * shift


def _without_humps(values: FloatArray, width: int, ends: Any) -> FloatArray:
    """Remove peaks and troughs narrower than a width. Steps and trends pass unchanged.

    This is the mean of the two orders of a morphological opening and closing.
    """

    def filtered(first: Any, second: Any) -> FloatArray:
        result = np.pad(values, width, ends)
        for pick in (first, second, second, first):
            result = pick(result, width, mode="nearest")
        return result[width:-width]

    low, high = minimum_filter1d, maximum_filter1d
    return (filtered(low, high) + filtered(high, low)) / 2


def _ranges(values: FloatArray, width: int, origin: int = 0) -> FloatArray:
    highs = maximum_filter1d(values, width, origin=origin)
    return highs - minimum_filter1d(values, width, origin=origin)


def _swinging(values: FloatArray, width: int) -> FloatArray:
    """Return, from 0 to 1, how plainly each value lies in an oscillating stretch."""
    steps = np.abs(np.diff(values, prepend=values[0]))
    travelled = width * uniform_filter1d(steps, width, mode="constant")
    turns = travelled / (_ranges(values, width) + 1e-9 * np.ptp(values) + 1e-300)
    return maximum_filter1d(np.interp(turns, _SWINGING, [0, 1]), width)
