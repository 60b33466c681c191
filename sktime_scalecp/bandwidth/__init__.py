"""Rules for a bandwidth or block length."""

from sktime_scalecp.bandwidth._base import Bandwidth
from sktime_scalecp.bandwidth._blocks import (
    HallHorowitzJingBandwidth,
    PolitisWhiteBandwidth,
)
from sktime_scalecp.bandwidth._fixed import FixedBandwidth, RateBandwidth
from sktime_scalecp.bandwidth._plugin import AndrewsBandwidth, CarlsteinBandwidth

__all__ = [
    "AndrewsBandwidth",
    "Bandwidth",
    "CarlsteinBandwidth",
    "FixedBandwidth",
    "HallHorowitzJingBandwidth",
    "PolitisWhiteBandwidth",
    "RateBandwidth",
]
