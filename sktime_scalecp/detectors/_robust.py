"""The recommended test."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._engine.cusum.known_date import plain_test_at
from sktime_scalecp._engine.cusum.one_change import one_change_test
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.model import constants
from sktime_scalecp._engine.model.robust import robust_test, robust_test_at
from sktime_scalecp._engine.slots import cusum_choices, model_settings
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
    that averages out within the record, and the scatter is white. The statistic is the
    Bayes factor of a pattern, averaged over the rest, and its p-value is simulated.
    Long blocks of the data themselves are a second view. If the scale varies, the
    single observations tell sharp regimes from a smooth wander. ``docs/robust.md`` has
    the formulas. Of several changes, it reports the one that most divides the record.

    Given an ``lrv``, ``calibration`` or ``cusum`` of another class than the default,
    it is the CUSUM test of the filtered data, so that the p-value is the one that you
    asked for. The summary then says so.

    Parameters
    ----------
    scale : Scale, default=Winsorized(GiniMeanDifference(), 0.95)
        It measures the blocks and the regimes.
    lrv : LRV, default=ClusteringLRV(100)
        Its ``memory`` bounds the wander's.
    bandwidth : Bandwidth or float, default=RateBandwidth(2, 1/6)
        The length of the short blocks; at least 3.
    calibration : Calibration, default=Asymptotic(correction=True)
        Any class but ``Asymptotic`` selects the CUSUM test.
    level : float, default=0.05
        The significance level.
    alternative : {"two-sided", "increase", "decrease"}, default="two-sided"
        Which changes count as evidence.
    nan_policy : {"omit", "raise"}, default="omit"
        Leave missing values out and count them, or refuse them.
    prefilter : Prefilter, default=Whitening()
        Removes the level, the seasons and the autocorrelation.
    cusum : Cusum, default=InfluenceCusum()
        Its ``gamma`` moves the prior of a single step towards the ends.
    locator : Locator, default=LikelihoodLocator()
        Places each change between its neighbours.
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
        "lrv": partial(ClusteringLRV, constants.MEMORY),
        "bandwidth": partial(RateBandwidth, *constants.BLOCK),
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
        if choices := cusum_choices(method):
            return replace(
                method, remarks=(Note("by a CUSUM", settings=" and ".join(choices)),)
            )
        return method

    def _analyse(self, X: pd.Series) -> ScaleTestResult:
        if cusum_choices(method := self._method()):
            return one_change_test(method, X)
        return robust_test(model_settings(method), X)

    def _analyse_at(self, X: pd.Series, row: int) -> ScaleTestResult:
        if cusum_choices(method := self._method()):
            return plain_test_at(method, X, row)
        return robust_test_at(model_settings(method), X, row)

    def _pvalue_function(self) -> Callable[[pd.Series], float]:
        if cusum_choices(self._method()):
            return super()._pvalue_function()
        return lambda series: self.test(series).pvalue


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
