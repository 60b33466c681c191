"""Series that mislead a scale test. Each takes a generator and a change factor."""

import numpy as np
from scipy.signal import lfilter

from sktime_scalecp.simulation import simulate

N = 240
TIME = np.arange(N)


def changed(noise, factor):
    return noise * np.where(np.arange(len(noise)) < len(noise) // 2, 1, factor)


def model(n=N, **setting):
    return lambda rng, factor: simulate(n, factor=factor, random_state=rng, **setting)


def with_level(level):
    return lambda rng, factor: changed(rng.normal(size=N), factor) + level


def log_normal(rng, factor):
    return changed(np.exp(simulate(N, rho=0.5, random_state=rng)) - 1, factor)


def gappy(rng, factor):
    x = simulate(2 * N, rho=0.9, factor=factor, random_state=rng)
    x[(np.arange(2 * N) > N) & (rng.random(2 * N) < 0.5)] = np.nan
    return x


SCENARIOS = {
    "normal": model(),
    "t3": model(innovations="t3"),
    "AR(0.8)": model(rho=0.8),
    "AR(0.95)": model(rho=0.95),
    "AR(-0.6)": model(rho=-0.6),
    "MA(0.8)": lambda rng, f: changed(
        lfilter([1, 0.8], 1, rng.normal(size=N + 1))[1:], f
    ),
    "random walk": lambda rng, f: changed(rng.normal(size=N), f).cumsum(),
    "log-normal AR(0.5)": log_normal,
    "Cauchy": model(innovations="cauchy"),
    "rounded normal": lambda rng, f: changed(rng.normal(size=N), f).round(),
    "Poisson(3) counts": lambda rng, f: rng.poisson(changed(np.full(N, 3.0), f * f)),
    "2% outliers": model(outliers=0.02),
    "AR(0.8), 2% outliers": model(rho=0.8, outliers=0.02),
    "level step of 3": with_level(3.0 * (TIME >= N // 2)),
    "level step of 10": with_level(10.0 * (TIME >= N // 3)),
    "linear trend": with_level(TIME / 24),
    "seasonal cycle": with_level(3 * np.sin(2 * np.pi * TIME / 12)),
    "curved trend and cycle": with_level(np.exp(TIME / 70) + 2 * np.sin(TIME)),
    "AR(0.9), late gaps, n = 480": gappy,
    **{
        f"GARCH{garch}, n = {n:,}": model(n, garch=garch)
        for garch in ((0.1, 0.8), (0.05, 0.9))
        for n in (240, 500, 1000)
    },
    "GARCH(0.08, 0.91), n = 250": model(250, garch=(0.08, 0.91)),
    "GARCH(0.08, 0.91), n = 2,000": model(2000, garch=(0.08, 0.91)),
    "GARCH(0.05, 0.94), n = 500": model(500, garch=(0.05, 0.94)),
    "GARCH(0.03, 0.965), n = 2,000": model(2000, garch=(0.03, 0.965)),
}
NOISES = {
    "normal": {},
    "t3": {"innovations": "t3"},
    "AR(0.8)": {"rho": 0.8},
    "1% outliers": {"outliers": 0.01},
}
THREE_CHANGES = {"n": 1000, "factor": [2, 1, 2.5], "change_at": [200, 450, 700]}
