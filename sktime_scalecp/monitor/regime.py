"""The level and the scale of one column, and how new ones are learnt.

Both stay fixed until a sum calls for a change. The history of the regime before then
stands in for the new one's, shifted and scaled by estimates that are revised as values
come. When there are enough, the new regime's own errors replace it.
"""

import math
from dataclasses import dataclass

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.order import median
from sktime_scalecp._numerics.rounding import RESOLVED, ROUNDING_ERROR, dithered
from sktime_scalecp.monitor import cycles, estimates
from sktime_scalecp.monitor.estimates import Clustering
from sktime_scalecp.monitor.loop import add_to_sums
from sktime_scalecp.monitor.state import EXTREME, FEWEST, LEVEL_SUMS, NEVER, RECENT

OWN_HISTORY = 300  # values after a step in the level, which then become the history
_GROWTH = 2  # of the number of values, from one revision to the next
_HEADROOM = 7.0  # by which the threshold exceeds the log chance that a gain is far off
_LEVEL_ERROR = 0.5  # of a level from one value, relative to the largest sizes
_BUILDING = 2.0  # a sum beyond which its values may belong to yet another regime
_CONFIRMED = 2.5  # standard deviations of Wilcoxon's statistic
_SAMPLE = 512  # errors of the history that stand for its sizes
_TWICE_ROUND = np.arange(2 * RECENT) % RECENT  # the rings' places
_PRESENT = 200  # values that give the present scale
_LEEWAY = 1.25  # the factor by which that may lie beyond what the plain values show


