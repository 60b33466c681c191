"""Where a change lies between its neighbours, and how sure that is."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.model import constants
from sktime_scalecp._engine.model.views import View

Bounds = tuple[int, int, int]  # the change before, this one roughly, and the next

# How far from the place that the blocks gave a change is sought. The unit is the number
# of values that a change of this size needs to be seen. Beyond that the likelihood is
# negligible, so this and the bounds on the reach, in values, only save time.
_FAR = 400
_SHORTEST_REACH, _LONGEST_REACH = 150, 50_000


@dataclass(frozen=True, eq=False)
class Place:
    """The log likelihood of each split from ``first`` on, and the best guess."""

    first: int
    likelihood: FloatArray
    split: int

    @property
    def cdf(self) -> FloatArray:
        return _cdf(self.likelihood)

    def interval(self, split: int) -> tuple[int, int]:
        low, high = self.first + np.searchsorted(self.cdf, [0.025, 0.975])
        return min(int(low), split), max(int(high), split)

    def add_to(self, process: FloatArray, height: float, split: int) -> None:
        """Add this change to a process: ``height`` at ``split``, and lower around it.

        Away from the split, it falls by as much as the log likelihood does.
        """
        at = np.clip(split - self.first, 0, len(self.likelihood) - 1)
        drop = np.abs(self.likelihood - self.likelihood[at])
        near = process[self.first : self.first + len(drop)]
        np.maximum(near, height - drop, out=near)
        process[split] = max(process[split], height)


def place(
    view: View, weigh: Callable[[slice], FloatArray], bounds: Bounds, contrast: float
) -> Place:
    """Place a change at which the view's level moves by ``contrast``.

    ``weigh`` gives the log likelihood of each split of a stretch, two from its ends.
    """
    start, rough, stop = bounds
    length = view.length
    variance = view.mean_scatter * length  # of the log scale, for one observation
    needed = variance / (contrast**2 + constants.NEGLIGIBLE)
    reach = int(min(max(_FAR * needed, 6 * length, _SHORTEST_REACH), _LONGEST_REACH))
    start, stop = max(start, rough - reach), min(stop, rough + reach)
    if stop - start < 4:
        return Place(rough, np.zeros(1), rough)
    likelihood = weigh(slice(start, stop))
    best = start + 2 + int(np.searchsorted(_cdf(likelihood), 0.5))
    return Place(start + 2, likelihood / constants.CAUTION, best)


def _cdf(likelihood: FloatArray) -> FloatArray:
    mass = np.exp(likelihood - likelihood.max()).cumsum()
    return mass / mass[-1]
