"""The processes whose maximum is the statistic."""

from sktime_scalecp.cusum._base import Cusum
from sktime_scalecp.cusum._bounded import BoundedCusum
from sktime_scalecp.cusum._influence import InfluenceCusum
from sktime_scalecp.cusum._prefix import PrefixCusum

__all__ = [
    "BoundedCusum",
    "Cusum",
    "InfluenceCusum",
    "PrefixCusum",
]
