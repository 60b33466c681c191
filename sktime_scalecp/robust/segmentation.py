"""The segmenter: from a series to the result that lists its changes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.notes import Note, warn_of
from sktime_scalecp._numerics.cusum import SIDES
from sktime_scalecp._numerics.multiple_tests import prune
from sktime_scalecp._selection import Selection
from sktime_scalecp.results.intervals import both_ways_pvalue, ratio_interval
from sktime_scalecp.results.segmentation import RegimeDetails, SegmentationResult
from sktime_scalecp.robust import remarks
from sktime_scalecp.robust.analysis import Analysis
from sktime_scalecp.robust.curve import Curve
from sktime_scalecp.robust.fixed import best_partition
from sktime_scalecp.robust.level import relative_test
from sktime_scalecp.robust.power import detectable_ratio
from sktime_scalecp.robust.procedure import analysis_of
from sktime_scalecp.robust.pvalues import pvalue_of
from sktime_scalecp.robust.regimes import Regimes, sided
from sktime_scalecp.robust.remarks import on_other_terms
from sktime_scalecp.robust.search import Change, spaced
from sktime_scalecp.robust.settings import ModelSettings


def find_changes(
    settings: ModelSettings, series: pd.Series, selection: Selection
) -> SegmentationResult:
    analysis = analysis_of(settings, series, selection.allow_clustering)
    selection.check_room(analysis.size)
    listing = Listing(analysis, _candidates(analysis, selection), selection)
    regimes, splits, found = listing.regimes, listing.splits, bool(listing.splits)
    tested = found or (analysis.tested and selection.has_room(analysis.size))
    neg_log_ps, overall = listing.neg_log_ps()
    retest = partial(find_changes, settings, selection=selection)
    relative = relative_test(analysis.sample, retest)
    curve = Curve(regimes, analysis.drifts and not selection.fixed, found)
    least = partial(detectable_ratio, regimes, least=selection.min_ratio)
    details = RegimeDetails(
        **_columns_of_changes(listing, neg_log_ps),
        **regimes.common_details(listing.shown),
        model=curve.details(relative),
        detectable_ratio=least if tested else np.inf,
        advice=lambda: [
            *listing.advice(),
            *on_other_terms(analysis.sample, "ScaleSegmenter", relative()),
            *remarks.on_rounding(analysis),
            *settings.remarks,
            *selection.remarks,
        ],
        tested=tested,
        fixed=selection.fixed,
        process=partial(analysis.process, listing.peaks()),
        scales=lambda: regimes.joined(splits).scales,
        spreads=lambda: regimes.joined(splits).spreads(),
    )
    return SegmentationResult(
        statistic=overall,
        pvalue=pvalue_of(overall, settings.level),
        level=settings.level,
        clustering=regimes.fit(analysis.noise).inflation if analysis.noise else 1.0,
        notes=warn_of(remarks.model_warnings(analysis) + listing.warnings()),
        changed=details.changed[neg_log_ps.argmax()] if found else None,
        **analysis.sample.common_fields(),
        _details=details,
    )


def _candidates(analysis: Analysis, selection: Selection) -> list[Change]:
    if selection.n_changes is not None:
        return best_partition(analysis, selection.n_changes, selection.min_size)
    return list(analysis.changes) if selection.has_room(analysis.size) else []


def _columns_of_changes(listing: "Listing", neg_log_ps: FloatArray) -> dict[str, Any]:
    """Return the details from which a result builds its tables."""
    settings, sample = listing.analysis.settings, listing.analysis.sample
    sizes = [listing.regimes.sizes[i] for i in listing.shown]
    pvalues = [pvalue_of(one, settings.level) for one in neg_log_ps]
    places = [listing.spaced[split].place.interval(split) for split in listing.splits]
    ratio_intervals = [
        ratio_interval(
            *size.log_ratio, 0.95, both_ways_pvalue(p, size.ratio, settings.alternative)
        )
        for size, p in zip(sizes, pvalues, strict=True)
    ]
    ilocs = sample.positions[listing.splits]
    return {
        "ilocs": ilocs,
        "intervals": sample.positions[np.array(places, np.int64).reshape(-1, 2)],
        "ratios": np.array([size.ratio for size in sizes], float),
        "ratio_intervals": np.reshape(ratio_intervals, (-1, 2)),
        "changed": [size.changed for size in sizes],
        "statistics": neg_log_ps,
        "pvalues": np.array(pvalues, float),
        "counts": sample.counts_between(ilocs),
    }


class Listing:
    """Candidate changes, narrowed down in four steps.

    ``significant`` has those that reach the level, the most visible first. ``spaced``
    has those for which ``min_size`` leaves room, by the split that it moved them to.
    ``regimes`` are cut at those whose ratio reaches ``min_ratio``. ``shown`` numbers
    the ones among these that go the way of the alternative.
    """

    def __init__(
        self, analysis: Analysis, candidates: list[Change], selection: Selection
    ) -> None:
        self.analysis, self.candidates, self.selection = analysis, candidates, selection
        alternative = analysis.settings.alternative
        # A one-sided search must still cut at the changes that it does not report.
        splits = [one.split for one in candidates]
        regimes = Regimes(analysis, splits, analysis.share_of_data)
        self._sided = sided(regimes, candidates, alternative)
        self.significant = self._significant(regimes)
        self.spaced = spaced(self.significant, selection.min_size, analysis.size)
        self.regimes = _without_slight(
            regimes, sorted(self.spaced), selection.min_ratio
        )
        self.shown = [
            i
            for i, size in enumerate(self.regimes.sizes)
            if alternative == "two-sided"
            or np.sign(size.ratio - 1) in SIDES[alternative]
        ]
        self.splits = [self.regimes.splits[i] for i in self.shown]

    def _significant(self, regimes: Regimes) -> list[Change]:
        changes = [
            replace(one, neg_log_p=max(one.neg_log_p, neg_log_p))
            for one, neg_log_p in zip(self.candidates, self._sided, strict=True)
        ]
        if len(changes) > 1:
            order = np.argsort(-regimes.visibility, kind="stable")
            changes = [changes[i] for i in order]
        if self.selection.fixed:
            return changes
        return [one for one in changes if one.neg_log_p >= self.analysis.critical]

    def neg_log_ps(self) -> tuple[FloatArray, float]:
        """Return ``-log p`` of each listed change, and of the whole result.

        The result's p-value is that of the listed changes. A change that the settings
        hide must not make it significant.
        """
        own = np.array([self.spaced[split].neg_log_p for split in self.splits], float)
        if not self.significant:
            return own, float(self._sided.max(initial=0.0))
        # A change that min_size merged into its neighbour passes its evidence on.
        if 0 < len(self.shown) == len(self.spaced) < len(self.significant):
            own[own.argmax()] = self._sided.max()
            return own, float(self._sided.max())
        return own, float(own.max(initial=0.0))

    def peaks(self) -> list[Change]:
        """Return where the process peaks: at the listed changes, or the best guess."""
        if self.significant:
            return [replace(self.spaced[split], split=split) for split in self.splits]
        best = self.neg_log_ps()[1]
        return [replace(one, neg_log_p=best) for one in self.candidates]

    def warnings(self) -> list[str]:
        """Name the changes that ``min_size`` moved or left no room for."""
        analysis, selection = self.analysis, self.selection
        kept = {change: split for split, change in self.spaced.items()}
        moves = [
            (one.split, kept.get(one))
            for one in sorted(self.significant, key=lambda one: one.split)
            if one not in kept or kept[one] in self.regimes.splits
        ]
        even = selection.n_changes and not analysis.noise
        notes: list[str] = [Note("evenly spaced")] if even else []
        return notes + selection.warnings(analysis.sample, moves)

    def advice(self) -> list[str]:
        """Return what the summary says about the list, and about what it leaves out."""
        regimes, selection = self.regimes, self.selection
        advice = [] if selection.fixed else remarks.on_recurrence(regimes)
        slight = len(self.spaced) - len(regimes.splits)
        other_way = len(regimes.splits) - len(self.shown)
        return advice + selection.advice(
            slight, other_way if self.analysis.significant else 0
        )


def _without_slight(regimes: Regimes, splits: list[int], min_ratio: float) -> Regimes:
    """Return the regimes between those splits whose ratio reaches ``min_ratio``."""
    latest = regimes

    def judge(some: Sequence[int]) -> list[float]:
        nonlocal latest
        latest = regimes.joined(some)
        return [abs(size.log_ratio[0]) for size in latest.sizes]

    prune(splits, judge, math.log(min_ratio))
    return latest
