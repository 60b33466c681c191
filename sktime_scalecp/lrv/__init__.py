"""Long-run variances of influence values."""

from sktime_scalecp.lrv._base import LRV
from sktime_scalecp.lrv._clustering import ClusteringLRV
from sktime_scalecp.lrv._estimators import IIDLRV, KernelLRV, SubsamplingLRV
from sktime_scalecp.lrv._kernels import Kernel

__all__ = [
    "IIDLRV",
    "LRV",
    "ClusteringLRV",
    "Kernel",
    "KernelLRV",
    "SubsamplingLRV",
]
