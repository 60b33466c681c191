"""Blocks of consecutive observations."""

import numpy as np

from sktime_scalecp._common.typing import FloatArray


def block_length(bandwidth: float, n: int) -> int:
    """Round a bandwidth to a length that fits into ``n`` values twice."""
    return max(1, min(round(bandwidth), n // 2))


def block_sums(x: FloatArray, length: int) -> FloatArray:
    """Return the sum of every run of ``length`` values."""
    sums = np.concatenate([[0.0], x.cumsum()])
    return sums[length:] - sums[:-length]
