"""The recommended test."""

from functools import partial

from sktime_scalecp.bandwidth import RateBandwidth
from sktime_scalecp.calibration import Asymptotic
from sktime_scalecp.cusum import InfluenceCusum
from sktime_scalecp.detectors._single import ScaleChangeDetector
from sktime_scalecp.locator import LikelihoodLocator
from sktime_scalecp.lrv import ClusteringLRV
from sktime_scalecp.prefilter import Whitening
from sktime_scalecp.scale import Winsorized


class RobustScaleDetector(ScaleChangeDetector):
    """The test to pick when you do not want to choose. It needs no arguments.

    It removes level steps, trends and seasons, filters out autocorrelation, clips
    outliers and allows for volatility clustering. It is ``ScaleChangeDetector`` with
    other defaults, and takes the same parameters.

    Parameters
    ----------
    scale : Scale, default=Winsorized(GiniMeanDifference(), 0.95)
    lrv : LRV, default=ClusteringLRV()
    bandwidth : Bandwidth or float, default=RateBandwidth(1/3, 1/2)
    calibration : Calibration, default=Asymptotic(correction=True)
    level : float, default=0.05
    alternative : {"two-sided", "increase", "decrease"}, default="two-sided"
    nan_policy : {"omit", "raise"}, default="omit"
    prefilter : Prefilter, default=Whitening()
    cusum : Cusum, default=InfluenceCusum()
    locator : Locator, default=LikelihoodLocator()

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import RobustScaleDetector
    >>> noise = np.random.default_rng(1).normal(size=400) * np.repeat([1, 3], 200)
    >>> result = RobustScaleDetector().test(noise + np.arange(400) / 10)
    >>> result.reject, abs(result.iloc - 200) < 5, result.level_removed
    (True, True, 'a linear trend')
    """

    _slots = {
        "scale": Winsorized,
        "lrv": ClusteringLRV,
        "bandwidth": partial(RateBandwidth, 1 / 3, 1 / 2),
        "calibration": partial(Asymptotic, correction=True),
        "prefilter": Whitening,
        "cusum": InfluenceCusum,
        "locator": LikelihoodLocator,
    }
