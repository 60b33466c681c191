"""The scale and the sizes of the steps, once their places are settled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from sktime_scalecp._common.numbers import SMALLEST_PVALUE
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.model.evidence import FLAT, Model, log_sum


@dataclass(frozen=True, eq=False)
class Fit:
    """The posterior, given the places of the steps. All is in the log scale."""

    mean: FloatArray  # of each block's scale
    variance: FloatArray
    step_errors: FloatArray
    chances: dict[int, FloatArray]  # that each step is no rise (1), and no fall (-1)
    inflation: float  # the likeliest noise's long-run variance, in scatters
    scatter: float  # the variance of a block about its scale
    slope: float  # of a drift, along ``Model.line``
    calm: float  # the chance that there is no wander


def at_known_step(model: Model, step: int) -> tuple[float, int]:
    """Return ``-log`` of twice the chance that a step goes against its estimate,
    and the estimate's sign."""
    chances = {
        side: float(one[0]) for side, one in fit_of(model, [step]).chances.items()
    }
    side = min(chances, key=chances.__getitem__)
    return -math.log(max(2 * chances[side], SMALLEST_PVALUE)), side


def fit_of(model: Model, steps: Sequence[int], drift: bool = False) -> Fit:
    """Return the posterior, given steps of any size, or else a drift."""
    y, spread, slope = model.y, 0.0, 0.0
    if drift:
        slope, steps = model.slope, ()
        y = y - slope * model.line
    noises = model.noises.copy()
    noises[2] = flat = FLAT * model.scatter
    weights = model.priors + model.likelihood(*model.filtered(noises, steps, y=y))
    weights = np.exp(weights - log_sum(weights))
    calm = float(weights[0])
    likely = weights > 1e-4
    noises, weights = noises[:, likely].copy(), weights[likely]
    (squares, _), trace = model.smoothed(noises, steps, y)
    df = max(len(y) - 1 - len(steps) - drift + model.view.df, 1)
    factors = (model.view.squares + squares) / df
    if drift:
        information = model.filtered(noises, y=model.line)[0]
        spread = model.line**2 * (weights @ (factors / information))
    scatter = model.view.scatter[:, None]
    shifts = scatter * trace[0]
    shift = shifts @ weights
    variance = (scatter - scatter**2 * trace[1]) @ (factors * weights) + spread
    variances = (flat - flat**2 * trace[3, list(steps)]) * factors
    t = flat * trace[2, list(steps)] / np.sqrt(variances)
    return Fit(
        mean=model.y - shift,
        variance=(variance + shifts**2 @ weights - shift**2).clip(0),
        step_errors=np.sqrt(variances @ weights),
        chances={side: stdtr(df, -side * t) @ weights for side in (1, -1)},
        inflation=float(model.inflations[likely][weights.argmax()]),
        scatter=model.scatter * float(factors @ weights),
        slope=slope,
        calm=calm,
    )
