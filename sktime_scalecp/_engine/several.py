"""The search for several changes, from a series to its result."""

import bisect
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sktime_scalecp._algorithms.cusum import SIDES
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.warnings import warn_of
from sktime_scalecp._engine import advice, remarks
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.partition import prune
from sktime_scalecp._engine.placing import Place, place
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp._engine.sizing import Sizing
from sktime_scalecp._engine.survey import Change, Survey
from sktime_scalecp._engine.windows import confirmed_changes
from sktime_scalecp.results._intervals import ratio_interval
from sktime_scalecp.results._several import RegimeDetails, SegmentationResult
from sktime_scalecp.results._text import label_text

_TOO_SHORT = (
    "{:,} observations cannot hold two regimes of min_size={}, so nothing was searched;"
    " lower min_size, or use RobustScaleDetector"
)
_FORCED = "min_size={} {} the change at {}; lower it to place that change freely"
_DESCRIPTIVE = "clusters count as regimes here, so the p-values only describe"

Placed = dict[int, tuple[Change, Place]]  # by the split that is reported


def find_changes(
    method: Method,
    series: pd.Series,
    min_size: int,
    min_ratio: float,
    allow_clustering: bool,
    try_logs: bool = True,
) -> SegmentationResult:
    sample = Sample.prepare(series, method.nan_policy, method.prefilter)
    # A one-sided search must still cut at the changes that it does not report.
    survey = Survey(method.two_sided(), sample, allow_clustering)
    n, notes = len(survey.x), advice.doubts(survey.method, sample, survey.evidence)
    candidates = survey.changes() if survey.full else confirmed_changes(survey)
    if n < 2 * min_size:
        candidates, notes = [], [*notes, _TOO_SHORT.format(n, min_size)]
    free = _placed(survey, [c for c in candidates if c.strength >= survey.needed])
    spaced = _spaced(free, min_size, n)
    splits, sizing, ratio_intervals = _worth_reporting(survey, spaced, min_ratio)
    found = [spaced[split] for split in splits]
    ratios = np.array([size.ratio for size in sizing.sizes])
    shown = np.flatnonzero(
        np.isin(np.sign(ratios - 1), SIDES[method.alternative])
    ).tolist()
    notes += (
        _on_min_size(sample, free, spaced, splits, min_size)
        if n >= 2 * min_size
        else []
    )

    strengths = np.array([found[i][0].strength for i in shown], float)
    # What was significant but is not reported must not leave a small p-value behind.
    best = max([0.0, *strengths, *(c.strength for c in candidates if not free)])
    reported = [splits[i] for i in shown]
    ilocs = sample.positions[reported]

    def process() -> FloatArray:
        if not shown:
            return sample.on_rows(
                survey.method.process(survey.evidence, survey.evidence.peak)
            )
        values = np.zeros(n)
        for i in shown:
            found[i][1].add_to(values, found[i][0].strength, splits[i])
        return sample.on_rows(values)

    def remark() -> list[str]:
        said = remarks.on_recurrence(sample.positions[splits], ratios)
        said += remarks.on_clustering(survey, len(free), "allow_clustering=False")
        said += [] if allow_clustering else [_DESCRIPTIVE]
        if hidden := len(splits) - len(shown):
            said.append(
                f"{hidden} change(s) the other way are not listed, but bound the ratios"
            )
        if len(splits) < len(spaced):
            said.append(
                f"{len(spaced) - len(splits)} change(s) are not listed, since the "
                "ratio is "
                + (f"within min_ratio={min_ratio:g} or " if min_ratio > 1 else "")
                + "too uncertain"
            )
        if try_logs:
            settings = min_size, min_ratio, allow_clustering, False
            said += remarks.on_logarithms(
                survey,
                "ScaleSegmenter",
                lambda logs: find_changes(method, logs, *settings),
            )
        return said

    partition = survey.partition
    noise = partition and (partition.noise if free else partition.without)
    counts = np.diff(
        np.append(0, series.notna().to_numpy().cumsum())[[0, *ilocs, len(series)]]
    )
    details = RegimeDetails(
        series=series,
        level_changes=list(sample.level_changes),
        advice=remark,
        noise=sizing.noise_on_rows if sizing.is_of_noise else None,
        cuts=(sample.positions[splits].tolist(), sizing.scales.tolist()),
        tested=bool(shown) or (n >= 2 * min_size and _could_reject(survey)),
        level=sample.level,
        process=process,
        ilocs=ilocs,
        intervals=sample.positions[
            np.array(
                [found[i][1].interval(splits[i]) for i in shown], np.int64
            ).reshape(-1, 2)
        ],
        ratios=ratios[shown],
        ratio_intervals=ratio_intervals[shown],
        changed=[sizing.sizes[i].changed for i in shown],
        statistics=strengths,
        pvalues=np.minimum(np.exp(-strengths), method.level),
        counts=counts,
        scales=sizing.scales
        if reported == splits
        else np.array(sample.scales(survey.method.scale, reported)),
    )
    return SegmentationResult(
        statistic=float(best),
        pvalue=min(math.exp(-best), method.level if shown else 1.0),
        level=method.level,
        clustering=noise.inflation if noise else 1.0,
        notes=warn_of(notes),
        changed=details.changed[strengths.argmax()] if shown else None,
        **sample.common_fields(),
        _details=details,
    )


