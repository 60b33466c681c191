"""The detector for live streams."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import warn_of
from sktime_scalecp._common.validation import check_choice, check_count, check_number
from sktime_scalecp._input.changes import refuse_a_covariate
from sktime_scalecp._input.frame import OTHER_COLUMNS, read_frame, read_values
from sktime_scalecp._input.labels import usable_rows
from sktime_scalecp._input.series import has_labels, read_series, refuse_missing
from sktime_scalecp._method import Method
from sktime_scalecp._single import method_of
from sktime_scalecp._stored.state import (
    FORMAT,
    State,
    format_of,
    state_of,
)
from sktime_scalecp.monitor.base import Watching
from sktime_scalecp.monitor.codes import codes_after
from sktime_scalecp.monitor.pipeline import MonitorPipeline
from sktime_scalecp.monitor.stream import Stream
from sktime_scalecp.results.alarms import Alarm, Watched
from sktime_scalecp.robust.detector import RobustScaleDetector


class ScaleMonitor(Watching):
    """Watch a live stream for changes in scale, with a false-alarm rate that holds.

    ``fit`` learns the level, the seasons, the autocorrelation and any volatility
    clustering from a stretch with no change. Each later value is filtered, and its
    distance from the median is ranked among the earlier ones. For independent values
    with no change those ranks are independent and uniform, whatever the law. Sums of
    their log likelihood ratios watch for factors of 1.5 and 2, up and down. After an
    alarm the monitor learns the new scale, and goes on watching while it does. Several
    columns are each watched in that way, and share the level.

    Parameters
    ----------
    level : float, default=0.05
        The bound on the chance of any false alarm in ``horizon`` rows, in any column.
    horizon : int, default=1000
        Monitoring goes on past it, with that chance for each further ``horizon``.
    alternative : {"two-sided", "increase", "decrease"}, default="two-sided"
        Which changes count as evidence.
    period : "auto", None, number, duration or list, default="auto"
        The seasons; see ``Whitening``.
    nan_policy : {"omit", "raise"}, default="omit"
        Leave missing values out and count them, or refuse them.
    late : {"raise", "skip"}, default="raise"
        What becomes of a row whose stamp is late or repeated. With ``"skip"`` it is
        dropped, with a warning, and the positions in ``alarms_`` do not count it.
    min_ratio : float, default=1.0
        A tolerance. A scale that stays within this factor of the reference's, or of the
        last alarm's, raises no alarm. One just beyond it takes long to find.

    Attributes
    ----------
    alarms_ : DataFrame
        A row for each ``Alarm`` so far.
    status_ : DataFrame
        A row for each watched column. ``state`` is ``"watching"``, ``"learning"`` or
        ``"stuck"``. ``scale_ratio`` is the present scale over the reference's.
        ``evidence`` runs from 0 to 1, where an alarm is raised.

    References
    ----------
    Lombard and van Zyl (2018), on CUSUMs of sequential ranks. arXiv:1706.03901.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import ScaleMonitor
    >>> x = np.random.default_rng(0).normal(size=900) * np.repeat([1, 3], [700, 200])
    >>> monitor = ScaleMonitor().fit(x[:500]).update(x[500:])
    >>> monitor.alarms_["change_iloc"].round(-1).tolist()
    [200]
    """

    _tags = {"capability:multivariate": True}
    _examples = [{}, {"level": 0.2, "horizon": 50, "alternative": "increase"}]

    def __init__(
        self,
        level: float = 0.05,
        horizon: int = 1000,
        alternative: str = "two-sided",
        period: Any = "auto",
        nan_policy: str = "omit",
        late: str = "raise",
        min_ratio: float = 1.0,
    ) -> None:
        self.level = level
        self.horizon = horizon
        self.alternative = alternative
        self.period = period
        self.nan_policy = nan_policy
        self.late = late
        self.min_ratio = min_ratio
        super().__init__()

    def _method(self) -> Method:
        whole = isinstance(self.horizon, float) and self.horizon % 1 == 0  # 1e6
        check_count("horizon", int(self.horizon) if whole else self.horizon)
        check_choice("late", self.late, ("raise", "skip"))
        check_number("min_ratio", self.min_ratio, least=1)
        names = ("level", "alternative", "period", "nan_policy")
        return method_of(RobustScaleDetector(**{n: getattr(self, n) for n in names}))

    def _pipeline(self, steps: list[Any]) -> Any:
        return MonitorPipeline(steps)

    def _check_X(self, X: Any) -> Any:
        return read_values(X)

    def _fit(self, X: Any, y: Any = None) -> "ScaleMonitor":
        refuse_a_covariate(y, len(X))
        # Numbers from 0 may be followed by the next numbers, or by dates.
        labelled = not X.index.equals(pd.RangeIndex(len(X))) or has_labels(
            self._X, X.index
        )
        codes, (X, notes) = codes_after(X), usable_rows(X)
        warn_of(notes)
        self._stream = Stream.start(
            self._method(), X, labelled, self.horizon, self.period, self.min_ratio
        )
        self._X, self._stream.codes = None, codes
        self._stream.notes[:] = [*notes, *warn_of(self._stream.notes)]
        return self

    def _read(self, X: Any) -> Any:
        names = self._fitted().names
        return read_series(X) if names is None else read_frame(X, names)

    def _watch_rows(self, data: Any, keep: bool) -> Watched:
        stream = self._fitted()
        values = pd.DataFrame(data).to_numpy()
        refuse_missing(values, self.nan_policy)
        if keep:
            return stream.take(values, data.index)
        return stream.foresee(values, data.index)

    def push(self, value: Any, label: Any = None) -> Alarm | None:
        """Take one value quickly, and return any alarm that it raises.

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
        stream = self._fitted()
        row = _read_row(value, stream.names, self.nan_policy)
        return stream.push(row, label, self.late == "skip")

    def __getstate__(self) -> State:
        own = dict(vars(self))
        stream = own.pop("_stream", None)
        return state_of(own) | {"stream": stream and stream.plain()}

    def __setstate__(self, state: State) -> None:
        super().__setstate__(state)
        if not (stream := state["stream"]):
            return
        if format_of(state) < FORMAT:
            from sktime_scalecp.monitor.migrations import migrated_stream

            stream = migrated_stream(stream, format_of(state))
        self._stream = Stream.restored(stream)


def _read_row(row: Any, names: Sequence[Any] | None, nan_policy: str) -> list[float]:
    """Return one value, or one for each name. A mapping may lack some."""
    if names is None:
        values = [row]
    elif isinstance(row, Mapping | pd.Series) and list(row.keys()) != list(
        range(len(names))
    ):
        if any(name not in names for name in row.keys()):  # noqa: SIM118
            raise ValueError(OTHER_COLUMNS.format(list(names), list(row.keys())))
        values = [row.get(name, math.nan) for name in names]
    elif np.ndim(row) == 1 or isinstance(row, Mapping):
        values = [row[j] for j in range(len(row))]
    else:
        values = []
    if names is not None and len(values) != len(names):
        raise ValueError(OTHER_COLUMNS.format(list(names), row))
    for value in values:
        if not isinstance(value, float) or not math.isfinite(value):
            if not all(
                isinstance(one, int | float) and math.isfinite(one) for one in values
            ):
                values = read_series(values).tolist()
                refuse_missing(np.array(values), nan_policy)
            return list(map(float, values))
    return values