@dataclass
class Regime:
    """The loop's arrays, which it changes in place."""

    models: np.ndarray
    states: np.ndarray
    waves: FloatArray
    table: FloatArray

    def __post_init__(self) -> None:
        self.model, self.state = self.models[0], self.states[0]

    def copy(self) -> "Regime":
        return Regime(self.models, self.states.copy(), self.waves, self.table)

    @property
    def history(self) -> FloatArray:
        return self.state["history"][: self.state["known"]]

    @property
    def centre(self) -> float:
        return float(self.state["history"][self.state["known"] // 2])

    @property
    def length(self) -> int:
        """The number of values since the scale last changed."""
        return int(self.state["count"] - self.state["scale_start"])

    @property
    def settled(self) -> int:
        """The number of those since the level last moved. Estimates rest on them."""
        return int(self.state["count"] - self.state["level_start"])

    def leading_sum(self) -> tuple[float, int, bool]:
        """Return the largest sum on the scale, its age, and whether it sees a rise."""
        sums = self.state["sums"][LEVEL_SUMS : self.table.shape[1]]
        best = LEVEL_SUMS + int(sums.argmax())
        rise = self.table[-1, best] > self.table[-3, best]
        return float(sums.max()), int(self.state["ages"][best]), bool(rise)

    def places(self, count: int, leaving: int = 0) -> IntArray:
        """Return where the rings hold the latest values, less the very latest."""
        now = int(self.state["count"])
        count, stop = min(int(count), RECENT, now), now % RECENT + RECENT
        places = _TWICE_ROUND[stop - count : max(stop - leaving, 0)]
        return places[self.state["spreads"][places] > 0]

    def values_since(self, place: int) -> int:
        """Count the values from a place of the rings on, with those set aside."""
        return int((self.state["count"] - 1 - place) % RECENT) + 1

    def errors(self, places: IntArray, offset: float | None = None) -> FloatArray:
        """Return errors about their level or this one, in the units of the history."""
        state = self.state
        offsets = state["offsets"][places] if offset is None else offset
        errors = state["errors"][places] - offsets
        return errors / (state["spreads"][places] * state["gain"])

    def deviations(self, places: IntArray) -> FloatArray:
        """Return errors about their own median, so that no estimated level enters."""
        if not self.model["follows"]:
            return self.errors(places) - self.centre
        errors, state = self.state["errors"][places], self.state
        scales = state["spreads"][places] * state["gain"]
        return (errors - median(errors)) / scales

    def ratio(self, places: IntArray) -> float:
        """Return the scale of these errors, in that of the regime."""
        return estimates.spread_of(self.deviations(places)) / self.model["typical"]

    def standardised(self, places: IntArray) -> FloatArray:
        """Return errors as the loop ranks them, to the last digit."""
        return self.errors(places) / np.sqrt(self.state["volatilities"][places])

    def present_scale(self) -> float:
        """Return the scale of the regime's latest errors, in that of the reference."""
        places, ratio = self.places(min(self.settled, _PRESENT)), 1.0
        if len(places) > 1:
            ratio = self.ratio(places)
        # The regime's known scale stands in for the values that have not come yet.
        weight = 1.0 if self.state["learning"] else min(self.settled / _PRESENT, 1.0)
        scale = float(self.state["gain"] * (weight * ratio + 1 - weight))
        # Errors also grow when the filter no longer fits, so the data must show it.
        latest = self.plain_spreads(min(max(self.settled, FEWEST), _PRESENT))
        if not (latest.all() and self.model["plain"].all()):
            return scale
        shown = latest / self.model["plain"]
        return float(np.clip(scale, shown.min() / _LEEWAY, shown.max() * _LEEWAY))

    def confirms(self, count: int, rise: bool) -> bool:
        """Return whether the regime's own errors change before their last ``count``.

        While it is learnt, the history is that of the regime before, whose law may have
        had another shape. A rank test within the regime does not rest on that.
        """
        state, total = self.state, self.length
        if rise == state["rose"]:
            # If the regime was dated too early, its first values would make the change
            # seem to go on. Only those that raised its alarm are sure to belong.
            total = min(total, state["count"] - state["last_alarm"] + FEWEST)
        sizes = np.abs(self.deviations(self.places(total)))
        cut = -len(self.places(count))
        statistic = estimates.rank_sum_statistic(sizes[:cut], sizes[cut:])
        return (statistic if rise else -statistic) >= _CONFIRMED

    def plain_spreads(self, count: int, leaving: int = 0) -> FloatArray:
        """Return the spread of the latest values and that of their steps; 0 if there
        are too few. No autoregression or estimated level enters."""
        if len(places := self.places(count, leaving)) < FEWEST:
            return np.zeros(2)
        values, seasons = self.state["centred"][places], self.state["seasons"][places]
        seasons = np.where(seasons > 0, seasons, 1.0)  # an older release kept none
        return estimates.plain_spreads(values, seasons, self.model)

    def restart_sums(self) -> None:
        self.state["sums"], self.state["ages"] = 0.0, 0

    def replay(self, count: int) -> None:
        """Work out the sums again from the latest values. The history must be fixed."""
        self.restart_sums()
        if len(places := self.places(count)):
            self.state["volatility"] = self.state["volatilities"][places[0]]
        add_to_sums(self.models, self.states, self.table, places)
        self.state["score"] = self.leading_sum()[0]

    def score_at_steady_volatility(self, count: int) -> float:
        """Return the score of the latest values, had volatility not absorbed them."""
        if not self.model["alpha"]:
            return float(self.state["score"])
        twin = self.copy()
        twin.state["learning"] = True  # during which the loop holds the volatility
        twin.replay(count)
        return float(twin.state["score"])

    def take_out_of_history(self, count: int) -> None:
        """Remove the latest errors, which belong to another regime."""
        history = self.history
        errors = np.sort(self.standardised(self.places(count)))
        among_ties = np.arange(len(errors)) - errors.searchsorted(errors)
        found = (history.searchsorted(errors) + among_ties).clip(0, len(history) - 1)
        found = found[history[found] == errors]
        if self.state["due"] == NEVER and 2 * len(found) <= len(history):
            self._set_history(np.delete(history, found))

    def set_aside(self, count: int) -> None:
        """Learn nothing from the latest values."""
        self.take_out_of_history(count)
        self.state["spreads"][self.places(count)] = 0.0

    def start_level(self, count: int) -> None:
        """Let a new level begin with the latest values."""
        state = self.state
        self.take_out_of_history(count)
        state["level_start"], state["signed"] = state["count"] - count, True
        # The autoregression overshoots until its lags have passed the step.
        state["spreads"][self.places(count)[: self.model["order"]]] = 0.0
        self._put_on_the_floor(self.places(count))
        self._estimate_level(0)
        due = state["due"]
        self._schedule()
        if state["learning"]:  # a wrong scale may be why the level seems to move
            state["due"] = min(state["due"], due)

    def _put_on_the_floor(self, places: IntArray) -> None:
        """Give errors the floor under rounding, which the old level withheld."""
        if not ((step := self.model["rounding"]) and len(places)):
            return
        errors = self.state["errors"][places]
        in_steps = np.minimum(np.abs(errors - median(errors)) / step, ROUNDING_ERROR)
        if (square := np.mean(in_steps**2)) < RESOLVED**2:
            self.state["errors"][places] = dithered(errors, step)[0]
            self.state["recent_square"] = square

    def start_scale(self, count: int) -> None:
        """Let a new scale, and with it a new level, begin with the latest values."""
        state = self.state
        self.take_out_of_history(count)
        state["scale_start"] = state["level_start"] = state["count"] - count
        state["learning"], state["signed"], state["resized"] = True, True, False
        state["slow_sums"], state["slow_ages"], state["plain"] = 0.0, 0, 0.0
        state["volatility"] = state["volatilities"][self.places(count)] = 1.0
        self.restart_sums()
        self.revise()

    def revise(self) -> None:
        """Estimate the new level or scale again, and stop once values suffice."""
        state, length = self.state, self.model["learning_length"]
        score, age, _ = self.leading_sum()
        building = score > _BUILDING and age < length / 2
        leaving = age if building else 0
        if state["learning"]:
            # After a large fall, the error in the level is many times the new scale.
            # So the fall shows first in the signs.
            signs = state["sums"][:LEVEL_SUMS]
            if signs.max() > _BUILDING and state["ages"][signs.argmax()] < length / 2:
                leaving = max(leaving, int(state["ages"][signs.argmax()]))
            self.resize_cycles()
            self._estimate_scale(leaving)
        self._estimate_level(leaving)
        if not state["learning"]:  # an error in the level makes the sizes seem larger
            state["most_gain"] = 1 + _LEVEL_ERROR / math.sqrt(self.settled)
        self._schedule()
        self.replay(min(state["ages"].max(), self.length))
        if not building and self.settled >= self._enough:
            self._adopt_own_history()

    def resize_cycles(self) -> bool:
        """Fit the cycles' size to the new regime; return whether it first changed."""
        state, places = self.state, self.places(self.length)
        if not cycles.hold_much_of_a_turn(self.model, state, self.waves, places):
            return False
        extra, plain = cycles.extra_swing(self.model, state, places)
        first = plain and not state["resized"]
        if plain or state["resized"]:
            cycles.resize(self.model, state, places, extra)
            state["resized"] = True
        return bool(first)

    @property
    def _enough(self) -> int:
        """The number of values that replace the history."""
        return self.model["learning_length"] if self.state["learning"] else OWN_HISTORY

    def _schedule(self) -> None:
        state, wanted = self.state, min(_GROWTH * self.settled, self._enough)
        state["due"] = max(state["level_start"] + wanted, state["count"] + 2)

    def _estimate_level(self, leaving: int) -> None:
        """Move the level so that its errors line up with the history."""
        state = self.state
        places = self.places(self.settled, leaving)
        if not (self.model["follows"] and state["signed"]):
            return
        if len(places) >= (FEWEST if leaving else 1):
            scales = state["gain"] * state["spreads"][places]
            state["offset"] = estimates.shift(
                state["errors"][places], scales, self.history
            )
            state["offsets"][self.places(self.settled)] = state["offset"]

    def _estimate_scale(self, leaving: int) -> None:
        state, places = self.state, self.places(self.settled, leaving)
        if len(places) < (FEWEST if leaving else 1):
            return
        doubt = math.sqrt(max(2 * (self.model["threshold"] - _HEADROOM), 1.0))
        low, middle, high = estimates.log_ratio_interval(
            np.abs(self.deviations(places)),
            np.abs(self.history[:: 1 + len(self.history) // _SAMPLE] - self.centre),
            doubt,
        )
        # The volatility is held while the gain is learnt, or it would absorb a second
        # change. So its drift since the middle of these values adds to the doubt.
        wander = doubt * self._clustering().drift(len(places) / 2)
        self._multiply_gain(math.exp(middle))
        state["least_gain"] = math.exp(-math.hypot(middle - low, wander))
        state["most_gain"] = math.exp(math.hypot(high - middle, wander))

    def _clustering(self) -> Clustering:
        return Clustering(self.model["persistence"], self.model["alpha"])

    def _multiply_gain(self, factor: float) -> None:
        self.state["gain"] = min(max(self.state["gain"] * factor, 1 / EXTREME), EXTREME)

    def _adopt_own_history(self) -> None:
        model, state, places = self.model, self.state, self.places(self.settled)
        if len(places) < self._enough / 2:  # most were set aside
            return
        if state["learning"]:
            self._multiply_gain(self.ratio(places) or 1.0)
            self._estimate_level(0)
            state["plain"] = self.plain_spreads(self.settled)
        if state["learning"] and model["alpha"]:
            squares = self.errors(places) ** 2 / model["variance"]
            path = self._clustering().volatilities(squares)
            state["volatilities"][places], state["volatility"] = path[:-1], path[-1]
        # A change within the tolerance must not become the scale that is held to.
        slight = model["tolerance"] and not state["learning"] and self.ratio(places)
        self._set_history(np.sort(self.standardised(places)) / (slight or 1.0))
        if state["score"] >= model["threshold"]:  # but was never confirmed
            self.restart_sums()
        state["least_gain"] = state["most_gain"] = 1.0
        state["learning"], state["signed"], state["due"] = False, True, NEVER

    def _set_history(self, errors: FloatArray) -> None:
        self.state["history"][: len(errors)], self.state["known"] = errors, len(errors)
