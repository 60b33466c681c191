"""sktime's detector interface, mended in one place.

sktime's own methods read positions as labels, drop the index, and let through input
that they cannot handle. Here each is read off one result object.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
from sktime.detection.base import BaseDetector

from sktime_scalecp import __version__
from sktime_scalecp._common.arrays import IntArray
from sktime_scalecp._common.notes import Note, warn
from sktime_scalecp._common.parameters import RandomnessTag, as_code
from sktime_scalecp._input.changes import as_positions, refuse_a_covariate
from sktime_scalecp._input.joining import join
from sktime_scalecp._input.labels import by_the_rule
from sktime_scalecp._input.series import has_labels, read_series
from sktime_scalecp._stored.pickling import StoredObject
from sktime_scalecp.results.base import detections
from sktime_scalecp.results.columns import found_in
from sktime_scalecp.strategies.base import Slots

Fitted = TypeVar("Fitted")

NAMES_COLUMNS = "capability:variable_identification"
# The tags that a pipeline or a search takes from its detector.
INHERITED_TAGS = ["capability:multivariate", NAMES_COLUMNS]


class Detector(RandomnessTag, Slots, StoredObject, BaseDetector):
    """A subclass supplies ``_analyse``, from checked input to a result object."""

    _tags = {
        "authors": "sktime-scalecp developers",
        "maintainers": "sktime-scalecp developers",
        "task": "change_point_detection",
        "learning_type": "unsupervised",
        "capability:missing_values": True,
        "capability:multivariate": False,
        NAMES_COLUMNS: False,
        "capability:update": True,
        "fit_is_empty": False,
    }
    _sktime_base = BaseDetector
    _learns_from_y = False
    _y: Any
    result_: Any

    if TYPE_CHECKING:  # sktime has no annotations

        def fit(self: "Fitted", X: Any, y: Any = None) -> "Fitted": ...

    def _analyse(self, X: Any) -> Any:
        raise NotImplementedError

    def _learn(self, X: Any, y: Any) -> Any:
        """Fit whatever needs fitting, and return the result for ``X``."""
        return self._analyse(X)

    def _pvalue_function(self) -> Callable[[pd.Series], float]:
        """Return the quickest way to the p-value of a clean series, for simulations."""
        return lambda series: self.test(series).pvalue

    def _method(self) -> Any:
        """Return the settings, checked and with every default filled in."""
        raise NotImplementedError

    def _check_settings(self) -> None:
        """Raise if a parameter is invalid, whatever the data."""
        self._method()

    def _level_key(self) -> str:
        """Return the name under which ``set_params`` reaches the significance level."""
        return "level"

    def _last_stage(self, X: Any) -> tuple["Detector", pd.Series]:
        """Return the detector that does the testing, and the series that it gets."""
        return self, X

    def _check_X(self, X: Any) -> Any:
        return read_series(X)

    def _run(self, X: Any, analyse: Callable[[Any], Any], at: Any = None) -> Any:
        """Analyse the usable rows of ``X``, and record the call in the result."""
        result = by_the_rule(X, analyse)
        arguments = "X" if at is None else f"X, at={at!r}"
        call = f"{self._as_code()}.test({arguments})"
        return replace(result, settings=call, version=__version__)

    def _as_code(self) -> str:
        """Return the code for a detector that gives the same results."""
        return as_code(self)

    def _fit(self, X: Any, y: Any = None) -> "Detector":
        refuse_a_covariate(y, len(X))
        self.result_ = self._run(X, lambda usable: self._learn(usable, y))
        self.statistic_, self.pvalue_ = self.result_.statistic, self.result_.pvalue
        # sktime overwrites _X before a fit that may fail; _seen always suits result_.
        self._X = self._seen = X
        return self

    def _result(self, X: Any) -> tuple[Any, pd.Index]:
        """Return the result for ``X``, and its index. Fitted data need no new work."""
        self.check_is_fitted()
        X = self._check_X(X)
        seen = X.equals(self._seen) and X.index.identical(self._seen.index)
        return self.result_ if seen else self._run(X, self._analyse), X.index

    def _points(self, result: Any) -> pd.DataFrame:
        points = pd.DataFrame({"ilocs": detections(result)[0]})
        if self.get_tag(NAMES_COLUMNS):
            points["icolumns"] = pd.Series(found_in(result)[2], dtype=object)
        return points

    def _labels(self, result: Any, index: pd.Index) -> pd.DataFrame:
        labels = np.zeros(len(index), np.int64)
        labels[detections(result)[0]] = 1
        table = pd.DataFrame({"labels": labels}, index=index)
        if not self.get_tag(NAMES_COLUMNS):
            return table
        ilocs, _, named = found_in(result)
        names = [f"labels_{name}" for name in result.columns.index]
        own = np.zeros((len(index), len(names)), np.int64)
        for iloc, columns in zip(ilocs, named, strict=True):
            own[iloc, columns] = 1
        return pd.DataFrame(np.c_[labels, own], index, ["labels", *names])

    def test(self, X: Any, at: Any = None) -> Any:
        """Return the full result for ``X``. Without a ``fit``, a copy is fitted.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The data, oldest first.
        at : label, optional
            A date known beforehand, for a test for one change.

        Returns
        -------
        result
            Of the kind that the detector gives.
        """
        fitted = self if self.is_fitted else self.clone().fit(X)
        if at is None:
            return self._result(X)[0] if fitted is self else fitted.result_

        def analyse(usable: Any) -> Any:
            detector, series = fitted._last_stage(usable)
            return detector.test(series, at=at)

        return self._run(self._check_X(X), analyse, at)

    def predict(self, X: Any) -> pd.DataFrame:
        """Test ``X``, and return the position of the first value of each new regime.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The data, oldest first.

        Returns
        -------
        DataFrame
            The column ``ilocs``, with a row for each change. A detector that names the
            changed columns adds their positions as ``icolumns``.
        """
        return self._points(self._result(X)[0])

    def predict_points(self, X: Any) -> pd.DataFrame:
        """Return the same as ``predict``.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The data, oldest first.

        Returns
        -------
        DataFrame
            The column ``ilocs``, with a row for each change. A detector that names the
            changed columns adds their positions as ``icolumns``.
        """
        return self.predict(X)

    def predict_segments(self, X: Any) -> pd.DataFrame:
        """Test ``X``, and return its regimes.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The data, oldest first.

        Returns
        -------
        DataFrame
            ``ilocs`` has left-closed intervals of positions, and ``labels`` numbers
            them.
        """
        result, index = self._result(X)
        breaks = [0, *detections(result)[0], len(index)]
        regimes = pd.IntervalIndex.from_breaks(breaks, closed="left")
        return pd.DataFrame({"ilocs": regimes, "labels": np.arange(len(regimes))})

    def predict_scores(self, X: Any) -> pd.DataFrame:
        """Return the test statistic of each predicted change.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The data, oldest first.

        Returns
        -------
        DataFrame
            The column ``scores``, with a row for each change.
        """
        return pd.DataFrame({"scores": detections(self._result(X)[0])[1]})

    def transform(self, X: Any) -> pd.DataFrame:
        """Test ``X``, and mark the rows at which new regimes start.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The data, oldest first.

        Returns
        -------
        DataFrame
            On ``X``'s index, ``labels`` is 1 where a new regime starts, and else 0. A
            detector that names the changed columns adds ``labels_<column>`` for each.
        """
        return self._labels(*self._result(X))

    def transform_scores(self, X: Any) -> pd.DataFrame:
        """Test ``X``, and return the evidence for a change at each of its rows.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The data, oldest first.

        Returns
        -------
        DataFrame
            The column ``scores``, on ``X``'s index.
        """
        return self._result(X)[0].process.to_frame("scores")

    def fit_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Fit to ``X`` and return ``predict(X)``.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The data, oldest first.
        y : array-like, optional
            Known changes. Only a grid search uses them. A covariate is refused.

        Returns
        -------
        DataFrame
            As from ``predict``.
        """
        return self._points(self.fit(X, y).result_)

    def fit_transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Fit to ``X`` and return ``transform(X)``.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The data, oldest first.
        y : array-like, optional
            Known changes. Only a grid search uses them. A covariate is refused.

        Returns
        -------
        DataFrame
            As from ``transform``.
        """
        return self._labels(self.fit(X, y).result_, self._seen.index)

    def update(self, X: Any, y: Any = None) -> "Detector":
        """Add ``X`` to the data seen so far, and test them all again.

        An array is appended. A labelled row fills in or replaces the one with its
        label, with a warning if a value is lost. ``y`` counts positions in ``X``.
        Testing after every update raises more false alarms than ``level``.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The new rows.
        y : array-like, optional
            Known changes. Only a grid search uses them. A covariate is refused.

        Returns
        -------
        self
            With a new ``result_``.
        """
        self._take(X, y)
        return self

    def update_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Update with ``X``; return the changes that fall on its rows, by position.

        They are found in all the data seen so far. A change usually shows only some
        rows after it began; if that was in an earlier batch, this warns.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The new rows.
        y : array-like, optional
            Known changes. Only a grid search uses them. A covariate is refused.

        Returns
        -------
        DataFrame
            As from ``predict``, with positions in ``X``.
        """
        self.check_is_fitted()
        known = detections(self.result_)[0]
        old_places, places = self._take(X, y)
        found, n = detections(self.result_)[0], len(self._seen)
        for change in np.setdiff1d(found, places):
            # More data move an estimate a little. That is no news.
            if np.abs(old_places[known] - change).min(initial=n) > max(10, n / 10):
                warn(Note("earlier change", label=self._seen.index[change]))
        rows = np.flatnonzero(np.isin(places, found))
        points = self._points(self.result_).iloc[found.searchsorted(places[rows])]
        return points.assign(ilocs=rows).reset_index(drop=True)

    def _take(self, X: Any, y: Any) -> tuple[IntArray, IntArray]:
        """Update, and return where the old rows and the new ones now stand."""
        self.check_is_fitted()
        new, earlier = self._check_X(X), self._y
        refuse_a_covariate(y, len(new))
        joined, *places = join(self._seen, new, labelled=has_labels(X, new.index))
        changes = [
            rows[as_positions(known, len(rows), data.index)]
            for rows, known, data in zip(
                places, (earlier, y), (self._seen, new), strict=True
            )
            if known is not None and self._learns_from_y
        ]
        try:
            self.fit(joined, np.unique(np.concatenate(changes)) if changes else None)
        except Exception:
            self._y = earlier
            raise
        return places[0], places[1]


def check_detector(detector: Any) -> Detector:
    if not isinstance(detector, Detector):
        raise TypeError(
            "detector must be one of sktime_scalecp's, such as GiniDetector(), or "
            f"`transformer * detector` with one; got {detector!r}"
        )
    return detector


def checked(detector: Any) -> Detector:
    """Return one of the package's detectors, with its settings checked."""
    check_detector(detector)._check_settings()
    return detector
