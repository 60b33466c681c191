"""The time of each new row of a stream, from its label.

``calendar`` sees a whole record at once, and can judge each stamp by the later ones.
A clock must decide on each as it comes, and may have to take a decision back.
"""

import datetime
import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._input.calendar import (
    MOST_ODD,
    Opening,
    grid_of,
    on_grid,
    opening_of,
    repeats_often,
)
from sktime_scalecp._input.dates import HOUR
from sktime_scalecp._input.labels import tells_time
from sktime_scalecp._input.rows import has_a_value
from sktime_scalecp._input.stamps import (
    BETWEEN_CLOCK_CHANGES,
    Stamps,
    could_change_clocks,
    read_stamps,
)
from sktime_scalecp._input.text_dates import ISO, one_date

NUMBERS, DURATIONS, NAMES = "numbers", "durations", "names"
NAIVE, ZONED = "dates without a time zone", "dates with a time zone"

_SURE = 2.5  # steps; a stamp that lies farther ahead may be taken back by the next
_DOUBTFUL = 30  # steps, and twice the reference's longest gap; the user hears of more
_MOST_JUMPS = 4  # that are remembered, so that they can be taken back
_LONG_JUMP = 1000  # steps
_LATE = (
    "the label {} does not come after {}, the last one that was taken; a monitor needs "
    "each value once, in time order, so nothing of this call was taken. Drop the rows "
    'up to that label, or let the monitor drop them with late="skip", or pass the '
    "values without labels, or fit again"
)
_OTHER_KIND = (
    "the labels must be {}, as those before; got {}. Convert them, as with "
    "X.tz_localize(...) or pd.to_datetime(...), or pass the values without labels"
)


class LateLabelError(ValueError):
    """A row's label does not come after the last one that was taken."""


