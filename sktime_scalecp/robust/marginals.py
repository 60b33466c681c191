"""The marginal likelihood of some observations, under each way that a scale may move.

Each is the log of a mean over a grid of parameters, and over the tails of Student's t.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import product

import numpy as np
from scipy.ndimage import maximum_filter1d

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.jit import jit, jit_sums
from sktime_scalecp._numerics.order import median, stretches
from sktime_scalecp.robust import constants, laws
from sktime_scalecp.robust.evidence import log_sum
from sktime_scalecp.robust.laws import LevelGrid, LogStudent

_STEP = 0.1  # between two log scales: the standard error in a regime of 50
_LOCAL = 12  # values whose median size shows the local scale
_MEDIAN = 0.39  # minus the log of the median size of standard normal values
_FARTHEST = 10.0  # local scales; t3 exceeds it once in 500 values
_STRETCHES = 8  # on which the parameters of a long series are chosen

Point = tuple[float, ...]  # parameters; the first is the t law's degrees of freedom
Family = Callable[["Marginals", Sequence[Point]], list[float]]


class Marginals:
    """``logs`` are the logs of the observations' sizes.

    ``cycle`` is the length of the series' longest season, or 1.
    ``local`` are rough log scales along the series, which set the grid and its centre.
    """

    def __init__(
        self,
        logs: FloatArray,
        cycle: float,
        tails: Sequence[float] = constants.TAILS,
        local: FloatArray | None = None,
    ) -> None:
        self.logs, self.cycle, self.tails, self.n = logs, cycle, tails, len(logs)
        self.local = local_scales(logs) if local is None else local
        self.centre = float(self.local.mean())
        # A brief episode must be able to reach the largest values.
        highest = max(self.local.max() + 0.5, logs.max() - 1)
        self.grid = LevelGrid(
            logs, self.local.min() - constants.SPREADS[0], highest, _STEP
        )
        self.tables = {df: self.grid.table(LogStudent(df)) for df in tails}
        self._means: dict[tuple[object, ...], float] = {}
        self.sample: Marginals | None = None  # evenly spaced stretches of a long series
        if self.n > constants.LONG:
            rows = stretches(self.n, _STRETCHES, constants.LONG // (2 * _STRETCHES))
            self.sample = Marginals(logs[rows], cycle, tails, self.local)

    def calm(self) -> float:
        return self._mean(Marginals.of_calm)

    def garch(self) -> float:
        return self._mean(Marginals.of_garch, *constants.GARCH)

    def clustering(self) -> float:
        """Return the mean over GARCH and, as the rarer kind, stochastic volatility."""
        return _mixed(self.garch(), self._smooth())

    def without_regimes(self) -> float:
        """Return the mean over the rivals of abrupt regimes."""
        (sizes, memories), spreads = constants.STOCHASTIC, constants.SPREADS
        rare, chains = constants.RARE, Marginals.of_chains
        jerky = self._mean(Marginals.of_stochastic, sizes[1:-1], memories[1:], [rare])
        rivals = [
            self.calm(),
            self.garch(),
            _mixed(self._smooth(), jerky),
            # Episodes that are too brief to be changes, such as floods or runs of ties.
            self._mean(chains, spreads[1:], [rare, 1], constants.EPISODE_LENGTHS, [1]),
        ]
        if self.cycle > constants.MEAN_LENGTH:
            # Whole turns of a cycle may differ a little, as wet years and dry ones do.
            axes = spreads[:2] / 2, [1], [self.cycle], [constants.TURN_STAGES]
            rivals.append(self._mean(chains, *axes))
        return float(log_sum(np.array(rivals))) - math.log(len(rivals))

    @property
    def regimes(self) -> float:
        """The sum over every partition into abrupt regimes."""
        return float(log_sum(np.array(list(self._chains.values()))))

    @property
    def likeliest_chain(self) -> Point:
        return max(self._chains, key=self._chains.__getitem__)

    def change_chances(self) -> FloatArray:
        """Return the likeliest chain's chance of a change after each value but one."""
        df, spread, share, length, stages = self.likeliest_chain
        settings = self._prior(spread, share), 1 / length, int(stages)
        return laws.change_chances(self.grid.codes, self.tables[df][0], *settings)

    def of_calm(self, points: Sequence[Point]) -> list[float]:
        """Integrate by Laplace's method, as the grid is coarse for a long series."""
        logs, spread, found = self.grid.rounded, constants.SPREADS[1], []
        for (df,) in points:
            law = LogStudent(df)
            level, likelihood = law.fit(logs)
            widening = 1 + self.n * law.information * spread**2
            prior = ((level - self.centre) / spread) ** 2 + math.log(widening)
            found.append(likelihood - prior / 2)
        return found

    def of_garch(self, points: Sequence[Point]) -> list[float]:
        df, usual, alpha, persistence = np.array(points).T.copy()
        logs = self.grid.rounded - self.centre
        # The variance of Student's t is df / (df - 2) times its squared scale.
        weights = usual * (1 - persistence), alpha * (df - 2) / df, persistence - alpha
        found = garch(np.exp(2 * logs), usual, *weights, df)
        tails, which = np.unique(df, return_inverse=True)
        constant = np.array([LogStudent(one).constant for one in tails])[which]
        return (found + logs.sum() + self.n * constant).tolist()

    def of_stochastic(self, points: Sequence[Point]) -> list[float]:
        laws = {one: self._stochastic_law(*one) for one in {p[1:] for p in points}}
        codes, found = self.grid.codes, []
        for point in points:
            table, factor = self.tables[point[0]]
            law = laws[point[1:]]
            found.append(factor + stochastic_volatility(codes, table, *law))
        return found

    def of_chains(self, points: Sequence[Point]) -> list[float]:
        priors = {one: self._prior(*one) for one in {point[1:3] for point in points}}
        found = []
        for df, spread, share, length, stages in points:
            table, factor = self.tables[df]
            settings = priors[spread, share], 1 / length, int(stages)
            each, _ = laws.forward(self.grid.codes, table, *settings)
            found.append(factor + float(np.log(each).sum()))
        return found

    @cached_property
    def _chains(self) -> dict[Point, float]:
        """The log of each abrupt chain's likelihood times its prior."""
        most = max(self.n / constants.MEAN_LENGTH, 1.0)
        counts = np.geomspace(1, most, 1 + math.ceil(math.log(most, 2.5))).tolist()
        found: dict[Point, float] = {}

        def add(weight: float, changes: float, *axes: Iterable[float]) -> None:
            prior = math.log(weight) - constants.COST * changes
            for point, one in self._weighed(Marginals.of_chains, *axes).items():
                found[point] = prior + one

        for count in counts:
            axes = constants.SPREADS, [1.0], [self.n / count], constants.STAGES
            add((1 - constants.BURSTS_SHARE) / len(counts), count - 1, *axes)
        for length in constants.BURST_LENGTHS:
            weight = constants.BURSTS_SHARE / len(constants.BURST_LENGTHS)
            bursts = constants.SPREADS[2:3], [constants.RARE], [length]
            changes = 2 * constants.RARE * self.n / length
            add(weight, changes, *bursts, constants.STAGES[1:])
        return found

    def _smooth(self) -> float:
        return self._mean(Marginals.of_stochastic, *constants.STOCHASTIC, [0])

    def _prior(self, spread: float, share: float) -> FloatArray:
        """Return the law of a regime's log scale. Only that share of the regimes
        leave the usual scale."""
        usual = self.grid.normal(median(self.local), self.grid.step)
        return share * self.grid.normal(self.centre, spread) + (1 - share) * usual

    def _stochastic_law(
        self, spread: float, memory: float, shocks: float
    ) -> tuple[FloatArray, FloatArray]:
        """Return the law of the first log scale, and the chances of its moves."""
        grid, rho = self.grid, math.exp(-STRIDE / memory)
        means = self.centre + rho * (grid.levels[:, None] - self.centre)
        move = max(spread * math.sqrt(1 - rho**2), grid.step / 2)
        if not shocks:
            return grid.normal(self.centre, spread), grid.normal(means, move)
        # The rare large moves have half of the variance.
        moves = sum(
            chance * grid.normal(means, move / math.sqrt(2 * chance))
            for chance in (1 - shocks, shocks)
        )
        return grid.normal(self.centre, spread), np.asarray(moves)

    def _mean(self, family: Family, *axes: Iterable[float]) -> float:
        key = family, *map(tuple, axes)
        if key not in self._means:
            each = self._weighed(family, *axes).values()
            self._means[key] = float(log_sum(np.array(list(each))))
        return self._means[key]

    def _weighed(self, family: Family, *axes: Iterable[float]) -> dict[Point, float]:
        """Return the log of the likelihood times the prior, at each point of a grid.

        In a long series one point outweighs the rest, and a sample shows which.
        """
        points = list(product(self.tails, *axes))
        prior = -math.log(len(points))
        if self.sample:
            points = [points[int(np.argmax(family(self.sample, points)))]]
        found = family(self, points)
        return {point: prior + one for point, one in zip(points, found, strict=True)}


