"""The median absolute deviation."""

import numpy as np

from sktime_scalecp._algorithms.mad_path import mad_path
from sktime_scalecp._algorithms.order import (
    median,
    sort_with_ranks,
    sorted_median,
    sorted_quantile,
)
from sktime_scalecp._algorithms.paths import middle_values
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.validation import as_sample
from sktime_scalecp.scale._base import Scale
from sktime_scalecp.scale._ties import collapse_doubt, rounding, tie_doubts

_SKEWED = 2.5  # standard errors, which 1 symmetric sample in 80 exceeds


def _deviations(x: FloatArray) -> FloatArray:
    x = as_sample(x)
    return np.abs(x - median(x))


def influence_of_the_median(x: FloatArray) -> FloatArray:
    """Return what values do to the MAD by moving the median, times its density.

    The paper leaves this out, since it is 0 for a symmetric law. So it is here, unless
    the densities at one MAD to each side of the median plainly differ.
    """
    centred = x - median(x)
    mad = median(np.abs(centred))
    width = 1.5 * mad * len(x) ** -0.2
    below, middle, above = (
        np.count_nonzero(np.abs(centred - at) < width) for at in (-mad, 0, mad)
    )
    if not middle or (above - below) ** 2 <= _SKEWED**2 * (above + below):
        return np.zeros(len(x))
    return np.sign(centred) * ((below - above) / (2 * middle))


class MAD(Scale):
    """The median absolute deviation, ``median(abs(x - median))``.

    Its influence values assume a symmetric, continuous law; they are all 0 where
    ties make the estimate or its density collapse. ``path`` costs O(n log n).

    Examples
    --------
    >>> from sktime_scalecp import MAD
    >>> MAD().estimate([1, 2, 4, 7, 100])
    3.0
    """

    def estimate(self, x: FloatArray) -> float:
        return median(_deviations(x))

    def path(self, x: FloatArray) -> FloatArray:
        ordered, ranks = sort_with_ranks(as_sample(x))
        lower, upper = middle_values(ordered, ranks)
        return mad_path(ordered, ranks, (lower + upper) / 2)

    def influence(self, x: FloatArray) -> FloatArray:
        deviations = _deviations(x)
        n, ordered = len(deviations), np.sort(deviations)
        mad = sorted_median(ordered)
        spread = sorted_quantile(ordered, 0.75) - sorted_quantile(ordered, 0.25)
        width = spread * n ** (-1 / 3)
        if mad == 0 or spread <= 1e-9 * mad:
            return np.zeros(n)
        near = ordered[np.abs(ordered - mad) < width]
        density = 0.75 * (1 - ((near - mad) / width) ** 2).sum() / (n * width)
        return (deviations <= mad) / -density if density > 0 else np.zeros(n)

    def unit_power(self, x: FloatArray) -> int:
        return 1

    def list_doubts(self, x: FloatArray, influence: FloatArray) -> list[str]:
        if not influence.any():
            return collapse_doubt("the MAD")
        deviations = _deviations(x)
        mad = np.sort(deviations)[len(x) // 2]
        tied = (np.abs(deviations - mad) <= rounding(np.sort(x), mad)).sum()
        # Two deviations are equal by construction when the median is a midpoint.
        return tie_doubts("the MAD", (tied - 2) / len(x), 1.0 * (deviations <= mad))
