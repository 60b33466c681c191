"""The result of a search for several changes."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp.plotting._results import Regimes, plot_regimes
from sktime_scalecp.results import _text
from sktime_scalecp.results._curve import CurveDetails, CurveResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class RegimeDetails(CurveDetails):
    series: pd.Series
    level_changes: list[tuple[int, float]]
    advice: list[str]
    noise: FloatArray | None  # for each row, if the scales are the noise's
    cuts: tuple[
        list[int], list[float]
    ]  # all changes, hidden too, and the scales between
    tested: bool  # False if the search could not have found anything
    fixed: bool  # whether the user gave the number of changes
    level: FloatArray  # for each row, as is the process
    process: FloatArray
    ilocs: IntArray  # for each change, as are the next six
    intervals: IntArray
    ratios: FloatArray
    ratio_intervals: FloatArray
    changed: list[str]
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
class SegmentationResult(CurveResult):
    """The answer of ``ScaleSegmenter``.

    Attributes
    ----------
    statistic, pvalue : float
        The evidence for any change at all: that of the strongest one reported.
    level : float
    clustering : float
        The long-run variance of the sizes under the likeliest wander, in variances. It
        is 1 if the scale is calm within the regimes.
    changed : str or None
        What the strongest change changed.
    n_obs, n_missing, filter_order, level_removed, notes, periods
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
    periods: tuple[float, ...] = field(default=(), repr=False)
    changed: str | None = field(default=None, repr=False)

    _details_class = RegimeDetails

    @property
    def reject(self) -> bool:
        """Whether a change was found. With ``n_changes``, a significant one."""
        details = self._details
        return bool(len(details.ilocs)) and not (
            details.fixed and self.pvalue > self.level
        )

    @property
    def changes(self) -> pd.DataFrame:
        """A row for each change.

        ``iloc`` and ``label`` are the first observation of the new regime. ``low``
        to ``high`` is a 95% interval for ``iloc``, given the neighbouring changes.
        ``ratio_low`` to ``ratio_high`` is one for ``scale_ratio``. ``pvalue`` is
        given the other changes, and allows for the search between its neighbours. None
        is below the result's own. ``statistic`` is minus its log. ``changed`` is as in
        ``ScaleTestResult``.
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
                "changed": np.array(details.changed, object),
                "ratio_low": details.ratio_intervals[:, 0],
                "ratio_high": details.ratio_intervals[:, 1],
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
        """The evidence for a change at each of ``X``'s rows.

        It peaks at each change's statistic. With no change, at the best candidate's.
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
            *details.cuts,
            dict(zip(details.ilocs.tolist(), details.intervals.tolist(), strict=True)),
            details.noise,
            details.curve,
            _text.change_name(self.pattern).lower(),
        )
        return plot_regimes(regimes, ax)

    def _starts(self) -> list[int]:
        return self._details.ilocs.tolist()

    def _headline(self) -> str:
        if not self._details.tested:
            return _text.UNTESTED
        count = len(self._details.ilocs)
        if self._details.fixed:
            changes = f"{count} change" + "s" * (count != 1)
            return f"The best partition with {changes}: a description, not a test"
        if pattern := self._pattern_headline():
            return f"{pattern} (level {self.level:g})"
        found = (
            f"{count} changes" if count > 1 else f"{count or 'No significant'} change"
        )
        return f"{found} in scale (level {self.level:g} for the whole series)"

    def _lines(self) -> _text.Rows:
        index, seasonal = self._details.series.index, bool(self.periods)
        rows = [
            (
                _text.change_name(self.pattern),
                f"{_text.label_text(row.label)} ({_text.label_text(index[row.low])} to "
                f"{_text.label_text(index[row.high])}): "
                f"{_text.change_text(row.changed, row.scale_ratio, seasonal)}; "
                f"ratio {row.scale_ratio:.3g}; "
                f"{_text.pvalue_text(row.pvalue)}",
            )
            for row in self.changes.itertuples()
        ]
        rows += self._caveat_rows() + self._spell_rows()
        notes = [*self.notes, *self._details.advice]
        return rows + _text.data_rows(self) + [("Note", note) for note in notes]


def positions_and_statistics(result: SegmentationResult) -> tuple[IntArray, FloatArray]:
    """Return two columns of ``changes``, without the cost of a table."""
    details = result._details
    return details.ilocs.copy(), details.statistics.copy()
