"""Steps that prepare the data for a test."""

from sktime_scalecp._input.calendar import Calendar
from sktime_scalecp.prefilter._base import Filtered, NoFilter, Prefilter
from sktime_scalecp.prefilter._detrending import Detrending
from sktime_scalecp.prefilter._subgroups import Subgroups
from sktime_scalecp.prefilter._whitening import Whitening

__all__ = [
    "Calendar",
    "Detrending",
    "Filtered",
    "NoFilter",
    "Prefilter",
    "Subgroups",
    "Whitening",
]
