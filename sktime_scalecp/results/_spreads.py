"""The measures of spread on both sides of a change, and spells, in words."""

import numpy as np
import pandas as pd

from sktime_scalecp._common.numbers import number_text
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.results._text import label_text

SPREAD_COLUMNS = "start", "stop", "scale", "noise", "std", "iqr", "extreme"
Spell = tuple[int, int, float]  # its first and last row, and its scale over that around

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


def spell_text(spell: Spell, index: pd.Index, changed: str | None) -> str:
    first, last, ratio = spell
    kind = "loud" if ratio > 1 else "quiet"
    what = f"a spell of {kind} noise" if changed == "noise" else f"a {kind} spell"
    return f"{what} from {label_text(index[first])} to {label_text(index[last])}"


def spell_size(spell: Spell) -> str:
    first, last, ratio = spell
    return f"{last - first + 1:,} rows, at {number_text(ratio)} times the scale around"
