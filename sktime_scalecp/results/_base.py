"""What all results share: the ways to show them, and to store them."""

import os
from dataclasses import fields
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from sktime_scalecp._input.labels import shown_labels
from sktime_scalecp._stored import formats
from sktime_scalecp.results import _report, _text
from sktime_scalecp.results._details import Details
from sktime_scalecp.results._plain import CHANGE_FIELDS, label_reader, plain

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
    __reduce_ex__ = formats.reduce_by_public_name

    @property
    def headline(self) -> str:
        """The answer in one sentence, which is the summary's first line."""
        # A stored result keeps the words that it had.
        return vars(self).get("_stored_headline") or self._headline()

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
            ``SegmentationResult.changes``, and ``label_intervals`` has the labels of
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
            dict.fromkeys(CHANGE_FIELDS) | change | {"label": label(change["iloc"])}
            for change in self._change_records()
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
        parts = _report.findings(self, self.summary()), _report.method(self.to_dict())
        _report.write(path, title, parts)

    def _repr_html_(self) -> str:
        return _text.as_html(self.headline, self._lines())

    def _headline(self) -> str:
        raise NotImplementedError

    def _lines(self) -> _text.Rows:
        raise NotImplementedError

    def _advice(self) -> list[str]:
        return []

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
        return formats.stamp(
            fields={name: getattr(self, name) for name in names},
            details=formats.pack(self._details.complete()),
            headline=self.headline,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = formats.upgrade(self, state)
        details = self._details_class(**formats.unpack(state["details"]))
        vars(self).update(
            state["fields"], _details=details, _stored_headline=state["headline"]
        )
        if "iloc" in state["fields"]:
            vars(self)["label"] = details.series.index[state["fields"]["iloc"]]
