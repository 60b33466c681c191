"""The prefilter of the robust test."""

from typing import Any

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray, as_sample
from sktime_scalecp._common.validation import check_count, check_flag
from sktime_scalecp._input.calendar import Calendar, read_calendar
from sktime_scalecp.prefilter.base import Filtered, Prefilter
from sktime_scalecp.prefilter.decomposition import Decomposition, decompose
from sktime_scalecp.prefilter.outliers import without_aftereffects, without_misfit
from sktime_scalecp.prefilter.periods import read_period
from sktime_scalecp.prefilter.pieces import swings_of

MAX_ORDER = 12


class Whitening(Prefilter):
    """Remove the level, the autocorrelation, and the seasons of the spread.

    A change of scale survives all three. The level may hold steps, straight or curved
    pieces, and cycles. They and the order of the autoregressive filter are chosen by
    BIC, on a copy of the series with its spikes clipped. Missing rows keep their place
    in time. A series that mostly rests at its least value, as rain does, has no level
    but that and is not filtered.

    Parameters
    ----------
    max_order : int, default=12
        The highest order of the filter; at most a tenth of the series' length.
    remove_level : bool, default=True
        If False, only a constant is removed.
    period : "auto", None, number, duration or list, default="auto"
        The seasons, in rows or as durations such as ``"1D"``. ``"auto"`` tries the
        calendar's day, week and year, any cycle in the level, and patterns in the
        spread of up to 53 rows. ``None`` allows for no seasons.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import Whitening
    >>> t = np.arange(200)
    >>> x = 0.1 * t + np.random.default_rng(0).normal(size=200)
    >>> Whitening().apply(x, t).level_removed
    'a linear trend'
    """

    _examples = [{}, {"max_order": 2, "remove_level": False, "period": 7}]

    def __init__(
        self,
        max_order: int = MAX_ORDER,
        remove_level: bool = True,
        period: Any = "auto",
    ) -> None:
        self.max_order = max_order
        self.remove_level = remove_level
        self.period = period
        super().__init__()

    def check_settings(self) -> None:
        check_count("max_order", self.max_order, minimum=0)
        check_flag("remove_level", self.remove_level)
        read_period(self.period)

    def apply(self, x: FloatArray, positions: IntArray) -> Filtered:
        # That of a subclass which redefines this method would call it again.
        calendar = read_calendar(None, np.asarray(positions))
        return Whitening.apply_in_time(self, x, calendar)

    def apply_in_time(self, x: FloatArray, calendar: Calendar) -> Filtered:
        self.check_settings()
        settings = self.max_order, self.remove_level, self.period
        whole = decompose(as_sample(x), calendar, *settings)
        return whitened(whole, self.remove_level)


def whitened(whole: Decomposition, remove_level: bool = True) -> Filtered:
    """Run the last stages. They look ahead, so a stream does without them."""
    parts, residuals = whole.parts, whole.parts.residuals
    if len(parts.phi):
        residuals = without_aftereffects(residuals, parts.centred)
    if remove_level and not parts.rests:
        residuals = without_misfit(residuals, parts.bends)
    return whole.filtered(residuals, swings_of(parts.level.pieces))[0]
