"""Whether the short blocks may hide regimes, so that the observations are worth a look.

That look costs several times what the blocks do, so a calm series is spared it.
"""

import math
from itertools import pairwise

import numpy as np

from sktime_scalecp._algorithms.order import median
from sktime_scalecp._engine.model import constants
from sktime_scalecp._engine.model.blocks import Model
from sktime_scalecp._engine.model.evidence import Evidence, weigh
from sktime_scalecp._engine.model.posterior import fit_of
from sktime_scalecp._engine.model.views import Sizes, noise_view
from sktime_scalecp.scale import Winsorized


def may_hide_regimes(noise: Evidence) -> bool:
    """Return whether the scale varies, and steps do not plainly explain all of that."""
    if not _varies(noise):
        return False
    settled = noise.steps[noise.best] >= max(constants.SETTLED, noise.drift)
    if not (settled and noise.model.memory_share):
        return True
    fit = fit_of(noise, noise.best)
    # In a long series, even the faint wander that the prefilter leaves is significant.
    # So a wander must also be large enough to matter.
    wanders = fit.calm < 0.5 and fit.inflation > constants.FAINT
    return wanders or varies_below_the_floor(noise)


def varies_below_the_floor(noise: Evidence) -> bool:
    """Return whether the scale varies in regimes so quiet that blocks look flat."""
    view, parts = noise.view, []
    flat = median(view.y) + math.log(constants.VISIBLE * constants.FLOOR)
    for first, stop in pairwise([0, *noise.best, len(view.y)]):
        if view.y[first:stop].mean() < flat and stop - first > 2:
            # Its outer blocks may hold values of the neighbouring regimes.
            inner = view.x[view.edges[first + 1] : view.edges[stop - 1]]
            parts.append(Sizes.of(inner).values)
    if not parts:
        return False
    values = np.concatenate(parts)
    own = noise_view(
        values, Sizes(values, values > constants.NEGLIGIBLE), Winsorized(), view.length
    )
    return (
        _varies(weigh(Model.of(own, constants.MEMORY / own.length))) if own else False
    )


def _varies(evidence: Evidence) -> bool:
    return max(evidence.wander, evidence.statistic) >= constants.VARIES
