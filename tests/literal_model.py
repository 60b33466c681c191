"""``docs/robust.md``, word for word: dense matrices, plain loops, and no shortcuts."""

import math
from importlib.resources import files
from itertools import count, pairwise, product

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp
from scipy.stats import cauchy, dirichlet, t

from sktime_scalecp import Winsorized

SCALE, TAILS = Winsorized(), (3, 4.5, 8, 31)


def noise_blocking(x):
    a = np.abs(x - np.median(x))
    a, moving = a / np.median(a[a > 0]), np.count_nonzero(a)
    length = 2 * moving ** (1 / 6)
    edges = np.linspace(0, len(x), int(moving / length) + 1).round().astype(int)
    u, blocks = np.hypot(a, 0.25), [slice(*pair) for pair in pairwise(edges)]
    r = np.array([2 * np.log(np.sqrt(u[block]).mean()) for block in blocks])
    d = np.median([np.pad(r, 2, "reflect")[i : i + len(r)] for i in range(5)], axis=0)
    d -= np.median(d)
    pilot = d**3 / (d**2 + (2 * np.median(np.abs(np.diff(r)))) ** 2)
    z = u / np.exp(pilot).repeat(np.diff(edges))
    knots = np.sort(z[a > 0])[((np.arange(256) + 0.5) / 256 * moving).astype(int)]
    scores = SCALE.cusum_scores(np.r_[-knots[::-1], 0, knots])[256:]
    up, down, psi = (
        np.interp(at, np.r_[0, knots], scores)
        for at in (knots * np.exp(0.1), knots * np.exp(-0.1), z)
    )
    psi /= (up - down).mean() / 0.2 * moving / len(x)
    y = pilot + [psi[block].mean() for block in blocks]
    return y, max(psi.var(), 0.25 * len(x) / moving) / np.diff(edges), 30, 30, length


