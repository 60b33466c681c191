"""The result of a test of several columns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.plotting._columns import plot_columns
from sktime_scalecp.results import _text
from sktime_scalecp.results._base import Result
from sktime_scalecp.results._details import Details

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COMMON, OWN, CORRELATION = "common scale", "column scales", "correlation"
_WORDS = {OWN: "scale of some columns"}
_MOST_LISTED = 8


class ColumnDetails(Details):
    series: pd.DataFrame
    look: str  # what the deciding test looked at
    process: FloatArray
    columns: pd.DataFrame
    before: pd.DataFrame
    after: pd.DataFrame


@dataclass(frozen=True)
class MultivariateResult(Result):
    """The answer of ``MultivariateScaleDetector`` and ``CovarianceDetector``.

    Attributes
    ----------
    statistic, pvalue, critical_value, level : float
    reject : bool
    iloc, label
        The first row after the most likely change, and ``X``'s index entry there.
    changed : tuple of str
        Which of ``"common scale"``, ``"column scales"`` and ``"correlation"`` changed;
        ``"covariance"`` from ``CovarianceDetector``. Empty if nothing did.
    n_obs, n_missing : int
        The rows that were tested, and the single values that were missing.
    notes : tuple of str
        The warnings that the test gave.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import MultivariateScaleDetector
    >>> x = np.random.default_rng(0).normal(size=(400, 3))
    >>> x[200:, 1] *= 3
    >>> result = MultivariateScaleDetector().test(x)
    >>> result.changed, result.columns["reject"].tolist()
    (('column scales',), [False, True, False])
    """

    statistic: float
    pvalue: float
    critical_value: float
    reject: bool
    level: float
    iloc: int
    label: Any = field(compare=False)
    changed: tuple[str, ...]
    n_obs: int
    n_missing: int
    notes: tuple[str, ...] = field(repr=False)
    _details: ColumnDetails = field(repr=False, compare=False)

    _details_class = ColumnDetails

    @property
    def columns(self) -> pd.DataFrame:
        """A row for each column: ``scale_ratio``, ``pvalue_adjusted`` and ``reject``.

        The chance of rejecting any column whose scale did not change is at most the
        level. A column that changed at a time of its own has its ratio there.
        """
        return self._details.columns.copy()

    @property
    def correlation_before(self) -> pd.DataFrame:
        """The columns' correlations before ``iloc``; NaN for a column left out."""
        return self._details.before.copy()

    @property
    def correlation_after(self) -> pd.DataFrame:
        """The same from ``iloc`` on."""
        return self._details.after.copy()

    @property
    def process(self) -> pd.Series:
        """The process of the test that decided, on ``X``'s index."""
        details = self._details
        return pd.Series(
            details.process, details.series.index, name="process", copy=True
        )

    def plot(self) -> "Figure":
        """Draw the columns that changed, the process, and both correlation matrices."""
        return plot_columns(self._headline(), self._details.series, self)

    def _headline(self) -> str:
        evidence = f"({_text.pvalue_text(self.pvalue)}, level {self.level:g})"
        if not self.reject:
            return f"No significant change in scale or correlation {evidence}"
        what = " and the ".join(_WORDS.get(kind, kind) for kind in self.changed)
        return f"The {what} changed at {_text.label_text(self.label)} {evidence}"

    def _lines(self) -> _text.Rows:
        table = self.columns
        place = f"{_text.label_text(self.label)} (position {self.iloc})"
        rows = [("Change" if self.reject else "Candidate", place)]
        named = table[table["reject"]].sort_values("pvalue_adjusted", kind="stable")
        if self.reject:
            listed = [
                f"{name} (ratio {r:.3g})" for name, r in named["scale_ratio"].items()
            ]
            more = [f"and {len(listed) - _MOST_LISTED} more"] * (
                len(listed) > _MOST_LISTED
            )
            text = ", ".join(listed[:_MOST_LISTED] + more) or "none stands out alone"
            rows.append(
                (
                    "Columns",
                    f"{text}; median ratio of all {table['scale_ratio'].median():.3g}",
                )
            )
            rows += self._on_correlations()
        test = (
            f"{self._details.look}; statistic {self.statistic:.4g}, critical value "
            f"{self.critical_value:.4g}"
        )
        data = f"{self.n_obs:,} rows of {len(table)} columns"
        data += f"; {self.n_missing:,} values missing" * bool(self.n_missing)
        return [
            *rows,
            ("Test", test),
            ("Data", data),
            *(("Note", n) for n in self.notes),
        ]

    def _on_correlations(self) -> _text.Rows:
        names = self._details.before.index
        first, second = np.triu_indices(len(names), 1)
        before, after = (
            m.to_numpy()[first, second]
            for m in (self._details.before, self._details.after)
        )
        known = np.flatnonzero(np.isfinite(before + after))
        if not len(known):
            return []
        means = before[known].mean(), after[known].mean()
        text = "mean correlation {:.2f} before, {:.2f} after".format(*means)
        if len(known) > 1:
            k = known[np.abs(after - before)[known].argmax()]
            text += (
                f"; {names[first[k]]} with {names[second[k]]} moved most, from "
                f"{before[k]:.2f} to {after[k]:.2f}"
            )
        return [("Pairs", text)]
