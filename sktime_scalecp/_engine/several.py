"""The search for several changes, from a series to its result."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.warnings import warn
from sktime_scalecp._engine import advice
from sktime_scalecp._engine.clustering import segment
from sktime_scalecp._engine.intervals import split_interval
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.sample import Sample, ratio_of
from sktime_scalecp.results._several import RegimeDetails, SegmentationResult


def find_changes(
    method: Method, series: pd.Series, level: float, min_size: int
) -> SegmentationResult:
    sample = Sample.prepare(series, method.nan_policy, method.prefilter)
    x = sample.filtered.residuals
    search, clustering = segment(method, x, level, min_size)
    whole = search.method.measure(x)
    fell_back = search.method.deviation(whole.influence, whole.bandwidth)[1]
    notes = advice.doubts(search.method, whole, fell_back)
    for note in notes:
        warn(note)
    splits = search.changes
    supports = [search.support(i) for i in range(len(splits))]
    strongest = search.strongest()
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
            list(map(search.surroundings, range(len(splits)))),
            [-support.negated_statistic for support in supports],
            [support.adjusted_pvalue for support in supports],
            sample.scales(method.scale, splits, method.scale.unit_power(x.copy())),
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
        ilocs=positions[list(splits)],
        counts=np.diff([0, *splits, len(x)]),
        scales=np.array(scales, float),
        ratios=np.array(list(map(ratio_of, scales[1:], scales)), float),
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
