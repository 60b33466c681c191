"""What the defaults warn of, and what their summaries add."""

from typing import Any

import numpy as np

from sktime_scalecp._common.notes import Note
from sktime_scalecp._numerics.autocovariance import centre
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.results.text import clause, label_text
from sktime_scalecp.robust.analysis import Analysis
from sktime_scalecp.robust.blocks import FEWEST_BLOCKS
from sktime_scalecp.robust.level import looks_like_prices
from sktime_scalecp.robust.regimes import Regimes
from sktime_scalecp.strategies.scale import Scale, Winsorized

# The share by which the spans of a season may differ. It moves no verdict.
_REGULAR = 0.12


def model_warnings(analysis: Analysis) -> list[str]:
    """Return what the model must warn of."""
    notes = analysis.sample.data_warnings()
    scale, x = analysis.blockings.scale, analysis.x
    # The default has no doubts of its own, and its influence values take time.
    given = analysis.settings.scale
    usual = type(given) is Winsorized and given.scale is None
    if (
        analysis.noise
        and type(scale).list_doubts is not Scale.list_doubts
        and not usual
    ):
        notes += scale.list_doubts(x.copy(), centre(given.cusum_scores(x.copy())))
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


def on_other_terms(sample: Sample, name: str, relative: Any) -> list[str]:
    """Advise the returns or the logarithms, given the result on those, if any."""
    if relative is None:
        return []
    if looks_like_prices(sample):
        return [Note("prices", detector=name)]
    return [Note("logarithms", verdict=clause(relative.headline), detector=name)]
