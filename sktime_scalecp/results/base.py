"""What all results share: the ways to show them, and to store them."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import quietly
from sktime_scalecp._common.numbers import pvalue_text
from sktime_scalecp._input.labels import drawn_dates, shown_labels
from sktime_scalecp._stored.pickling import reduce_by_public_name, upgrade
from sktime_scalecp._stored.state import pack, stamp, unpack
from sktime_scalecp.results import report as _report
from sktime_scalecp.results import text as _text

# --- The parts of a result that are worked out only when somebody asks.


class Details:
    """Named values, each given as it is or as a function that the engine supplies.

    A function is called once, when its value is first read. A subclass declares the
    names and their types.
    """

    def __init__(self, **parts: Any) -> None:
        self._parts = parts

    def __getattr__(self, name: str) -> Any:
        try:
            part = vars(self)["_parts"][name]
        except KeyError:
            raise AttributeError(name) from None
        if callable(part):
            with quietly():  # the test itself has given every warning
                part = self._parts[name] = part()
        return part

    def complete(self) -> dict[str, Any]:
        """Return every value, the late ones included."""
        values = {name: getattr(self, name) for name in self._parts}
        return {
            k: v.complete() if isinstance(v, Details) else v for k, v in values.items()
        }


# --- Parts of a result as the plain values that JSON can hold.

# The columns of every result's table of changes.
CHANGE_FIELDS = (
    "iloc",
    "label",
    "low",
    "high",
    "scale_ratio",
    "statistic",
    "pvalue",
    "changed",
    "ratio_low",
    "ratio_high",
    "columns",
)


def plain(value: Any) -> Any:
    """Return dicts, lists, text, finite numbers, truth values and None alone."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.bool_ | np.integer | np.floating):
        value = value.item()
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, int):
        return value
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def label_reader(index: pd.Index) -> Callable[[int], Any]:
    """Return a function from a row to its label: a date, however the index spells it.

    If all dates are at midnight, they have no time of day.
    """
    dates = drawn_dates(index)
    if dates is None:
        return lambda row: index[row]
    daily = dates.is_normalized
    return lambda row: dates[row].date() if daily else dates[row]


# --- What all results share: the ways to show them, and to store them.

_PLAIN_ATTRIBUTES = (
    "n_obs",
    "n_missing",
    "statistic",
    "pvalue",
    "reject",
    "level",
    "pattern",
    "could_be_clustering",
    "slight",
    "detectable_ratio",
    "notes",
    "settings",
    "version",
)


