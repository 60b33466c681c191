"""Several measures of each regime's spread, since one number can mislead."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sktime_scalecp._algorithms.order import binary_unit
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.sample import Sample


def spread_table(
    sample: Sample, bounds: Sequence[int], scales: FloatArray, noises: FloatArray
) -> FloatArray:
    """Return a row of ``SPREAD_COLUMNS`` for each regime between some observations."""
    starts = np.append(sample.positions, len(sample.series))[list(bounds)]
    if not bounds[0]:
        starts[0] = 0  # the first regime has any missing rows before it
    raw, rows = sample.series.to_numpy(), []
    # The largest value grows with a regime's length, so all are judged at the shortest.
    lengths = np.diff(bounds)
    share = 1 - 1 / lengths.min()
    for j, (start, stop) in enumerate(pairwise(starts)):
        values = raw[start:stop][~np.isnan(raw[start:stop])]
        unit, data = binary_unit(values), sample.data[bounds[j] : bounds[j + 1]]
        std = np.std(values / unit, ddof=int(len(values) > 1))
        iqr = np.ptp(np.quantile(values / unit, [0.25, 0.75]))
        extreme = np.quantile(np.abs(data - np.median(data)), share, method="higher")
        measures = float(std) * unit, float(iqr) * unit, float(extreme) * sample.unit
        rows.append((start, stop, scales[j], noises[j], *measures))
    return np.array(rows, float)
