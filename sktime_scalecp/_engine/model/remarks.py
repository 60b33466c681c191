"""What the defaults warn of, and what their summaries add."""

from typing import Any

import numpy as np

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._common.notes import Note
from sktime_scalecp._engine.model.regimes import Regimes
from sktime_scalecp._engine.model.survey import Survey
from sktime_scalecp._engine.model.views import FEWEST_BLOCKS
from sktime_scalecp.results._text import clause, label_text
from sktime_scalecp.scale import Scale, Winsorized

# The share by which the spans of a season may differ. It moves no verdict.
_REGULAR = 0.12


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
