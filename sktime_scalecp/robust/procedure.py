"""The one procedure behind both defaults. ``docs/robust.md`` defines its six steps."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp.robust import constants
from sktime_scalecp.robust.abrupt import (
    Observations,
    may_hide_regimes,
    varies_below_the_floor,
)
from sktime_scalecp.robust.analysis import Analysis
from sktime_scalecp.robust.blocks import blockings_of
from sktime_scalecp.robust.evidence import BayesFactors, weigh
from sktime_scalecp.robust.level import follows_the_level, logarithms, swings_slowly
from sktime_scalecp.robust.model import Model
from sktime_scalecp.robust.pvalues import of_blocking, weights_of
from sktime_scalecp.robust.search import (
    Bounds,
    Change,
    Place,
    Placer,
    capped,
    changes_in_blocks,
    place,
    untested,
)
from sktime_scalecp.robust.settings import ModelSettings
from sktime_scalecp.strategies.locator import KEPT, position_likelihood


def analysis_of(
    settings: ModelSettings,
    series: pd.Series,
    wander: bool = True,
    row: int | None = None,
) -> Analysis:
    """Search a series for changes in its scale, which may ``wander`` if that is true.

    If a ``row`` is given, a block starts there in both blockings, for a test at that
    date.
    """
    # 1. Remove the level, the seasons and the autocorrelation.
    sample = settings.prepare(series)

    # 2. Take the log spreads of short blocks of the noise, and long ones of the data.
    blockings = blockings_of(
        sample, settings, 0 if row is None else sample.split_at(row)
    )

    # 3. In each blocking, weigh steps and a drift against a scale that only wanders.
    memory = blockings.memory if wander else 0.0
    noise, data = (
        weigh(Model.of(blocking, memory, blockings.usual_memory), settings.gamma)
        if blocking
        else None
        for blocking in (blockings.noise, blockings.data)
    )

    # 4. If the scale varies, ask the observations whether it jumps or glides.
    observations, abrupt = None, -math.inf
    if noise and may_hide_regimes(noise):
        observations = Observations.of(noise.blocking.x, sample, wander)
        abrupt = observations.log_bayes_factor()

    # 5. Turn the evidence into a p-value. If no wander is allowed, the blocks already
    # reject any scale that varies.
    weights = weights_of(
        (noise, data), blockings.shares, abrupt if wander else -math.inf
    )
    analysis = Analysis(
        size=len(sample.positions),
        neg_log_p=max(weights.total, 0.0),
        critical=-math.log(settings.level),
        settings=settings,
        sample=sample,
        blockings=blockings,
        wander=wander,
        noise=noise,
        data=data,
        observations=observations,
        abrupt=abrupt,
        weights=weights,
    )

    if row is not None:
        return analysis

    # 6. Ask whether clustering or the level explains it all, and list the changes.
    for beside in (_beside_clustering, _beside_the_level):
        if wander and analysis.neg_log_p >= -math.log(constants.DOUBTED):
            analysis = beside(analysis)
    return with_changes(analysis)


# --- Two ordinary causes of what looks like a lasting change. Each can raise a p-value.


def _beside_clustering(analysis: Analysis) -> Analysis:
    """Doubt a change that clustering alone explains better."""
    if analysis.shows_in_the_data or analysis.blockings.sizes.share < constants.UNTIED:
        return analysis
    if analysis.steps_explain_all(constants.BEYOND_DOUBT, constants.SMALL_CHANGE):
        return analysis
    weighed = analysis.against_clustering()
    analysis = replace(analysis, weighed=weighed)
    weights = analysis.weights
    rest = np.logaddexp(weights.noise, weights.abrupt) - weighed.doubt
    return _at_most(analysis, float(np.logaddexp(weights.data, rest)), "clustering")


def _beside_the_level(analysis: Analysis) -> Analysis:
    """Doubt a change in a spread that follows the level.

    The noise then inherits the level's slow swings, which come and go. So a change must
    show in the logarithms, or else as one step or a drift in the long blocks, which
    last as long as a swing. The blocks' p-value is halved, since the way of the change
    is known. No swing explains a huge change.
    """
    if not (data := analysis.data):
        return analysis
    one_step = dict([next(iter(data.steps.items()))])
    lasting = of_blocking(replace(data, steps=one_step)) + math.log(2)
    if lasting >= analysis.neg_log_p or not follows_the_level(analysis.sample):
        return analysis
    relative = analysis_of(analysis.settings, logarithms(analysis.sample.series))
    size = analysis.against_clustering().size
    if not swings_slowly(relative.sample) or size > math.log(constants.SWINGS_REACH):
        return analysis
    return _at_most(analysis, max(relative.neg_log_p, lasting), "level")


def _at_most(analysis: Analysis, neg_log_p: float, cause: str) -> Analysis:
    lower = replace(analysis, neg_log_p=min(analysis.neg_log_p, max(neg_log_p, 0.0)))
    excused = analysis.significant and not lower.significant
    return replace(lower, excuse=cause) if excused else lower


# --- Which changes an analysis lists: those of its blocks, or of its observations.


def with_changes(analysis: Analysis) -> Analysis:
    """List the leading blocking's changes, unless other evidence shows more."""
    if not (leader := analysis.leader):
        return replace(analysis, changes=untested(analysis.size))
    changes = changes_in_blocks(analysis, leader, placer(analysis, leader))
    if (data := analysis.changing_swings) and data is not leader:
        changes = max(
            changes, changes_in_blocks(analysis, data, placer(analysis, data)), key=len
        )
    abrupt = _abrupt_changes(analysis, changes)
    return replace(
        analysis,
        changes=_outside_flat_stretches(analysis, abrupt or changes),
        drifts=leader.drifts and len(changes) == 1 and not abrupt,
        by_observations=bool(abrupt),
    )


