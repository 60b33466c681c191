"""Joining the changes that different subtests find on one date."""

import math
from dataclasses import dataclass, field

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp.columns.subtests import Subtest
from sktime_scalecp.robust.evidence import log_sum
from sktime_scalecp.robust.search import Change


@dataclass(eq=False)
class Date:
    """A change at the row ``iloc``, with the log chance of each row from ``first`` on.

    ``found`` has the subtests that found it, each with its own ``-log p``.
    """

    iloc: int
    first: int
    chances: FloatArray
    found: dict[Subtest, float]
    kinds: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, subtest: Subtest, change: Change) -> "Date":
        place = change.place
        rows = subtest.rows[place.first :][: len(place.likelihood)]
        # No place counts as likelier than the one that was chosen.
        at = np.clip(change.split - place.first, 0, len(rows) - 1)
        logs = np.minimum(place.likelihood[: len(rows)], place.likelihood[at])
        logs = np.interp(np.arange(rows[0], rows[-1] + 1), rows, logs)
        iloc, found = int(subtest.rows[change.split]), {subtest: change.neg_log_p}
        return cls(iloc, int(rows[0]), logs - log_sum(logs), found)

    @property
    def weight(self) -> float:
        return max(own + math.log(subtest.share) for subtest, own in self.found.items())

    @property
    def leader(self) -> Subtest:
        return max(self.found, key=self.found.__getitem__)

    def both(self, other: "Date") -> tuple[int, FloatArray]:
        """Return the log chance that both lie on a row, for the rows from some on."""
        first = max(self.first, other.first)
        ours, theirs = (one.chances[first - one.first :] for one in (self, other))
        count = min(len(ours), len(theirs))
        return first, ours[:count] + theirs[:count]

    def odds(self, other: "Date", n: int) -> float:
        """Return the log odds that another change is this one, and not anywhere.

        The more subtests share a date, the likelier it is that the next does.
        """
        _, chances = self.both(other)
        if other.iloc == self.iloc:
            return math.inf
        if not len(chances) or self.found.keys() & other.found.keys():
            return -math.inf
        return float(log_sum(chances)) + math.log(n * len(self.found))

    def absorb(self, other: "Date", move: bool) -> None:
        first, chances = self.both(other)
        self.found |= other.found
        if move and len(chances) and other.iloc != self.iloc:
            self.first, self.chances = first, chances - log_sum(chances)
            self.iloc = first + int(np.searchsorted(np.exp(self.chances).cumsum(), 0.5))


def dates_of(subtest: Subtest) -> list[Date]:
    """Return a subtest's significant changes."""
    changes = subtest.search.changes if subtest.search.significant else []
    return [Date.of(subtest, change) for change in changes]


def join(dates: list[Date], new: list[Date], n: int, move: bool = True) -> None:
    """Add each new date, the best known first, or let one that is there absorb it."""
    for date in sorted(new, key=lambda one: -one.chances.max()):
        best = max(dates, key=lambda one: one.odds(date, n), default=None)
        if best and best.odds(date, n) > 0:
            best.absorb(date, move)
        else:
            dates.append(date)
    dates.sort(key=lambda one: one.iloc)
