"""The sktime detectors."""

from sktime_scalecp.detectors._monitor import ScaleMonitor
from sktime_scalecp.detectors._monitor_pipeline import MonitorPipeline
from sktime_scalecp.detectors._multivariate import (
    CovarianceDetector,
    MultivariateScaleDetector,
)
from sktime_scalecp.detectors._paper import (
    GiniDetector,
    MADDetector,
    MeanDeviationDetector,
    QAlphaDetector,
    QnDetector,
    VarianceDetector,
)
from sktime_scalecp.detectors._pipeline import ScalePipeline
from sktime_scalecp.detectors._robust import RobustScaleDetector
from sktime_scalecp.detectors._score import ScaleScore
from sktime_scalecp.detectors._segmenter import ScaleSegmenter
from sktime_scalecp.detectors._single import ScaleChangeDetector

__all__ = [
    "CovarianceDetector",
    "GiniDetector",
    "MADDetector",
    "MeanDeviationDetector",
    "MonitorPipeline",
    "MultivariateScaleDetector",
    "QAlphaDetector",
    "QnDetector",
    "RobustScaleDetector",
    "ScaleChangeDetector",
    "ScaleMonitor",
    "ScalePipeline",
    "ScaleScore",
    "ScaleSegmenter",
    "VarianceDetector",
]
