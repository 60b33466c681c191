"""The base class of prefilters, what they return, and the two that fit nothing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._input.calendar import Calendar
from sktime_scalecp._input.series import MIN_OBSERVATIONS
from sktime_scalecp.strategies.base import Strategy


@dataclass(frozen=True, eq=False)
class Filtered:
    """What a ``Prefilter`` returns. Each array has one value per observation.

    Attributes
    ----------
    residuals : ndarray
        The values to test.
    centred : ndarray
        The data less their level. Scales are reported in its terms.
    order : int
        The order of the autoregressive filter; 0 for none.
    level_removed : str or None
        What was subtracted besides a constant, in words.
    notes : tuple of str
        Warnings for the result to give.
    periods : tuple of float
        The seasons that were allowed for, in rows.
    swings : ndarray, optional
        The data less their slow level, with their cycles. Given these, the defaults
        also look for a change in what the filter removed.
    level_shifts : tuple of (int, float)
        The observations at which the level jumped, each with its jump.
    tested : ndarray of bool, optional
        False for observations that carry no evidence, such as closed hours.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import Filtered
    >>> Filtered(np.zeros(9), np.zeros(9)).order
    0
    """

    residuals: FloatArray
    centred: FloatArray
    order: int = 0
    level_removed: str | None = None
    notes: tuple[str, ...] = ()
    periods: tuple[float, ...] = ()
    swings: FloatArray | None = None
    level_shifts: tuple[tuple[int, float], ...] = ()
    tested: np.ndarray | None = None


class Prefilter(Strategy):
    """Base class of steps that prepare the data. A subclass supplies ``apply``.

    One that needs the dates supplies ``apply_in_time`` instead.

    Attributes
    ----------
    spreads_ties : bool, default=False
        If True, and the scale is not smooth, a detector spreads the values over the
        step to which they were rounded. The residuals must be in the data's unit.

    Examples
    --------
    >>> from scipy.signal import detrend
    >>> from sktime_scalecp import Filtered, Prefilter
    >>> class Detrend(Prefilter):
    ...     def apply(self, x, positions):
    ...         return Filtered(detrend(x), detrend(x), level_removed="a line")
    """

    spreads_ties: bool = False

    _built_on = {
        "apply": ("apply_in_time", "leaves_alone"),
        "apply_in_time": ("leaves_alone",),
    }

    def leaves_alone(self, x: FloatArray) -> bool:
        """Return True if the values plainly need no filter, whatever their dates.

        A detector then saves the time that it takes to read the dates.

        Parameters
        ----------
        x : ndarray
            The observations, in time order and without missing values. They must not
            be changed.

        Returns
        -------
        bool
            By default False.
        """
        return False

    def apply(self, x: FloatArray, positions: IntArray) -> Filtered:
        """Filter the observations.

        Parameters
        ----------
        x : ndarray
            The observations, in time order and without missing values.
        positions : ndarray of int
            Their rows in the series, which show the gaps.

        Returns
        -------
        Filtered
            The values to test, and what was done to them.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define apply(x, positions)"
        )

    def apply_in_time(self, x: FloatArray, calendar: Calendar) -> Filtered:
        """Filter the observations, given their calendar. A detector calls this.

        Parameters
        ----------
        x : ndarray
            The observations, in time order and without missing values.
        calendar : Calendar
            When they were made.

        Returns
        -------
        Filtered
            The values to test, and what was done to them.
        """
        return self.apply(x, calendar.rows)


class NoFilter(Prefilter):
    """Test the data as they are, as the paper does.

    Examples
    --------
    >>> from sktime_scalecp import NoFilter, RobustScaleDetector
    >>> detector = RobustScaleDetector(prefilter=NoFilter())
    """

    def apply(self, x: FloatArray, positions: IntArray) -> Filtered:
        return Filtered(x, x)


# --- Measurements that come in batches.


class Subgroups(Prefilter):
    """Test the spread within groups, such as five parts that are measured each day.

    A group is a run of rows that share a label. The groups' means and sizes may differ
    freely, and a change falls between two groups.

    Notes
    -----
    A group of ``k`` values gives ``k - 1`` differences, each divided by the root of 2,
    between neighbours in a fixed random order. Their law does not depend on ``k``, as
    that of the distances from the group's mean does. A group of one says nothing.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from sktime_scalecp import GiniDetector, Subgroups
    >>> rng, days = np.random.default_rng(0), np.repeat(range(60), 5)
    >>> x = rng.normal(0, 9, 60)[days] + rng.normal(size=300) * (1 + 3 * (days >= 30))
    >>> int(GiniDetector(prefilter=Subgroups()).test(pd.Series(x, days)).label)
    30
    """

    def apply(self, x: FloatArray, positions: IntArray) -> Filtered:
        """Filter the observations.

        Parameters
        ----------
        x : ndarray
            The observations, in time order and without missing values.
        positions : ndarray of int
            For this prefilter, a rising number that the values of one group share.

        Returns
        -------
        Filtered
            The differences. The last row of each group has none, and is not tested.
        """
        tested = np.append(np.diff(positions) == 0, False)
        if tested.sum() < MIN_OBSERVATIONS:
            raise ValueError(
                "Subgroups needs rows that share a label, such as their day or batch, "
                f"but only {tested.sum()} do; make that column X's index"
            )
        # The order in which a group was written down must not matter.
        ranked = x[np.lexsort((x, positions))]
        mixed = ranked[np.lexsort((np.random.default_rng(0).random(len(x)), positions))]
        steps = np.diff(mixed, append=0) * tested / np.sqrt(2)
        groups = pd.Series(mixed).groupby(positions)
        means, sizes = (groups.transform(how).to_numpy() for how in ("mean", "size"))
        centred = (mixed - means) * np.sqrt(sizes / np.maximum(sizes - 1, 1))
        return Filtered(
            steps, centred, level_removed="each group's mean", tested=tested
        )
