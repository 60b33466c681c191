"""The detector of several changes."""

from dataclasses import replace
from typing import Any

import pandas as pd

from sktime_scalecp._base import Detector
from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.validation import (
    check_between,
    check_count,
    check_flag,
    check_number,
)
from sktime_scalecp._method import Method, with_period
from sktime_scalecp._pipeline import Composable
from sktime_scalecp._selection import MIN_SIZE, Selection
from sktime_scalecp._single import SingleChangeDetector, method_of
from sktime_scalecp.cusum.detectors import GiniDetector
from sktime_scalecp.results.segmentation import SegmentationResult
from sktime_scalecp.robust.detector import RobustScaleDetector

_USUAL_LEVEL = 0.05  # that of a detector whose level was not set


class _Table:
    """A result's table, built when first read: it costs as much as a short search.

    A ``cached_property`` would add a key to ``__dict__``, which sktime's checks forbid.
    """

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, segmenter: Any, owner: Any = None) -> Any:
        if segmenter is None:
            return self
        if self.name not in vars(segmenter).get("_tables", {}):
            self.__set__(segmenter, getattr(segmenter.result_, self.name))
        return vars(segmenter)["_tables"][self.name]

    def __set__(self, segmenter: Any, table: pd.DataFrame) -> None:
        vars(segmenter).setdefault("_tables", {})[self.name] = table


class ScaleSegmenter(Composable):
    """Find any number of changes in scale, with no penalty to choose.

    By default it fits the model of ``RobustScaleDetector``, and reports every change
    that is significant given the others. Abrupt regimes are listed however often they
    return. A scale that merely glides up and down, as volatility does, is no change.

    Parameters
    ----------
    detector : single-change detector, default=RobustScaleDetector()
        All its settings but ``level`` are used. A CUSUM test, such as
        ``GiniDetector()``, searches by seeded binary segmentation, without the model.
        ``LikelihoodLocator`` then takes the place of a ``PeakLocator``.
    level : float, default=0.05
        The bound on the chance of any false alarm in a series with no change.
    min_size : int, default=20
        The fewest observations in a regime; at least 4. A change that this moves gets
        a note.
    period : "auto", None, number, duration or list, default="auto"
        The seasons; see ``Whitening``.
    min_ratio : float, default=1
        Report only changes by at least this factor, up or down.
    allow_clustering : bool, default=True
        If False, the model has no wander, and a CUSUM test has ``IIDLRV``. Volatility
        clusters then count as regimes, and the result is a description whose p-values
        do not hold for such data.
    n_changes : int, optional
        Return the best partition with exactly this many changes, significant or not.
        It is a description. Each change's p-value says if it is significant.

    Attributes
    ----------
    result_ : SegmentationResult
        The answer for the data given to ``fit``.
    changes_ : DataFrame
        Its table of changes.
    segments_ : DataFrame
        Its table of regimes.
    statistic_ : float
        Its test statistic.
    pvalue_ : float
        Its p-value.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import ScaleSegmenter
    >>> x = np.random.default_rng(0).normal(size=600) * np.repeat([1, 5, 1], 200)
    >>> ScaleSegmenter().fit_predict(x)["ilocs"].round(-1).tolist()
    [200, 400]
    """

    _slots = {"detector": RobustScaleDetector}
    _examples = [{}, {"detector": GiniDetector(bandwidth=2), "min_size": 5}]
    result_: SegmentationResult
    changes_, segments_ = _Table("changes"), _Table("segments")

    def __init__(
        self,
        detector: SingleChangeDetector | None = None,
        level: float = 0.05,
        min_size: int = MIN_SIZE,
        period: Any = "auto",
        min_ratio: float = 1.0,
        allow_clustering: bool = True,
        n_changes: int | None = None,
    ) -> None:
        self.detector = detector
        self.level = level
        self.min_size = min_size
        self.period = period
        self.min_ratio = min_ratio
        self.allow_clustering = allow_clustering
        self.n_changes = n_changes
        super().__init__()

    def test(self, X: Any, at: Any = None) -> SegmentationResult:
        """Segment one series. This needs no ``fit``.

        Parameters
        ----------
        X : Series, one-column DataFrame, array or list
            The series, oldest first.
        at : None
            Not allowed. A known date needs a test for one change.

        Returns
        -------
        SegmentationResult
            The changes and the regimes between them.
        """
        if at is not None:
            raise TypeError(
                "at needs a test for one change, such as RobustScaleDetector"
            )
        return self._run(self._check_X(X), self._analyse)

    def _learn(self, X: pd.Series, y: Any) -> SegmentationResult:
        result = self._analyse(X)
        self._tables: dict[str, pd.DataFrame] = {}
        return result

    def _method(self) -> Method:
        check_between("level", self.level)
        check_count("min_size", self.min_size, minimum=4)
        check_flag("allow_clustering", self.allow_clustering)
        check_number("min_ratio", self.min_ratio, least=1)
        if isinstance(self.detector, Detector) and not isinstance(
            self.detector, SingleChangeDetector
        ):
            raise TypeError(
                "detector must be a test for one change; end a pipeline with the "
                "segmenter, or pass a search's best_detector_; got a "
                + type(self.detector).__name__
            )
        method = method_of(self._part("detector", SingleChangeDetector))
        if self.n_changes is not None:
            check_count("n_changes", self.n_changes, minimum=0)
            if self.min_ratio > 1 or method.alternative != "two-sided":
                raise ValueError(
                    "n_changes reports every change of its partition, so it allows "
                    "neither min_ratio nor a one-sided detector; filter result.changes "
                    "by scale_ratio"
                )
        return with_period(replace(method, level=float(self.level)), self.period)

    def _analyse(self, X: pd.Series) -> SegmentationResult:
        method, test = self._method(), self._part("detector", SingleChangeDetector)
        ignored = test.level not in (self.level, _USUAL_LEVEL)
        remarks = (Note("detector's level", level=test.level),) if ignored else ()
        selection = Selection(
            self.min_size,
            self.min_ratio,
            self.allow_clustering,
            self.n_changes,
            remarks,
        )
        return test._find_changes(method, X, selection)
