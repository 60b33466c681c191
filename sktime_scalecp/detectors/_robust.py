"""The recommended test."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from sktime_scalecp._engine.cusum.known_date import plain_test_at
from sktime_scalecp._engine.cusum.one_change import one_change_test
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.model import constants
from sktime_scalecp._engine.model.robust import robust_test, robust_test_at
from sktime_scalecp._engine.model.survey import uses_the_model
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

    It removes the level, the seasons and the autocorrelation, and cuts what is left
    into blocks. The logs of their spreads follow the model::

        y = constant + pattern + wander + scatter

    The pattern is nothing, steps or a straight drift. The wander is a stationary AR(1)
    of bounded size and memory, and the scatter is white. The statistic is the Bayes
    factor of a pattern, averaged over all the rest, and its p-value is simulated. Long
    blocks of the data themselves are a second view. If the scale varies, the single
    observations tell sharp regimes from a smooth wander. ``docs/robust.md`` has the
    formulas. Of several changes, it reports the one that a plot shows best.

    Given an ``lrv``, ``calibration`` or ``cusum`` of another class than the default,
    it is the CUSUM test of the filtered data, so that the p-value is the one that you
    asked for. Its defaults are ``ClusteringLRV()`` and ``RateBandwidth(1/3, 1/2)``.
    A nested parameter, such as ``bandwidth__constant``, always starts from those.

    Parameters
    ----------
    scale : Scale, default=Winsorized(GiniMeanDifference(), 0.95)
        It measures the blocks and the regimes.
    lrv : LRV, default=ClusteringLRV(100)
        Its ``memory`` bounds the wander's.
    bandwidth : Bandwidth or float, default=RateBandwidth(2, 1/6)
        The length of the short blocks; at least 3.
    calibration : Calibration, default=Asymptotic(correction=True)
    level : float, default=0.05
    alternative : {"two-sided", "increase", "decrease"}, default="two-sided"
    nan_policy : {"omit", "raise"}, default="omit"
    prefilter : Prefilter, default=Whitening()
    cusum : Cusum, default=InfluenceCusum()
        Its ``gamma`` moves the prior of a single step towards the ends.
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
        method = with_period(super()._method(), self.period)
        if self.lrv is None and uses_the_model(method):
            method = replace(method, lrv=ClusteringLRV(constants.MEMORY))
        if self.bandwidth is None and uses_the_model(method):
            method = replace(method, bandwidth=RateBandwidth(*constants.BLOCK))
        return method

    def _analyse(self, X: pd.Series) -> ScaleTestResult:
        method = self._method()
        return (robust_test if uses_the_model(method) else one_change_test)(method, X)

    def _analyse_at(self, X: pd.Series, row: int) -> ScaleTestResult:
        method = self._method()
        test = robust_test_at if uses_the_model(method) else plain_test_at
        return test(method, X, row)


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
