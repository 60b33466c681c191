"""One column of a stream: its model and state, its latest rows and its alarms."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import poisson

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note, quietly
from sktime_scalecp._input.calendar import grid_of, on_grid
from sktime_scalecp._input.codes import suspect_notes
from sktime_scalecp._input.series import MIN_OBSERVATIONS, observed
from sktime_scalecp._input.stamps import Stamps
from sktime_scalecp._method import Method
from sktime_scalecp._numerics.order import binary_unit
from sktime_scalecp._stored.state import State, pack, unpack
from sktime_scalecp.monitor import reference
from sktime_scalecp.monitor.events import respond
from sktime_scalecp.monitor.loop import take
from sktime_scalecp.monitor.regime import Regime
from sktime_scalecp.monitor.state import (
    FIRST_STATE,
    HISTORY,
    MODEL,
    STATE,
    fields_of,
    record,
    waves_of,
)
from sktime_scalecp.monitor.structure import structure_of
from sktime_scalecp.results.alarms import STUCK, Alarm, alarm_table
from sktime_scalecp.results.text import label_text, span_text
from sktime_scalecp.robust.detector import model_settings
from sktime_scalecp.robust.one_change import robust_test

KEPT = 3000  # values, for the plot and for the labels at which changes began
_HORIZONS = 4  # in a full history; a longer one is more exact, but slower to add to
# A history that grows takes slight changes in. So under a tolerance it stops once its
# scale is known to within about the tolerance over this.
_PRECISION = 3.0
_ENOUGH = 100
_CHANGED = 0.01  # the level at which the reference is tested
_TOO_MANY = 0.005  # the chance of as many alarms in a replay, if the model were right
_RAISED, _MARGIN = (1.5, 2.0, 3.0, 4.0), 1.25  # factors of the threshold
_NO_NOISE = (
    "the reference has no noise, so there is no scale to watch; fit to a stretch in "
    "which the values move"
)

Row = tuple[int, Any, float, float]  # its position, label, value and score


class Raised(NamedTuple):
    alarm: Alarm
    value: float
    score: float


@dataclass
class Channel:
    place: int  # among the stream's columns
    column: Any  # None for one series
    model: np.ndarray
    state: np.ndarray
    waves: FloatArray
    limit: float  # the threshold that the level asks for
    recent: deque[Row]
    raised: list[Raised]
    facts: dict[str, Any]  # what a summary says of the reference
    told: bool = False  # that closed hours have opened

    def __post_init__(self) -> None:
        sides = {(True, False): "increase", (False, True): "decrease"}
        watched = self.model["rises"].item(), self.model["falls"].item()
        self.table = reference.likelihood_table(
            sides.get(watched, "two-sided"), self.limit
        )
        seasons = waves_of(self.model[0], self.waves)["seasons"]
        self.closes = any((profile == 0).any() for profile in seasons)
        timed = self.model["readings"][0] > 1
        self.loop_waves = self.waves if timed else None
        self.row = np.zeros((1, 4))  # for ``push``

    @classmethod
    def start(
        cls,
        method: Method,
        series: pd.Series,
        times: Stamps,
        horizon: float,
        period: Any,
        min_ratio: float,
    ) -> tuple["Channel", list[str]]:
        """Learn from a reference, and return warnings of it too."""
        x, rows = observed(series, method.nan_policy)
        repeats = reference.repeats(x)
        fresh = np.append(True, x[1:] != x[:-1]) | (x == repeats["rest"])
        if repeats["holds"] and fresh.sum() >= MIN_OBSERVATIONS:
            readings = series.where(np.isin(np.arange(len(series)), rows[fresh]))
        else:
            repeats["holds"], fresh, readings = False, np.ones(len(x), bool), series
        grid = grid_of(times.values[rows[fresh]], times.in_seconds)
        calendar, unit = on_grid(times, rows[fresh], grid), binary_unit(x)
        parts = structure_of(x[fresh] / unit, calendar, period)
        if not parts.filtered.residuals.any():
            raise ValueError(_NO_NOISE)
        limit = reference.threshold(method.level, horizon, method.alternative)
        model, state, waves = reference.learn(
            x[fresh] / unit, grid.times, parts, limit, min_ratio
        )
        lead = np.zeros(len(rows)) if times.lead is None else times.lead[rows]
        if parts.closures:
            closed = np.any([one.at(grid.times) for one in parts.closures], axis=0)
            repeats["rest"] = np.median(x[fresh][closed])
        model |= repeats | {
            "origin": (parts.last_level - parts.last_slope * state["time"]) * unit,
            "unit": unit,
            "capacity": min(
                np.clip(_HORIZONS * horizon, HISTORY // 2, HISTORY),
                (_PRECISION / (model["tolerance"] or 1e-9)) ** 2,
            ),
            "zero": grid.zero,
            "wall_zero": grid.zero + lead[0],
            "step": grid.step,
            "rises": method.alternative != "decrease",
            "falls": method.alternative != "increase",
        }
        state |= {"previous": x[-1], "patience": repeats["patience"]}
        facts = {
            "name": series.name,
            "span": span_text(series),
            "n_obs": len(x),
            "n_missing": len(series) - len(x),
            "filter_order": len(parts.phi),
            "level_removed": parts.filtered.level_removed,
            "periods": parts.filtered.periods,
            "clustering": "alpha" in model,
        }
        arrays = record(MODEL, model), record(STATE, state), waves
        channel = cls(
            0, None, *arrays, model["threshold"], deque(maxlen=KEPT), [], facts
        )

        with quietly():
            strict = replace(method.two_sided(), level=_CHANGED)
            tested = robust_test(model_settings(strict), readings)
        notes = [*suspect_notes(x), *parts.filtered.notes]
        if fresh.sum() < _ENOUGH:
            notes.append(Note("short reference", count=fresh.sum(), least=_ENOUGH))
        if tested.reject:
            notes.append(
                Note(
                    "reference changes",
                    label=label_text(tested.label),
                    pvalue=tested.pvalue,
                )
            )
        else:
            expected = -math.log1p(-method.level) * len(x) / horizon
            stamps = times.values[rows]
            notes += channel.replay(x, stamps, stamps + lead, expected)
        facts["threshold"] = channel.model["threshold"].item()
        return channel, notes

    def replay(
        self, x: FloatArray, times: FloatArray, walls: FloatArray, expected: float
    ) -> list[str]:
        """Watch the reference; if that raises too many alarms, adapt or else warn."""

        def alarms(factor: float) -> int:
            twin = self.rewound()
            twin.model = self.model.copy()
            twin.model["threshold"] *= factor
            twin.take(x, times, walls, np.arange(len(x)), None, 0)
            return len(twin.raised)

        count = alarms(1.0)
        if count < 2 or poisson.sf(count - 1, expected) > _TOO_MANY:
            return []
        for factor in _RAISED:
            if not alarms(factor / _MARGIN):
                self.model["threshold"] *= factor
                return [Note("threshold raised", count=count, factor=factor)]
        return [Note("restless reference", count=count)]

    def copy(self) -> "Channel":
        """Return a twin that has the state, but not the latest rows or the alarms."""
        return replace(
            self, state=self.state.copy(), recent=deque(maxlen=KEPT), raised=[]
        )

    def rewound(self) -> "Channel":
        """Return a twin for values that do not follow the last."""
        twin = self.copy()
        fresh = {"time": np.inf, "patience": np.inf, "previous": np.nan}
        fresh["offset"] = self.model["first_offset"].item()
        kept = {
            k: self.state[k]
            for k in ("known", "history", "signed", "reading", "plain", "recent_square")
        }
        twin.state = record(STATE, FIRST_STATE | fresh | kept)
        return twin

    @property
    def regime(self) -> Regime:
        return Regime(self.model, self.state, self.waves, self.table)

    def status(self) -> tuple[str, float, float]:
        """Return the state, the scale over the reference's, and the evidence."""
        state = self.state[0]
        if state["stuck"]:
            return "stuck", STUCK, 0.0
        return (
            "learning" if state["learning"] else "watching",
            self.regime.present_scale(),
            min(self.regime.leading_sum()[0] / self.model["threshold"].item(), 1.0),
        )

    def push(
        self, value: float, time: float, wall: float, row: int, label: Any
    ) -> Alarm | None:
        one = self.row
        one[0, 0], one[0, 1], one[0, 2] = value, time, wall
        if take(self.model, self.state, self.loop_waves, self.table, one, 0):
            self.recent.append((row, label, value, one.item(3)))
            return None
        change = respond(self.regime)
        self.recent.append((row, label, value, self.state["score"].item()))
        if not change:
            return None
        began = self.recent[-min(change.lookback, len(self.recent))]
        return self._alarm(self.recent[-1], began, change.ratio)

    def take(
        self,
        values: FloatArray,
        times: FloatArray,
        walls: FloatArray,
        places: IntArray,
        index: pd.Index | None,
        before: int,
    ) -> FloatArray:
        """Take the values at these places of a batch, and return their scores."""
        rows, regime = np.empty((len(places), 4)), self.regime
        taken = slice(None) if len(places) == len(values) else places
        for j, column in enumerate((values, times, walls)):
            rows[:, j] = column[taken]
        arrays = self.model, self.state, self.loop_waves, self.table, rows

        def listed(part: slice) -> Iterator[Row]:
            ilocs = (before + places[part]).tolist()
            labels = ilocs if index is None else index[places[part]]
            numbers = rows[part, 0].tolist(), rows[part, 3].tolist()
            return zip(ilocs, labels, *numbers, strict=True)

        def row_at(i: int) -> Row:
            """Places below 0 count back into the earlier batches."""
            return next(listed(slice(i, i + 1))) if i >= 0 else self.recent[i]

        start = 0
        while (stop := take(*arrays, start)) < len(rows):
            change, start = respond(regime), stop + 1
            rows[stop, 3] = regime.state["score"]
            if change:
                lookback = min(change.lookback, len(self.recent) + start, KEPT)
                self._alarm(row_at(stop), row_at(start - lookback), change.ratio)
        self.recent.extend(listed(slice(-KEPT, None)))
        return rows[:, 3]

    def _alarm(self, now: Row, began: Row, ratio: float) -> Alarm:
        alarm = Alarm(*now[:2], *began[:2], ratio, self.column)
        self.raised.append(Raised(alarm, *now[2:]))
        return alarm

    def latest(self) -> pd.DataFrame:
        names = ["iloc", "label", "value", "score"]
        return pd.DataFrame(list(self.recent), columns=names)

    def plain(self) -> State:
        """Return the channel in the stored format."""
        own = {one.name: getattr(self, one.name) for one in fields(self)}
        raised = alarm_table([one.alarm for one in self.raised]).assign(
            value=[one.value for one in self.raised],
            score=[one.score for one in self.raised],
        )
        records = {name: fields_of(own[name]) for name in ("model", "state")}
        return pack(own | records | {"recent": self.latest(), "raised": raised})

    @classmethod
    def restored(cls, packed: State) -> "Channel":
        plain = unpack(packed)
        recent, raised = (
            plain[k].itertuples(False, None) for k in ("recent", "raised")
        )
        parts: dict[str, Any] = {
            "model": record(MODEL, plain["model"]),
            "state": record(STATE, plain["state"]),
            "waves": np.array(plain["waves"]),
            "recent": deque(recent, KEPT),
            "raised": [Raised(Alarm(*row[:-2]), *row[-2:]) for row in raised],
        }
        return cls(**plain | parts)
