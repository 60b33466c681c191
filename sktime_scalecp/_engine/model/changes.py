"""Which changes a survey lists: those of its blocks, or of its observations."""

from collections.abc import Sequence
from dataclasses import replace

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.model.constants import DATA_SHARES
from sktime_scalecp._engine.model.evidence import Evidence
from sktime_scalecp._engine.model.hidden import varies_below_the_floor
from sktime_scalecp._engine.model.places import Bounds, Place, place
from sktime_scalecp._engine.model.search import (
    Change,
    Placer,
    capped,
    changes_in_blocks,
    untested,
)
from sktime_scalecp._engine.model.sharp import Observations
from sktime_scalecp._engine.model.survey import Survey
from sktime_scalecp.locator._posterior import KEPT, position_likelihood


def with_changes(survey: Survey) -> Survey:
    """List the leading view's changes, unless the data or observations show more."""
    if not (leader := survey.leader):
        return replace(survey, changes=untested(survey.size))
    changes = changes_in_blocks(survey, leader, placer(survey, leader))
    # If the data are mostly swings, the noise shows only a part of what those do.
    data, swings = survey.data, survey.views.shares[1] > sum(DATA_SHARES) / 2
    if (
        data
        and data is not leader
        and swings
        and data.best[1:]
        and survey.weights.data > 0
    ):
        changes = max(
            changes, changes_in_blocks(survey, data, placer(survey, data)), key=len
        )
    sharp = _sharp_changes(survey, changes)
    return replace(
        survey,
        changes=sharp or changes,
        drifts=leader.drifts and len(changes) == 1 and not sharp,
        by_observations=bool(sharp),
    )


def _sharp_changes(survey: Survey, in_blocks: list[Change]) -> list[Change]:
    """Return the observations' changes, if they show more than the blocks do."""
    observations, noise = survey.observations, survey.noise
    if not (observations and noise and survey.significant) or survey.data_leads:
        return []
    if not (survey.sharp > 0 or varies_below_the_floor(noise)):
        return []
    blocks_reject = survey.weights.blocks >= survey.critical
    known = [change.split for change in in_blocks] if blocks_reject else []
    if not (finer := observations.finer_than(known)):
        return []
    splits, neg_log_ps = observations.significant(finer, survey.critical)
    if len(splits) <= max(len(known), 1):
        return []
    return on_observations(survey, observations, splits, neg_log_ps)


def on_observations(
    survey: Survey,
    observations: Observations,
    splits: Sequence[int],
    neg_log_ps: Sequence[float],
) -> list[Change]:
    """Return the changes that the search among the observations has placed."""
    bounds, changes = [0, *splits, survey.size], []
    places = observations.places(splits)
    for i, neg_log_p in enumerate(capped(neg_log_ps, survey.neg_log_p)):
        where = _relocated(survey, places[i], survey.x, *bounds[i : i + 3])
        bounds[i + 1] = where.split
        changes.append(Change(where.split, neg_log_p, where))
    return changes


def placer(survey: Survey, evidence: Evidence) -> Placer:
    """Return the function that dates the changes of one of the two views."""
    view, sizes = evidence.view, survey.views.sizes
    x, kept = view.x, 1 - (1 - KEPT) * sizes.share
    if evidence is survey.noise:
        # With alternating signs, any stretch of the sizes has a median near 0. So they
        # count from the median of the whole series, and not from the stretch's own.
        x = sizes.values.copy()
        x[::2] *= -1

    def likelihood(part: slice) -> FloatArray:
        return position_likelihood(x[part], "two-sided", kept=kept)

    def dated(bounds: Bounds, contrast: float) -> Place:
        where = place(view, likelihood, bounds, contrast)
        return _relocated(survey, where, view.x, *bounds)

    return dated


def _relocated(
    survey: Survey, where: Place, x: FloatArray, start: int, rough: int, stop: int
) -> Place:
    """Let a user's locator, and any groups, move a change between its neighbours."""
    locate = survey.settings.locate
    split = start + locate(x[start:stop], rough - start) if locate else where.split
    return replace(where, split=survey.sample.between_groups(split, start, stop))
