"""The size of a stream's cycles, which may change with the scale of its noise."""

import math

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.order import median
from sktime_scalecp.monitor.estimates import slope, spread_of, typical_size
from sktime_scalecp.monitor.state import RECENT, Record, waves_of

# ``places`` are those of the latest values in the rings of the loop's state.

_PLAIN = 25.0  # the squared t statistic of a change in the cycles' size

_ENOUGH = 200  # values
_LARGEST = 1e9  # swing; to take a larger one back would leave only rounding errors
_DEVIATION = 1.25  # of normal noise, in typical sizes


def _filtered_waves(model: Record, state: Record, places: IntArray) -> FloatArray:
    """Return the part that the cycles have in each prediction error."""
    order = model["order"]
    earlier = (places[:, None] - np.arange(1, order + 1)) % RECENT
    return state["waves"][places] - state["waves"][earlier] @ model["phi"][:order]


def _without_outliers(values: FloatArray, waves: FloatArray) -> FloatArray:
    """Return values about their median, clipped where no cycle could explain them."""
    values = values - median(values)
    limit = max(4 * typical_size(values), 2 * np.abs(waves).max())
    return values.clip(-limit, limit)


def extra_swing(model: Record, state: Record, places: IntArray) -> tuple[float, bool]:
    """Return by how much the cycles have grown, and whether that is plain."""
    if not (model["cycles"] or model["pulses"]) or len(places) < 3:
        return 0.0, False
    places = places[-_ENOUGH:]
    x, y = _filtered_waves(model, state, places), state["errors"][places]
    extra = slope(x, y)
    noise = _DEVIATION * max(spread_of(y - extra * x), model["typical"])
    return extra, bool(extra**2 * len(x) * x.var() > _PLAIN * noise**2)


def shrinkage(model: Record, state: Record, places: IntArray) -> float:
    """Return the ratio of the spread if a fading cycle made the errors large, or 1."""
    extra, plain = extra_swing(model, state, places)
    if not plain or extra >= 0:
        return 1.0
    waves = state["swing"] * state["waves"][places]
    values = waves + _without_outliers(state["centred"][places], waves)
    noise = _DEVIATION * model["typical"] * state["gain"]
    return math.sqrt(values.var() / (waves.var() + noise**2))


def hold_much_of_a_turn(
    model: Record, state: Record, waves: FloatArray, places: IntArray
) -> bool:
    """Return whether the cycles vary over these values by a third of their variance."""
    parts = waves_of(model, waves)
    variance = sum(amplitudes @ amplitudes / 2 for amplitudes in parts["cycles"])
    variance += sum(heights.var() for heights in parts["pulses"])
    if not variance or not len(places):
        return False
    return bool(state["waves"][places].var() > variance / 3)


def resize(model: Record, state: Record, places: IntArray, extra: float) -> None:
    """Add to the cycles' size, as if from the first of these values."""
    extra = min(max(state["swing"] + extra, -_LARGEST), _LARGEST) - state["swing"]
    lags = (state["count"] - 1 - np.arange(model["order"])) % RECENT
    state["swing"] += extra
    state["errors"][places] -= extra * _filtered_waves(model, state, places)
    state["centred"][places] -= extra * state["waves"][places]
    state["lags"][:, : model["order"]] -= extra * state["waves"][lags]
