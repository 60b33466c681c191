"""What the defaults warn of, and what their summaries add."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import linregress

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._numerics.autocovariance import centre
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.results.text import clause, label_text
from sktime_scalecp.robust.analysis import Analysis
from sktime_scalecp.robust.blocks import FEWEST_BLOCKS
from sktime_scalecp.robust.regimes import Regimes
from sktime_scalecp.strategies.scale import Scale, Winsorized

# The share by which the spans of a season may differ. It moves no verdict.
_REGULAR = 0.12


def model_warnings(analysis: Analysis) -> list[str]:
    """Return what the model must warn of."""
    notes = analysis.sample.data_warnings()
    scale, x = analysis.blockings.scale, analysis.x
    # The default has no doubts of its own, and its influence values take time.
    if (
        analysis.noise
        and type(scale).list_doubts is not Scale.list_doubts
        and analysis.settings.scale != Winsorized()
    ):
        notes += scale.list_doubts(
            x.copy(), centre(analysis.settings.scale.cusum_scores(x.copy()))
        )
    if (
        analysis.noise
        and analysis.blockings.wanted > analysis.blockings.sizes.count / FEWEST_BLOCKS
    ):
        notes.append(
            Note(
                "blocks too wide",
                bandwidth=analysis.blockings.wanted,
                count=len(analysis.x),
            )
        )
    if not analysis.tested:
        notes.append(
            Note(
                "too few move",
                moving=analysis.blockings.sizes.count,
                count=len(analysis.x),
            )
        )
    return notes


def on_rounding(analysis: Analysis) -> list[str]:
    return [Note("below the rounding")] if analysis.blockings.unresolved > 0.5 else []


def on_others(analysis: Analysis, splits: list[int]) -> list[str]:
    if not splits:
        return []
    labels = analysis.sample.series.index[analysis.sample.positions[splits[:5]]]
    listed = ", ".join(map(label_text, labels))
    if len(splits) > len(labels):
        listed += ", ..."
    return [Note("other changes", count=len(splits) + 1, labels=listed)]


def on_the_other_way(regimes: Regimes, count: int) -> list[str]:
    analysis = regimes.analysis
    if not count or not analysis.significant:
        return []
    return [Note("other way", count=count)]


def on_a_search(search: Any, iloc: int) -> list[str]:
    """Say what a search finds, unless that is the change at a given date."""
    low, high = search.confidence_interval()
    if not search.reject or low <= iloc <= high:
        return []
    return [Note("change elsewhere", verdict=clause(search.headline))]


def on_recurrence(regimes: Regimes) -> list[str]:
    ilocs = regimes.sample.positions[regimes.splits]
    rises = np.greater([size.ratio for size in regimes.sizes], 1)
    if len(ilocs) < 3 or (rises[1:] == rises[:-1]).mean() > 0.1:
        return []
    spans = np.subtract(ilocs[2:], ilocs[:-2])
    period = float(np.median(spans))
    # A season has no long pause, and so none at the series' ends.
    pause = max(ilocs[0], len(regimes.sample.series) - ilocs[-1])
    # Three changes are one span. They recur only if the ends look like the middle.
    lone = len(spans) == 1 and not 0.3 * period < ilocs[0] < 0.7 * period
    if (
        lone
        or pause > (1 + _REGULAR) * period
        or np.mean(np.abs(spans / period - 1) < _REGULAR) < 0.8
    ):
        return []
    return [Note("regimes recur", period=period)]


# --- Whether a positive series spreads with its level, so that relative changes matter.

# Both are judgements of when the advice helps. Neither moves a verdict.
_FOLLOWS = 0.35  # the slope of the log spread on the log level
_MOVES = 1.3  # the highest level over the lowest


class TransformedName(str):
    """The name of a series that is to get no advice on a further transform."""


def on_other_terms(
    sample: Sample, name: str, test: Callable[[pd.Series], Any]
) -> list[str]:
    """Advise the returns or the logarithms, if the spread follows the level."""
    if isinstance(sample.series.name, TransformedName) or sample.series.min() <= 0:
        return []
    x = sample.values
    lengths = {short := int(np.clip(len(x) // 12, 6, 60))}
    cycles = [round(p) for p in sample.filtered.periods if p <= len(x) / 6]
    if cycles and sample.filtered.level_removed:
        lengths.add(max(cycles) * max(1, short // max(cycles)))
    if not any(_follows_level(x, k) for k in lengths):
        return []
    if _looks_like_prices(sample):
        return [Note("prices", detector=name)]
    verdict = clause(test(np.log(sample.series)).headline)
    return [Note("logarithms", verdict=verdict, detector=name)]


def _looks_like_prices(sample: Sample) -> bool:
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


def _follows_level(x: FloatArray, length: int) -> bool:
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
