"""The base class of prefilters, and what they return."""

from dataclasses import dataclass

import numpy as np

from sktime_scalecp._common.strategy import Strategy
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._input.calendar import Calendar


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
