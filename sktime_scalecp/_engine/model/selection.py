"""Which of the significant changes the segmenter's settings let through."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sktime_scalecp._algorithms.cusum import SIDES
from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.model import remarks
from sktime_scalecp._engine.model.partitions import prune
from sktime_scalecp._engine.model.regimes import Regimes, sided
from sktime_scalecp._engine.model.search import Change
from sktime_scalecp._engine.model.survey import Survey
from sktime_scalecp.results._text import label_text

_MOST_WARNINGS = 5


@dataclass(frozen=True)
class Selection:
    """The segmenter's parameters on which changes to list."""

    min_size: int
    min_ratio: float
    allow_clustering: bool
    n_changes: int | None

    @property
    def fixed(self) -> bool:
        """Whether the user gave the number of changes."""
        return self.n_changes is not None


class Listing:
    """Candidate changes, narrowed down in four steps.

    ``significant`` has those that reach the level, the most visible first. ``spaced``
    has those for which ``min_size`` leaves room, by the split that it moved them to.
    ``regimes`` are cut at those whose ratio reaches ``min_ratio``. ``shown`` numbers
    the ones among these that go the way of the alternative.
    """

    def __init__(
        self, survey: Survey, candidates: list[Change], selection: Selection
    ) -> None:
        self.survey, self.candidates, self.selection = survey, candidates, selection
        alternative = survey.settings.alternative
        # A one-sided search must still cut at the changes that it does not report.
        splits = [one.split for one in candidates]
        regimes = Regimes(survey, splits, survey.share_of_data)
        self._sided = sided(regimes, candidates, alternative)
        self.significant = self._significant(regimes)
        self.spaced = _spaced(self.significant, selection.min_size, survey.size)
        self.regimes = _without_slight(
            regimes, sorted(self.spaced), selection.min_ratio
        )
        self.shown = [
            i
            for i, size in enumerate(self.regimes.sizes)
            if alternative == "two-sided"
            or np.sign(size.ratio - 1) in SIDES[alternative]
        ]
        self.splits = [self.regimes.splits[i] for i in self.shown]

    def _significant(self, regimes: Regimes) -> list[Change]:
        changes = [
            replace(one, neg_log_p=max(one.neg_log_p, neg_log_p))
            for one, neg_log_p in zip(self.candidates, self._sided, strict=True)
        ]
        changes = [changes[i] for i in np.argsort(-regimes.visibility, kind="stable")]
        if self.selection.fixed:
            return changes
        return [one for one in changes if one.neg_log_p >= self.survey.critical]

    def neg_log_ps(self) -> tuple[FloatArray, float]:
        """Return ``-log p`` of each listed change, and of the whole result.

        The result's p-value is that of the listed changes. A change that the settings
        hide must not make it significant.
        """
        own = np.array([self.spaced[split].neg_log_p for split in self.splits], float)
        if not self.significant:
            return own, float(self._sided.max(initial=0.0))
        # A change that min_size merged into its neighbour passes its evidence on.
        if 0 < len(self.shown) == len(self.spaced) < len(self.significant):
            own[own.argmax()] = self._sided.max()
            return own, float(self._sided.max())
        return own, float(own.max(initial=0.0))

    def peaks(self) -> list[Change]:
        """Return where the process peaks: at the listed changes, or the best guess."""
        if self.significant:
            return [replace(self.spaced[split], split=split) for split in self.splits]
        best = self.neg_log_ps()[1]
        return [replace(one, neg_log_p=best) for one in self.candidates]

    def warnings(self) -> list[str]:
        """Name the changes that ``min_size`` moved or left no room for."""
        sample, found = self.survey.sample, list[str]()
        kept = {change: split for split, change in self.spaced.items()}
        for one in sorted(self.significant, key=lambda one: one.split):
            if one not in kept:
                fate = "left no room for"
            elif kept[one] != one.split and kept[one] in self.regimes.splits:
                fate = "moved"
            else:
                continue
            date = label_text(sample.series.index[sample.positions[one.split]])
            found.append(
                Note(
                    "min_size", min_size=self.selection.min_size, fate=fate, label=date
                )
            )
        return found[:_MOST_WARNINGS]

    def advice(self) -> list[str]:
        """Return what the summary says about the list, and about what it leaves out."""
        regimes, selection = self.regimes, self.selection
        advice = [] if selection.fixed else remarks.on_recurrence(regimes)
        if not selection.allow_clustering:
            advice.append(Note("clusters as regimes"))
        other_way = len(regimes.splits) - len(self.shown)
        advice += remarks.on_the_other_way(regimes, other_way)
        if slight := len(self.spaced) - len(regimes.splits):
            advice.append(
                Note("min_ratio", count=slight, min_ratio=selection.min_ratio)
            )
        return advice


def _spaced(changes: list[Change], min_size: int, n: int) -> dict[int, Change]:
    """Give each change in turn the nearest place with enough room."""
    taken, spaced = [0, n], {}
    for change in changes:
        after = bisect.bisect_left(taken, change.split)
        low, high = taken[after - 1] + min_size, taken[after] - min_size
        if low <= high:
            spaced[moved := min(max(change.split, low), high)] = change
            taken.insert(after, moved)
    return spaced


def _without_slight(regimes: Regimes, splits: list[int], min_ratio: float) -> Regimes:
    """Return the regimes between those splits whose ratio reaches ``min_ratio``."""
    latest = regimes

    def judge(some: Sequence[int]) -> list[float]:
        nonlocal latest
        latest = regimes.joined(some)
        return [abs(size.log_ratio[0]) for size in latest.sizes]

    prune(splits, judge, math.log(min_ratio))
    return latest
