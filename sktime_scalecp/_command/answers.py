"""The command's answers as text, as JSON, as a page and as a picture."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from sktime_scalecp._command import notes
from sktime_scalecp._command.outputs import save_figure, write_curves
from sktime_scalecp._command.series import Source, series_of, transformed
from sktime_scalecp._command.terminal import one_line
from sktime_scalecp._common.notes import for_the_command
from sktime_scalecp._common.numbers import counted, number_text, pvalue_figure
from sktime_scalecp.plotting._canvas import pyplot
from sktime_scalecp.plotting._results import plot_overview
from sktime_scalecp.results import report as _report
from sktime_scalecp.results.base import remarks_on
from sktime_scalecp.results.segmentation import SegmentationResult
from sktime_scalecp.results.text import UNTESTED, factor_text, label_text

Key = tuple[str, str]  # a series' name, and a test's

_MOST_PLOTS, _MOST_SECTIONS = 12, 50
_READING = (
    "Each row shows its strongest change, and the ratio is the scale after it over "
    "that before. A change by the detectable factor would be found four times in five"
)


@dataclass(frozen=True)
class Answers:
    """The results of each test on each series."""

    sources: list[Source]
    results: dict[Key, Any]  # the reason, if it could not be tested
    corrected: pd.DataFrame  # as scan returns it, for each test in turn
    transform: str | None

    @property
    def several(self) -> bool:
        return len(self.results) > 1

    @property
    def _tests(self) -> pd.Index:
        return self.corrected.index.unique(1)

    @property
    def _adjusted(self) -> bool:
        """Whether some test ran on several series."""
        return len(self.results) > len(self._tests)

    def as_text(self) -> str:
        lines = notes.how_they_were_read(self.sources)
        if not self.several:
            [result] = self.results.values()
            return "\n".join([*lines, "", notes.worded(result.summary())])
        table = self._table
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        rows = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        advice = f"{self._legend()} For all that was found in one, ask for it alone."
        remarks = [notes.wrapped(text, "") for text in (advice, *self._remarks())]
        return "\n".join([*lines, "", *rows, "", *remarks])

    def as_json(self) -> str:
        blank = dict.fromkeys(self._strongest(1)[0][1].to_dict())
        records: list[dict[str, Any]] = []
        doubts = notes.doubts_by_series(self.sources)
        for (name, test), result in self.results.items():
            if isinstance(result, str):
                record: dict[str, Any] = blank | {"notes": [], "changes": []}
                record |= {"test": test, "error": result}
            else:
                record = result.to_dict()
            record["notes"] = (
                doubts[None if test == "joint" else name] + record["notes"]
            )
            if test != "joint":
                record["column"] = name
            if self._adjusted:
                row = self.corrected.iloc[len(records)]
                adjusted = row["pvalue_adjusted"]
                record["pvalue_adjusted"] = None if pd.isna(adjusted) else adjusted
                record["reject_adjusted"] = bool(row["reject"])
            records.append(record)
        return json.dumps(records, indent=2, allow_nan=False)

    def write_report(self, path: str, command: str) -> None:
        shown = self._strongest(_MOST_SECTIONS)
        files = self.sources[0].name
        if self.sources[1:]:
            files = f"{len(self.sources)} files"
        title = f"Did the spreads in {files} change?"
        if not self.several and (key := shown[0][0])[1] != "joint":
            title = f"Did the spread of {self.results[key].to_dict()['column']} change?"
        sections = [
            _report.findings(
                result,
                notes.worded(result.summary()),
                self._name(key) if self.several else None,
            )
            for key, result in shown
        ]
        overview = self._overview(shown) if self.several else None
        readings = map(notes.reading_part, self.sources)
        _report.write(path, title, sections, overview, readings, command)

    def _overview(self, shown: list[tuple[Key, Any]]) -> _report.Overview:
        """Return the figure and the table of all the results."""
        series = series_of(self.sources)
        rows = {
            self._name(key): (
                transformed(series[key[0]], self.transform),
                self._changes(key),
            )
            for key, _ in shown
            if key[1] != "joint"
        }
        # Dates and numbers share no axis.
        one_axis = len({x.index.dtype.kind in "iuf" for x, _ in rows.values()}) == 1
        picture = _report.picture(lambda: plot_overview(rows)) if one_axis else None
        header, *cells = self._table
        errors = [
            f"{self._name(key)}: {for_the_command(fault)}"
            for key, fault in self.results.items()
            if isinstance(fault, str)
        ]
        which = "Each result"
        if len(shown) < len(self.results) - len(errors):
            which = f"Each of the {len(shown)} results with the smallest p-values"
        header = [name.capitalize() for name in header]
        return _report.Overview(picture, header, cells, self._legend(), errors, which)

    def _changes(self, key: Key) -> list[tuple[int, float]]:
        """Return the position and the ratio of the changes that survive adjustment."""
        changes = self.results[key].to_dict()["changes"]
        return [
            (one["iloc"], math.inf if (ratio := one["scale_ratio"]) is None else ratio)
            for one in changes * bool(self.corrected["reject"][key])
        ]

    def write_plot(self, path: str) -> None:
        shown = self._strongest(_MOST_PLOTS)
        # The joint test's plot is a figure of its own.
        alone = [result for (_, test), result in shown if test != "joint"]
        if not (self.several and alone):
            return save_figure(shown[0][1].plot().figure, path)
        counts = [1 if isinstance(one, SegmentationResult) else 2 for one in alone]
        size = 10, len(alone) + 2 * sum(counts)
        figure = pyplot().figure(figsize=size, layout="constrained")
        panels = iter(figure.subplots(sum(counts), squeeze=False).ravel())
        for result, count in zip(alone, counts, strict=True):
            result.plot(next(panels) if count == 1 else [next(panels), next(panels)])
        title = "Each series on its own, without the adjustment for their number"
        if len(shown) < self.corrected["pvalue"].count():
            title += f"; the {len(shown)} with the smallest p-values"
        figure.suptitle(title)
        return save_figure(figure, path)

    def write_curve(self, path: str) -> None:
        curves: dict[str, pd.DataFrame] = {}
        for (name, _), result in self.results.items():
            if (curve := getattr(result, "scale_curve", None)) is not None:
                curves.setdefault(name, curve)
        if not curves:
            raise ValueError("no result has a scale curve for --curve")
        write_curves(curves, path)

    def _strongest(self, count: int) -> list[tuple[Key, Any]]:
        """Return the results with the smallest p-values, in the file's order."""
        keys = self.corrected["pvalue"].dropna().nsmallest(count).index
        return [(key, one) for key, one in self.results.items() if key in keys]

    def _name(self, key: Key) -> str:
        return one_line(", ".join(key) if len(self._tests) > 1 else key[0])

    def _legend(self) -> str:
        text = f"{_READING}."
        if self._adjusted:
            count = self.corrected["pvalue"].groupby(level=1).count().max()
            text = (
                f"The p-values are adjusted for testing {count} series, by Holm's "
                f"method. {_READING}, before that adjustment."
            )
        if len(self._tests) > 1:
            text += " The smallest of several tests' p-values is not a p-value."
        return text

    @cached_property
    def _table(self) -> list[list[str]]:
        """Return the header, and the cells of each result."""
        header = ["column", *["test"] * (len(self._tests) > 1), "values", "p-value"]
        header += ["adjusted"] * self._adjusted + [
            "answer",
            "at",
            "ratio",
            "detectable",
        ]
        table = [header]
        rows = self.corrected.to_dict("records")
        for (name, test), row in zip(self.corrected.index, rows, strict=True):
            cells = {"column": one_line(name), "test": test, "answer": "not tested"}
            result = self.results[name, test]
            if not isinstance(result, str) and result.headline != UNTESTED:
                found = row["reject"] and result.reject
                cells |= {
                    "values": f"{result.n_obs:,}",
                    "p-value": pvalue_figure(row["pvalue"], 2),
                    "adjusted": pvalue_figure(row["pvalue_adjusted"], 2),
                    "answer": _answer(result, found),
                    "at": label_text(row["label"]) if found else "",
                }
                if found and pd.notna(row["scale_ratio"]):
                    cells["ratio"] = number_text(row["scale_ratio"])
                if row["detectable_ratio"] > 1:
                    cells["detectable"] = factor_text(row["detectable_ratio"])
            table.append([cells.get(heading, "") for heading in header])
        return table

    def _remarks(self) -> list[str]:
        found = []
        for key, result in self.results.items():
            texts = [result] if isinstance(result, str) else remarks_on(result)
            found += [(self._name(key), text) for text in texts]
        return notes.grouped(found)


def _answer(result: Any, found: bool) -> str:
    pattern, slight = (getattr(result, name, None) for name in ("pattern", "slight"))
    if not found:
        return "varies" if pattern == "wander" else "not significant"
    doubt = ", or clustering" if getattr(result, "could_be_clustering", None) else ""
    if pattern == "drift":
        return ("drifts slightly" if slight else "drifts") + doubt
    return counted(len(result.changes), "slight change" if slight else "change") + doubt
