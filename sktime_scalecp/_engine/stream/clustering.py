"""The volatility clustering that a monitor learns from its reference."""

from typing import NamedTuple

import numpy as np

from sktime_scalecp._algorithms import volatility
from sktime_scalecp._algorithms.order import median
from sktime_scalecp._common.typing import FloatArray

_FEWEST = 32
_FREEDOMS = 4.0, 16.0
_COST = 1.5  # in log likelihood, for the two parameters
_STRETCHES, _STRETCH = 4, 6000  # of a long reference, these tell enough


class Clustering(NamedTuple):
    persistence: float
    reaction: float

    @property
    def inflation(self) -> float:
        """The long-run variance of the sizes, in variances."""
        return (1 + self.reaction / (1 - self.persistence)) ** 2


def fit_clustering(errors: FloatArray) -> Clustering | None:
    """Return the likeliest GARCH(1, 1) with Student's law, if it is worth its cost."""
    n, sizes = len(errors), np.abs(errors - median(errors))
    moving = sizes > 1e-12 * sizes.max()
    if n < _FEWEST or not moving.any():
        return None
    # Exact ties would make a likelihood unbounded. The more often they alternate with
    # other values, the more coarsely those are known.
    floor = max((np.count_nonzero(np.diff(moving)) - 2) / (4 * moving.sum()), 1e-9)
    sizes = np.hypot(sizes / median(sizes[moving]), floor)
    squares = volatility.without_pulses(sizes) ** 2
    spans = np.array([[0, n]])
    if n > 2 * _STRETCHES * _STRETCH:
        starts = np.linspace(0, n - _STRETCH, _STRETCHES).astype(np.int64)
        spans = np.c_[starts, starts + _STRETCH]

    def steady(freedom: float) -> FloatArray:
        """Return each span's log likelihood, and its log variance."""
        parts = [squares[start:stop] for start, stop in spans]
        return np.transpose(
            [
                volatility.fit_regime(
                    part, np.log(part).mean() + 1.1, freedom, 0.0, 0.0, False
                )
                for part in parts
            ]
        )

    plain, means = max(map(steady, _FREEDOMS), key=lambda fits: fits[0].sum())
    # No weaker reaction can make up for a start that loses this much.
    hopeless = plain.sum() - 0.004 * np.diff(spans).sum() - 2
    top, point = volatility.fit_clustering(squares, spans, means.copy(), hopeless)
    worthwhile = top - plain.sum() > _COST
    return Clustering(*volatility.noise_at(point)[1:]) if worthwhile else None
