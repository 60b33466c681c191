"""Spells: changes that later ones undo."""

import numpy as np

from sktime_scalecp._common.typing import FloatArray, IntArray

_BACK = 0.5  # of the way to the spell's peak, in the log; a nearer scale has returned


def spell_around(
    scales: FloatArray, lengths: IntArray, change: int
) -> tuple[int, int] | None:
    """Return the two changes that bound the shortest spell with this one at an end.

    Change ``i`` lies between regimes ``i`` and ``i + 1``.
    """
    logs, last = np.log(scales.clip(1e-300, 1e300)), len(scales) - 2
    spells = []
    if (end := _undoing(logs, lengths, change)) is not None:
        spells.append((change, end))
    if (start := _undoing(logs[::-1], lengths[::-1], last - change)) is not None:
        spells.append((last - start, change))
    return min(spells, key=lambda s: lengths[s[0] + 1 : s[1] + 1].sum(), default=None)


def _undoing(logs: FloatArray, lengths: IntArray, change: int) -> int | None:
    """Return the later change that brings the scale back to where it was."""
    departures = (logs - logs[change]) * np.sign(logs[change + 1] - logs[change])
    peak = departures[change + 1]
    for j in range(change + 2, len(logs)):
        if abs(departures[j]) < _BACK * min(peak, peak - departures[j]):
            # Several regimes are one spell only if they are brief beside those around.
            brief = lengths[change + 1 : j].sum() < lengths[change] + lengths[j]
            return j - 1 if j == change + 2 or brief else None
        if departures[j] < 0:
            return None
        peak = max(peak, departures[j])
    return None
