"""Confirming changes with a user's own test, on windows around each.

The windows are as long as the series, half of it, a quarter and so on. Every length
gets an equal part of the level, and divides it among three windows for each that fits
in.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from sktime_scalecp._engine.partition import prune
from sktime_scalecp._engine.survey import Change, Survey
from sktime_scalecp.cusum import InfluenceCusum

_OVERLAP = 3
_SHORTEST_WINDOW = 48  # a shorter one can hardly reach its small share of the level


def confirmed_changes(survey: Survey) -> list[Change]:
    """Return the changes that the test confirms, or else the best candidate."""
    method, x, n = (
        replace(survey.method, cusum=InfluenceCusum()),
        survey.x,
        len(survey.x),
    )
    lengths = [n]

    def multiplicity(length: int) -> int:
        return len(lengths) * (1 + round(_OVERLAP * (n - length) / length))

    while lengths[-1] // 2 >= _SHORTEST_WINDOW:
        lengths.append(lengths[-1] // 2)
    # Resampling has a smallest p-value; lengths it cannot serve get no share.
    floor = method.calibration.smallest_pvalue()
    while len(lengths) > 1 and floor * multiplicity(lengths[-1]) > method.level:
        lengths.pop()

    @cache
    def strength(start: int, stop: int) -> float:
        pvalue = method.calibrate(method.measure(x[start:stop]), method.level).pvalue
        return -math.log(max(pvalue, 1e-300) * multiplicity(stop - start)) + 1e-12

    def judge(splits: Sequence[int]) -> list[float]:
        bounds = [0, *splits, n]
        return [
            max(
                strength(max(left, k - reach), min(right, k + reach))
                for reach in [n, *(length // 2 for length in lengths[1:])]
            )
            for left, k, right in zip(bounds, bounds[1:], bounds[2:], strict=False)
        ]

    if (partition := survey.partition) is None:
        return [Change(n // 2, strength(0, n), "windows")]
    if partition.around_one.reaction and partition.margin < survey.needed:
        return [
            Change(partition.single, partition.margin, "regimes")
        ]  # it is clustering
    splits, strengths = prune(partition.splits, judge, survey.needed)
    if not splits:
        splits, strengths = [partition.single], judge([partition.single])
    return [Change(k, s, "windows") for k, s in zip(splits, strengths, strict=True)]