def _could_reject(survey: Survey) -> bool:
    method = survey.method
    reachable = method.calibration.smallest_pvalue() <= method.level
    return reachable and advice.could_reject(survey.evidence, 0.0)


def _placed(survey: Survey, changes: list[Change]) -> Placed:
    bounds, placed = [0, *map(survey.rough_place, changes), len(survey.x)], {}
    for i, change in enumerate(changes, 1):
        where = place(survey, change, bounds[i - 1], bounds[i + 1], "two-sided")
        bounds[i], placed[where.split] = where.split, (change, where)
    return placed


def _spaced(free: Placed, min_size: int, n: int) -> Placed:
    """Give each change, the strongest first, the nearest place with enough room."""
    taken, spaced = [0, n], {}
    for split, found in sorted(free.items(), key=lambda item: -item[1][0].strength):
        after = bisect.bisect_left(taken, split)
        low, high = taken[after - 1] + min_size, taken[after] - min_size
        if low <= high:
            spaced[moved := min(max(split, low), high)] = found
            taken.insert(after, moved)
    return spaced


def _worth_reporting(
    survey: Survey, spaced: Placed, min_ratio: float
) -> tuple[list[int], Sizing, FloatArray]:
    """Drop changes whose ratio is too small, or has an interval that holds 1."""
    latest: list[tuple[Sizing, FloatArray]] = []

    def judge(splits: Sequence[int]) -> list[float]:
        sizing = Sizing(survey, splits, [spaced[k][0].in_swings for k in splits])
        intervals, margins = np.empty((len(splits), 2)), []
        for i, size in enumerate(sizing.sizes):
            intervals[i] = size.ratio  # a regime with no spread leaves no doubt
            factor = math.inf
            if 0 < size.ratio < math.inf:
                intervals[i] = ratio_interval(*sizing.log_ratio(i), 0.95)
                factor = max(size.ratio, 1 / size.ratio)
            sure = not intervals[i, 0] <= 1 <= intervals[i, 1]
            margins.append(0.0 if sure and factor >= min_ratio else -1 / factor)
        latest[:] = [(sizing, intervals)]
        return margins

    return prune(sorted(spaced), judge, 0.0)[0], *latest[0]


def _on_min_size(
    sample: Sample, free: Placed, spaced: Placed, splits: list[int], min_size: int
) -> list[str]:
    kept = {where.split: split for split, (_, where) in spaced.items()}
    return [
        _FORCED.format(
            min_size,
            "moved" if split in kept else "left no room for",
            label_text(sample.series.index[sample.positions[split]]),
        )
        for split in free
        if split not in kept or (kept[split] != split and kept[split] in splits)
    ][:5]
