"""Transformers in front of a detector, with positions that stay the user's."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sktime.detection.compose import DetectorPipeline
from sktime.transformations.adapt import TabularToSeriesAdaptor
from sktime.utils.sklearn import is_sklearn_transformer

from sktime_scalecp._base import INHERITED_TAGS, Detector, checked
from sktime_scalecp._input.columns import with_time_as_index
from sktime_scalecp._input.containers import to_pandas
from sktime_scalecp._input.series import read_series


class Composable(Detector):
    """A detector that can end a pipeline."""

    def __rmul__(self, other: Any) -> Any:
        """Return the pipeline ``other * self``, which reports the user's positions."""
        if is_sklearn_transformer(other):
            other = TabularToSeriesAdaptor(other)
        plain = super().__rmul__(other)
        return plain if plain is NotImplemented else self._pipeline(plain.steps)

    def _pipeline(self, steps: list[Any]) -> Any:
        return ScalePipeline(steps)


class ScalePipeline(Composable, DetectorPipeline):
    """What ``transformer * detector`` returns for this package's detectors.

    The transformed values go back on the index of the series that was passed in, so
    positions and labels refer to it. Rows that a step drops count as missing.
    The transformers are fitted to each series that is tested, so that no answer
    depends on the values of another.

    Parameters
    ----------
    steps : list
        sktime transformers and then one of this package's detectors, each alone or
        as a ``(name, step)`` pair.

    Attributes
    ----------
    estimator_ : detector
        The fitted detector. The pipeline has its fitted attributes too, such as
        ``result_``, ``pvalue_`` and a segmenter's ``changes_``.

    Examples
    --------
    >>> from sktime.transformations.difference import Differencer
    >>> from sktime_scalecp import GiniDetector
    >>> from sktime_scalecp.datasets import load_nile_minima
    >>> pipeline = Differencer(na_handling="drop_na") * GiniDetector()
    >>> int(pipeline.test(load_nile_minima()).label)
    722
    """

    _tags = {"tests:core": False}

    def __init__(self, steps: list[Any]) -> None:
        super().__init__(steps)
        self.clone_tags(self.estimator_, INHERITED_TAGS)

    def __getattr__(self, name: str) -> Any:
        return fitted_attribute(self, name, lambda: self.estimator_)

    def set_params(self, **params: Any) -> Any:
        """Set parameters, such as ``QAlphaDetector__alpha``, on copies of the steps."""
        self.steps: list[Any] = params.pop("steps", self.steps)
        if params:
            given, names = self.steps, [name for name, _ in self.reset().steps_]
            steps = [step[1] if isinstance(step, tuple) else step for step in given]
            self.steps = [
                (name, step.clone()) for name, step in zip(names, steps, strict=True)
            ]
            super().set_params(**params)
            names, steps = map(list, zip(*self.steps, strict=True))
            unnamed = not any(isinstance(step, tuple) for step in given)
            if unnamed and names == [
                name for name, _ in DetectorPipeline(steps).steps_
            ]:
                self.steps = steps
        # sktime copies the steps before it sets their parameters, so copy them again.
        return self.reset()

    def _pipeline(self, steps: list[Any]) -> Any:
        return self.estimator_._pipeline(steps)

    def _as_the_detector_reads(self, X: Any) -> Any:
        return self.estimator_._check_X(X)

    def _check_X(self, X: Any) -> Any:
        X = to_pandas(X)
        if not isinstance(X, pd.DataFrame) and self.get_tag("capability:multivariate"):
            return self._as_the_detector_reads(X)
        X = with_time_as_index(X) if isinstance(X, pd.DataFrame) else X
        if isinstance(X, pd.DataFrame) and X.shape[1] > 1:  # a step may pick a column
            return X.copy()
        return read_series(X)

    def _check_settings(self) -> None:
        checked(self.estimator_)

    def _level_key(self) -> str:
        return f"{self.steps_[-1][0]}__{self.estimator_._level_key()}"

    @property
    def _learns_from_y(self) -> bool:  # type: ignore[override]
        return self.estimator_._learns_from_y

    def _learn(self, X: Any, y: Any) -> Any:
        self._check_settings()
        if type(wanted := self._pipeline(self.steps)) is not ScalePipeline:
            raise TypeError(
                f"these steps need a {type(wanted).__name__}; multiply them"
            )
        steps, series = self._transformed(X)
        name, detector = self.steps_[-1]
        self.steps_[:] = [*steps, (name, detector.clone().fit(series, y))]
        return self.estimator_.result_

    def _analyse(self, X: Any) -> Any:
        return self.estimator_.test(self._transformed(X)[1])

    def _last_stage(self, X: Any) -> tuple[Detector, pd.Series]:
        self._check_settings()
        return self.estimator_, self._transformed(X)[1]

    def _transformed(self, X: Any) -> tuple[list[Any], pd.Series]:
        """Return copies of the transformers fitted to ``X``, and their output."""
        run = partial(
            run_steps, self.steps_[:-1], X, read=self._as_the_detector_reads, fit=True
        )
        if _suits_sktime(X.index):
            try:
                return run(X.index)
            except ValueError:
                # Deseasonalizer, for one, refuses trading days and month ends.
                if not isinstance(X.index, pd.DatetimeIndex):
                    raise
        return run(pd.RangeIndex(len(X)))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the parameter sets that sktime's ``check_estimator`` tries."""
        from sktime.transformations.difference import Differencer

        from sktime_scalecp import GiniDetector, VarianceDetector

        first, second = GiniDetector(), VarianceDetector()
        return [
            {"steps": [Differencer(), first]},
            {"steps": [("change", Differencer()), ("test", second)]},
        ]


