"""The paper's test composed of any strategies, and its six tests by name."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from sktime_scalecp._method import Method
from sktime_scalecp._selection import Selection
from sktime_scalecp._single import SingleChangeDetector
from sktime_scalecp.cusum.known_date import known_date_test
from sktime_scalecp.cusum.procedure import one_change_test, verdict_on
from sktime_scalecp.cusum.search import find_changes
from sktime_scalecp.prefilter.base import Prefilter
from sktime_scalecp.prefilter.detrending import Detrending
from sktime_scalecp.results.one_change import ScaleTestResult
from sktime_scalecp.results.segmentation import SegmentationResult
from sktime_scalecp.strategies.bandwidth import Bandwidth, RateBandwidth
from sktime_scalecp.strategies.calibration import Asymptotic, Calibration
from sktime_scalecp.strategies.locator import Locator, PeakLocator
from sktime_scalecp.strategies.lrv import LRV, KernelLRV
from sktime_scalecp.strategies.process import BoundedCusum, Cusum
from sktime_scalecp.strategies.scale import (
    MAD,
    GiniMeanDifference,
    MeanDeviation,
    QAlpha,
    Qn,
    Scale,
    Variance,
)

_DEFAULTS: dict[str, Any] = {
    "lrv": KernelLRV,
    "bandwidth": RateBandwidth,
    "calibration": Asymptotic,
    "prefilter": Detrending,
    "cusum": BoundedCusum,
    "locator": PeakLocator,
}


class CusumDetector(SingleChangeDetector):
    """The paper's procedure. A subclass decides what its scale is."""

    _slots = _DEFAULTS
    _examples = [{}, {"lrv": KernelLRV("bartlett"), "bandwidth": 3, "level": 0.2}]

    def _analyse_at(self, X: pd.Series, row: int) -> ScaleTestResult:
        return known_date_test(self._method(), X, row)

    def _analyse(self, X: pd.Series) -> ScaleTestResult:
        return one_change_test(self._method(), X)

    def _pvalue_function(self) -> Callable[[pd.Series], float]:
        if type(self).test is not SingleChangeDetector.test:  # a user's own
            return super()._pvalue_function()
        method = self._method()
        return lambda series: float(verdict_on(method, series)[2].pvalue)

    def _find_changes(
        self, method: Method, X: pd.Series, selection: Selection
    ) -> SegmentationResult:
        return find_changes(method, X, selection)


class ScaleChangeDetector(CusumDetector):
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

    _slots = {**_DEFAULTS, "scale": GiniMeanDifference}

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


class VarianceDetector(CusumDetector):
    """The classical CUSUM test for one change in the variance.

    Use it on nearly normal data, or to compare with other studies. It needs a finite
    fourth moment, and a few outliers can hide a change from it. The scales that it
    reports are standard deviations.

    Parameters
    ----------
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
    The scale of ``k`` values is the sample variance::

        sum((x[i] - mean) ** 2) / (k - 1)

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
    >>> from sktime_scalecp import VarianceDetector
    >>> from sktime_scalecp.datasets import load_nile_minima
    >>> int(VarianceDetector().test(load_nile_minima().diff()).label)
    722
    """

    def _scale(self) -> Scale:
        return Variance()


class MeanDeviationDetector(CusumDetector):
    """The CUSUM test for one change in the mean deviation about the median.

    Use it where the tails are somewhat heavier than normal. It is a little less
    powerful than Gini's test, and raises a little fewer false alarms.

    Parameters
    ----------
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
    The scale of ``k`` values is the mean deviation::

        sum(abs(x[i] - median)) / (k - 1)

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
    >>> from sktime_scalecp import MeanDeviationDetector
    >>> from sktime_scalecp.datasets import load_nile_minima
    >>> int(MeanDeviationDetector().test(load_nile_minima().diff()).label)
    722
    """

    def _scale(self) -> Scale:
        return MeanDeviation()


class GiniDetector(CusumDetector):
    """The CUSUM test for one change in Gini's mean difference.

    It is the paper's advice for data that are close to normal. It needs only a finite
    variance, and ties do not disturb it.

    Parameters
    ----------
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
    The scale of ``k`` values is the mean distance between two values::

        mean of abs(x[i] - x[j]) over all pairs i < j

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
    >>> from sktime_scalecp import GiniDetector
    >>> from sktime_scalecp.datasets import load_nile_minima
    >>> int(GiniDetector().test(load_nile_minima().diff()).label)
    722
    """

    def _scale(self) -> Scale:
        return GiniMeanDifference()


class MADDetector(CusumDetector):
    """The CUSUM test for one change in the median absolute deviation.

    It resists up to half of the values being outliers, but has the least power of
    the six. Its estimates on the first few values are erratic, so the default process
    sums its influence values instead.

    Parameters
    ----------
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
    The scale of ``k`` values is the MAD::

        median(abs(x[i] - median))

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
    >>> from sktime_scalecp import MADDetector
    >>> x = np.random.default_rng(0).normal(size=300) * np.repeat([1, 3], 150)
    >>> MADDetector().test(x).reject
    True
    """

    def _scale(self) -> Scale:
        return MAD()


class QnDetector(CusumDetector):
    """The CUSUM test for one change in Rousseeuw and Croux's original Qn.

    It resists up to half of the values being outliers, and has more power than the
    MAD. Its estimates on the first few values are erratic, so the default process sums
    its influence values instead.

    Parameters
    ----------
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
    The scale of ``k`` values is about the lower quartile of the pairwise distances::

        the (h (h - 1) / 2)-th smallest abs(x[i] - x[j]), with h = k // 2 + 1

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
    >>> from sktime_scalecp import QnDetector
    >>> x = np.random.default_rng(0).normal(size=300) * np.repeat([1, 3], 150)
    >>> QnDetector().test(x).reject
    True
    """

    def _scale(self) -> Scale:
        return Qn()


class QAlphaDetector(CusumDetector):
    """The CUSUM test for one change in a quantile of the pairwise distances.

    It is the paper's advice for heavy tails and gross errors, and needs no moments.

    Parameters
    ----------
    alpha : float, default=0.8
        The quantile, between 0 and 1. The paper recommends 0.7 to 0.9.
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
    The scale of ``k`` values is a quantile of the ``N = k (k - 1) / 2`` distances::

        the ceil(alpha * N)-th smallest abs(x[i] - x[j])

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
    >>> from sktime_scalecp import QAlphaDetector
    >>> from sktime_scalecp.datasets import load_nile_minima
    >>> int(QAlphaDetector().test(load_nile_minima().diff()).label)
    722
    """

    def __init__(
        self,
        alpha: float = 0.8,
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
        self.alpha = alpha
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

    def _scale(self) -> Scale:
        scale = QAlpha(self.alpha)
        scale.check_settings()
        return scale
