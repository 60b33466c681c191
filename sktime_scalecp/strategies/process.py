"""The processes whose maximum is the statistic."""

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.validation import check_number
from sktime_scalecp._numerics.autocovariance import centre
from sktime_scalecp._numerics.cusum import SIDES, first_peak, linear_cusum, path_cusum
from sktime_scalecp._numerics.order import thinned
from sktime_scalecp._numerics.ties import has_ties
from sktime_scalecp.strategies._loops.pair_search import quantile_peak, sorted_prefix
from sktime_scalecp.strategies._loops.pairs import select_distance
from sktime_scalecp.strategies.base import Strategy
from sktime_scalecp.strategies.scale import MAD, Qn, Scale, influence_of_the_median


class Cusum(Strategy):
    """Base class of processes. A subclass supplies ``process``; the rest is optional.

    A detector divides the process by ``sqrt(n)`` and the long-run deviation of
    ``scores``. With no change, the quotient should tend to a Brownian bridge;
    otherwise use a resampling calibration.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import Cusum
    >>> class FromTheEnd(Cusum):
    ...     def process(self, scale, x, influence):
    ...         return np.r_[0, influence[:0:-1].cumsum()[::-1]]
    """

    gamma: float = 0.0  # if the process is divided by (t (1 - t)) ** gamma

    _built_on = {"process": ("peak", "is_exact", "sketch")}

    def linear(self) -> "Cusum | None":
        """Return the process for resampled influence values; None for their sum."""
        return None

    def scores(self, scale: Scale, x: FloatArray) -> FloatArray:
        """Return the values whose long-run variance studentises the process.

        The other methods get them, centred, as ``influence``.

        Parameters
        ----------
        scale : Scale
            The detector's scale estimator.
        x : ndarray
            The observations, in time order and without missing values.

        Returns
        -------
        ndarray
            One value for each observation.
        """
        return scale.influence(x)

    def process(self, scale: Scale, x: FloatArray, influence: FloatArray) -> FloatArray:
        """Return at entry ``k`` the evidence for a rise after ``k`` observations.

        Evidence for a fall is negative, and entry 0 is 0.

        Parameters
        ----------
        scale : Scale
            The detector's scale estimator.
        x : ndarray
            The observations, in time order and without missing values.
        influence : ndarray
            The centred influence values.

        Returns
        -------
        ndarray
            One value for each observation, not yet studentised.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define process(scale, x, influence)"
        )

    def peak(
        self, scale: Scale, x: FloatArray, influence: FloatArray, alternative: str
    ) -> tuple[int, float]:
        """Return the first ``k`` that speaks most for the alternative, and how much.

        Parameters
        ----------
        scale : Scale
            The detector's scale estimator.
        x : ndarray
            The observations, in time order and without missing values.
        influence : ndarray
            The centred influence values.
        alternative : {"two-sided", "increase", "decrease"}
            Which changes count.

        Returns
        -------
        k : int
            The number of observations before the maximum.
        height : float
            The maximum, not yet studentised.
        """
        process = self.process(scale, x, influence)
        if len(process) != len(x):
            raise ValueError(
                f"{type(self).__name__}.process must return one value for each of the "
                f"{len(x)} observations; got {len(process)}"
            )
        return first_peak(process, alternative)

    def is_exact(self, scale: Scale, n: int) -> bool:
        """Return whether ``sketch`` equals ``process`` on ``n`` observations.

        Parameters
        ----------
        scale : Scale
            The detector's scale estimator.
        n : int
            The number of observations.

        Returns
        -------
        bool
            False if ``sketch`` interpolates.
        """
        return True

    def sketch(
        self, scale: Scale, x: FloatArray, influence: FloatArray, peak: int
    ) -> FloatArray:
        """Return the process for a result to show. It must be exact at ``peak``.

        Parameters
        ----------
        scale : Scale
            The detector's scale estimator.
        x : ndarray
            The observations, in time order and without missing values.
        influence : ndarray
            The centred influence values.
        peak : int
            The position of the process's maximum.

        Returns
        -------
        ndarray
            One value for each observation.
        """
        return self.process(scale, x, influence)


# --- The weight that the built-in processes share.


class WeightedCusum(Cusum):
    _examples = [{}, {"gamma": 0.25}]

    def __init__(self, gamma: float = 0.0) -> None:
        self.gamma = gamma
        super().__init__()

    def check_settings(self) -> None:
        check_number("gamma", self.gamma, 0, 0.5)

    def _weighted(self, process: FloatArray) -> FloatArray:
        if self.gamma:
            t = np.arange(1, len(process)) / len(process)
            process[1:] /= (t * (1 - t)) ** self.gamma
        return process


# --- The paper's process.

# For quantiles of distances, whose whole path is quadratic.
_SEARCH_ABOVE = 256  # below this the whole path is the quicker way to its maximum
_SKETCH_ABOVE = 10_000
_SKETCH_POINTS = 200

Bounds = tuple[FloatArray, FloatArray]  # the least and the greatest value at each k


class PrefixCusum(WeightedCusum):
    """The paper's process, ``k (s_n - s_k)``, from the scale of each prefix.

    With ``prefilter=NoFilter()`` it gives the test exactly as published.

    Parameters
    ----------
    gamma : float, default=0
        From 0 to 1/2. The process is divided by ``(t (1 - t)) ** gamma``, with
        ``t = k / n``, which favours changes near the ends. Q-alpha and Qn then need
        their whole path, which is quadratic.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector, NoFilter, PrefixCusum
    >>> published = GiniDetector(prefilter=NoFilter(), cusum=PrefixCusum())
    """

    def _bounds(self, scale: Scale, influence: FloatArray) -> Bounds | None:
        """Return what the process is clipped to, before it is weighted.

        For a smooth scale, the bounds may end before the process does.
        """
        return None

    def process(self, scale: Scale, x: FloatArray, influence: FloatArray) -> FloatArray:
        path = np.asarray(scale.path(x), dtype=float)
        if path.shape != x.shape:
            raise ValueError(
                f"{type(scale).__name__}.path must return one value for each of the "
                f"{len(x)} observations; got shape {path.shape}"
            )
        undefined = np.flatnonzero(~np.isfinite(path[1:]))
        if len(undefined):
            raise ValueError(
                f"{type(scale).__name__} gave {path[undefined[0] + 1]} for the first "
                f"{undefined[0] + 2} observations; its estimate must be finite for "
                "every sample of 2 or more"
            )
        process, bounds = path_cusum(path), self._bounds(scale, influence)
        if bounds:
            first = process[: len(bounds[0])]
            np.minimum(np.maximum(first, bounds[0]), bounds[1], out=first)
        return self._weighted(process)

    def peak(
        self, scale: Scale, x: FloatArray, influence: FloatArray, alternative: str
    ) -> tuple[int, float]:
        n = len(x)
        sizes = np.arange(n + 1, dtype=np.int64)
        ranks = scale.distance_ranks(sizes) if n > _SEARCH_ABOVE else None
        if ranks is None or self.gamma:
            return super().peak(scale, x, influence, alternative)
        bounds = self._bounds(scale, influence)
        return quantile_peak(x, ranks, SIDES[alternative], bounds)

    def is_exact(self, scale: Scale, n: int) -> bool:
        return (
            n <= _SKETCH_ABOVE
            or bool(self.gamma)
            or scale.distance_ranks(np.array([n], np.int64)) is None
        )

    def sketch(
        self, scale: Scale, x: FloatArray, influence: FloatArray, peak: int
    ) -> FloatArray:
        n = len(x)
        grid = np.linspace(2, n, _SKETCH_POINTS).astype(np.int64)
        sizes = np.union1d(grid, max(peak, 2))
        ranks = scale.distance_ranks(sizes)
        if ranks is None or self.is_exact(scale, n):
            return self.process(scale, x, influence)
        times = np.argsort(x)
        ordered = x[times]
        estimates: list[float] = []
        for size, rank in zip(sizes.tolist(), ranks.tolist(), strict=True):
            near = tuple(
                last * step for last in estimates[-1:] for step in (0.99, 1.01)
            )
            prefix = sorted_prefix(ordered, times, size)
            estimates.append(select_distance(prefix, rank, near))
        exact = sizes * (estimates[-1] - np.array(estimates))
        if bounds := self._bounds(scale, influence):
            exact[:-1] = exact[:-1].clip(*(bound[sizes[:-1]] for bound in bounds))
        return np.interp(np.arange(n), sizes, exact, left=0.0)


# --- The process of summed influence values.


class InfluenceCusum(WeightedCusum):
    """The cumulative sum of the centred influence values.

    It has the limit of the paper's process, but it is symmetric in time, free of
    the noise of estimates on a few observations, and costs O(n) for any scale.

    Parameters
    ----------
    gamma : float, default=0
        From 0 to 1/2. The process is divided by ``(t (1 - t)) ** gamma``, with
        ``t = k / n``, which favours changes near the ends.

    Examples
    --------
    >>> from sktime_scalecp import InfluenceCusum, MADDetector
    >>> detector = MADDetector(cusum=InfluenceCusum())
    """

    def scores(self, scale: Scale, x: FloatArray) -> FloatArray:
        return scale.cusum_scores(x)

    def process(self, scale: Scale, x: FloatArray, influence: FloatArray) -> FloatArray:
        return self._weighted(linear_cusum(influence))


# --- The paper's process, kept from breaking down.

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
        linear = linear_cusum(influence[:reach])
        # The allowances beyond the linear process grow over the first values.
        rise, fall = np.ones(reach), np.arange(float(reach)) * (_FALL / n)
        for allowance in (rise, fall):
            allowance[:_SETTLED] *= np.arange(min(reach, _SETTLED)) / _SETTLED
            allowance += 1
            allowance *= linear
        return np.minimum(fall, 0, out=fall), np.maximum(rise, 0, out=rise)


def is_erratic(scale: Scale) -> bool:
    """Return whether a scale's estimates on short prefixes are of no use."""
    return isinstance(scale, MAD | Qn)


def _needs_the_approximation(scale: Scale, x: FloatArray) -> bool:
    if is_erratic(scale) or (not scale.is_smooth and has_ties(x)):
        return True
    squares = centre(x[thinned(len(x), _ENOUGH)]) ** 2
    return bool(len(squares) * (squares @ squares) < _TWO_HUMPS * squares.sum() ** 2)
