"""Ways from a statistic to a p-value."""

from sktime_scalecp.calibration._asymptotic import Asymptotic
from sktime_scalecp.calibration._base import Calibration, Verdict
from sktime_scalecp.calibration._evidence import Evidence
from sktime_scalecp.calibration._resampling import (
    BlockBootstrap,
    MultiplierBootstrap,
    Permutation,
)
from sktime_scalecp.calibration._self_normalization import SelfNormalization

__all__ = [
    "Asymptotic",
    "BlockBootstrap",
    "Calibration",
    "Evidence",
    "MultiplierBootstrap",
    "Permutation",
    "SelfNormalization",
    "Verdict",
]
