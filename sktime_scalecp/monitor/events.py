"""What it means when the monitor's loop stops: an alarm, a new level, or nothing."""

import math
from typing import NamedTuple

import numpy as np

from sktime_scalecp.monitor import cycles, estimates
from sktime_scalecp.monitor import state as codes
from sktime_scalecp.monitor.regime import Regime
from sktime_scalecp.monitor.state import (
    EXTREME,
    FEWEST,
    LEVEL_SUMS,
    NEVER,
    RECENT,
)
from sktime_scalecp.results.alarms import STUCK

_STEP_COST = 5.0  # the evidence for a rise that a step in the level must explain away
_ERROR = 0.75  # the standard error of a log spread, times the root of its count
_BEFORE = 200  # values, with which those since a change are compared
_UNSHOWN = 200  # values behind a sum, by which the data must show its change
# The threshold's margin grows to its widest between these log odds of clustering.
# Tuned: from lower odds on, it lowers the false alarms on GARCH and delays true ones.
_CLUSTERING_ODDS, _WIDEST_MARGIN = (-2.0, 1.0), 12.0
_LONG_CLUSTERS = 100, 200  # values; the margin fades as a change outlasts any cluster
_LEAST = 1.5**0.5  # ratio; half way to the smallest one that is watched for


class Detection(NamedTuple):
    lookback: int  # the values seen since it began
    ratio: float


def respond(regime: Regime) -> Detection | None:
    """Act on the event at which the loop stopped; return a change that is an alarm."""
    state = regime.state
    if state["event"] == codes.STUCK:
        return _stick(regime)
    if state["event"] == codes.MOVED:
        return _come_back(regime)
    if state["event"] == codes.LEVEL_SUM:
        _follow_level(regime)
    elif (judge := _JUDGES.get(state["event"])) and (change := judge(regime)):
        watched = regime.model["rises" if change.ratio > 1 else "falls"]
        return change if watched else None
    if state["count"] >= state["due"]:
        regime.revise()
    return None


def _stick(regime: Regime) -> Detection | None:
    """Nothing is learnt from a stuck sensor, so it comes back to the scale it left."""
    model, state = regime.model, regime.state
    first_seen = state["seen"] - state["run"]
    regime.set_aside(int(np.sum(state["seen_at"] >= first_seen)))
    regime.restart_sums()
    state["stuck"], state["moves"], state["volatility"] = True, 0, 1.0
    state["score"] = max(state["score"], model["threshold"]) if model["falls"] else 0.0
    return Detection(int(state["run"]), STUCK) if model["falls"] else None


def _come_back(regime: Regime) -> Detection | None:
    model, state = regime.model, regime.state
    state["stuck"] = False
    if not model["rises"]:
        return None
    state["score"] = model["threshold"]
    return Detection(int(state["seen"] - state["first_move"]) + 1, 1 / STUCK)


def _with_a_step(regime: Regime, age: int, fewest: int) -> tuple[Regime, int]:
    """Return a twin whose level steps within the latest values, and how long ago."""
    places = regime.places(age)
    errors = regime.errors(places) - regime.centre
    length = estimates.length_of_step(errors * regime.state["spreads"][places], fewest)
    count, twin = regime.values_since(places[-length]), regime.copy()
    twin.start_level(count)
    twin.replay(max(count, regime.state["ages"][LEVEL_SUMS:].max()))
    twin.state["sums"][:LEVEL_SUMS] = twin.state["ages"][:LEVEL_SUMS] = 0
    return twin, count


def _follow_level(regime: Regime) -> None:
    state = regime.state
    age = state["ages"][state["sums"][:LEVEL_SUMS].argmax()]
    twin, _ = _with_a_step(regime, age, FEWEST + regime.model["order"])
    regime.states[:] = twin.states


