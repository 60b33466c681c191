"""What the defaults warn of, and what their summaries add."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import linregress

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.model.regimes import Regimes
from sktime_scalecp._engine.model.survey import Survey
from sktime_scalecp._engine.model.views import FEWEST_BLOCKS
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp.results._text import label_text
from sktime_scalecp.scale import Scale, Winsorized

# These three are judgements of when a remark helps. None moves a verdict.
_FOLLOWS = 0.35  # the slope of the log spread on the log level
_REGULAR = 0.12  # the share by which the spans of a season may differ
_MOVES = 1.3  # the highest level over the lowest


def model_warnings(survey: Survey) -> list[str]:
    """Return what the model must warn of."""
    notes = survey.sample.data_warnings()
    scale, x = survey.views.scale, survey.x
    # The default has no doubts of its own, and its influence values take time.
    if (
        survey.noise
        and type(scale).list_doubts is not Scale.list_doubts
        and survey.settings.scale != Winsorized()
    ):
        notes += scale.list_doubts(
            x.copy(), centre(survey.settings.scale.cusum_scores(x.copy()))
        )
    if survey.noise and survey.views.wanted > survey.views.sizes.count / FEWEST_BLOCKS:
        notes.append(
            Note("blocks too wide", bandwidth=survey.views.wanted, count=len(survey.x))
        )
    if not survey.tested:
        notes.append(
            Note("too few move", moving=survey.views.sizes.count, count=len(survey.x))
        )
    return notes


def on_rounding(survey: Survey) -> list[str]:
    return [Note("below the rounding")] if survey.views.unresolved > 0.5 else []


def on_others(survey: Survey, splits: list[int]) -> list[str]:
    if not splits:
        return []
    labels = survey.sample.series.index[survey.sample.positions[splits[:5]]]
    listed = ", ".join(map(label_text, labels))
    if len(splits) > len(labels):
        listed += ", ..."
    return [Note("other changes", count=len(splits) + 1, labels=listed)]


def on_the_other_way(regimes: Regimes, count: int) -> list[str]:
    survey = regimes.survey
    if not count or not survey.significant:
        return []
    return [Note("other way", count=count)]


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


def on_other_terms(
    sample: Sample, name: str, test: Callable[[pd.Series], Any]
) -> list[str]:
    """Say if the returns or the logarithms may be what the user should test."""
    if not _looks_like_prices(sample):
        return _on_logarithms(sample, name, test)
    return [Note("prices", detector=name)]


def _looks_like_prices(sample: Sample) -> bool:
    """Return whether a positive series is near a random walk with no season.

    Then its steps are hardly correlated, and the variance over ``k`` steps is about
    ``k`` times that over one (Lo and MacKinlay, 1988).
    """
    x = sample.values
    seasonal = sample.filtered.periods and sample.filtered.level_removed
    if x.min() <= 0 or len(x) < 50 or seasonal:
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


def _on_logarithms(
    sample: Sample, name: str, test: Callable[[pd.Series], Any]
) -> list[str]:
    """Give the verdict on the logs, if positive data spread with their level."""
    x = sample.values
    lengths = {short := int(np.clip(len(x) // 12, 6, 60))}
    cycles = [round(p) for p in sample.filtered.periods if p <= len(x) / 6]
    if cycles and sample.filtered.level_removed:
        lengths.add(max(cycles) * max(1, short // max(cycles)))
    if sample.series.min() <= 0 or not any(_follows_level(x, k) for k in lengths):
        return []
    verdict = test(np.log(sample.series)).headline
    return [Note("logarithms", verdict=verdict[0].lower() + verdict[1:], detector=name)]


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
