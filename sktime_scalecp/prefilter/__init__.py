"""Steps that prepare the data for a test."""

from sktime_scalecp.prefilter._base import Filtered, NoFilter, Prefilter
from sktime_scalecp.prefilter._whitening import Whitening

__all__ = [
    "Filtered",
    "NoFilter",
    "Prefilter",
    "Whitening",
]
