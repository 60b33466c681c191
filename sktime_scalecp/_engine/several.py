"""The search for several changes, from a series to its result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sktime_scalecp._algorithms.cusum import SIDES
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.warnings import warn
from sktime_scalecp._engine import advice
from sktime_scalecp._engine.clustering import segment
from sktime_scalecp._engine.intervals import split_interval
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.sample import Sample, ratio_of
from sktime_scalecp.results._several import RegimeDetails, SegmentationResult

_TOO_SHORT = (
    "{:,} observations cannot hold two regimes of min_size={}, so nothing was searched;"
    " lower min_size, or use RobustScaleDetector"
)


def find_changes(
    method: Method, series: pd.Series, level: float, min_size: int
) -> SegmentationResult:
    sample = Sample.prepare(series, method.nan_policy, method.prefilter)
    x = sample.filtered.residuals
    search, clustering = segment(
        replace(method, alternative="two-sided"), x, level, min_size
    )
    whole = search.method.measure(x)
    fell_back = search.method.deviation(whole.influence, whole.bandwidth)[1]
    notes = advice.doubts(search.method, sample, whole, fell_back)
    floor = method.calibration.smallest_pvalue()
    searched = len(x) >= 2 * min_size and floor <= level
    if len(x) < 2 * min_size:
        notes.append(_TOO_SHORT.format(len(x), min_size))
    for note in notes:
        warn(note)
    splits = search.changes
    supports = [search.support(i) for i in range(len(splits))]
    strongest = search.strongest()
    scales = sample.scales(method.scale, splits, method.scale.unit_power(x.copy()))
    # A one-sided search must still cut at the changes that it does not report.
    ratios = np.array(list(map(ratio_of, scales[1:], scales)))
    shown = np.flatnonzero(np.isin(np.sign(ratios - 1), SIDES[method.alternative]))
    if len(shown) < len(splits):
        splits, supports = [splits[i] for i in shown], [supports[i] for i in shown]
        scales = sample.scales(method.scale, splits, method.scale.unit_power(x.copy()))
    return SegmentationResult(
        statistic=-strongest.negated_statistic,
        pvalue=strongest.adjusted_pvalue,
        level=level,
        n_obs=len(x),
        n_missing=len(series) - len(x),
        filter_order=sample.filtered.order,
        level_removed=sample.filtered.level_removed,
        clustering=clustering,
        notes=tuple(notes),
        _details=details(
            search.method,
            sample,
            splits,
            list(map(search.surroundings, shown.tolist())),
            [-support.negated_statistic for support in supports],
            [support.adjusted_pvalue for support in supports],
            scales,
            searched and advice.could_reject(whole, 0.0),
            ratios[shown],
        ),
    )


def details(
    method: Method,
    sample: Sample,
    splits: Sequence[int],
    surroundings: Sequence[tuple[int, int]],
    statistics: Sequence[float],
    pvalues: Sequence[float],
    scales: Sequence[float],
    tested: bool = True,
    ratios: FloatArray | None = None,
) -> RegimeDetails:
    """Return a result's tables and process. ``surroundings`` placed the changes."""
    x, positions = sample.filtered.residuals, sample.positions

    def intervals() -> np.ndarray:
        ends = [
            start + np.array(split_interval(x[start:stop], split - start))
            for split, (start, stop) in zip(splits, surroundings, strict=True)
        ]
        return positions[np.array(ends, np.int64).reshape(-1, 2)]

    return RegimeDetails(
        series=sample.series,
        tested=tested,
        ilocs=positions[list(splits)],
        counts=np.diff([0, *splits, len(x)]),
        scales=np.array(scales, float),
        ratios=np.array(list(map(ratio_of, scales[1:], scales)), float)
        if ratios is None
        else ratios,
        statistics=np.array(statistics, float),
        pvalues=np.array(pvalues, float),
        intervals=intervals,
        level=lambda: sample.on_rows(sample.level()),
        process=lambda: sample.on_rows(_process(method, x, splits)),
    )


def _process(method: Method, x: FloatArray, splits: Sequence[int]) -> FloatArray:
    values, bounds = np.zeros(len(x)), [0, *splits, len(x)]
    for start, stop in zip(bounds, bounds[2:] or [len(x)], strict=False):
        local = method.process(method.measure(x[start:stop]), 0)
        values[start:stop] = np.maximum(values[start:stop], local)
    return values
