"""The stages that a record and a stream share: closed hours, level, and memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sktime_scalecp._algorithms.autoregression import (
    fit_autoregression,
    innovations,
    without_echoes,
)
from sktime_scalecp._algorithms.order import median, thinned
from sktime_scalecp._algorithms.rounding import rounding_step
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._input.calendar import Calendar
from sktime_scalecp.prefilter._base import Filtered
from sktime_scalecp.prefilter._level import Level, fit_level
from sktime_scalecp.prefilter._periods import Timing, timing_of
from sktime_scalecp.prefilter._pieces import Pieces
from sktime_scalecp.prefilter._rates import with_even_rates
from sktime_scalecp.prefilter._rests import closures_of, resting_value
from sktime_scalecp.prefilter._seasons import Season, divide_seasons
from sktime_scalecp.prefilter._steep import too_steep
from sktime_scalecp.prefilter._taming import (
    FAR_LARGER,
    local_spread,
    steadied,
    tame,
    without_wild_values,
)

# An error beyond so many local median bends may be an outlier. That is about 3.7
# standard deviations, which one normal value in 5,000 exceeds.
_OUTLIER = 3.2
# The largest sum of the sizes of autoregressive coefficients. A curve with no noise
# draws roots so close to 1 that a gap would overflow the filter. It may do so
# from the first number on, and is tried out there.
_TRIED, _STEEP = 6.0, 30.0


@dataclass(frozen=True, eq=False)
class Parts:
    """The values that are tested, taken apart.

    They are ``middle + unit * (level.values + centred)``. The ``residuals`` are
    the errors with which the autoregression ``phi`` predicts ``centred``.
    """

    timing: Timing
    middle: float
    unit: float
    step: float  # of the gauge, in that unit
    rests: bool  # whether they mostly rest at ``middle``, and so are not filtered
    level: Level
    centred: FloatArray
    phi: FloatArray
    residuals: FloatArray
    bends: FloatArray  # the residuals' local median bend


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A series' parts, and the values that were set aside."""

    parts: Parts
    timing: Timing  # of all the values
    tested: np.ndarray
    closures: Sequence[Season]
    steep: int  # the number of values that lie on a steep slope

    def filtered(
        self,
        residuals: FloatArray,
        swings: FloatArray | float = 0.0,
        trusted: float = math.inf,
    ) -> tuple[Filtered, list[Season]]:
        """Even out the residuals' sampling rates and seasons. Return the filter's
        output, in the data's unit and with all their values, and those seasons.

        ``swings`` is the part of the fitted pieces that counts as spread. A season
        longer than ``trusted`` need not be significant.
        """
        parts = self.parts
        residuals, notes = with_even_rates(
            residuals, parts.centred, parts.timing.calendar, len(parts.phi)
        )
        residuals, periods, seasons = divide_seasons(
            residuals,
            parts.timing,
            parts.level.periods,
            parts.rests,
            parts.step,
            trusted,
        )
        closed = [closure.period for closure in self.closures]
        output = replace(
            self.without(parts.level, parts.centred),
            residuals=self._restored(residuals),
            order=len(parts.phi),
            notes=(*self.timing.notes, *notes),
            periods=self.timing.in_rows([*parts.level.periods, *periods, *closed]),
            swings=self._restored(parts.centred + parts.level.wave + swings),
        )
        return output, seasons

    def without(self, level: Level, centred: FloatArray) -> Filtered:
        """Return the output of a filter that removes this level, and nothing else."""
        steep = f"{self.steep} values on a steep slope" if self.steep else None
        removed = " and ".join(filter(None, [level.describe(), steep]))
        pieces, unit = level.pieces, self.parts.unit
        shifts = pieces.shifts(local_spread(centred)) if pieces.breaks else []
        places, restored = np.flatnonzero(self.tested), self._restored(centred)
        return Filtered(
            residuals=restored,
            centred=restored,
            level_removed=removed or None,
            periods=self.timing.in_rows([one.period for one in self.closures]),
            level_shifts=tuple((int(places[k]), by * unit) for k, by in shifts),
            tested=None if self.tested.all() else self.tested,
        )

    def _restored(self, values: FloatArray) -> FloatArray:
        full = np.zeros(len(self.tested))
        full[self.tested] = values * self.parts.unit
        return full


