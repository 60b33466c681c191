"""When ties make a quantile scale's test unreliable."""

import math

import numpy as np

from sktime_scalecp._common.typing import FloatArray

_REMEDY = "use GiniDetector or RobustScaleDetector, which ties do not disturb"

# The largest tolerated jump of the studentised process; its 5% point is 1.36.
_LARGEST_JUMP = 0.5


def rounding(ordered: FloatArray, value: float) -> float:
    """Return how far apart two distances near ``value`` may be by rounding alone."""
    return 4 * math.ulp(abs(ordered[len(ordered) // 2]) + value) + 1e-9 * value


def collapse_doubt(name: str) -> list[str]:
    return [
        f"{name} or its density collapses on these tied data, so the test reports "
        f"p = 1 and no change; {_REMEDY}"
    ]


def tie_doubts(name: str, share: float, indicators: FloatArray) -> list[str]:
    """Doubt a quantile that is tied with a ``share`` of the values it is taken from.

    The path then moves in steps. ``indicators`` are the influence values times the
    density, so one step moves the studentised process by the ratio below.
    """
    if share * math.sqrt(len(indicators)) <= _LARGEST_JUMP * np.std(indicators):
        return []
    return [
        f"the data have so many ties that {name}'s p-value is unreliable; {_REMEDY}"
    ]
