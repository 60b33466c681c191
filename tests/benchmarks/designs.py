"""Series with many regimes, smooth series that have none, and PELT to compare with."""

import numba
import numpy as np
from scipy.signal import lfilter

from sktime_scalecp.simulation import simulate


@numba.njit
def _last_changes(sums, shortest):
    n = len(sums) - 1
    costs, last = np.full(n + 1, np.inf), np.zeros(n + 1, np.int64)
    costs[0] = 0
    for stop in range(shortest, n + 1):
        for start in range(stop - shortest + 1):
            length = stop - start
            cost = costs[start] + length * np.log((sums[stop] - sums[start]) / length)
            cost += 3 * np.log(n) + np.log(length / n)
            if cost < costs[stop]:
                costs[stop], last[stop] = cost, start
    return last


def pelt(x):
    """PELT's partition for normal values of mean 0, with the modified BIC."""
    last, changes = _last_changes(np.append(0, np.cumsum(x * x)), 5), [len(x)]
    while last[changes[-1]]:
        changes.append(last[changes[-1]])
    return changes[:0:-1]


def normal(rng, n):
    return rng.normal(size=n)


def t4(rng, n):
    return rng.standard_t(4, n)


def autoregression(rng, n, rho=0.6):
    return lfilter([1], [1, -rho], rng.normal(size=n + 500))[500:]


def at_random(n, count, gap, noise=normal):
    """Log-normal variances, as in Killick, Fearnhead and Eckley (2012)."""

    def draw(rng):
        spare = np.sort(rng.integers(0, n - (count + 1) * gap + 1, count))
        changes = spare + gap * np.arange(1, count + 1)
        scales = np.exp(rng.normal(0, np.log(10) / 4, count + 1))
        return noise(rng, n) * scales.repeat(np.diff([0, *changes, n])), changes

    return draw


def alternating(scales, length, noise=normal):
    def draw(rng):
        lengths = (length * rng.uniform(0.7, 1.3, len(scales))).astype(int)
        x = noise(rng, lengths.sum()) * np.repeat(scales, lengths)
        return x, lengths.cumsum()[:-1]

    return draw


def garch(n, alpha, beta):
    return lambda rng: simulate(n, garch=(alpha, beta), random_state=rng)


def stochastic_volatility(size, rho):
    return lambda g: normal(g, 1000) * np.exp(size * autoregression(g, 1000, rho))


def wandering(size, memory, n=1000):
    """Normal values whose log scale is an AR(1) with this deviation and memory."""
    rho = np.exp(-1 / memory)

    def draw(rng):
        moves = size * np.sqrt(1 - rho**2) * rng.normal(size=n)
        moves[0] /= np.sqrt(1 - rho**2)
        return normal(rng, n) * np.exp(lfilter([1], [1, -rho], moves))

    return draw


def by_memory(rng):
    """The shocks keep their size, and the autocorrelation is 0.9, 0.1, 0.9 and 0.1."""
    parts = [autoregression(rng, 300, rho) for rho in (0.9, 0.1, 0.9, 0.1)]
    return np.concatenate(parts), [300, 600, 900]


DESIGNS = {
    "20 in 1,000": at_random(1000, 20, 30),
    "20 in 1,000, t4": at_random(1000, 20, 30, t4),
    "100 in 5,000": at_random(5000, 100, 30),
    "5 in 500": at_random(500, 5, 22),
    "7 in 1,000, t4": at_random(1000, 7, 30, t4),
    "1 and 3, ten regimes of 50": alternating([1, 3] * 5, 50),
    "1 and 10, twenty of 50": alternating([1, 10] * 10, 50),
    "1 and 2, six of 100": alternating([1, 2] * 3, 100),
    "1 and 4, twelve of 70, AR(0.6)": alternating([1, 4] * 6, 70, autoregression),
    "1 and 3, six of 250 and of 25": alternating([1, 3] * 6, np.tile([250, 25], 6)),
    "1, 2, 4, 8, each of 100": alternating([1, 2, 4, 8], 100),
    "100, 400, 1, 5, 400, 100": alternating([100, 400, 1, 5, 400, 100], 120),
}
SMOOTH = {
    "t3": lambda rng: rng.standard_t(3, 1000),
    "GARCH(0.1, 0.8)": garch(1000, 0.1, 0.8),
    "GARCH(0.05, 0.9)": garch(1000, 0.05, 0.9),
    "stochastic volatility": stochastic_volatility(0.1, 0.98),
    "faster stochastic volatility": stochastic_volatility(0.15, 0.95),
}
CAVEATS = {
    "GARCH(0.08, 0.91), n = 250": garch(250, 0.08, 0.91),
    "GARCH(0.05, 0.94), n = 500": garch(500, 0.05, 0.94),
    "GARCH(0.03, 0.965), n = 2,000": garch(2000, 0.03, 0.965),
    "normal, factor 1.5, n = 240": lambda g: simulate(240, factor=1.5, random_state=g),
    "normal, factor 2, n = 240": lambda g: simulate(240, factor=2, random_state=g),
    "t4, factor 1.5, n = 500": lambda g: t4(g, 500) * np.repeat([1, 1.5], 250),
}
