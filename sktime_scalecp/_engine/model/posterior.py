"""The scale and the sizes of the steps, once their places are settled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from sktime_scalecp._common.numbers import SMALLEST_PVALUE
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.model.blocks import FLAT
from sktime_scalecp._engine.model.evidence import Evidence, log_sum


@dataclass(frozen=True, eq=False)
class Fit:
    """The posterior, given the places of the steps. All is in the log scale."""

    mean: FloatArray  # of each block's scale
    variance: FloatArray
    step_errors: FloatArray
    chances: dict[int, FloatArray]  # that each step is no rise (1), and no fall (-1)
    inflation: float  # the likeliest wander's long-run variance, in scatters
    scatter: float  # the variance of a block about its scale
    slope: float  # of a drift, along ``View.line``
    calm: float  # the chance that there is no wander


def at_known_step(evidence: Evidence, step: int) -> tuple[float, int]:
    """Return ``-log`` of twice the chance that a step goes against its estimate,
    and the estimate's sign."""
    chances = {
        side: float(one[0]) for side, one in fit_of(evidence, [step]).chances.items()
    }
    side = min(chances, key=chances.__getitem__)
    return -math.log(max(2 * chances[side], SMALLEST_PVALUE)), side


def fit_of(evidence: Evidence, steps: Sequence[int], drift: bool = False) -> Fit:
    """Return the posterior, given steps of any size, or else a drift."""
    model, view = evidence.model, evidence.view
    y, spread, slope = view.y, 0.0, 0.0
    if drift:
        slope, steps = evidence.slope, ()
        y = y - slope * view.line
    wanders, flat = model.with_steps_of(FLAT), FLAT * view.mean_scatter
    weights = model.priors + model.likelihood(*model.filtered(wanders, steps, y=y))
    weights = np.exp(weights - log_sum(weights))
    calm = float(weights[0])
    likely = weights > 1e-4
    wanders, weights = wanders[:, likely].copy(), weights[likely]
    (squares, _), trace = model.smoothed(wanders, steps, y)
    df = max(len(y) - 1 - len(steps) - drift + view.df, 1)
    factors = (view.squares + squares) / df
    if drift:
        information = model.filtered(wanders, y=view.line)[0]
        spread = view.line**2 * (weights @ (factors / information))
    scatter = view.scatter[:, None]
    shifts = scatter * trace[0]
    shift = shifts @ weights
    variance = (scatter - scatter**2 * trace[1]) @ (factors * weights) + spread
    variances = (flat - flat**2 * trace[3, list(steps)]) * factors
    t = flat * trace[2, list(steps)] / np.sqrt(variances)
    return Fit(
        mean=view.y - shift,
        variance=(variance + shifts**2 @ weights - shift**2).clip(0),
        step_errors=np.sqrt(variances @ weights),
        chances={side: stdtr(df, -side * t) @ weights for side in (1, -1)},
        inflation=float(model.inflations[likely][weights.argmax()]),
        scatter=view.mean_scatter * float(factors @ weights),
        slope=slope,
        calm=calm,
    )
