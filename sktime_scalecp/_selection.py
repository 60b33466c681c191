"""The segmenter's settings on which changes to list, and what they make it say.

A test for one change is handed these, and searches with its own procedure.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from sktime_scalecp._common.notes import Note
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.results.text import label_text

MIN_SIZE = 20  # observations in a regime, by default
_MOST_WARNINGS = 5


@dataclass(frozen=True)
class Selection:
    min_size: int
    min_ratio: float
    allow_clustering: bool
    n_changes: int | None
    remarks: tuple[str, ...] = ()  # on the settings, for the summary

    @property
    def fixed(self) -> bool:
        """Whether the user gave the number of changes."""
        return self.n_changes is not None

    def has_room(self, count: int) -> bool:
        """Return whether so many observations can be searched."""
        return self.fixed or count >= 2 * self.min_size

    def check_room(self, count: int) -> None:
        """Raise if so many observations cannot hold ``n_changes``."""
        changes, size = self.n_changes, self.min_size
        if changes and (changes + 1) * size > count:
            raise ValueError(
                f"n_changes={changes} needs {(changes + 1) * size:,} observations with "
                f"min_size={size}, but there are {count:,}; lower either"
            )

    def warnings(
        self, sample: Sample, moves: Iterable[tuple[int, int | None]]
    ) -> list[str]:
        """Say what ``min_size`` did. A move is from a split to another, or to None."""
        count, size = len(sample.positions), self.min_size
        if not self.has_room(count):
            return [Note("no room for regimes", count=count, min_size=size)]
        notes: list[str] = [
            Note(
                "min_size",
                min_size=size,
                fate="left no room for" if split is None else "moved",
                label=label_text(sample.series.index[sample.positions[wanted]]),
            )
            for wanted, split in moves
            if split != wanted
        ]
        return notes[:_MOST_WARNINGS]

    def advice(self, slight: int, other_way: int) -> list[str]:
        """Return what a summary says of the list, and of so many unlisted changes."""
        notes: list[str] = (
            [] if self.allow_clustering else [Note("clusters as regimes")]
        )
        if other_way:
            notes.append(Note("other way", count=other_way))
        if slight:
            notes.append(Note("min_ratio", count=slight, min_ratio=self.min_ratio))
        return notes


def with_room(splits: Sequence[int], shortest: int, n: int) -> list[int]:
    """Push the changes apart, until each regime has ``shortest`` values."""
    if not len(splits):
        return []
    needed = shortest * np.arange(1, len(splits) + 1)
    spare = np.maximum.accumulate(np.subtract(splits, needed))
    return (needed + spare.clip(0, n - shortest - needed[-1])).tolist()
