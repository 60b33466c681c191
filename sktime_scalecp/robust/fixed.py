"""The best partition with a given number of changes, significant or not."""

import bisect
import heapq
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._selection import with_room
from sktime_scalecp.robust.abrupt import Observations
from sktime_scalecp.robust.analysis import Analysis
from sktime_scalecp.robust.evidence import change_chances
from sktime_scalecp.robust.partitions import PartitionSearch, without_weakest
from sktime_scalecp.robust.procedure import on_observations, placer
from sktime_scalecp.robust.search import Change, Place, capped, judge, placed


def best_partition(analysis: Analysis, count: int, min_size: int) -> list[Change]:
    """Return exactly ``count`` changes, with ``min_size`` values in each regime."""
    n = analysis.size
    if not (analysis.noise and count):
        even = np.arange(1, count + 1) * n // (count + 1)
        return [Change(k, 0.0, Place(1, np.zeros(n - 1), k)) for k in even.tolist()]
    changes = analysis.changes
    if len(changes) != count or not analysis.significant:
        changes = _in_data(analysis, count) or _in_observations(
            analysis, count, min_size
        )
    splits = with_room([one.split for one in changes], min_size, n)
    return [
        Change(split, max(one.neg_log_p, 0.0), one.place)
        for split, one in zip(splits, changes, strict=True)
    ]


def _in_data(analysis: Analysis, count: int) -> list[Change]:
    """Return the changes in the long blocks, if those show more, and are enough."""
    data = analysis.data
    if not (
        data
        and analysis.data_leads
        and count < len(data.blocking.y) // data.search.shortest
    ):
        return []
    steps = _exactly(data.search, change_chances(data.search), count)
    neg_log_ps = capped(judge(data, steps), analysis.neg_log_p)
    return placed(data, steps, neg_log_ps, placer(analysis, data))


def _in_observations(analysis: Analysis, count: int, min_size: int) -> list[Change]:
    observations = analysis.observations or Observations.of(
        analysis.x, analysis.sample, analysis.wander
    )
    search = PartitionSearch(observations.marginals.logs, observations.law, min_size)
    splits = _exactly(search, observations.marginals.change_chances(), count)
    neg_log_ps = observations.judge(splits, observations.temperature(splits))
    return on_observations(analysis, observations, splits, neg_log_ps)


def _exactly(search: PartitionSearch, chances: FloatArray, count: int) -> list[int]:
    """Add to the search's changes, or drop some. Then swap them while that helps."""

    def likelihood(splits: Sequence[int]) -> float:
        regimes = pairwise([0, *splits, search.n])
        return sum(search.fit(*regime)[1] for regime in regimes)

    splits = _more(search, _fewer(search, search.finest(chances), count), count)
    while len(splits) < count:  # No regime has room for two, so others must make way.
        bounds = [0, *splits, search.n]
        longest = int(np.diff(bounds).argmax())
        splits.insert(longest, (bounds[longest] + bounds[longest + 1]) // 2)
        splits = with_room(splits, search.shortest, search.n)
    while True:
        tries = (
            search.placed(splits),
            _fewer(search, _more(search, splits, count + 2), count),
            _more(search, _fewer(search, splits, max(count - 2, 0)), count),
        )
        best = max((one for one in tries if len(one) == count), key=likelihood)
        if likelihood(best) <= likelihood(splits):
            return splits
        splits = best


def _fewer(search: PartitionSearch, splits: list[int], count: int) -> list[int]:
    """Drop the changes that explain least, until there are at most ``count``."""
    while len(splits) > count:
        bounds = [0, *splits, search.n]
        gains = [
            search.fit(start, split)[1]
            + search.fit(split, stop)[1]
            - search.fit(start, stop)[1]
            for start, split, stop in zip(bounds, splits, bounds[2:], strict=False)
        ]
        # Up to half of the excess is dropped in one round. Ranks break ties in the
        # gains.
        ranks = np.argsort(np.argsort(gains)).tolist()
        least = (len(splits) - count + 1) // 2
        splits = search.placed(without_weakest(splits, ranks, least))
    return splits


def _more(search: PartitionSearch, splits: list[int], count: int) -> list[int]:
    """Add the changes that explain most, up to ``count``, while there is room."""
    splits, waiting = list(splits), list[tuple[float, int, int, int]]()

    def offer(start: int, stop: int) -> None:
        height, split = search.best_split(start, stop)
        if height >= 0:
            heapq.heappush(waiting, (-height, start, split, stop))

    for regime in pairwise([0, *splits, search.n]):
        offer(*regime)
    while waiting and len(splits) < count:
        _, start, split, stop = heapq.heappop(waiting)
        bisect.insort(splits, split)
        offer(start, split)
        offer(split, stop)
    return search.placed(splits)
