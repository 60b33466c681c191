"""How much likelier a blocking is with a pattern than without, over all its wanders."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.numbers import SMALLEST_PVALUE
from sktime_scalecp.robust import constants, laws
from sktime_scalecp.robust.blocks import Blocking
from sktime_scalecp.robust.laws import LevelGrid, Normal
from sktime_scalecp.robust.model import FLAT, HOPELESS, Model
from sktime_scalecp.robust.partitions import Partition, PartitionSearch

Steps = tuple[int, ...]  # the blocks at which new regimes start

_LONG = 256  # blocks, from which hopeless wanders are dropped to save time


@dataclass(frozen=True, eq=False)
class BayesFactors:
    """What one blocking shows.

    A pattern's *evidence* is the log of its prior weight times its Bayes factor against
    no pattern.
    """

    model: Model
    search: PartitionSearch  # for several steps
    steps: dict[Steps, float]  # the evidence for one step anywhere, and for partitions
    drift: float  # that for a drift
    slope: float  # the drift's size, along the blocking's line
    wander: float  # the log Bayes factor of wander against none, with no pattern

    @property
    def blocking(self) -> Blocking:
        return self.model.blocking

    @property
    def statistic(self) -> float:
        """The evidence for any lasting change: ``log T`` in the manual."""
        return float(log_sum(np.array([self.drift, *self.steps.values()])))

    @property
    def drifts(self) -> bool:
        """Whether a drift explains more than any steps."""
        return self.drift > self.steps[self.best]

    @property
    def best(self) -> Steps:
        return max(self.steps, key=self.steps.__getitem__)

    @property
    def guesses(self) -> set[Steps]:
        """The values at which the best single step lies, and the best steps of all."""
        edges, single = self.blocking.edges, next(iter(self.steps))
        return {tuple(edges[list(one)].tolist()) for one in (single, self.best)}


def weigh(model: Model, gamma: float = 0.0) -> BayesFactors:
    """Weigh a drift, one step and several steps against no pattern.

    ``gamma`` moves the prior of one step towards the ends.
    """
    blocking, count = model.blocking, len(model.blocking.y)
    law = Normal(blocking.mean_scatter)
    search = PartitionSearch(blocking.y, law, constants.FEWEST_IN_REGIME, outer=1)
    several = count >= constants.FEWEST_FOR_SEVERAL
    finest = search.finest(change_chances(search)) if several else []
    if count > _LONG:
        model = model.without_hopeless_wanders(finest)

    sums, trace = model.smoothed(model.wanders)
    plain = model.priors + model.likelihood(*sums)
    null = float(log_sum(plain))
    fit, information = (
        blocking.line @ trace[0],
        model.filtered(model.wanders, y=blocking.line)[0],
    )
    drift = float(_likelihood_of_shapes(model, sums, fit, information)) - null
    one_step = weigh_each_step(model, sums, trace[2], trace[3], gamma) - null

    def evidence_of(partition: Partition) -> float:
        prior = math.log(constants.SEVERAL) + partition.log_weight
        return _likelihood_of_steps(model, partition.splits) - null + prior

    single: Steps = (int(one_step.argmax()) + 1,)
    return BayesFactors(
        model,
        search,
        steps={single: float(log_sum(one_step)), **search.coarser(finest, evidence_of)},
        drift=drift + math.log(constants.DRIFT),
        slope=float(np.median(fit / information)),  # it hardly depends on the wander
        wander=_log_factor_of_wander(model, plain),
    )


def weigh_each_step(
    model: Model,
    sums: FloatArray,
    fits: FloatArray,
    informations: FloatArray,
    gamma: float,
) -> FloatArray:
    """Return the log of prior times likelihood, for a step after each block."""
    each = _likelihood_of_shapes(model, sums, fits[1:], informations[1:])
    return each + np.log(constants.ONE * _prior_of_places(len(fits), gamma))


def change_chances(search: PartitionSearch) -> FloatArray:
    """Return the chain's chance of a step before each block but the first."""
    y, deviation = search.values, math.sqrt(1 / search.law.information)
    grid = LevelGrid(y, y.min(), y.max(), deviation / 2)
    table, _ = grid.table(search.law)
    prior = np.full(len(grid.levels), 1 / len(grid.levels))
    return laws.change_chances(grid.codes, table, prior, 1 / len(y), stages=1)


def _prior_of_places(count: int, gamma: float) -> FloatArray:
    before = np.arange(1.0, count)
    middle = (before * before[::-1]) ** (2 - 4 * gamma)
    anywhere = constants.ANYWHERE
    return anywhere / len(before) + (1 - anywhere) * middle / middle.sum()


