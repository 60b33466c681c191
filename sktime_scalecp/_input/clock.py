"""Carrying a reference's time steps on to the labels of a stream."""

import datetime
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._input.calendar import Calendar
from sktime_scalecp._input.stamps import read_stamps

_CONTEXT = 40  # text labels that are kept, since one alone has several readings
_LATE = (
    "the label {!s} does not come after the last one that was taken; a monitor needs "
    "each value once, in time order. Nothing of this call was taken"
)


@dataclass
class Clock:
    """The last row's ``time`` in steps and its ``stamp``, in seconds or as a number."""

    time: int
    stamp: float
    step: float  # NaN if each row is one step, whatever its label
    dated: bool | None  # None until the stream has shown labels
    zoned: bool = False
    shift: float = float("nan")  # of the wall clock at time 0, if seasons follow it
    texts: list[str] = field(default_factory=list)

    @classmethod
    def after(
        cls, index: pd.Index, calendar: Calendar, labelled: bool, by_wall_clock: bool
    ) -> "Clock":
        """Return the clock at the end of a reference."""
        rows, times = calendar.rows, calendar.times
        clock = cls(int(times[-1] + len(index) - 1 - rows[-1]), -np.inf, np.nan, None)
        if (read := clock.read(index)) is None or not labelled:
            return clock
        stamps, shifts, clock.dated, clock.zoned = read
        clock.stamp = float(stamps[-1])
        if (np.diff(stamps) > 0).all() and times[-1]:
            clock.step = float(stamps[rows[-1]] - stamps[rows[0]]) / int(times[-1])
            clock.time = int(
                times[-1] + round((stamps[-1] - stamps[rows[-1]]) / clock.step)
            )
        clock.shift = float(shifts[rows[0]]) if by_wall_clock else np.nan
        clock.texts = clock.with_context(index)
        return clock

    def with_context(self, index: pd.Index) -> list[str]:
        text = index.inferred_type == "string"
        return [*self.texts, *index[-_CONTEXT:]][-_CONTEXT:] if text else []

    def read(self, index: pd.Index) -> tuple[FloatArray, FloatArray, bool, bool] | None:
        """Return the stamps, the wall clock's lead, and whether dated and zoned."""
        known = len(self.texts) if index.inferred_type == "string" else 0
        stamps = read_stamps(pd.Index([*self.texts, *index]) if known else index)
        if stamps is None or np.isnan(stamps.values).any():
            return None
        if index.dtype.kind == "m":
            return index.total_seconds().to_numpy(), np.zeros(len(index)), True, False
        if stamps.dates is None or stamps.wall is None:
            plain = stamps.values[known:], np.zeros(len(index)), False, False
            return None if stamps.in_seconds else plain
        zoned, seconds = stamps.dates.tz is not None, stamps.wall
        if zoned:
            utc = stamps.dates.tz_convert(None).to_numpy()
            seconds = (utc - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return seconds[known:], (stamps.wall - seconds)[known:], True, zoned

    def advance(
        self, index: pd.Index | None, count: int, replay: bool
    ) -> tuple[IntArray, IntArray]:
        """Return the times of the next rows, and those by which their seasons run.

        With ``replay``, labels that lie in the past are taken at their own time.
        """
        read = None if index is None or not count else self.read(index)
        if index is None or read is None:
            times = self.time + 1 + np.arange(count)
            self.time += count
            self.stamp += 0 if np.isnan(self.step) else count * self.step
            return times, times
        stamps, shifts, dated, zoned = read
        self.check_kind(dated, zoned, index[0])
        gaps = np.diff(stamps, prepend=self.stamp)
        if not replay and (gaps <= 0).any():
            raise ValueError(_LATE.format(index[np.argmax(gaps <= 0)]))
        steps = np.ones(count) if np.isnan(self.step) else np.rint(gaps / self.step)
        times = self.time + np.where(
            gaps > 0, np.maximum(steps, 1), steps
        ).cumsum().astype(np.int64)
        self.time, self.stamp = int(times[-1]), float(stamps[-1])
        self.dated, self.zoned, self.texts = dated, zoned, self.with_context(index)
        if np.isnan(self.shift):
            return times, times
        return times, times + np.rint((shifts - self.shift) / self.step).astype(
            np.int64
        )

    def advance_one(self, label: Any) -> tuple[int, int]:
        """The same for one row, without pandas for the usual labels."""
        if label is None:
            self.time += 1
            self.stamp += self.step if self.step == self.step else 0
            return self.time, self.time
        if (
            isinstance(label, datetime.datetime)
            and label is not pd.NaT
            and self.shift != self.shift
        ):
            stamp, kind = (
                pd.Timestamp(label).timestamp(),
                (True, label.tzinfo is not None),
            )
        elif self.dated is False and isinstance(label, Real) and label == label:
            stamp, kind = float(label), (False, False)
        else:
            times, clock = self.advance(pd.Index([label]), 1, False)
            return int(times[0]), int(clock[0])
        self.check_kind(*kind, label)
        if stamp <= self.stamp:
            raise ValueError(_LATE.format(label))
        steps = 1 if self.step != self.step else round((stamp - self.stamp) / self.step)
        self.time, self.stamp = self.time + max(steps, 1), stamp
        self.dated, self.zoned = kind
        return self.time, self.time

    def check_kind(self, dated: bool, zoned: bool, label: Any) -> None:
        if self.dated is not None and (dated, zoned) != (self.dated, self.zoned):
            wanted = (
                "numbers"
                if not self.dated
                else f"dates with{'' if self.zoned else 'out'} a time zone"
            )
            raise TypeError(
                f"the labels must be {wanted}, as those before; got {label!r}"
            )
