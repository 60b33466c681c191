"""The prefilter of the robust test."""

import numpy as np

from sktime_scalecp._algorithms.autoregression import (
    fit_autoregression,
    innovations,
    remove_echoes,
)
from sktime_scalecp._algorithms.order import median
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._common.validation import as_sample, check_count, check_flag
from sktime_scalecp._input.calendar import Calendar, read_calendar
from sktime_scalecp.prefilter._base import Filtered, Prefilter
from sktime_scalecp.prefilter._level import fit_level
from sktime_scalecp.prefilter._rates import even_out_rates
from sktime_scalecp.prefilter._taming import local_spread, tame, without_wild_values

_OUTLIER = 2.0  # local spreads; about 3.7 standard deviations
_IRREGULAR = (
    "the time stamps show no regular step, so seasons and autocorrelation were allowed "
    "for only roughly; resample the series to a fixed step"
)


def autoregression_of(
    x: FloatArray, times: IntArray, max_order: int
) -> tuple[float, FloatArray]:
    """Return the mean and the coefficients of a fit that spikes cannot sway."""
    tamed, weights = tame(x)
    mean = weights @ tamed / weights.sum()
    order = min(max_order, len(x) // 10)
    return mean, fit_autoregression(tamed - mean, times, weights, order)


class Whitening(Prefilter):
    """Remove the level, then the autocorrelation. A change of scale survives both.

    The level may hold steps, straight pieces and seasonal cycles. They and the order
    of the autoregressive filter are chosen by BIC, on a copy of the series with its
    spikes clipped. Missing rows keep their place in time.

    Parameters
    ----------
    max_order : int, default=12
        The highest order of the filter; at most a tenth of the series' length.
    remove_level : bool, default=True
        If False, only a constant is removed.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import Whitening
    >>> t = np.arange(200)
    >>> x = 0.1 * t + np.random.default_rng(0).normal(size=200)
    >>> Whitening().apply(x, t).level_removed
    'a linear trend'
    """

    _examples = [{}, {"max_order": 2, "remove_level": False}]

    def __init__(self, max_order: int = 12, remove_level: bool = True) -> None:
        self.max_order = max_order
        self.remove_level = remove_level
        super().__init__()

    def check_settings(self) -> None:
        check_count("max_order", self.max_order, minimum=0)
        check_flag("remove_level", self.remove_level)

    def apply(self, x: FloatArray, positions: IntArray) -> Filtered:
        return self._filter(x, read_calendar(None, np.asarray(positions)))

    def apply_in_time(self, x: FloatArray, calendar: Calendar) -> Filtered:
        return self._filter(x, calendar)

    def _filter(self, x: FloatArray, calendar: Calendar) -> Filtered:
        self.check_settings()
        x, times = without_wild_values(as_sample(x)), calendar.times
        notes = [] if calendar.regular else [_IRREGULAR]
        centred = x - median(x)
        unit = median(np.abs(centred)) or np.abs(centred).max()
        if unit == 0:
            return Filtered(centred, centred)
        centred, removed = centred / unit, None
        if self.remove_level:
            level = fit_level(centred, times)
            if removed := level.describe():
                centred = centred - level.values
        # A level that explains everything leaves rounding error, which is not data.
        if np.ptp(centred) * unit <= 1e-9 * np.ptp(x) + 4 * np.spacing(np.abs(x).max()):
            return Filtered(np.zeros(len(x)), np.zeros(len(x)), 0, removed)
        mean, coefficients = autoregression_of(centred, times, self.max_order)
        centred = centred - mean
        residuals = innovations(centred, times, coefficients)
        if len(coefficients):
            limits = _OUTLIER * local_spread(residuals)
            remove_echoes(residuals, times, coefficients, limits)
        if calendar.regular:
            notes += even_out_rates(residuals, centred, calendar, len(coefficients))
        order = len(coefficients)
        return Filtered(residuals * unit, centred * unit, order, removed, tuple(notes))
