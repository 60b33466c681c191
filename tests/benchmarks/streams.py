"""Streams for the monitor. Each takes a generator and a length, and gives a level
and the noise about it."""

import numpy as np

from sktime_scalecp.simulation import simulate


def model(**setting):
    return lambda rng, n: (0.0, simulate(n, random_state=rng, **setting))


def daily(rng, n):
    day = np.sin(2 * np.pi * np.arange(n) / 24)
    return 5 * day, rng.normal(size=n) * np.exp(0.7 * day)


STREAMS = {
    "normal": model(),
    "t3": model(innovations="t3"),
    "AR(0.8)": model(rho=0.8),
    "1% outliers": model(outliers=0.01),
    "Poisson(3)": lambda rng, n: (3.0, rng.poisson(3, n) - 3.0),
    "daily cycle": daily,
    "GARCH(0.05, 0.9)": model(garch=(0.05, 0.9)),
}


def draw(name, rng, reference, factor=1.0):
    """Return a reference, and 2,000 more values that change after 500 of them."""
    level, noise = STREAMS[name](rng, reference + 2000)
    noise[reference + 500 :] *= factor
    return np.split(level + noise, [reference])


def random_law(rng):
    """Return a function that draws n independent values from a law picked at random.

    It mixes up to three parts: bells, abrupt edges, atoms, skewed and heavy tails.
    """
    shapes = [
        lambda n, a: rng.normal(size=n),
        lambda n, a: rng.random(n),
        lambda n, a: np.zeros(n),
        lambda n, a: rng.poisson(10 * a, n),
        lambda n, a: rng.gamma(0.1 + 2 * a, size=n),
        lambda n, a: rng.lognormal(0, 0.3 + 2 * a, n),
        lambda n, a: rng.beta(0.2 + a, 0.2 + a, n),
        lambda n, a: rng.pareto(0.7 + 2 * a, n),
        lambda n, a: rng.standard_t(1 + 4 * a, n),
    ]
    count = rng.integers(1, 4)
    kinds = rng.choice(len(shapes), count, replace=False)
    kinds = kinds if list(kinds) != [2] else [0]  # one atom alone has no scale
    weights, forms = rng.dirichlet(np.full(count, 2.0)), rng.random(count)
    places, scales = rng.normal(0, 5, count), np.exp(rng.normal(0, 1.5, count))

    def draw_values(n):
        parts = [shapes[k](n, a) for k, a in zip(kinds, forms, strict=True)]
        picked = rng.choice(count, n, p=weights)
        return places[picked] + scales[picked] * np.choose(picked, parts)

    return draw_values


def _clusters(rng, n):
    return np.where(rng.random(n) < 0.3, 85, 40) * rng.normal(1, 0.024, n)


LAWS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "uniform": lambda rng, n: rng.random(n),
    "log-normal(1.5)": lambda rng, n: rng.lognormal(0, 1.5, n),
    "gamma(0.3)": lambda rng, n: rng.gamma(0.3, size=n),
    "Pareto(1.5)": lambda rng, n: rng.pareto(1.5, n),
    "two clusters": _clusters,
    "laws drawn at random": lambda rng, n: random_law(rng)(n),
}
