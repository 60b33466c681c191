"""What changed at each change, and by how much: the whole series, or a part of it.

If the filter shrinks the data by the same factor on both sides, the series changed as a
whole, and the residuals give the more precise ratio. If not, the data speak for
themselves, so that the answer agrees with their plot.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from sktime_scalecp._algorithms import harmonics
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.intervals import LogRatio, Side, log_ratio, side_of
from sktime_scalecp._engine.sample import in_terms_of, ratio_of
from sktime_scalecp._engine.survey import Survey
from sktime_scalecp.prefilter._periods import rows_in_a_step

_SURE = 0.999  # that the filter's factor differs
_DOUBTFUL, _UNSEEN = 1.5, 2.0  # standard errors, if the plot shows the reverse, or less
_VISIBLE = 0.1  # a log ratio that a plot shows
_MINOR = 0.5  # a part that changed by less than this share of the other "did not"


@dataclass(frozen=True)
class Size:
    before: float
    after: float
    changed: str
    of_data: bool  # whether the ratio is the data's, and not the residuals'
    visible: float  # how plainly the plot shows it

    @property
    def ratio(self) -> float:
        return ratio_of(self.after, self.before)


class Sizing:
    """The regimes between some splits. ``in_swings`` flags those that blocks found."""

    def __init__(
        self, survey: Survey, splits: Sequence[int], in_swings: Sequence[bool]
    ) -> None:
        self.survey, self.sample, self.blocks = survey, survey.sample, survey.blocks
        self.bounds = [0, *splits, len(survey.x)]
        self.lengths, scale = np.diff(self.bounds), survey.method.scale
        self.x = self._without_leftover_cycles() if survey.has_cycle else survey.x
        self.noise = self.data = self.sample.spreads(scale, self.x, splits)
        if self.sample.data is not survey.x:
            self.data = self.sample.spreads(scale, self.sample.data, splits)
        self.common = in_terms_of(self.noise, self.data, self.lengths)
        self.sizes = [self._size(i, flag) for i, flag in enumerate(in_swings)]
        self._sides: dict[tuple[int, bool], Side | None] = {}

    def _without_leftover_cycles(self) -> FloatArray:
        """One cycle was fitted to all regimes. Take out what each has of its own."""
        x, calendar = self.survey.x, self.sample.calendar
        if calendar is None or len(self.bounds) == 2:
            return x
        x = x.copy()
        for period in np.array(self.sample.filtered.periods) / rows_in_a_step(calendar):
            frequency, pairs = 2 * math.pi / period, max(1, min(4, int(period / 2)))
            for a, b in pairwise(self.bounds):
                times = calendar.times[a:b] - calendar.times[a]
                if times[-1] >= 2 * period and b - a >= 12 * pairs:
                    factor = harmonics.triangle(
                        x[a:b], times, np.ones(b - a), frequency, pairs
                    )
                    x[a:b] -= harmonics.wave_at(
                        times, frequency, harmonics.coefficients(factor, pairs)
                    )
        return x

    @cached_property
    def _block_splits(self) -> list[int]:
        assert self.blocks is not None
        return self.blocks.nearest(self.bounds[1:-1])

    @cached_property
    def _gains(self) -> tuple[FloatArray, float, float]:
        """Each block's log factor from noise to data, with its variance and freedom."""
        assert self.blocks is not None
        gains = replace(self.blocks, relative_to=self.x)
        return gains.values, *gains.variance(self._block_splits)

    @cached_property
    def _contrasts(self) -> FloatArray:
        """How plainly all the data after each split differ from all before it."""
        logs = np.log(self.data.clip(max(1e-4 * self.data.max(), 1e-300)))
        n, before = self.bounds[-1], np.array(self.bounds[1:-1], float)
        sums = ((logs @ self.lengths / n - logs) * self.lengths).cumsum()[:-1]
        return sums * np.sqrt(n / (before * (n - before)))

    def _blocks_around(self, i: int) -> tuple[slice, slice] | None:
        if not self.blocks:
            return None
        left, right = (self.blocks.within(*self.bounds[j : j + 2]) for j in (i, i + 1))
        return (
            (left, right)
            if left.stop > left.start and right.stop > right.start
            else None
        )

    def _size(self, i: int, in_swings: bool) -> Size:
        noise, data = (
            _log_ratio(*scales[i : i + 2]) for scales in (self.noise, self.data)
        )
        differs = self.survey.has_cycle
        if sides := self._blocks_around(i):
            gains, variance, freedom = self._gains
            step = gains[sides[1]].mean() - gains[sides[0]].mean()
            error = _step_error(variance, sides)
            differs = abs(step) > max(_VISIBLE, stdtrit(freedom, _SURE) * error)
            # An answer that the plot would contradict needs less proof to be dropped.
            if noise * data < _MINOR * noise**2 and abs(data - noise) > 2 * _VISIBLE:
                needed = _DOUBTFUL if noise * data < 0 else _UNSEEN
                differs = differs or -step * math.copysign(1, noise) > needed * error
        if not (differs or in_swings):
            changed, scales = "scale", self.common
        elif noise * data < 0 and abs(data) > _VISIBLE:
            changed, scales = "swing", self.data
        elif abs(data) < _MINOR * abs(noise):
            changed, scales = "noise", self.noise
        else:
            minor = differs and abs(noise) < _MINOR * abs(data)
            changed, scales = "swing" if minor else "scale", self.data
        before, after = self.lengths[i : i + 2]
        visible = min(max(abs(data), _MINOR * abs(noise)), 10) * math.sqrt(
            before * after / (before + after)
        )
        visible = max(visible, float(np.sign(data) * self._contrasts[i]))
        of_data = scales is self.data and self.data is not self.noise
        return Size(float(scales[i]), float(scales[i + 1]), changed, of_data, visible)

    @property
    def is_of_noise(self) -> bool:
        return bool(self.sizes) and all(size.changed == "noise" for size in self.sizes)

    @property
    def scales(self) -> FloatArray:
        """A scale for each regime, all of one kind."""
        if self.is_of_noise:
            return self.noise
        plain = all(size.changed == "scale" and not size.of_data for size in self.sizes)
        return self.common if plain else self.data

    def noise_on_rows(self) -> FloatArray:
        return self.sample.on_rows(self.x * self.sample.unit, np.nan)

    def _side(self, j: int, of_data: bool) -> Side | None:
        if (j, of_data) not in self._sides:
            x = (self.sample.data if of_data else self.x)[
                slice(*self.bounds[j : j + 2])
            ]
            self._sides[j, of_data] = side_of(self.survey.method, x)
        return self._sides[j, of_data]

    def log_ratio(self, i: int) -> LogRatio:
        size, sides = self.sizes[i], self._blocks_around(i)
        if size.of_data and sides and self.blocks and 0 < size.ratio < math.inf:
            variance, freedom = self.blocks.variance(self._block_splits)
            error = _step_error(variance, sides)
            return math.log(size.ratio), error, freedom
        estimate, error, freedom = log_ratio(
            self._side(i, size.of_data), self._side(i + 1, size.of_data)
        )
        return (
            _log_ratio(size.before, size.after) if error < math.inf else estimate,
            error,
            freedom,
        )


def _step_error(variance: float, sides: tuple[slice, slice]) -> float:
    """Return the standard error of the difference between two sides' block means."""
    return math.sqrt(variance * sum(1 / (s.stop - s.start) for s in sides))


def _log_ratio(before: float, after: float) -> float:
    return math.log(min(max(ratio_of(float(after), float(before)), 1e-300), 1e300))
