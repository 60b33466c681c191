"""The stages that a record and a stream share: closed hours, level, and memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sktime_scalecp._algorithms.autoregression import (
    fit_autoregression,
    innovations,
    remove_echoes,
)
from sktime_scalecp._algorithms.order import median, thinned
from sktime_scalecp._algorithms.rounding import rounding_step
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._input.calendar import Calendar
from sktime_scalecp.prefilter._base import Filtered
from sktime_scalecp.prefilter._level import Level, fit_level
from sktime_scalecp.prefilter._periods import Timing, timing_of
from sktime_scalecp.prefilter._pieces import Pieces
from sktime_scalecp.prefilter._rests import closures_of, resting_value
from sktime_scalecp.prefilter._seasons import Season, Seasons
from sktime_scalecp.prefilter._steep import too_steep
from sktime_scalecp.prefilter._taming import (
    FAR_LARGER,
    local_spread,
    tame,
    without_wild_values,
)

# An error beyond so many local median bends may be an outlier. That is about 3.7
# standard deviations, which one normal value in 5,000 exceeds.
_OUTLIER = 3.2
# The largest sum of the sizes of autoregressive coefficients. A curve with no noise
# draws roots so close to 1 that a gap would overflow the filter.
_STEEP = 30.0


@dataclass(frozen=True, eq=False)
class Parts:
    """The values that are tested, taken apart.

    They are ``middle + unit * (level.values + mean + centred)``. The ``residuals`` are
    the errors with which the autoregression ``phi`` predicts ``centred``.
    """

    timing: Timing
    middle: float
    unit: float
    step: float  # of the gauge, in that unit
    rests: bool  # whether it mostly rests at ``middle``, and so is not filtered
    level: Level
    mean: float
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
        seasons: Seasons,
        notes: Sequence[str],
        swings: FloatArray | float = 0.0,
    ) -> Filtered:
        """Return the filter's output, in the data's unit and with all their values.

        ``swings`` is the part of the fitted pieces that counts as spread.
        """
        parts, places = self.parts, np.flatnonzero(self.tested)
        pieces = parts.level.pieces

        def restored(values: FloatArray) -> FloatArray:
            full = np.zeros(len(self.tested))
            full[self.tested] = values * parts.unit
            return full

        steep = f"{self.steep} values on a steep slope" if self.steep else None
        removed = " and ".join(filter(None, [parts.level.describe(), steep]))
        periods = [*parts.level.periods, *seasons.periods]
        periods += [closure.period for closure in self.closures]
        shifts = pieces.shifts(local_spread(parts.centred)) if pieces.breaks else []
        return Filtered(
            residuals=restored(seasons.residuals),
            centred=restored(parts.centred),
            order=len(parts.phi),
            level_removed=removed or None,
            notes=(*self.timing.notes, *notes),
            periods=self.timing.in_rows(periods),
            swings=restored(parts.centred + parts.level.wave + swings),
            level_shifts=tuple((int(places[k]), by * parts.unit) for k, by in shifts),
            tested=None if self.tested.all() else self.tested,
        )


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
    level = Level(Pieces(np.zeros(len(x))))
    if remove_level and not rests and (fitted := fit_level(scaled, timing)).describe():
        level = fitted
    centred, mean, phi = scaled - level.values, 0.0, scaled[:0]
    # A level that explains everything leaves rounding error, which is not data.
    if np.ptp(centred) <= 1e-7 * np.ptp(scaled) + 4 * np.spacing(abs(middle)) / unit:
        centred = np.zeros(len(x))
    elif not rests:
        mean, phi = autoregression_of(centred, times, max_order)
        centred = centred - mean
    errors = innovations(centred, times, phi)
    # The median, since an outlier and its echo spoil four bends.
    bends = local_spread(errors, 0.5)
    if len(phi):
        large = _OUTLIER * bends
        errors = without_false_jumps(errors, large, level.pieces, centred, times, phi)
        errors = without_echoes(errors, large, times, phi)
    step = rounding_step(x) / unit
    return Parts(
        timing, middle, unit, step, rests, level, mean, centred, phi, errors, bends
    )


def autoregression_of(
    x: FloatArray, times: IntArray, max_order: int
) -> tuple[float, FloatArray]:
    """Return the mean and the coefficients of a fit that spikes cannot sway."""
    tamed, weights = tame(x)
    mean = weights @ tamed / weights.sum()
    order = min(max_order, len(x) // 10)
    phi = fit_autoregression(tamed - mean, times, weights, order)
    while np.abs(phi).sum() > _STEEP:
        phi = fit_autoregression(tamed - mean, times, weights, len(phi) - 1)
    return mean, phi


def without_false_jumps(
    errors: FloatArray,
    large: FloatArray,
    pieces: Pieces,
    centred: FloatArray,
    times: IntArray,
    phi: FloatArray,
) -> FloatArray:
    """Undo the errors that come from jumps of the pieces which the data do not make.

    Pieces that follow a smooth pulse jump at its edges. A ``large`` error is replaced
    if it would be far smaller had the level always been where it is now.
    """
    if not pieces.breaks:
        return errors
    plain = innovations(centred + pieces.values, times, phi)
    plain -= (1 - phi.sum()) * pieces.values
    false = np.abs(errors) > np.maximum(large, FAR_LARGER * np.abs(plain))
    return np.where(false, plain, errors)


def without_echoes(
    errors: FloatArray, large: FloatArray, times: IntArray, phi: FloatArray
) -> FloatArray:
    """Return the prediction errors without what outliers put into the later ones."""
    remove_echoes(errors := errors.copy(), times, phi, large)
    return errors