def fitted_attribute(owner: Detector, name: str, inner: Callable[[], Any]) -> Any:
    """Return a fitted attribute of the detector within a pipeline or a search."""
    is_fitted_name = name.endswith("_") and not name.startswith("_")
    if is_fitted_name and "result_" in vars(owner) and hasattr(inner(), name):
        return getattr(inner(), name)
    raise AttributeError(f"{type(owner).__name__!r} object has no attribute {name!r}")


def run_steps(
    steps: list[Any], X: Any, rows: pd.Index, read: Callable[[Any], Any], fit: bool
) -> tuple[list[Any], Any]:
    """Run transformers on ``X`` labelled ``rows``, and return to ``X``'s index.

    Return the transformers, fitted anew if ``fit``, and their output as ``read`` has
    it.
    """
    data, fitted = X.set_axis(rows).copy(), []
    for name, step in steps:
        fitted.append((name, step.clone().fit(data) if fit else step))
        data, given = fitted[-1][1].transform(data), data
        if _renumbers(fitted[-1][1], given, data):
            raise ValueError(
                f"{type(step).__name__} numbers its rows anew, so a change has no "
                "position in X; transform the series first, and test the output"
            )
    output = read(data).dropna(how="all")
    if not (output.index.isin(rows).all() and output.index.is_unique):
        raise ValueError(
            "the transformers made rows that X does not have, so a change has no "
            "position in X; transform the series first, and test the output"
        )
    output = output.reindex(rows).set_axis(X.index)
    return fitted, output.rename(X.name) if X.ndim == output.ndim == 1 else output


def _renumbers(step: Any, given: Any, output: Any) -> bool:
    """Return whether fewer rows have the first labels, yet draw on the later rows."""
    kept = len(output)
    if not 0 < kept < len(given) or not given.index[:kept].equals(
        getattr(output, "index", None)
    ):
        return False
    moved = given.astype(float)
    moved.iloc[kept:] = 2 * moved.iloc[kept:].abs() + 1
    return not step.transform(moved).equals(output)


def _suits_sktime(index: pd.Index) -> bool:
    timed = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
    known = timed or index.dtype == np.int64
    return known and index.is_unique and index.is_monotonic_increasing
