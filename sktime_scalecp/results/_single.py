"""The result of a test for one change."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sktime_scalecp._evidence import Evidence
from sktime_scalecp._sample import Sample
from sktime_scalecp._typing import FloatArray, IntArray
from sktime_scalecp._warnings import quietly
from sktime_scalecp.prefilter._whitening import level_trouble
from sktime_scalecp.results import _text
from sktime_scalecp.results._intervals import Interval, ratio_interval, split_interval

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MUCH_INFLATED = 4.0


@dataclass(frozen=True, eq=False)
class Basis:
    """What a result needs for the parts that it computes only when asked."""

    sample: Sample
    evidence: Evidence
    peak: int
    split: int
    degree: int
    process: FloatArray | None


@dataclass(frozen=True)
class ScaleTestResult:
    """The answer of a single-change detector.

    Attributes
    ----------
    statistic, pvalue, critical_value : float
    reject : bool
        Whether ``pvalue <= level``.
    level : float
    alternative : str
    iloc : int
        The position in ``X`` of the first observation after the most likely change,
        whether or not the test rejects.
    label : object
        ``X``'s index entry there.
    scale_before, scale_after, scale_ratio : float
        In the data's unit; the ratio is after over before.
    lrv, bandwidth : float
    n_obs, n_missing : int
        The observations that were tested, and those left out.
    filter_order : int
    level_removed : str or None
        What the prefilter did.
    notes : tuple of str
        The warnings that the test gave about these data.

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
    _basis: Basis = field(repr=False, compare=False)

    @cached_property
    def _process(self) -> FloatArray:
        basis = self._basis
        if basis.process is not None:
            return basis.process
        return basis.evidence._process(basis.peak)

    @property
    def process(self) -> pd.Series:
        """The studentised process on ``X``'s index, computed when first asked for.

        Each entry is the evidence for a new regime that starts there. It is NaN
        where ``X`` is missing, and 0 at the first two observations.
        """
        return self._basis.sample.spread_over_index(self._process, "process")

    @property
    def process_is_exact(self) -> bool:
        """False if ``process`` is interpolated between a grid and its maximum.

        That is so for Q-alpha and Qn above 10,000 observations. The statistic, the
        p-value and the position are always exact.
        """
        basis = self._basis
        return basis.process is not None or basis.evidence._is_exact()

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """Return an interval for ``iloc``, which assumes exactly one change."""
        basis = self._basis
        splits = split_interval(
            basis.evidence.x, basis.split, self.alternative, confidence_level
        )
        return Interval(*(int(basis.sample.positions[split]) for split in splits))

    def label_interval(self, confidence_level: float = 0.95) -> Interval:
        """Return ``confidence_interval`` as entries of ``X``'s index."""
        index = self._basis.sample.series.index
        return Interval(*(index[i] for i in self.confidence_interval(confidence_level)))

    def ratio_interval(self, confidence_level: float = 0.95) -> Interval:
        """Return an interval for ``scale_ratio``.

        It runs from 0 to infinity if a side has under 5 observations, or no spread.
        """
        basis, evidence = self._basis, self._basis.evidence
        return ratio_interval(
            evidence._method, evidence.x, basis.split, basis.degree, confidence_level
        )

    def summary(self) -> str:
        """Return the result in a few readable lines."""
        return _text.as_text(self._headline(), self._lines)

    def plot(self, axes: Any = None) -> "Figure":
        """Draw the series and the change above the process, and return the figure.

        ``axes`` may be two Matplotlib axes to draw on.
        """
        from sktime_scalecp.plotting._results import plot_result

        return plot_result(self, axes)

    def _repr_html_(self) -> str:
        return _text.as_html(self._headline(), self._lines)

    def _detections(self) -> tuple[IntArray, FloatArray]:
        """Return the positions of the changes that were found, and their scores."""
        count = int(self.reject)
        return np.full(count, self.iloc, np.int64), np.full(count, self.statistic)

    def _row(self) -> dict[str, Any]:
        """Return the result as a row of a table of many."""
        names = ("pvalue", "level", "iloc", "label", "scale_ratio")
        row = {name: getattr(self, name) for name in names}
        return {**row, "warning": "; ".join(self.notes) or None}

    def _headline(self) -> str:
        evidence = f"({_text.pvalue_text(self.pvalue)}, level {self.level:g})"
        if not self.reject:
            return f"No significant change in scale {evidence}"
        ratio = self.scale_ratio
        verb = "rose" if ratio > 1 else "fell" if ratio < 1 else "changed"
        return f"The scale {verb} at {_text.label_text(self.label)} {evidence}"

    @cached_property
    def _lines(self) -> _text.Rows:
        place = f"{_text.label_text(self.label)} (position {self.iloc})"
        size = (
            f"{self.scale_before:.4g} before, {self.scale_after:.4g} after; "
            f"ratio {self.scale_ratio:.3g}"
        )
        if self.reject:
            first, last = map(_text.label_text, self.label_interval())
            place += f"; 95% interval {first} to {last}"
            with quietly():
                size += "; 95% interval {:.3g} to {:.3g}".format(*self.ratio_interval())
        rows = [("Change" if self.reject else "Candidate", place), ("Scale", size)]
        test = (
            f"{self._basis.evidence._method.scale!r}, {self.alternative}; statistic "
            f"{self.statistic:.4g}, critical value {self.critical_value:.4g}"
        )
        rows = [*rows[: 2 * (self.statistic > 0)], ("Test", test)]
        return rows + _text.data_rows(self) + [("Note", n) for n in self._advice()]

    def _advice(self) -> list[str]:
        advice, sample = list(self.notes), self._basis.sample
        if not self.process_is_exact:
            advice.append(
                "the process is interpolated, except on a grid and at its peak"
            )
        if not self.reject and self._basis.evidence._inflation() > _MUCH_INFLATED:
            advice.append(
                "large and small values come in long runs, which weakens this test; if "
                "the scale may have changed more than once, use ScaleSegmenter"
            )
        unfiltered = sample.filtered.residuals is sample.filtered.centred
        if unfiltered and (
            trouble := level_trouble(self._basis.evidence.x, sample.positions)
        ):
            advice.append(
                f"the level seems to {trouble}, which this test mistakes for a change "
                "in scale; difference or detrend the series, or use RobustScaleDetector"
            )
        return advice
