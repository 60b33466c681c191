"""The slow part of a fitted level. The rest of it counts as spread.

Pieces follow whatever BIC wants, which includes oscillations and single wet years.
"""

import math
from typing import Any

import numpy as np
from scipy.ndimage import label, maximum_filter1d, minimum_filter1d, uniform_filter1d

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.prefilter._pieces import Pieces

# A curve's hump is slow if it lasts one part in so many of the series. It is a
# judgement of what a plot shows as level.
_SLOW = 8
_TWO_BLOCKS = 2.4  # long ones of the model, in roots of the number of values
# A stretch starts to count as an oscillation at the first number of each pair, and does
# so fully at the second.
_SWINGING = 2.5, 3.5  # ranges travelled; a pulse travels 2, and two full turns 4
_REVERSALS = 8, 12  # of direction; four pulses make 7, and six full turns 12


def swings_of(pieces: Pieces) -> FloatArray | float:
    """Return the pieces' oscillations: what they have beyond their slow level."""
    if not pieces.breaks:
        return 0.0
    fitted, n = pieces.values, len(pieces.values)
    # Steps lie far apart unless they are a square wave.
    width = max(_TWO_BLOCKS * math.sqrt(n), n / _SLOW if pieces.degree else 0)
    width = 2 * int(width / 2) + 1
    slow = _without_humps(fitted, width)
    slow = uniform_filter1d(slow, width) if pieces.degree else slow
    # Next to an oscillation, a level that is flat on one side stays as it is.
    reach = np.minimum(
        *(_ranges(fitted, width, side * (width // 2)) for side in (1, -1))
    )
    return _swinging(fitted, 2 * width + 1) * (fitted - slow).clip(-reach, reach)


def _without_humps(values: FloatArray, width: int) -> FloatArray:
    """Remove peaks and troughs narrower than a width. Steps and trends pass unchanged.

    This is the mean of the two orders of a morphological opening and closing.
    """

    def filtered(first: Any, second: Any) -> FloatArray:
        result = np.pad(values, width, "reflect")
        for pick in (first, second, second, first):
            result = pick(result, width, mode="nearest")
        return result[width:-width]

    low, high = minimum_filter1d, maximum_filter1d
    return (filtered(low, high) + filtered(high, low)) / 2


def _ranges(values: FloatArray, width: int, origin: int = 0) -> FloatArray:
    highs = maximum_filter1d(values, width, origin=origin)
    return highs - minimum_filter1d(values, width, origin=origin)


def _swinging(values: FloatArray, width: int) -> FloatArray:
    """Return, from 0 to 1, how plainly each value lies in an oscillating stretch.

    The level must turn quickly there, and go on for more turns than a few pulses make.
    """
    steps = np.diff(values, prepend=values[0])
    travelled = width * uniform_filter1d(np.abs(steps), width, mode="constant")
    ranges = travelled / (_ranges(values, width) + 1e-9 * np.ptp(values) + 1e-300)
    quick = maximum_filter1d(np.interp(ranges, _SWINGING, [0, 1]), width)
    moves, (stretches, count) = np.flatnonzero(steps), label(quick)
    reversals = moves[1:][np.diff(steps[moves] > 0)]
    counts = np.bincount(stretches[reversals], minlength=count + 1)
    return quick * np.interp(counts, _REVERSALS, [0, 1])[stretches]
