"""What the detectors return."""

from sktime_scalecp.results._intervals import Interval
from sktime_scalecp.results._one_change import ScaleTestResult
from sktime_scalecp.results._several import SegmentationResult

__all__ = [
    "Interval",
    "ScaleTestResult",
    "SegmentationResult",
]
