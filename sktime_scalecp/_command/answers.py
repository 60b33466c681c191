"""The command's answers as text, as JSON, as a page and as a picture."""

import json
import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sktime_scalecp._common.notes import for_the_command
from sktime_scalecp._common.numbers import counted, number_text, pvalue_figure
from sktime_scalecp.plotting._canvas import pyplot
from sktime_scalecp.results import SegmentationResult, _report
from sktime_scalecp.results._sizes import factor_text
from sktime_scalecp.results._text import UNTESTED, Summary, as_text, label_text

_MOST_PLOTS, _MOST_SECTIONS = 12, 50
_HEADER = (
    "column",
    "values",
    "p-value",
    "adjusted",
    "answer",
    "at",
    "ratio",
    "detectable",
)
_CORRECTION = (
    "The p-values are adjusted for testing {} series, by Holm's method. Each row shows "
    "its strongest change, and the ratio is the scale after it over that before. A "
    "change by the detectable factor would be found four times in five, before that "
    "adjustment."
)


@dataclass(frozen=True)
class Answers:
    """The results for the series of one file."""

    source: str
    reading: list[str]  # the reader's notes
    doubts: list[str]  # those of them that are warnings
    results: dict[str, Any]  # by column; the reason, if it could not be tested
    corrected: pd.DataFrame  # as scan returns it

    @property
    def several(self) -> bool:
        return len(self.results) > 1

    def as_text(self) -> str:
        what, *decisions = self.reading
        plain = "; ".join(note for note in decisions if note not in self.doubts)
        lines = [_wrapped(f"{self.source}: {what}", "")]
        if plain:
            lines.append(_wrapped(plain, "  "))
        lines += [_wrapped(f"Warning: {note}", "  ") for note in self.doubts]
        if not self.several:
            [result] = self.results.values()
            return "\n".join([*lines, "", _summary(result)])
        table: list[tuple[str, ...]] = [_HEADER, *self._rows()]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        rows = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        advice = f"{self._correction()} For all that was found in one, use --value."
        remarks = [_wrapped(remark, "") for remark in self._remarks()]
        return "\n".join([*lines, "", *rows, "", textwrap.fill(advice, 88), *remarks])

    def as_json(self) -> str:
        blank = dict.fromkeys(self._strongest(1)[0][1].to_dict())
        records = []
        for name, result in self.results.items():
            if isinstance(result, str):
                record: dict[str, Any] = blank | {
                    "notes": [],
                    "changes": [],
                    "error": result,
                }
            else:
                record = result.to_dict()
            record |= {"column": name, "notes": [*self.doubts, *record["notes"]]}
            if self.several:
                adjusted, reject = self.corrected.loc[
                    name, ["pvalue_adjusted", "reject"]
                ]
                record["pvalue_adjusted"] = (
                    None if pd.isna(adjusted) else float(adjusted)
                )
                record["reject_adjusted"] = bool(reject)
            records.append(record)
        return json.dumps(records, indent=2, allow_nan=False)

    def write_report(self, path: str, command: str) -> None:
        shown = self._strongest(_MOST_SECTIONS)
        if self.several:
            title = f"Did the spreads in {self.source} change?"
            parts = [_report.table(self._rows(), [h.capitalize() for h in _HEADER])]
            parts.append(_report.element("p", self._correction()))
            errors = [
                f"{n}: {for_the_command(e)}"
                for n, e in self.results.items()
                if isinstance(e, str)
            ]
            parts.append(_report.bullets("Not tested", errors))
            which = (
                "Each series"
                if len(shown) < _MOST_SECTIONS
                else f"Each of the {len(shown)} series with the smallest p-values"
            )
            parts.append(
                _report.element(
                    "p", f"{which} follows on its own, without that adjustment."
                )
            )
            for name, result in shown:
                parts += [
                    _report.element("h2", name),
                    _report.findings(result, _summary(result), "h3"),
                ]
        else:
            [(name, result)] = shown
            title = f"Did the spread of {result.to_dict()['column']} change?"
            parts = [_report.findings(result, _summary(result))]
        parts.append(_report.bullets(f"How {self.source} was read", self.reading))
        parts.append(_report.method(shown[0][1].to_dict(), command))
        _report.write(path, title, parts)

    def write_plot(self, path: str) -> None:
        plt, shown = pyplot(), self._strongest(_MOST_PLOTS)
        if not self.several:
            figure = shown[0][1].plot().figure
        else:
            segmented = isinstance(shown[0][1], SegmentationResult)
            height = (3 if segmented else 5) * len(shown)
            figure = plt.figure(figsize=(10, height), layout="constrained")
            panels = figure.subplots(
                len(shown) * (1 if segmented else 2), squeeze=False
            )
            for axes, (_, result) in zip(
                panels.reshape(len(shown), -1), shown, strict=True
            ):
                result.plot(axes[0] if segmented else axes)
            title = "Each series on its own, without the adjustment for their number"
            if len(shown) < self.corrected["pvalue"].count():
                title += f"; the {len(shown)} with the smallest p-values"
            figure.suptitle(title)
        figure.savefig(path, dpi=130)
        plt.close(figure)

    def _strongest(self, count: int) -> list[tuple[str, Any]]:
        """Return the results with the smallest p-values, in the file's order."""
        names = self.corrected["pvalue"].dropna().nsmallest(count).index
        return [(name, one) for name, one in self.results.items() if name in names]

    def _correction(self) -> str:
        return _CORRECTION.format(self.corrected["pvalue"].count())

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = []
        for name, row in self.corrected.iterrows():
            if isinstance(result := self.results[name], str):
                rows.append((name, "", "", "", "not tested", "", "", ""))
                continue
            found = row["reject"] and result.reject
            rows.append(
                (
                    name,
                    f"{result.n_obs:,}",
                    pvalue_figure(row["pvalue"], 2),
                    pvalue_figure(row["pvalue_adjusted"], 2),
                    _answer(result, found),
                    label_text(row["label"]) if found else "",
                    number_text(row["scale_ratio"]) if found else "",
                    factor_text(least)
                    if (least := row["detectable_ratio"]) > 1
                    else "",
                )
            )
        return rows

    def _remarks(self) -> list[str]:
        """Return each note of the tests once, after the columns that it concerns."""
        columns: dict[str, list[str]] = {}
        for name, result in self.results.items():
            if isinstance(result, str):
                notes = [for_the_command(result)]
            else:
                rows = _summary(result).rows
                notes = [text for kind, text in rows if kind in ("Note", "Caveat")]
            for note in notes:
                columns.setdefault(note, []).append(name)
        return [f"{', '.join(names)}: {note}" for note, names in columns.items()]


def _summary(result: Any) -> Summary:
    rows = [(kind, for_the_command(text)) for kind, text in result.summary().rows]
    return as_text(result.headline, rows)


def _answer(result: Any, found: bool) -> str:
    if result.headline == UNTESTED:
        return "not tested"
    if not found:
        return "varies" if result.pattern == "wander" else "not significant"
    if result.pattern == "drift":
        return "drifts slightly" if result.slight else "drifts"
    count = len(result.changes) if isinstance(result, SegmentationResult) else 1
    return counted(count, "slight change" if result.slight else "change")


def _wrapped(text: str, indent: str) -> str:
    return textwrap.fill(
        text,
        88,
        initial_indent=indent,
        subsequent_indent=indent or "  ",
        break_on_hyphens=False,
    )
