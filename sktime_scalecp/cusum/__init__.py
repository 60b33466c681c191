"""The processes whose maximum is the statistic."""

from sktime_scalecp.cusum._cusums import InfluenceCusum, PrefixCusum

__all__ = [
    "InfluenceCusum",
    "PrefixCusum",
]
