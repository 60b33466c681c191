"""Scale estimators: from data to a path and influence values."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray, as_sample
from sktime_scalecp._common.notes import Note, warn
from sktime_scalecp._common.validation import check_between
from sktime_scalecp._numerics.order import (
    median,
    sort_with_ranks,
    sorted_median,
    sorted_quantile,
    winsorize,
)
from sktime_scalecp.strategies._loops.pairs import (
    count_pairs,
    distance_density,
    neighbour_counts,
    quantile_path,
    select_distance,
)
from sktime_scalecp.strategies._loops.paths import gini_path, mad_path, middle_values
from sktime_scalecp.strategies.base import Strategy

_WARN_ABOVE = 5_000
_REFUSE_ABOVE = 50_000


class Scale(Strategy):
    """Base class of scale estimators.

    A subclass supplies ``estimate``, which must not depend on the order of its
    input. The defaults for ``path`` and ``influence`` call it n times each, so they
    warn above 5,000 observations and refuse above 50,000. Override them for speed.
    The other four methods are optional too. A subclass that redefines ``estimate``
    loses its parent's versions of all six, since they describe another estimate.

    Attributes
    ----------
    is_smooth : bool, default=False
        True for an average, such as the variance. Ties and early outliers do not upset
        its test, so the defaults neither spread the ties nor bound its process.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import Scale
    >>> class StandardDeviation(Scale):
    ...     def estimate(self, x):
    ...         return np.std(x, ddof=1)
    >>> StandardDeviation().path([0.0, 2.0, 4.0]).round(2).tolist()
    [nan, 1.41, 2.0]
    """

    is_smooth: bool = False

    _built_on = {
        "estimate": ("path", "influence", "unit_power", "is_smooth"),
        "path": ("distance_ranks",),
        "influence": ("cusum_scores", "list_doubts"),
    }
    # Release 0.1.0 had these methods, and its cloudpickles of a user's scale name them.
    _degree = _doubts = _peak = _scores = _sketch = None

    def estimate(self, x: FloatArray) -> float:
        """Return the scale of a sample.

        Parameters
        ----------
        x : array-like
            At least two finite values, in any order.

        Returns
        -------
        float
            The estimate, in the data's unit or its square.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define estimate(x), the scale of a sample"
        )

    def path(self, x: FloatArray) -> FloatArray:
        """Return the estimate on every beginning of a series.

        Parameters
        ----------
        x : ndarray
            The observations, in time order and without missing values.

        Returns
        -------
        ndarray
            Entry ``k - 1`` is the estimate on ``x[:k]``. The first is NaN.
        """
        x = self._short_sample(x, "path")
        estimates = [self.estimate(x[:k].copy()) for k in range(2, len(x) + 1)]
        return np.array([np.nan, *estimates], dtype=float)

    def influence(self, x: FloatArray) -> FloatArray:
        """Return each observation's influence on the estimate, up to a constant.

        The default is the jackknife. That is inconsistent for an estimate built
        on a few order statistics, which shows as a handful of distinct values; then
        each observation is given extra weight instead, enough to move a quantile.

        Parameters
        ----------
        x : ndarray
            The observations, in time order and without missing values.

        Returns
        -------
        ndarray
            One value for each observation.
        """
        x = self._short_sample(x, "influence")
        n, whole = len(x), self.estimate(x.copy())
        values, back = np.unique(x, return_inverse=True)
        place = np.empty(len(values), np.int64)
        place[back] = np.arange(n)
        effects = np.array([whole - self.estimate(np.delete(x, i)) for i in place])
        jumps = np.diff(np.sort(effects)) > 1e-6 * np.ptp(effects)
        if jumps.sum() + 1 > min(10, len(values) / 4):
            return (n - 1) * effects[back]
        copies = math.ceil(n ** (2 / 3) / 2)
        tilted = [self.estimate(np.append(x, np.full(copies, v))) for v in values]
        return (np.array(tilted)[back] - whole) * n / copies

    def unit_power(self, x: FloatArray) -> int:
        """Return 2 for an estimate in the data's unit squared, and otherwise 1.

        Parameters
        ----------
        x : ndarray
            A sample on which to try the estimate.

        Returns
        -------
        {1, 2}
            The power of the unit.
        """
        plain, doubled = self.estimate(x.copy()), self.estimate(2 * x)
        return 2 if plain > 0 and math.isclose(doubled, 4 * plain, rel_tol=1e-6) else 1

    def cusum_scores(self, x: FloatArray) -> FloatArray:
        """Return the values whose cumulative sums ``InfluenceCusum`` follows.

        Parameters
        ----------
        x : ndarray
            The observations, in time order and without missing values.

        Returns
        -------
        ndarray
            One value for each observation; by default, its influence.
        """
        return self.influence(x)

    def list_doubts(self, x: FloatArray, influence: FloatArray) -> list[str]:
        """Return reasons to distrust a test of ``x`` with this scale.

        Parameters
        ----------
        x : ndarray
            The observations, in time order and without missing values.
        influence : ndarray
            The centred influence values.

        Returns
        -------
        list of str
            Each becomes a warning, and a note of the result.
        """
        return []

    def distance_ranks(self, sizes: IntArray) -> IntArray | None:
        """Return the estimate's rank among the pairwise distances, for each size.

        A scale that is such an order statistic lets ``PrefixCusum`` find its maximum
        without the whole path. For any other scale this is None.

        Parameters
        ----------
        sizes : ndarray of int64
            Sample sizes.

        Returns
        -------
        ndarray of int64, or None
            The ranks, counted from 1.
        """
        return None

    def _short_sample(self, x: FloatArray, method: str) -> FloatArray:
        x = as_sample(x)
        message = Note(
            "no shortcut", scale=type(self).__name__, method=method, count=len(x)
        )
        if len(x) > _REFUSE_ABOVE:
            raise ValueError(f"{message} (the limit is {_REFUSE_ABOVE:,})")
        if len(x) > _WARN_ABOVE:
            warn(message)
        return x


