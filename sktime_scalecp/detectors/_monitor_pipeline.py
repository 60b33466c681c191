"""sktime's methods for a stream, and transformers in front of a monitor."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import IntArray
from sktime_scalecp._common.warnings import warn_of
from sktime_scalecp._engine.stream.monitor import Stream, warn_of_late_rows
from sktime_scalecp._input.clock import rows_of_a_reference
from sktime_scalecp._input.frame import read_values
from sktime_scalecp._input.labels import usable_rows
from sktime_scalecp.detectors._pipeline import Composable, ScalePipeline, run_steps
from sktime_scalecp.results._alarms import Alarm, Watched, alarm_table

_CONTEXT = 1000  # earlier rows that the transformers see with each batch
_SPARSEST = 10  # steps for each row of a reference, beyond which rows count as steps


class Watching(Composable):
    """What a monitor and a pipeline that ends in one have in common."""

    def _fitted(self) -> Stream:
        raise NotImplementedError

    def _skips_late(self) -> bool:
        raise NotImplementedError

    def _read(self, X: Any) -> Any:
        """Return a batch as pandas data, with the reference's columns."""
        raise NotImplementedError

    def _watch_rows(self, data: Any, keep: bool) -> Watched:
        raise NotImplementedError

    def _watch(self, X: Any, keep: bool) -> Watched:
        """Watch a batch, and take it for good if ``keep``."""
        with (stream := self._fitted()).lock:
            data = self._read(X)
            if not self._skips_late():
                return self._watch_rows(data, keep)
            late = stream.late_rows(data, foreseeing=not keep)
            rows = np.flatnonzero(~late)
            watched = self._watch_rows(data.iloc[rows], keep).among(data.index, rows)
        if late.any():
            warn_of_late_rows(data.index[late])
        return watched

    @property
    def alarms_(self) -> pd.DataFrame:
        """A row for each alarm so far."""
        return alarm_table(self._fitted().alarms)

    @property
    def status_(self) -> pd.DataFrame:
        """Each watched column's ``state``, ``scale_ratio`` and ``evidence``."""
        return self._fitted().status()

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
        """Return what ``update_predict`` would, and leave the monitor as it is.

        Labelled rows that it has taken already give the alarms that they raised.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The new rows.

        Returns
        -------
        DataFrame
            The column ``ilocs``, with each alarm's position in ``X``.
        """
        return super().predict(X)

    def fit_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Fit to ``X``, and return the alarms that a replay of it would raise.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The reference.
        y : None
            Ignored.

        Returns
        -------
        DataFrame
            The column ``ilocs``, with each alarm's position in ``X``.
        """
        return self.fit(X, y).predict(X)

    def fit_transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Fit to ``X`` and return ``transform(X)``.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The reference.
        y : None
            Ignored.

        Returns
        -------
        DataFrame
            On ``X``'s index, ``labels`` is 1 at each alarm.
        """
        return self.fit(X, y).transform(X)

    def update(self, X: Any, y: Any = None) -> "Watching":
        """Take the next values. A batch that is refused changes nothing.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The new rows.
        y : None
            Ignored.

        Returns
        -------
        self
            With any new ``alarms_``.
        """
        self._watch(X, keep=True)
        return self

    def update_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Take the next values, and return the alarms that they raise.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The new rows.
        y : None
            Ignored.

        Returns
        -------
        DataFrame
            The column ``ilocs``, with each alarm's position in ``X``.
        """
        return pd.DataFrame({"ilocs": self._watch(X, keep=True).ilocs})


def _without_gaps(data: Any, numbers: IntArray) -> Any:
    """Return rows under their numbers, each repeated until the next."""
    rows = pd.RangeIndex(numbers[0], numbers[-1] + 1)
    return data.iloc[numbers.searchsorted(rows, "right") - 1].set_axis(rows)


class MonitorPipeline(Watching, ScalePipeline):
    """What ``transformer * ScaleMonitor()`` returns. It has the monitor's methods.

    The transformers are fitted to the reference. They see each batch behind the 1,000
    rows before it, so a difference spans the cut between batches. The rows are numbered
    by their time, and an absent one repeats the last, so a season keeps its phase.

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
        (name, monitor), (usable, notes) = self.steps_[-1], usable_rows(X)
        numbers = rows_of_a_reference(usable)
        if not (np.diff(numbers) > 0).all() or numbers[-1] > _SPARSEST * len(X):
            numbers = np.arange(len(X))
        whole = _without_gaps(usable, numbers)
        steps, output = run_steps(
            self.steps_[:-1], whole, whole.index, read_values, fit=True
        )
        output = output.loc[numbers].set_axis(X.index)
        plain = X.index.equals(pd.RangeIndex(len(X))) and not isinstance(
            self._X, pd.Series | pd.DataFrame
        )
        monitor = monitor.clone().fit(output.to_numpy() if plain else output)
        warn_of(notes)
        self.steps_[:] = [*steps, (name, monitor)]
        self._X = self._seen = whole.iloc[-_CONTEXT:]
        return self

    def _fitted(self) -> Stream:
        self.check_is_fitted()
        return self.estimator_._fitted()

    def _skips_late(self) -> bool:
        return self.estimator_.late == "skip"

    def _read(self, X: Any) -> Any:
        new, seen = self._check_X(X), self._seen
        if seen.ndim == new.ndim == 2 and list(new) == list(range(seen.shape[1])):
            return new.set_axis(seen.columns, axis=1)
        return new

    def _watch_rows(self, new: Any, keep: bool) -> Watched:
        seen = self._seen
        numbers, outputs = seen.index[-1] + self._fitted().rows_ahead(new.index), []
        gaps = np.diff(numbers, prepend=seen.index[-1])
        # Where the numbers leap or stand still, the rows before are moved up.
        leaps = np.flatnonzero((gaps < 1) | (gaps > _CONTEXT))
        for start, stop in pairwise(np.unique([0, *leaps, len(new)])):
            own = numbers[start:stop]
            before = seen.index + (gaps[start] - 1) * (start in leaps)
            both = pd.concat([seen, new.iloc[start:stop]], ignore_index=True)
            both = both.rename(seen.name) if both.ndim == 1 else both
            both = _without_gaps(both, np.append(before, own))
            ran = run_steps(self.steps_[:-1], both, both.index, read_values, False)
            outputs.append(ran[1].loc[own])
            seen = both.iloc[-_CONTEXT:].copy()
        output = pd.concat(outputs).set_axis(new.index) if outputs else new
        watched = self.estimator_._watch(output, keep)
        if keep:
            self._X = self._seen = seen
        return watched

    def push(self, value: Any, label: Any = None) -> Alarm | None:
        """Take one value through the transformers; return its ``Alarm``, or None.

        Parameters
        ----------
        value : float, mapping or sequence
            The next value, or one for each column.
        label : optional
            Its time stamp. Without one, it is taken to be one step after the last.

        Returns
        -------
        Alarm or None
            If several columns raise one, the first's; ``alarms_`` has all.
        """
        with self._fitted().lock:
            index, known = None if label is None else [label], len(self.alarms_)
            if self._seen.ndim == 1:
                row = pd.Series([np.nan if value is None else value], index)
            else:
                named = isinstance(value, Mapping | pd.Series)
                row = pd.DataFrame([dict(value) if named else value], index)
            if not len(self._watch(row, True).ilocs):
                return None
            return Alarm(*next(self.alarms_[known:].itertuples(index=False)))

    def summary(self) -> str:
        """Return the monitor's summary."""
        return self.estimator_.summary()

    def plot(self, axes: Any = None, column: Any = None) -> Any:
        """Return the monitor's plot, of the transformed values.

        Parameters
        ----------
        axes : two Matplotlib axes, optional
            Where to draw.
        column : optional
            Which of several columns to draw. By default, that of the last alarm.

        Returns
        -------
        Figure
            The figure that was drawn on.
        """
        return self.estimator_.plot(axes, column)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the parameter sets that sktime's ``check_estimator`` tries."""
        from sktime.transformations.difference import Differencer

        from sktime_scalecp import ScaleMonitor

        return [{"steps": [Differencer(lags), ScaleMonitor()]} for lags in (1, 2)]
