"""Where a change lies between its neighbours, and how sure that is."""

from dataclasses import dataclass, replace

import numpy as np

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.survey import Change, Survey
from sktime_scalecp.locator._posterior import position_likelihood

_WHOLE_UP_TO = 20_000
_INFORMATION = 300.0  # a window reaches this far, over the squared log ratio
_LEAST_REACH = 150
_WILDEST = 7.0  # mean sizes
_HOTTEST = 1.5
_WEATHER_PARTS = 25
_PLAUSIBLE = -2.0  # a relative log likelihood
_VAGUE = 8  # blocks


@dataclass(frozen=True, eq=False)
class Place:
    """The log likelihood of each split from ``first`` on, and the likeliest."""

    first: int
    likelihood: FloatArray
    split: int

    @property
    def cdf(self) -> FloatArray:
        return _cdf(self.likelihood)

    @property
    def width(self) -> int:
        low, high = self.interval(self.split)
        return high - low

    def interval(self, split: int) -> tuple[int, int]:
        low, high = self.first + np.searchsorted(self.cdf, [0.025, 0.975])
        return min(int(low), split), max(int(high), split)

    def add_to(self, process: FloatArray, height: float, split: int) -> None:
        """Raise a process to ``height`` at ``split``, falling as the likelihood."""
        at = np.clip(split - self.first, 0, len(self.likelihood) - 1)
        drop = np.abs(self.likelihood - self.likelihood[at])
        near = process[self.first : self.first + len(drop)]
        np.maximum(near, height - drop, out=near)
        process[split] = max(process[split], height)


def place(
    survey: Survey, change: Change, start: int, stop: int, alternative: str
) -> Place:
    """Weigh the splits of the observations from ``start`` to ``stop``."""
    if stop - start < 4:
        return Place(change.split, np.zeros(1), change.split)
    if change.blocks:
        return _among_blocks(change, start, stop)
    if change.look == "step":  # the level says where, and the spread how far off
        likelihood, _ = position_likelihood(survey.sample.data[start:stop], alternative)
        return Place(start + 2, likelihood, change.split)
    span = start, stop
    x, split = (
        survey.about_zero,
        int(np.clip(survey.rough_place(change), start + 2, stop - 2)),
    )
    if change.look != "cusum" or stop - start > _WHOLE_UP_TO:
        # Far from the change there are only clusters that could draw it away.
        sizes = [
            np.abs(side).mean() + 1e-300 for side in (x[start:split], x[split:stop])
        ]
        contrast = np.log(sizes[1] / sizes[0]) ** 2
        reach = max(
            _LEAST_REACH, int(min(_INFORMATION / (contrast + 1e-9), 5 * _WHOLE_UP_TO))
        )
        start, stop = max(start, split - reach), min(stop, split + reach)
    wildest, margin = _WILDEST / (1 - survey.resting), 2
    if survey.has_weather or survey.intermittent:  # a dry start is no regime
        margin = max(2, (stop - start) // _WEATHER_PARTS)
    likelihood, temperature = position_likelihood(
        x[start:stop], alternative, margin, survey.kept, wildest
    )
    # Clusters far away widen the interval, but should not pull the best guess.
    sharp = likelihood * max(1, temperature / _HOTTEST)
    found = Place(start + margin, likelihood, start + margin + _median(sharp))
    if (step := survey.step) and step.plain:  # a jump shows its date better
        at = step.split - found.first
        if 0 <= at < len(likelihood) and likelihood[at] > _PLAUSIBLE:
            return replace(found, split=step.split)
    if (blocks := survey.blocks) and found.width > _VAGUE * len(x) / len(blocks):
        # The residuals hardly show this change. The data may show it better.
        rival = _among_blocks(replace(change, split=found.split, blocks=blocks), *span)
        return rival if 0 < 2 * rival.width < found.width else found
    return found


def _cdf(likelihood: FloatArray) -> FloatArray:
    mass = np.exp(likelihood - likelihood.max()).cumsum()
    return mass / mass[-1]


def _median(likelihood: FloatArray) -> int:
    return int(np.searchsorted(_cdf(likelihood), 0.5))


def _among_blocks(change: Change, start: int, stop: int) -> Place:
    """The blocks say roughly where, which sets the interval, and the values exactly."""
    blocks = change.blocks
    assert blocks is not None
    inside = blocks.within(start, stop)
    first, last = inside.start, inside.stop
    if last - first < 2:
        return Place(change.split, np.zeros(1), change.split)
    own = int(
        np.clip(np.searchsorted(blocks.starts, change.split), first + 1, last - 1)
    )
    splits = sorted({first, own, last} - {0, len(blocks)})
    weights = np.exp(blocks.profile(first, last, splits))
    edges = np.append(blocks.starts[inside], blocks.stops[last - 1])
    rough = np.interp(np.arange(start + 2, stop - 1), edges, [0, *weights, 0])
    rough = np.log(rough + 1e-300)
    exact, _ = position_likelihood(blocks.x[start:stop], "two-sided")
    # The values alone may prefer a place far away, so they only choose nearby.
    return Place(
        start + 2,
        rough,
        start + 2 + _median(np.where(rough > -3, rough + exact, -np.inf)),
    )
