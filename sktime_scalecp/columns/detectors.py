"""The detectors for several columns."""

from typing import Any

import pandas as pd

from sktime_scalecp._input.frame import read_frame
from sktime_scalecp._method import Method
from sktime_scalecp._pipeline import Composable
from sktime_scalecp._single import SingleChangeDetector, method_of
from sktime_scalecp.columns.covariance import covariance_test
from sktime_scalecp.columns.judges import judge_for
from sktime_scalecp.columns.procedure import multivariate_test
from sktime_scalecp.cusum.detectors import ScaleChangeDetector, VarianceDetector
from sktime_scalecp.prefilter.base import NoFilter, Prefilter
from sktime_scalecp.results.columns import MultivariateResult
from sktime_scalecp.robust.detector import DEFAULTS, RobustScaleDetector
from sktime_scalecp.strategies.bandwidth import Bandwidth
from sktime_scalecp.strategies.lrv import LRV
from sktime_scalecp.strategies.process import InfluenceCusum
from sktime_scalecp.strategies.scale import Scale


class ColumnsDetector(Composable):
    """A test of a frame, whose slots are those of a test for one series."""

    _tags = {"capability:multivariate": True}
    _examples = [{}, {"bandwidth": 2, "level": 0.2}]
    result_: MultivariateResult

    def _for_one_series(self) -> SingleChangeDetector:
        raise NotImplementedError

    def _resolve(self, name: str, value: Any) -> Any:
        return self._for_one_series()._resolve(name, value)

    def _method(self) -> Method:
        return method_of(self._for_one_series())

    def _check_X(self, X: Any) -> Any:
        return read_frame(X)

    def test(self, X: Any, at: Any = None) -> MultivariateResult:
        """Test a frame or a 2-D array, with time down its rows. It needs no ``fit``.

        Parameters
        ----------
        X : DataFrame or 2-D array
            The series, one in each column.
        at : None
            Not allowed. A known date needs a test for one series.

        Returns
        -------
        MultivariateResult
            The changes, and the columns that they concern.
        """
        if at is not None:
            raise TypeError(
                "at needs a test for one series, such as RobustScaleDetector"
            )
        return self._run(self._check_X(X), self._analyse)


class CovarianceDetector(ColumnsDetector):
    """Aue, Hörmann, Horváth and Reimherr's test for a change in the covariance matrix.

    With ``S_k`` the centred sum of the first ``k`` vectors ``vech(x x')``, and ``V``
    their long-run covariance, the statistic is the maximum of ``S_k' V⁻¹ S_k / n``. Its
    limit is the supremum of ``d (d + 1) / 2`` squared Brownian bridges. With one column
    it is the square of the variance test's with ``InfluenceCusum``.

    It needs a steady level, finite fourth moments, and ten rows for each variance and
    covariance. For anything else use ``MultivariateScaleDetector``.

    Parameters
    ----------
    lrv : LRV, default=KernelLRV("quartic")
        Estimates the long-run covariance of the products.
    bandwidth : Bandwidth or float, optional
        A rule gives the median of its answers for the products. The default is
        ``RateBandwidth()``, but with several columns at most a twelfth of the rows for
        each product.
    level : float, default=0.05
        The significance level.
    nan_policy : {"omit", "raise"}, default="omit"
        A missing value costs only the products that it is part of.

    References
    ----------
    Aue, Hörmann, Horváth and Reimherr (2009). Break detection in the covariance
    structure of multivariate time series models. Annals of Statistics 37(6B).

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import CovarianceDetector
    >>> x = np.random.default_rng(0).normal(size=(400, 2))
    >>> x[200:, 1] += x[200:, 0]
    >>> CovarianceDetector().test(x).reject
    True
    """

    def __init__(
        self,
        lrv: LRV | None = None,
        bandwidth: Bandwidth | float | None = None,
        level: float = 0.05,
        nan_policy: str = "omit",
    ) -> None:
        self.lrv = lrv
        self.bandwidth = bandwidth
        self.level = level
        self.nan_policy = nan_policy
        super().__init__()

    def _for_one_series(self) -> SingleChangeDetector:
        own = self.get_params(deep=False)
        return VarianceDetector(**own, prefilter=NoFilter(), cusum=InfluenceCusum())

    def _analyse(self, X: pd.DataFrame) -> MultivariateResult:
        return covariance_test(self._method(), X, narrow=self.bandwidth is None)


class MultivariateScaleDetector(ColumnsDetector):
    """Did the columns' scales or correlations change, when, and in which columns?

    It finds all the changes, with the model of ``RobustScaleDetector``. That is fitted
    to each filtered column, to their common size, to a column's size among the others,
    and to products of the rows' directions, which move with the correlations. These
    subtests share the level. Scales and correlations that merely wander are no change.

    Parameters
    ----------
    scale : Scale, default=Winsorized()
        It measures each column.
    lrv : LRV, default=ClusteringLRV(100)
        Its ``memory`` bounds the wander's. Given another class, each subtest's p-value
        is that of a CUSUM test with it.
    bandwidth : Bandwidth or float, default=RateBandwidth(2, 1/6)
        The length of the blocks.
    prefilter : Prefilter, default=Whitening()
        Removes the level, the seasons and the autocorrelation.
    level : float, default=0.05
        The significance level.
    nan_policy : {"omit", "raise"}, default="omit"
        A missing value does not cost its row.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import MultivariateScaleDetector
    >>> x = np.random.default_rng(0).standard_t(3, (400, 6))
    >>> x[200:] *= 1.6
    >>> MultivariateScaleDetector().test(x).changed
    ('common scale',)
    """

    _tags = {"capability:variable_identification": True}

    def __init__(
        self,
        scale: Scale | None = None,
        lrv: LRV | None = None,
        bandwidth: Bandwidth | float | None = None,
        prefilter: Prefilter | None = None,
        level: float = 0.05,
        nan_policy: str = "omit",
    ) -> None:
        self.scale = scale
        self.lrv = lrv
        self.bandwidth = bandwidth
        self.prefilter = prefilter
        self.level = level
        self.nan_policy = nan_policy
        super().__init__()

    def _for_one_series(self) -> SingleChangeDetector:
        return RobustScaleDetector(**self.get_params(deep=False))

    def _method(self) -> Method:
        # The robust test's defaults, but with any long-run variance.
        given = {k: v for k, v in self.get_params(deep=False).items() if v is not None}
        defaults = {
            name: make() for name, make in DEFAULTS.items() if name not in given
        }
        return method_of(ScaleChangeDetector(**defaults, **given))

    def _analyse(self, X: pd.DataFrame) -> MultivariateResult:
        return multivariate_test(judge_for(self._method()), X)
