"""The definitions, written as slowly and as plainly as possible: the oracle."""

import math
from fractions import Fraction

import numpy as np

import sktime_scalecp as s

SCALES = {
    "variance": s.Variance(),
    "mean deviation": s.MeanDeviation(),
    "gini": s.GiniMeanDifference(),
    "mad": s.MAD(),
    "q0.8": s.QAlpha(0.8),
    "q0.3": s.QAlpha(0.3),
    "qn": s.Qn(),
}
PAPER_DETECTORS = [
    s.VarianceDetector(),
    s.MeanDeviationDetector(),
    s.GiniDetector(),
    s.MADDetector(),
    s.QAlphaDetector(),
    s.QnDetector(),
]
PUBLISHED = {"prefilter": s.NoFilter(), "cusum": s.PrefixCusum()}
DETECTORS = [*PAPER_DETECTORS, s.RobustScaleDetector()]


def distances(x):
    return np.sort(np.abs(x[:, None] - x)[np.triu_indices(len(x), 1)])


def estimate(name, x):
    k = len(x)
    if name == "variance":
        return np.var(x, ddof=1)
    if name == "mean deviation":
        return np.abs(x - np.median(x)).sum() / (k - 1)
    if name == "mad":
        return np.median(np.abs(x - np.median(x)))
    pairs = distances(x)
    if name == "gini":
        return pairs.mean()
    if name == "qn":
        return pairs[math.comb(k // 2 + 1, 2) - 1]
    return pairs[math.ceil(Fraction(name[1:]) * len(pairs)) - 1]


def path(name, x):
    return np.array([np.nan] + [estimate(name, x[:k]) for k in range(2, len(x) + 1)])


def influence(name, x):
    """Return the values before centring; zeros where a quantile scale collapses."""
    n, table = len(x), np.abs(x[:, None] - x)
    deviations = np.abs(x - np.median(x))
    if name == "variance":
        return (x - x.mean()) ** 2
    if name == "mean deviation":
        return deviations
    if name == "gini":
        return 2 * table.mean(axis=1)
    value = estimate(name, x)
    if name == "mad":
        values, share = deviations, 1.0 * (deviations <= value)
        low, high = np.quantile(values, [0.25, 0.75])
    else:
        values, share = distances(x), 2 * (table <= value).mean(axis=1)
        low, high = (values[math.ceil(i * len(values) / 4) - 1] for i in (1, 3))
    if value == 0 or np.isclose(low, high, rtol=1e-9, atol=0):
        return np.zeros(n)
    width = (high - low) * n ** (-1 / 3)
    density = np.mean(0.75 * np.maximum(1 - ((values - value) / width) ** 2, 0)) / width
    return -share / density if density else np.zeros(n)


WINDOWS = {
    "quartic": lambda t: (1 - t**2) ** 2 * (t <= 1),
    "bartlett": lambda t: max(1 - t, 0),
    "parzen": lambda t: 1 - 6 * t**2 + 6 * t**3 if t <= 0.5 else 2 * max(1 - t, 0) ** 3,
    "tukey_hanning": lambda t: (1 + math.cos(math.pi * t)) / 2 * (t <= 1),
    "flat_top": lambda t: 1 if t <= 0.5 else max(2 - 2 * t, 0),
    "quadratic_spectral": lambda t: (
        25 / (12 * math.pi**2 * t**2) * (np.sinc(1.2 * t) - math.cos(1.2 * math.pi * t))
    ),
}


def long_run_variance(z, bandwidth, kernel="quartic"):
    z, n = z - z.mean(), len(z)
    terms = (WINDOWS[kernel](h / bandwidth) * (z[h:] @ z[:-h]) for h in range(1, n))
    return (z @ z + 2 * sum(terms)) / n


def process(name, x, alternative="two-sided"):
    """Return the studentised process for k = 2 ... n, or None if it is undefined."""
    n, scales, z = len(x), path(name, x), influence(name, x)
    lrv = long_run_variance(z, 2 * n ** (1 / 3))
    if lrv <= 1e-10 * np.mean(z**2):
        return None
    rise = np.arange(2, n + 1) * (scales[-1] - scales[1:]) / math.sqrt(n * lrv)
    return {"two-sided": abs(rise), "increase": rise, "decrease": -rise}[alternative]


def bounded_process(name, x):
    """Return the default's process for k = 2 ... n - 1, signed and not studentised."""
    n, scales, z = len(x), path(name, x), influence(name, x)
    values = []
    for k in range(2, n):
        paper, linear = k * (scales[-1] - scales[k - 1]), k * z.mean() - z[:k].sum()
        allowance = min(k / 40, 1) * (1 if linear > 0 else 0.6 * k / n)
        values.append(np.median([0, paper, (1 + allowance) * linear]))
    return np.array(values)
