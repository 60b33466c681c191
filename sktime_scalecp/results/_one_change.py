"""The result of a test for one change."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from sktime_scalecp._common.numbers import number_text
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp.plotting._results import Regimes, plot_change
from sktime_scalecp.results import _spreads, _text
from sktime_scalecp.results._curve import CurveDetails, CurveResult
from sktime_scalecp.results._intervals import (
    Interval,
    position_interval,
    ratio_interval,
)
from sktime_scalecp.results._methods import PAPER_TESTS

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


class ChangeDetails(CurveDetails):
    series: pd.Series
    level_changes: list[tuple[int, float]]
    cuts: tuple[list[int], list[float]] | None  # all changes, and the scales between
    procedure: str  # which of _PROCEDURES decided
    tested: bool  # False if the test could not have rejected
    scale_name: str
    process: FloatArray  # for each row
    process_is_exact: bool
    candidates: IntArray  # the rows at which the new regime may start
    position_cdf: FloatArray  # the chance that it has started by each of them
    log_ratio: tuple[float, float, float]  # with its error and degrees of freedom
    ratio_pvalue: float | None  # two-sided; the ratio's interval agrees with it
    advice: list[str]


@dataclass(frozen=True)
class ScaleTestResult(CurveResult):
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
        The number of observations that were tested.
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
        its cycle or slow swings, or not at all. For ``"noise"`` the scales are those of
        that part, and otherwise those of the data.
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
    def process(self) -> pd.Series:
        """The studentised process on ``X``'s index, computed when first asked for.

        Each entry is the evidence for a new regime that starts there. The model's peaks
        at each change's ``-log p``, and falls as the likelihood of its place. It is NaN
        where ``X`` is missing, and 0 at the first two observations.
        """
        return pd.Series(
            self._details.process, self._details.series.index, name="process", copy=True
        )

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
        details = self._details
        intervals = {self.iloc: self.confidence_interval()} if self.reject else {}
        if details.spell:  # its other end is marked too
            first, last, _ = details.spell
            other = (
                min(k for k in self._starts() if k > last)
                if first == self.iloc
                else first
            )
            intervals[other] = Interval(other, other)
        regimes = Regimes(
            self._headline(),
            details.series,
            details.level,
            *(details.cuts or ([self.iloc], [self.scale_before, self.scale_after])),
            intervals,
            details.noise,
            details.curve,
            _text.change_name(self.pattern).lower(),
            self._is_at_a_date,
        )
        return plot_change(regimes, self, axes)

    def _starts(self) -> list[int]:
        return self._details.cuts[0] if self._details.cuts else []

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

    def _headline(self) -> str:
        if not self._details.tested:
            return _text.UNTESTED
        evidence = f"({_text.pvalue_text(self.pvalue)}, level {self.level:g})"
        if pattern := self._pattern_headline():
            return f"{pattern} {evidence}"
        if not self.reject:
            return f"No significant change in scale {evidence}"
        details = self._details
        if details.spell:
            what = _spreads.spell_text(details.spell, self._labels, self.changed)
        else:
            what = _text.change_text(self.changed, self.scale_ratio, bool(self.periods))
            what += f" at {self._label_text(self.iloc)}"
            if details.spreads is not None:
                what += _spreads.against(details.spreads, self.scale_ratio)
        return f"{what[0].upper()}{what[1:]} {evidence}"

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
        return [
            ("Date" if self._is_at_a_date else name, place),
            ("Noise" if self.changed == "noise" else "Scale", size),
        ]

    def _spread_rows(self, dated: bool) -> _text.Rows:
        """``dated`` says whether an earlier row has given the date."""
        if (pair := self._details.spreads) is None:
            return []
        text = (
            f"standard deviation {_spreads.sides_text(pair, 'std')}; "
            f"interquartile range {_spreads.sides_text(pair, 'iqr')}"
        )
        if not dated:
            text = f"cut at {self._label_text(self.iloc)}: {text}"
        rows = [("Values", text)]
        if self.reject and (ways := _spreads.different_ways(pair, self.scale_ratio)):
            rows.append(("Spreads", ways))
        return rows

    def _lines(self) -> _text.Rows:
        shown = self._is_at_a_date or (self.statistic > 0 and self.pattern != "wander")
        rows = self._change_rows() if shown else []
        if spell := self._details.spell:
            end = "start" if spell[0] == self.iloc else "end"
            text = f"{_spreads.spell_size(spell)} it; the change below is its {end}"
            rows.insert(0, ("Spell", text))
        test = (
            f"{_PROCEDURES[self._details.procedure].format(self.scale_name)}, "
            f"{self.alternative}; statistic "
            f"{number_text(self.statistic, 4)}, critical value "
            f"{number_text(self.critical_value, 4)}"
        )
        spreads = self._spread_rows(shown)
        others = self._caveat_rows() + self._spell_rows()
        rows += spreads + others if shown else others + spreads
        rows.append(("Test", test))
        notes = [*self.notes, *self._details.advice]
        return rows + self._data_rows() + [("Note", note) for note in notes]
