"""Stationary series of many shapes. Each takes a generator."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from sktime_scalecp.simulation import simulate


def ar(noise, *phi):
    return lfilter([1], [1, *(-p for p in phi)], noise)


def wave(n, period):
    return np.sin(2 * np.pi * np.arange(n) / period)


def dated(x, freq):
    return pd.Series(x, pd.date_range("1990", periods=len(x), freq=freq))


def changed(x, factor):
    return x * np.where(np.arange(len(x)) < len(x) // 2, 1, factor)


def river(rng, years=12):
    """Daily flows: a spring flood of varying date and size, and storms that recede."""
    day = np.arange(365 * years)
    peak = (140 + 12 * rng.normal(size=years)).repeat(365)
    size = np.exp(0.2 * rng.normal(size=years)).repeat(365)
    melt = 60 * size * np.exp(-(((day % 365 - peak) / 14) ** 2))
    storms = (rng.random(len(day)) < 0.1) * rng.exponential(25, len(day))
    inflow = 3 + melt + storms * (1 - 0.9 * np.cos(2 * np.pi * day / 365))
    return dated(ar(inflow, 0.93) * np.exp(0.02 * rng.normal(size=len(day))), "D")


def rain(rng, years=8):
    """Daily totals, with wet episodes and a wet season."""
    n = 365 * years
    wet = ar(rng.normal(size=n), 0.5) + 0.5 * wave(n, 365.25) > 0.9
    return dated((wet * rng.gamma(0.7, 8, n)).round(1), "D")


def load(rng, n=24 * 7 * 10):
    """Hourly demand, with a daily and a weekly pattern in level and spread."""
    size = np.exp(0.5 * wave(n, 24)) * np.where(np.arange(n) // 24 % 7 < 5, 1, 0.5)
    return dated(size * (6 + ar(rng.normal(size=n), 0.6)), "h")


def stochastic_volatility(rng, n=1000):
    return rng.normal(size=n) * np.exp(0.15 * ar(rng.normal(size=n + 300), 0.95)[300:])


def skewed_with_long_memory(rng):
    """Values whose logarithms are a slow AR(0.97) in noise."""
    slow = 0.243 * ar(rng.normal(size=800), 0.97)[300:]  # of variance 1
    return np.exp(0.5 * slow + 0.3 * rng.normal(size=500))


def gauges(rng, draw, shared):
    """Three series, each plus some of a fourth, without the start that all share."""
    frame = pd.DataFrame({name: draw(rng) for name in "abcd"})
    return frame.add(shared * frame.pop("d"), axis=0).iloc[len(frame) // 12 :]


SHAPES = {
    "river": river,
    "rain": rain,
    "hourly load": load,
    "opening hours": lambda g: dated(
        g.normal(size=624) * (np.arange(624) % 24 > 16), "h"
    ),
    "monthly cycle, n = 72": lambda g: dated(
        9 * wave(72, 12) + g.normal(size=72), "MS"
    ),
    "monthly cycle, n = 240": lambda g: 9 * wave(240, 12) + g.normal(size=240),
    "sawtooth": lambda g: np.arange(400) % 17 + 0.5 * g.normal(size=400),
    "fast tone": lambda g: 5 * wave(200, 3.3) + g.normal(size=200),
    "resonance": lambda g: ar(g.normal(size=700), 1.7, -0.9)[200:],
    "seasonal spread": lambda g: g.normal(size=480) * np.exp(wave(480, 12)),
    "log-normal, n = 120": lambda g: np.exp(g.normal(size=120)),
    "log-normal AR(0.5)": lambda g: np.exp(ar(g.normal(size=500), 0.5)),
    "mildly skewed AR(0.7)": lambda g: np.exp(ar(0.3 * g.normal(size=300), 0.7)),
    "exponential AR(0.6)": lambda g: ar(g.exponential(size=300), 0.6)[60:],
    "squared AR(0.6)": lambda g: ar(g.normal(size=400), 0.6) ** 2,
    "5% wet days": lambda g: (g.random(1500) < 0.05) * g.exponential(size=1500),
    "Poisson(0.5)": lambda g: 1.0 * g.poisson(0.5, 300),
    "stream that runs dry": lambda g: (ar(g.normal(size=800), 0.8)[200:] + 1).clip(0),
    "rounded AR(0.7)": lambda g: ar(0.7 * g.normal(size=300), 0.7).round(),
    "coin": lambda g: 1.0 * (g.random(200) < 0.5),
    "uniform": lambda g: g.random(100),
    "two states": lambda g: (
        np.sign(ar(g.normal(size=400), 0.8)) + 0.2 * g.normal(size=400)
    ),
    "ARCH(0.5)": lambda g: simulate(500, garch=(0.5, 0), random_state=g),
    "AR(0.6) with GARCH": lambda g: simulate(
        1000, rho=0.6, garch=(0.08, 0.88), random_state=g
    ),
    "stochastic volatility": stochastic_volatility,
}


def pulses(rng, height):
    """One to four pulses of 2 to 20 values, among 400."""
    level = np.zeros(400)
    for start in rng.choice(np.arange(10, 370, 45), rng.integers(1, 5), replace=False):
        level[start : start + rng.integers(2, 21)] = height * rng.choice([-1, 1])
    return level


TIME = np.arange(400)
# Levels, in standard deviations of the noise. Each takes a generator.
LEVELS = {
    "logarithm, then flat": lambda _: 100 * np.log(np.minimum(TIME + 1, 200)),
    "square root": lambda _: 100 * np.sqrt(TIME),
    "hyperbola": lambda _: 2000 / (TIME + 4),
    "growth": lambda _: 100 * np.exp(TIME / 80),
    "bump": lambda _: 300 * np.exp(-(((TIME - 150) / 20) ** 2)),
    "pulses of 6": lambda g: pulses(g, 6),
    "pulses of 30": lambda g: pulses(g, 30),
    "step from 5 to 10": lambda _: np.repeat([5, 10], 200),
}


def blocks(rng):
    """Donoho and Johnstone's (1994) "blocks" signal in normal noise."""
    cuts = [0, 205, 267, 308, 472, 512, 820, 902, 1332, 1557, 1598, 1659, 2048]
    heights = [0, 1.46, -0.37, 0.73, -0.73, 1.1, -0.44, 0.33, 1.9, 0.77, 1.54, 0]
    return np.repeat(heights, np.diff(cuts)) + rng.normal(size=2048)


def rounded_ramp(rng, noise):
    """A level that creeps through twenty marks of a gauge. The noise is in steps."""
    return 0.029 * np.round(np.arange(2000) / 100 + rng.normal(0, noise, 2000))


def smooth_pulses(rng):
    """Ten heartbeats, each a peak and two slow waves, with little noise and a hum."""
    t = np.arange(6000)[:, None] - np.cumsum(rng.uniform(540, 660, 10))
    humps = (25, 0, 9), (-2, 80, 60), (3, 200, 50)
    beats = sum(size * np.exp(-(((t - at) / width) ** 2)) for size, at, width in humps)
    return beats.sum(1) + 0.06 * ar(rng.normal(size=6000), 0.95) + 0.8 * wave(6000, 20)
