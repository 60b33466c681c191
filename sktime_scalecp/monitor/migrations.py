"""The monitors of older formats.

Format 2 watched one series with two flat arrays. Up to format 3 the level followed each
value, and the history held the errors' sizes but not their signs.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._input.stamps import read_stamps
from sktime_scalecp._stored.state import State, pack, unpack
from sktime_scalecp.monitor import clock
from sktime_scalecp.monitor.reference import LEARNING, LEAST_PATIENCE
from sktime_scalecp.monitor.regime import OWN_HISTORY
from sktime_scalecp.monitor.state import (
    FIRST_STATE,
    HISTORY,
    LEVEL_SUMS,
    MODEL,
    MOST_SUMS,
    READINGS,
    STATE,
    padded,
)

# The arrays' fields in order, with their lengths. The model's waves came after its.
_MODEL = dict.fromkeys(
    [
        "threshold",
        "slope",
        "order",
        "tracking",
        "dither",
        "persistence",
        "reaction",
        "variance",
        "typical",
        "pause",
        "cycles",
        "seasons",
    ],
    1,
) | {"phi": 12, "gap_spread": 200}
_STATE = dict.fromkeys(
    [
        "time",
        "count",
        "offset",
        "offset_count",
        "gain",
        "gain_count",
        "learning",
        "volatility",
        "surprise",
        "known",
        "score",
        "waited",
        "lookback",
        "ratio",
    ],
    1,
) | {"lags": 12, "sums": 8, "ages": 8, "errors": 1024, "history": 8192}
_UNSURE_GAIN = 10.0  # the factor by which a gain that was being learnt may be off


def migrated_stream(stream: State, version: int) -> State:
    """Take a stored stream from its format to today's."""
    if version < 3:
        stream = _stream_from_format_2(unpack(stream))
    names = stream["names"] or [None]
    stream = stream | {"codes": [{"column": name} for name in names]}
    if version < 4:
        return _stream_from_format_3(stream)
    channels = [unpack(channel) for channel in stream["channels"]]
    for state in (channel["state"] for channel in channels):
        if "flicker" in state:  # only format 5 has it
            state["recent_square"] = state.pop("flicker")
    return stream | {"channels": list(map(pack, channels))}


def _stream_from_format_3(old: State) -> State:
    channels = (unpack(channel) for channel in old["channels"])
    return old | {"channels": [pack(one | _records(one)) for one in channels]}


def _records(channel: dict[str, Any]) -> dict[str, Any]:
    """Return today's model and state for those of format 3."""
    model, old = (
        {name: np.squeeze(value) for name, value in channel[part].items()}
        for part in ("model", "state")
    )
    model["alpha"], old["outlier_error"] = model["reaction"], old.get("surprise", 0.0)
    pause, count = int(model["pause"]), int(old["count"])
    model["follows"], model["readings"] = bool(model["tracking"]), READINGS
    model["learning_length"], model["capacity"] = max(LEARNING, pause), HISTORY
    # Every second size is made negative. Ranks of sizes come out as before, and the
    # stream's own errors replace this history as soon as there are enough.
    sizes = old["history"][: int(old["known"])]
    history = np.sort(sizes * np.resize([1, -1], len(sizes)))
    offset, gain = old.get("offset", 0.0), old["gain"]
    state = FIRST_STATE | old
    state |= {
        "history": padded(history, HISTORY),
        "signed": False,
        "level_start": count,
        "due": count + OWN_HISTORY,
        "errors": old.get("errors", 0.0) * gain + offset,
        "offsets": offset,
        "spreads": 1.0,
        "volatilities": old["volatility"],
    }
    for name in {"sums", "ages"} & set(old):
        state[name] = padded([0] * LEVEL_SUMS + list(old[name]), MOST_SUMS)
    if old["learning"]:
        began = count - (pause - int(old["learning"]))
        state |= {"scale_start": began, "level_start": began, "due": count + 1}
        state |= {"least_gain": 1 / _UNSURE_GAIN, "most_gain": _UNSURE_GAIN}
        state["signed"] = True
    return {
        "model": {k: v for k, v in model.items() if k in (MODEL.names or ())},
        "state": {k: v for k, v in state.items() if k in (STATE.names or ())},
    }


