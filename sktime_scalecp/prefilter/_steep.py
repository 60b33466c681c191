"""Where a level is steep, a small share of misfit is as large as the noise."""

import numpy as np

from sktime_scalecp._algorithms.order import median, running_median
from sktime_scalecp._common.typing import FloatArray

# A steep slope has a run of steps the same way, each so many times the median step.
# Tuned on logarithms, roots and hyperbolas in noise; floods must not count.
_STEEPER, _RUN = 2.5, 8
# The fewest values in a series, and the largest share that may be set aside. Both leave
# enough to test.
_FEWEST, _MOST = 60, 0.3


def too_steep(y: FloatArray) -> np.ndarray:
    """Flag one or two smooth slopes that are far steeper than the rest of the series.

    Slopes that come more often, as floods and swings do, are the series' nature.
    """
    flags, steps = np.zeros(len(y), bool), np.diff(y)
    if len(y) < _FEWEST:
        return flags
    steep = np.abs(steps) > _STEEPER * median(np.abs(steps))
    steep &= np.abs(steps) > running_median(np.abs(np.diff(steps, append=steps[-1])))
    edges = np.flatnonzero(np.diff(np.sign(steps) * steep, prepend=2, append=2))
    starts, stops = edges[:-1], edges[1:]
    long = steep[starts] & (stops - starts >= _RUN)
    if long.sum() <= 2:
        for start, stop in zip(starts[long], stops[long], strict=True):
            reach = _RUN + (stop - start) // 3
            flags[max(start - reach, 0) : stop + reach] = True
    return flags & (flags.mean() <= _MOST)