# --- When ties make a quantile scale's test unreliable.

# The largest tolerated jump of the studentised process; its 5% point is 1.36.
_LARGEST_JUMP = 0.5


def rounding(ordered: FloatArray, value: float) -> float:
    """Return how far apart two distances near ``value`` may be by rounding alone."""
    return 4 * math.ulp(abs(ordered[len(ordered) // 2]) + value) + 1e-9 * value


def collapse_doubt(name: str) -> list[str]:
    return [Note("collapse on ties", scale=name)]


def tie_doubts(name: str, share: float, indicators: FloatArray) -> list[str]:
    """Doubt a quantile that is tied with a ``share`` of the values it is taken from.

    The path then moves in steps. ``indicators`` are the influence values times the
    density, so one step moves the studentised process by the ratio below.
    """
    if share * math.sqrt(len(indicators)) <= _LARGEST_JUMP * np.std(indicators):
        return []
    return [Note("many ties", scale=name)]


# --- Scales that average deviations: efficient, but moved by any single outlier.


def _deviations(x: FloatArray, middle: Callable[[FloatArray], float]) -> FloatArray:
    x = as_sample(x)
    x = x - x[0]  # an offset would cost a mean or a midpoint its last digits
    x -= middle(x)
    return np.abs(x, out=x)


def _squares(x: FloatArray) -> FloatArray:
    deviations = _deviations(x, np.mean)
    return np.square(deviations, out=deviations)


class Variance(Scale):
    """The sample variance, ``sum((x - mean)**2) / (n - 1)``.

    Its test needs a finite fourth moment. ``path`` costs O(n).

    Examples
    --------
    >>> from sktime_scalecp import Variance
    >>> Variance().estimate([1, 2, 6])
    7.0
    """

    is_smooth = True

    def estimate(self, x: FloatArray) -> float:
        return float(_squares(x).sum() / (len(x) - 1))

    def path(self, x: FloatArray) -> FloatArray:
        # Welford's update, about the first value so that an offset costs no digits.
        x, counts = as_sample(x), np.arange(1.0, len(x))
        steps = x[1:] - x[0] - (x[:-1] - x[0]).cumsum() / counts
        return np.append(np.nan, (steps**2 * counts / (counts + 1)).cumsum() / counts)

    def influence(self, x: FloatArray) -> FloatArray:
        return _squares(x)

    def unit_power(self, x: FloatArray) -> int:
        return 2


class MeanDeviation(Scale):
    """The mean deviation about the median, ``sum(abs(x - median)) / (n - 1)``.

    ``path`` costs one sort.

    Examples
    --------
    >>> from sktime_scalecp import MeanDeviation
    >>> MeanDeviation().estimate([1, 2, 6])
    2.5
    """

    is_smooth = True

    def estimate(self, x: FloatArray) -> float:
        return float(_deviations(x, median).sum() / (len(x) - 1))

    def path(self, x: FloatArray) -> FloatArray:
        x = as_sample(x)
        lower, upper = middle_values(*sort_with_ranks(x))
        # A new value adds its distance from the middle of the values before it.
        added = np.clip(x[1:], lower[:-1], upper[:-1], out=lower[:-1])
        added -= x[1:]
        path = np.full(len(x), np.nan)
        np.cumsum(np.abs(added, out=added), out=path[1:])
        path[1:] /= np.arange(1.0, len(x))
        return path

    def influence(self, x: FloatArray) -> FloatArray:
        return _deviations(x, median)

    def unit_power(self, x: FloatArray) -> int:
        return 1


class GiniMeanDifference(Scale):
    """Gini's mean difference: the mean of all distances ``abs(x[i] - x[j])``.

    It is 98% efficient at the normal law, and its test needs only a finite
    variance. ``path`` costs O(n log n).

    Examples
    --------
    >>> from sktime_scalecp import GiniMeanDifference
    >>> GiniMeanDifference().estimate([1, 2, 7])
    4.0
    """

    is_smooth = True

    def estimate(self, x: FloatArray) -> float:
        ordered = np.sort(as_sample(x))
        n, below = len(ordered), np.arange(1.0, len(ordered))
        # Each gap between neighbours lies within below * (n - below) distances.
        total = ((ordered[1:] - ordered[:-1]) * below * (n - below)).sum()
        return float(2 * total / (n * (n - 1)))

    def path(self, x: FloatArray) -> FloatArray:
        x = as_sample(x)
        return gini_path(x, sort_with_ranks(x)[1])

    def influence(self, x: FloatArray) -> FloatArray:
        x = as_sample(x)
        n, order = len(x), x.argsort()
        ordered = x[order]
        ordered -= ordered[n // 2]
        # The i-th smallest value is (2 i - n) x + total - 2 sum from all the others.
        sums = ordered.cumsum()
        sums -= sums[-1] / 2
        ordered *= np.arange(1 - n / 2, n / 2 + 0.5)
        ordered -= sums
        ordered *= 4 / n
        sums[order] = ordered
        return sums

    def unit_power(self, x: FloatArray) -> int:
        return 1


# --- The median absolute deviation.

_SKEWED = 2.5  # standard errors, which 1 symmetric sample in 80 exceeds


def _distances_from_median(x: FloatArray) -> FloatArray:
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
        return median(_distances_from_median(x))

    def path(self, x: FloatArray) -> FloatArray:
        ordered, ranks = sort_with_ranks(as_sample(x))
        lower, upper = middle_values(ordered, ranks)
        return mad_path(ordered, ranks, (lower + upper) / 2)

    def influence(self, x: FloatArray) -> FloatArray:
        deviations = _distances_from_median(x)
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
        deviations = _distances_from_median(x)
        mad = np.sort(deviations)[len(x) // 2]
        tied = (np.abs(deviations - mad) <= rounding(np.sort(x), mad)).sum()
        # Two deviations are equal by construction when the median is a midpoint.
        return tie_doubts("the MAD", (tied - 2) / len(x), 1.0 * (deviations <= mad))


# --- Scales that are quantiles of the pairwise distances.

_LONG_PATH = 50_000


class _DistanceQuantile(Scale):
    def _rank(self, size: Any) -> Any:
        """Return the estimate's rank among the distances, for one size or an array."""
        raise NotImplementedError

    def _select(self, ordered: FloatArray) -> float:
        return select_distance(ordered, int(self._rank(len(ordered))))

    def estimate(self, x: FloatArray) -> float:
        return self._select(np.sort(as_sample(x)))

    def path(self, x: FloatArray) -> FloatArray:
        x = as_sample(x)
        if len(x) > _LONG_PATH:
            warn(Note("whole path", scale=type(self).__name__, count=len(x)))
        return quantile_path(x, self._rank(np.arange(len(x) + 1, dtype=np.int64)))

    def influence(self, x: FloatArray) -> FloatArray:
        ordered, ranks = sort_with_ranks(as_sample(x))
        n = len(ordered)
        pairs = n * (n - 1) // 2
        quantile = self._select(ordered)
        lower, upper = (select_distance(ordered, -(-i * pairs // 4)) for i in (1, 3))
        if quantile == 0 or upper - lower <= 1e-9 * upper:
            return np.zeros(n)
        density = distance_density(ordered, quantile, (upper - lower) * n ** (-1 / 3))
        return neighbour_counts(ordered, quantile)[ranks] * (-2 / (n * density))

    def unit_power(self, x: FloatArray) -> int:
        return 1

    def list_doubts(self, x: FloatArray, influence: FloatArray) -> list[str]:
        name = type(self).__name__
        if not influence.any():
            return collapse_doubt(name)
        n, ordered = len(x), np.sort(x)
        quantile = self._select(ordered)
        slack = rounding(ordered, quantile)
        tied = count_pairs(ordered, quantile + slack)
        tied -= count_pairs(ordered, quantile - slack)
        if tied <= 2:
            return []
        indicators = neighbour_counts(ordered, quantile) * (2 / n)
        return tie_doubts(name, tied / (n * (n - 1) / 2), indicators)

    def distance_ranks(self, sizes: IntArray) -> IntArray | None:
        # Counts of pairs pass 32 bits, the default on Windows before NumPy 2.
        return self._rank(np.asarray(sizes, np.int64))


class QAlpha(_DistanceQuantile):
    """The ``ceil(alpha * N)``-th smallest of the ``N`` distances ``abs(x[i] - x[j])``.

    It needs no moments, but continuous data: its influence values are all 0 where
    ties make the estimate or its density collapse. A test costs about O(n log n).
    The whole ``path`` costs O(n² log n), and warns above 50,000 observations.

    Parameters
    ----------
    alpha : float, default=0.8
        The quantile, between 0 and 1. The paper recommends 0.7 to 0.9.

    Examples
    --------
    >>> from sktime_scalecp import QAlpha
    >>> QAlpha(alpha=0.5).estimate([1, 2, 4, 8, 100])
    6.0
    """

    _examples = [{}, {"alpha": 0.5}]

    def __init__(self, alpha: float = 0.8) -> None:
        self.alpha = alpha
        super().__init__()

    def check_settings(self) -> None:
        check_between("alpha", self.alpha)

    def _rank(self, size: Any) -> Any:
        self.check_settings()
        # str() reads float32(0.8) as 0.8. The factor keeps a product that rounding
        # has pushed just past a whole number from going up to the next.
        alpha = float(str(self.alpha) if type(self.alpha) is np.float32 else self.alpha)
        place = alpha * (size * (size - 1) // 2) * (1 - 2 * math.ulp(1.0))
        return np.ceil(place).astype(np.int64)


class Qn(_DistanceQuantile):
    """Rousseeuw and Croux's Qn: the ``h (h - 1) / 2``-th smallest distance.

    Here ``h = n // 2 + 1``. The estimate is very robust, but erratic on a few values.
    Costs and ties are as for ``QAlpha``.

    Examples
    --------
    >>> from sktime_scalecp import Qn
    >>> Qn().estimate([1, 2, 4, 8, 100])
    3.0
    """

    def _rank(self, size: Any) -> Any:
        half = size // 2 + 1
        return half * (half - 1) // 2


# --- Any scale, made resistant by pulling in the farthest observations.


class Winsorized(Scale):
    """Another scale, of the data clipped at a quantile of their deviations.

    Deviations are from the median. The result needs no moments. Its path is
    quadratic, so on long series use it with ``InfluenceCusum``.

    Parameters
    ----------
    scale : Scale, optional
        The scale of the clipped data. ``None`` means Gini's mean difference.
    quantile : float, default=0.95
        The share of the observations that stay as they are.

    Examples
    --------
    >>> from sktime_scalecp import Variance, Winsorized
    >>> Winsorized(Variance(), quantile=0.75).estimate([1, 2, 3, 4, 100])
    2.5
    """

    _slots = {"scale": GiniMeanDifference}
    _examples = [{}, {"scale": GiniMeanDifference(), "quantile": 0.9}]

    def __init__(self, scale: Scale | None = None, quantile: float = 0.95) -> None:
        self.scale = scale
        self.quantile = quantile
        super().__init__()

    def check_settings(self) -> None:
        self._part("scale", Scale)
        check_between("quantile", self.quantile, 0.5)

    def _clipped(self, x: FloatArray) -> FloatArray:
        return winsorize(as_sample(x), check_between("quantile", self.quantile, 0.5))

    def estimate(self, x: FloatArray) -> float:
        return self._part("scale", Scale).estimate(self._clipped(x))

    def influence(self, x: FloatArray) -> FloatArray:
        # The effect on the clipping point is added to the other scale's influence.
        x, inner = as_sample(x), self._part("scale", Scale)
        clipped, step = self._clipped(x), (1 - self.quantile) / 2
        lower, upper = (
            inner.estimate(winsorize(x, self.quantile + move)) for move in (-step, step)
        )
        beyond = np.abs(clipped) >= np.abs(clipped).max()
        return inner.influence(clipped.copy()) + beyond * ((upper - lower) / (2 * step))

    def cusum_scores(self, x: FloatArray) -> FloatArray:
        # Both sides of a change share one clipping point, so its effect cancels.
        return self._part("scale", Scale).cusum_scores(self._clipped(x))

    def unit_power(self, x: FloatArray) -> int:
        return self._part("scale", Scale).unit_power(x)

    def list_doubts(self, x: FloatArray, influence: FloatArray) -> list[str]:
        inner = self._part("scale", Scale)
        return inner.list_doubts(self._clipped(x), influence)