def decompose(
    x: FloatArray, calendar: Calendar, max_order: int, remove_level: bool, period: Any
) -> Decomposition:
    """Set closed hours and the steepest slopes aside, and take the rest apart."""
    timing = timing_of(x, calendar, period)
    closures, tested = closures_of(x, timing), np.ones(len(x), bool)
    for closure in closures:
        tested &= ~closure.at(timing.clock)

    def take_apart(kept: np.ndarray) -> Parts:
        values, when = (x, timing) if kept.all() else (x[kept], timing.of(kept))
        return _parts_of(values, when, max_order, remove_level)

    parts, steep = take_apart(tested), np.zeros(len(x), bool)
    if remove_level:
        wave = sum(cycle.at(timing.clock) for cycle in parts.level.cycles)
        steep[tested] = too_steep((x - parts.unit * wave)[tested])
    if steep.any():
        parts = take_apart(tested := tested & ~steep)
    return Decomposition(parts, timing, tested, closures, int(steep.sum()))


def _parts_of(
    x: FloatArray, timing: Timing, max_order: int, remove_level: bool
) -> Parts:
    times, rest = timing.calendar.times, resting_value(x)
    middle = median(x[thinned(len(x))]) if rest is None else rest
    scaled, unit = without_wild_values(x, middle)
    rests, unit = rest is not None or not unit, unit or 1.0
    level, step = Level(Pieces(np.zeros(len(x)))), rounding_step(x) / unit
    if (
        remove_level
        and not rests
        and (fitted := fit_level(scaled, timing, step)).describe()
    ):
        level = fitted
    centred, phi = scaled - level.values, scaled[:0]
    # A level that explains everything leaves rounding error, which is not data.
    if np.ptp(centred) <= 1e-7 * np.ptp(scaled) + 4 * np.spacing(abs(middle)) / unit:
        centred = np.zeros(len(x))
    elif not rests:
        mean, phi = autoregression_of(centred, times, max_order, step)
        centred, middle = centred - mean, middle + mean * unit
    errors = innovations(centred, times, phi)
    errors = without_false_jumps(errors, level.pieces, centred, times, phi)
    # The median, since an outlier and its echo spoil four bends.
    bends = local_spread(errors, 0.5)
    if len(phi):
        errors = without_echoes(errors, _OUTLIER * steadied(bends), times, phi)
    return Parts(timing, middle, unit, step, rests, level, centred, phi, errors, bends)


def autoregression_of(
    x: FloatArray, times: IntArray, max_order: int, step: float = 0.0
) -> tuple[float, FloatArray]:
    """Return the mean and the coefficients of a fit that spikes cannot sway."""
    tamed, weights = tame(x, step)
    mean = weights @ tamed / weights.sum()
    order = min(max_order, len(x) // 10)
    phi = fit_autoregression(tamed - mean, times, weights, order)
    while _is_unstable(phi, tamed - mean, times):
        phi = fit_autoregression(tamed - mean, times, weights, len(phi) - 1)
    return mean, phi


def _is_unstable(phi: FloatArray, x: FloatArray, times: IntArray) -> bool:
    """Return whether predictions across gaps could grow without bound, or do."""
    size = np.abs(phi).sum()
    if not _TRIED < size <= _STEEP:
        return bool(size > _STEEP)
    return not np.abs(innovations(x, times, phi)).max() <= _STEEP * np.ptp(x)


def without_false_jumps(
    errors: FloatArray,
    pieces: Pieces,
    centred: FloatArray,
    times: IntArray,
    phi: FloatArray,
) -> FloatArray:
    """Undo the errors that come from jumps of the pieces which the data do not make.

    Pieces that follow a smooth pulse jump at its edges. An outlying error is replaced
    if it would be far smaller had the level always been where it is now.
    """
    if not (pieces.breaks and len(phi)):
        return errors
    plain = innovations(centred + pieces.values, times, phi)
    plain -= (1 - phi.sum()) * pieces.values
    limits = np.maximum(_OUTLIER * local_spread(plain, 0.5), FAR_LARGER * np.abs(plain))
    return np.where(np.abs(errors) > limits, plain, errors)
