"""The search for several changes with a CUSUM test: seeded binary segmentation.

The test is run on the whole series, and on windows half as long, a quarter and so on.
They divide the level among them, so it holds for the whole search (Bonferroni). The
series is cut where the most significant one has its change, and each part is searched
in turn. At last each cut is placed again between its neighbours.

A change inflates a short window's own long-run variance so much that it could never be
significant. So a window has the variance of its influence values, times one factor for
their dependence. The test's estimator gives that factor, from the regimes that were
found.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri
from scipy.stats import rankdata

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note, quietly, warn_of
from sktime_scalecp._common.numbers import SMALLEST_PVALUE
from sktime_scalecp._method import Method
from sktime_scalecp._numerics.cusum import SIDES
from sktime_scalecp._numerics.multiple_tests import prune
from sktime_scalecp._numerics.order import binary_unit, median
from sktime_scalecp._numerics.power import POWER
from sktime_scalecp._selection import Selection, with_room
from sktime_scalecp.cusum import advice
from sktime_scalecp.cusum.power import detectable_ratio, log_scale_variance
from sktime_scalecp.cusum.segments import Segments
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.results.intervals import position_interval, ratio_interval
from sktime_scalecp.results.segmentation import RegimeDetails, SegmentationResult
from sktime_scalecp.strategies.calibration import Evidence
from sktime_scalecp.strategies.locator import (
    LikelihoodLocator,
    PeakLocator,
    position_likelihood,
)
from sktime_scalecp.strategies.lrv import IIDLRV, LRV

_OVERLAP = 3  # windows of one length that hold each value
_SHORTEST = 48  # values; on fewer, the limit law is no guide to very small p-values
_SETTLED = 1.02  # a growth of the inflation that is not worth another search
_WHOLE = 0.25  # the share of the level that goes to the whole series


class Cut(NamedTuple):
    """A change after ``split`` values, or ``wanted`` but for ``min_size``."""

    split: int
    wanted: int
    pvalue: float  # adjusted for all the windows


class _InflatedLRV(LRV):
    """The variance, times a known factor."""

    def __init__(self, factor: float = 1.0) -> None:
        self.factor = factor
        super().__init__()

    def estimate(self, influence: FloatArray, bandwidth: float) -> float:
        return self.factor * float(influence @ influence) / len(influence)


class SeededSearch:
    """The windows of one sample. ``inflation`` is the factor for their dependence."""

    def __init__(self, method: Method, sample: Sample, min_size: int) -> None:
        self.method, self.sample, self.min_size = method, sample, min_size
        self.x = sample.untied(sample.filtered.residuals)
        self.n, self.lengths = len(self.x), list[int]()
        length = self.n // 2
        while length >= max(_SHORTEST, 2 * min_size):
            self.lengths.append(length)
            length //= 2
        # Resampling has a least p-value. A length that it cannot serve gets no share.
        least = method.calibration.smallest_pvalue()
        while self.lengths and self.adjusted(least, self.lengths[-1]) > method.level:
            self.lengths.pop()
        ranks = rankdata(np.abs(self.x - median(self.x))) / self.n
        self.seeds = {length: self.seeded(ranks, length) for length in self.lengths}
        self.evidence = method.measure(self.x)  # of the whole series
        self.whole = self.judged(method, self.evidence)
        self.set_inflation(1.0)

    def set_inflation(self, inflation: float) -> None:
        # So far out in the tail, only the linear process is close to its limit law.
        self.inflation = inflation
        self.of_windows = replace(self.method.linear(), lrv=_InflatedLRV(inflation))
        self.in_window = cache(partial(self.tested, self.of_windows))

    def count(self, length: int) -> int:
        """Return the number of windows of a length."""
        return 1 + round(_OVERLAP * (self.n - length) / length)

    def seeded(self, ranks: FloatArray, length: int) -> IntArray:
        """Return the windows' starts, by the size of the CUSUM of their ranks.

        Only the first within a stretch is tested. The others keep their shares of the
        level, so to pass them over is conservative.
        """
        starts = np.linspace(0, self.n - length, self.count(length)).astype(np.int64)
        windows = sliding_window_view(ranks, length)[starts]
        windows -= windows.mean(axis=1, keepdims=True)
        norms = np.linalg.norm(windows, axis=1) + 1e-12
        sizes = np.abs(windows.cumsum(axis=1)).max(axis=1) / norms
        return starts[np.argsort(-sizes, kind="stable")]

    def adjusted(self, pvalue: float, length: int) -> float:
        """Return a window's p-value over its share of the level. It may exceed 1."""
        if length == self.n:
            return pvalue / _WHOLE if self.lengths else pvalue
        return pvalue * max(len(self.lengths), 1) * self.count(length) / (1 - _WHOLE)

    def tested(self, method: Method, start: int, stop: int) -> tuple[float, int]:
        return self.judged(method, method.measure(self.x[start:stop]))

    def judged(self, method: Method, evidence: Evidence) -> tuple[float, int]:
        """Return a window's adjusted p-value, and the peak of its process."""
        verdict = method.calibrate(evidence, method.level)
        peak = evidence.peak if verdict.process is None else verdict.process.argmax()
        pvalue = max(float(verdict.pvalue), SMALLEST_PVALUE)
        return self.adjusted(pvalue, len(evidence.x)), int(peak)

    def detectable_ratio(self, variance: float, least: float) -> float | None:
        """Return what the whole series or a longest window finds at the middle.

        Its estimate must also reach ``least``.
        """
        tests = [(self.method, self.evidence)]
        for length in self.lengths[:1]:
            middle = self.x[(self.n - length) // 2 :][:length]
            tests.append((self.of_windows, self.of_windows.measure(middle)))
        ratios = []
        for method, evidence in tests:
            level = method.level / self.adjusted(1, len(evidence.x))
            verdict = method.calibrate(evidence, level)
            if (ratio := detectable_ratio(method, evidence, verdict, variance)) is None:
                return None
            ratios.append(ratio)
        error = 2 * math.sqrt(variance / self.n)
        return max(min(ratios), least * math.exp(min(ndtri(POWER) * error, 700)))

    def best_cut(self, start: int, stop: int) -> Cut | None:
        """Return the most significant cut of a stretch; None if there is no room."""
        if stop - start < 2 * self.min_size:
            return None
        is_all = stop - start == self.n
        tests = {(start, stop): self.whole if is_all else self.in_window(start, stop)}
        for length, starts in self.seeds.items():
            inside = starts[(starts >= start) & (starts + length <= stop)]
            for first in inside[:1].tolist():
                tests[first, first + length] = self.in_window(first, first + length)
        (first, last), (pvalue, peak) = min(tests.items(), key=lambda item: item[1][0])
        wanted = first + self.method.locate(self.x[first:last], peak)
        return self.cut_at(wanted, start, stop, min(pvalue, 1.0))

    def cut_at(self, wanted: int, start: int, stop: int, pvalue: float) -> Cut:
        """Return the nearest cut that leaves room in a stretch."""
        wanted = self.sample.between_groups(wanted, start, stop)
        split = min(max(wanted, start + self.min_size), stop - self.min_size)
        return Cut(split, wanted, pvalue)

    def refined(self, cuts: list[Cut]) -> list[Cut]:
        """Place each cut again between its neighbours.

        The window that found it may have held a second change, or little of a regime.
        """
        placed: list[Cut] = []
        stops = [*(cut.split for cut in cuts[1:]), self.n]
        for cut, stop in zip(cuts, stops, strict=False):
            start = placed[-1].split if placed else 0
            wanted = start + self.method.locate(self.x[start:stop], cut.split - start)
            placed.append(self.cut_at(wanted, start, stop, cut.pvalue))
        return placed

    def settled_cuts(self) -> list[Cut]:
        """Return the significant cuts, given the dependence between them.

        The first search allows for none, and so may cut too often. Each search's
        regimes show more of it to the next, until it has stopped growing.
        """
        while True:
            cuts = self.cuts(None)
            inflation = _inflation(self.method, self.x, [cut.split for cut in cuts])
            if inflation <= _SETTLED * self.inflation:
                return cuts
            self.set_inflation(inflation)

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
        return self.refined(sorted(found))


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
    with quietly():  # the whole series has given the warnings of all its windows
        found = search.settled_cuts()
        if (count := selection.n_changes) is not None:
            found = search.cuts(count)
            if len(found) < count:  # the first have taken the others' room
                search.min_size = 2
                found = search.cuts(count)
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
    whole = search.evidence
    notes = advice.cusum_warnings(method, sample, whole)
    notes += selection.warnings(sample, [(cut.wanted, cut.split) for cut in listed])
    reachable = (
        search.adjusted(method.calibration.smallest_pvalue(), search.n) <= method.level
    )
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
        detectable_ratio=lambda: search.detectable_ratio(
            log_scale_variance(segments, whole, bool(segments.splits)),
            selection.min_ratio,
        ),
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
        clustering=search.inflation,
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


def _inflation(method: Method, x: FloatArray, splits: Sequence[int]) -> float:
    """Return the long-run variance of the regimes' influence, in variances."""
    parts = [method.influence(part) for part in np.split(x, list(splits))]
    parts = [part / binary_unit(part) for part in parts]
    z = np.concatenate([part / (part.std() or 1.0) for part in parts])
    if not z.any():
        return 1.0
    return max(
        method.deviation(z, method.select_bandwidth(z))[0] ** 2 / float(z.var()), 1.0
    )
