"""Choosing parameters, with labels or without."""

from sktime_scalecp.tuning._grid_search import DetectorGridSearch
from sktime_scalecp.tuning._per_series import PerSeries
from sktime_scalecp.tuning._scoring import change_f1
from sktime_scalecp.tuning._sensitivity import sensitivity

__all__ = [
    "DetectorGridSearch",
    "PerSeries",
    "change_f1",
    "sensitivity",
]
