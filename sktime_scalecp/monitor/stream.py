"""A live stream: one clock, and a channel for each column."""

import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note, warn_of
from sktime_scalecp._input.rows import has_a_value, is_default_index
from sktime_scalecp._input.series import observed, refuse_missing
from sktime_scalecp._method import Method
from sktime_scalecp._stored.state import State, pack, unpack
from sktime_scalecp.monitor.channel import Channel
from sktime_scalecp.monitor.clock import Clock, LateLabelError, clock_after
from sktime_scalecp.monitor.codes import Codes
from sktime_scalecp.results.alarms import Alarm, Watched, in_column
from sktime_scalecp.results.text import label_text

_OPENED = 5  # values in closed hours, from which on the user is told


@dataclass
class Stream:
    names: list[Any] | None  # of the columns; None for one series
    channels: list[Channel]  # for those of them that can be watched
    clock: Clock
    rows: int  # monitored so far, the missing ones included
    notes: list[str]
    codes: list[Codes] = field(default_factory=list)  # for each column that is given

    def __post_init__(self) -> None:
        self.lock = threading.RLock()

    @classmethod
    def start(
        cls,
        method: Method,
        X: Any,
        labelled: bool,
        horizon: float,
        period: Any,
        min_ratio: float,
    ) -> "Stream":
        """Learn from a reference. ``method`` is the robust test's."""
        frame = pd.DataFrame(X)
        refuse_missing(frame.to_numpy(), method.nan_policy)
        rows = observed(frame.max(axis=1), "omit")[1]
        clock, times = clock_after(X.index, rows, labelled)
        if X.ndim == 1:
            channel, notes = Channel.start(method, X, times, horizon, period, min_ratio)
            return cls(None, [channel], clock, 0, notes)
        # To share the level, each of d columns is watched as if for d horizons.
        horizon, channels, notes = horizon * X.shape[1], [], []
        for place, (name, column) in enumerate(X.items()):
            try:
                channel, own = Channel.start(
                    method, column, times, horizon, period, min_ratio
                )
            except ValueError as error:
                notes.append(Note("column not watched", column=name, reason=str(error)))
            else:
                channels.append(replace(channel, place=place, column=name))
                notes += [Note("in column", column=name, note=note) for note in own]
        if not channels:
            raise ValueError(f"no column of the reference can be used; {notes[0]}")
        return cls(list(X.columns), channels, clock, 0, notes)

    @property
    def alarms(self) -> list[Alarm]:
        with self.lock:
            alarms = [one.alarm for channel in self.channels for one in channel.raised]
        return sorted(alarms, key=lambda alarm: alarm.iloc)

    def channel(self, column: Any) -> Channel:
        """Return a column's channel; by default that of the last alarm."""
        if column is None:
            return max(
                self.channels,
                key=lambda one: one.raised[-1].alarm.iloc if one.raised else -1,
            )
        for channel in self.channels:
            if channel.column == column:
                return channel
        names = [channel.column for channel in self.channels]
        raise ValueError(f"column must be one of {names!r:.200}; got {column!r}")

    def status(self) -> pd.DataFrame:
        with self.lock:
            names = [channel.facts["name"] for channel in self.channels]
            return pd.DataFrame(
                [channel.status() for channel in self.channels],
                pd.Index(names, name="column", tupleize_cols=False),
                ["state", "scale_ratio", "evidence"],
            )

    def remarks(self) -> list[str]:
        """Return the notes on codes, and on closed hours that have opened."""
        return [note for one in self.codes for note in one.notes()] + [
            in_column(one.column) + Note("no longer closed")
            for one in self.channels
            if one.state["opened"][0] >= _OPENED
        ]

    def _news(self) -> list[str]:
        """Return, once, that closed hours have opened."""
        new = [one for one in self.channels if one.closes and not one.told]
        for channel in new:
            channel.told = channel.state["opened"][0] >= _OPENED
        return [Note("no longer closed")] if any(one.told for one in new) else []

    def push(self, values: list[float], label: Any, skip_late: bool) -> Alarm | None:
        """Take one row of finite or missing values."""
        with self.lock:
            present = any(value == value for value in values)  # only NaN is not
            try:
                time, wall, notes = self.clock.advance_one(label, present)
            except LateLabelError:
                if not skip_late:
                    raise
                warn_of_late_rows(pd.Index([label]))
                return None
            row, first = self.rows, None
            self.rows += 1
            label = row if label is None else label
            for place, one in enumerate(self.codes):
                counts, values[place] = one.counts, one.read(values[place])
                notes += one.news(counts) if one.counts is not counts else ()
            for channel in self.channels:
                if (value := values[channel.place]) == value:
                    alarm = channel.push(value, time, wall, row, label)
                    first = first or alarm
                    notes += self._news() if channel.closes else ()
        if notes:
            warn_of(notes)
        return first

    def undoing(self) -> Callable[[], None]:
        """Return a function that puts the stream back as it is now."""
        now = {"clock": replace(self.clock), "rows": self.rows, "codes": self.codes}
        channels = [
            {
                "state": one.state.copy(),
                "recent": one.recent.copy(),
                "raised": one.raised.copy(),
                "told": one.told,
            }
            for one in self.channels
        ]

        def undo() -> None:
            vars(self).update(now)
            for channel, own in zip(self.channels, channels, strict=True):
                vars(channel).update(own)

        return undo

    def late_rows(self, data: Any, foreseeing: bool) -> np.ndarray:
        """Return which rows of pandas data are late or repeated.

        When foreseeing, the data may begin with rows that were taken before.
        """
        labels, present = _labels(data.index), has_a_value(data)
        if labels is None:
            return np.zeros(len(data), bool)
        late = self.clock.late_rows(labels, present)
        if foreseeing:
            past = slice(int(np.logical_and.accumulate(late).sum()))
            clock = self.clock.rewound()
            late[past] = clock.late_rows(labels[past], present[past])
        return late

    def take(self, values: FloatArray, index: pd.Index) -> Watched:
        """Take a batch, unless its labels are refused."""
        with self.lock:
            ilocs, scores, notes = self.run(values, _labels(index))
            notes += self._news()
        warn_of(notes)
        return _watched(ilocs, scores, index)

    def run(
        self, values: FloatArray, labels: pd.Index | None
    ) -> tuple[list[int], FloatArray, list[str]]:
        present, clock = ~np.isnan(values), replace(self.clock)
        times, walls, notes = clock.advance(labels, np.sum(present, axis=1) > 0)
        ilocs, scores = [], np.full(len(values), np.nan)
        for channel in self.channels:
            places = np.flatnonzero(present[:, channel.place])
            known = len(channel.raised)
            column = values[:, channel.place]
            own = channel.take(column, times, walls, places, labels, self.rows)
            rows = slice(None) if len(places) == len(values) else places
            scores[rows] = np.fmax(scores[rows], own)
            ilocs += [one.alarm.iloc - self.rows for one in channel.raised[known:]]
        self.clock, self.rows = clock, self.rows + len(values)
        return ilocs, scores, notes

    def foresee(self, values: FloatArray, index: pd.Index) -> Watched:
        """Return what ``take`` would. Rows of the reference are watched anew, and those
        that were taken since give what they gave."""
        labels, ilocs, scores = _labels(index), [], []
        with self.lock:
            first, second = self._past(values, labels)
            for start, stop in ((0, first), (first, second), (second, len(values))):
                part = (
                    values[start:stop],
                    None if labels is None else labels[start:stop],
                )
                if start == stop:
                    continue
                if start < first:
                    twins = [channel.rewound() for channel in self.channels]
                    clock = self.clock.rewound()
                    found = replace(self, channels=twins, clock=clock).run(*part)[:2]
                elif start < second:
                    found = self._recalled(*part)
                else:
                    twins = [channel.copy() for channel in self.channels]
                    found = replace(self, channels=twins).run(*part)[:2]
                ilocs += [start + iloc for iloc in found[0]]
                scores.append(found[1])
        return _watched(ilocs, np.concatenate([[], *scores]), index)

    def _past(self, values: FloatArray, labels: pd.Index | None) -> tuple[int, int]:
        """Return where the rows of the reference end, and those that were taken."""
        clock = replace(self.clock)
        if labels is None or not len(labels) or not (read := clock.read(labels)):
            return 0, 0
        stamps = read[0]
        taken = (stamps <= clock.last) & ~clock.would_take(stamps)
        if clock.sharing and len(same := np.flatnonzero(stamps == clock.last)):
            # Several rows may share the last stamp. Their values tell which of them
            # were taken already.
            for channel in self.channels:
                latest = [one[2] for one in list(channel.recent)[-clock.turn - 1 :]]
                taken[same] |= np.isin(values[same, channel.place], latest)
            taken[same] |= stamps[0] < clock.last == clock.end
        count = int(np.flatnonzero(taken)[-1]) + 1 if taken.any() else 0
        old = np.flatnonzero(stamps[:count] <= clock.end)
        return int(old[-1]) + 1 if len(old) else 0, count

    def _recalled(
        self, values: FloatArray, labels: Any
    ) -> tuple[list[int], FloatArray]:
        ilocs, scores = [], np.full(len(values), np.nan)
        shared = self.clock.sharing or not labels.is_unique
        for channel in self.channels:
            column = values[:, channel.place] if shared else np.zeros(len(values))
            rows = {key: i for i, key in enumerate(zip(labels, column, strict=True))}
            for one in channel.raised:
                i = rows.get((one.alarm.label, one.value if shared else 0.0))
                if i is not None:
                    ilocs.append(i)
                    scores[i] = np.fmax(scores[i], one.score)
            for _, label, value, score in channel.recent:
                if (i := rows.get((label, value if shared else 0.0))) is not None:
                    scores[i] = np.fmax(scores[i], score)
        return ilocs, scores

    def rows_ahead(self, index: pd.Index) -> IntArray:
        """Return by how many steps each of these rows would follow the last."""
        clock = self.clock.rewound() if self.clock.timed else None
        if not clock or _labels(index) is None:
            return np.arange(1, len(index) + 1)
        try:
            times = replace(self.clock).advance(index, np.ones(len(index), bool))[0]
        except ValueError:  # the past, which is only ever looked at
            times = clock.advance(index, np.ones(len(index), bool))[0]
        numbers = clock.in_rows(np.append(self.clock.now, times))
        return numbers[1:] - numbers[0]

    def plain(self) -> State:
        """Return the stream in the stored format."""
        with self.lock:
            clock = vars(self.clock) | {"label": pd.Series([self.clock.label])}
            return {
                "names": self.names,
                "channels": [channel.plain() for channel in self.channels],
                "clock": pack(clock),
                "rows": self.rows,
                "notes": list(self.notes),
                "codes": list(map(asdict, self.codes)),
            }

    @classmethod
    def restored(cls, plain: State) -> "Stream":
        clock = unpack(plain["clock"])
        parts: dict[str, Any] = {
            "channels": list(map(Channel.restored, plain["channels"])),
            "codes": [Codes(**one) for one in plain["codes"]],
            "clock": Clock(**clock | {"label": clock["label"].iloc[0]}),
        }
        return cls(**plain | parts)


def warn_of_late_rows(labels: pd.Index) -> None:
    rows = "a row was" if len(labels) == 1 else f"{len(labels):,} rows were"
    warn_of([Note("late rows", rows=rows, label=label_text(labels[0]))])


def _labels(index: pd.Index) -> pd.Index | None:
    """Return None for the numbers from 0 that pandas gives any batch."""
    return None if is_default_index(index) else index


def _watched(ilocs: list[int], scores: FloatArray, index: pd.Index) -> Watched:
    rows = np.unique(np.array(ilocs, np.int64))
    return Watched(rows, scores[rows], pd.Series(scores, index, name="process"))
