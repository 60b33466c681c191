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


def clustered(rng, n, d, heavy_shocks=False):
    """All columns share one GARCH(0.05, 0.9) volatility."""
    variances, shocks = np.ones(n + 200), rng.normal(size=n + 199) ** 2
    if heavy_shocks:
        shocks *= 3 / rng.chisquare(5, n + 199)
    for i, shock in enumerate(shocks):
        variances[i + 1] = 0.05 + (0.9 + 0.05 * shock) * variances[i]
    return t5(rng, n, d) * np.sqrt(variances[200:, None])


def t5(rng, n, d):
    return rng.standard_t(5, (n, d))


def thirds(n, *values):
    return np.repeat(values, n // 3)[:, None]


def two_dates(rng, n, d):
    x = t5(rng, n, d)
    x[n // 3 :, 0] *= 2.5
    x[2 * n // 3 :, 1] *= 2.5
    return x


def passing_correlation(rng, n, d):
    rho = thirds(n, 0, 0.7, 0)
    return np.sqrt(1 - rho) * t5(rng, n, d) + np.sqrt(rho) * t5(rng, n, 1)


# Each has changes after one and after two thirds.
SEVERAL = {
    "all scales 1, 2, 1": lambda g, n, d: t5(g, n, d) * thirds(n, 1, 2, 1),
    "all scales 1, 3, 1.5": lambda g, n, d: t5(g, n, d) * thirds(n, 1, 3, 1.5),
    "two columns by 2.5, each on its date": two_dates,
    "correlation 0, 0.7, 0": passing_correlation,
}
NULLS = {
    "t5": t5,
    "normal": correlated,
    "t3": lambda g, n, d: heavy(g, correlated(g, n, d)),
    "VAR(0.6)": lambda g, n, d: lfilter(
        [1], [1, -0.6], correlated(g, n + 50, d), axis=0
    )[50:],
    "1% outlying rows": lambda g, n, d: outlying(g, correlated(g, n, d)),
    "each its own GARCH(0.05, 0.9)": lambda g, n, d: np.hstack(
        [clustered(g, n, 1) for _ in range(d)]
    ),
    "shared GARCH(0.05, 0.9)": clustered,
    "the same with t5 shocks": lambda g, n, d: clustered(g, n, d, True),
}
CHANGES = {
    "all scales by 1.25": lambda g, n, d: scaled(NULLS["t3"](g, n, d), 1.25),
    "one column by 1.6": lambda g, n, d: scaled(NULLS["t3"](g, n, d), 1.6, 0),
    "correlation to 0.6": lambda g, n, d: heavy(
        g, np.vstack([correlated(g, n // 2, d, rho) for rho in (0.2, 0.6)])
    ),
    "opposite correlations": opposite,
}
