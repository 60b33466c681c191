"""What a monitor and a pipeline that ends in one have in common."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sktime_scalecp import __version__
from sktime_scalecp._common.notes import warn_of
from sktime_scalecp._common.parameters import as_code
from sktime_scalecp._input.changes import refuse_a_covariate
from sktime_scalecp._pipeline import Composable, ScalePipeline
from sktime_scalecp.monitor.channel import KEPT
from sktime_scalecp.monitor.codes import read_batch
from sktime_scalecp.monitor.stream import Stream, warn_of_late_rows
from sktime_scalecp.plotting._monitor import plot_stream
from sktime_scalecp.results import alarms as _alarms
from sktime_scalecp.results import report as _report
from sktime_scalecp.results.base import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Watching(Composable):
    """sktime's methods for a stream, and the ways to show its alarms."""

    @property
    def _monitor(self) -> Any:
        """The ``ScaleMonitor`` that holds the stream: this one, or the last step."""
        return self.estimator_ if isinstance(self, ScalePipeline) else self

    def _fitted(self) -> Stream:
        if "_stream" not in vars(self):  # which is quicker to ask
            self.check_is_fitted()
        return self._held()

    def _held(self) -> Stream:
        """Return the stream, even while ``fit`` is not yet done."""
        return self._monitor._stream

    def _read(self, X: Any) -> Any:
        """Return a batch as pandas data, with the reference's columns."""
        raise NotImplementedError

    def _watch_rows(self, data: Any, keep: bool) -> _alarms.Watched:
        raise NotImplementedError

    def _watch(self, X: Any, keep: bool, y: Any = None) -> _alarms.Watched:
        """Watch a batch, and take it for good if ``keep``."""
        with (stream := self._fitted()).lock, self._all_or_nothing():
            data = self._read(X)
            refuse_a_covariate(y, len(data))
            if self._monitor.late != "skip":
                return self._watch_readings(data, keep)
            late = stream.late_rows(data, foreseeing=not keep)
            rows = np.flatnonzero(~late)
            watched = self._watch_readings(data.iloc[rows], keep).among(
                data.index, rows
            )
            if late.any():
                warn_of_late_rows(data.index[late])
            return watched

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        """Undo what a call has taken, if an error or Ctrl-C stops it."""
        own, undo = dict(vars(self)), self._held().undoing()
        try:
            yield
        except BaseException:
            undo()
            self.__dict__ |= own  # a pipeline's latest rows
            raise

    def _watch_readings(self, data: Any, keep: bool) -> _alarms.Watched:
        """Watch a batch whose rows are in time, without its codes."""
        stream = self._fitted()
        codes, readings, news = read_batch(stream.codes, data)
        watched = self._watch_rows(readings, keep)
        if keep:
            stream.codes = codes
        warn_of(news)
        return watched

    @property
    def alarms_(self) -> pd.DataFrame:
        """A row for each alarm so far."""
        return _alarms.alarm_table(self._fitted().alarms)

    @property
    def status_(self) -> pd.DataFrame:
        """Each watched column's ``state``, ``scale_ratio`` and ``evidence``."""
        return self._fitted().status()

    def summary(self) -> str:
        """Return the alarms and what was learnt, in a few readable lines."""
        with (stream := self._fitted()).lock:
            facts = [channel.facts for channel in stream.channels]
            notes, horizon = stream.notes + stream.remarks(), int(self._monitor.horizon)
            return _alarms.summary(
                stream.alarms,
                stream.rows,
                facts,
                self.status_,
                notes,
                self._monitor.level,
                horizon,
            )

    def to_dict(self) -> dict[str, Any]:
        """Return the alarms and the status as plain values, which ``json.dumps`` takes.

        Returns
        -------
        dict
            ``alarms`` and ``status`` have a dict for each row of ``alarms_`` and
            ``status_``. ``n_rows`` counts the rows since the reference. ``headline``,
            ``notes``, ``settings`` and ``version`` are as for a result.
        """
        with (stream := self._fitted()).lock:
            return plain(
                {
                    "headline": _alarms.headline(stream.alarms, stream.rows),
                    "n_rows": stream.rows,
                    "alarms": [alarm.to_dict() for alarm in stream.alarms],
                    "status": self.status_.reset_index().to_dict("records"),
                    "notes": stream.notes + stream.remarks(),
                    "settings": as_code(self),
                    "version": __version__,
                }
            )

    def plot(self, axes: Any = None, column: Any = None) -> "Figure":
        """Draw the latest 3,000 values and their alarms above the evidence.

        In a pipeline, the values are the transformed ones.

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
        with (stream := self._fitted()).lock:
            channel = stream.channel(column)
            latest, rows, facts = channel.latest(), stream.rows, channel.facts
            alarms = [one.alarm for one in channel.raised]
        if latest.empty:
            raise ValueError(
                "nothing has been monitored yet; call update or push first"
            )
        first = int(latest["iloc"].iloc[0]) if len(latest) == KEPT else 0
        shown = [alarm for alarm in alarms if alarm.iloc >= first]
        title = _alarms.plot_title(shown, channel.column, first, rows)
        spans = [(alarm.change_iloc, alarm.iloc) for alarm in shown]
        return plot_stream(
            title, facts["name"], latest, spans, facts["threshold"], axes
        )

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the alarms as one HTML page, which needs no other file and no network.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced.

        Raises
        ------
        ImportError
            If Matplotlib is not installed.
        """
        with self._fitted().lock:
            _report.write(path, "Did the spread change?", [_report.watched(self)])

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
            Not used. A covariate is refused.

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
            Not used. A covariate is refused.

        Returns
        -------
        DataFrame
            On ``X``'s index, ``labels`` is 1 at each alarm.
        """
        return self.fit(X, y).transform(X)

    def update(self, X: Any, y: Any = None) -> "Watching":
        """Take the next values. A call that fails or is interrupted takes none.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The new rows.
        y : None
            Not used. A covariate is refused.

        Returns
        -------
        self
            With any new ``alarms_``.
        """
        self._watch(X, keep=True, y=y)
        return self

    def update_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Take the next values, and return the alarms that they raise.

        Parameters
        ----------
        X : Series, DataFrame, array or list
            The new rows.
        y : None
            Not used. A covariate is refused.

        Returns
        -------
        DataFrame
            The column ``ilocs``, with each alarm's position in ``X``.
        """
        return pd.DataFrame({"ilocs": self._watch(X, keep=True, y=y).ilocs})
