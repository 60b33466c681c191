"""Changes in the correlations, from each row's direction alone.

A row is divided by its length, which heavy tails, outlying rows and a common volatility
all act on. The products of its entries are then summed in blocks, which short
dependence does not span.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import kolmogi, kolmogorov

from sktime_scalecp._algorithms.bridges import kiefer_point, kiefer_tail
from sktime_scalecp._common.typing import FloatArray

_MOST_BLOCKS, _SHORTEST_BLOCK = 100, 5
_MOST_COUNTED = 2000  # bridges; more only make the law narrower


@dataclass(frozen=True, eq=False)
class Look:
    """One test. Its p-value is divided by its share of the level, and ``scores`` has
    for each row a number whose mean shifts at the change."""

    name: str
    kind: str
    pvalue: float
    critical_value: float
    process: FloatArray
    scores: FloatArray


def directions(z: FloatArray) -> FloatArray:
    """Return rows of length ``sqrt(d)``, with no entry dominant; 0 where missing."""
    filled = np.nan_to_num(z)
    counts = (~np.isnan(z)).sum(axis=1)
    lengths = np.sqrt(np.einsum("ij,ij->i", filled, filled) / np.maximum(counts, 1))
    filled /= np.where(lengths > 0, lengths, 1)[:, None]
    return np.clip(filled, -2.5, 2.5, out=filled)


def pair_looks(
    u: FloatArray, present: np.ndarray, level: float, shares: tuple[float, float]
) -> list[Look]:
    """Test all correlations together, and each on its own; ``u`` are directions."""
    n, d = u.shape
    count = min(_MOST_BLOCKS, n // _SHORTEST_BLOCK, 2 * math.isqrt(n))
    if d < 3 or count < 8:
        return []
    edges, (first, second) = (
        np.linspace(0, n, count + 1).astype(int),
        np.triu_indices(d, 1),
    )
    sums, sizes = (
        np.array(
            [
                (block.T @ block)[first, second]
                for block in np.split(values, edges[1:-1])
            ]
        )
        for values in (u, present.astype(np.float32))
    )
    sums -= sizes * (sums.sum(axis=0) / np.maximum(sizes.sum(axis=0), 1))
    sums /= np.sqrt(np.square(sums).sum(axis=0) * count / (count - 1)) + 1e-300
    # Each pair's bridge now has unit variance.
    bridges = np.vstack([np.zeros(len(first)), sums.cumsum(axis=0)])

    def on_rows(heights: FloatArray) -> FloatArray:
        return np.interp(np.arange(n), edges, heights)

    # Their sum of squares is like that of fewer independent bridges. How many, the
    # products of different blocks tell.
    gram = sums @ sums.T
    apart = gram[~np.eye(count, dtype=bool)]
    effective = int(
        np.clip(
            np.trace(gram) ** 2 / (count**2 * apart.var() + 1e-300), 1, _MOST_COUNTED
        )
    )
    heights = np.square(bridges).mean(axis=1) * effective
    weights = np.zeros((d, d))
    weights[first, second] = bridges[heights.argmax()]
    together = Look(
        "all correlations",
        "correlation",
        kiefer_tail(heights.max(), effective) / shares[0],
        kiefer_point(level * shares[0], effective),
        on_rows(heights),
        np.einsum("ij,ij->i", u @ weights, u),
    )
    pair = int(np.abs(bridges).max(axis=0).argmax())
    heights, factor = np.abs(bridges[:, pair]), len(first) / shares[1]
    alone = Look(
        "one correlation",
        "correlation",
        float(kolmogorov(heights.max())) * factor,
        float(kolmogi(level / factor)),
        on_rows(heights),
        u[:, first[pair]] * u[:, second[pair]],
    )
    return [together, alone]
