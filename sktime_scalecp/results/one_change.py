"""The result of a test for one change."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.numbers import number_text
from sktime_scalecp.plotting._results import plot_change
from sktime_scalecp.results import spreads as _spreads
from sktime_scalecp.results import text as _text
from sktime_scalecp.results.curve import SeriesDetails, SeriesResult
from sktime_scalecp.results.intervals import Interval, position_interval, ratio_interval
from sktime_scalecp.results.report import PAPER_TESTS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PROCEDURES = {
    "cusum": "{}",
    "known date": "{} at a known date",
    "model": "robust scale test with {}",
    "model at": "robust scale test with {} at a known date",
    # These decided some results of release 0.2.0.
    "regimes": "likelihood of regimes",
    "blocks": "spreads of blocks",
    "step": "spread at a step in the level",
}


class ChangeDetails(SeriesDetails):
    procedure: str  # which of _PROCEDURES decided
    scale_name: str
    alpha: float | None  # the scale's quantile, if it has one
    process_is_exact: bool
    candidates: IntArray  # the rows at which the new regime may start
    position_cdf: FloatArray  # the chance that it has started by each of them
    log_ratio: tuple[float, float, float]  # with its error and degrees of freedom
    ratio_pvalue: float | None  # two-sided; the ratio's interval agrees with it


@dataclass(frozen=True)
class ScaleTestResult(SeriesResult):
    """The answer of a test for one change.

    Attributes
    ----------
    statistic : float
        The test statistic. For the model, it is minus the log of the p-value.
    pvalue : float
        The chance of so large a statistic if nothing changed.
    critical_value : float
        The statistic above which the test rejects.
    reject : bool
        Whether ``pvalue <= level``.
    level : float
        The significance level.
    alternative : str
        Which changes counted.
    iloc : int
        The position in ``X`` of the first observation after the most likely change,
        whether or not the test rejects.
    label : object
        ``X``'s index entry there.
    scale_before : float
        The scale before the change, in the data's unit.
    scale_after : float
        The scale after it.
    scale_ratio : float
        The scale after over the scale before.
    lrv : float
        The long-run variance of the scale.
    bandwidth : float
        Its bandwidth. For the model, the length of a block.
    n_obs : int
        The number of observations that are not missing. It includes those that the
        prefilter sets aside, such as closed hours.
    n_missing : int
        The number of rows that were left out.
    filter_order : int
        The order of the autoregressive filter; 0 for none.
    level_removed : str or None
        What the prefilter subtracted besides a constant, in words.
    notes : tuple of str
        The warnings that the test gave about these data.
    periods : tuple of float
        The seasons that were allowed for, in rows.
    changed : {"scale", "noise", "swing", None}
        Whether the series changed as a whole, only in its step-to-step part, only in
        its cycle or slow oscillations, or not at all. For ``"noise"`` the scales are
        those of that part, and otherwise those of the data.
    settings : str or None
        The call that gave this result, as code.
    version : str or None
        The release that ran it. Both are None in a result from before release 0.4.0.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector
    >>> from sktime_scalecp.datasets import load_nile_minima
    >>> result = GiniDetector().test(load_nile_minima().diff())
    >>> result.reject, int(result.label), round(result.statistic, 4)
    (True, 722, 1.4326)
    """

    statistic: float
    pvalue: float
    critical_value: float
    reject: bool
    level: float
    alternative: str
    iloc: int
    label: Any = field(compare=False)
    scale_before: float
    scale_after: float
    scale_ratio: float
    lrv: float = field(repr=False)
    bandwidth: float = field(repr=False)
    n_obs: int
    n_missing: int
    filter_order: int = field(repr=False)
    level_removed: str | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    _details: ChangeDetails = field(repr=False, compare=False)
    periods: tuple[float, ...] = field(default=(), repr=False)
    changed: str | None = field(default=None, repr=False)
    settings: str | None = field(default=None, repr=False, compare=False)
    version: str | None = field(default=None, repr=False, compare=False)

    _details_class = ChangeDetails

    @property
    def scale_name(self) -> str:
        """The scale that was tested, as it would be written in code."""
        return self._details.scale_name

    @property
    def process_is_exact(self) -> bool:
        """False if ``process`` is interpolated between a grid and its maximum.

        That is so for Q-alpha and Qn above 10,000 observations. The statistic, the
        p-value and the position are always exact.
        """
        return self._details.process_is_exact

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """Return an interval for ``iloc``, given any other changes that were found.

        Parameters
        ----------
        confidence_level : float, default=0.95
            Between 0 and 1.

        Returns
        -------
        Interval
            Of positions.
        """
        details = self._details
        return position_interval(
            details.candidates, details.position_cdf, self.iloc, confidence_level
        )

    def label_interval(self, confidence_level: float = 0.95) -> Interval:
        """Return ``confidence_interval`` as entries of ``X``'s index.

        Parameters
        ----------
        confidence_level : float, default=0.95
            Between 0 and 1.

        Returns
        -------
        Interval
            Of labels.
        """
        index = self._details.series.index
        return Interval(*(index[i] for i in self.confidence_interval(confidence_level)))

    def ratio_interval(self, confidence_level: float = 0.95) -> Interval:
        """Return an interval for ``scale_ratio``.

        It excludes 1 if the two-sided p-value is at most ``1 - confidence_level``,
        and at a known date only then. It reaches 0 or infinity if a side has under 5
        observations, or no spread.

        Parameters
        ----------
        confidence_level : float, default=0.95
            Between 0 and 1.

        Returns
        -------
        Interval
            Of ratios, after over before.
        """
        details = self._details
        return ratio_interval(
            *details.log_ratio,
            confidence_level,
            details.ratio_pvalue,
            self._is_at_a_date,
        )

    @property
    def _is_at_a_date(self) -> bool:
        return self._details.procedure in ("known date", "model at")

    def plot(self, axes: Any = None) -> "Figure":
        """Draw the series and the change above the evidence for a change.

        Parameters
        ----------
        axes : two Matplotlib axes, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that was drawn on.
        """
        intervals = {self.iloc: self.confidence_interval()} if self.reject else {}
        return plot_change(self._drawn(intervals), self, axes)

    def _starts(self) -> list[int]:
        return self._details.cuts[0]

    def _detections(self) -> tuple[IntArray, FloatArray]:
        count = int(self.reject)
        return np.full(count, self.iloc, np.int64), np.full(count, self.statistic)

    def _test_name(self) -> str:
        if self._details.procedure not in ("cusum", "known date"):
            return "robust"
        return PAPER_TESTS.get(self.scale_name.partition("(")[0], ["cusum"])[0]

    def _change_records(self) -> list[dict[str, Any]]:
        if not self.reject:
            return []
        names = "iloc", "scale_ratio", "statistic", "pvalue", "changed"
        change = {name: getattr(self, name) for name in names}
        change["ratio_low"], change["ratio_high"] = self.ratio_interval()
        if not self._is_at_a_date:
            change["low"], change["high"] = self.confidence_interval()
        return [change]

    def _finding(self) -> str:
        if self._is_at_a_date and not self._story.changes:
            return f"{super()._finding()} at {self._label_text(self.iloc)}"
        return super()._finding()

    def _sentence(self, but: str) -> str:
        return self._story.sentence_on_the_first(but)

    def _change_rows(self) -> _text.Rows:
        place = f"{self._label_text(self.iloc)} (position {self.iloc})"
        before, after = (
            number_text(s, 4) for s in (self.scale_before, self.scale_after)
        )
        size = f"{before} before, {after} after; ratio {number_text(self.scale_ratio)}"
        if self.reject and not self._is_at_a_date:
            first, last = map(self._label_text, self.confidence_interval())
            place += f"; 95% interval {first} to {last}"
        if self.reject or self._is_at_a_date:
            low, high = self.ratio_interval()
            if low < high and (low or high < math.inf):
                ends = map(_text.ratio_end_text, (low, high))
                size += f"; 95% interval {' to '.join(ends)}"
        name = _text.change_name(self.pattern) if self.reject else "Candidate"
        of_noise = self.changed == "noise" or (
            self.pattern is None and self._details.noise is not None
        )
        return [
            ("Date" if self._is_at_a_date else name, place),
            ("Noise" if of_noise else "Scale", size),
            *([("Drift", self._story.course())] if self.pattern == "drift" else []),
        ]

    def _spread_rows(self, dated: bool) -> _text.Rows:
        """``dated`` says whether an earlier row has given the date."""
        if (pair := self._details.spreads) is None:
            return []
        text = self._values_text(pair, self.changed == "noise")
        if not dated:
            text = f"cut at {self._label_text(self.iloc)}: {text}"
        rows = [("Values", text)]
        if self.reject and (ways := _spreads.different_ways(pair, self.scale_ratio)):
            rows.append(("Spreads", ways))
        return rows

    def _finding_rows(self) -> _text.Rows:
        shown = self._is_at_a_date or (self.statistic > 0 and self.pattern != "wander")
        rows = self._change_rows() if shown else []
        spreads, others = self._spread_rows(shown), self._story_rows()
        return rows + spreads + others if shown else others + spreads

    def _test_rows(self) -> _text.Rows:
        details = self._details
        width = "blocks of" if details.procedure.startswith("model") else "bandwidth"
        settings = [
            _PROCEDURES[details.procedure].format(self.scale_name),
            *([f"alpha {details.alpha:g}"] if details.alpha else []),
            f"{width} {number_text(self.bandwidth)}",
            self.alternative,
        ]
        return [("Test", ", ".join(settings)), _text.evidence_row(self)]
