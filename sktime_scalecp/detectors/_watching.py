"""sktime's methods for a stream."""

import os
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._engine.stream.monitor import Stream, warn_of_late_rows
from sktime_scalecp.detectors._pipeline import Composable
from sktime_scalecp.results import _report
from sktime_scalecp.results._alarms import Watched, alarm_table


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
            _report.write(path, "Did the spread change?", _report.watched(self))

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
