"""All that the model needs to know of a detector's parameters."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.robust import constants
from sktime_scalecp.strategies.scale import Scale, Winsorized


def default_block_length(count: int) -> float:
    constant, exponent = constants.BLOCK
    return constant * count**exponent


@dataclass(frozen=True)
class ModelSettings:
    """Checked settings. ``detector.py`` makes them from a detector's slots."""

    prepare: Callable[[pd.Series], Sample]  # leaves out missing values, and filters
    level: float
    alternative: str
    scale: Scale = field(default_factory=Winsorized)  # measures the blocks
    regime_scale: Scale | None = None  # measures the regimes, if it is another
    block_length: Callable[[FloatArray], float] = lambda x: default_block_length(len(x))
    memory: float = constants.MEMORY  # the wander's longest, in observations
    gamma: float = 0.0  # moves the prior of a single step towards the ends
    # From a stretch and a rough split to the user's own; None for the likeliest.
    locate: Callable[[FloatArray, int], int] | None = None
    remarks: tuple[str, ...] = ()  # on the settings, for the summary
