"""The detector of several changes."""

from typing import Any

import pandas as pd

from sktime_scalecp._common.validation import check_between, check_count
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.several import find_changes
from sktime_scalecp.detectors._base import Detector
from sktime_scalecp.detectors._paper import GiniDetector
from sktime_scalecp.detectors._pipeline import Composable
from sktime_scalecp.detectors._robust import RobustScaleDetector
from sktime_scalecp.detectors._single import SingleChangeDetector
from sktime_scalecp.results import SegmentationResult


class ScaleSegmenter(Composable):
    """Find any number of changes in scale, with no penalty to choose.

    The detector's test runs on overlapping windows of all lengths, which share the
    level (seeded binary segmentation; Kovács and others, 2023). Significant windows
    are accepted narrowest first, and each change is then placed and tested again
    between its neighbours. If volatility still clusters within the regimes, the
    search runs again and allows for that.

    Parameters
    ----------
    detector : single-change detector, default=RobustScaleDetector()
        Its prefilter runs once, on the whole series. Its scale, long-run variance,
        bandwidth, calibration, alternative and ``nan_policy`` are used. Windows are
        always tested with ``InfluenceCusum``, and changes placed by likelihood.
    level : float, default=0.05
        The bound on the chance of any false alarm in a series with no change.
    min_size : int, default=20
        The fewest observations in a regime; at least 4.

    Attributes
    ----------
    result_ : SegmentationResult
    changes_, segments_ : DataFrame
        Its two tables.
    statistic_, pvalue_ : float

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import ScaleSegmenter
    >>> x = np.random.default_rng(0).normal(size=600) * np.repeat([1, 5, 1], 200)
    >>> ScaleSegmenter().fit_predict(x)["ilocs"].round(-1).tolist()
    [200, 400]
    """

    _slots = {"detector": RobustScaleDetector}

    def __init__(
        self,
        detector: SingleChangeDetector | None = None,
        level: float = 0.05,
        min_size: int = 20,
    ) -> None:
        self.detector = detector
        self.level = level
        self.min_size = min_size
        super().__init__()

    def test(self, X: Any) -> SegmentationResult:
        """Segment one series. This needs no ``fit``."""
        return self._analyse(self._check_X(X))

    def _learn(self, X: pd.Series, y: Any) -> SegmentationResult:
        result = self._analyse(X)
        self.changes_, self.segments_ = result.changes, result.segments
        return result

    def _check_settings(self) -> None:
        self._method()

    def _method(self) -> Method:
        check_between("level", self.level)
        check_count("min_size", self.min_size, minimum=4)
        if isinstance(self.detector, Detector) and not isinstance(
            self.detector, SingleChangeDetector
        ):
            raise TypeError(
                "detector must be a test for one change; end a pipeline with the "
                "segmenter, or pass a search's best_detector_; got a "
                + type(self.detector).__name__
            )
        return self._part("detector", SingleChangeDetector)._method()

    def _analyse(self, X: pd.Series) -> SegmentationResult:
        return find_changes(self._method(), X, float(self.level), self.min_size)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the parameter sets that sktime's ``check_estimator`` tries."""
        return [{}, {"detector": GiniDetector(bandwidth=2), "min_size": 5}]
