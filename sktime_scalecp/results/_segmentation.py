"""The result of a search for several changes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sktime_scalecp._evidence import Evidence, Statistic
from sktime_scalecp._sample import Sample, ratio_of
from sktime_scalecp._typing import FloatArray, IntArray
from sktime_scalecp.results import _text
from sktime_scalecp.results._intervals import split_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class SegmentationResult:
    """The answer of ``ScaleSegmenter``.

    Attributes
    ----------
    statistic, pvalue : float
        The strongest window's statistic, and its p-value adjusted for the whole
        search. This tests whether the series has any change at all.
    level : float
    clustering : float
        The least long-run variance assumed in a window, in variances. It is 1 unless
        volatility clusters within the regimes.
    n_obs, n_missing, filter_order, level_removed, notes
        As in ``ScaleTestResult``.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import ScaleSegmenter
    >>> x = np.random.default_rng(0).normal(size=600) * np.repeat([1, 5, 1], 200)
    >>> ScaleSegmenter().test(x).segments["scale"].round().tolist()
    [1.0, 5.0, 1.0]
    """

    statistic: float
    pvalue: float
    level: float
    n_obs: int
    n_missing: int
    filter_order: int
    level_removed: str | None
    clustering: float
    notes: tuple[str, ...]
    _splits: tuple[int, ...] = field(repr=False)
    _surroundings: tuple[tuple[int, int], ...] = field(repr=False)
    _statistics: tuple[float, ...] = field(repr=False)
    _pvalues: tuple[float, ...] = field(repr=False)
    _scales: tuple[float, ...] = field(repr=False)
    _sample: Sample = field(repr=False, compare=False)
    _method: Statistic = field(repr=False, compare=False)

    @property
    def reject(self) -> bool:
        """Whether any change was found."""
        return bool(self._splits)

    @cached_property
    def changes(self) -> pd.DataFrame:
        """A row for each change.

        ``iloc`` and ``label`` are the first observation of the new regime. ``low``
        to ``high`` is a 95% interval for ``iloc``, given the neighbouring changes.
        ``pvalue`` is that of the strongest window that holds this change and no
        other, adjusted for the whole search; ``statistic`` is that window's.
        """
        x, positions = self._sample.filtered.residuals, self._sample.positions
        ends = []
        for split, (start, stop) in zip(self._splits, self._surroundings, strict=True):
            interval = split_interval(x[start:stop], split - start, "two-sided", 0.95)
            ends.append(positions[start + np.array(interval)])
        ilocs, statistics = self._detections()
        low, high = np.array(ends, np.int64).reshape(-1, 2).T
        ratios = list(map(ratio_of, self._scales[1:], self._scales))
        return pd.DataFrame(
            {
                "iloc": ilocs,
                "label": self._sample.series.index[ilocs].to_flat_index(),
                "low": low,
                "high": high,
                "scale_ratio": np.array(ratios, float),
                "statistic": statistics,
                "pvalue": np.array(self._pvalues, float),
            }
        )

    @cached_property
    def segments(self) -> pd.DataFrame:
        """A row for each regime, which is ``X.iloc[start:stop]``, with its scale."""
        index = self._sample.series.index.to_flat_index()
        bounds = np.array([0, *self._detections()[0], len(index)])
        return pd.DataFrame(
            {
                "start": bounds[:-1],
                "stop": bounds[1:],
                "first_label": index[bounds[:-1]],
                "last_label": index[bounds[1:] - 1],
                "n_obs": np.diff([0, *self._splits, self.n_obs]),
                "scale": self._scales,
            }
        )

    @property
    def process(self) -> pd.Series:
        """The studentised process on ``X``'s index.

        Near each change it is that of the stretch between the two neighbours.
        """
        x, values = self._sample.filtered.residuals, np.zeros(self.n_obs)
        bounds = [0, *self._splits, self.n_obs]
        for start, stop in zip(bounds, bounds[2:] or [self.n_obs], strict=False):
            local = Evidence(self._method, x[start:stop])._process(0)
            values[start:stop] = np.maximum(values[start:stop], local)
        return self._sample.spread_over_index(values, "process")

    def summary(self) -> str:
        """Return the result in a few readable lines."""
        return _text.as_text(self._headline(), self._lines())

    def plot(self, ax: Any = None) -> "Axes":
        """Draw the series with its regimes, on ``ax`` if given, and return the axes."""
        from sktime_scalecp.plotting._results import plot_regimes

        return plot_regimes(self, ax)

    def _repr_html_(self) -> str:
        return _text.as_html(self._headline(), self._lines())

    def _detections(self) -> tuple[IntArray, FloatArray]:
        ilocs = self._sample.positions[list(self._splits)].astype(np.int64)
        return ilocs, np.array(self._statistics, float)

    def _row(self) -> dict[str, Any]:
        """Return the result, with its strongest change, as a row of a table of many."""
        row: dict[str, Any] = {"pvalue": self.pvalue, "level": self.level}
        changes = self.changes.sort_values(
            ["pvalue", "statistic"], ascending=[True, False]
        )
        for name in ("iloc", "label", "scale_ratio"):
            row[name] = changes[name].iloc[0] if self.reject else None
        return {**row, "warning": "; ".join(self.notes) or None}

    def _headline(self) -> str:
        count = len(self._splits)
        found = (
            f"{count} changes" if count > 1 else f"{count or 'No significant'} change"
        )
        return f"{found} in scale (level {self.level:g} for the whole series)"

    def _lines(self) -> _text.Rows:
        index = self._sample.series.index
        rows = [
            (
                "Change",
                f"{_text.label_text(row.label)} ({_text.label_text(index[row.low])} to "
                f"{_text.label_text(index[row.high])}); ratio {row.scale_ratio:.3g}; "
                f"{_text.pvalue_text(row.pvalue)}",
            )
            for row in self.changes.itertuples()
        ]
        notes = list(self.notes)
        if self.clustering > 1:
            notes.append(
                "volatility clusters within the regimes, so each window's variance was "
                f"multiplied by at least {self.clustering:.2g}"
            )
        return rows + _text.data_rows(self) + [("Note", note) for note in notes]
