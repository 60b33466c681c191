"""Confirming changes with a user's own test, on windows around each.

The windows are as long as the series, half of it, a quarter and so on. Every length
gets an equal part of the level, and divides it among three windows for each that fits
in.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from sktime_scalecp._common.numbers import SMALLEST_PVALUE
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine import advice
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.model.partitions import prune
from sktime_scalecp._engine.model.posterior import fit_of
from sktime_scalecp._engine.model.search import Change
from sktime_scalecp._engine.model.survey import Survey
from sktime_scalecp.cusum import InfluenceCusum

_OVERLAP = 3
_CLUSTERED = 2.0  # a long-run variance, in scatters, that no window's test can see
_SHORTEST_WINDOW = 48  # a shorter one can hardly reach its small share of the level


def confirmed_changes(
    method: Method, survey: Survey, changes: list[Change], keep_all: bool
) -> tuple[list[Change], list[str], bool]:
    """Let the user's test judge the changes that the model proposes.

    Return the changes that pass or else the best one, the test's warnings, and whether
    it could have passed any.
    """
    method, x = method.two_sided(), survey.sample.untied(survey.x)
    whole = method.measure(x)
    judge = _judge(replace(method, cusum=InfluenceCusum()), x)
    found = {one.split: one for one in changes}
    least = -math.inf if keep_all else survey.critical
    splits, neg_log_ps = prune(list(found), judge, least)
    if changes and not splits:
        splits = [max(changes, key=lambda one: one.neg_log_p).split]
        neg_log_ps = judge(splits)
    if survey.noise and fit_of(survey.noise, ()).inflation > _CLUSTERED:
        neg_log_ps = [min(one, survey.neg_log_p) for one in neg_log_ps]
    reachable = method.calibration.smallest_pvalue() <= method.level
    return (
        [
            replace(found[k], neg_log_p=max(s, 0.0))
            for k, s in zip(splits, neg_log_ps, strict=True)
        ],
        advice.cusum_warnings(method, survey.sample, whole),
        reachable and advice.could_reject(whole, 0.0),
    )


def _judge(method: Method, x: FloatArray) -> Callable[[Sequence[int]], list[float]]:
    """Return a function from splits to ``-log p`` of each, given its neighbours."""
    n = len(x)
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
    def neg_log_p(start: int, stop: int) -> float:
        pvalue = method.calibrate(method.measure(x[start:stop]), method.level).pvalue
        adjusted = max(pvalue, SMALLEST_PVALUE) * multiplicity(stop - start)
        return -math.log(adjusted) + 1e-12

    def judge(splits: Sequence[int]) -> list[float]:
        bounds = [0, *splits, n]
        return [
            max(
                neg_log_p(max(left, k - reach), min(right, k + reach))
                for reach in [n, *(length // 2 for length in lengths[1:])]
            )
            for left, k, right in zip(bounds, bounds[1:], bounds[2:], strict=False)
        ]

    return judge
