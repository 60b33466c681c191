"""The result of a test of several columns."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.numbers import number_text
from sktime_scalecp.plotting._columns import plot_columns
from sktime_scalecp.results import text as _text
from sktime_scalecp.results.base import Details, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COMMON, OWN, CORRELATION = "common scale", "column scales", "correlation"
COVARIANCE = "covariance"
AUE_PROCEDURE = "the covariances"
KINDS = COMMON, OWN, CORRELATION, COVARIANCE
_WORDS = {OWN: "scale of some columns"}
_MOST_LISTED = 8


class ColumnDetails(Details):
    series: pd.DataFrame
    procedure: str  # what the deciding test looked at
    process: FloatArray
    columns: pd.DataFrame
    ilocs: IntArray | None  # for each column; None in a result of release 0.2.0
    # Each has its iloc, statistic, changed and gradual; the positions of the columns
    # that it concerns, of those named and, as keys, of their ratios; and its pairs.
    changes: list[dict[str, Any]]
    before: pd.DataFrame
    after: pd.DataFrame


@dataclass(frozen=True)
class MultivariateResult(Result):
    """The answer of ``MultivariateScaleDetector`` and ``CovarianceDetector``.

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
    iloc : int
        The first row after the strongest change.
    label : object
        ``X``'s index entry there.
    changed : tuple of str
        Which of ``"common scale"``, ``"column scales"`` and ``"correlation"`` changed,
        on any date; ``"covariance"`` from ``CovarianceDetector``. Empty if nothing did.
    n_obs : int
        The number of rows that were tested.
    n_missing : int
        The number of single values that were missing.
    notes : tuple of str
        The warnings that the test gave about these data.
    settings : str or None
        The call that gave this result, as code.
    version : str or None
        The release that ran it. Both are None in a result from before release 0.4.0.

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
    settings: str | None = field(default=None, repr=False, compare=False)
    version: str | None = field(default=None, repr=False, compare=False)

    _details_class = ColumnDetails

    @property
    def columns(self) -> pd.DataFrame:
        """A row for each column: ``scale_ratio``, ``pvalue_adjusted`` and ``reject``.

        The chance of rejecting any column whose scale did not change is at most the
        level. ``iloc`` and ``label`` date its own strongest change, at which its ratio
        is taken. A column that has none gets the result's date.
        """
        table, ilocs = self._details.columns, self._details.ilocs
        if ilocs is None:
            return table.assign(iloc=None, label=None)
        labels = self._details.series.index[ilocs].to_flat_index()
        return table.assign(iloc=ilocs.copy(), label=labels)

    @property
    def correlation_before(self) -> pd.DataFrame:
        """The columns' correlations before ``iloc``, since any earlier change in them.

        A column that was left out has NaN.
        """
        return self._details.before.copy()

    @property
    def correlation_after(self) -> pd.DataFrame:
        """The same from ``iloc`` on, until any later change in them."""
        return self._details.after.copy()

    def plot(self) -> "Figure":
        """Draw the columns with their changes, the process, and both correlations."""
        details = self._details
        return plot_columns(self.headline, details.series, self, details.changes)

    def _test_name(self) -> str:
        return (
            "covariance" if self._details.procedure == AUE_PROCEDURE else "multivariate"
        )

    def _change_records(self) -> list[dict[str, Any]]:
        names = self._details.series.columns
        return [
            {name: one[name] for name in ("iloc", "statistic", "changed")}
            | {
                "scale_ratio": _main_ratio(one)[1],
                "pvalue": self._pvalue_of(one["statistic"]),
                "columns": names[one["columns"]].tolist(),
            }
            for one in self._details.changes
        ]

    def _pvalue_of(self, statistic: float) -> float:
        if statistic < self.statistic:
            return min(math.exp(-statistic), self.level)
        return self.pvalue

    def _detections(self) -> tuple[IntArray, FloatArray]:
        return found_in(self)[:2]

    def _finding(self) -> str:
        if not self.reject:
            return "no significant change in scale or correlation"
        changes = self._details.changes
        main = max(changes, key=lambda one: one["statistic"])
        when = "gradually, around" if main["gradual"] else "at"
        text = f"{self._moves(main)} {when} {self._label_text(main['iloc'])}"
        if changes[1:]:
            kinds = in_words(self.changed)
            text = f"{len(changes)} changes, in {kinds}; in the strongest, {text}"
        return text

    def _moves(self, change: dict[str, Any]) -> str:
        """Say what one change did, and how much."""
        names, moves = self._details.series.columns, []
        (j, ratio), named = _main_ratio(change), change["named"]
        if ratio is not None and j is None:
            moves.append(f"the common scale {_text.move_text(ratio)}")
        elif ratio is not None:
            most = f", most of the {len(named)} that changed," if named[1:] else ""
            moves.append(f"the scale of {names[j]} {_text.move_text(ratio)}{most}")
        if change["pairs"] and (CORRELATION in change["changed"] or not moves):
            means, pair, values = change["pairs"]
            # The mean hides pairs that move opposite ways.
            if pair and np.ptp(values) > 2 * np.ptp(means):
                what = "correlation of {} with {}".format(*names[list(pair)])
            else:
                what, values = f"{'mean ' * bool(pair)}correlation", means
            moves.append("the {} went from {:.2f} to {:.2f}".format(what, *values))
        return " and ".join(moves) or f"{in_words(change['changed'])} changed"

    def _place(self, iloc: int) -> str:
        return f"{self._label_text(iloc)} (position {iloc})"

    def _finding_rows(self) -> _text.Rows:
        details = self._details
        rows = [] if self.reject else [("Candidate", self._place(self.iloc))]
        for one in details.changes:
            what = in_words(one["changed"])
            if one["gradual"]:
                what += ", gradually"
            rows.append(("Change", f"{self._place(one['iloc'])}: {what}"))
            rows += self._on_scales(one) + self._on_pairs(one["pairs"])
        return rows

    def _test_rows(self) -> _text.Rows:
        return [("Test", self._details.procedure), _text.evidence_row(self)]

    def _data_rows(self) -> _text.Rows:
        details = self._details
        names = ", ".join(map(str, details.series.columns[:_MOST_LISTED]))
        if len(details.columns) > _MOST_LISTED:
            names += ", ..."
        data = f"{self.n_obs:,} rows of {len(details.columns)} columns ({names})"
        data += _text.span_text(details.series)
        if self.n_missing:
            data += f"; {self.n_missing:,} values missing"
        return [("Data", data)]

    def _on_scales(self, change: dict[str, Any]) -> _text.Rows:
        if not change["named"] and change["changed"] == (CORRELATION,):
            return []
        ratios, names = change["ratios"], self._details.series.columns
        named = sorted(change["named"], key=lambda j: -_text.factor_of(ratios[j]))
        listed = [
            f"{names[j]} (ratio {number_text(ratios[j])})" for j in named[:_MOST_LISTED]
        ]
        if len(named) > _MOST_LISTED:
            listed.append(f"and {len(named) - _MOST_LISTED} more")
        text = ", ".join(listed) or "none stands out alone"
        if COMMON in change["changed"]:
            text += f"; median ratio of all {number_text(_main_ratio(change)[1])}"
        return [("Columns", text)]

    def _on_pairs(self, pairs: tuple[Any, ...] | None) -> _text.Rows:
        if pairs is None:
            return []
        means, pair, values = pairs
        text = "mean correlation {:.2f} before, {:.2f} after".format(*means)
        if pair:
            names = self._details.series.columns[list(pair)]
            text += "; {} with {} moved most, from {:.2f} to {:.2f}".format(
                *names, *values
            )
        return [("Pairs", text)]


def _main_ratio(change: dict[str, Any]) -> tuple[int | None, Any]:
    """Return the column that moved most, unless all did, and the ratio, if any."""
    ratios = change["ratios"]
    if COMMON in change["changed"]:
        return None, float(np.median(list(ratios.values())))
    j = max(change["named"], key=lambda j: _text.factor_of(ratios[j]), default=None)
    return j, ratios.get(j)


def in_words(kinds: tuple[str, ...]) -> str:
    return " and ".join(f"the {_WORDS.get(kind, kind)}" for kind in kinds)


def found_in(result: MultivariateResult) -> tuple[IntArray, FloatArray, list[IntArray]]:
    """Return each change's position and statistic, and the columns that it names."""
    changes = result._details.changes
    return (
        np.array([one["iloc"] for one in changes], np.int64),
        np.array([one["statistic"] for one in changes], float),
        [np.array(one["named"], np.int64) for one in changes],
    )
