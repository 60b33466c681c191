"""The model of a blocking's blocks: ``y = constant + pattern + wander + scatter``.

Every likelihood is exact, from a Kalman filter, and has a common factor of all the
variances integrated out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.jit import jit
from sktime_scalecp.robust import constants
from sktime_scalecp.robust.blocks import Blocking

FLAT = 1e4  # in scatters; the variance of a step about which nothing is assumed
HOPELESS = 25.0  # a deficit in log likelihood that rules a wander out
_MOST_MAGNIFIED = 50.0  # bounds the grid of wanders
_NO_TRACE = np.empty((0, 0, 0))


@dataclass(frozen=True, eq=False)
class Model:
    """A blocking, and the wanders over which each of its likelihoods is averaged.

    Each column of ``wanders`` has a wander's variance, its autocorrelation, and the
    variance of a step. The first column is no wander. ``priors`` are their log chances.
    """

    blocking: Blocking
    wanders: FloatArray
    priors: FloatArray
    memory_share: float  # the longest memory over the default's; at 0, none wanders

    @classmethod
    def of(cls, blocking: Blocking, memory: float, usual: float = math.inf) -> "Model":
        """Return the model whose wander remembers at most ``memory`` blocks.

        ``usual`` is that bound under the default settings.
        """
        if not memory:
            return cls(blocking, np.zeros((3, 1)), np.zeros(1), 0.0)
        sizes = _wander_sizes(blocking.magnification)
        bounds = longest_memories(len(blocking.y), sizes / blocking.magnification)
        longest = np.minimum(memory, bounds)
        shortest = np.minimum(constants.SHORTEST_MEMORY, longest)
        powers = np.linspace(0, 1, constants.MEMORIES)[:, None]
        memories = shortest * (longest / shortest) ** powers
        # A wander with a memory shorter than a block partly averages out within it.
        variances = np.append(0, np.minimum(1, 2 * memories) * sizes**2)
        rhos = np.append(0, np.exp(-1 / memories))
        each = (1 - constants.CALM) / (len(powers) * len(constants.WANDER_SIZES))
        priors = np.log([constants.CALM, *[each] * (len(rhos) - 1)])
        share = float(longest[0] / min(usual, bounds[0]))
        return cls(blocking, np.array([variances, rhos, 0 * rhos]), priors, share)

    @property
    def inflations(self) -> FloatArray:
        """The long-run variance under each wander, over that without one."""
        variances, rhos, _ = self.wanders
        return 1 + variances * (1 + rhos) / (1 - rhos) / self.blocking.mean_scatter

    def with_steps_of(self, size: float) -> FloatArray:
        """Return the wanders, with steps whose variance is that many scatters."""
        wanders = self.wanders.copy()
        wanders[2] = size * self.blocking.mean_scatter
        return wanders

    def without_hopeless_wanders(self, steps: Sequence[int]) -> "Model":
        """Keep the wanders that fit either without any step, or with all of these."""
        wanders, kept = self.with_steps_of(FLAT), np.arange(len(self.priors)) == 0
        for some in ((), steps):
            likelihoods = self.likelihood(*self.filtered(wanders, some))
            kept |= likelihoods > likelihoods.max() - HOPELESS
        wanders = self.wanders[:, kept].copy()
        return replace(self, wanders=wanders, priors=self.priors[kept])

    def likelihood(self, squares: FloatArray, log_det: FloatArray) -> FloatArray:
        power = (len(self.blocking.y) - 1 + self.blocking.df) / 2
        return -log_det / 2 - power * np.log(
            self.blocking.squares + np.maximum(squares, 0)
        )

    def filtered(
        self,
        wanders: FloatArray,
        steps: Sequence[int] = (),
        y: FloatArray | None = None,
        trace: FloatArray = _NO_TRACE,
    ) -> FloatArray:
        """Return ``y' V⁻¹ y`` and ``log det V``, for each wander."""
        y = self.blocking.y if y is None else y
        jumps = np.zeros(len(y))
        jumps[np.array(steps, np.int64)] = 1
        return forward(y, self.blocking.scatter, jumps, wanders, trace)

    def smoothed(
        self,
        wanders: FloatArray,
        steps: Sequence[int] = (),
        y: FloatArray | None = None,
    ) -> tuple[FloatArray, FloatArray]:
        """Return the same, and the tables of ``backward``."""
        trace = np.empty((4, len(self.blocking.y), wanders.shape[1]))
        sums = self.filtered(wanders, steps, y=y, trace=trace)
        backward(wanders, trace)
        return sums, trace


def longest_memories(count: int, sizes: FloatArray) -> FloatArray:
    """Return the memory up to which a wander of each size averages out in that many
    blocks. The larger it is, the sooner it must fade."""
    fewest, most = constants.MEMORIES_IN_SERIES
    return count / np.clip(most * sizes / constants.WANDER_SIZES[-1], fewest, most)


