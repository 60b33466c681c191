"""Where in time the observations stand, on a grid of equal steps.

Only the stamps of the values that are present are looked at. So an absent row and a row
of NaN cannot give different answers.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._input.stamps import DAY, Stamps, read_stamps

_CYCLES = {"day": DAY, "week": 7 * DAY, "year": 365.2425 * DAY}
_SLACK = 0.25  # how far off the grid a stamp may be, in steps
_MOST_ODD = 0.05  # the share of the stamps that may be farther off, or repeated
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


def read_calendar(
    index: pd.Index | None, rows: IntArray, skip_closed: bool = True
) -> Calendar:
    """Return the calendar of the observations at these rows of an index."""
    stamps = None if index is None else read_stamps(index)
    if stamps is None or not _tells_time(stamps, rows):
        stamps = Stamps(np.arange(rows[-1] + 1.0))
    gaps = np.diff(stamps.values[rows])
    if (gaps <= 0).mean() > _MOST_ODD:
        return Calendar(rows, read_calendar(None, rows).times, regular=False)
    step, regular = _step(gaps[gaps > 0])
    steps = np.rint(gaps / step)
    if not regular:
        steps = np.diff(np.rint(np.append(0, gaps.cumsum()) / step))
    elif len(odd := np.flatnonzero(steps[:-1] == 0)):
        # Either side of a stamp between two steps may round down; their sum must not.
        steps[odd + 1] = np.rint((gaps[odd] + gaps[odd + 1]) / step)
    times = np.append(0, steps.cumsum()).astype(np.int64)
    if not stamps.in_seconds:
        return Calendar(rows, times, regular=regular)
    exact = np.mean(gaps % step == 0) > 0.5
    cycles = {name: length / step for name, length in _CYCLES.items()}
    for name, length in cycles.items():
        if not exact and abs(length - round(length)) < 0.01 * length:
            cycles[name] = float(round(length))  # months, or a clock that jitters
    wall_times = None
    if stamps.wall is not None and regular and step < 2 * DAY:
        offsets = stamps.wall[rows] - stamps.values[rows]
        wall_times = times + np.rint((offsets - offsets[0]) / step).astype(np.int64)
        if skip_closed and (opened := _without_closed_times(wall_times, cycles)):
            return Calendar(rows, *opened)
        wall_times = None if (wall_times == times).all() else wall_times
    return Calendar(rows, times, cycles, wall_times, regular)


def _tells_time(stamps: Stamps, rows: IntArray) -> bool:
    gaps = np.diff(stamps.values[rows])
    if not (gaps >= 0).all() or not gaps.any():
        return False
    if stamps.in_seconds or (gaps % 1).any():
        return True
    # Whole numbers in no rhythm are the row labels of a table that has been filtered.
    return bool(np.mean(gaps[1:] == gaps[:-1]) >= 0.15)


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
            if off.mean() <= _MOST_ODD and np.median(counts) <= _SPARSEST:
                return float(step / parts), True
    return float(np.median(ordered)), False


def _without_closed_times(
    times: IntArray, cycles: dict[str, float]
) -> tuple[IntArray, dict[str, float]] | None:
    """Count only the times of the week, or of the day, that are ever observed."""
    if times[-1] < len(times) or (np.diff(times) < 0).any():
        return None
    for name in ("week", "day"):
        length = round(cycles[name])
        if not 2 <= length <= times[-1] / 1.5 or abs(cycles[name] - length) > 1e-6:
            continue
        turns, phases = np.divmod(times, length)
        is_open = np.bincount(phases, minlength=length) > 0
        count = int(is_open.sum())
        counted = turns * count + is_open.cumsum()[phases] - 1
        # The share that is missing from the open times, in the turns that were seen.
        seen = 1 + np.count_nonzero(np.diff(turns))
        missing = max(0.0, 1 - len(times) / min(seen * count, counted[-1] + 1))
        if count == length or length * missing**seen > _BY_CHANCE:
            continue
        shrunk = {key: steps * count / length for key, steps in cycles.items()}
        if name == "week":
            shrunk["day"] = count / _open_days(is_open, cycles["day"])
        return counted, shrunk
    return None


def _open_days(is_open: np.ndarray, day: float) -> float:
    """Return how many days' worth of opening hours a week holds."""
    if day < 1 or day % 1:
        return float(is_open.sum() / max(day, 1))
    hours = is_open.reshape(7, -1).any(axis=0).sum()
    return float(is_open.sum() / hours)
