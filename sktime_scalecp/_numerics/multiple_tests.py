"""Several tests at once: adjusting their p-values, and dropping the weakest."""

from collections.abc import Callable, Sequence

import numpy as np

from sktime_scalecp._common.arrays import FloatArray


def holm(pvalues: FloatArray) -> FloatArray:
    order, adjusted = pvalues.argsort(), np.empty(len(pvalues))
    stepped = pvalues[order] * np.arange(len(pvalues), 0, -1)
    adjusted[order] = np.minimum(1, np.maximum.accumulate(stepped))
    return adjusted


def without_weakest(
    splits: Sequence[int], scores: Sequence[float], least: float
) -> list[int]:
    """Drop each change that scores below ``least``, and below both its neighbours."""
    ranked = [(score, i) for i, score in enumerate(scores)]
    return [
        split
        for i, split in enumerate(splits)
        if scores[i] >= least or ranked[i] > min(ranked[max(i - 1, 0) : i + 2])
    ]


def prune(
    splits: Sequence[int], judge: Callable[[Sequence[int]], list[float]], least: float
) -> tuple[list[int], list[float]]:
    """Drop changes, each neighbourhood's weakest first, until all score ``least``."""
    while True:
        scores = judge(splits)
        kept = without_weakest(splits, scores, least)
        if len(kept) == len(splits):
            return kept, scores
        splits = kept
