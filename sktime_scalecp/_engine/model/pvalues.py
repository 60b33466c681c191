"""From a view's statistic to its p-value, by a table that was simulated under no change."""

import math
from functools import cache
from importlib.resources import files

import numpy as np

from sktime_scalecp._common.typing import FloatArray


@cache
def _table(of_data: bool, wanders: bool) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the logs of the counts of blocks, ``-log p``, and the statistics there."""
    head, *lines = files(__package__).joinpath("null.csv").read_text().splitlines()
    rows = np.array([line.split(",") for line in lines], float)
    rows = rows[(rows[:, 0] == of_data) & (rows[:, 1] == wanders)]
    pvalues = np.array(head.split(",")[3:], float)
    return np.log(rows[:, 2]), -np.log(pvalues), rows[:, 3:]


def surprise(statistic: float, count: int, of_data: bool, wanders: bool) -> float:
    """Return ``-log p`` for a view of ``count`` blocks.

    Beyond the table, p falls as the reciprocal of the Bayes factor, which is as slowly
    as that of a variable with mean 1 can. A longer view takes the table's last row,
    which errs towards a larger p.
    """
    counts, surprises, statistics = _table(of_data, wanders)
    place = float(np.interp(math.log(count), counts, np.arange(len(counts))))
    low, share = int(place), place % 1
    row = (1 - share) * statistics[low] + share * statistics[math.ceil(place)]
    return float(np.interp(statistic, row, surprises) + max(statistic - row[-1], 0))
