"""sktime's methods for a stream, and transformers in front of a monitor."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._input.series import read_series
from sktime_scalecp.detectors._base import Detector
from sktime_scalecp.detectors._pipeline import Composable, ScalePipeline, run_steps
from sktime_scalecp.results._alarms import Alarm, Watched

_CONTEXT = 1000  # earlier rows that the transformers see with each batch

# For ``get_test_params``. The monitor is built on this module, so it adds itself.
EXAMPLE_MONITORS: list[type[Detector]] = []


class Watching(Composable):
    """A subclass supplies ``_watch``, which takes a batch for good if ``keep``."""

    def _watch(self, X: Any, keep: bool) -> Watched:
        raise NotImplementedError

    def _result(self, X: Any) -> tuple[Any, pd.Index]:
        watched = self._watch(X, keep=False)
        return watched, watched.process.index

    def test(self, X: Any, at: Any = None) -> Any:
        """Raise: a monitor watches what follows its reference, and tests no record."""
        raise TypeError(
            "a monitor does not test a finished record; fit it to a reference and call "
            "update, or use RobustScaleDetector"
        )

    def predict(self, X: Any) -> pd.DataFrame:
        """Return what ``update_predict`` would, and leave the monitor as it is."""
        return super().predict(X)

    def fit_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Fit to ``X``, and return the alarms that a replay of it would raise."""
        return self.fit(X, y).predict(X)

    def fit_transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Fit to ``X`` and return ``transform(X)``."""
        return self.fit(X, y).transform(X)

    def update(self, X: Any, y: Any = None) -> "Watching":
        """Take the next values. A batch that is refused changes nothing."""
        self._watch(X, keep=True)
        return self

    def update_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Take the next values; return the alarms' positions in ``X`` as ``ilocs``."""
        return pd.DataFrame({"ilocs": self._watch(X, keep=True).ilocs})


class MonitorPipeline(Watching, ScalePipeline):
    """What ``transformer * ScaleMonitor()`` returns. It has the monitor's methods.

    The transformers are fitted to the reference. They see each batch behind the 1,000
    rows before it, numbered in order, so a difference spans the cut between batches.

    Parameters
    ----------
    steps : list
        sktime transformers and then a ``ScaleMonitor``.

    Examples
    --------
    >>> from sktime.transformations.boxcox import LogTransformer
    >>> from sktime.transformations.difference import Differencer
    >>> from sktime_scalecp import ScaleMonitor
    >>> from sktime_scalecp.datasets import load_ibm
    >>> prices = load_ibm()
    >>> monitor = LogTransformer() * Differencer() * ScaleMonitor()
    >>> alarms = monitor.fit(prices[100:220]).update(prices[220:]).alarms_
    >>> bool(alarms["scale_ratio"][0] > 1)
    True
    """

    def _fit(self, X: Any, y: Any = None) -> "MonitorPipeline":
        self._check_settings()
        rows, (name, monitor) = pd.RangeIndex(len(X)), self.steps_[-1]
        steps, series = run_steps(self.steps_[:-1], X, rows, read_series, fit=True)
        plain = X.index.equals(rows) and not isinstance(
            self._X, pd.Series | pd.DataFrame
        )
        monitor = monitor.clone().fit(series.to_numpy() if plain else series)
        self.steps_[:] = [*steps, (name, monitor)]
        self._X = self._seen = X.set_axis(rows).iloc[-_CONTEXT:]
        return self

    def _watch(self, X: Any, keep: bool) -> Watched:
        self.check_is_fitted()
        new, before = self._check_X(X), self._seen
        rows = pd.RangeIndex(before.index[0], before.index[-1] + 1 + len(new))
        both = pd.concat([before, new.reset_index(drop=True)]).set_axis(rows)
        if both.ndim == 1:
            both = both.rename(before.name)
        output = run_steps(self.steps_[:-1], both, rows, read_series, fit=False)[1]
        watched = self.estimator_._watch(
            output.iloc[len(before) :].set_axis(new.index), keep
        )
        if keep:
            self._X = self._seen = both.iloc[-_CONTEXT:].copy()
        return watched

    def push(self, value: Any, label: Any = None) -> Alarm | None:
        """Take one value through the transformers; return its ``Alarm``, or None."""
        index = None if label is None else [label]
        if not len(
            self._watch(
                pd.Series([np.nan if value is None else value], index), True
            ).ilocs
        ):
            return None
        return Alarm(*next(self.alarms_.tail(1).itertuples(index=False)))

    @property
    def alarms_(self) -> pd.DataFrame:
        """A row for each alarm so far."""
        return self.estimator_.alarms_

    def summary(self) -> str:
        """Return the monitor's summary."""
        return self.estimator_.summary()

    def plot(self, axes: Any = None) -> Any:
        """Return the monitor's plot, of the transformed values."""
        return self.estimator_.plot(axes)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the parameter sets that sktime's ``check_estimator`` tries."""
        from sktime.transformations.difference import Differencer

        monitor = EXAMPLE_MONITORS[0]
        return [{"steps": [Differencer(lags), monitor()]} for lags in (1, 2)]
