"""The forward pass of a hidden Markov chain whose level stays, or is drawn afresh.

Row ``codes[t]`` of a ``table`` has the likelihood of value ``t`` at each level.
"""

import numpy as np

from sktime_scalecp._algorithms.jit import jit_sums
from sktime_scalecp._common.typing import FloatArray, IntArray


def forward(
    codes: IntArray, table: FloatArray, prior: FloatArray, hazard: float, stages: int
) -> tuple[FloatArray, FloatArray]:
    """Return each value's likelihood given the earlier ones, and the chance, given the
    values so far, that a regime ends with it.

    A regime draws its level from ``prior``, and passes through some ``stages`` of
    geometric length. Its mean length is ``1 / hazard``.
    """
    likelihoods, endings = np.empty((2, len(codes)))
    state = np.tile(prior / stages, (stages, 1))
    _forward(codes, table, prior, hazard * stages, state, likelihoods, endings)
    return likelihoods, endings


def change_chances(
    codes: IntArray, table: FloatArray, prior: FloatArray, hazard: float, stages: int
) -> FloatArray:
    """Return the posterior chance of a change before each value but the first.

    The values on the two sides of a change are independent, and the chain is the same
    in reversed time. So two forward passes suffice, and no state need be stored.
    """
    before, ends = forward(codes, table, prior, hazard, stages)
    after, starts = forward(codes[::-1].copy(), table, prior, hazard, stages)
    # The log likelihood of the later values alone, less that given the earlier ones.
    excess = np.log(after[:-1] / before[:0:-1]).cumsum()[::-1]
    logs = np.log(ends[:-1]) + np.log(starts[-2::-1] / hazard) + excess
    return np.exp(logs.clip(max=0))


@jit_sums
def _forward(
    codes: IntArray,
    table: FloatArray,
    prior: FloatArray,
    advance: float,
    state: FloatArray,
    likelihoods: FloatArray,
    endings: FloatArray,
) -> None:
    stages, levels = state.shape
    normaliser, ending = 1.0, advance / stages
    for t in range(len(codes)):
        code, total, last = codes[t], 0.0, 0.0
        stay, move = (1 - advance) * normaliser, advance * normaliser
        for stage in range(stages - 1, -1, -1):
            mass = 0.0
            if stage:
                for j in range(levels):
                    chance = stay * state[stage, j] + move * state[stage - 1, j]
                    state[stage, j] = chance * table[code, j]
                    mass += state[stage, j]
            else:
                for j in range(levels):
                    chance = stay * state[0, j] + ending * prior[j]
                    state[0, j] = chance * table[code, j]
                    mass += state[0, j]
            total += mass
            if stage == stages - 1:
                last = mass
        normaliser = 1 / total
        ending = advance * last * normaliser
        likelihoods[t], endings[t] = total, ending
