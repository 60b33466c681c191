"""A monitor's alarms, and their wording."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp.results import _text

_MOST_LISTED = 10


class Alarm(NamedTuple):
    """What ``ScaleMonitor.push`` returns. Positions count from the first monitored row.

    Attributes
    ----------
    iloc, label
        Where the alarm was raised.
    change_iloc, change_label
        Where the change began.
    scale_ratio : float
        The scale since then, over that before. It rests on the few values that raised
        the alarm, so it tends to overstate the change.

    Examples
    --------
    >>> from sktime_scalecp import Alarm
    >>> Alarm(512, 512, 500, 500, 2.1).scale_ratio
    2.1
    """

    iloc: int
    label: Any
    change_iloc: int
    change_label: Any
    scale_ratio: float


class Watched(NamedTuple):
    """One batch's alarms by position in it, with their scores, and every row's."""

    ilocs: IntArray
    statistics: FloatArray
    process: pd.Series


def alarm_table(alarms: Sequence[Alarm]) -> pd.DataFrame:
    types = {"iloc": np.int64, "change_iloc": np.int64, "scale_ratio": float}
    return pd.DataFrame(alarms, columns=list(Alarm.__annotations__)).astype(types)


def headline(alarms: Sequence[Alarm], rows: int) -> str:
    count = f"{len(alarms)} alarms" if alarms[1:] else f"{len(alarms) or 'No'} alarm"
    return f"{count} in {rows:,} monitored rows"


def summary(
    alarms: Sequence[Alarm],
    rows: int,
    facts: dict[str, Any],
    level: float,
    horizon: float,
) -> str:
    lines = [
        (
            "Alarm",
            f"{_text.label_text(alarm.label)} (position {alarm.iloc}): "
            f"{_text.change_text('scale', alarm.scale_ratio, False)} at "
            f"{_text.label_text(alarm.change_label)}; ratio {alarm.scale_ratio:.3g}",
        )
        for alarm in alarms[-_MOST_LISTED:]
    ]
    lines.append(("Level", f"{level:g} for any false alarm in {horizon:,} values"))
    data, *prepared = _text.data_rows(SimpleNamespace(**facts))
    notes = list(facts["notes"])
    if facts["clustering"]:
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
        notes.append(f"these are the last {_MOST_LISTED} alarms; alarms_ has all")
    lines += [("Learnt", f"from {data[1]}"), *prepared, *(("Note", n) for n in notes)]
    return _text.as_text(headline(alarms, rows), lines)
