"""The segmenter: all of a survey's changes that the user's settings let through."""

import bisect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from sktime_scalecp._algorithms.cusum import SIDES
from sktime_scalecp._common.warnings import warn_of
from sktime_scalecp._engine.intervals import both_ways_pvalue
from sktime_scalecp._engine.model import remarks
from sktime_scalecp._engine.model.curve import Curve
from sktime_scalecp._engine.model.fixed import best_partition
from sktime_scalecp._engine.model.partitions import prune
from sktime_scalecp._engine.model.regimes import Regimes, sided
from sktime_scalecp._engine.model.search import Change
from sktime_scalecp._engine.model.settings import ModelSettings
from sktime_scalecp._engine.model.survey import Survey
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp.results._curve import NO_CURVE
from sktime_scalecp.results._intervals import ratio_interval
from sktime_scalecp.results._several import RegimeDetails, SegmentationResult
from sktime_scalecp.results._spreads import Spell
from sktime_scalecp.results._text import label_text

_TOO_SHORT = (
    "{:,} observations cannot hold two regimes of min_size={}, so nothing was searched;"
    " lower min_size, or use RobustScaleDetector"
)
_FORCED = "min_size={} {} the change at {}; lower it to place that change freely"
_DESCRIPTIVE = "clusters count as regimes here, so the p-values only describe"
_ARBITRARY = "there are no spreads to compare, so the changes are evenly spaced"
_SLIGHT = "{} change(s) are not listed, since the ratio is within min_ratio={:g}"


# Judges the proposed changes by another test, and may keep them all. It returns those
# that pass, its warnings, and whether it could have passed any.
Confirm = Callable[[Survey, list[Change], bool], tuple[list[Change], list[str], bool]]


@dataclass(frozen=True)
class Selection:
    """Which changes the user wants listed."""

    min_size: int
    min_ratio: float
    allow_clustering: bool
    n_changes: int | None

    def propose(self, survey: Survey) -> list[Change]:
        if self.n_changes is None:
            return survey.changes()
        return best_partition(survey, self.n_changes, self.min_size)


