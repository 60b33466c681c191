"""Scale estimators: from data to a path and influence values."""

from sktime_scalecp.scale._base import Scale
from sktime_scalecp.scale._mad import MAD
from sktime_scalecp.scale._moments import GiniMeanDifference, MeanDeviation, Variance
from sktime_scalecp.scale._pairwise import QAlpha, Qn
from sktime_scalecp.scale._winsorized import Winsorized

__all__ = [
    "MAD",
    "GiniMeanDifference",
    "MeanDeviation",
    "QAlpha",
    "Qn",
    "Scale",
    "Variance",
    "Winsorized",
]
