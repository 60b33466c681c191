"""The sktime detectors."""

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
from sktime_scalecp.detectors._segmenter import ScaleSegmenter
from sktime_scalecp.detectors._single import ScaleChangeDetector

__all__ = [
    "GiniDetector",
    "MADDetector",
    "MeanDeviationDetector",
    "QAlphaDetector",
    "QnDetector",
    "RobustScaleDetector",
    "ScaleChangeDetector",
    "ScalePipeline",
    "ScaleSegmenter",
    "VarianceDetector",
]
