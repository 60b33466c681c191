"""A live stream: its model and state, its clock, and its latest rows."""

import math
from collections import deque
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._algorithms import stream
from sktime_scalecp._algorithms.order import binary_unit
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.warnings import quietly
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.model.robust import robust_test
from sktime_scalecp._engine.stream import reference
from sktime_scalecp._input.calendar import read_calendar
from sktime_scalecp._input.clock import Clock
from sktime_scalecp._input.series import observed
from sktime_scalecp.prefilter._decomposition import decompose
from sktime_scalecp.results._alarms import Alarm, alarm_table
from sktime_scalecp.results._text import label_text

_KEPT = 3000  # observations, for the plot and for the labels at which changes began
_ENOUGH = 100
_CHANGED = 0.01  # the level at which the reference is tested
_TOO_SHORT = (
    "a reference of {} observations is too short to learn from, so alarms will be late "
    f"and false ones more frequent; use at least {_ENOUGH}, and better 500"
)
_HOLDS_A_CHANGE = (
    "the reference itself changes in scale at {} (p = {:.2g}), so the monitor starts "
    "from a mixture; fit it to the values from there on"
)
_EPISODES = (
    "the reference has episodes, such as floods or wet spells, that a monitor will "
    "report as changes; its level does not hold for such data"
)


@dataclass
class Stream:
    model: FloatArray
    state: FloatArray
    alternative: str
    origin: float  # values are taken as (value - origin) / unit
    unit: float
    clock: Clock
    rows: int  # monitored so far, the missing ones included
    recent: deque[tuple[int, Any, float, float]]  # row, label, value and score
    alarms: list[Alarm]
    facts: dict[str, Any]  # what a summary says of the reference

    def __post_init__(self) -> None:
        limit = self.model[stream.THRESHOLD]
        self.table = reference.likelihood_table(self.alternative, limit)

    @classmethod
    def start(
        cls,
        method: Method,
        series: pd.Series,
        labelled: bool,
        horizon: float,
        period: Any,
    ) -> "Stream":
        """Learn from a reference. ``method`` is the robust test's."""
        x, rows = observed(series, method.nan_policy)
        calendar = read_calendar(series.index, rows, skip_closed=False)
        unit = binary_unit(x)
        parts = decompose(x / unit, calendar, stream.MOST_LAGS, True, period, False)
        if not parts.filtered.residuals.any():
            raise ValueError(
                "the reference has no noise, so there is no scale to watch"
            )
        limit = reference.threshold(method.level, horizon, method.alternative)
        model, state = reference.learn(x / unit, calendar.times, parts, limit)
        origin = (parts.last_level - parts.last_slope * state[stream.TIME]) * unit
        strict = replace(method.two_sided(), level=_CHANGED)
        with quietly():
            tested = robust_test(strict, series)
        notes = list(tested.notes)
        if len(x) < _ENOUGH:
            notes.append(_TOO_SHORT.format(len(x)))
        if tested.reject:
            notes.append(
                _HOLDS_A_CHANGE.format(label_text(tested.label), tested.pvalue)
            )
        facts = {
            "name": series.name,
            "n_obs": len(x),
            "n_missing": len(series) - len(x),
            "filter_order": len(parts.phi),
            "level_removed": parts.filtered.level_removed,
            "periods": parts.filtered.periods,
            "clustering": bool(model[stream.REACTION]),
            "threshold": float(model[stream.THRESHOLD]),
            "notes": tuple(notes + [_EPISODES] * _has_episodes(tested, model)),
        }
        clock = Clock.after(series.index, calendar, labelled, parts.by_wall_clock)
        kept: deque[Any] = deque(maxlen=_KEPT)
        return cls(
            model, state, method.alternative, origin, unit, clock, 0, kept, [], facts
        )

    def copy(self) -> "Stream":
        return replace(
            self,
            state=self.state.copy(),
            clock=replace(self.clock),
            recent=self.recent.copy(),
            alarms=list(self.alarms),
        )

    def push(self, value: float, label: Any) -> Alarm | None:
        """Take one finite or missing value."""
        time, clock = self.clock.advance_one(label)
        row, state = self.rows, self.state
        self.rows += 1
        if value != value:
            return None
        count = state[stream.COUNT]
        scaled = (value - self.origin) / self.unit
        raised = stream.take(self.model, state, self.table, scaled, time, clock)
        if state[stream.COUNT] > count:
            label = row if label is None else label
            self.recent.append((row, label, value, float(state[stream.SCORE])))
        return self._alarm() if raised else None

    def take(
        self, series: pd.Series, labelled: bool, replay: bool = False
    ) -> tuple[list[Alarm], FloatArray]:
        """Take a batch; return its alarms, and each row's score."""
        index = series.index if labelled else None
        times, clock = self.clock.advance(index, len(series), replay)
        places = np.flatnonzero(series.notna())
        values, times, clock = series.to_numpy()[places], times[places], clock[places]
        with np.errstate(over="ignore"):
            scaled = (values - self.origin) / self.unit
        scores, alarms, start = np.empty(len(places)), [], 0
        while start < len(places):
            arrays = self.model, self.state, self.table, scaled, times, clock, scores
            stop = stream.take_many(*arrays, start)
            kept = start + np.flatnonzero(~np.isnan(scores[start : stop + 1]))[-_KEPT:]
            rows = (self.rows + places[kept]).tolist()
            labels = rows if index is None else index[places[kept]]
            self.recent.extend(
                zip(
                    rows,
                    labels,
                    values[kept].tolist(),
                    scores[kept].tolist(),
                    strict=True,
                )
            )
            alarms += [self._alarm()] if stop < len(places) else []
            start = stop + 1
        self.rows += len(series)
        process = np.full(len(series), math.nan)
        process[places] = np.nan_to_num(scores)
        return alarms, process

    def _alarm(self) -> Alarm:
        now, then = self.recent[-1], self.recent[-int(self.state[stream.LOOKBACK])]
        self.alarms.append(Alarm(*now[:2], *then[:2], float(self.state[stream.RATIO])))
        return self.alarms[-1]

    def latest(self) -> pd.DataFrame:
        return pd.DataFrame(
            list(self.recent), columns=["iloc", "label", "value", "score"]
        )

    def plain(self) -> dict[str, Any]:
        """Return the stream as plain data and tables."""
        own = {name: value for name, value in vars(self).items() if name != "table"}
        alarms = alarm_table(self.alarms)
        return own | {
            "clock": asdict(self.clock),
            "recent": self.latest(),
            "alarms": alarms,
        }

    @classmethod
    def restored(cls, plain: dict[str, Any]) -> "Stream":
        recent, alarms = (
            plain[name].itertuples(False, None) for name in ("recent", "alarms")
        )
        parts: dict[str, Any] = {
            "state": np.array(plain["state"]),
            "model": np.array(plain["model"]),
            "clock": Clock(**plain["clock"]),
            "recent": deque(recent, _KEPT),
            "alarms": [Alarm(*row) for row in alarms],
        }
        return cls(**plain | parts)


def _has_episodes(tested: Any, model: FloatArray) -> bool:
    """Return whether the reference wanders in a way that the monitor has not learnt."""
    return tested.pattern == "wander" and not model[stream.REACTION]