def _mixed(usual: float, rare: float) -> float:
    share = constants.RARE
    return float(np.logaddexp(usual + math.log1p(-share), rare + math.log(share)))


def local_scales(logs: FloatArray) -> FloatArray:
    """Return a rough log scale for each dozen values, and for the last dozen."""
    size = min(_LOCAL, len(logs))
    whole = len(logs) // size * size
    dozens = np.concatenate([logs[:whole], logs[-size:]]).reshape(-1, size)
    return np.median(dozens, axis=1) + _MEDIAN


def without_outliers(logs: FloatArray) -> FloatArray:
    """Clip each size far above the local scales around it, so that a few wild values
    cannot make a regime."""
    limits = maximum_filter1d(local_scales(logs), 3) + math.log(_FARTHEST)
    return np.minimum(logs, limits.repeat(_LOCAL)[: len(logs)])


# --- The likelihoods of GARCH and of stochastic volatility.

STRIDE = 3  # values between two moves of a stochastic volatility


def garch(
    squares: FloatArray,
    start: FloatArray,
    omega: FloatArray,
    alpha: FloatArray,
    beta: FloatArray,
    df: FloatArray,
) -> FloatArray:
    """Return the log likelihood of each of several models, less the t law's constant.

    The squared scale of Student's t is first ``start``, and then follows
    ``s = omega + alpha * square + beta * s``.
    """
    sums, products = np.zeros((2, len(df))), np.ones((2, len(df)))
    _garch(squares, start.copy(), omega, alpha, beta, 1 / df, sums, products)
    scales, widened = sums + np.log(products)
    return df / 2 * scales - (df + 1) / 2 * widened