class Result:
    """A frozen dataclass that supplies ``_details`` and the methods left open here."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    _details_class: ClassVar[type[Details]]
    _details: Any
    pvalue: float
    notes: tuple[str, ...]
    __reduce_ex__ = reduce_by_public_name

    @property
    def headline(self) -> str:
        """The answer in one sentence, which is the summary's first line."""
        # A stored result keeps the words that it had.
        return vars(self).get("_stored_headline") or self._headline()

    @property
    def changes(self) -> pd.DataFrame:
        """A row for each change that was found, in the order of time.

        ``iloc`` and ``label`` are the first observation of the new regime, and ``low``
        to ``high`` is a 95% interval for ``iloc``. ``ratio_low`` to ``ratio_high`` is
        one for ``scale_ratio``. ``pvalue`` allows for the search and for the other
        changes, and none is below the result's own. ``changed`` says what changed, and
        ``columns`` lists the names of the columns that it concerns.

        A figure that does not apply is NaN, as are all intervals for several columns.
        Their ratio is that of the headline: of the common scale, or of the column that
        moved most.
        """
        records, table = self._complete_records(), {}
        for name in CHANGE_FIELDS:
            values = [one[name] for one in records]
            if name in ("changed", "columns"):  # pandas would make text of an array
                table[name] = pd.Series(values, dtype=object)
            else:
                whole = name in ("iloc", "low", "high") and None not in values
                table[name] = np.array(values, np.int64 if whole else float)
        table["label"] = self._details.series.index[table["iloc"]].to_flat_index()
        return pd.DataFrame(table)

    @property
    def process(self) -> pd.Series:
        """The evidence for a change at each of ``X``'s rows; NaN where it is missing.

        Each entry is that for a new regime which starts there. A CUSUM test gives its
        studentised process, which is 0 at the first two observations. The model's
        peaks at each change's ``-log p``, or with no change at the best candidate's,
        and falls as the likelihood of its place. It is computed when first asked for.
        """
        details = self._details
        return pd.Series(
            details.process, details.series.index, name="process", copy=True
        )

    def summary(self) -> _text.Summary:
        """Return the result in a few readable lines."""
        return _text.as_text(self.headline, self._lines())

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain values, which ``json.dumps`` takes.

        Returns
        -------
        dict
            ``column``, ``n_obs``, ``n_missing``, ``first_label`` and ``last_label`` say
            what was tested. ``test``, ``known_date``, ``settings`` and ``version`` say
            how. ``headline``, ``statistic``, ``pvalue``, ``reject``, ``level``,
            ``pattern``, ``slight``, ``detectable_ratio``, ``could_be_clustering`` and
            ``notes`` are the answer, and ``advice`` has what the summary adds to those
            notes. ``episodes`` and ``spreads`` have a dict for each of their rows.
            ``changes`` has a dict for each change that was found, with the fields of
            the table ``changes``, and ``label_intervals`` has the labels of
            its ``low`` and ``high``. Dates are ISO 8601 text. None stands for what does
            not apply, and for an infinite ratio.

        Examples
        --------
        >>> from sktime_scalecp import RobustScaleDetector
        >>> from sktime_scalecp.datasets import load_nile_minima
        >>> answer = RobustScaleDetector().test(load_nile_minima()).to_dict()
        >>> answer["test"], answer["n_obs"], answer["changes"][0]["label"]
        ('robust', 663, 722)
        """
        data = self._details.series
        label, (first, last) = label_reader(data.index), _text.present_ends(data)
        changes: list[dict[str, Any]] = [
            change | {"label": label(change["iloc"])}
            for change in self._complete_records()
        ]
        return plain(
            {
                "column": data.name if data.ndim == 1 else list(data.columns),
                "first_label": label(first),
                "last_label": label(last),
                "test": self._test_name(),
                "known_date": self._is_at_a_date,
                "headline": self.headline,
                **{name: getattr(self, name, None) for name in _PLAIN_ATTRIBUTES},
                "advice": self._advice(),
                "changes": changes,
                "label_intervals": [
                    None
                    if one["low"] is None
                    else [label(one["low"]), label(one["high"])]
                    for one in changes
                ],
                "episodes": (episodes := self._records("episodes"))
                and [
                    one
                    | {
                        "first_label": label(one["start"]),
                        "last_label": label(one["stop"] - 1),
                    }
                    for one in episodes
                ],
                "spreads": self._records("spreads"),
            }
        )

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the result as one HTML page, which needs no other file and no network.

        The page has the headline, the plot, the changes and episodes, the notes, a
        paragraph on the method, and the version and settings that reproduce the result.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced.

        Raises
        ------
        ImportError
            If Matplotlib is not installed.
        """
        name = getattr(self._details.series, "name", None)
        if self._details.series.ndim > 1:
            title = "Did the columns' spreads or correlations change?"
        else:
            title = (
                f"Did the spread of {'the series' if name is None else name} change?"
            )
        _report.write(path, title, [_report.findings(self, self.summary())])

    def _repr_html_(self) -> str:
        return _text.as_html(self.headline, self._lines())

    def _headline(self) -> str:
        return self._with_evidence(self._finding())

    def _with_evidence(self, finding: str) -> str:
        return f"{_text.sentence(finding)} ({pvalue_text(self.pvalue)})"

    def _lines(self) -> _text.Rows:
        """Return a summary's rows: what was found, how, in what, and the notes."""
        notes = [("Note", note) for note in self._remarks()]
        return [*self._finding_rows(), *self._test_rows(), *self._data_rows(), *notes]

    def _complete_records(self) -> list[dict[str, Any]]:
        data = self._details.series
        name = data.name if data.ndim == 1 else None
        return [
            dict.fromkeys(CHANGE_FIELDS) | {"columns": [name]} | one
            for one in self._change_records()
        ]

    # Each kind of result supplies the rest.

    def _finding(self) -> str:
        """Return what was found, as a clause."""
        raise NotImplementedError

    def _finding_rows(self) -> _text.Rows:
        raise NotImplementedError

    def _test_rows(self) -> _text.Rows:
        raise NotImplementedError

    def _data_rows(self) -> _text.Rows:
        raise NotImplementedError

    def _detections(self) -> tuple[IntArray, FloatArray]:
        """Return two columns of ``changes``, without the cost of their intervals."""
        raise NotImplementedError

    def _advice(self) -> list[str]:
        return []

    def _remarks(self) -> list[str]:
        return [*self.notes, *self._advice()]

    def _records(self, name: str) -> list[dict[str, Any]] | None:
        table = getattr(self, name, None)
        return None if table is None else table.to_dict("records")

    def _test_name(self) -> str:
        raise NotImplementedError

    def _change_records(self) -> list[dict[str, Any]]:
        """Return for each change that was found those of CHANGE_FIELDS that it has."""
        raise NotImplementedError

    @property
    def _is_at_a_date(self) -> bool:
        return False

    @cached_property
    def _labels(self) -> pd.Index:
        return shown_labels(self._details.series.index)

    def _label_text(self, row: int) -> str:
        return _text.label_text(self._labels[row])

    def __getstate__(self) -> dict[str, Any]:
        # A label is a pandas object, so it is looked up again in the stored series.
        names = [f.name for f in fields(self) if f.name not in ("_details", "label")]
        return stamp(
            fields={name: getattr(self, name) for name in names},
            details=pack(self._details.complete()),
            headline=self.headline,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = upgrade(self, state)
        details = self._details_class(**unpack(state["details"]))
        vars(self).update(
            state["fields"], _details=details, _stored_headline=state["headline"]
        )
        if "iloc" in state["fields"]:
            vars(self)["label"] = details.series.index[state["fields"]["iloc"]]


def remarks_on(result: Result) -> list[str]:
    """Return a summary's caveat and notes, without the cost of its other rows."""
    caveat = [_text.CAVEAT] * bool(getattr(result, "could_be_clustering", None))
    return caveat + result._remarks()


def detections(result: Any) -> tuple[IntArray, FloatArray]:
    """Return the positions of the changes that were found, and their scores."""
    if isinstance(result, Result):
        return result._detections()
    return result.ilocs, result.statistics  # a monitor's, or another package's
