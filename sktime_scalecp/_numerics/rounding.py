"""The step in which values were recorded, and the least spread that it can show.

A gauge shows no spread while the level rests on a mark, and half a step while it lies
between two. So up to about half a step, the recorded spread follows the level and not
the noise.
"""

import math

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.order import median, thinned

_LAST_DIGITS = 1e-12  # values that differ by this share of their size are the same
_STRAY = 0.05  # the share of the moves that may start or end between the marks
_NEW = 0.9  # the share of the moves that reach a new value, on a slope
_COUNT = 0.4  # a series with this share of zeros, and nothing below them, is a count
# Local root mean squares, in steps. Rounding alone can make up the first. From the
# second on, the level moves the recorded variance by under 1% (Sheppard's correction).
UNRESOLVED, RESOLVED = 0.55, 0.75
ROUNDING_ERROR = (
    1.5  # steps; a value that lies farther from its level is no rounding error
)
WINDOW = 25  # values, whose root mean square is known to about a seventh


def resolution(x: FloatArray) -> float:
    """Return the distance between the gauge's marks; it is tiny if there are none.

    It is the least distance between two values, or a small move from one value to the
    next if nearly all moves are multiples of that. So a few values between the marks,
    such as those of a filled gap, do not hide them.

    That holds only if the series comes back to its marks. On a steep slope it does not,
    and its moves and gaps show the slope. The changes from one move to the next are
    then looked at, which are multiples of the step too.
    """
    some = thinned(len(x) - 1)
    eighths = x / 8  # so that no difference overflows
    now, then = eighths[1:][some], eighths[:-1][some]
    values, moves = np.unique(np.append(now, then[0])), np.abs(now - then)
    gaps = np.diff(values)
    gaps = gaps[gaps > _LAST_DIGITS * np.abs(values[1:])]
    moves = moves[moves > _LAST_DIGITS * np.abs(now)]
    if not (len(gaps) and len(moves)):
        return 0.0
    if len(values) > _NEW * len(moves):
        some = thinned(len(x) - 2)
        bends = np.abs(eighths[2:][some] - 2 * eighths[1:-1][some] + eighths[:-2][some])
        bends = bends[bends > _LAST_DIGITS * np.abs(values).max()]
        moves, gaps = (bends, np.append(gaps, bends)) if len(bends) else (moves, gaps)
    small = float(np.sort(moves)[int(_STRAY * len(moves))])
    multiples = np.minimum(moves, small / _LAST_DIGITS) / small
    far = multiples > 0.5 / _LAST_DIGITS  # too far to tell, and so on no mark
    stray = far | (np.abs(multiples - np.rint(multiples)) > 0.01)
    on_marks = _STRAY * len(moves) >= 1 and stray.mean() <= 2 * _STRAY
    return 8 * (small if on_marks else float(gaps.min()))


def rounding_step(x: FloatArray) -> float:
    """Return the resolution, or 0 for a count or rain, whose zeros are exact."""
    return 0.0 if x.min() == 0 and np.mean(x == 0) >= _COUNT else resolution(x)


def dithered(x: FloatArray, step: float) -> tuple[FloatArray, float]:
    """Put a floor under the spread of values that were rounded to ``step``.

    Where their local spread is too small for the gauge, they give way to normal
    quantiles of a constant spread, in an even order. Return the values, which are about
    their level, and the share of them that gave way.
    """
    middle = median(x[thinned(len(x))])
    near = np.abs(x - middle) < ROUNDING_ERROR * step
    if np.count_nonzero(near) < min(WINDOW, len(x)) / 2:
        return x, 0.0
    squares = (np.where(near, x - middle, ROUNDING_ERROR * step) / step) ** 2
    local = np.sqrt(uniform_filter1d(squares, WINDOW).clip(0))
    gone = np.interp(local, [UNRESOLVED, RESOLVED], [1, 0]) * near
    if not gone.any():
        return x, 0.0
    quantiles = ndtri((np.arange(len(x)) + 0.5) * (math.sqrt(5) - 1) / 2 % 1)
    dither = step * (UNRESOLVED + RESOLVED) / 2 * quantiles
    mixed = middle + np.sqrt(1 - gone) * (x - middle) + np.sqrt(gone) * dither
    return mixed, float(gone.mean())