def _priors_with_a_pattern(model: Model) -> FloatArray:
    """Return the log prior of each variance of the steps, with each wander."""
    chances = np.log(constants.STEP_CHANCES)[:, None]
    return chances + (
        model.priors - constants.WANDER_PENALTY * np.log(model.inflations)
    )


def _likelihood_of_steps(model: Model, steps: Sequence[int]) -> float:
    wanders = np.hstack([model.with_steps_of(v) for v in constants.STEP_VARIANCES])
    likelihoods = model.likelihood(*model.filtered(wanders, steps))
    return float(log_sum(_priors_with_a_pattern(model).ravel() + likelihoods))


def _likelihood_of_shapes(
    model: Model, sums: FloatArray, fits: FloatArray, informations: FloatArray
) -> FloatArray:
    """Return the log likelihood with each shape ``x`` added, in an unknown size.

    It is a rank-one update of the ``sums`` without a pattern, by ``x' V⁻¹ y`` and
    ``x' V⁻¹ x``. The last axis of those runs over the wanders.
    """
    (squares, log_det), terms = sums, []
    variances = model.blocking.mean_scatter * constants.STEP_VARIANCES
    for variance, prior in zip(variances, _priors_with_a_pattern(model), strict=True):
        wider = 1 + variance * informations
        rest = squares - variance * fits**2 / wider
        terms.append(prior + model.likelihood(rest, log_det + np.log(wider)))
    return log_sum(np.concatenate(terms, axis=-1))


def _log_factor_of_wander(model: Model, plain: FloatArray) -> float:
    if len(plain) < 2:
        return -HOPELESS if model.memory_share else 0.0
    return float(log_sum(plain[1:]) - plain[0]) - math.log(1 / constants.CALM - 1)


def log_sum(logs: FloatArray) -> FloatArray:
    """SciPy's ``logsumexp`` along the last axis, without its overhead."""
    top = logs.max(axis=-1, keepdims=True)
    return np.log(np.exp(logs - top).sum(axis=-1)) + top[..., 0]


# --- The scale and the sizes of the steps, once their places are settled.


@dataclass(frozen=True, eq=False)
class Fit:
    """The posterior, given the places of the steps. All is in the log scale."""

    mean: FloatArray  # of each block's scale
    variance: FloatArray
    step_errors: FloatArray
    chances: dict[int, FloatArray]  # that each step is no rise (1), and no fall (-1)
    inflation: float  # the likeliest wander's long-run variance, in scatters
    scatter: float  # the variance of a block about its scale
    slope: float  # of a drift, along ``Blocking.line``
    calm: float  # the chance that there is no wander


def at_known_step(evidence: BayesFactors, step: int) -> tuple[float, int]:
    """Return ``-log`` of twice the chance that a step goes against its estimate,
    and the estimate's sign."""
    chances = {
        side: float(one[0]) for side, one in fit_of(evidence, [step]).chances.items()
    }
    side = min(chances, key=chances.__getitem__)
    return -math.log(max(2 * chances[side], SMALLEST_PVALUE)), side


def fit_of(evidence: BayesFactors, steps: Sequence[int], drift: bool = False) -> Fit:
    """Return the posterior, given steps of any size, or else a drift."""
    model, blocking = evidence.model, evidence.blocking
    y, spread, slope = blocking.y, 0.0, 0.0
    if drift:
        slope, steps = evidence.slope, ()
        y = y - slope * blocking.line
    wanders, flat = model.with_steps_of(FLAT), FLAT * blocking.mean_scatter
    weights = model.priors + model.likelihood(*model.filtered(wanders, steps, y=y))
    weights = np.exp(weights - log_sum(weights))
    calm = float(weights[0])
    likely = weights > 1e-4
    wanders, weights = wanders[:, likely].copy(), weights[likely]
    (squares, _), trace = model.smoothed(wanders, steps, y)
    df = max(len(y) - 1 - len(steps) - drift + blocking.df, 1)
    factors = (blocking.squares + squares) / df
    if drift:
        information = model.filtered(wanders, y=blocking.line)[0]
        spread = blocking.line**2 * (weights @ (factors / information))
    scatter = blocking.scatter[:, None]
    shifts = scatter * trace[0]
    shift = shifts @ weights
    variance = (scatter - scatter**2 * trace[1]) @ (factors * weights) + spread
    variances = (flat - flat**2 * trace[3, list(steps)]) * factors
    t = flat * trace[2, list(steps)] / np.sqrt(variances)
    return Fit(
        mean=blocking.y - shift,
        variance=(variance + shifts**2 @ weights - shift**2).clip(0),
        step_errors=np.sqrt(variances @ weights),
        chances={side: stdtr(df, -side * t) @ weights for side in (1, -1)},
        inflation=float(model.inflations[likely][weights.argmax()]),
        scatter=blocking.mean_scatter * float(factors @ weights),
        slope=slope,
        calm=calm,
    )
