"""Each column's scale on either side of the dates that were found."""

import math
from collections.abc import Sequence

import numpy as np

from sktime_scalecp._algorithms.order import median, winsorize
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.model.regimes import Regimes, Size
from sktime_scalecp._engine.model.survey import Survey

_FEWEST = 2  # values on each side of a date


def standardised(x: FloatArray) -> FloatArray:
    size = np.abs(winsorize(x, 0.95)).mean() or np.abs(x - median(x)).mean() or 1.0
    return np.clip((x - median(x)) / size, -1e6, 1e6)


class Column:
    """The search of one column, with its changes given as rows of the frame."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.rows = survey, survey.sample.positions
        self.regimes = Regimes(survey, [], survey.share_of_data)

    def _splits(self, ilocs: Sequence[int]) -> list[int]:
        """Return where these rows cut its values; 0 for one with too few beside it."""
        splits, last = [], 0
        for split in self.rows.searchsorted(ilocs).tolist():
            usable = last + _FEWEST <= split <= len(self.rows) - _FEWEST
            splits.append(split if usable else 0)
            last = split if usable else last
        return splits

    def sizes(self, ilocs: Sequence[int]) -> list[Size]:
        """Return the change at each of these rows, between its neighbours."""
        splits = self._splits(ilocs)
        self.regimes = self.regimes.joined([split for split in splits if split])
        sizes = iter(self.regimes.sizes)
        unknown = Size(1.0, 1.0, "scale", math.inf)
        return [next(sizes) if split else unknown for split in splits]

    def contrasts(self, ilocs: Sequence[int]) -> list[float]:
        """Return each of those changes in its standard errors, wander included."""
        return [size.log_ratio[0] / (size.error or 1e-9) for size in self.sizes(ilocs)]

    def steadied(self, ilocs: Sequence[int]) -> FloatArray:
        """Return the residuals without their changes at these rows, or their drift."""
        survey, noise, x = self.survey, self.survey.noise, self.survey.x
        if noise and survey.drifts and survey.significant:
            line = np.linspace(noise.view.line[0], noise.view.line[-1], len(x))
            x = (x - median(x)) / np.exp(noise.slope * line)
        splits = [split for split in self._splits(ilocs) if split]
        return np.concatenate([standardised(part) for part in np.split(x, splits)])
