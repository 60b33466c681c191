"""The looks that the defaults take at a series, and the changes that they find.

Each look gets a share of the level, so its p-value is divided by that share. The shares
sum to a little over 1, since the looks tend to raise the same false alarms.
"""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from sktime_scalecp._algorithms.one_change import best_split
from sktime_scalecp._engine.blocks import Blocks
from sktime_scalecp._engine.method import Method, peak_of
from sktime_scalecp._engine.partition import Margins, prune
from sktime_scalecp._engine.regimes import SHORTEST
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp._engine.step import Step
from sktime_scalecp._engine.stickiness import spell_inflation
from sktime_scalecp._engine.traits import Traits
from sktime_scalecp.bandwidth import RateBandwidth
from sktime_scalecp.calibration import Asymptotic, Evidence, Verdict
from sktime_scalecp.cusum import InfluenceCusum
from sktime_scalecp.lrv import ClusteringLRV, KernelLRV

_REGIMES_SHARE = 0.2
_GIVEN_A_CHANGE = (
    1.2  # what the penalty for a further change holds in reserve for the null
)
# The shares of the CUSUM and of the blocks, by what the filter took from the data.
_SHARES = {
    "nothing": (0.9, 0.0),
    "memory": (0.8, 0.1),
    "cycle": (0.7, 0.35),
    "skew": (0.45, 0.75),
}
_BESIDE_A_STEP = 0.5  # what is left of those if a step is looked at too
_IF_DRY = 0.4  # what is left of all shares but the CUSUM's, if the series runs dry
_INFLATION_MARGIN = 1.3  # fitted clustering is too weak, once a change is taken out


@dataclass(frozen=True)
class Change:
    """``strength`` is minus the log of its p-value, adjusted for the whole search."""

    split: int
    strength: float
    look: str
    blocks: Blocks | None = None  # those that found it

    @property
    def in_swings(self) -> bool:
        """Whether it was seen in the data, and not in their residuals."""
        return self.look in ("blocks", "step")

    @property
    def pvalue(self) -> float:
        return math.exp(-max(self.strength, 0.0))


def takes_all_looks(method: Method) -> bool:
    """Return False if the user's strategies ask for a p-value of their own kind."""
    kinds = type(method.lrv), type(method.calibration), type(method.cusum)
    return kinds == (ClusteringLRV, Asymptotic, InfluenceCusum)


