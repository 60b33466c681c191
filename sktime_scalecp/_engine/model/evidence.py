"""How much likelier a view is with a pattern than without, averaged over all noises.

``y = constant + pattern + wander + scatter``. Every likelihood is exact, from a Kalman
filter, and has a common factor of all the variances integrated out.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sktime_scalecp._algorithms import chain, kalman
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.model import constants
from sktime_scalecp._engine.model.grid import Grid
from sktime_scalecp._engine.model.laws import Normal
from sktime_scalecp._engine.model.partitions import Partition, PartitionSearch
from sktime_scalecp._engine.model.views import View

Steps = tuple[int, ...]  # the blocks at which new regimes start

_MEMORIES = 4  # on the grid
_LONG = 256  # blocks, from which hopeless wanders are dropped
_SHORTEST = 3  # blocks in an inner regime
_FEWEST_FOR_SEVERAL = 8  # blocks
FLAT = 1e4  # in scatters; the variance of a step about which nothing is assumed
_HOPELESS = 25.0  # in log likelihood
_SHARPEST = 50.0  # bounds the grid of wanders
_NO_TRACE = np.empty((0, 0, 0))


class Model:
    """The likelihoods of one view, and the Bayes factor of each pattern in it.

    A noise is one choice of the wander's variance and autocorrelation, and every
    likelihood is averaged over a grid of them. ``memory`` bounds the wander's, in
    blocks; at 0 there is no wander. ``usual`` is that bound under the default settings.
    ``gamma`` moves the prior of one step towards the ends.
    """

    def __init__(
        self, view: View, memory: float, gamma: float = 0.0, usual: float = math.inf
    ) -> None:
        self.view, self.y, self.gamma = view, view.y, gamma
        longest = len(view.y) / constants.MEMORIES_IN_SERIES
        self.memory = min(memory, longest)
        self.memory_share = self.memory / min(usual, longest)
        self.scatter = float(view.scatter.mean())
        variances, rhos, priors = np.zeros(1), np.zeros(1), np.ones(1)
        if self.memory:
            shortest = min(constants.SHORTEST_MEMORY, self.memory)
            ratio = (self.memory / shortest) ** (1 / (_MEMORIES - 1))
            memories = shortest * ratio ** np.arange(_MEMORIES)
            sizes = np.square(_wander_sizes(view.sharpness))
            # A wander with a memory shorter than a block partly averages out within it.
            variances = np.append(0, np.outer(np.minimum(1, 2 * memories), sizes))
            rhos = np.append(0, np.exp(-1 / memories).repeat(len(sizes)))
            each = (1 - constants.CALM) / (_MEMORIES * len(constants.WANDER_SIZES))
            priors = np.full(len(rhos), each)
            priors[0] = constants.CALM
        self.noises, self.priors = np.array([variances, rhos, 0 * rhos]), np.log(priors)
        if len(self.y) > _LONG:
            self._drop_hopeless_noises()
        variances, rhos, _ = self.noises
        self.inflations = 1 + variances * (1 + rhos) / (1 - rhos) / self.scatter
        sizes, chances = np.transpose(list(constants.STEP_VARIANCES.items()))
        self.step_variances = self.scatter * sizes
        # With a pattern, each noise is tried with each size of the steps.
        self.changed = np.tile(self.noises, len(sizes))
        self.changed[2] = self.step_variances.repeat(len(rhos))
        self.changed_priors = np.log(chances)[:, None] + (
            self.priors - constants.DOUBT * np.log(self.inflations)
        )

    def _drop_hopeless_noises(self) -> None:
        """Save time on a long view by dropping the noises that fit it badly.

        A noise is kept if it fits either without any step, or with all the candidates.
        """
        noises, kept = self.noises.copy(), np.arange(len(self.priors)) == 0
        noises[2] = FLAT * self.scatter
        for steps in ((), self.finest):
            likelihoods = self.likelihood(*self.filtered(noises, steps))
            kept |= likelihoods > likelihoods.max() - _HOPELESS
        self.noises, self.priors = self.noises[:, kept].copy(), self.priors[kept]

    def likelihood(self, squares: FloatArray, log_det: FloatArray) -> FloatArray:
        power = (len(self.y) - 1 + self.view.df) / 2
        return -log_det / 2 - power * np.log(self.view.squares + np.maximum(squares, 0))

    def filtered(
        self,
        noises: FloatArray,
        steps: Sequence[int] = (),
        y: FloatArray | None = None,
        trace: FloatArray = _NO_TRACE,
    ) -> FloatArray:
        """Return ``y' V⁻¹ y`` and ``log det V``, for each noise."""
        y = self.y if y is None else y
        jumps = np.zeros(len(y))
        jumps[np.array(steps, np.int64)] = 1
        return kalman.forward(y, self.view.scatter, jumps, noises, trace)

    def smoothed(
        self, noises: FloatArray, steps: Sequence[int] = (), y: FloatArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Return the same, and the tables of ``kalman.backward``."""
        trace = np.empty((4, len(self.y), noises.shape[1]))
        sums = self.filtered(noises, steps, y=y, trace=trace)
        kalman.backward(noises, trace)
        return sums, trace

    @cached_property
    def line(self) -> FloatArray:
        """The shape of a drift. From start to end it rises by 1.5 unit steps."""
        count = len(self.y)
        return 1.5 * (np.arange(count) - (count - 1) / 2) / count

    @cached_property
    def _plain(self) -> tuple[FloatArray, FloatArray]:
        return self.smoothed(self.noises)

    @cached_property
    def evidence_of_wander(self) -> float:
        """The log likelihood ratio of wander against none, with no pattern."""
        plain = self.priors + self.likelihood(*self._plain[0])
        if len(plain) < 2:
            return -_HOPELESS if self.memory else 0.0
        odds = (1 - constants.CALM) / constants.CALM
        return float(log_sum(plain[1:]) - plain[0]) - math.log(odds)

    @cached_property
    def _without_pattern(self) -> tuple[float, FloatArray, float, FloatArray]:
        """The log likelihood of no pattern, of one step at each place and of a drift,
        and the drift's size under each noise."""
        (squares, log_det), trace = self._plain
        plain = self.priors + self.likelihood(squares, log_det)
        null = float(log_sum(plain))
        fit = self.line @ trace[0]
        information = self.filtered(self.noises, y=self.line)[0]

        def with_shapes(fits: FloatArray, informations: FloatArray) -> FloatArray:
            """Add a shape of unknown size to each noise, by a rank-one update."""
            terms = []
            for variance, prior in zip(
                self.step_variances, self.changed_priors, strict=True
            ):
                wider = 1 + variance * informations
                rest = squares - variance * fits**2 / wider
                terms.append(prior + self.likelihood(rest, log_det + np.log(wider)))
            return log_sum(np.concatenate(terms, axis=-1))

        drift = float(with_shapes(fit, information))
        return null, with_shapes(trace[2, 1:], trace[3, 1:]), drift, fit / information

    @cached_property
    def one_step(self) -> FloatArray:
        """The log evidence for one step before each block but the first."""
        before = np.arange(1.0, len(self.y))
        middle = (before * before[::-1]) ** (2 - 4 * self.gamma)
        prior = constants.ANYWHERE / len(before)
        prior += (1 - constants.ANYWHERE) * middle / middle.sum()
        return self.support_of_each_step + np.log(constants.ONE * prior)

    @property
    def support_of_each_step(self) -> FloatArray:
        null, likelihoods, *_ = self._without_pattern
        return likelihoods - null

    @cached_property
    def single(self) -> Steps:
        return (int(self.one_step.argmax()) + 1,)

    @cached_property
    def drift(self) -> float:
        null, _, likelihood, _ = self._without_pattern
        return likelihood - null + math.log(constants.DRIFT)

    @cached_property
    def search(self) -> PartitionSearch:
        return PartitionSearch(self.y, Normal(self.scatter), _SHORTEST, outer=1)

    @cached_property
    def chances(self) -> FloatArray:
        """The chain's chance of a step before each block but the first."""
        grid = Grid(self.y, self.y.min(), self.y.max(), math.sqrt(self.scatter) / 2)
        table, _ = grid.table(self.search.law)
        prior = np.full(len(grid.levels), 1 / len(grid.levels))

        def expecting(count: float) -> FloatArray:
            hazard = min(count / len(self.y), 1 / _SHORTEST)
            return chain.change_chances(grid.codes, table, prior, hazard, stages=1)

        chances = expecting(1)
        found = float(chances.sum())
        return expecting(found + constants.FURTHER) if found >= 1 else chances

    @cached_property
    def finest(self) -> list[int]:
        if len(self.y) < _FEWEST_FOR_SEVERAL:
            return []
        return self.search.finest(self.chances)

    @cached_property
    def steps(self) -> dict[Steps, float]:
        """The log evidence for one step, and for some partitions into more regimes."""

        def weigh(partition: Partition) -> float:
            prior = math.log(constants.SEVERAL) + partition.log_weight
            return self.support(partition.splits) + prior

        several = self.search.coarser(self.finest, weigh)
        return {self.single: float(log_sum(self.one_step)), **several}

    @cached_property
    def statistic(self) -> float:
        """The log of the Bayes factor of a lasting change."""
        return float(log_sum(np.array([self.drift, *self.steps.values()])))

    @property
    def best(self) -> Steps:
        return max(self.steps, key=self.steps.__getitem__)

    def support(self, steps: Sequence[int] | None) -> float:
        """Return the log likelihood ratio of some steps, or for None of a drift."""
        if steps is None:
            return self.drift - math.log(constants.DRIFT)
        likelihoods = self.likelihood(*self.filtered(self.changed, steps))
        total = log_sum(self.changed_priors.ravel() + likelihoods)
        return float(total) - self._without_pattern[0]

    @property
    def slope(self) -> float:
        """A drift's size, along ``line``. It hardly depends on the noise."""
        return float(np.median(self._without_pattern[3]))


def _wander_sizes(sharpness: float) -> list[float]:
    """Return the grid of the wander's standard deviation.

    A view may magnify the log scale by ``sharpness``. The grid is then extended or cut,
    so that its largest true size stays the same. Large sizes get no weight in a calm
    view, so the null table still holds.
    """
    *_, second, largest = sizes = constants.WANDER_SIZES
    further = round(math.log(min(sharpness, _SHARPEST)) / math.log(largest / second))
    more = [largest * (largest / second) ** (k + 1) for k in range(further)]
    return [*sizes, *more][: len(sizes) + max(further, -2)]


def log_sum(logs: FloatArray) -> FloatArray:
    """SciPy's ``logsumexp`` along the last axis, without its overhead."""
    top = logs.max(axis=-1, keepdims=True)
    return np.log(np.exp(logs - top).sum(axis=-1)) + top[..., 0]