def _wander_sizes(magnification: float) -> FloatArray:
    """Return the grid of the wander's standard deviation.

    A blocking may magnify the log scale by ``magnification``. The grid is then extended
    or cut, so that its largest true size stays the same. Large sizes get no weight in a
    calm blocking, so the null table still holds.
    """
    sizes = constants.WANDER_SIZES
    further = round(
        math.log(min(magnification, _MOST_MAGNIFIED), ratio := sizes[1] / sizes[0])
    )
    return sizes[0] * ratio ** np.arange(len(sizes) + max(further, -2))


# --- The Kalman filter and smoother of ``y = level + wander + scatter``.
#
# The level starts anywhere, and may jump before each value. The wander is a stationary
# AR(1). One call treats many models, a column each.

_ANYWHERE = 1e6  # the variance of the first level
_PRODUCT = 16  # variances that are multiplied before one logarithm is taken


def forward(
    y: FloatArray,
    scatter: FloatArray,
    jumps: FloatArray,
    models: FloatArray,
    trace: FloatArray,
) -> FloatArray:
    """Return ``y' V⁻¹ y`` and ``log det V``, for each model's covariance ``V``.

    ``scatter`` has each value's variance, and ``jumps`` is 1 where the level may jump.
    The rows of ``models`` are the wander's variance, its correlation, and a jump's
    variance. Unless it is empty, ``trace`` receives what ``backward`` needs.
    """
    sums, state = np.zeros((2, models.shape[1])), np.zeros((6, models.shape[1]))
    _forward(y, scatter, jumps, models, trace, sums, *state)
    return sums


@jit
def _forward(
    y: FloatArray,
    scatter: FloatArray,
    jumps: FloatArray,
    models: FloatArray,
    trace: FloatArray,
    sums: FloatArray,
    level: FloatArray,
    wander: FloatArray,
    of_level: FloatArray,
    of_both: FloatArray,
    of_wander: FloatArray,
    product: FloatArray,
) -> None:
    count = models.shape[1]
    for j in range(count):
        of_level[j], of_wander[j], product[j] = _ANYWHERE, models[0, j], 1.0
    for i in range(len(y)):
        for j in range(count):
            own = of_level[j] + jumps[i] * models[2, j]
            with_level, with_wander = own + of_both[j], of_wander[j] + of_both[j]
            variance = with_level + with_wander + scatter[i]
            precision, rho = 1 / variance, models[1, j]
            error = y[i] - level[j] - wander[j]
            to_level, to_wander = with_level * precision, with_wander * precision
            sums[0, j] += error * error * precision
            product[j] *= variance
            level[j] += to_level * error
            wander[j] = rho * (wander[j] + to_wander * error)
            of_level[j] = own - to_level * with_level
            of_both[j] = rho * (of_both[j] - to_level * with_wander)
            of_wander[j] = models[0, j] + rho * rho * (
                of_wander[j] - to_wander * with_wander - models[0, j]
            )
            if len(trace):
                trace[0, i, j], trace[1, i, j] = error * precision, precision
                trace[2, i, j], trace[3, i, j] = to_level, rho * to_wander
        if i % _PRODUCT == 0 or i == len(y) - 1:
            for j in range(count):
                sums[1, j] += math.log(product[j])
                product[j] = 1.0


def backward(models: FloatArray, trace: FloatArray) -> None:
    """Turn the trace of ``forward`` into four tables, of values by models.

    Row ``i`` of the first two holds ``x' V⁻¹ y`` and ``x' V⁻¹ x`` for the ``x`` that is
    1 at ``i`` alone. The last two hold the same for the step that is 1 from ``i`` on
    (de Jong and Penzer, 1998).
    """
    _backward(models, trace, np.zeros((5, models.shape[1])))


@jit
def _backward(models: FloatArray, trace: FloatArray, state: FloatArray) -> None:
    for i in range(trace.shape[1] - 1, -1, -1):
        for j in range(models.shape[1]):
            level, wander = state[0, j], state[1, j]
            of_level, of_both, of_wander = state[2, j], state[3, j], state[4, j]
            to_level, to_wander, rho = trace[2, i, j], trace[3, i, j], models[1, j]
            first = of_level * to_level + of_both * to_wander
            second = of_both * to_level + of_wander * to_wander
            score = trace[0, i, j] - to_level * level - to_wander * wander
            weight = trace[1, i, j] + to_level * first + to_wander * second
            state[0, j], state[1, j] = score + level, score + rho * wander
            state[2, j] = weight + of_level - 2 * first
            state[3, j] = weight + rho * (of_both - second) - first
            state[4, j] = weight + rho * (rho * of_wander - 2 * second)
            trace[0, i, j], trace[1, i, j] = score, weight
            trace[2, i, j], trace[3, i, j] = state[0, j], state[2, j]
