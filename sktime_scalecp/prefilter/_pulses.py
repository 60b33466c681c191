"""Pulses: a few values that jump to one side together, and jump back."""

from dataclasses import dataclass

import numpy as np

from sktime_scalecp._algorithms.jit import jit
from sktime_scalecp._algorithms.order import without_pulses
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp.prefilter._taming import local_spread

_EDGE, _SPIKE = 2.2, 3.0  # local spreads
_BRIEF, _LONGEST = 5, 24  # values; a brief pulse is no shift of the level
_CALM = 5  # values on each side
_FEW = 5
_RIVAL = 0.7  # of a pulse's edge


@dataclass(frozen=True, eq=False)
class Pulses:
    """``rest`` is a series without its pulses, ``calm`` without its spikes too."""

    rest: FloatArray
    calm: FloatArray
    count: int = 0
    shifts: tuple[tuple[int, float], ...] = ()

    def describe(self) -> str | None:
        if self.count > 1:
            return f"{self.count} short pulses"
        return "a short pulse" if self.count else None


def take_out_pulses(x: FloatArray) -> Pulses:
    """Pulses and spikes that come often are the series' nature, and stay."""
    spread = local_spread(x)
    spans, shifts = _unrivalled(_spans(x, _EDGE * spread), x, spread), []
    if len(spans) > max(_FEW, len(x) / 100):
        return Pulses(x, x)
    rest = x.copy() if len(spans) else x
    for first, last in spans.tolist():
        before, after = x[first - 2 : first].mean(), x[last : last + 2].mean()
        base = np.linspace(before, after, last - first + 2)[1:-1]
        height = float((x[first:last] - base).mean())
        noise = x[first:last] - base - height
        if last - first > _BRIEF:
            shifts += [(first, height), (last, -height)]
        else:  # its top may be uneven
            noise = noise.clip(-spread[first], spread[first])
        rest[first:last] = base + noise
    calm = without_pulses(rest, _SPIKE * spread)
    spikes = np.count_nonzero(np.diff(calm != rest)) / 2
    calm = calm if spikes <= max(_FEW, len(x) / 40) else rest
    return Pulses(rest, calm, len(spans), tuple(shifts))


def _unrivalled(spans: IntArray, x: FloatArray, spread: FloatArray) -> IntArray:
    """Keep the pulses whose edges the series' other steps hardly ever match."""
    if not len(spans):
        return spans
    steps = np.abs(np.diff(x)) / spread[1:]
    edges = steps[spans - 1].mean(axis=1)
    steps[spans - 1] = 0
    return spans[_RIVAL * edges > np.sort(steps)[-2 - len(x) // 500]]


@jit
def _spans(x: FloatArray, edges: FloatArray) -> IntArray:
    """Return the first value of each pulse, and the first after it."""
    n, count, first = len(x), 0, 2
    spans = np.empty((n // 3 + 1, 2), np.int64)
    while first < n - 3:
        last, rise = first + 1, x[first] - x[first - 1]
        if abs(rise) > edges[first]:
            stop = min(first + _LONGEST + 1, n - 1)
            while last < stop and (x[last] - x[first - 1]) / rise > 0.45:
                last += 1
            if first + 2 <= last < stop and _stands_out(x, first, last):
                spans[count, 0], spans[count, 1] = first, last
                count += 1
                first = last + 2
                continue
        first += 1
    return spans[:count]


@jit
def _stands_out(x: FloatArray, first: int, last: int) -> bool:
    """Return whether both edges are sharp, and the values around them calm."""
    base = (x[first - 2] + x[first - 1] + x[last] + x[last + 1]) / 4
    height = x[first:last].mean() - base
    if not height:
        return False
    if min((x[first] - x[first - 1]) / height, (x[last - 1] - x[last]) / height) < 0.5:
        return False
    for i in range(max(first - _CALM, 0), min(last + _CALM, len(x))):
        if abs((x[i] - base) / height - (first <= i < last)) > 0.45:
            return False
    return True
