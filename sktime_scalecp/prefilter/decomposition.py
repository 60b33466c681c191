"""The stages that a record and a stream share: closed hours, level, and memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._input.calendar import Calendar
from sktime_scalecp._numerics.order import median, running_median, thinned
from sktime_scalecp._numerics.rounding import rounding_step
from sktime_scalecp.prefilter.autoregression import (
    fit_autoregression,
    innovations,
    without_echoes,
)
from sktime_scalecp.prefilter.base import Filtered
from sktime_scalecp.prefilter.level import Level, fit_level
from sktime_scalecp.prefilter.outliers import (
    FAR_LARGER,
    clip_outliers,
    local_spread,
    steadied,
    without_wild_values,
)
from sktime_scalecp.prefilter.periods import Timing, timing_of
from sktime_scalecp.prefilter.pieces import Pieces
from sktime_scalecp.prefilter.rates import with_even_rates
from sktime_scalecp.prefilter.seasons import (
    Season,
    closures_of,
    divide_seasons,
    resting_value,
)

# An error beyond so many local median bends may be an outlier. That is about 3.7
# standard deviations, which one normal value in 5,000 exceeds.
_OUTLIER = 3.2
# The share of its range to which a level is fitted. A cycle's period is less exact.
_EXACT, _EXACT_CYCLE = 1e-10, 1e-7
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
    clipped = clip_outliers(scaled, step)
    if (
        remove_level
        and not rests
        and (fitted := fit_level(scaled, clipped, timing, step)).describe()
    ):
        level, clipped = fitted, clip_outliers(scaled - fitted.values, step)
    centred, phi = scaled - level.values, scaled[:0]
    # A level that explains everything leaves rounding error, which is not data.
    exact = _EXACT_CYCLE if level.periods else _EXACT
    if np.ptp(centred) <= exact * np.ptp(scaled) + 4 * np.spacing(abs(middle)) / unit:
        centred = np.zeros(len(x))
    elif not rests:
        mean, phi = autoregression_of(*clipped, times, max_order)
        centred, middle = centred - mean, middle + mean * unit
    errors = innovations(centred, times, phi)
    errors = without_false_jumps(errors, level.pieces, centred, times, phi)
    # The median, since an outlier and its echo spoil four bends.
    bends = local_spread(errors, 0.5)
    if len(phi):
        errors = without_echoes(errors, _OUTLIER * steadied(bends), times, phi)
    return Parts(timing, middle, unit, step, rests, level, centred, phi, errors, bends)


def autoregression_of(
    clipped: FloatArray, weights: FloatArray, times: IntArray, max_order: int
) -> tuple[float, FloatArray]:
    """Return the mean and the coefficients of a fit to what ``clip_outliers`` gives."""
    mean = weights @ clipped / weights.sum()
    order = min(max_order, len(clipped) // 10)
    phi = fit_autoregression(clipped - mean, times, weights, order)
    while _is_unstable(phi, clipped - mean, times):
        phi = fit_autoregression(clipped - mean, times, weights, len(phi) - 1)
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


# --- Where a level is steep, a small share of misfit is as large as the noise.

# A steep slope has a run of steps the same way, each so many times the median step.
# Tuned on logarithms, roots and hyperbolas in noise; floods must not count.
_STEEPER, _RUN = 2.5, 8
# The fewest values in a series, and the largest share that may be set aside. Both leave
# enough to test.
_FEWEST, _MOST = 60, 0.3


def too_steep(y: FloatArray) -> np.ndarray:
    """Flag one or two smooth slopes that are far steeper than the rest of the series.

    Slopes that come more often, as floods and oscillations do, are the series' nature.
    """
    flags, steps = np.zeros(len(y), bool), np.diff(y)
    if len(y) < _FEWEST:
        return flags
    limit = _STEEPER * median(np.abs(steps))
    if not any(_has_run(one) for one in (steps > limit, steps < -limit)):
        return flags
    steep = np.abs(steps) > limit
    steep &= np.abs(steps) > running_median(np.abs(np.diff(steps, append=steps[-1])))
    edges = np.flatnonzero(np.diff(np.sign(steps) * steep, prepend=2, append=2))
    starts, stops = edges[:-1], edges[1:]
    long = steep[starts] & (stops - starts >= _RUN)
    if long.sum() <= 2:
        for start, stop in zip(starts[long], stops[long], strict=True):
            reach = _RUN + (stop - start) // 3
            flags[max(start - reach, 0) : stop + reach] = True
    return flags & (flags.mean() <= _MOST)


def _has_run(flags: np.ndarray) -> bool:
    return bytes([True] * _RUN) in flags.tobytes()
