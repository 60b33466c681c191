"""Short pulses that return with a known period, such as a job that runs every night.

A fit of smooth cycles takes them for outliers, and clips them.
"""

import numpy as np
import pandas as pd
from scipy import stats

from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._engine.stream.estimates import normal_scores, typical_size
from sktime_scalecp.prefilter._seasons import Season, phase_bins

_FALSE_DISCOVERIES = 0.05
_STANDS_OUT = 2.0  # typical sizes


def find_pulses(rest: FloatArray, clock: IntArray, period: float) -> Season | None:
    """Return the height at each phase that stands out turn after turn, and else 0.

    ``rest`` are the values less their smooth cycles.
    """
    if 2 * (bins := int(period)) > len(rest):
        return None
    window = pd.Series(rest).rolling(2 * bins + 1, center=True, min_periods=1)
    rest = rest - window.median().to_numpy()
    phases = phase_bins(clock, period, bins)
    counts = np.bincount(phases, minlength=bins)
    statistics = np.bincount(phases, normal_scores(rest), bins) / np.sqrt(
        counts.clip(1)
    )
    adjusted = stats.false_discovery_control(2 * stats.norm.sf(np.abs(statistics)))
    medians = pd.Series(rest).groupby(phases).median()
    heights = medians.reindex(range(bins), fill_value=0.0).to_numpy()
    large = np.abs(heights) > _STANDS_OUT * typical_size(rest - heights[phases])
    pulses = large & (adjusted <= _FALSE_DISCOVERIES) & (counts > 1)
    return Season(period, np.where(pulses, heights, 0.0)) if pulses.any() else None