def find_changes(
    settings: ModelSettings,
    series: pd.Series,
    selection: Selection,
    confirm: Confirm | None = None,
) -> SegmentationResult:
    sample = settings.prepare(series)
    n, fixed = len(sample.positions), selection.n_changes is not None
    survey = Survey(settings, sample, selection.allow_clustering)
    candidates = selection.propose(survey)
    if confirm:
        candidates, notes, tested = confirm(survey, candidates, fixed)
    else:
        notes, tested = remarks.model_warnings(survey), survey.tested
    if n < 2 * selection.min_size and not fixed:
        candidates, tested = [], False
        notes.append(_TOO_SHORT.format(n, selection.min_size))
    if selection.n_changes and not survey.noise:
        notes.append(_ARBITRARY)
    least = -math.inf if fixed else survey.critical

    # A one-sided search must still cut at the changes that it does not report.
    regimes = Regimes(survey, [one.split for one in candidates], survey.share_of_data)
    neg_log_ps = sided(regimes, candidates, settings.alternative)
    order = np.argsort(-regimes.visibility, kind="stable") if candidates[1:] else [0]
    free = [
        replace(candidates[i], neg_log_p=neg_log_p)
        for i in order[: len(candidates)]
        if (neg_log_p := max(candidates[i].neg_log_p, neg_log_ps[i])) >= least
    ]
    spaced = _spaced(free, selection.min_size, n)
    regimes = _without_slight(regimes, sorted(spaced), selection.min_ratio)
    notes += _on_min_size(sample, free, spaced, regimes.splits, selection.min_size)
    shown = [
        i
        for i, size in enumerate(regimes.sizes)
        if settings.alternative == "two-sided"
        or np.sign(size.ratio - 1) in SIDES[settings.alternative]
    ]
    splits, sizes = (
        [regimes.splits[i] for i in shown],
        [regimes.sizes[i] for i in shown],
    )
    changes = [spaced[split] for split in splits]
    own = np.array([one.neg_log_p for one in changes], float)
    # The result's p-value is that of the reported changes. One that the settings hide
    # must not make it significant.
    best = max([0.0, *own, *(neg_log_ps if not free else [])])
    if len(spaced) < len(free) and shown and len(shown) == len(spaced):
        best = own[own.argmax()] = neg_log_ps.max()

    # With no significant change, the process peaks at the best candidate.
    peaks = [replace(spaced[split], split=split) for split in splits]
    if not free:
        peaks += [replace(one, neg_log_p=best) for one in candidates]

    def remark() -> list[str]:
        said = [] if fixed else remarks.on_recurrence(regimes)
        if not selection.allow_clustering:
            said.append(_DESCRIPTIVE)
        said += remarks.on_the_other_way(regimes, len(regimes.splits) - len(shown))
        if slight := len(spaced) - len(regimes.splits):
            said.append(_SLIGHT.format(slight, selection.min_ratio))
        test = partial(find_changes, settings, selection=selection, confirm=confirm)
        said += remarks.on_other_terms(sample, "ScaleSegmenter", test)
        return said + list(settings.remarks)

    def spell() -> Spell | None:
        if not shown or fixed or survey.drifts:
            return None
        return regimes.spell(shown[regimes.visibility[shown].argmax()])

    ilocs, present = sample.positions[splits], ~np.isnan(series.to_numpy())
    intervals = [spaced[split].place.interval(split) for split in splits]
    curve = Curve(regimes, survey.drifts and not fixed, bool(shown))
    # Rounding must not lift a significant p-value over the level.
    pvalues = np.minimum(
        np.exp(-own), np.where(own < survey.critical, 1, settings.level)
    )
    details = RegimeDetails(
        series=series,
        level_changes=list(sample.level_changes),
        advice=remark,
        noise=regimes.noise_on_rows if regimes.is_of_noise else None,
        cuts=regimes.cuts,
        tested=bool(shown) or tested,
        fixed=fixed,
        level=regimes.level,
        process=partial(survey.process, peaks),
        ilocs=ilocs,
        intervals=sample.positions[np.array(intervals, np.int64).reshape(-1, 2)],
        ratios=np.array([size.ratio for size in sizes], float),
        ratio_intervals=np.reshape(
            [
                ratio_interval(
                    *size.log_ratio,
                    0.95,
                    both_ways_pvalue(p, size.ratio, settings.alternative),
                )
                for size, p in zip(sizes, pvalues.tolist(), strict=True)
            ],
            (-1, 2),
        ),
        changed=[size.changed for size in sizes],
        statistics=own,
        pvalues=pvalues,
        counts=np.add.reduceat(present.astype(np.int64), [0, *ilocs]),
        scales=lambda: regimes.joined(splits).scales,
        spreads=lambda: regimes.joined(splits).spreads(),
        spell=spell,
        **(NO_CURVE if confirm else curve.details()),
    )
    return SegmentationResult(
        statistic=float(best),
        pvalue=min(math.exp(-best), settings.level if best >= survey.critical else 1.0),
        level=settings.level,
        clustering=regimes.fit(survey.noise).inflation if survey.noise else 1.0,
        notes=warn_of(notes),
        changed=details.changed[own.argmax()] if shown else None,
        **sample.common_fields(),
        _details=details,
    )


def _spaced(free: list[Change], min_size: int, n: int) -> dict[int, Change]:
    """Give each change in turn the nearest place with enough room."""
    taken, spaced = [0, n], {}
    for change in free:
        after = bisect.bisect_left(taken, change.split)
        low, high = taken[after - 1] + min_size, taken[after] - min_size
        if low <= high:
            spaced[moved := min(max(change.split, low), high)] = change
            taken.insert(after, moved)
    return spaced


def _without_slight(regimes: Regimes, splits: list[int], min_ratio: float) -> Regimes:
    """Return the regimes between those splits whose ratio reaches ``min_ratio``."""
    latest = [regimes]

    def judge(some: Sequence[int]) -> list[float]:
        latest[0] = regimes.joined(some)
        return [abs(size.log_ratio[0]) for size in latest[0].sizes]

    prune(splits, judge, math.log(min_ratio))
    return latest[0]


def _on_min_size(
    sample: Sample,
    free: list[Change],
    spaced: dict[int, Change],
    splits: list[int],
    min_size: int,
) -> list[str]:
    kept = {change: split for split, change in spaced.items()}
    return [
        _FORCED.format(
            min_size,
            "moved" if one in kept else "left no room for",
            label_text(sample.series.index[sample.positions[one.split]]),
        )
        for one in sorted(free, key=lambda one: one.split)
        if one not in kept or (kept[one] != one.split and kept[one] in splits)
    ][:5]
