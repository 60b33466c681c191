"""When ties make a quantile scale's test unreliable."""

import math

import numpy as np

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.typing import FloatArray

# The largest tolerated jump of the studentised process; its 5% point is 1.36.
_LARGEST_JUMP = 0.5


def rounding(ordered: FloatArray, value: float) -> float:
    """Return how far apart two distances near ``value`` may be by rounding alone."""
    return 4 * math.ulp(abs(ordered[len(ordered) // 2]) + value) + 1e-9 * value


def collapse_doubt(name: str) -> list[str]:
    return [Note("collapse on ties", scale=name)]


def tie_doubts(name: str, share: float, indicators: FloatArray) -> list[str]:
    """Doubt a quantile that is tied with a ``share`` of the values it is taken from.

    The path then moves in steps. ``indicators`` are the influence values times the
    density, so one step moves the studentised process by the ratio below.
    """
    if share * math.sqrt(len(indicators)) <= _LARGEST_JUMP * np.std(indicators):
        return []
    return [Note("many ties", scale=name)]
