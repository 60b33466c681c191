"""Transformers in front of a monitor."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import IntArray
from sktime_scalecp._common.notes import warn_of
from sktime_scalecp._input.changes import refuse_a_covariate
from sktime_scalecp._input.frame import read_values
from sktime_scalecp._input.labels import usable_rows
from sktime_scalecp._pipeline import ScalePipeline, run_steps
from sktime_scalecp.monitor.base import Watching
from sktime_scalecp.monitor.clock import rows_of_a_reference
from sktime_scalecp.monitor.codes import codes_after
from sktime_scalecp.results.alarms import Alarm, Watched

_CONTEXT = 1000  # earlier rows that the transformers see with each batch
_SPARSEST = 10  # steps for each row of a reference, beyond which rows count as steps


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
        refuse_a_covariate(y, len(X))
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
        self.steps_[:] = [*steps, (name, monitor)]
        # Codes must be found before the transformers disguise them.
        stream = self._held()
        stream.codes, stream.notes[:0] = codes_after(X), warn_of(notes)
        self._X = self._seen = whole.iloc[-_CONTEXT:]
        return self

    def _read(self, X: Any) -> Any:
        new, seen = self._check_X(X), self._seen
        if seen.ndim == new.ndim == 2 and list(new) == list(range(seen.shape[1])):
            return new.set_axis(seen.columns, axis=1)
        reordered = seen.ndim == new.ndim == 2 and set(new) == set(seen)
        return new[seen.columns] if reordered and seen.columns.is_unique else new

    def _watch_rows(self, new: Any, keep: bool) -> Watched:
        seen = self._seen
        numbers, outputs = seen.index[-1] + self._fitted().rows_ahead(new.index), []
        gaps = np.diff(numbers, prepend=seen.index[-1])
        # Where the numbers leap or stand still, the rows before are moved up.
        leaps = np.flatnonzero((gaps < 1) | (gaps > _CONTEXT))
        for start, stop in pairwise(np.unique([0, *leaps, len(new)])):
            own = numbers[start:stop]
            before = seen.index + gaps[start] - 1 if start in leaps else seen.index
            both = pd.concat([seen, new.iloc[start:stop]], ignore_index=True)
            both = both.rename(seen.name) if both.ndim == 1 else both
            both = _without_gaps(both, np.append(before, own))
            ran = run_steps(self.steps_[:-1], both, both.index, read_values, False)
            outputs.append(ran[1].loc[own])
            seen = both.iloc[-_CONTEXT:].copy()
        output = pd.concat(outputs).set_axis(new.index) if outputs else new
        watched = self.estimator_._watch_rows(output, keep)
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

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the parameter sets that sktime's ``check_estimator`` tries."""
        from sktime.transformations.difference import Differencer

        from sktime_scalecp import ScaleMonitor

        return [{"steps": [Differencer(lags), ScaleMonitor()]} for lags in (1, 2)]
