"""The model of a view's blocks: ``y = constant + pattern + wander + scatter``.

Every likelihood is exact, from a Kalman filter, and has a common factor of all the
variances integrated out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sktime_scalecp._algorithms import kalman
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.model import constants
from sktime_scalecp._engine.model.views import View

FLAT = 1e4  # in scatters; the variance of a step about which nothing is assumed
HOPELESS = 25.0  # a deficit in log likelihood that rules a wander out
_SHARPEST = 50.0  # bounds the grid of wanders
_NO_TRACE = np.empty((0, 0, 0))


@dataclass(frozen=True, eq=False)
class Model:
    """A view, and the wanders over which each of its likelihoods is averaged.

    Each column of ``wanders`` has a wander's variance, its autocorrelation, and the
    variance of a step. The first column is no wander. ``priors`` are their log chances.
    """

    view: View
    wanders: FloatArray
    priors: FloatArray
    memory_share: float  # the longest memory over the default's; at 0, none wanders

    @classmethod
    def of(cls, view: View, memory: float, usual: float = math.inf) -> "Model":
        """Return the model whose wander remembers at most ``memory`` blocks.

        ``usual`` is that bound under the default settings.
        """
        if not memory:
            return cls(view, np.zeros((3, 1)), np.zeros(1), 0.0)
        sizes = _wander_sizes(view.sharpness)
        bounds = longest_memories(len(view.y), sizes / view.sharpness)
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
        return cls(view, np.array([variances, rhos, 0 * rhos]), priors, share)

    @property
    def inflations(self) -> FloatArray:
        """The long-run variance under each wander, over that without one."""
        variances, rhos, _ = self.wanders
        return 1 + variances * (1 + rhos) / (1 - rhos) / self.view.mean_scatter

    def with_steps_of(self, size: float) -> FloatArray:
        """Return the wanders, with steps whose variance is that many scatters."""
        wanders = self.wanders.copy()
        wanders[2] = size * self.view.mean_scatter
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
        power = (len(self.view.y) - 1 + self.view.df) / 2
        return -log_det / 2 - power * np.log(self.view.squares + np.maximum(squares, 0))

    def filtered(
        self,
        wanders: FloatArray,
        steps: Sequence[int] = (),
        y: FloatArray | None = None,
        trace: FloatArray = _NO_TRACE,
    ) -> FloatArray:
        """Return ``y' V⁻¹ y`` and ``log det V``, for each wander."""
        y = self.view.y if y is None else y
        jumps = np.zeros(len(y))
        jumps[np.array(steps, np.int64)] = 1
        return kalman.forward(y, self.view.scatter, jumps, wanders, trace)

    def smoothed(
        self,
        wanders: FloatArray,
        steps: Sequence[int] = (),
        y: FloatArray | None = None,
    ) -> tuple[FloatArray, FloatArray]:
        """Return the same, and the tables of ``kalman.backward``."""
        trace = np.empty((4, len(self.view.y), wanders.shape[1]))
        sums = self.filtered(wanders, steps, y=y, trace=trace)
        kalman.backward(wanders, trace)
        return sums, trace


def longest_memories(count: int, sizes: FloatArray) -> FloatArray:
    """Return the memory up to which a wander of each size averages out in that many
    blocks. The larger it is, the sooner it must fade."""
    fewest, most = constants.MEMORIES_IN_SERIES
    return count / np.clip(most * sizes / constants.WANDER_SIZES[-1], fewest, most)


def _wander_sizes(sharpness: float) -> FloatArray:
    """Return the grid of the wander's standard deviation.

    A view may magnify the log scale by ``sharpness``. The grid is then extended or cut,
    so that its largest true size stays the same. Large sizes get no weight in a calm
    view, so the null table still holds.
    """
    sizes = constants.WANDER_SIZES
    further = round(math.log(min(sharpness, _SHARPEST), ratio := sizes[1] / sizes[0]))
    return sizes[0] * ratio ** np.arange(len(sizes) + max(further, -2))
