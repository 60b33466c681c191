"""The paper's process, kept from breaking down."""

import numpy as np

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._algorithms.cusum import first_peak, linear_cusum
from sktime_scalecp._algorithms.order import thinned
from sktime_scalecp._algorithms.ties import has_ties
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.cusum._prefix import Bounds, PrefixCusum
from sktime_scalecp.scale import MAD, Qn, Scale
from sktime_scalecp.scale._mad import influence_of_the_median

# Both are tuned on short series, early outliers and the paper's settings.
_SETTLED = 40  # values, from which a prefix's estimate gets its whole allowance
_FALL = 0.6  # the allowance for a fall at the series' end, over that for a rise
_LONG_ENOUGH = 60  # values, for a smooth scale; the paper's shortest series
_FIRST_FEW = 16  # values; on fewer, even an average gives an outlier too much weight
_TWO_HUMPS = 1.6  # a kurtosis; a coin has 1, a sine 1.5 and uniform values 1.8
_ENOUGH = 5_000  # values, for a kurtosis


class BoundedCusum(PrefixCusum):
    """The paper's process, held near its linear approximation where it breaks down.

    It is the default of the paper's tests. The approximation is the process of
    ``InfluenceCusum``, which has the same limit but needs no estimate on a few values.

    Parameters
    ----------
    gamma : float, default=0
        From 0 to 1/2. The process is divided by ``(t (1 - t)) ** gamma``, with
        ``t = k / n``, which favours changes near the ends.

    Notes
    -----
    The process at ``k`` must have the sign of its approximation, and is at most this
    many times as large, with ``a = min(k / 40, 1)``::

        1 + a              if it speaks for a rise
        1 + 0.6 a k / n    if it speaks for a fall, as an early outlier does

    For a smooth scale on 60 values or more, that holds only below ``k = 16``.

    The approximation itself is used for the MAD and Qn, which are erratic on any short
    prefix, and for a scale that is not smooth if the prefilter has left ties. So it is
    for values in two tight groups, with a kurtosis below 1.6. Their influence values
    hardly vary, so that the paper's limit law does not apply.

    The paper's influence values for the MAD assume a symmetric law. Here they also
    allow for a skewed one.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import BoundedCusum, PrefixCusum, QAlphaDetector
    >>> x = np.append(10, np.random.default_rng(0).normal(size=200))
    >>> processes = BoundedCusum(), PrefixCusum()
    >>> [QAlphaDetector(cusum=one).test(x).reject for one in processes]
    [False, True]
    """

    def scores(self, scale: Scale, x: FloatArray) -> FloatArray:
        influence = scale.influence(x)
        if type(scale) is MAD:  # whose own are 0 or minus one over the density
            influence -= influence.min() * influence_of_the_median(x)
        return influence

    def process(self, scale: Scale, x: FloatArray, influence: FloatArray) -> FloatArray:
        if _needs_the_approximation(scale, x):
            return self._weighted(linear_cusum(influence))
        return super().process(scale, x, influence)

    def peak(
        self, scale: Scale, x: FloatArray, influence: FloatArray, alternative: str
    ) -> tuple[int, float]:
        if _needs_the_approximation(scale, x):
            return first_peak(self._weighted(linear_cusum(influence)), alternative)
        return super().peak(scale, x, influence, alternative)

    def is_exact(self, scale: Scale, n: int) -> bool:
        return is_erratic(scale) or super().is_exact(scale, n)

    def sketch(
        self, scale: Scale, x: FloatArray, influence: FloatArray, peak: int
    ) -> FloatArray:
        if _needs_the_approximation(scale, x):
            return self._weighted(linear_cusum(influence))
        return super().sketch(scale, x, influence, peak)

    def _bounds(self, scale: Scale, influence: FloatArray) -> Bounds:
        n = len(influence)
        reach = _FIRST_FEW if scale.is_smooth and n >= _LONG_ENOUGH else n
        linear, k = linear_cusum(influence[:reach]), np.arange(reach)
        allowance = np.minimum(k / _SETTLED, 1)
        rise, fall = 1 + allowance, 1 + _FALL / n * k * allowance
        return np.minimum(fall * linear, 0), np.maximum(rise * linear, 0)


def is_erratic(scale: Scale) -> bool:
    """Return whether a scale's estimates on short prefixes are of no use."""
    return isinstance(scale, MAD | Qn)


def _needs_the_approximation(scale: Scale, x: FloatArray) -> bool:
    if is_erratic(scale) or (not scale.is_smooth and has_ties(x)):
        return True
    squares = centre(x[thinned(len(x), _ENOUGH)]) ** 2
    return bool(len(squares) * (squares @ squares) < _TWO_HUMPS * squares.sum() ** 2)
