"""Several columns with a correlation of 0.2, and changes at their middle."""

import numpy as np
from scipy.signal import lfilter


def correlated(rng, n, d, rho=0.2):
    return np.sqrt(1 - rho) * rng.normal(size=(n, d)) + np.sqrt(rho) * rng.normal(
        size=(n, 1)
    )


def heavy(rng, x):
    return x / np.sqrt(rng.chisquare(3, (len(x), 1)) / 3)


def scaled(x, factor, columns=slice(None)):
    x[len(x) // 2 :, columns] *= factor
    return x


def outlying(rng, x):
    return x * np.where(rng.random((len(x), 1)) < 0.01, 10, 1)


def opposite(rng, n, d):
    """The columns' signs are regrouped, so the average correlation stays."""
    signs = np.resize([1, -1], d)
    halves = [correlated(rng, n // 2, d) * s for s in (signs, np.sort(signs))]
    return heavy(rng, np.vstack(halves))


NULLS = {
    "normal": correlated,
    "t3": lambda g, n, d: heavy(g, correlated(g, n, d)),
    "VAR(0.6)": lambda g, n, d: lfilter(
        [1], [1, -0.6], correlated(g, n + 50, d), axis=0
    )[50:],
    "1% outlying rows": lambda g, n, d: outlying(g, correlated(g, n, d)),
}
CHANGES = {
    "all scales by 1.25": lambda g, n, d: scaled(NULLS["t3"](g, n, d), 1.25),
    "one column by 1.6": lambda g, n, d: scaled(NULLS["t3"](g, n, d), 1.6, 0),
    "correlation to 0.6": lambda g, n, d: heavy(
        g, np.vstack([correlated(g, n // 2, d, rho) for rho in (0.2, 0.6)])
    ),
    "opposite correlations": opposite,
}
