"""A monitor's alarms, and their wording."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.numbers import counted, number_text
from sktime_scalecp._stored.pickling import reduce_by_public_name
from sktime_scalecp.results import text as _text
from sktime_scalecp.results.base import plain
from sktime_scalecp.results.text import move_text

STUCK = 1e-3  # the ratio that stands for a sensor that has stuck
_MOST_LISTED = 10


class _Fields(NamedTuple):
    iloc: int
    label: Any
    change_iloc: int
    change_label: Any
    scale_ratio: float


class Alarm(_Fields):
    """What ``ScaleMonitor.push`` returns. Positions count from the first monitored row.

    Attributes
    ----------
    iloc : int
        The position of the value that raised the alarm.
    label : object
        Its label.
    change_iloc : int
        The position at which the change began.
    change_label : object
        The label there.
    scale_ratio : float
        The scale since then, over that before. It rests on the few values that raised
        the alarm, so it tends to overstate the change. A sensor that sticks has
        0.001, and 1,000 when it moves again.
    column : object
        The name of its column; None for one series. It is not among the five fields
        that unpacking an alarm gives.

    Examples
    --------
    >>> from sktime_scalecp import Alarm
    >>> Alarm(512, 512, 500, 500, 2.1).scale_ratio
    2.1
    """

    column: Any = None
    __reduce_ex__ = reduce_by_public_name

    def __new__(
        cls,
        iloc: int,
        label: Any,
        change_iloc: int,
        change_label: Any,
        scale_ratio: float,
        column: Any = None,
    ) -> "Alarm":
        alarm = super().__new__(
            cls, iloc, label, change_iloc, change_label, scale_ratio
        )
        alarm.column = column
        return alarm

    def to_dict(self) -> dict[str, Any]:
        """Return the fields and ``column`` as plain values, with dates as ISO text."""
        return plain({**self._asdict(), "column": self.column})

    def __repr__(self) -> str:
        named = "" if self.column is None else f", column={self.column!r}"
        return f"{super().__repr__()[:-1]}{named})"


class Watched(NamedTuple):
    """One batch's alarms by position in it, with their scores, and every row's."""

    ilocs: IntArray
    statistics: FloatArray
    process: pd.Series

    def among(self, index: pd.Index, rows: IntArray) -> "Watched":
        """Return the same for a longer batch, of which only these rows were watched."""
        process = pd.Series(np.nan, index, name=self.process.name)
        process.iloc[rows] = self.process.to_numpy()
        return Watched(rows[self.ilocs], self.statistics, process)


def alarm_table(alarms: Sequence[Alarm]) -> pd.DataFrame:
    types = {"iloc": np.int64, "change_iloc": np.int64, "scale_ratio": float}
    table = pd.DataFrame(alarms, columns=list(_Fields.__annotations__)).astype(types)
    return table.assign(column=pd.Series([one.column for one in alarms], dtype=object))


def _counted(alarms: Sequence[Alarm]) -> str:
    return counted(len(alarms), "alarm") if alarms else "No alarm"


def headline(alarms: Sequence[Alarm], rows: int) -> str:
    return f"{_counted(alarms)} in {rows:,} monitored rows"


def plot_title(shown: Sequence[Alarm], column: Any, first: int, rows: int) -> str:
    """Return the title for one column's rows from position ``first`` on."""
    title = headline(shown, rows)
    if first:
        title = f"{_counted(shown)} in the latest {rows - first:,} of {rows:,} rows"
    return title if column is None else f"{title} of column {column!r}"


def _status_in_words(status: Any) -> str:
    if status.state == "stuck":
        return "the values are stuck"
    return (
        f"{status.state}; the scale is {number_text(status.scale_ratio)} times the "
        f"reference's, and the evidence {status.evidence:.0%} of what an alarm needs"
    )


def in_column(column: Any) -> str:
    """Begin a sentence with the column that it concerns, if there are several."""
    return "" if column is None else f"in column {column!r}, "


def in_words(alarm: Alarm) -> str:
    began = _text.label_text(alarm.change_label)
    change = f"the scale {move_text(alarm.scale_ratio)}"
    what = {
        STUCK: f"the scale fell at {began}, when the values stuck",
        1 / STUCK: f"the scale rose at {began}, when the values moved again",
    }.get(
        alarm.scale_ratio,
        f"{change} at {began}; ratio {number_text(alarm.scale_ratio)}",
    )
    where = in_column(alarm.column)
    return f"{_text.label_text(alarm.label)} (position {alarm.iloc}): {where}{what}"


def summary(
    alarms: Sequence[Alarm],
    rows: int,
    columns: Sequence[dict[str, Any]],
    status: pd.DataFrame,
    notes: Sequence[str],
    level: float,
    horizon: float,
) -> str:
    """``columns`` has what was learnt of each."""
    lines = [("Alarm", in_words(alarm)) for alarm in alarms[-_MOST_LISTED:]]
    # Of many columns, those that need attention are listed.
    order = np.lexsort((-status["evidence"], status["state"] == "watching"))
    for one in status.iloc[np.sort(order[:_MOST_LISTED])].itertuples():
        name = f"{one.Index!r}: " if len(columns) > 1 else ""
        lines.append(("Status", name + _status_in_words(one)))
    together = f" of all {len(columns)} columns" if len(columns) > 1 else ""
    lines.append(
        ("Level", f"{level:g} for any false alarm in {horizon:,} values{together}")
    )
    for facts in columns[:_MOST_LISTED]:
        # A monitor that an earlier release stored does not know its reference's dates.
        span = facts.get("span", "")
        data, *prepared = _text.data_rows(SimpleNamespace(**facts), facts["name"], span)
        lines += [("Learnt", f"from {data[1]}"), *prepared]
    notes = list(notes)
    if any(facts["clustering"] for facts in columns):
        notes.append(
            "volatility clusters in the reference; allowing for it delays alarms"
        )
    if rows > horizon:
        chance = 1 - (1 - level) ** (rows / horizon)
        notes.append(
            "past the horizon, the chance of a false alarm so far is about "
            f"{chance:.0%}"
        )
    if len(alarms) > _MOST_LISTED:
        notes.append(Note("last alarms", count=_MOST_LISTED))
    return _text.as_text(headline(alarms, rows), lines + [("Note", n) for n in notes])