@jit
def _garch(
    squares: FloatArray,
    scale: FloatArray,
    omega: FloatArray,
    alpha: FloatArray,
    beta: FloatArray,
    per_df: FloatArray,
    sums: FloatArray,
    products: FloatArray,
) -> None:
    for square in squares:
        extreme = False
        for j in range(len(scale)):
            products[0, j] *= scale[j]
            products[1, j] *= scale[j] + square * per_df[j]
            scale[j] = omega[j] + alpha[j] * square + beta[j] * scale[j]
            extreme |= (products[0, j] < 1e-200) | (products[1, j] > 1e200)
        # Logarithms are slow, so they are taken only when a product could overflow.
        if extreme:
            for j in range(len(scale)):
                sums[0, j] += math.log(products[0, j])
                sums[1, j] += math.log(products[1, j])
                products[0, j] = products[1, j] = 1.0


def stochastic_volatility(
    codes: IntArray, table: FloatArray, prior: FloatArray, moves: FloatArray
) -> float:
    """Return the log likelihood of a Markov chain on a grid of log scales.

    Row ``codes[t]`` of ``table`` has the likelihood of value ``t`` at each of them, and
    ``moves[i, j]`` is the chance to reach ``j`` from ``i``.
    """
    return _stochastic(codes, table, moves, prior.copy(), prior.copy())


@jit_sums
def _stochastic(
    codes: IntArray,
    table: FloatArray,
    moves: FloatArray,
    state: FloatArray,
    weighted: FloatArray,
) -> float:
    total = 0.0
    for start in range(0, len(codes), STRIDE):
        for t in range(start, min(start + STRIDE, len(codes))):
            for j in range(len(state)):
                state[j] *= table[codes[t], j]
        mass = 0.0
        for j in range(len(state)):
            mass += state[j]
        total += math.log(mass)
        for j in range(len(state)):
            weighted[j], state[j] = state[j] / mass, 1e-30  # no jump is impossible
        for i in range(len(state)):
            weight = weighted[i]
            if weight > 1e-12:
                for j in range(len(state)):
                    state[j] += weight * moves[i, j]
    return total
