"""The two laws of a value about the level of its regime.

Both are location families. A block's log spread is normal about its level, and an
observation's log size lies about the log scale of Student's t.
"""

import math
from dataclasses import dataclass

import numpy as np

from sktime_scalecp._common.typing import FloatArray


@dataclass(frozen=True)
class Normal:
    variance: float

    @property
    def information(self) -> float:
        """Fisher's information about the level, in one value."""
        return 1 / self.variance

    def log_density(self, deviations: FloatArray) -> FloatArray:
        return np.square(deviations) * (-0.5 / self.variance)

    def scores(self, deviations: FloatArray) -> FloatArray:
        """Return the derivatives of the log density by the level."""
        return deviations / self.variance

    def log_ratios(self, values: FloatArray, first: float, second: float) -> FloatArray:
        """Return each value's log likelihood at the first level, less the second's."""
        return (values - (first + second) / 2) * ((first - second) / self.variance)

    def fit(self, values: FloatArray) -> tuple[float, float]:
        """Return the likeliest level, and the log likelihood there."""
        level = float(values.sum()) / len(values)
        deviations = values - level
        return level, float(deviations @ deviations) * (-0.5 / self.variance)


@dataclass(frozen=True)
class LogStudent:
    """The law of ``log |T|``, where ``T`` has Student's t with ``df``."""

    df: float

    @property
    def information(self) -> float:
        return 2 * self.df / (self.df + 3)

    @property
    def constant(self) -> float:
        """The part of the log density that depends on ``df`` alone."""
        df = self.df
        return math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(df) / 2

    def log_density(self, deviations: FloatArray) -> FloatArray:
        tail = np.log1p(np.exp(2 * deviations) / self.df)
        return deviations - (self.df + 1) / 2 * tail + self.constant

    def scores(self, deviations: FloatArray) -> FloatArray:
        squares = np.exp(2 * deviations)
        return (self.df + 1) * squares / (self.df + squares) - 1

    def log_ratios(self, values: FloatArray, first: float, second: float) -> FloatArray:
        squares = np.exp(2 * values) / self.df
        ratios = (squares + math.exp(2 * second)) / (squares + math.exp(2 * first))
        return self.df * (first - second) + (self.df + 1) / 2 * np.log(ratios)

    def fit(self, values: FloatArray) -> tuple[float, float]:
        """Return the likeliest level, by Newton's method, and the log likelihood."""
        sizes, wanted = np.exp(values), len(values) / (self.df + 1)
        squares, level = sizes * sizes / self.df, math.log(sizes.sum() / len(values))
        for _ in range(100):
            shares = squares / (squares + math.exp(2 * level))
            total = float(shares.sum())
            slope = 2 * max(total - float(shares @ shares), 1e-12)
            step = min(max(math.log(total / wanted) * total / slope, -1), 1)
            level += step
            if abs(step) < 0.01:  # the error that remains is about its square
                break
        return level, float(self.log_density(values - level).sum())


Law = Normal | LogStudent
