"""What the detectors return."""

from sktime_scalecp.results._intervals import Interval
from sktime_scalecp.results._segmentation import SegmentationResult
from sktime_scalecp.results._single import ScaleTestResult

__all__ = [
    "Interval",
    "ScaleTestResult",
    "SegmentationResult",
]
