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
