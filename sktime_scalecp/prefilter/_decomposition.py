"""Taking a series apart: closed hours, level, memory, and seasons of the spread."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sktime_scalecp._algorithms.autoregression import (
    fit_autoregression,
    innovations,
    remove_echoes,
)
from sktime_scalecp._algorithms.order import median, thinned
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._input.calendar import Calendar
from sktime_scalecp.prefilter import _seasons as seasons
from sktime_scalecp.prefilter._base import Filtered
from sktime_scalecp.prefilter._cycles import Cycle, fundamentals
from sktime_scalecp.prefilter._level import Level, fit_level
from sktime_scalecp.prefilter._periods import (
    FEWEST_TURNS,
    is_auto,
    periods_in_steps,
    rows_in_a_step,
)
from sktime_scalecp.prefilter._pieces import Pieces
from sktime_scalecp.prefilter._rates import even_out_rates
from sktime_scalecp.prefilter._seasons import Season
from sktime_scalecp.prefilter._slow import slow_level
from sktime_scalecp.prefilter._steep import too_steep
from sktime_scalecp.prefilter._taming import (
    local_spread,
    remove_aftereffects,
    remove_misfit,
    tame,
    without_wild_values,
)

_OUTLIER = 3.2  # local median bends; about 3.7 standard deviations
_STEEP = 30.0  # a sum of the sizes of autoregressive coefficients
_SOME, _MOSTLY = 0.1, 0.4  # shares of the values that are equal
_SLOW = 200  # steps
_IRREGULAR = (
    "the time stamps show no regular step, so seasons and autocorrelation were allowed "
    "for only roughly; resample the series to a fixed step"
)


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A filter's output, and the parts that would carry it on to later values."""

    filtered: Filtered
    last_level: float = 0.0  # without the cycles
    cycles: Sequence[Cycle] = ()
    phi: FloatArray = field(default_factory=lambda: np.zeros(0))
    seasons: Sequence[Season] = ()
    closures: Sequence[Season] = ()
    by_wall_clock: bool = False
    last_slope: float = 0.0