def _stream_from_format_2(old: dict[str, Any]) -> State:
    (model, waves), (state, _) = _cut(old["model"], _MODEL), _cut(old["state"], _STATE)
    recent, facts, was = old["recent"], dict(old["facts"]), old["clock"]
    timed, count = not math.isnan(was["step"]), int(state["count"][0])
    step = was["step"] if timed else 1.0
    zero = was["stamp"] - step * was["time"] if timed else 0.0
    label: Any = recent["label"].iloc[-1] if len(recent) else None
    offset = label.utcoffset() if was["zoned"] and hasattr(label, "utcoffset") else None
    shift = 0.0 if math.isnan(was["shift"]) else was["shift"]
    lead = offset.total_seconds() if offset else shift
    resting = not model["tracking"][0]
    model |= {
        "origin": old["origin"],
        "unit": old["unit"],
        "zero": zero,
        "wall_zero": zero + (lead if math.isnan(was["shift"]) else shift),
        "step": step,
        "rises": old["alternative"] != "decrease",
        "falls": old["alternative"] != "increase",
        "rest": math.nan,
        # How long the reference's runs were is not known, so ties get the benefit.
        "patience": math.inf
        if resting
        else LEAST_PATIENCE * (10 if model["dither"][0] else 1),
    }
    if (
        not all(np.isfinite(values).all() for values in state.values())
        or state["gain"][0] < 1e-9
    ):
        # A sensor had stuck. Only what the reference taught is of any use.
        history = state["history"][: int(state["known"][0])]
        history = np.sort(history[np.isfinite(history)])
        state = {name: state[name] for name in ("time", "count")} | {
            "gain": 1.0,
            "volatility": 1.0,
            "learning": model["pause"],
            "known": len(history),
            "history": np.pad(history, (0, _STATE["history"] - len(history))),
        }
    ring = _STATE["errors"]
    state |= {
        "seen": count,
        "seen_at": count - (count - 1 - np.arange(ring)) % ring,
        "swing": 1.0,
        "previous": math.nan,
        "patience": model["patience"],
        "reading": int(not math.isnan(was["shift"])),
    }
    known = recent.set_index("iloc").reindex(old["alarms"]["iloc"])
    raised = old["alarms"].assign(
        column=None, value=known["value"].to_numpy(), score=known["score"].to_numpy()
    )
    notes = list(facts.pop("notes"))
    channel = {
        "place": 0,
        "column": None,
        "model": model,
        "state": state,
        "waves": waves,
        "limit": float(model["threshold"][0]),
        "recent": recent,
        "raised": raised,
        "facts": facts,
    }
    dates = clock.ZONED if was["zoned"] else clock.NAIVE
    kind = {None: None, False: clock.NUMBERS, True: dates}[was["dated"]]
    if isinstance(label, pd.Timedelta):
        kind = clock.DURATIONS
    read = read_stamps(pd.Index(was["texts"]))
    anchor = was["texts"][-1] if was["texts"] else label
    ticking = {
        "now": was["stamp"] if timed else float(was["time"]),
        "kind": kind,
        "timed": timed,
        "step": was["step"],
        "zero": zero,
        "last": was["stamp"],
        "end": -math.inf if len(recent) else was["stamp"],
        "label": pd.Series([anchor]),
        "lead": lead,
        "layouts": read.layouts if read else (),
    }
    return {
        "names": None,
        "channels": [pack(channel)],
        "clock": pack(ticking),
        "rows": old["rows"],
        "notes": notes,
    }


def _cut(flat: Any, lengths: dict[str, int]) -> tuple[dict[str, Any], np.ndarray]:
    *parts, rest = np.split(np.array(flat), np.cumsum(list(lengths.values())))
    return dict(zip(lengths, parts, strict=True)), rest