def data_blocking(x):
    """For a series whose memory is shorter than a block."""
    length = max(10, round(1.2 * math.sqrt(len(x))))
    blocks = x[: len(x) // length * length].reshape(-1, length)
    c = np.array([SCALE.estimate(block) for block in blocks])
    a = x - np.median(x)
    a = a.clip(*np.quantile(np.abs(a), 0.95) * np.array([-1, 1]))
    distances = np.abs(a[: blocks.size].reshape(blocks.shape).mean(axis=1) - a.mean())
    c = np.hypot(c, np.minimum(distances, c))
    y = np.log(np.hypot(c / np.median(c), 0.25))
    e, padded = np.median(np.abs(np.diff(y))) / 0.954, np.pad(y, 1, "reflect")
    if len(y) >= 12:
        middle = np.median([padded[:-2], y, padded[2:]], axis=0)
        y = y.clip(middle - 2 * e, middle + 2 * e)
    scatter = np.minimum(np.diff(y) ** 2 / 2, 9 * e**2).mean() + 0.04**2
    return y, np.full(len(y), scatter), 0, 0.04**2 * (len(y) - 1) / scatter


def on_grid(values, low, high, step):
    """Return the levels, and the values rounded to a quarter of their distance."""
    levels = low + step * np.arange(math.ceil((high - low) / step) + 1)
    return levels, low + np.rint((values - low) / (step / 4)) * step / 4


def chain(densities, prior, hazard, stages):
    """Return the log likelihood, and the chance of a change after each value."""
    advance, fresh = hazard * stages, np.zeros((stages, stages))
    fresh[-1, 0] = advance
    onward = (1 - advance) * np.eye(stages) + advance * np.eye(stages, k=1)
    jump = np.kron(fresh, np.tile(prior, (len(prior), 1)))
    moves = jump + np.kron(onward, np.eye(len(prior)))
    densities = np.tile(densities, stages)
    before, after = [np.tile(prior, stages) / stages * densities[0]], [densities[-1]]
    for early, late in zip(densities[1:], densities[-2::-1], strict=True):
        before.append(before[-1] @ moves * early)
        after.append(moves @ after[-1] * late)
    total = before[-1].sum()
    jumps = (np.array(before[:-1]) @ jump * after[-2::-1]).sum(axis=1)
    return np.log(total), jumps / total


class Search:
    """``density`` is the log density of a value less its level."""

    def __init__(self, values, density, information, shortest, outer):
        self.values, self.density, self.information = values, density, information
        self.n, self.shortest, self.outer = len(values), shortest, outer
        self.levels = {}

    def level(self, a, b):
        if (a, b) not in self.levels:
            part = self.values[a:b]
            fit = minimize_scalar(lambda g: -self.density(part - g).sum())
            self.levels[a, b] = fit.x
        return self.levels[a, b]

    def likelihood(self, bounds):
        parts = (self.values[a:b] - self.level(a, b) for a, b in pairwise(bounds))
        return sum(self.density(part).sum() for part in parts)

    def room(self, a, b):
        first = a + (self.shortest if a else self.outer)
        return np.arange(first, b + 1 - (self.shortest if b < self.n else self.outer))

    def places(self, a, k, b):
        """Return the likelihood ratio of each place to ``k``, with the levels at it."""
        left, right = (
            self.density(self.values - self.level(*e)) for e in ((a, k), (k, b))
        )
        sums = (left - right).cumsum()
        return np.exp(sums[self.room(a, b) - 1] - sums[k - 1])

    def log_prior(self, bounds):
        if not (k := len(bounds) - 2):
            return 0
        shares = dirichlet.logpdf(np.diff(bounds) / self.n, [3] * (k + 1))
        return shares - k * np.log(self.n) - np.log(k * (k + 1))

    def factors(self, a, k, b, temperature):
        size = self.level(k, b) - self.level(a, k)
        v = temperature * (1 / (k - a) + 1 / (b - k)) / self.information
        places = min(temperature * self.places(a, k, b).sum(), b - a)
        sizes = cauchy.pdf(size, scale=np.sqrt(0.49 + v)) * np.sqrt(2 * np.pi * v)
        return np.log([places, sizes])

    def odds(self, splits, temperature):
        bounds, odds = [0, *splits, self.n], []
        for i in range(len(splits)):
            rest = bounds[: i + 1] + bounds[i + 2 :]
            gain = (self.likelihood(bounds) - self.likelihood(rest)) / temperature
            cost = self.log_prior(rest) - self.log_prior(bounds)
            cost -= self.factors(*bounds[i : i + 3], temperature).sum()
            odds.append(gain - max(cost, 2))
        return odds

    def pruned(self, splits, temperature=1):
        bounds = [0, *splits, self.n]
        for i in range(len(splits)):
            mass = self.places(*bounds[i : i + 3]).cumsum()
            bounds[i + 1] = self.room(bounds[i], bounds[i + 2])[mass >= mass[-1] / 2][0]
        odds = [np.inf, *self.odds(bounds[1:-1], temperature), np.inf]
        weakest = [
            o < 0 and o < odds[i] and o <= odds[i + 2] for i, o in enumerate(odds[1:-1])
        ]
        kept = [k for k, weak in zip(bounds[1:-1], weakest, strict=True) if not weak]
        return self.pruned(kept, temperature) if any(weakest) else kept

    def finest(self, chances):
        bounds, expected = [0], chances.cumsum()
        for mark in np.arange(0.25, expected[-1] if expected[-1] >= 1 else 0, 0.5):
            k, room = 1 + np.argmax(expected >= mark), self.room(bounds[-1], self.n)
            if k > bounds[-1] and len(room):
                bounds.append(np.clip(k, room[0], room[-1]))
        return self.pruned(bounds[1:])


def partitions(y, scatter):
    """Yield the partitions of some blocks, each with its log weight."""
    search = Search(y, lambda u: -(u**2) / scatter / 2, 1 / scatter, 3, 1)
    levels, rounded = on_grid(y, y.min(), y.max(), np.sqrt(scatter) / 2)
    table = np.exp(search.density(rounded[:, None] - levels))
    even, m = np.full(len(levels), 1 / len(levels)), len(y)
    chances = chain(table, even, 1 / m, 1)[1]
    splits, temperatures = search.finest(chances), (2**i for i in count(1))
    while (k := len(splits)) > 1 and m >= 8:
        bounds = [0, *splits, m]
        places = sum(search.factors(*bounds[i : i + 3], 1)[0] for i in range(k))
        yield splits, search.log_prior(bounds) + places
        while len(splits) == k:
            splits = search.pruned(splits, next(temperatures))


def evidence(y, scatter, nu, q, length):
    y, m, i = y - y.mean(), len(y), np.arange(len(y))
    wanders, mean = [(0.3, 0, 0)], scatter.mean()
    for sigma in np.geomspace(0.07, 0.5, 5):
        longest = min(100 / length, m / 10, m / (64 * sigma))
        for h in np.geomspace(min(0.7, longest), longest, 4):
            wanders.append((0.7 / 20, sigma**2 * min(1, 2 * h), np.exp(-1 / h)))

    def likelihood(shapes):
        total = 0
        sizes = [(0.55, 0.7), (0.35, 35**0.5), (0.1, 50)] if shapes else [(1, 0)]
        for (chance, w, rho), (share, g) in product(wanders, sizes):
            v = 1e6 + np.diag(scatter) + w * rho ** np.abs(i[:, None] - i)
            v += g * mean * sum(np.outer(shape, shape) for shape in shapes)
            fit = (q + y @ np.linalg.solve(v, y)) ** (-(m - 1 + nu) / 2)
            inflation = 1 + w * (1 + rho) / (1 - rho) / mean
            doubt = inflation**-0.7 if shapes else 1
            total += chance * share * doubt * fit / np.sqrt(np.linalg.det(v))
        return total

    middle = (i[1:] * (m - i[1:])) ** 2
    places = 0.2 / (m - 1) + 0.8 * middle / middle.sum()
    total = 0.15 * likelihood([1.5 * i / m])
    total += 0.5 * places @ [likelihood([i >= j]) for j in range(1, m)]
    for splits, weight in partitions(y, mean):
        total += 6 * np.exp(weight) * likelihood([1.0 * (i >= j) for j in splits])
    return total / likelihood([])


def pvalue(kind, m, log_evidence, memory=1):
    table = pd.read_csv(files("sktime_scalecp") / "robust/null.csv")
    table = table[(table.pop("kind") == kind) & (table.pop("memory") == memory)]
    table = table.set_index("blocks").drop(columns="check")
    row = [np.interp(np.log(m), np.log(table.index), table[p]) for p in table]
    inside = np.interp(log_evidence, row, np.log(table.columns.astype(float)))
    return np.exp(inside - max(log_evidence - row[-1], 0))


def log_student(df):
    return lambda u: t.logpdf(np.exp(u), df) + u


def observations(x):
    """Return the Bayes factor of abrupt regimes, and the likeliest chain's search with
    its chances. The series has no ties and no season."""
    a, n = np.abs(x - np.median(x)), len(x)
    u = np.log(np.maximum(a, np.quantile(a[a > 0], 0.001) / 2))
    dozens = [u[i : i + 12] for i in [*range(0, n - 11, 12), n - 12]]
    local = np.median(dozens, axis=1) + 0.39
    u = np.minimum(u, maximum_filter1d(local, 3).repeat(12)[:n] + np.log(10))
    c, highest = local.mean(), max(local.max() + 0.5, u.max() - 1)
    g, rounded = on_grid(u, local.min() - 0.3, highest, 0.1)
    tables = {df: np.exp(log_student(df)(rounded[:, None] - g)) for df in TAILS}

    def normal(mean, deviation):
        weights = np.exp(-(((g - mean) / deviation) ** 2) / 2) + 1e-12
        return weights / weights.sum(axis=-1, keepdims=True)

    def mean(function, *axes):
        logs = [function(*point) for point in product(TAILS, *axes)]
        return logsumexp(logs) - np.log(len(logs))

    def calm(df):
        fine = np.linspace(c - 2, c + 2, 401)
        prior = np.exp(-(((fine - c) / 0.6) ** 2) / 2) / 0.6 / np.sqrt(2 * np.pi) / 100
        return logsumexp(log_student(df)(rounded[:, None] - fine).sum(axis=0), b=prior)

    def garch(df, usual, alpha, persistence):
        s = [usual := usual * np.exp(2 * c)]
        for square in np.exp(2 * rounded[:-1]) * (df - 2) / df:
            shock = alpha * (square - s[-1])
            s.append(usual + persistence * (s[-1] - usual) + shock)
        return log_student(df)(rounded - np.log(s) / 2).sum()

    def stochastic(df, spread, memory, parts):
        rho = np.exp(-3 / memory)
        d, means = max(spread * np.sqrt(1 - rho**2), 0.05), c + rho * (g[:, None] - c)
        moves = sum(p * normal(means, d / np.sqrt(len(parts) * p)) for p in parts)
        state = normal(c, spread)
        for i in range(0, n, 3):
            state = state * tables[df][i : i + 3].prod(axis=0) @ moves
        return np.log(state.sum() + 1e-320)

    def prior(spread, share):
        return share * normal(c, spread) + (1 - share) * normal(np.median(local), 0.1)

    def episodes(df, spread, share, length):
        return chain(tables[df], prior(spread, share), 1 / length, 1)[0]

    sizes = np.geomspace(0.15, 1.4, 5)
    rivals = [
        mean(calm),
        mean(
            garch,
            [0.7, 1.1, 2, 5],
            np.geomspace(0.02, 0.6, 6),
            1 - np.geomspace(0.15, 0.003, 5),
        ),
        mean(stochastic, sizes, [5, 15, 45, 135], [[1]]),
        mean(stochastic, sizes[1:-1], [15, 45, 135], [[0.9, 0.1]]),
        mean(episodes, [0.6, 1.2, 2.4], [0.1, 1], [4, 8]),
    ]
    counts = np.geomspace(1, n / 25, 1 + math.ceil(math.log(n / 25, 2.5)))
    chains = []
    for df, spread, k, stages in product(TAILS, [0.3, 0.6, 1.2, 2.4], counts, [2, 5]):
        likelihood, chances = chain(tables[df], normal(c, spread), k / n, stages)
        weight = 0.85 / (32 * len(counts)) * np.exp(-0.05 * (k - 1))
        chains.append((likelihood + np.log(weight), df, chances))
    for df, length in product(TAILS, [30, 75]):
        likelihood, chances = chain(tables[df], prior(1.2, 0.1), 1 / length, 5)
        weight = 0.15 / 8 * np.exp(-0.01 * n / length)
        chains.append((likelihood + np.log(weight), df, chances))
    abrupt = logsumexp([one[0] for one in chains])
    _, df, chances = max(chains, key=lambda one: one[0])
    factor = np.exp(abrupt - logsumexp(rivals, b=np.array([1, 1, 0.9, 0.1, 1]) / 4))
    return factor, Search(u, log_student(df), 2 * df / (df + 3), 10, 10), chances
