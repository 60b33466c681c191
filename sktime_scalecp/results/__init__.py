"""What the detectors return."""

from sktime_scalecp.results._alarms import Alarm
from sktime_scalecp.results._columns import MultivariateResult
from sktime_scalecp.results._intervals import Interval
from sktime_scalecp.results._one_change import ScaleTestResult
from sktime_scalecp.results._several import SegmentationResult

__all__ = [
    "Alarm",
    "Interval",
    "MultivariateResult",
    "ScaleTestResult",
    "SegmentationResult",
]
