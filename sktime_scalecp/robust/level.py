"""Whether a positive series spreads with its level, as prices and flows do."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import linregress

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.autocovariance import bartlett_variance, centre
from sktime_scalecp.prefilter.sample import Sample

# Both are judgements of when relative changes are what matters.
_FOLLOWS = 0.35  # the slope of the log spread on the log level
_MOVES = 1.3  # the highest level over the lowest
# The long-run variance, in variances, of a level that swings slowly. The blocks' wander
# allows for less, such as that of AR(0.5).
_SLOW = 4.0


class TransformedName(str):
    """The name of a series that is already on the terms that matter."""


def logarithms(series: pd.Series) -> pd.Series:
    return np.log(series).rename(TransformedName("logarithms"))


def relative_test(
    sample: Sample, test: Callable[[pd.Series], Any]
) -> Callable[[], Any]:
    """Return a function that tests the logarithms once, if the spread follows the
    level. Otherwise it gives None."""
    return cache(
        lambda: test(logarithms(sample.series)) if follows_the_level(sample) else None
    )


def follows_the_level(sample: Sample) -> bool:
    """Return whether the values take larger steps where they are higher."""
    if isinstance(sample.series.name, TransformedName) or sample.series.min() <= 0:
        return False
    x = sample.values
    lengths = {short := int(np.clip(len(x) // 12, 6, 60))}
    cycles = [round(p) for p in sample.filtered.periods if p <= len(x) / 6]
    if cycles and sample.filtered.level_removed:
        lengths.add(max(cycles) * max(1, short // max(cycles)))
    return any(_follows_in_blocks(x, length) for length in lengths)


def _follows_in_blocks(x: FloatArray, length: int) -> bool:
    """Return whether blocks of positive values have larger steps at a higher level."""
    if len(x) < 6 * length:
        return False
    blocks = x[: len(x) // length * length].reshape(-1, length) / x.max()
    levels, steps = np.median(blocks, axis=1), np.abs(np.diff(blocks)).mean(axis=1)
    levels, steps = levels[moving := (steps > 0) & (levels > 0)], steps[moving]
    if len(levels) < 6 or np.quantile(levels, 0.9) < _MOVES * np.quantile(levels, 0.1):
        return False
    fit = linregress(np.log(levels), np.log(steps))
    return bool(fit.slope >= _FOLLOWS and fit.pvalue <= 0.002)


def swings_slowly(sample: Sample) -> bool:
    """Return whether values have a long memory, even about their fitted level."""
    x = centre(sample.filtered.centred)
    return bool(bartlett_variance(x, np.sqrt(len(x))) > _SLOW * x.var())


def looks_like_prices(sample: Sample) -> bool:
    """Return whether a positive series is near a random walk with no season.

    Then its steps are hardly correlated, and the variance over ``k`` steps is about
    ``k`` times that over one (Lo and MacKinlay, 1988).
    """
    x = sample.values
    seasonal = sample.filtered.periods and sample.filtered.level_removed
    if len(x) < 50 or seasonal:
        return False
    logs, k = np.log(x), min(len(x) // 10, 40)
    steps = centre(np.diff(logs))
    if not (squares := steps @ steps) or np.count_nonzero(np.diff(x)) < len(x) / 2:
        return False
    if len(sample.level_changes) > 2:
        return False
    ratio = (logs[k:] - logs[:-k]).var() / (k * steps.var())
    # The level of prices has no bound, so it strays much further than in k steps.
    strays = logs.var() > k * steps.var() / 2
    return bool(
        strays and 0.4 < ratio < 2.5 and abs(steps[1:] @ steps[:-1]) < 0.3 * squares
    )