@dataclass
class Clock:
    """Turns labels into two times: that which has passed, and that on the wall.

    A stamp is a label as a number: for dates, the seconds from ``origin``. Unless the
    clock is ``timed``, stamps only keep the order, and the times count rows.
    """

    now: float  # the time of the last row
    kind: str | None = None  # None until the stream has shown labels
    timed: bool = False
    step: float = math.nan  # between stamps
    origin: float = 0.0
    zero: float = 0.0  # the time of the reference's first value
    first: float = -math.inf  # the reference's stamps
    end: float = -math.inf
    last: float = -math.inf  # the latest stamp,
    label: Any = None  # and its label
    lead: float = 0.0  # of the wall clock
    zone: Any = None
    changes: tuple[float, float] = (-math.inf, -math.inf)  # of the clocks: back, forth
    layouts: tuple[Any, ...] = ()
    levels: tuple[Any, ...] = ()  # the names of a MultiIndex's
    sharing: int = 0  # the rows that a stamp usually has; 0 if none had several
    turn: int = 0  # the rows at the last stamp, less 1
    longest: float = 0.0  # gap of the reference
    # Stamps that leapt ahead: each with the one before it, itself, and its label.
    jumps: list[tuple[float, float, str]] = field(default_factory=list)
    opening: tuple[int, IntArray] | None = None

    @property
    def stride(self) -> float:
        """The time from one row to the next."""
        return self.step / max(self.sharing, 1) if self.timed else 1.0

    @property
    def wall_time(self) -> float:
        """The time of the last row, by the clock on the wall."""
        return self.now + self.lead if self.timed else self.now

    def rewound(self) -> "Clock":
        """Return a twin that takes any stamp next."""
        never = -math.inf
        return replace(
            self, first=never, last=never, label=None, changes=(never, never), jumps=[]
        )

    def would_take(self, stamps: FloatArray) -> np.ndarray:
        """Return which stamps, though not after the last, are no repeats."""
        taken = ~self._plausible(stamps) | ((stamps == self.last) & bool(self.sharing))
        for before, landed, _ in self.jumps:
            taken |= (before < stamps) & (stamps < landed)
        return taken

    def in_rows(self, times: FloatArray) -> IntArray:
        """Number the rows that stand at these times, as if none were absent."""
        steps = np.rint((times - self.zero) / self.stride).astype(np.int64)
        return Opening(*self.opening).counted(steps) if self.opening else steps

    def advance(
        self, index: pd.Index | None, present: np.ndarray, skip_late: bool = False
    ) -> tuple[FloatArray, FloatArray, list[str]]:
        """Return both times of the next rows, and warnings. An error spoils the clock.

        ``present`` says which rows have a value. A late row that is skipped gets NaN.
        """
        count = len(present)
        notes: list[str] = []
        read = None if index is None or not count else self.read(index)
        if index is None or read is None:
            times = self.now + self.stride * np.arange(1, count + 1)
            self.now += self.stride * count
            return times, times + self.lead if self.timed else times, []
        stamps, leads = read
        gaps, (times, walls) = np.diff(stamps), np.full((2, count), np.nan)
        if math.isnan(self.step) and (gaps > 0).any():
            self.step = float(np.median(gaps[gaps > 0]))
        # A row after two ordinary gaps needs no check, so runs of those go in one call.
        plain = (gaps > 0) & (gaps <= _SURE * self.step) & (gaps != self.step + HOUR)
        plain &= self._plausible(stamps[:-1])
        odd = [0, 1, *(2 + np.flatnonzero(~(plain[1:] & plain[:-1])))][:count]
        for start, stop in pairwise([*odd, count]):
            if not present[start] and not self._plausible(stamps[start]):
                times[start] = walls[start] = self.now  # a blank row is no step
                if not self.timed:
                    self.now += 1
                continue
            for row in range(start, stop):  # until one is taken
                try:
                    times[row], walls[row] = self.tick(
                        float(stamps[row]), float(leads[row]), index[row], notes
                    )
                    break
                except LateLabelError:
                    if not skip_late:
                        raise
            if stop > row + 1:
                rest = slice(row + 1, stop)
                times[rest], walls[rest] = self._glide(stamps[rest], leads[rest])
                self.label = index[stop - 1]
        return times, walls, [*notes[:3], *self._far_ahead_warning()]

    def pass_blank_row(self, stamp: float, lead: float, label: Any) -> None:
        """Take a reference's last rows, which have no value and may have any label."""
        near = 0 <= stamp - self.last <= _SURE * self.step
        if near and (self.sharing or stamp > self.last):
            self.tick(stamp, lead, label, [])
        elif not self.timed:
            self.now += 1

    def late_rows(self, index: pd.Index, present: np.ndarray) -> np.ndarray:
        """Return which of the next rows would be refused as late or repeated."""
        return np.isnan(replace(self).advance(index, present, skip_late=True)[0])

    def advance_one(self, label: Any, present: bool) -> tuple[float, float, list[str]]:
        """Do what ``advance`` does for one row, without pandas for the usual labels.

        An error leaves the clock as it was.
        """
        lead = math.nan
        notes: list[str] = []
        if label is None or self.kind == NAMES:
            self.now += self.stride
            return self.now, self.wall_time, notes
        when = self._parsed(label) if isinstance(label, str) else label
        if isinstance(when, datetime.datetime) and when is not pd.NaT:
            stamp, lead = self._read_datetime(when)
        elif self.kind == NUMBERS and isinstance(label, Real) and math.isfinite(label):
            exact = int(label) if isinstance(label, Integral) else float(label)
            stamp = float(exact - int(self.origin))
        else:
            index = pd.Index([label])
            if len(self.levels) == index.nlevels:
                index = index.set_names(self.levels)
            times, walls, notes = self.advance(index, np.array([present]))
            return float(times[0]), float(walls[0]), notes
        time, wall = self.tick(stamp, lead, label, notes)
        return time, wall, notes + self._far_ahead_warning() if self.jumps else notes

    def _parsed(self, label: str) -> datetime.datetime | None:
        """Return a text label as a date, if it plainly is one of this stream's.

        Of several layouts, the one with the shortest step wins, as in ``read``.
        """
        if len(self.layouts) == 1:
            when = one_date(label, self.layouts[0])
        elif isinstance(self.label, str) and self.kind == NAIVE:
            pairs = [
                (one_date(self.label, one), one_date(label, one))
                for one in self.layouts
            ]
            steps = [(abs(b - a), a, b) for a, b in pairs if a and b and not b.tzinfo]
            if not steps or self._read_datetime(min(steps)[1])[0] != self.last:
                return None
            when = min(steps)[2]
        else:
            return None
        return when if when and self.kind == (ZONED if when.tzinfo else NAIVE) else None

    def _read_datetime(self, label: datetime.datetime) -> tuple[float, float]:
        """Return a date's stamp, and the wall clock's lead if the date has a zone."""
        self._check_kind(ZONED if label.tzinfo else NAIVE, label)
        when = label if isinstance(label, pd.Timestamp) else pd.Timestamp(label)
        whole = when.replace(nanosecond=0) if when.nanosecond else when
        stamp = round((whole.timestamp() - self.origin) * 1e6) / 1e6
        stamp += when.nanosecond / 1e9
        if not label.tzinfo:
            return stamp, math.nan
        local = when if self.zone in (None, when.tz) else when.tz_convert(self.zone)
        return stamp, local.utcoffset().total_seconds()

    def read(self, index: pd.Index) -> tuple[FloatArray, FloatArray] | None:
        """Return the labels' stamps and the wall clock's lead; None for names."""
        if self.kind == NAMES:
            return None
        if self.zone is not None and getattr(index.dtype, "tz", None) is not None:
            index = index.tz_convert(self.zone)
        if not self.layouts or index.dtype.kind in "mM":
            if not (own := read_stamps(index)) and not self.kind:
                return None
            self.layouts = self.layouts or (own.layouts if own else ())
        # A single text label may have several readings, or lack its year. So it is read
        # together with the last label.
        anchored = isinstance(self.label, str) and index.inferred_type == "string"
        both = index.insert(0, self.label) if anchored else index
        readings = []
        for layout in self.layouts or [None]:
            if stamps := read_stamps(both, (layout,) if layout else ()):
                own_stamps, leads = self.own(stamps)
                if anchored and np.isfinite(own_stamps[0]):
                    own_stamps = own_stamps + (self.last - own_stamps[0])
                readings.append((own_stamps[anchored:], leads[anchored:], stamps))
        if not any(np.isfinite(one[0]).any() for one in readings):
            if not (stamps := read_stamps(index)) or stamps.layouts != (ISO,):
                return np.full(len(index), np.nan), np.full(len(index), np.nan)
            readings = [(*self.own(stamps), stamps)]
        start = [self.last] if math.isfinite(self.last) else []
        *read, stamps = min(
            readings,
            key=lambda one: (
                np.isnan(one[0]).sum(),
                np.nansum(np.abs(np.diff([*start, *one[0][:100]]))),
            ),
        )
        self._check_kind(kind_of(stamps), index[0])
        return read[0], read[1]

    def own(self, stamps: Stamps) -> tuple[FloatArray, FloatArray]:
        """Return stamps in this clock's terms. Without a zone, a lead is unknown."""
        values, kind = stamps.values + (stamps.origin - self.origin), kind_of(stamps)
        if stamps.lead is None or stamps.dates is None:
            return values, values * np.nan
        # Whole microseconds and the rest are added as in ``_read_datetime``, so a
        # label has one stamp, to the last digit, however it comes.
        rest = stamps.dates.nanosecond.to_numpy() / 1e9
        values = (values + stamps.lead if kind == NAIVE else values) - rest
        values = np.rint(values * 1e6) / 1e6 + rest
        return values, stamps.lead if kind == ZONED else values * np.nan

    def _check_kind(self, kind: str, label: Any) -> None:
        if self.kind and kind != self.kind:
            raise TypeError(_OTHER_KIND.format(self.kind, _text(label)))
        self.kind = kind

    def _plausible(self, stamps: Any) -> Any:
        """Return False for a stamp from long before the reference, as a reset gives."""
        earliest = 2 * self.first - self.end if self.first > -math.inf else -1e300
        return stamps >= earliest

    def share(self, turn: Any) -> Any:
        """Spread the rows that share a stamp evenly over its step."""
        if self.sharing < 2:
            return 0.0
        return np.minimum(turn, self.sharing - 1) * self.step / self.sharing

    def tick(
        self, stamp: float, lead: float, label: Any, notes: list[str]
    ) -> tuple[float, float]:
        """Take one stamp, and return its two times."""
        gap = stamp - self.last
        if not self._plausible(stamp):
            notes.append(Note("label unread", label=_text(label)))
            self.now += self.stride
            return self.now, self.wall_time
        if self._changes_clocks(stamp, gap):
            gap = self.step
        elif gap < 0 or (gap == 0 and not self.sharing):
            notes.append(self._take_jump_back(stamp, label))
            gap = stamp - self.last
        if self.jumps and gap > 0:
            self._confirm_jumps()
        if math.isnan(self.step) and 0 < gap < math.inf:
            self.step = gap
        if not gap <= _SURE * self.step:
            self.jumps = [*self.jumps, (self.last, stamp, _text(label))]
        self.turn = self.turn + 1 if gap == 0 else 0
        self.last, self.label = stamp, label
        self.lead = self.lead if math.isnan(lead) else lead
        if not self.timed:
            self.now += 1
            return self.now, self.now
        self.now = self._without_summer_time(stamp) + self.share(self.turn)
        return self.now, self.now + self.lead

    def _without_summer_time(self, stamps: Any) -> Any:
        """Take summer time out of stamps that have no zone."""
        return stamps - self.lead if self.kind == NAIVE else stamps

    def _take_jump_back(self, stamp: float, label: Any) -> str:
        """Go back to before the jump that passed over a stamp, and return a warning.

        If no jump did, the stamp is late.
        """
        for i, (before, landed, wrong_label) in enumerate(self.jumps):
            if before < stamp < landed or (self.sharing and before == stamp):
                self.jumps, self.last = self.jumps[:i], before
                return Note("label taken back", wrong=wrong_label, label=_text(label))
        raise LateLabelError(_LATE.format(_text(label), _text(self.label)))

    def _confirm_jumps(self) -> None:
        """Forget the jumps that a later stamp has confirmed.

        One beyond the reference's length stays in doubt, as a clock may be set wrong.
        """
        span = _LONG_JUMP * self.step
        if self.timed:
            span = max(self.end - self.first, span)
        long = [jump for jump in self.jumps if math.inf > jump[1] - jump[0] > span]
        self.jumps = long[-_MOST_JUMPS:]

    def _glide(self, stamps: FloatArray, leads: FloatArray) -> tuple[Any, Any]:
        """Do what ``tick`` does, for a run of stamps with ordinary gaps."""
        self.last, self.turn = float(stamps[-1]), 0
        if not self.timed:
            times = self.now + np.arange(1, len(stamps) + 1)
            self.now = float(times[-1])
            return times, times
        times = self._without_summer_time(stamps)
        leads = np.where(np.isnan(leads), self.lead, leads)
        self.now, self.lead = float(times[-1]), float(leads[-1])
        return times, times + leads

    def _changes_clocks(self, stamp: float, gap: float) -> bool:
        """Return whether local stamps lose or repeat an hour as summer time would."""
        shift = gap - self.step
        if abs(shift) != HOUR or self.kind != NAIVE or self.step > HOUR:
            return False
        since_the_last = stamp - self.changes[shift > 0]
        if (self.sharing and not gap) or since_the_last < BETWEEN_CLOCK_CHANGES:
            return False
        if not could_change_clocks(np.array([self.origin + stamp]))[0]:
            return False
        back, forth = self.changes
        self.changes = (back, stamp) if shift > 0 else (stamp, forth)
        self.lead += shift
        return True

    def _far_ahead_warning(self) -> list[str]:
        """Name the last stamp if it lies far ahead, and none has confirmed it."""
        if not self.jumps or self.turn:
            return []
        before, landed, label = self.jumps[-1]
        far = math.inf > landed - before > max(_DOUBTFUL * self.step, 2 * self.longest)
        return (
            [Note("label far ahead", label=label)]
            if far and landed == self.last
            else []
        )