def _judge_scale(regime: Regime) -> Detection | None:
    """A sum on the scale has passed the threshold. Return the change, if it is one."""
    model, state = regime.model, regime.state
    score, age, rise = regime.leading_sum()
    if state["learning"] and regime.resize_cycles():
        regime.restart_sums()
        regime.revise()
        return None
    if rise:
        # Over part of a turn, a fading cycle may have passed for a step in the level.
        lately = state["due"] != NEVER and not state["learning"]
        for count in (age, regime.settled) if lately else (age,):
            ratio = cycles.shrinkage(model, state, regime.places(count))
            if ratio < math.exp(-model["tolerance"]):
                return _begin(regime, count, max(ratio, STUCK))
    if rise and model["follows"]:
        twin, count = _with_a_step(regime, age, 1)
        unexplained = twin.score_at_steady_volatility(max(count, age))
        # Under a tolerance a few values carry the evidence, and a step can fit those.
        left = estimates.spread_of(twin.errors(twin.places(age))) / model["typical"]
        bar = model["tolerance"] + 2 * _ERROR / math.sqrt(age)
        beyond = model["tolerance"] and left > math.exp(bar)
        if unexplained < min(model["threshold"], score - _STEP_COST) and not beyond:
            # With too few values since the step, the next ones decide.
            if count >= FEWEST + model["order"]:
                regime.states[:] = twin.states
            return None

    places = regime.places(age)
    # Steps in the level since the sum began may have been the start of a rise.
    offset = state["offsets"][places[0]] if rise else None
    errors = regime.errors(places, offset) - regime.centre
    length = estimates.length_of_regime(errors, model["typical"], rise, FEWEST - 1)
    count = regime.values_since(places[-length])
    ratio = regime.ratio(places[-length:])
    if state["learning"]:
        if not regime.confirms(count, rise):
            if rise == state["rose"] and count >= state["count"] - state["last_alarm"]:
                regime.start_scale(count)  # the last change, which was dated too early
            return None
    elif state["due"] != NEVER and (ratio if rise else 1 / max(ratio, STUCK)) < _LEAST:
        # An error in the estimated level can move the ranks and fake a change. This
        # ratio does not depend on the level, so it must confirm the change.
        return None
    if shown := _shown(regime, count, ratio, rise):
        needed = model["threshold"] + _margin_for_clustering(regime, count)
        return _begin(regime, count, shown) if score >= needed else None
    # The next values decide, but not for ever.
    if age > _UNSHOWN:
        regime.restart_sums()
    return None


def _margin_for_clustering(regime: Regime, count: int) -> float:
    """Return what the threshold needs, if the values before the latest may cluster.

    A reference is often too short to prove that, so the values since then count too.
    """
    if not (odds := regime.model["clustering_odds"]) or regime.state["learning"]:
        return 0.0
    errors = regime.errors(regime.places(regime.length, count)) - regime.centre
    log_odds = math.log(odds) + estimates.odds_of_clustering(errors)
    widest = np.interp(count, _LONG_CLUSTERS, [_WIDEST_MARGIN, 0])
    return float(np.interp(log_odds, _CLUSTERING_ODDS, [0, widest]))


def _judge_slow_sum(regime: Regime) -> Detection | None:
    """The scale has stayed off the regime's for longer than its clusters last."""
    state = regime.state
    side, ages = int(state["slow_sums"].argmax()), state["slow_ages"]
    count = min(ages[side], regime.length, RECENT)
    ratio = _shown(regime, count, regime.ratio(regime.places(count)), not side)
    least = math.log(_LEAST) + regime.model["tolerance"]
    if state["last_alarm"] and count > regime.length - regime.model["learning_length"]:
        regime.start_scale(count)  # the last change, whose size was learnt wrongly
    elif ratio and abs(math.log(ratio)) > least:
        state["score"] = regime.model["threshold"]
        return _begin(regime, count, ratio)
    state["slow_sums"][side] = ages[side] = 0
    return None


def _shown(regime: Regime, count: int, ratio: float, rise: bool) -> float | None:
    """Hold the errors' ratio to what the latest values or their steps show.

    Errors also grow when the filter no longer fits. So there is no ratio unless the
    data have moved a standard error beyond any tolerance, and half way to the least
    change that is watched for.

    Their spread also moves with the level, so it counts only together with
    their steps. The change may be older than it seems, so the steps are also compared
    with those of the regime's first values.
    """
    latest, first = regime.plain_spreads(count), regime.state["plain"]
    before = regime.plain_spreads(min(regime.length, count + _BEFORE), count)
    tolerance, way = regime.model["tolerance"], 1 if rise else -1
    least = max(_LEAST, math.exp(tolerance and tolerance + _ERROR / math.sqrt(count)))
    for earlier, used in ((before, [0, 1]), (first, [1, 1])):
        if known := earlier.all() and latest.all():
            ratios = (latest / earlier)[used]
            if max(ratios[1] ** way, np.sqrt(ratios).prod() ** way) > least:
                ratio = float(np.clip(ratio, ratios.min(), ratios.max()))
                break
    else:
        if known:
            return None
    return max(ratio, 1.01) if rise else min(max(ratio, 1 / EXTREME), 0.99)


def _begin(regime: Regime, count: int, ratio: float) -> Detection:
    state = regime.state
    score, first = state["score"], regime.places(count)[0]
    regime.start_scale(count)
    state["score"] = score
    state["rose"], state["last_alarm"] = ratio > 1, state["count"]
    return Detection(int(state["seen"] - state["seen_at"][first]) + 1, float(ratio))


_JUDGES = {codes.SCALE_SUM: _judge_scale, codes.SLOW_SUM: _judge_slow_sum}
