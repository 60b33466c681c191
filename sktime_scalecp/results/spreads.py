"""The measures of spread on both sides of a change, in words."""

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.numbers import number_text
from sktime_scalecp._numerics.order import binary_unit

SPREAD_COLUMNS = "start", "stop", "scale", "noise", "std", "iqr", "extreme"

# Each measure's name, and the factor from which it has plainly moved.
_MEASURES = {
    "scale": ("the whole spread", 1.15),
    "noise": ("the step-to-step noise", 1.15),
    "extreme": ("the extremes", 1.5),
}


def spread_frame(table: FloatArray) -> pd.DataFrame:
    frame = pd.DataFrame(table, columns=list(SPREAD_COLUMNS), copy=True)
    return frame.astype({"start": np.int64, "stop": np.int64})


def sides_text(pair: FloatArray, name: str) -> str:
    before, after = pair[:, SPREAD_COLUMNS.index(name)]
    return f"{number_text(before)} before, {number_text(after)} after"


def _moves(pair: FloatArray) -> dict[str, str]:
    """Return the measures that plainly rose or fell, each with that verb."""
    moves = {}
    for name, (_, factor) in _MEASURES.items():
        before, after = pair[:, SPREAD_COLUMNS.index(name)]
        if max(before, after) / factor > min(before, after):
            moves[name] = "rose" if after > before else "fell"
    return moves


def against(pair: FloatArray, ratio: float) -> str:
    """Return a clause on the measures that went against a ratio, or nothing."""
    verb = "fell" if ratio > 1 else "rose"
    names = [_MEASURES[name][0] for name, own in _moves(pair).items() if own == verb]
    return f", but {' and '.join(names)} {verb}" if names else ""


def different_ways(pair: FloatArray, ratio: float) -> str | None:
    """Say how each measure moved, if any went against a ratio."""
    if not against(pair, ratio):
        return None
    moves = _moves(pair)
    listed = "; ".join(
        f"{words} {moves.get(name, 'changed little')} ({sides_text(pair, name)})"
        for name, (words, _) in _MEASURES.items()
    )
    return f"the measures went different ways: {listed}"


def plain_figures(values: FloatArray, noise: bool) -> dict[str, str]:
    """Return measures of some values' spread that a reader can work out again."""
    values = values / (unit := binary_unit(values[~np.isnan(values)]))
    values, steps = values[~np.isnan(values)], np.diff(values)
    figures = {
        "standard deviation": np.std(values, ddof=int(len(values) > 1)),
        "interquartile range": np.ptp(np.quantile(values, [0.25, 0.75])),
    }
    if noise and len(steps := steps[~np.isnan(steps)]):
        figures["mean step from one value to the next"] = np.abs(steps).mean()
    return {name: number_text(float(one) * unit) for name, one in figures.items()}
