"""The base class of scale estimators, with defaults that need only ``estimate``."""

import math

import numpy as np

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.strategy import Strategy
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._common.validation import as_sample
from sktime_scalecp._common.warnings import warn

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
