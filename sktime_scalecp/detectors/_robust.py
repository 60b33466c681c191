"""The recommended test."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from sktime_scalecp._engine.known_date import robust_test_at
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.robust import robust_test
from sktime_scalecp.bandwidth import Bandwidth, RateBandwidth
from sktime_scalecp.calibration import Asymptotic, Calibration
from sktime_scalecp.cusum import Cusum, InfluenceCusum
from sktime_scalecp.detectors._single import ScaleChangeDetector
from sktime_scalecp.locator import LikelihoodLocator, Locator
from sktime_scalecp.lrv import LRV, ClusteringLRV
from sktime_scalecp.prefilter import Prefilter, Whitening
from sktime_scalecp.prefilter._periods import is_auto, read_period
from sktime_scalecp.results import ScaleTestResult
from sktime_scalecp.scale import Scale, Winsorized


class RobustScaleDetector(ScaleChangeDetector):
    """Did the scale change at all? The test to pick when you do not want to choose.

    It removes the level, the seasons and the autocorrelation. Then four looks share
    the significance level: a CUSUM of the residuals, for one change; a likelihood
    ratio, for several, for bursts and for the ends; the spreads of blocks of the
    data, for what the filter removed; and the spread at a step in the level. It
    reports the strongest change.

    Given an ``lrv``, ``calibration`` or ``cusum`` of another class than the default,
    the CUSUM alone decides, so that the p-value is the one that you asked for.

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
    period : "auto", None, number, duration or list, default="auto"
        The seasons; see ``Whitening``.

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

    def __init__(
        self,
        scale: Scale | None = None,
        lrv: LRV | None = None,
        bandwidth: Bandwidth | float | None = None,
        calibration: Calibration | None = None,
        level: float = 0.05,
        alternative: str = "two-sided",
        nan_policy: str = "omit",
        prefilter: Prefilter | None = None,
        cusum: Cusum | None = None,
        locator: Locator | None = None,
        period: Any = "auto",
    ) -> None:
        self.period = period
        slots = prefilter, cusum, locator
        super().__init__(
            scale, lrv, bandwidth, calibration, level, alternative, nan_policy, *slots
        )

    def _method(self) -> Method:
        return with_period(super()._method(), self.period)

    def _analyse(self, X: pd.Series) -> ScaleTestResult:
        return robust_test(self._method(), X)

    def _analyse_at(self, X: pd.Series, row: int) -> ScaleTestResult:
        return robust_test_at(self._method(), X, row)


def with_period(method: Method, period: Any) -> Method:
    """Hand a detector's ``period`` on to its prefilter, unless it is the default."""
    if is_auto(period):
        return method
    read_period(period)
    if isinstance(method.prefilter, Whitening):
        return replace(
            method, prefilter=method.prefilter.clone().set_params(period=period)
        )
    if period is not None:
        raise ValueError(
            f"period={period!r} needs prefilter=Whitening(); got {method.prefilter!r}"
        )
    return method
