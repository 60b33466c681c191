"""The least change that the test would find, in noise like that of a given series."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from sktime_scalecp._numerics.autocovariance import centre
from sktime_scalecp._numerics.power import POWER
from sktime_scalecp.robust.constants import CALM
from sktime_scalecp.robust.evidence import fit_of, log_sum, weigh_each_step
from sktime_scalecp.robust.model import FLAT, Model
from sktime_scalecp.robust.pvalues import neg_log_pvalue
from sktime_scalecp.robust.regimes import Regimes

_LARGEST = 12.0  # a step in the log scale; no larger one is tried
# The further standard errors that a step needs to beat clustering too: beside a sure
# wander, and with no sign of one. They are fitted to the power on nine kinds of noise.
_OVER_CLUSTERING = 1.7, 0.3


def detectable_ratio(
    regimes: Regimes, known: int | None = None, least: float = 1.0
) -> float:
    """Return the factor that is found four times in five, or infinity if none is.

    The change lies at the middle, or at a ``known`` split. It is reported once its
    estimate is significant and reaches ``least``. An estimate lies beyond that bar
    four times in five if the true step is 0.84 standard errors beyond it.
    """
    analysis, evidence = regimes.analysis, regimes.analysis.noise
    if not evidence or analysis.blockings.unresolved > 0.5:
        return math.inf
    [step] = evidence.blocking.block_at([known or analysis.size // 2])
    # The listed changes are taken out, or one near the step would blur its size.
    parts = np.split(evidence.blocking.y, evidence.blocking.block_at(regimes.splits))
    y = np.concatenate([centre(part) for part in parts if len(part)])
    model = replace(evidence.model, blocking=replace(evidence.blocking, y=y))
    fit = fit_of(replace(evidence, model=model), [step])
    error = float(fit.step_errors[0])
    level = analysis.settings.level * analysis.blockings.shares[0]
    level *= 1 if analysis.settings.alternative == "two-sided" else 2
    if known:
        bar = -error * ndtri(level / 2)
    else:
        bar = _just_significant(model, step, level, analysis.settings.gamma)
        if analysis.wander:
            bar += error * np.interp(fit.calm, [0, CALM], _OVER_CLUSTERING)
    return math.exp(max(bar, math.log(least)) + error * ndtri(POWER))


def _just_significant(model: Model, step: int, level: float, gamma: float) -> float:
    """Return the estimate at which a search would just find a step.

    The blocks are taken to hold that step, and what a step there leaves of their
    noise. So a chance pattern in this series does not move the answer.
    """
    count = len(model.blocking.y)
    rest = model.filtered(model.with_steps_of(FLAT), [step])[0]
    shape = 1.0 * (np.arange(count) >= step)
    (own, log_det), (*_, fits, informations) = model.smoothed(model.wanders, y=shape)

    @cache
    def margin(size: float) -> float:
        sums = np.array([rest + size**2 * own, log_det])
        null = log_sum(model.priors + model.likelihood(*sums))
        each = weigh_each_step(model, sums, size * fits, informations, gamma)
        # Noise about doubles the sum over the places, which here falls off smoothly.
        statistic = float(log_sum(each) - null) + math.log(2)
        neg_log_p = neg_log_pvalue(statistic, "noise", count, model.memory_share)
        # The root is nearly linear in the size, so few sizes are tried.
        return math.sqrt(neg_log_p) - math.sqrt(max(-math.log(level), 0))

    if margin(_LARGEST) < 0:
        return math.inf
    return brentq(margin, 0, _LARGEST, rtol=0.01) if margin(0) < 0 else 0.0