class Survey(Traits):
    """One sample, seen by each look when that is first needed."""

    def __init__(
        self, method: Method, sample: Sample, allow_clustering: bool = True
    ) -> None:
        super().__init__(method, sample, allow_clustering)
        self.full, self.needed = takes_all_looks(method), -math.log(method.level)
        self.known_split: int | None = None  # of a test that does not search

    @property
    def shares(self) -> tuple[float, float]:
        if not self.full:
            return 1.0, 0.0
        cusum, blocks = _SHARES[self.shape if self.blocks else "nothing"]
        if self.known_split is not None:
            return min(1.0, cusum + _REGIMES_SHARE / 2), blocks
        rest = _BESIDE_A_STEP if self.step else 1.0
        return rest * cusum, rest * blocks * self._trust

    @property
    def _trust(self) -> float:
        return _IF_DRY if self.runs_dry else 1.0

    @cached_property
    def step(self) -> Step | None:
        return Step.of(self.sample)

    @cached_property
    def _plain(self) -> Evidence:
        return self.method.measure(self.x)

    @cached_property
    def single(self) -> int:
        """The likeliest place of one change. No Student likelihood suits wet days."""
        if self.partition and not self.intermittent:
            return self.partition.single
        return best_split(self._plain.influence, max(2, len(self.x) // 20))

    @cached_property
    def evidence(self) -> Evidence:
        """The CUSUM's, with the long-run variance that suits the kind of series."""
        plain = self._plain
        if not (self.full and self.partition and plain.deviation):
            return plain
        kernel = 0.0
        if self.noise_follows_values:
            # Its sizes then have the values' own memory, which is no clustering.
            method = replace(self.method, bandwidth=RateBandwidth(), lrv=KernelLRV())
            paper = method.measure(self.x, plain.influence)
            lags, kernel = paper.bandwidth, paper.deviation
            if self.forgets_within(lags):
                return Evidence(self.method, self.x, plain.influence, lags, kernel)
        spells = spell_inflation(plain.influence, [self.single], self.rounding > 0)
        inflation, least = max(spells, self.cycle_inflation), 0.0
        if self.has_weather and self.blocks:  # wet years and dry ones
            inflation = spells
            least = self.blocks.long_run_deviation(plain.influence, self.single)
        elif (noise := self.partition.around_one).reaction:
            inflation = max(inflation, _INFLATION_MARGIN * noise.inflation)
        least = max(least, kernel, math.sqrt(inflation) * float(plain.influence.std()))
        if least <= plain.deviation * (1 + 1e-9):
            return plain
        return Evidence(self.method, self.x, plain.influence, plain.bandwidth, least)

    @cached_property
    def verdict(self) -> Verdict:
        share = self.shares[0]
        verdict = self.method.calibrate(self.evidence, self.method.level * share)
        return replace(verdict, pvalue=min(1.0, verdict.pvalue / share))

    def cusum_change(self) -> Change:
        peak, statistic = peak_of(self.evidence, self.verdict)
        pvalue = self.verdict.pvalue
        return Change(peak, -math.log(pvalue) if pvalue else 2 * statistic**2, "cusum")

    def noise_changes(self) -> list[Change]:
        """Return the residuals' significant changes, or else their best candidate."""
        partition, blocks = self.partition, self.blocks
        if partition is None:
            return []
        if blocks and self.has_weather:
            share = _REGIMES_SHARE * self._trust
            return self._block_changes(replace(blocks, x=self.x), share)
        if self.intermittent and self.has_weather:  # too few wet values for blocks
            return []
        overall = partition.margin + math.log(_REGIMES_SHARE)
        found = self._significant(
            partition.splits, partition.judge, overall, _GIVEN_A_CHANGE
        )
        return [Change(split, strength, "regimes") for split, strength in found]

    def swing_blocks(self) -> Blocks | None:
        """Return the blocks, relative to the noise if its clusters outlast them."""
        blocks = self.blocks
        if self.shape == "skew":
            return blocks
        if blocks and self.partition and self.partition.around_one.reaction:
            length = len(self.x) / len(blocks)
            if self.partition.around_one.persistence**length > 0.1:
                return replace(blocks, relative_to=self.x)
        return blocks

    def _block_changes(
        self, blocks: Blocks, share: float, fixed: Sequence[int] = ()
    ) -> list[Change]:
        """Return the blocks' changes, without those that ``fixed`` ones explain."""
        margin, splits = blocks.search()
        known = blocks.nearest(fixed)
        splits = [j for j in splits if all(abs(j - k) > 1 for k in known)]
        together = blocks.judge(sorted([*splits, *known]))

        def judge(some: Sequence[int]) -> list[float]:
            everything = sorted([*some, *known])
            margins = together(everything)
            return [margins[bisect.bisect_left(everything, j)] for j in some]

        overall = margin + math.log(share)
        found = self._significant(splits, judge, overall, math.log(share), bool(fixed))
        return [Change(int(blocks.starts[j]), s, "blocks", blocks) for j, s in found]

    def _significant(
        self,
        splits: list[int],
        judge: Margins,
        overall: float,
        offset: float,
        strict: bool = False,
    ) -> list[tuple[int, float]]:
        """Keep the changes that pay their way. None is surer than that there is any.

        Unless ``strict``, the best change is as sure as that, and is always kept.
        """
        kept, margins = prune(splits, judge, self.needed - offset)
        found = [
            (k, min(overall, m + offset)) for k, m in zip(kept, margins, strict=True)
        ]
        if strict or not splits:
            return found
        if not kept or overall < self.needed:
            return [(splits[int(np.argmax(judge(splits)))], overall)]
        best = int(np.argmax(margins))
        found[best] = kept[best], overall
        return found

    def changes(self) -> list[Change]:
        """Return the significant changes in order, or else the best candidate."""
        cusum = self.cusum_change()
        if not self.full:
            return [cusum]
        noise = self.noise_changes()
        found = [change for change in noise if change.strength >= self.needed]
        if len(found) < 2 and cusum.strength >= max(
            [self.needed, *(c.strength for c in found)]
        ):
            found = [cusum]
        swings = []
        if self.shares[1] and (blocks := self.swing_blocks()):
            found = self._without_transients(found, blocks)
            # Among floods the residuals place a change less well than the data do.
            fixed = [] if self.has_weather else list(map(self.rough_place, found))
            swings = self._block_changes(blocks, self.shares[1], fixed)
            more = [change for change in swings if change.strength >= self.needed]
            found = more if more and self.has_weather else found + more
        if found:
            return sorted(found, key=lambda change: change.split)
        tried = [cusum, *noise, *swings]
        if step := self.step:
            strength = math.log(self._trust / step.pvalue(self))
            tried.append(Change(step.split, strength, "step"))
        return [max(tried, key=lambda change: max(change.strength, 0))]

    def _without_transients(self, found: list[Change], blocks: Blocks) -> list[Change]:
        """Drop a burst that is only the filter's surprise at new swings."""
        longest = SHORTEST + 2 * self.sample.filtered.order
        bursts = [(a, b) for a, b in pairwise(found) if b.split - a.split <= longest]
        if not bursts:
            return found
        swings = self._block_changes(blocks, self.shares[1])
        starts = np.array([c.split for c in swings if c.strength >= self.needed])
        near = 1.5 * len(self.x) / len(blocks)
        spurious = [
            c
            for pair in bursts
            for c in pair
            if (abs(starts - pair[0].split) <= near).any()
        ]
        return [change for change in found if change not in spurious]

    def rough_place(self, change: Change) -> int:
        """Return a change's split; for the CUSUM, whose peak strays, a better one."""
        if change.look == "cusum" and self.partition:
            return self.single
        return change.split
