"""The result of a search for several changes."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp.plotting._results import Regimes, plot_regimes
from sktime_scalecp.results import _text
from sktime_scalecp.results._base import Result
from sktime_scalecp.results._details import Details

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class RegimeDetails(Details):
    series: pd.Series
    tested: bool  # False if the search could not have found anything
    level: FloatArray  # for each row, as is the process
    process: FloatArray
    ilocs: IntArray  # for each change, as are the next four
    intervals: IntArray
    ratios: FloatArray
    statistics: FloatArray
    pvalues: FloatArray
    counts: IntArray  # for each regime, as are the scales
    scales: FloatArray

    def __eq__(self, other: object) -> bool:
        return all(
            np.array_equal(getattr(self, name), getattr(other, name, ()))
            for name in ("counts", "scales", "statistics", "pvalues")
        )

    def __hash__(self) -> int:
        return hash(tuple(self.counts))


@dataclass(frozen=True)
class SegmentationResult(Result):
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
    _details: RegimeDetails = field(repr=False)

    _details_class = RegimeDetails

    @property
    def reject(self) -> bool:
        """Whether any change was found."""
        return bool(len(self._details.ilocs))

    @property
    def changes(self) -> pd.DataFrame:
        """A row for each change.

        ``iloc`` and ``label`` are the first observation of the new regime. ``low``
        to ``high`` is a 95% interval for ``iloc``, given the neighbouring changes.
        ``pvalue`` is that of the strongest window that holds this change and no
        other, adjusted for the whole search; ``statistic`` is that window's.
        """
        details = self._details
        return pd.DataFrame(
            {
                "iloc": details.ilocs,
                "label": details.series.index[details.ilocs].to_flat_index(),
                "low": details.intervals[:, 0],
                "high": details.intervals[:, 1],
                "scale_ratio": details.ratios,
                "statistic": details.statistics,
                "pvalue": details.pvalues,
            }
        )

    @property
    def segments(self) -> pd.DataFrame:
        """A row for each regime, which is ``X.iloc[start:stop]``, with its scale."""
        index = self._details.series.index.to_flat_index()
        bounds = np.array([0, *self._details.ilocs, len(index)])
        return pd.DataFrame(
            {
                "start": bounds[:-1],
                "stop": bounds[1:],
                "first_label": index[bounds[:-1]],
                "last_label": index[bounds[1:] - 1],
                "n_obs": self._details.counts,
                "scale": self._details.scales,
            }
        )

    @property
    def process(self) -> pd.Series:
        """The studentised process on ``X``'s index.

        Near each change it is that of the stretch between the two neighbours.
        """
        details = self._details
        return pd.Series(
            details.process, details.series.index, name="process", copy=True
        )

    def plot(self, ax: Any = None) -> "Axes":
        """Draw the series with its regimes, on ``ax`` if given, and return the axes."""
        details = self._details
        regimes = Regimes(
            self._headline(),
            details.series,
            details.level,
            details.ilocs.tolist(),
            details.scales.tolist(),
            details.intervals.tolist(),
        )
        return plot_regimes(regimes, ax)

    def _headline(self) -> str:
        if not self._details.tested:
            return _text.UNTESTED
        count = len(self._details.ilocs)
        found = (
            f"{count} changes" if count > 1 else f"{count or 'No significant'} change"
        )
        return f"{found} in scale (level {self.level:g} for the whole series)"

    def _lines(self) -> _text.Rows:
        index = self._details.series.index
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
