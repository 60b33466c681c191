"""What makes residuals say less than their number: coarse values, and short spells."""

import math
from collections.abc import Sequence

import numpy as np

from sktime_scalecp._algorithms.order import median
from sktime_scalecp._common.typing import FloatArray

_SELDOM, _OFTEN = 1 / 50, 1 / 8  # runs of equal values for each observation
_FAR = 8  # lags; spells have faded by then, and regimes have not
_MOST_CORRELATION = 0.7
_VOLATILE = 0.15  # a correlation that is left to the models of clustering
_DOUBT, _DOUBT_IF_COARSE = 2.5, 1.0  # standard errors that a correlation must reach


def rounding_error(x: FloatArray) -> float:
    """Return the noise that hides in a run of equal values, if such runs are common.

    The step that ends a run is the width of what the run's value stands for.
    """
    steps = np.abs(np.diff(x / 2))  # which cannot overflow
    exits = steps[1:][(steps[:-1] == 0) & (steps[1:] > 0)]
    if len(exits) < max(3, _SELDOM * len(x)):
        return 0.0
    return median(exits) / math.sqrt(3) * min(1, len(exits) / len(x) / _OFTEN)


def spell_inflation(scores: FloatArray, splits: Sequence[int], coarse: bool) -> float:
    """Return the long-run variance, in variances, that is due to short spells.

    Neighbours are compared with values a few lags apart, so that regimes hardly count,
    and those between ``splits`` not at all.
    """
    regimes = [part for part in np.split(scores, splits) if len(part) > _FAR]
    if not regimes:
        return 1.0
    near, far = (
        np.concatenate([part[lag:] - part[:-lag] for part in regimes]).var()
        for lag in (1, _FAR)
    )
    rho = min(1 - near / far, _MOST_CORRELATION) if far else 0.0
    error = 1 / math.sqrt(len(scores))
    least = _DOUBT_IF_COARSE * error if coarse else max(_DOUBT * error, _VOLATILE)
    return (1 + rho) / (1 - rho) if rho > least else 1.0
