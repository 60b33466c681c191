"""The result of a search for several changes."""

from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.numbers import counted, number_text, pvalue_text
from sktime_scalecp.plotting._results import plot_regimes
from sktime_scalecp.results import spreads as _spreads
from sktime_scalecp.results import text as _text
from sktime_scalecp.results.curve import SeriesDetails, SeriesResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class RegimeDetails(SeriesDetails):
    fixed: bool  # whether the user gave the number of changes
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
class SegmentationResult(SeriesResult):
    """The answer of ``ScaleSegmenter``.

    Attributes
    ----------
    statistic : float
        Minus the log of the p-value.
    pvalue : float
        For any change at all. It is that of the strongest one reported.
    level : float
        The significance level.
    n_obs : int
        The number of observations that are not missing. It includes those that the
        prefilter sets aside, such as closed hours.
    n_missing : int
        The number of rows that were left out.
    filter_order : int
        The order of the autoregressive filter; 0 for none.
    level_removed : str or None
        What the prefilter subtracted besides a constant, in words.
    clustering : float
        The long-run variance of the sizes under the likeliest wander, in variances. It
        is 1 if the scale is calm within the regimes. For a CUSUM test, it is that of
        the regimes' influence values.
    notes : tuple of str
        The warnings that the test gave about these data.
    periods : tuple of float
        The seasons that were allowed for, in rows.
    changed : {"scale", "noise", "swing", None}
        What the strongest change changed; see ``ScaleTestResult``.
    settings : str or None
        The call that gave this result, as code.
    version : str or None
        The release that ran it. Both are None in a result from before release 0.4.0.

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
    settings: str | None = field(default=None, repr=False, compare=False)
    version: str | None = field(default=None, repr=False, compare=False)

    _details_class = RegimeDetails

    @property
    def reject(self) -> bool:
        """Whether a change was found. With ``n_changes``, a significant one."""
        details = self._details
        return bool(len(details.ilocs)) and not (
            details.fixed and self.pvalue > self.level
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

    def plot(self, ax: Any = None) -> "Axes":
        """Draw the series with its regimes.

        Parameters
        ----------
        ax : Matplotlib axes, optional
            Where to draw.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        details = self._details
        marks = zip(details.ilocs.tolist(), details.intervals.tolist(), strict=True)
        return plot_regimes(self._drawn(dict(marks)), ax)

    def _starts(self) -> list[int]:
        return self._details.ilocs.tolist()

    def _test_name(self) -> str:
        return "segmenter"

    def _change_records(self) -> list[dict[str, Any]]:
        details = self._details
        columns = {
            "iloc": details.ilocs,
            "low": details.intervals[:, 0],
            "high": details.intervals[:, 1],
            "scale_ratio": details.ratios,
            "statistic": details.statistics,
            "pvalue": details.pvalues,
            "changed": details.changed,
            "ratio_low": details.ratio_intervals[:, 0],
            "ratio_high": details.ratio_intervals[:, 1],
        }
        return [
            dict(zip(columns, row, strict=True))
            for row in zip(*columns.values(), strict=True)
        ]

    def _detections(self) -> tuple[IntArray, FloatArray]:
        return self._details.ilocs.copy(), self._details.statistics.copy()

    def _headline(self) -> str:
        if not (self._details.tested and self._details.fixed):
            return super()._headline()
        story = self._story
        changes = counted(len(story.changes), "change")
        gist = f". {_text.sentence(story.sentence())}" if story.changes else ""
        return f"The best partition with {changes}: a description, not a test{gist}"

    def _finding_rows(self) -> _text.Rows:
        spreads, story = self._details.spreads, self._story
        rows: _text.Rows = []
        for j, record in enumerate(self._change_records()):
            row = SimpleNamespace(**record)
            text = (
                f"{story.label(row.iloc)} ({story.label(row.low)} to "
                f"{story.label(row.high)}): {story.subject(row.changed)} "
                f"{_text.move_text(row.scale_ratio)}; ratio "
                f"{number_text(row.scale_ratio)}; {pvalue_text(row.pvalue)}"
            )
            ways = None
            if spreads is not None:
                pair = spreads[j : j + 2]
                text += f"; {self._values_text(pair, row.changed == 'noise', 1)}"
                ways = _spreads.different_ways(pair, row.scale_ratio)
            rows.append((_text.change_name(self.pattern), text))
            if ways:
                rows.append(("Spreads", ways))
        rows += self._story_rows()
        if spreads is not None and len(spreads) == 1:
            rows.append(("Values", self._values_text(spreads, False)))
        return rows

    def _test_rows(self) -> _text.Rows:
        return [
            (
                "Test",
                f"segmenter; significance level {self.level:g} for the whole series",
            )
        ]
