"""The recommended test."""

from contextlib import suppress
from copy import deepcopy
from functools import partial
from typing import Any

import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.parameters import as_code
from sktime_scalecp._method import Method, with_period
from sktime_scalecp._selection import Selection
from sktime_scalecp._single import SingleChangeDetector
from sktime_scalecp._stored.state import State, format_of
from sktime_scalecp.cusum.detectors import ScaleChangeDetector
from sktime_scalecp.prefilter.base import Prefilter
from sktime_scalecp.prefilter.whitening import Whitening
from sktime_scalecp.results.one_change import ScaleTestResult
from sktime_scalecp.results.segmentation import SegmentationResult
from sktime_scalecp.robust import constants
from sktime_scalecp.robust.one_change import robust_test, robust_test_at
from sktime_scalecp.robust.segmentation import find_changes
from sktime_scalecp.robust.settings import ModelSettings
from sktime_scalecp.strategies.bandwidth import Bandwidth, RateBandwidth
from sktime_scalecp.strategies.calibration import Asymptotic, Calibration
from sktime_scalecp.strategies.locator import LikelihoodLocator, Locator
from sktime_scalecp.strategies.lrv import LRV, ClusteringLRV
from sktime_scalecp.strategies.process import Cusum, InfluenceCusum
from sktime_scalecp.strategies.scale import Scale, Winsorized

DEFAULTS: dict[str, Any] = {
    "scale": Winsorized,
    "lrv": partial(ClusteringLRV, constants.MEMORY),
    "bandwidth": partial(RateBandwidth, *constants.BLOCK),
    "calibration": partial(Asymptotic, correction=True),
    "prefilter": Whitening,
    "cusum": InfluenceCusum,
    "locator": LikelihoodLocator,
}


class RobustScaleDetector(SingleChangeDetector):
    """Did the scale change at all? The test to pick when you do not want to choose.

    It removes the level, the seasons and the autocorrelation, and cuts what is left
    into blocks. The logs of their spreads follow the model::

        y = constant + pattern + wander + scatter

    The pattern is nothing, steps or a straight drift. The wander is a stationary AR(1)
    that averages out within the record, and the scatter is white. The statistic is the
    Bayes factor of a pattern, averaged over the rest, and its p-value is simulated.
    Long blocks of the data themselves are a second blocking. If the scale varies, the
    single observations tell abrupt regimes from a smooth wander. ``docs/robust.md`` has
    the formulas. Of several changes, it reports the one that most divides the record.

    The model reads the settings of the default ``lrv``, ``calibration`` and ``cusum``,
    and refuses any other class of them. ``ScaleChangeDetector`` takes those.

    Parameters
    ----------
    scale : Scale, default=Winsorized(GiniMeanDifference(), 0.95)
        It measures the blocks and the regimes.
    lrv : LRV, default=ClusteringLRV(100)
        Its ``memory`` bounds the wander's.
    bandwidth : Bandwidth or float, default=RateBandwidth(2, 1/6)
        The length of the short blocks; at least 3.
    calibration : Calibration, default=Asymptotic(correction=True)
        It has no effect, since the p-value is simulated.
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

    _slots = DEFAULTS
    _examples = [{}, {"lrv": ClusteringLRV(50), "bandwidth": 3, "level": 0.2}]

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
        self.scale = scale
        self.period = period
        slots = prefilter, cusum, locator
        super().__init__(
            lrv, bandwidth, calibration, level, alternative, nan_policy, *slots
        )

    def _method(self) -> Method:
        method = self._as_given()
        if unusable := _unusable(method):
            raise ValueError(
                f"RobustScaleDetector's model cannot use {' or '.join(unusable)}. For "
                "a CUSUM test of the filtered data with these settings, use "
                + as_code(ScaleChangeDetector(**self._for_a_cusum_test()))
            )
        return method

    def _as_given(self) -> Method:
        return with_period(super()._method(), self.period)

    def _for_a_cusum_test(self) -> dict[str, Any]:
        """Return the parameters of the CUSUM test with the same strategies."""
        method = self._as_given()
        names = [*self._slots, "level", "alternative", "nan_policy"]
        return {name: deepcopy(getattr(method, name)) for name in names}

    def _analyse(self, X: pd.Series) -> ScaleTestResult:
        return robust_test(model_settings(self._method()), X)

    def _analyse_at(self, X: pd.Series, row: int) -> ScaleTestResult:
        return robust_test_at(model_settings(self._method()), X, row)

    def _find_changes(
        self, method: Method, X: pd.Series, selection: Selection
    ) -> SegmentationResult:
        return find_changes(model_settings(method), X, selection)

    def __setstate__(self: Any, state: State) -> None:
        super().__setstate__(state)
        # Up to format 5, a strategy that the model cannot use made this a CUSUM test.
        with suppress(TypeError, ValueError):  # a setting that never was valid
            if (
                format_of(state) < 6
                and type(self) is RobustScaleDetector
                and _unusable(self._as_given())
            ):
                self.__dict__.update(self._for_a_cusum_test())
                del self.period
                self.__class__ = ScaleChangeDetector


def _unusable(method: Method) -> list[str]:
    """Return the strategies, as keyword arguments, that the model cannot use.

    It reads the settings of these three classes and calls none of their methods, so
    even a subclass would be ignored.
    """
    kinds = {"lrv": ClusteringLRV, "calibration": Asymptotic, "cusum": InfluenceCusum}
    return [
        f"{slot}={type(getattr(method, slot)).__name__}"
        for slot, kind in kinds.items()
        if type(getattr(method, slot)) is not kind
    ]


def model_settings(method: Method) -> ModelSettings:
    """Return the settings for the model, from strategies that it can use."""
    assert isinstance(method.lrv, ClusteringLRV)
    assert isinstance(method.calibration, Asymptotic)
    return ModelSettings(
        method.prepare,
        method.level,
        method.alternative,
        scale=method.scale,
        block_length=method.select_bandwidth,
        memory=method.lrv.memory,
        gamma=method.cusum.gamma,
        locate=None if type(method.locator) is LikelihoodLocator else method.locate,
        remarks=() if method.calibration.correction else (Note("no correction"),),
    )
