"""Stationary series put together at random from a memory, a law and a cycle."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr
from scipy.stats import gamma, poisson
from shapes import ar, wave

_BURN_IN = 200

# Each takes normal noise, and returns a series of about the same variance.
MEMORIES = {
    "independent": lambda e: e,
    "AR(0.3)": lambda e: ar(e, 0.3) * 0.95,
    "AR(0.5)": lambda e: ar(e, 0.5) * 0.87,
    "AR(0.7)": lambda e: ar(e, 0.7) * 0.71,
    "AR(0.85)": lambda e: ar(e, 0.85) * 0.53,
    "AR(-0.6)": lambda e: ar(e, -0.6) * 0.8,
    "moving sum": lambda e: lfilter([0.5] * 4, 1, e),
    "differenced": lambda e: lfilter([0.71, -0.71], 1, e),
    "AR(2)": lambda e: ar(e, 1.0, -0.5) * 0.65,
    "AR(0.8) in noise": lambda e: 0.42 * ar(e, 0.8) + 0.71 * e[::-1],
}
# Each turns a standard normal series into one of another law.
LAWS = {
    "normal": lambda z: z,
    "normal about 3": lambda z: 3 + z,
    "normal about 20": lambda z: 20 + z,
    "heavy tails": lambda z: np.sinh(z),
    "uniform": lambda z: 2 * ndtr(z) - 1,
    "log-normal(0.25)": lambda z: np.exp(0.25 * z),
    "log-normal(0.5)": lambda z: np.exp(0.5 * z),
    "log-normal(1)": np.exp,
    "centred log-normal(0.6)": lambda z: np.exp(0.6 * z) - 1.2,
    "exponential": lambda z: -np.log(ndtr(-z)),
    "gamma(0.4)": lambda z: gamma.isf(ndtr(-z), 0.4),
    "squared": np.square,
    "absolute": np.abs,
    "cut at 0": lambda z: (z + 0.6).clip(0),
    "30% wet": lambda z: (z - 0.5).clip(0) ** 1.5,
    "8% wet": lambda z: (z - 1.4).clip(0) ** 1.5,
    "Poisson(0.7)": lambda z: poisson.isf(ndtr(-z), 0.7),
    "Poisson(4)": lambda z: poisson.isf(ndtr(-z), 4),
    "rounded": np.round,
    "two humps": lambda z: z + np.tanh(3 * z),
}


@dataclass(frozen=True)
class Kind:
    """A stationary kind of series, and a change to make in it."""

    law: str
    memory: str
    n: int
    period: int  # of a cycle under the law; 0 for none
    factor: float
    place: float

    @classmethod
    def random(cls, rng):
        law = str(rng.choice(list(LAWS)))
        n = int(rng.choice([60, 120, 240, 500])) * (4 if "wet" in law else 1)
        return cls(
            law,
            str(rng.choice(list(MEMORIES))),
            n,
            int(rng.choice([0, 0, 0, 7, 12])),
            float(rng.choice([2, 2, 0.5])),
            float(rng.choice([0.3, 0.5, 0.5, 0.7])),
        )

    def __str__(self):
        cycle = f", period {self.period}" * bool(self.period)
        return (
            f"{self.law}, {self.memory}{cycle}, n = {self.n}, "
            f"{self.factor:g} at {self.place:g}"
        )

    def draw(self, rng):
        """Return a series with no change, and the same with the change."""
        z = MEMORIES[self.memory](rng.normal(size=self.n + 2 * _BURN_IN))
        z = z[_BURN_IN:-_BURN_IN]
        if self.period:
            z = 0.8 * z + 0.85 * wave(self.n, self.period)
        x = LAWS[self.law](z)
        return x, x * np.where(np.arange(self.n) < self.place * self.n, 1, self.factor)
