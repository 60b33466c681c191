"""The one description of a series' regimes, from which its words and its plot come."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.numbers import counted
from sktime_scalecp.results import text as _text
from sktime_scalecp.results.text import label_text

# These two are judgements of what a reader of the plot would say.
# A step or an episode with more of the log scale's variance than this is the story.
_MOST = 2 / 3
_FLOOR = 0.25  # of the usual scale; quieter regimes all look flat
_MOST_ENDS = 200  # the largest changes, among which an episode's ends are sought


class ListedChange(NamedTuple):
    row: int
    ratio: float
    changed: str | None


class Stretch(NamedTuple):
    """Some rows, with their mean scale over the usual one."""

    start: int
    stop: int
    ratio: float


@dataclass(frozen=True, eq=False)
class Story:
    """Regime ``j`` runs from row ``bounds[j]`` to the next, and has ``scales[j]``.

    ``changes`` are those that are reported, first the one that most divides the record.
    A one-sided search also cuts the regimes at changes that it does not report.
    """

    labels: pd.Index
    bounds: list[int]
    scales: FloatArray
    noises: FloatArray  # each regime's step-to-step noise
    changes: list[ListedChange]
    pattern: str | None
    curve: FloatArray | None  # the scale at each row, if the model saw it vary
    episodes: list[tuple[int, int]]  # the start and the stop of each
    of_noise: bool  # whether the scales and the curve are those of the noise
    seasonal: bool

    def label(self, row: int) -> str:
        return label_text(self.labels[row])

    def span(self, stretch: Stretch) -> str:
        return f"{self.label(stretch.start)} to {self.label(stretch.stop - 1)}"

    def subject(self, changed: str | None = None) -> str:
        """Name what changed. By default, that is what the scales measure."""
        if changed == "swing":
            return (
                f"the size of the {'cycle' if self.seasonal else 'slow oscillations'}"
            )
        noise = changed == "noise" if changed else self.of_noise
        return "the step-to-step noise" if noise else "the scale"

    @cached_property
    def drift(self) -> float:
        """The ratio from start to end, along a straight line through the log scale."""
        assert self.curve is not None
        places = np.linspace(0, 1, len(self.curve))
        return float(np.exp(np.polyfit(places, np.log(self.curve.clip(1e-300)), 1)[0]))

    @property
    def slight(self) -> bool:
        ratios = [one.ratio for one in self.changes]
        if self.pattern == "drift":
            ratios = [self.drift]
        return bool(ratios) and max(map(_text.factor_of, ratios)) <= _text.SLIGHT

    def extreme(self, side: int) -> Stretch:
        """Return the episode or regime where the scale is highest (1) or lowest (-1).

        If that is neither, it is the one row.
        """
        curve = self.curve
        if curve is None:
            curve = self.scales.repeat(np.diff(self.bounds))
        peak = int(np.argmax(side * curve))
        cut = self.bounds[2:] and self.pattern != "drift"
        stretches = [*self.episodes, *(pairwise(self.bounds) if cut else ())]
        start, stop = next(
            (one for one in stretches if one[0] <= peak < one[1]), (peak, peak + 1)
        )
        usual = np.median(curve) or curve.mean()
        return Stretch(start, stop, float(curve[start:stop].mean() / usual))

    def sentence(self, but: str = "") -> str:
        """Sum up the changes. ``but`` is a clause on measures that went against one.

        A size is that of a listed change, unless the stretches compared are named.
        """
        count = len(self.changes)
        if self.pattern == "drift":
            return f"{self._drifts()}: it {self.course()}"
        if count == 1 or count < len(self.scales) - 1:
            return self._of_the_first(but)
        if self.slight:
            most = max((one.ratio for one in self.changes), key=_text.factor_of)
            return (
                f"{self.subject()} changed slightly {_times(count)}, by at most "
                f"{_text.percent_text(most)}"
            )
        return self._of_several()

    def sentence_on_the_first(self, but: str = "") -> str:
        """Sum up the changes with the size of the first alone."""
        first, count = self.changes[0], len(self.changes)
        move = _text.move_text(first.ratio, self.slight)
        if self.pattern == "drift":
            sides = f"from before {self.label(first.row)} to after"
            return f"{self._drifts()}: it {move} {sides}"
        if 1 < count == len(self.scales) - 1 and not self.slight:
            stretch = self._main_stretch()[2]
            if stretch and first.row in stretch[:2] and stretch.stop < self.bounds[-1]:
                end = "start" if first.row == stretch.start else "end"
                return (
                    f"{self._episode(stretch)}: {self.subject(first.changed)} {move} "
                    f"at its {end}{_others(count - 2)}"
                )
        return self._of_the_first(but)

    def course(self) -> str:
        """Say how far a drift went."""
        return f"{_text.move_text(self.drift, self.slight)} from start to end"

    def _drifts(self) -> str:
        return f"{self.subject()} drifts {'up' if self.drift > 1 else 'down'}"

    def _episode(self, stretch: Stretch) -> str:
        kind = "loud" if stretch.ratio > 1 else "quiet"
        return f"a {kind} episode from {self.span(stretch)}"

    def _of_the_first(self, but: str) -> str:
        first, others = self.changes[0], len(self.changes) - 1
        move = _text.move_text(first.ratio, self.slight)
        text = f"{self.subject(first.changed)} {move} at {self.label(first.row)}"
        return text + (_others(others) or but)

    def _main_stretch(self) -> tuple[str, FloatArray, Stretch | None]:
        """Return what mostly changed, its scales, and the stretch that tells most."""
        subject, scales = self.subject(), self.scales
        moves = np.log([_text.factor_of(one.ratio) for one in self.changes])
        of_noise = np.array([one.changed == "noise" for one in self.changes])
        if moves[of_noise].sum() > moves[~of_noise].sum():
            subject, scales = self.subject("noise"), self.noises
        main = self.bounds.index(self.changes[0].row)
        first, last = _main_regimes(scales, np.array(self.bounds), main)
        if first == last:
            return subject, scales, None
        inside = np.isin(np.arange(len(scales)), range(first, last))
        own, rest = (
            float(np.average(scales[part], weights=np.diff(self.bounds)[part]))
            for part in (inside, ~inside)
        )
        ratio = own / rest if rest else np.inf
        return subject, scales, Stretch(self.bounds[first], self.bounds[last], ratio)

    def _of_several(self) -> str:
        """Tell of a step or an episode if that is most of it, and else of the range."""
        (subject, scales, stretch), count = self._main_stretch(), len(self.changes)
        if not stretch:
            loudest, quietest = (
                self.span(Stretch(self.bounds[j], self.bounds[j + 1], 1.0))
                for j in (scales.argmax(), scales.argmin())
            )
            rest = f"and zero from {quietest}"
            if scales.all():
                rest = f"at {_text.factor_text(_range(scales))} times its quietest"
            return (
                f"{subject} changed {_times(count)}; it was loudest from "
                f"{loudest}, {rest}"
            )
        size = _text.standing_text(stretch.ratio) if stretch.ratio < np.inf else "above"
        if stretch.stop == self.bounds[-1]:
            return (
                f"{subject} changed {_times(count)}; from {self.label(stretch.start)} "
                f"on it is {size} that of all the time before"
            )
        return (
            f"{self._episode(stretch)}, with {subject} {size} that of the rest"
            f"{_others(count - 2)}"
        )

    def on_wander(self) -> str:
        """Say how far a scale without a reported change varies, and where it peaks."""
        assert self.curve is not None
        peak = self.extreme(1)
        where = f"from {self.span(peak)}"
        if peak.stop == peak.start + 1:
            where = f"at {self.label(peak.start)}"
        size = _text.factor_text(_range(self.curve))
        return f"{self.subject()} varies {size}-fold, and is loudest {where}"


def _main_regimes(scales: FloatArray, bounds: IntArray, main: int) -> tuple[int, int]:
    """Return the first regime and the one after the last, of the stretch that differs.

    That is all from regime ``main`` on, or else the best episode, if two scales then
    explain most of the log scale's variance. Otherwise it is empty.
    """
    lengths, n = np.diff(bounds), bounds[-1]
    usual = np.median(scales.repeat(lengths)) or scales.max()
    logs = np.log(np.maximum(scales / usual, _FLOOR))
    logs -= np.average(logs, weights=lengths)
    sums = np.append(0, (logs * lengths).cumsum())
    ends = np.sort(np.argsort(-np.abs(np.diff(logs)))[:_MOST_ENDS]) + 1
    for pairs in ([(main, len(scales))], list(combinations(ends, 2))):
        first, last = np.transpose(pairs)
        share = (bounds[last] - bounds[first]) / n
        explained = (sums[last] - sums[first]) ** 2 / (n * share * (1 - share))
        if explained[best := explained.argmax()] > _MOST * (logs**2 @ lengths):
            return int(first[best]), int(last[best])
    return 0, 0


def _range(scales: FloatArray) -> float:
    """Return the largest scale over the least that is not 0."""
    some = scales[scales > 0]
    return float(some.max()) / float(some.min()) if len(some) else 1.0


def _times(count: int) -> str:
    return "twice" if count == 2 else f"{count:,} times"


def _others(count: int) -> str:
    return f", and {counted(count, 'other change')}" if count else ""
