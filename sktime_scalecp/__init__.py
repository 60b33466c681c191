"""Did the spread of a time series change, when, by how much, and how surely?"""

from sktime_scalecp._common.warnings import ScaleChangeWarning
from sktime_scalecp._scan import scan
from sktime_scalecp._stored import migrations as _migrations
from sktime_scalecp.bandwidth import (
    AndrewsBandwidth,
    Bandwidth,
    CarlsteinBandwidth,
    FixedBandwidth,
    HallHorowitzJingBandwidth,
    PolitisWhiteBandwidth,
    RateBandwidth,
)
from sktime_scalecp.calibration import (
    Asymptotic,
    BlockBootstrap,
    Calibration,
    Evidence,
    MultiplierBootstrap,
    Permutation,
    SelfNormalization,
    Verdict,
)
from sktime_scalecp.cusum import Cusum, InfluenceCusum, PrefixCusum
from sktime_scalecp.detectors import (
    CovarianceDetector,
    GiniDetector,
    MADDetector,
    MeanDeviationDetector,
    MonitorPipeline,
    MultivariateScaleDetector,
    QAlphaDetector,
    QnDetector,
    RobustScaleDetector,
    ScaleChangeDetector,
    ScaleMonitor,
    ScalePipeline,
    ScaleSegmenter,
    VarianceDetector,
)
from sktime_scalecp.locator import LikelihoodLocator, Locator, PeakLocator
from sktime_scalecp.lrv import (
    IIDLRV,
    LRV,
    ClusteringLRV,
    Kernel,
    KernelLRV,
    SubsamplingLRV,
)
from sktime_scalecp.prefilter import Calendar, Filtered, NoFilter, Prefilter, Whitening
from sktime_scalecp.results import (
    Alarm,
    Interval,
    MultivariateResult,
    ScaleTestResult,
    SegmentationResult,
)
from sktime_scalecp.scale import (
    MAD,
    GiniMeanDifference,
    MeanDeviation,
    QAlpha,
    Qn,
    Scale,
    Variance,
    Winsorized,
)
from sktime_scalecp.tuning import DetectorGridSearch, PerSeries, change_f1, sensitivity

__all__ = [
    "IIDLRV",
    "LRV",
    "MAD",
    "Alarm",
    "AndrewsBandwidth",
    "Asymptotic",
    "Bandwidth",
    "BlockBootstrap",
    "Calendar",
    "Calibration",
    "CarlsteinBandwidth",
    "ClusteringLRV",
    "CovarianceDetector",
    "Cusum",
    "DetectorGridSearch",
    "Evidence",
    "Filtered",
    "FixedBandwidth",
    "GiniDetector",
    "GiniMeanDifference",
    "HallHorowitzJingBandwidth",
    "InfluenceCusum",
    "Interval",
    "Kernel",
    "KernelLRV",
    "LikelihoodLocator",
    "Locator",
    "MADDetector",
    "MeanDeviation",
    "MeanDeviationDetector",
    "MonitorPipeline",
    "MultiplierBootstrap",
    "MultivariateResult",
    "MultivariateScaleDetector",
    "NoFilter",
    "PeakLocator",
    "PerSeries",
    "Permutation",
    "PolitisWhiteBandwidth",
    "Prefilter",
    "PrefixCusum",
    "QAlpha",
    "QAlphaDetector",
    "Qn",
    "QnDetector",
    "RateBandwidth",
    "RobustScaleDetector",
    "Scale",
    "ScaleChangeDetector",
    "ScaleChangeWarning",
    "ScaleMonitor",
    "ScalePipeline",
    "ScaleSegmenter",
    "ScaleTestResult",
    "SegmentationResult",
    "SelfNormalization",
    "SubsamplingLRV",
    "Variance",
    "VarianceDetector",
    "Verdict",
    "Whitening",
    "Winsorized",
    "change_f1",
    "scan",
    "sensitivity",
]

__version__ = "0.3.0"

_migrations.install({name: globals()[name] for name in __all__})