def autoregression_of(
    x: FloatArray, times: IntArray, max_order: int
) -> tuple[float, FloatArray]:
    """Return the mean and the coefficients of a fit that spikes cannot sway."""
    tamed, weights = tame(x)
    mean = weights @ tamed / weights.sum()
    order = min(max_order, len(x) // 10)
    phi = fit_autoregression(tamed - mean, times, weights, order)
    # A curve with no noise draws roots so close to 1 that a gap overflows the filter.
    while np.abs(phi).sum() > _STEEP:
        phi = fit_autoregression(tamed - mean, times, weights, len(phi) - 1)
    return mean, phi


def decompose(
    x: FloatArray,
    calendar: Calendar,
    max_order: int,
    remove_level: bool,
    period: Any,
    hindsight: bool = True,
) -> Decomposition:
    """Set closed hours and the steepest slopes aside, and take the rest apart.

    Without ``hindsight`` the residuals keep their misfit, as those of a stream must.
    """
    known, notes = periods_in_steps(period, calendar)
    notes += [] if calendar.regular else [_IRREGULAR]
    by_wall_clock = _follows_the_wall_clock(x, calendar)
    clock = calendar.wall_times if by_wall_clock else calendar.times
    assert clock is not None
    closures, (rest, share) = [], _commonest(x)
    if _SOME <= share < 1 and period is not None:
        resting = x == rest
        short = seasons.short_periods(1.0 * resting, clock) if is_auto(period) else []
        closures = seasons.closed_phases(resting, clock, sorted({*known, *short}))

    def take_apart(tested: np.ndarray) -> Decomposition:
        settings = known, period, max_order, remove_level, hindsight
        if tested.all():
            return _take_apart(x, calendar, clock, rest, share, *settings)
        part = replace(
            calendar, rows=calendar.rows[tested], times=calendar.times[tested]
        )
        value, often = _commonest(x[tested])
        parts = _take_apart(x[tested], part, clock[tested], value, often, *settings)
        return replace(parts, filtered=_with_untested(parts.filtered, tested))

    tested = np.ones(len(x), bool)
    for closure in closures:
        tested &= ~closure.at(clock)
    whole = take_apart(tested)
    filtered = whole.filtered
    if remove_level and filtered.swings is not None:
        steep = too_steep((x - sum(cycle.at(clock) for cycle in whole.cycles))[tested])
        if steep.any():
            tested[np.flatnonzero(tested)[steep]] = False
            whole = take_apart(tested)
            removed = (
                whole.filtered.level_removed,
                f"{steep.sum()} values on a steep slope",
            )
            filtered = replace(whole.filtered, level_removed=_listed(*removed))
    periods = {*filtered.periods, *(closure.period for closure in closures)}
    periods |= set() if is_auto(period) else set(known)
    in_rows = tuple(float(p) * rows_in_a_step(calendar) for p in sorted(periods))
    filtered = replace(filtered, periods=in_rows, notes=(*notes, *filtered.notes))
    return replace(
        whole, filtered=filtered, closures=closures, by_wall_clock=by_wall_clock
    )


def _take_apart(
    x: FloatArray,
    calendar: Calendar,
    clock: IntArray,
    rest: float,
    share: float,
    known: list[float],
    period: Any,
    max_order: int,
    remove_level: bool,
    hindsight: bool,
) -> Decomposition:
    times, n = calendar.times, len(x)
    intermittent = _MOSTLY <= share < 1 and rest in (x.min(), x.max())
    # Constant runs alone are steps of a level.
    intermittent = (
        intermittent and int(np.count_nonzero(np.diff(x))) > 0.1 * (1 - share) * n
    )
    middle = rest if intermittent else median(x[thinned(n)])
    centred, unit = without_wild_values(x, middle)
    if unit == 0:
        return Decomposition(Filtered(centred, centred), middle)
    level, mean = Level(Pieces(np.zeros(n))), 0.0
    phi: FloatArray = np.zeros(0)
    if remove_level and not intermittent:
        fitted = fit_level(centred, times, clock, known, is_auto(period))
        level = fitted if fitted.describe() else level
    left = centred - level.values if level.describe() else centred
    # A level that explains everything leaves rounding error, which is not data.
    if np.ptp(left) <= 1e-7 * np.ptp(centred) + 4 * np.spacing(abs(middle)) / unit:
        left = np.zeros(n)
    elif not intermittent:
        mean, phi = autoregression_of(left, times, max_order)
        left = left - mean
    residuals = innovations(left, times, phi).copy()
    # The median, since an outlier and its echo spoil four bends.
    usual = local_spread(residuals, 0.5)
    if len(phi):
        remove_echoes(residuals, times, phi, _OUTLIER * usual)
    if hindsight and len(phi):
        remove_aftereffects(residuals, left)
    if hindsight and remove_level and not intermittent:
        remove_misfit(residuals, usual)
    notes = (
        even_out_rates(residuals, left, calendar, len(phi)) if calendar.regular else []
    )
    periods = fundamentals(level.cycles)
    seasonal: list[float] = []
    found: list[Season] = []
    if period is not None:
        auto = is_auto(period)
        seasonal, found = _divide_seasons(
            residuals, clock, known, periods, auto, intermittent, hindsight
        )
    shifts = level.pieces.shifts(local_spread(left)) if level.pieces.breaks else []
    swings = left + level.wave
    if hindsight and level.pieces.breaks:
        swings += level.pieces.values - slow_level(level.pieces, swings)
    filtered = Filtered(
        residuals=residuals * unit,
        centred=left * unit,
        order=len(phi),
        level_removed=level.describe(),
        notes=tuple(notes),
        periods=(*periods, *seasonal),
        swings=swings * unit,
        level_shifts=tuple((k, by * unit) for k, by in shifts),
    )
    cycles = [
        replace(cycle, amplitudes=cycle.amplitudes * unit) for cycle in level.cycles
    ]
    last_level = middle + (level.pieces.values[-1] + mean) * unit
    slope = np.diff(level.pieces.values[-2:])[0] / max(times[-1] - times[-2], 1) * unit
    return Decomposition(filtered, last_level, cycles, phi, found, last_slope=slope)


def _listed(*parts: str | None) -> str | None:
    return " and ".join(filter(None, parts)) or None


def _divide_seasons(
    residuals: FloatArray,
    clock: IntArray,
    known: list[float],
    of_the_level: list[float],
    auto: bool,
    intermittent: bool,
    hindsight: bool,
) -> tuple[list[float], list[Season]]:
    """Divide the residuals, in place, by their typical size at each phase.

    Return the periods that show in the sizes, and the profiles that were divided out.
    """
    if auto:
        probe = np.abs(residuals[: seasons.PROBE])
        ranks = 1.0 * np.searchsorted(np.sort(probe), probe)
        known = [*known, *of_the_level]
        short = seasons.short_periods(ranks, clock)
        known += [p for p in short if all(abs(p - q) >= 0.5 for q in known)]
    periods, found = [], []
    for period in sorted(
        {p for p in known if 2 <= p <= (clock[-1] + 1) / FEWEST_TURNS}
    ):
        sizes = np.abs(residuals)
        # A stream would meet a slow season that was missed as a change in every turn.
        given = not auto or (not hindsight and period > _SLOW)
        season = seasons.fit_season(sizes, clock, period, given)
        periods += [period] if season else []
        if season and intermittent:  # dividing cannot even out how often it rains
            moving = sizes > 0
            season = seasons.fit_season(sizes[moving], clock[moving], period, False)
        if season:
            found.append(season)
            residuals /= season.at(clock)
    return periods, found


def _commonest(x: FloatArray) -> tuple[float, float]:
    """Return the commonest value and its share, if that is a tenth or more."""
    ordered = np.sort(x[thinned(len(x))])
    values = np.unique(ordered[:: max(1, int(_SOME * len(ordered)))])
    counts = ordered.searchsorted(values, "right") - ordered.searchsorted(values)
    value = float(values[counts.argmax()])
    return value, float(np.mean(x == value)) if counts.max() >= 8 else 0.0


def _follows_the_wall_clock(x: FloatArray, calendar: Calendar) -> bool:
    """Return whether summer time moves the daily pattern, as it does people's."""
    day = round(calendar.cycles.get("day", 0))
    if calendar.wall_times is None or day < 2:
        return False
    steps = np.diff(x, prepend=x[0])
    ranks = [np.argsort(np.argsort(one)) - len(x) / 2 for one in (steps, np.abs(steps))]
    solar, wall = (
        sum((np.bincount(clock % day, one) ** 2).sum() for one in ranks)
        for clock in (calendar.times, calendar.wall_times)
    )
    # By chance alone, each sum is about the sum of the squared ranks.
    return bool(wall - solar > len(x) ** 3 / 6)


def _with_untested(filtered: Filtered, tested: np.ndarray) -> Filtered:
    def spread(values: FloatArray | None) -> Any:
        full = np.zeros(len(tested))
        full[tested] = 0.0 if values is None else values
        return full

    places = np.flatnonzero(tested)
    return replace(
        filtered,
        residuals=spread(filtered.residuals),
        centred=spread(filtered.centred),
        swings=spread(filtered.swings),
        level_shifts=tuple((int(places[k]), by) for k, by in filtered.level_shifts),
        tested=tested,
    )
