"""The segmenter: from a series to the result that lists its changes."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.warnings import warn_of
from sktime_scalecp._engine.intervals import both_ways_pvalue
from sktime_scalecp._engine.model import remarks
from sktime_scalecp._engine.model.curve import Curve
from sktime_scalecp._engine.model.fixed import best_partition
from sktime_scalecp._engine.model.power import detectable_ratio
from sktime_scalecp._engine.model.procedure import survey_of
from sktime_scalecp._engine.model.pvalues import pvalue_of
from sktime_scalecp._engine.model.search import Change
from sktime_scalecp._engine.model.selection import Listing, Selection
from sktime_scalecp._engine.model.settings import ModelSettings
from sktime_scalecp._engine.model.survey import Survey
from sktime_scalecp._engine.relative import on_other_terms
from sktime_scalecp.results._curve import NO_CURVE
from sktime_scalecp.results._intervals import ratio_interval
from sktime_scalecp.results._several import RegimeDetails, SegmentationResult

# Judges the proposed changes by another test, and may keep them all. It returns those
# that pass, its warnings, and whether it could have passed any.
Confirm = Callable[[Survey, list[Change], bool], tuple[list[Change], list[str], bool]]


def find_changes(
    settings: ModelSettings,
    series: pd.Series,
    selection: Selection,
    confirm: Confirm | None = None,
) -> SegmentationResult:
    survey = survey_of(settings, series, selection.allow_clustering)
    candidates, notes, tested = _candidates(survey, selection, confirm)
    listing = Listing(survey, candidates, selection)
    regimes, splits, found = listing.regimes, listing.splits, bool(listing.splits)
    neg_log_ps, overall = listing.neg_log_ps()
    curve = Curve(regimes, survey.drifts and not selection.fixed, found)
    retest = partial(find_changes, settings, selection=selection, confirm=confirm)
    least = partial(detectable_ratio, regimes, least=selection.min_ratio)
    power = {"detectable_ratio": least if found or tested else np.inf}
    details = RegimeDetails(
        **_columns_of_changes(listing, neg_log_ps),
        **regimes.common_details(listing.shown),
        **(NO_CURVE if confirm else curve.details() | power),
        advice=lambda: [
            *listing.advice(),
            *on_other_terms(survey.sample, "ScaleSegmenter", retest),
            *remarks.on_rounding(survey),
            *settings.remarks,
        ],
        tested=found or tested,
        fixed=selection.fixed,
        process=partial(survey.process, listing.peaks()),
        scales=lambda: regimes.joined(splits).scales,
        spreads=lambda: regimes.joined(splits).spreads(),
    )
    return SegmentationResult(
        statistic=overall,
        pvalue=pvalue_of(overall, settings.level),
        level=settings.level,
        clustering=regimes.fit(survey.noise).inflation if survey.noise else 1.0,
        notes=warn_of(notes + listing.warnings()),
        changed=details.changed[neg_log_ps.argmax()] if found else None,
        **survey.sample.common_fields(),
        _details=details,
    )


def _candidates(
    survey: Survey, selection: Selection, confirm: Confirm | None
) -> tuple[list[Change], list[str], bool]:
    """Return the changes to choose from, warnings, and whether any could be found."""
    if selection.n_changes is None:
        candidates = list(survey.changes)
    else:
        candidates = best_partition(survey, selection.n_changes, selection.min_size)
    if confirm:
        candidates, notes, tested = confirm(survey, candidates, selection.fixed)
    else:
        notes, tested = remarks.model_warnings(survey), survey.tested
    if survey.size < 2 * selection.min_size and not selection.fixed:
        return (
            [],
            [
                *notes,
                Note(
                    "no room for regimes",
                    count=survey.size,
                    min_size=selection.min_size,
                ),
            ],
            False,
        )
    if selection.n_changes and not survey.noise:
        notes.append(Note("evenly spaced"))
    return candidates, notes, tested


def _columns_of_changes(listing: Listing, neg_log_ps: FloatArray) -> dict[str, object]:
    """Return the details from which a result builds its tables."""
    settings, sample = listing.survey.settings, listing.survey.sample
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
    present = ~np.isnan(sample.series.to_numpy())
    return {
        "ilocs": ilocs,
        "intervals": sample.positions[np.array(places, np.int64).reshape(-1, 2)],
        "ratios": np.array([size.ratio for size in sizes], float),
        "ratio_intervals": np.reshape(ratio_intervals, (-1, 2)),
        "changed": [size.changed for size in sizes],
        "statistics": neg_log_ps,
        "pvalues": np.array(pvalues, float),
        "counts": np.add.reduceat(present.astype(np.int64), [0, *ilocs]),
    }