def kind_of(stamps: Stamps) -> str:
    if stamps.dates is None:
        return DURATIONS if stamps.in_seconds else NUMBERS
    return NAIVE if stamps.dates.tz is None else ZONED


def _text(label: Any) -> str:
    return repr(str(label[:60])) if isinstance(label, str) else str(label)


# --- Setting a stream's clock from its reference.
#
# The step and the closed hours come from ``calendar``, as they do for a finished
# record. Unlike a record, a stream may have several rows to a stamp, which are spread
# over its step.


def clock_after(
    index: pd.Index, rows: IntArray, labelled: bool
) -> tuple[Clock, Stamps]:
    """Return the clock at the end of a reference, and the times of its rows.

    ``rows`` are those that have values.
    """
    row_numbers = Stamps(np.arange(1.0 * len(index)))
    stamps = read_stamps(index) if labelled else None
    if not stamps or not _rise(stamps.values[rows]):
        return Clock(len(index) - 1.0, NAMES if labelled else None), row_numbers
    clock = Clock(
        now=float(rows[-1]),
        kind=kind_of(stamps),
        origin=stamps.origin,
        label=index[rows[-1]],
        lead=0.0 if stamps.lead is None else float(stamps.lead[rows[-1]]),
        zone=getattr(index.dtype, "tz", None),
        layouts=stamps.layouts,
        levels=tuple(index.names),
        longest=float(np.diff(stamps.values[rows]).max()),
    )
    times = _set_pace(clock, stamps, rows)
    own, leads = clock.own(stamps)
    clock.first, clock.last = float(own[rows[0]]), float(own[rows[-1]])
    for row in range(rows[-1] + 1, len(index)):
        clock.pass_blank_row(float(own[row]), float(leads[row]), index[row])
    clock.end = clock.last
    return clock, times if clock.timed else row_numbers


