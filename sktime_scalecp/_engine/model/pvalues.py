"""From a view's statistic to its p-value, by a table simulated under no change."""

import math
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import numpy as np

from sktime_scalecp._common.typing import FloatArray


@cache
def _table(kind: str) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the logs of the counts of blocks, ``-log p``, and the statistics there."""
    head, *lines = files(__package__).joinpath("null.csv").read_text().splitlines()
    cells = [line.split(",") for line in lines]
    rows = np.array([row[1:] for row in cells if row[0] == kind], float)
    return (
        np.log(rows[:, 0]),
        -np.log(np.array(head.split(",")[2:], float)),
        rows[:, 1:],
    )


def surprise(statistic: float, count: int, kind: str) -> float:
    """Return ``-log p`` for a view of ``count`` blocks.

    Beyond the table, p falls as the reciprocal of the Bayes factor, which is as slowly
    as that of a variable with mean 1 can. A longer view takes the table's last row,
    which errs towards a larger p.
    """
    counts, surprises, statistics = _table(kind)
    place = float(np.interp(math.log(count), counts, np.arange(len(counts))))
    low, share = int(place), place % 1
    row = (1 - share) * statistics[low] + share * statistics[math.ceil(place)]
    return float(np.interp(statistic, row, surprises) + max(statistic - row[-1], 0))


def own_surprises(odds: Sequence[float], blocks: int) -> list[float]:
    """Return ``-log p`` of changes with these log odds given the others.

    Where there is no change, such odds have about the law of a calm view's statistic.
    They are halved, since a false change could turn up on either side of a true one.
    """
    kind = "noise without wander"
    return [surprise(one - math.log(2), blocks, kind) for one in odds]
