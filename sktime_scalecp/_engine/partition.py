"""What a set of changes must gain to be believed, and dropping those that do not.

The penalty is the log of the number of different partitions like it that noise gets to
try. So a gain in log likelihood less its penalty, a *margin*, is about ``-log p``.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

Bounds = tuple[int, ...]
Margins = Callable[[Sequence[int]], list[float]]


@dataclass(frozen=True)
class Penalty:
    """``first`` for one change, ``further`` for each other, more for short regimes."""

    n: int
    first: float
    further: float

    def __call__(self, bounds: Bounds) -> float:
        """Return what the changes between the first and the last bound add."""
        if len(bounds) < 3:
            return 0.0
        places = sum(self._places(a, b) for a, b in pairwise(bounds))
        places -= self._places(bounds[0], bounds[-1])
        alone = (bounds[0], bounds[-1]) == (0, self.n)
        return (
            places
            + self.further * (len(bounds) - 2)
            + alone * (self.first - self.further)
        )

    def _places(self, start: int, stop: int) -> float:
        return math.log(self.n / (stop - start)) if start and stop < self.n else 0.0

    def margins(self, gain: Callable[[Bounds], float]) -> Margins:
        """Return a judge of each change: its least margin, alone or with a neighbour.

        Each edge of a chance burst seems needed while the other stands, so they must
        also pay their way together.
        """

        def judge(splits: Sequence[int]) -> list[float]:
            bounds = (0, *splits, self.n)
            alone, paired = (
                [
                    gain(part) - self(part)
                    for i in range(len(bounds) - size + 1)
                    for part in [bounds[i : i + size]]
                ]
                for size in (3, 4)
            )
            return [
                min(one, *paired[max(i - 1, 0) : i + 1], math.inf)
                for i, one in enumerate(alone)
            ]

        return judge


def prune(
    splits: Sequence[int], judge: Margins, least: float
) -> tuple[list[int], list[float]]:
    """Drop changes, each neighbourhood's weakest first, until all have a margin."""
    splits = list(splits)
    while True:
        margins = judge(splits)
        ranked = [(margin, i) for i, margin in enumerate(margins)]
        kept = [
            split
            for i, split in enumerate(splits)
            if margins[i] >= least or ranked[i] > min(ranked[max(i - 1, 0) : i + 2])
        ]
        if len(kept) == len(splits):
            return splits, margins
        splits = kept
