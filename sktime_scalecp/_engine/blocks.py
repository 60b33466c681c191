"""The spread of the data themselves, a block at a time.

A block holds whole cycles. So seasons, skew, zeros and short autocorrelation need no
model: the logs of the blocks' Gini mean differences are a short, nearly normal series,
and a change in the size of what a filter removes is a shift in their mean.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from sktime_scalecp._algorithms.order import median, running_median, winsorize
from sktime_scalecp._algorithms.proposals import propose
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._engine.partition import Bounds, Margins, Penalty, prune
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp.prefilter._periods import rows_in_a_step

_FEWEST, _SHORTEST = 4, 2  # blocks in a series, and in a regime
_FEWEST_VALUES = 10  # in a block, not counting those at rest
_FURTHER = 3.5  # the penalty for each change after the first
_MEMORY_COST = 2.0  # in log likelihood, for correlation between the blocks
_MEDIAN_STEP = 0.954  # of independent standard normal values
_ROUGH = 1.2
_CLIP = 2.5  # standard deviations from the running median


@dataclass(frozen=True, eq=False)
class Blocks:
    """Block ``j`` holds the observations from ``starts[j]`` to ``stops[j]``."""

    x: FloatArray
    starts: IntArray
    stops: IntArray
    slow_phases: list[FloatArray]  # of each season that is longer than a block
    relative_to: FloatArray | None = None  # values whose spread is divided out
    kept: float = (
        1.0  # the share below the clip; of skewed values, the top is all noise
    )

    @classmethod
    def of(cls, sample: Sample, episode: float) -> "Blocks | None":
        """Cut blocks that each hold an ``episode``; None if there are too few."""
        swings, calendar = sample.filtered.swings, sample.calendar
        if swings is None or calendar is None or not swings.any():
            return None
        times, n = calendar.times - calendar.times[0], len(swings)
        span = times[-1] + 1
        moving = max(np.count_nonzero(swings), 1)
        periods = [p / rows_in_a_step(calendar) for p in sample.filtered.periods]
        cycle = max((p for p in periods if p * _FEWEST <= span * 1.02), default=1.0)
        wanted = max(_FEWEST_VALUES * span / moving, 0.7 * math.sqrt(n) * span / n)
        if cycle < 2 * wanted:  # a longer one holds its episodes
            wanted = max(wanted, episode * span / n)
        length = cycle * max(1, round(wanted / cycle))
        edges = np.searchsorted(times, np.arange(0, span + length, length) - 0.5)
        starts, stops = edges[:-1], edges[1:]
        counts = stops - starts
        full = counts >= max(4, 0.35 * np.quantile(counts[counts > 0], 0.75))
        if full.sum() < _FEWEST:
            return None
        # A block with a long hole has missed a part of the cycle.
        origins = np.arange(len(starts))[full] * length
        starts, stops = starts[full], stops[full]
        gaps = np.diff(times, append=times[-1])
        gaps[stops - 1] = 0
        holes = np.maximum.reduceat(np.append(gaps, 0), np.c_[starts, stops].ravel())[
            ::2
        ]
        holes = np.maximum(
            holes, times[starts] - origins + (origins + length - times[stops - 1])
        )
        whole = holes <= np.median(holes) + max(0.15 * length, 2)
        if whole.sum() < _FEWEST:
            return None
        phases = [2 * np.pi * origins[whole] / p for p in periods if p > length]
        return cls(swings, starts[whole], stops[whole], phases)

    def __len__(self) -> int:
        return len(self.starts)

    def log_spreads(self, x: FloatArray) -> FloatArray:
        """Return the log of Gini's mean difference in each block, less slow seasons."""
        counts = (self.stops - self.starts)[:, None]
        ranks = np.arange(counts.max())
        inside = ranks < counts
        table = x[np.minimum(self.starts[:, None] + ranks, len(x) - 1)]
        table = np.where(inside, np.sort(np.where(inside, table, np.inf)), 0)
        if self.kept < 1:
            tops = np.take_along_axis(table, (counts * self.kept).astype(int), 1)
            table = np.minimum(table, tops) * inside
        spreads = (table * (2 * ranks + 1 - counts)).sum(axis=1) / (
            counts * (counts - 1)
        ).ravel()
        moving = spreads > 1e-9 * spreads.max()
        if not moving.any():
            return np.zeros(len(self))
        # Dry blocks have no log. The more of them, the less a small spread means.
        logs = np.log(
            spreads.clip(0)
            + median(spreads[moving]) * max(1 - moving.mean(), 1e-18) ** 0.5
        )
        if self.slow_phases:
            waves = [
                f(h * p)
                for p in self.slow_phases
                for h in (1, 2)
                for f in (np.cos, np.sin)
            ]
            design = np.transpose([*waves, np.ones(len(self))])
            logs = logs - design @ np.linalg.lstsq(design, logs, rcond=1e-6)[0]
        return logs

    @cached_property
    def values(self) -> FloatArray:
        """The log spreads, with those that an outlier has raised pulled in."""
        logs = self.log_spreads(self.x)
        if self.relative_to is not None:
            logs -= self.log_spreads(self.relative_to)
        if len(self) < 12 or self.kept < 1:  # then a high block is no outlier's work
            return logs
        middle, limit = (
            running_median(logs),
            _CLIP * median(np.abs(np.diff(logs))) / _MEDIAN_STEP,
        )
        return np.clip(logs, middle - limit, middle + limit) if limit else logs

    @property
    def penalty(self) -> Penalty:
        first = math.log(1 + 2 * math.log(len(self) / (2 * _SHORTEST - 1)))
        return Penalty(len(self), first, _FURTHER)

    def residuals(self, splits: Sequence[int]) -> FloatArray:
        values, bounds = self.values, [0, *splits, len(self)]
        lengths = np.diff(bounds)
        return values - np.repeat(
            np.add.reduceat(values, bounds[:-1]) / lengths, lengths
        )

    def _scatter(self, splits: Sequence[int]) -> tuple[float, float]:
        """Return the sum of squares within regimes, and its lag-1 correlation."""
        rest = self.residuals(splits)
        total = float(rest @ rest) + 1e-6 * len(self)
        return total, min(max(float(rest[1:] @ rest[:-1]) / total, 0.0), 0.99)

    def _freedom(self, changes: int) -> float:
        return max(len(self) - 1.5 - changes - 4 * len(self.slow_phases), 0.5)

    def margin(self, splits: Sequence[int]) -> float:
        """Return about ``-log p`` of a partition, if blocks may be autocorrelated."""
        half = self._freedom(len(splits)) / 2

        def likelihood(splits: Sequence[int]) -> float:
            total, rho = self._scatter(splits)
            return -half * math.log(total) + max(
                -half * math.log(1 - rho**2) - _MEMORY_COST, 0
            )

        return (
            likelihood(splits) - likelihood([]) - self.penalty((0, *splits, len(self)))
        )

    def variance(self, splits: Sequence[int]) -> tuple[float, float]:
        """Return a block's long-run variance in regimes, and its degrees of freedom."""
        total, rho = self._scatter(splits)
        freedom = self._freedom(len(splits))
        return total / freedom * (1 + rho) / (1 - rho), freedom

    def explained(self, bounds: Bounds) -> float:
        means = [self.values[a:b].mean() for a, b in pairwise(bounds)]
        overall = self.values[bounds[0] : bounds[-1]].mean()
        return float(np.diff(bounds) @ (np.array(means) - overall) ** 2)

    def judge(self, splits: Sequence[int]) -> Margins:
        variance, freedom = self.variance(splits)
        return self.penalty.margins(
            lambda bounds: (
                freedom / 2 * math.log1p(self.explained(bounds) / (variance * freedom))
            )
        )

    def profile(self, start: int, stop: int, splits: Sequence[int]) -> FloatArray:
        """Return the log likelihood of a change before each block but the first."""
        variance, freedom = self.variance(splits)
        rest = self.values[start:stop] - self.values[start:stop].mean()
        k = np.arange(1, stop - start)
        explained = rest.cumsum()[:-1] ** 2 * (stop - start) / (k * (stop - start - k))
        return (
            -freedom
            / 2
            * np.log1p((explained.max() - explained) / (variance * freedom))
        )

    def search(self) -> tuple[float, list[int]]:
        """Return the best partition's margin, and the blocks at which it changes."""
        values = self.values
        candidates, one = propose(
            (values - values.mean()) / (values.std() or 1.0), _SHORTEST
        )
        tried = [[one]]
        for _ in range(2):
            candidates = prune(candidates, self.judge(candidates), 0.0)[0]
            tried += [candidates] * bool(candidates)
        return max((self.margin(splits), splits) for splits in tried)

    def long_run_deviation(self, z: FloatArray, split: int) -> float:
        """Return the long-run deviation of ``z`` that the blocks' sums show."""
        sides = [side - side.mean() for side in np.split(z, [split])]
        sums = np.append(0, np.concatenate(sides).cumsum())
        totals = sums[self.stops] - sums[self.starts]
        counted = (self.stops - self.starts).mean() * (len(self) - 2)
        return math.hypot(*totals) / math.sqrt(counted)

    def inflation(self) -> float:
        """Return the blocks' variance over that of sampling, if it is surely more."""
        sizes = np.abs(winsorize(self.x, 0.97))
        length = (self.stops - self.starts).mean()
        sampling = sizes.std() / (sizes.mean() or 1.0) / math.sqrt(length)
        seen = median(np.abs(np.diff(self.values))) / _MEDIAN_STEP
        sure = 0 < (_ROUGH + 2 / math.sqrt(len(self))) * sampling < seen
        return float(seen / sampling) ** 2 if sure else 1.0

    def nearest(self, splits: Sequence[int]) -> list[int]:
        """Return the splits among the blocks that lie nearest to those of values."""
        return sorted({int(np.abs(self.starts - k).argmin()) for k in splits} - {0})

    def within(self, start: int, stop: int) -> slice:
        """Return the blocks that lie between two observations, or nearly."""
        slack = (self.stops - self.starts) // 4
        first = np.searchsorted(self.starts + slack, start)
        return slice(
            first, max(first, np.searchsorted(self.stops - slack, stop, "right"))
        )
