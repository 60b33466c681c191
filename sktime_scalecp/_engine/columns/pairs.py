"""Scores for the correlations, from each row's direction alone.

A row is divided by its length, which heavy tails, outlying rows and a common volatility
all act on. The products of its entries then move with the correlations only.
"""

import numpy as np

from sktime_scalecp._common.typing import FloatArray


class Products:
    """The products of pairs of the columns of ``z``.

    The columns have similar scales, and NaN where a value is missing.
    """

    def __init__(self, z: FloatArray) -> None:
        self.known, u = (~np.isnan(z)).astype(float), np.nan_to_num(z)
        lengths = np.sqrt(np.einsum("ij,ij->i", u, u) / self.known.sum(axis=1).clip(1))
        u /= np.where(lengths > 0, lengths, 1)[:, None]
        self.u = np.clip(u, -2.5, 2.5, out=u)
        self.usual = u.T @ u / (self.known.T @ self.known).clip(1)
        self.first, self.second = np.triu_indices(z.shape[1], 1)

    def weighted(self, weights: FloatArray) -> FloatArray:
        """Return each row's weighted mean over the pairs. A missing one is as usual."""
        matrix = np.zeros_like(self.usual)
        matrix[self.first, self.second] = weights / (np.abs(weights).sum() or 1.0)
        seen = np.einsum("ij,ij->i", self.u @ matrix, self.u)
        usual = self.known @ (matrix * self.usual)
        return seen - np.einsum("ij,ij->i", usual, self.known)

    def of_pair(self, pair: int) -> FloatArray:
        both = [self.first[pair], self.second[pair]]
        present = self.known[:, both].all(axis=1)
        return np.where(present, self.u[:, both].prod(axis=1), np.nan)

    def in_blocks(self, count: int) -> tuple[FloatArray, FloatArray]:
        """Return each pair's centred sums over blocks, in their norm, and that norm."""
        cuts = np.linspace(0, len(self.u), count + 1).round().astype(int)[1:-1]
        sums = np.array(
            [
                (u.T @ u - known.T @ known * self.usual)[self.first, self.second]
                for u, known in zip(
                    np.split(self.u, cuts), np.split(self.known, cuts), strict=True
                )
            ]
        )
        norms = np.linalg.norm(sums, axis=0)
        norms[norms < 1e-9] = np.inf
        return sums / norms, norms


def components(sums: FloatArray, count: int) -> FloatArray:
    """Return the contrasts among the pairs in which the blocks differ most.

    They do not depend on the blocks' order, so that order can still be tested.
    """
    contrasts = sums - sums.mean(axis=1, keepdims=True)
    _, vectors = np.linalg.eigh(contrasts @ contrasts.T)
    return vectors[:, -count:].T @ contrasts
