"""Where in time the observations stand, on a grid of equal steps.

Only the stamps of the values that are present are looked at. So an absent row and a row
of NaN cannot give different answers.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._input.dates import DAY, HOUR
from sktime_scalecp._input.labels import tells_time
from sktime_scalecp._input.stamps import DAYS_IN_A_YEAR, Stamps, time_axis

_YEAR = DAYS_IN_A_YEAR * DAY
_CYCLES = {"day": DAY, "week": 7 * DAY, "year": _YEAR}
_ROUND_STEPS = _YEAR / 12, _YEAR / 24, _YEAR / 36, DAY, HOUR, 60.0, 1.0, 0.1, 0.01, 1e-3
_SLACK = 0.25  # how far off the grid a stamp may be, in steps
MOST_ODD = 0.05  # the share of the stamps that may be farther off, or repeated
_MOST_PARTS = 6  # steps of 10 and 15 minutes lie on a grid of half the shorter
_SPARSEST = 1000  # steps for each observation
_BY_CHANCE = 0.01  # how likely a time that is never observed may be, and not be closed


@dataclass(frozen=True, eq=False)
class Calendar:
    """When the observations were made, as a ``Prefilter`` is told.

    Attributes
    ----------
    rows : ndarray
        Each observation's position in the user's series.
    times : ndarray
        Its time in whole steps from the first. Missing values leave gaps; nights and
        weekends that are always closed do not.
    cycles : dict
        The steps in a ``"day"``, a ``"week"`` and a ``"year"``, if the index has dates.
    wall_times : ndarray or None
        ``times`` by the clock on the wall, if summer time makes that differ.
    regular : bool
        False if the stamps show no step, so that ``times`` are rough.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import Calendar
    >>> Calendar(rows=np.array([0, 1, 2]), times=np.array([0, 1, 5])).regular
    True
    """

    rows: IntArray
    times: IntArray
    cycles: dict[str, float] = field(default_factory=dict)
    wall_times: IntArray | None = None
    regular: bool = True


class Grid(NamedTuple):
    """The stamps lie near ``zero + step * times``."""

    zero: float
    step: float
    times: IntArray
    regular: bool


class Opening(NamedTuple):
    """The steps of a week or a day that are ever observed."""

    length: int
    phases: IntArray

    def counted(self, times: IntArray) -> IntArray:
        """Return the times in open steps."""
        turns, phases = np.divmod(times, self.length)
        return turns * len(self.phases) + self.phases.searchsorted(phases)


def read_calendar(index: pd.Index | None, rows: IntArray) -> Calendar:
    """Return the calendar of the observations at these rows of an index."""
    stamps = None if index is None else time_axis(index)
    if stamps is None or not tells_time(stamps, rows):
        stamps = Stamps(np.arange(rows[-1] + 1.0))
    if repeats_often(stamps, rows):
        return Calendar(rows, read_calendar(None, rows).times, regular=False)
    calendar = on_grid(stamps, rows, grid_of(stamps.values[rows], stamps.in_seconds))
    opening = opening_of(calendar) if stamps.lead is not None else None
    if not opening:
        return calendar
    (length, phases), day = opening, calendar.cycles["day"]
    cycles = {k: steps * len(phases) / length for k, steps in calendar.cycles.items()}
    if length > 2 * day:  # a day then has the hours that any day of the week has
        whole = day >= 1 and not day % 1
        cycles["day"] = float(len(np.unique(phases % day)) if whole else max(day, 1))
    return Calendar(rows, opening.counted(_wall_times(calendar)), cycles)


def repeats_often(stamps: Stamps, rows: IntArray) -> bool:
    """Return whether too many of these rows share a stamp for a grid to suit them."""
    return bool((np.diff(stamps.values[rows]) <= 0).mean() > MOST_ODD)


def grid_of(stamps: FloatArray, in_seconds: bool) -> Grid:
    """Return the grid on which rising stamps lie."""
    gaps = np.diff(stamps)
    step, regular = _step(gaps[gaps > 0])
    if not regular or gaps.min() == gaps.max():
        times = np.rint((stamps - stamps[0]) / step).astype(np.int64)
        return Grid(stamps[0], _rounded(step, 1e-9 * step, in_seconds), times, regular)
    # Counting steps from gap to gap follows a logger whose clock wanders. Either side
    # of a stamp between two steps may round down; their sum must not.
    steps = np.rint(gaps / step)
    odd = np.flatnonzero(steps[:-1] == 0)
    steps[odd + 1] = np.rint((gaps[odd] + gaps[odd + 1]) / step)
    times = np.append(0, steps.cumsum())
    if np.mean(gaps % step == 0) <= 0.5 or step > 27 * DAY:
        # A long gap is counted right only once the step is known well.
        runs = np.append(0, (steps > 10).cumsum())
        t, x = (
            one - (np.bincount(runs, one) / np.bincount(runs))[runs]
            for one in (times, stamps)
        )
        step = t @ x / (t @ t) if t.any() else step
        doubt = 2 * np.abs(x - step * t).max() / max(np.ptp(t), 1) + 1e-9 * step
        step = _rounded(step, doubt, in_seconds)
    places = (stamps - stamps[0]) / step
    turn = np.exp(2j * np.pi * places[:: max(1, len(places) // 1000)]).mean()
    if abs(turn) > 0.75:  # they keep to one grid, so each stamp tells its own time
        early = np.angle(turn) / (2 * np.pi)
        times = np.rint(places - early)
    zero = np.median(stamps[-100:] - step * times[-100:])
    return Grid(float(zero), float(step), times.astype(np.int64), True)


def on_grid(stamps: Stamps, rows: IntArray, grid: Grid) -> Calendar:
    """Return the calendar in which closed nights and weekends are still gaps."""
    _, step, times, regular = grid
    if not stamps.in_seconds:
        return Calendar(rows, times, regular=regular)
    cycles = {name: float(length / step) for name, length in _CYCLES.items()}
    for name, length in cycles.items():
        if abs(length - round(length)) < 1e-9 * length:
            cycles[name] = float(round(length))
    wall_times = None
    if stamps.lead is not None and regular and step < 2 * DAY:
        shifts = np.rint((stamps.lead[rows] - stamps.lead[rows[0]]) / step)
        wall_times = times + shifts.astype(np.int64) if shifts.any() else None
    return Calendar(rows, times, cycles, wall_times, regular)


def _rounded(step: float, doubt: float, in_seconds: bool) -> float:
    """Return a round step within ``doubt`` of a measured one: months, or jitter."""
    for unit in _ROUND_STEPS if in_seconds else ():
        if abs((whole := round(step / unit) * unit) - step) <= doubt and whole:
            return whole
    return step


def _step(gaps: FloatArray) -> tuple[float, bool]:
    """Return the shortest common gap, or the part of it that all are multiples of."""
    if gaps.min() == gaps.max():
        return float(gaps[0]), True
    ordered = np.sort(gaps)
    enough = int(np.clip(len(gaps) // 20, 2, 20))
    common = np.flatnonzero(ordered[enough:] <= (1 + _SLACK) * ordered[:-enough])
    if len(common):
        step = ordered[common[0] + enough // 2]
        for _ in range(2):
            near = ordered[np.abs(ordered - step) <= _SLACK * step]
            step = np.median(near)
            step = step if np.mean(near == step) >= 0.8 else near.mean()
        for parts in range(1, _MOST_PARTS + 1):
            counts = ordered / (step / parts)
            off = np.abs(counts - np.rint(counts)) > (_SLACK if parts == 1 else 0.01)
            if off.mean() <= MOST_ODD and np.median(counts) <= _SPARSEST:
                return float(step / parts), True
    return float(np.median(ordered)), False


def _wall_times(calendar: Calendar) -> IntArray:
    return calendar.times if calendar.wall_times is None else calendar.wall_times


def opening_of(calendar: Calendar) -> Opening | None:
    """Return the open times, if some of the week or of the day are always closed."""
    times, cycles = _wall_times(calendar), calendar.cycles
    usable = calendar.regular and cycles.get("day", 0) > 0.5
    if not usable or times[-1] < len(times) or (np.diff(times) < 0).any():
        return None
    for name in ("week", "day"):
        length = round(cycles[name])
        if not 2 <= length <= times[-1] / 1.5 or cycles[name] % 1:
            continue
        opening = Opening(length, np.unique(times % length))
        count, last = len(opening.phases), opening.counted(times[-1:])[0]
        # The share that is missing from the open times, in the turns that were seen.
        seen = 1 + np.count_nonzero(np.diff(times // length))
        missing = max(0.0, 1 - len(times) / min(seen * count, last + 1))
        if count < length and length * missing**seen <= _BY_CHANCE:
            return opening
    return None
