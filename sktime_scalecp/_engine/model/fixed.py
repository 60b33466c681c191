"""The best partition with a given number of changes, significant or not."""

import bisect
import heapq
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.model.changes import on_observations, placer
from sktime_scalecp._engine.model.evidence import change_chances
from sktime_scalecp._engine.model.partitions import PartitionSearch, without_weakest
from sktime_scalecp._engine.model.places import Place
from sktime_scalecp._engine.model.search import Change, capped, judge, placed
from sktime_scalecp._engine.model.sharp import Observations
from sktime_scalecp._engine.model.survey import Survey


def best_partition(survey: Survey, count: int, min_size: int) -> list[Change]:
    """Return exactly ``count`` changes, with ``min_size`` values in each regime."""
    n = survey.size
    if count and (count + 1) * min_size > n:
        raise ValueError(
            f"n_changes={count} needs {(count + 1) * min_size:,} observations with "
            f"min_size={min_size}, but there are {n:,}; lower either"
        )
    if not (survey.noise and count):
        even = np.arange(1, count + 1) * n // (count + 1)
        return [Change(k, 0.0, Place(1, np.zeros(n - 1), k)) for k in even.tolist()]
    changes = survey.changes
    if len(changes) != count or not survey.significant:
        changes = _in_data(survey, count) or _in_observations(survey, count, min_size)
    splits = _with_room([one.split for one in changes], min_size, n)
    return [
        Change(split, max(one.neg_log_p, 0.0), one.place)
        for split, one in zip(splits, changes, strict=True)
    ]


def _in_data(survey: Survey, count: int) -> list[Change]:
    """Return the changes in the long blocks, if those show more, and are enough."""
    data = survey.data
    if not (
        data and survey.data_leads and count < len(data.view.y) // data.search.shortest
    ):
        return []
    steps = _exactly(data.search, change_chances(data.search), count)
    neg_log_ps = capped(judge(data, steps), survey.neg_log_p)
    return placed(data, steps, neg_log_ps, placer(survey, data))


def _in_observations(survey: Survey, count: int, min_size: int) -> list[Change]:
    observations = survey.observations or Observations.of(
        survey.x, survey.sample, survey.wander
    )
    search = PartitionSearch(observations.marginals.logs, observations.law, min_size)
    splits = _exactly(search, observations.marginals.change_chances(), count)
    neg_log_ps = observations.judge(splits, observations.temperature(splits))
    return on_observations(survey, observations, splits, neg_log_ps)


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
        splits = _with_room(splits, search.shortest, search.n)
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


def _with_room(splits: Sequence[int], shortest: int, n: int) -> list[int]:
    """Push the changes apart, until each regime has ``shortest`` values."""
    needed = shortest * np.arange(1, len(splits) + 1)
    spare = np.maximum.accumulate(np.subtract(splits, needed))
    return (needed + spare.clip(0, n - shortest - needed[-1])).tolist()
