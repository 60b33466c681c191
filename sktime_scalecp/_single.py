"""What the tests for one change share: their slots, and a test at a known date."""

from copy import copy
from numbers import Real
from typing import Any

import pandas as pd

from sktime_scalecp._common.validation import check_between, check_choice
from sktime_scalecp._input.changes import row_at
from sktime_scalecp._method import Method, check_weight
from sktime_scalecp._numerics.cusum import SIDES
from sktime_scalecp._pipeline import Composable
from sktime_scalecp._selection import Selection
from sktime_scalecp.prefilter.base import Prefilter
from sktime_scalecp.results.one_change import ScaleTestResult
from sktime_scalecp.results.segmentation import SegmentationResult
from sktime_scalecp.strategies.bandwidth import Bandwidth, FixedBandwidth
from sktime_scalecp.strategies.calibration import Calibration
from sktime_scalecp.strategies.locator import Locator
from sktime_scalecp.strategies.lrv import LRV
from sktime_scalecp.strategies.process import Cusum
from sktime_scalecp.strategies.scale import Scale


class SingleChangeDetector(Composable):
    """A test for one change. A subclass supplies the procedure and the defaults."""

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
        raise NotImplementedError

    def _find_changes(
        self, method: Method, X: pd.Series, selection: Selection
    ) -> SegmentationResult:
        """Search for several changes with this test's procedure, for the segmenter."""
        raise NotImplementedError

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


def method_of(test: SingleChangeDetector) -> Method:
    """Return a test's checked strategies, for a detector that builds on that test."""
    return test._method()
