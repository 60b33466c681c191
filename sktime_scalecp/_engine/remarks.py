"""What the defaults' summaries add: clustering, recurrence, and logarithms."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import linregress

from sktime_scalecp._common.typing import IntArray
from sktime_scalecp._engine.survey import Survey

_FOLLOWS = 0.35  # the slope of the log spread on the log level
_MOVES = 1.3  # the highest level over the lowest


def on_clustering(survey: Survey, count: int, remedy: str) -> list[str]:
    """Say so if clusters explain what looks like more than ``count`` changes."""
    partition = survey.partition
    if (
        not partition
        or partition.plain_count <= count
        or not partition.without.reaction
    ):
        return []
    if count and not partition.noise.reaction:
        return []
    return [
        "loud and quiet spells come and go, but volatility that clusters explains "
        f"{'the others' if count else 'them'} with no lasting change; to describe them "
        f"all the same, use {remedy}"
    ]


def on_recurrence(ilocs: IntArray, ratios: ArrayLike) -> list[str]:
    rises = np.greater(ratios, 1)
    if len(ilocs) < 3 or (rises[1:] == rises[:-1]).mean() > 0.1:
        return []
    spans = np.subtract(ilocs[2:], ilocs[:-2])
    period = float(np.median(spans))
    # Three changes are one span. They recur only if the ends look like the middle.
    lone = len(spans) == 1 and not 0.3 * period < ilocs[0] < 0.7 * period
    if lone or np.mean(np.abs(spans / period - 1) < 0.12) < 0.8:
        return []
    return [
        f"the regimes recur about every {period:.0f} rows; if that is a season, pass "
        f"period={period:.0f}"
    ]


def on_logarithms(
    survey: Survey, name: str, test: Callable[[pd.Series], Any]
) -> list[str]:
    """Give the verdict on the logs, if positive data spread with their level."""
    sample = survey.sample
    x = sample.values
    length = int(np.clip(len(x) // 12, 6, 60))
    cycles = [round(p) for p in sample.filtered.periods if p <= len(x) / 6]
    if cycles and sample.filtered.level_removed:
        length = max(cycles) * max(1, length // max(cycles))
    if sample.series.min() <= 0 or len(x) < 6 * length:
        return []
    blocks = x[: len(x) // length * length].reshape(-1, length) / x.max()
    levels, steps = np.median(blocks, axis=1), np.abs(np.diff(blocks)).mean(axis=1)
    if (
        levels.min() <= 0
        or steps.min() <= 0
        or np.quantile(levels, 0.9) < _MOVES * np.quantile(levels, 0.1)
    ):
        return []
    fit = linregress(np.log(levels), np.log(steps))
    if fit.slope < _FOLLOWS or fit.pvalue > 0.002:
        return []
    verdict = test(np.log(sample.series)).summary().splitlines()[0]
    return [
        "the spread follows the level, so relative changes may be what matters. On the "
        f"logarithms: {verdict[0].lower()}{verdict[1:]}. The code is "
        f"{name}().test(np.log(X))"
    ]
