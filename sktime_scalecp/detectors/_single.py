"""The detector that composes a test from strategy objects."""

from collections.abc import Callable
from copy import copy
from numbers import Real
from typing import Any

import pandas as pd

from sktime_scalecp._algorithms.cusum import SIDES
from sktime_scalecp._common.validation import check_between, check_choice
from sktime_scalecp._engine.cusum.known_date import plain_test_at
from sktime_scalecp._engine.cusum.one_change import one_change_test, verdict_on
from sktime_scalecp._engine.cusum.weighting import check_weight
from sktime_scalecp._engine.method import Method
from sktime_scalecp._input.changes import row_at
from sktime_scalecp.bandwidth import Bandwidth, FixedBandwidth, RateBandwidth
from sktime_scalecp.calibration import Asymptotic, Calibration
from sktime_scalecp.cusum import BoundedCusum, Cusum
from sktime_scalecp.detectors._pipeline import Composable
from sktime_scalecp.locator import Locator, PeakLocator
from sktime_scalecp.lrv import LRV, KernelLRV
from sktime_scalecp.prefilter import Detrending, Prefilter
from sktime_scalecp.results import ScaleTestResult
from sktime_scalecp.scale import GiniMeanDifference, Scale

_PAPER_SLOTS: dict[str, Any] = {
    "lrv": KernelLRV,
    "bandwidth": RateBandwidth,
    "calibration": Asymptotic,
    "prefilter": Detrending,
    "cusum": BoundedCusum,
    "locator": PeakLocator,
}


class SingleChangeDetector(Composable):
    """A test for one change. A subclass decides what its scale is."""

    _slots = _PAPER_SLOTS
    _examples = [{}, {"lrv": KernelLRV("bartlett"), "bandwidth": 3, "level": 0.2}]
    result_: ScaleTestResult

    def __init__(
        self,
        lrv: LRV | None = None,
        bandwidth: Bandwidth | float | None = None,
        calibration: Calibration | None = None,
        level: float = 0.05,
        alternative: str = "two-sided",
        nan_policy: str = "omit",
        prefilter: Prefilter | None = None,
        cusum: Cusum | None = None,
        locator: Locator | None = None,
    ) -> None:
        self.lrv = lrv
        self.bandwidth = bandwidth
        self.calibration = calibration
        self.level = level
        self.alternative = alternative
        self.nan_policy = nan_policy
        self.prefilter = prefilter
        self.cusum = cusum
        self.locator = locator
        super().__init__()

    def test(self, X: Any, at: Any = None) -> ScaleTestResult:
        """Test one series. This needs no ``fit``, and leaves the detector as it is.

        Returns
        -------
        ScaleTestResult
            The decision, the change, its size and their intervals.

        Parameters
        ----------
        X : Series, one-column DataFrame, array or list
            The series, oldest first.
        at : label of ``X``'s index, or position in an array, optional
            The start of the new regime, if it was known before the data were seen.
            The two sides are then compared, which has more power than a search.
        """
        X = self._check_X(X)
        if at is None:
            return self._run(X, self._analyse)
        return self._run(X, lambda x: self._analyse_at(x, row_at(x.index, at)), at)

    def _analyse_at(self, X: pd.Series, row: int) -> ScaleTestResult:
        return plain_test_at(self._method(), X, row)

    def _analyse(self, X: pd.Series) -> ScaleTestResult:
        return one_change_test(self._method(), X)

    def _pvalue_function(self) -> Callable[[pd.Series], float]:
        if type(self).test is not SingleChangeDetector.test:  # a user's own
            return super()._pvalue_function()
        method = self._method()
        return lambda series: float(verdict_on(method, series)[2].pvalue)

    def _scale(self) -> Scale:
        return self._part("scale", Scale)

    def _resolve(self, name: str, value: Any) -> Any:
        if name == "bandwidth" and isinstance(value, Real):
            return FixedBandwidth(value)  # type: ignore[arg-type]
        return super()._resolve(name, value)

    def _method(self) -> Method:
        # A result computes some parts late, so it keeps its own copy of the settings.
        method = Method(
            scale=copy(self._scale()),
            bandwidth=copy(self._part("bandwidth", Bandwidth)),
            lrv=copy(self._part("lrv", LRV)),
            cusum=copy(self._part("cusum", Cusum)),
            alternative=check_choice("alternative", self.alternative, SIDES),
            prefilter=self._part("prefilter", Prefilter),
            calibration=self._part("calibration", Calibration),
            locator=self._part("locator", Locator),
            level=check_between("level", self.level),
            nan_policy=check_choice("nan_policy", self.nan_policy, ("omit", "raise")),
        )
        check_weight(method)
        return method


class ScaleChangeDetector(SingleChangeDetector):
    """A CUSUM test for one change in scale, composed of strategy objects.

    In every slot, ``None`` stands for the paper's choice. The default prefilter and
    process depart from it only where it would give wrong answers.

    Parameters
    ----------
    scale : Scale, default=GiniMeanDifference()
        The estimator whose change is tested.
    lrv : LRV, default=KernelLRV("quartic")
        Estimates the long-run variance ``D²``.
    bandwidth : Bandwidth or float, default=RateBandwidth(2, 1/3)
        The bandwidth of that estimate, or a rule that chooses it.
    calibration : Calibration, default=Asymptotic()
        Turns the statistic into a p-value.
    level : float, default=0.05
        The significance level.
    alternative : {"two-sided", "increase", "decrease"}, default="two-sided"
        Which changes count as evidence.
    nan_policy : {"omit", "raise"}, default="omit"
        Leave missing values out and count them, or refuse them.
    prefilter : Prefilter, default=Detrending()
        Prepares data that break the paper's assumptions, and leaves others alone.
    cusum : Cusum, default=BoundedCusum()
        The process whose maximum is the statistic.
    locator : Locator, default=PeakLocator()
        Estimates the position of the change.

    Attributes
    ----------
    result_ : ScaleTestResult
        The test of the data given to ``fit``.
    statistic_ : float
        Its test statistic.
    pvalue_ : float
        Its p-value.

    Notes
    -----
    The null hypothesis is that the series is stationary about its level: its scale is
    constant, though its values may depend on each other. With ``s_k`` the estimate on
    the first ``k`` of ``n`` values, and ``D²`` the long-run variance of its influence
    values, the paper's statistic is::

        max over k of  k * abs(s_k - s_n) / (sqrt(n) * D)

    Under the null hypothesis it tends to the supremum of an absolute Brownian bridge.
    For the test exactly as published, pass ``prefilter=NoFilter()`` and
    ``cusum=PrefixCusum()``.

    References
    ----------
    Gerstenberger, C., Vogel, D. and Wendler, M. (2020). Tests for scale changes based
    on pairwise differences. Journal of the American Statistical Association 115(531).
    arXiv:1611.04158.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import KernelLRV, QAlpha, ScaleChangeDetector
    >>> from sktime_scalecp.datasets import load_ibm
    >>> detector = ScaleChangeDetector(QAlpha(0.8), KernelLRV("bartlett"))
    >>> detector.fit_predict(np.diff(np.log(load_ibm())))
       ilocs
    0    235
    """

    _slots = {**_PAPER_SLOTS, "scale": GiniMeanDifference}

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
    ) -> None:
        self.scale = scale
        super().__init__(
            lrv,
            bandwidth,
            calibration,
            level,
            alternative,
            nan_policy,
            prefilter,
            cusum,
            locator,
        )


def method_of(test: SingleChangeDetector) -> Method:
    """Return a test's checked strategies, for a detector that builds on that test."""
    return test._method()