def _rise(stamps: FloatArray) -> bool:
    gaps = np.diff(stamps)
    return bool((gaps >= 0).all() and gaps.any())


def _set_pace(clock: Clock, stamps: Stamps, rows: IntArray) -> Stamps:
    """Set the clock's step and closed hours, and return a time for each row."""
    # Rows of NaN count too, so that plain values go on in the step of the rows.
    inside = np.arange(rows[0], rows[-1] + 1)
    inside = inside if _rise(stamps.values[inside]) else rows
    distinct, codes, counts = np.unique(
        stamps.values[inside], return_inverse=True, return_counts=True
    )
    turns = np.arange(len(inside)) - (counts.cumsum() - counts)[codes]
    clock.step = grid_of(distinct, stamps.in_seconds).step
    clock.sharing = int(np.median(counts)) if turns.any() else 0
    clock.turn = int(turns[-1])
    times = replace(stamps, values=stamps.values.copy())
    times.values[inside] += clock.share(turns)
    steady = np.mean(counts == max(clock.sharing, 1)) >= 1 - 4 * MOST_ODD
    if not steady or not tells_time(times, rows) or repeats_often(times, rows):
        return times
    clock.timed = True
    clock.zero, clock.now = float(times.values[rows[0]]), float(times.values[rows[-1]])
    if stamps.lead is not None:
        calendar = on_grid(times, inside, grid_of(times.values[inside], True))
        opening = opening_of(calendar)
        clock.opening = opening and (opening.length, opening.phases)
    return times


def rows_of_a_reference(X: Any) -> IntArray:
    """Number the rows of pandas data from 0, as if none were absent."""
    rows = np.flatnonzero(has_a_value(X))
    if len(rows) < 2:
        return np.arange(len(X))
    clock, times = clock_after(X.index, rows, True)
    if np.isnan(times.values).any():
        return np.arange(len(X))
    numbers = clock.in_rows(times.values)
    return numbers - numbers[0]
