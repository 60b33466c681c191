"""What the runs over one log have reported, so that each alarm is reported once.

Every run replays the whole log. The state lists the alarms that were reported, and has
a few of the log's readings, by which it knows the log. ``docs/storage.md`` has more.
"""

import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from filelock import FileLock

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.writing import write_whole
from sktime_scalecp._stored.state import FORMAT
from sktime_scalecp.results.text import label_text

_MARKS, _MARKED = 16, 8  # the readings that are kept of a series, and the series
_ALIKE = 0.75  # the share of those that must agree; a few may have been corrected


class Report(NamedTuple):
    """An alarm, by what stays the same from run to run. Times are ``as_numbers``."""

    series: str
    rose: bool
    began: float
    # The time of the last reading before the alarm's own, whose stamp may be wrong.
    until: float

    def overlaps(self, other: "Report") -> bool:
        alike = self[:2] == other[:2]
        return alike and self.began <= other.until and other.began <= self.until


@dataclass
class Log:
    """What a run has read."""

    path: str | None  # None for standard input
    reference: str | None  # the path of the reference, if that is another file
    series: dict[str, pd.Series]  # as they stand in the file

    @property
    def is_timed(self) -> bool:
        return not isinstance(next(iter(self.series.values())).index, pd.RangeIndex)

    def marks(self) -> dict[str, list[list[float]]]:
        """Return some times and values. Those of repeats would tell little."""
        found = {}
        for name, series in list(self.series.items())[:_MARKED]:
            moves = (present := series.dropna())[present.diff() != 0]
            some = moves.iloc[:: 1 + len(moves) // _MARKS]
            found[name] = np.c_[as_numbers(some.index), some].tolist()
        return found

    def agrees_with(self, marks: dict[str, list[list[float]]]) -> bool | None:
        """Return whether the log has those readings; None if it lacks their times."""
        same = []
        for name in marks.keys() & self.series.keys():
            present = self.series[name].dropna()
            times, values = as_numbers(present.index), present.to_numpy()
            for time, value in marks[name]:
                if len(then := values[times == time]):
                    same.append(np.isclose(then, value, rtol=1e-12, atol=0).any())
        return bool(np.mean(same) >= _ALIKE) if same else None


@dataclass
class State:
    scalecp_state: int = FORMAT
    log: str | None = None
    reference: str | None = None
    marks: dict[str, list[list[float]]] = field(default_factory=dict)
    alarms: list[Report] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # the kinds that were given

    def take_alarms(self, alarms: Sequence[Report]) -> list[bool]:
        """Remember the alarms of a replay, and return which of them are new.

        Rows that came late can move an alarm a little. So one that was reported, and is
        no longer raised, stands for one in the same way whose stretch overlaps its own.
        """
        gone = list((Counter(self.alarms) - Counter(alarms)).elements())
        reported, new = Counter(self.alarms), []
        for alarm in alarms:
            reported[alarm] -= 1
            if unknown := reported[alarm] < 0:
                self.alarms.append(alarm)
                if moved := next(filter(alarm.overlaps, gone), None):
                    gone.remove(moved)
                    self.alarms.remove(moved)
                    unknown = False
            new.append(unknown)
        return new

    def take_warnings(self, kinds: Sequence[str]) -> list[bool]:
        """Remember the warnings of a run, and return which the last run had not."""
        known, self.warnings = self.warnings, sorted(set(kinds))
        return [kind not in known for kind in kinds]


@contextmanager
def state_of(
    path: str, log: Log, alarms: Sequence[tuple[Any, Report]]
) -> Iterator[State]:
    """Give a log's state, and store it afterwards unless that fails. Runs take turns.

    ``alarms`` are this run's, with their labels, for a state of format 5.
    """
    target = Path(os.path.realpath(path))
    with FileLock(target.with_name(f".{target.name}.lock")):
        text = target.read_text("utf-8") if target.exists() else ""
        state = _parsed(path, text, log, alarms) if text else State()
        _claim(state, log, path)
        yield state
        write_whole(path, json.dumps(asdict(state)).encode() + b"\n")


def _parsed(
    path: str, text: str, log: Log, alarms: Sequence[tuple[Any, Report]]
) -> State:
    try:
        plain = json.loads(text)
        if "last_time" in plain:
            times = pd.concat(log.series.values()).index
            last = pd.Index([plain["last_time"]]).astype(times.dtype)[0]
        elif plain["scalecp_state"] <= FORMAT:
            return State(**plain | {"alarms": [Report(*a) for a in plain["alarms"]]})
    except (ValueError, TypeError, KeyError):
        raise ValueError(f"{path} is damaged, or another log's; remove it") from None
    if "last_time" not in plain:
        raise ValueError(f"{path} is from a later release; upgrade, or remove it")
    # Format 5 held only the time at which the last run ended.
    if times.max() < last:
        raise ValueError(
            f"the file ends before {label_text(last)}, where the last run ended; if "
            f"the log has started anew, remove {path}"
        )
    return State(alarms=[report for label, report in alarms if label <= last])


def _claim(state: State, log: Log, path: str) -> None:
    """Refuse another log's state. A log may grow, be rotated, or be moved."""
    if state.marks and not (agrees := log.agrees_with(state.marks)):
        same_path = state.log == log.path
        # A rotated log may have a new name, but keeps its reference and its series.
        renamed = log.reference and log.reference == state.reference
        goes_on = same_path or (renamed and state.marks.keys() & log.series.keys())
        if same_path and log.path and not log.is_timed:
            state.alarms = []  # its rows are numbered anew
        elif agrees is False or not goes_on:
            raise ValueError(
                f"{path} is the state of another log, {state.log or 'standard input'} "
                "as it was; give each log a state of its own, or remove this one"
            )
    state.log, state.reference, state.marks = log.path, log.reference, log.marks()


def as_numbers(times: pd.Index) -> FloatArray:
    """Return dates as seconds since 1970, and durations as seconds."""
    if times.dtype.kind in "mM":
        return times.as_unit("us").asi8 / 1e6
    return times.to_numpy(float)