def _outside_flat_stretches(analysis: Analysis, changes: list[Change]) -> list[Change]:
    """Drop a change if the nearer halves of both its regimes hold one value.

    The noise of a stuck sensor is only the imprint of the cycle that was taken out.
    """
    bounds = [0, *(one.split for one in changes), analysis.size]
    middles = [(start + stop) // 2 for start, stop in pairwise(bounds)]
    kept = [
        one
        for one, (first, last) in zip(changes, pairwise(middles), strict=True)
        if np.ptp(analysis.sample.values[first : last + 1])
    ]
    if len(kept) in (0, len(changes)):
        return changes
    neg_log_ps = capped([one.neg_log_p for one in kept], analysis.neg_log_p)
    return [replace(one, neg_log_p=p) for one, p in zip(kept, neg_log_ps, strict=True)]


def _abrupt_changes(analysis: Analysis, in_blocks: list[Change]) -> list[Change]:
    """Return the observations' changes, if they show more than the blocks do."""
    observations, noise = analysis.observations, analysis.noise
    if not (observations and noise and analysis.significant) or analysis.data_leads:
        return []
    if not (analysis.abrupt > 0 or varies_below_the_floor(noise)):
        return []
    blocks_reject = analysis.weights.blocks >= analysis.critical
    known = [change.split for change in in_blocks] if blocks_reject else []
    if not (finer := observations.finer_than(known)):
        return []
    splits, neg_log_ps = observations.significant(finer, analysis.critical)
    if len(splits) <= max(len(known), 1):
        return []
    return on_observations(analysis, observations, splits, neg_log_ps)


def on_observations(
    analysis: Analysis,
    observations: Observations,
    splits: Sequence[int],
    neg_log_ps: Sequence[float],
) -> list[Change]:
    """Return the changes that the search among the observations has placed."""
    bounds, changes = [0, *splits, analysis.size], []
    places = observations.places(splits)
    for i, neg_log_p in enumerate(capped(neg_log_ps, analysis.neg_log_p)):
        where = _relocated(analysis, places[i], analysis.x, *bounds[i : i + 3])
        bounds[i + 1] = where.split
        changes.append(Change(where.split, neg_log_p, where))
    return changes


def placer(analysis: Analysis, evidence: BayesFactors) -> Placer:
    """Return the function that dates the changes of one of the two blockings."""
    blocking, sizes = evidence.blocking, analysis.blockings.sizes
    x, kept = blocking.x, 1 - (1 - KEPT) * sizes.share
    if evidence is analysis.noise:
        # With alternating signs, any stretch of the sizes has a median near 0. So they
        # count from the median of the whole series, and not from the stretch's own.
        x = sizes.values.copy()
        x[::2] *= -1

    def likelihood(part: slice) -> FloatArray:
        return position_likelihood(x[part], "two-sided", kept=kept)

    def dated(bounds: Bounds, contrast: float) -> Place:
        where = place(blocking, likelihood, bounds, contrast)
        return _relocated(analysis, where, blocking.x, *bounds)

    return dated


def _relocated(
    analysis: Analysis, where: Place, x: FloatArray, start: int, rough: int, stop: int
) -> Place:
    """Let a user's locator, and any groups, move a change between its neighbours."""
    locate = analysis.settings.locate
    split = start + locate(x[start:stop], rough - start) if locate else where.split
    return replace(where, split=analysis.sample.between_groups(split, start, stop))
