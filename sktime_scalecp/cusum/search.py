"""The search for several changes with a CUSUM test: seeded binary segmentation.

The test is run on windows as long as the series, half of it, a quarter and so on, which
overlap by two thirds. They divide the level among them, so it holds for the whole
search (Bonferroni). The series is cut where the most significant window puts its
change, and each part is searched in turn.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import kolmogorov

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.notes import Note, quietly, warn_of
from sktime_scalecp._common.numbers import SMALLEST_PVALUE
from sktime_scalecp._method import Method
from sktime_scalecp._numerics.autocovariance import centre
from sktime_scalecp._numerics.cusum import SIDES
from sktime_scalecp._numerics.multiple_tests import prune
from sktime_scalecp._selection import Selection, with_room
from sktime_scalecp.cusum import advice
from sktime_scalecp.cusum.segments import Segments
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.results.intervals import position_interval, ratio_interval
from sktime_scalecp.results.segmentation import RegimeDetails, SegmentationResult
from sktime_scalecp.strategies.calibration import SelfNormalization
from sktime_scalecp.strategies.locator import (
    LikelihoodLocator,
    PeakLocator,
    position_likelihood,
)
from sktime_scalecp.strategies.lrv import IIDLRV

_OVERLAP = 3  # windows of one length that hold each value
_SHORTEST = 48  # values; on fewer, the limit law is no guide to very small p-values
_WHOLE = 0.25  # the share of the level that goes to the whole series


class Cut(NamedTuple):
    """A change after ``split`` values, or ``wanted`` but for ``min_size``."""

    split: int
    wanted: int
    pvalue: float  # adjusted for all the windows


class SeededSearch:
    """The windows of one sample, each of which is tested at most once."""

    def __init__(self, method: Method, sample: Sample, min_size: int) -> None:
        self.method, self.sample, self.min_size = method, sample, min_size
        self.x = sample.untied(sample.filtered.residuals)
        self.n, self.lengths = len(self.x), list[int]()
        length = self.n // 2
        while length >= max(_SHORTEST, 2 * min_size):
            self.lengths.append(length)
            length //= 2
        while self.lengths and not self.could_be_significant(self.lengths[-1]):
            self.lengths.pop()
        self.cut_in = cache(self._cut_in)

    def count(self, length: int) -> int:
        """Return the number of windows of a length."""
        return 1 + round(_OVERLAP * (self.n - length) / length)

    def adjusted(self, pvalue: float, length: int) -> float:
        """Return a window's p-value over its share of the level. It may exceed 1."""
        if length == self.n:
            return pvalue / _WHOLE if self.lengths else pvalue
        return pvalue * max(len(self.lengths), 1) * self.count(length) / (1 - _WHOLE)

    def could_be_significant(self, length: int) -> bool:
        """Return whether a perfect step could be. Other lengths would waste the level.

        Resampling has a least p-value, and a change inflates the long-run variance.
        """
        method = self.method
        least = method.calibration.smallest_pvalue()
        if not isinstance(method.calibration, SelfNormalization):
            step = centre(1.0 * (np.arange(length) < length // 2))
            least = max(
                least, kolmogorov(method.linear().measure(step, step).statistic)
            )
        return self.adjusted(least, length) <= method.level

    def _cut_in(self, start: int, stop: int) -> tuple[float, int]:
        """Test a window. Return its adjusted p-value, and where it puts its change."""
        method, evidence = self.method, self.method.measure(self.x[start:stop])
        verdict = method.calibrate(evidence, method.level)
        peak = evidence.peak if verdict.process is None else verdict.process.argmax()
        pvalue = max(float(verdict.pvalue), SMALLEST_PVALUE)
        return self.adjusted(pvalue, stop - start), int(peak)

    def best_cut(self, start: int, stop: int) -> Cut | None:
        """Return the most significant cut of a stretch; None if there is no room."""
        if stop - start < 2 * self.min_size:
            return None
        windows = [(start, stop)]
        for length in self.lengths:
            starts = np.linspace(0, self.n - length, self.count(length)).astype(int)
            inside = starts[(starts >= start) & (starts + length <= stop)].tolist()
            windows += [(first, first + length) for first in inside]
        first, last = min(windows, key=lambda window: self.cut_in(*window)[0])
        pvalue, peak = self.cut_in(first, last)
        wanted = first + self.method.locate(self.x[first:last], peak)
        wanted = self.sample.between_groups(wanted, start, stop)
        split = min(max(wanted, start + self.min_size), stop - self.min_size)
        return Cut(split, wanted, min(pvalue, 1.0))

    def cuts(self, count: int | None) -> list[Cut]:
        """Return the significant cuts, or else so many whether they are or not."""
        found: list[Cut] = []
        open_cuts = {(0, self.n): self.best_cut(0, self.n)}
        while count is None or len(found) < count:
            offers = [(cut, *ends) for ends, cut in open_cuts.items() if cut]
            if not offers:
                break
            cut, start, stop = min(offers, key=lambda offer: offer[0].pvalue)
            if count is None and cut.pvalue > self.method.level:
                break
            found.append(cut)
            del open_cuts[start, stop]
            for ends in (start, cut.split), (cut.split, stop):
                open_cuts[ends] = self.best_cut(*ends)
        return sorted(found)


def find_changes(
    method: Method, series: pd.Series, selection: Selection
) -> SegmentationResult:
    """Search a series, and list the changes that the selection lets through."""
    sample = method.prepare(series)
    selection.check_room(len(sample.positions))
    if not selection.allow_clustering:
        method = replace(method, lrv=IIDLRV())
    if type(method.locator) is PeakLocator:
        # A peak lies within the louder regime, and a cut there would leave a sliver.
        method = replace(method, locator=LikelihoodLocator())
    # A one-sided search must still cut at the changes that it does not report.
    search = SeededSearch(method.two_sided(), sample, selection.min_size)
    with quietly():  # the whole series has the warnings of all its windows
        found = search.cuts(selection.n_changes)
        if len(found) < (selection.n_changes or 0):  # the first took the others' room
            found = SeededSearch(search.method, sample, 2).cuts(selection.n_changes)
    spaced = with_room([cut.split for cut in found], selection.min_size, search.n)
    cuts = {
        k: Cut(k, cut.wanted, cut.pvalue) for k, cut in zip(spaced, found, strict=True)
    }

    def sizes(splits: Sequence[int]) -> list[float]:
        ratios = np.clip(Segments(method, sample, splits).ratios, 1e-300, 1e300)
        return np.abs(np.log(ratios)).tolist()

    splits = prune(list(cuts), sizes, math.log(selection.min_ratio))[0]
    return _result(search, Segments(method, sample, splits), cuts, selection)


def _result(
    search: SeededSearch,
    segments: Segments,
    cuts: dict[int, Cut],
    selection: Selection,
) -> SegmentationResult:
    method, sample, bounds = segments.method, segments.sample, segments.bounds
    shown = [
        i
        for i, ratio in enumerate(segments.ratios)
        if method.alternative == "two-sided"
        or np.sign(ratio - 1) in SIDES[method.alternative]
    ]
    listed = [cuts[segments.splits[i]] for i in shown]
    splits, pvalues = (
        [cut.split for cut in listed],
        np.array([cut.pvalue for cut in listed]),
    )
    # A change that the settings hide must not make the result significant.
    best = None if cuts else search.best_cut(0, search.n)
    pvalue = float(pvalues.min(initial=best.pvalue if best else 1.0))
    whole = search.method.measure(search.x)
    notes = advice.cusum_warnings(method, sample, whole)
    notes += selection.warnings(sample, [(cut.wanted, cut.split) for cut in listed])
    reachable = (
        search.adjusted(method.calibration.smallest_pvalue(), search.n) <= method.level
    )
    if not reachable:  # the calibration says so
        method.calibrate(whole, method.level)
    places = [_Between(search.x, *bounds[i : i + 3]) for i in shown]
    peaks = list(zip(places, pvalues, strict=True))
    if best:
        peaks = [(_Between(search.x, 0, best.split, search.n), best.pvalue)]
    regimes = (
        Segments(method, sample, splits) if splits != segments.splits else segments
    )
    ilocs = sample.positions[splits]
    details = RegimeDetails(
        **segments.details(shown[i] for i in pvalues.argsort(kind="stable")),
        ilocs=ilocs,
        intervals=lambda: sample.positions[
            np.array([place.interval() for place in places], np.int64).reshape(-1, 2)
        ],
        ratios=np.array(segments.ratios)[shown],
        ratio_intervals=lambda: _ratio_intervals(segments, shown, pvalues),
        changed=[segments.subject] * len(shown),
        statistics=-np.log(pvalues) + 0.0,
        pvalues=pvalues,
        counts=sample.counts_between(ilocs),
        scales=np.array(regimes.scales),
        spreads=regimes.spreads,
        process=lambda: sample.on_rows(_process(search.n, peaks)),
        fixed=selection.fixed,
        tested=bool(listed)
        or (
            reachable
            and selection.has_room(search.n)
            and advice.could_reject(whole, 0.0)
        ),
        advice=lambda: [
            *selection.advice(
                len(cuts) - len(segments.splits), len(segments.splits) - len(shown)
            ),
            Note("searched by a CUSUM", scale=method.scale),
            *selection.remarks,
        ],
    )
    return SegmentationResult(
        statistic=-math.log(pvalue) + 0.0,
        pvalue=pvalue,
        level=method.level,
        clustering=_clustering(search.method, search.x, segments.splits),
        notes=warn_of(notes),
        changed=segments.subject if listed else None,
        **sample.common_fields(),
        _details=details,
    )


class _Between(NamedTuple):
    """A change after ``split`` values, between two others."""

    x: FloatArray
    start: int
    split: int
    stop: int

    def likelihood(self) -> FloatArray:
        """Return the log likelihood of each split from ``start + 2`` on."""
        return position_likelihood(self.x[self.start : self.stop], "two-sided")

    def interval(self) -> tuple[int, int]:
        mass = np.exp(self.likelihood()).cumsum()
        candidates = self.start + 2 + np.arange(len(mass))
        return position_interval(candidates, mass / mass[-1], self.split, 0.95)


def _process(n: int, peaks: Sequence[tuple[_Between, float]]) -> FloatArray:
    """Return what peaks at each ``-log p``, and falls as the place's likelihood."""
    process = np.zeros(n)
    for place, pvalue in peaks:
        logs, first = place.likelihood(), place.start + 2
        heights = -math.log(pvalue) - np.abs(logs - logs[place.split - first])
        near = process[first : first + len(logs)]
        np.maximum(near, heights, out=near)
    for place, pvalue in peaks:
        process[place.split] = -math.log(pvalue) + 0.0
    return process


def _ratio_intervals(
    segments: Segments, shown: Sequence[int], pvalues: FloatArray
) -> FloatArray:
    log_ratios = segments.log_ratios()
    intervals = [
        ratio_interval(*log_ratios[i], 0.95, pvalue)
        for i, pvalue in zip(shown, pvalues.tolist(), strict=True)
    ]
    return np.reshape(intervals, (-1, 2))


def _clustering(method: Method, x: FloatArray, splits: Sequence[int]) -> float:
    """Return the long-run variance of the regimes' influence, in variances."""
    parts = [method.influence(part) for part in np.split(x, list(splits))]
    z = np.concatenate([part / (part.std() or 1.0) for part in parts])
    if not z.any():
        return 1.0
    return max(
        method.deviation(z, method.select_bandwidth(z))[0] ** 2 / float(z.var()), 1.0
    )
