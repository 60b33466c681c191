"""Results as one HTML page that needs no other file.

Everything that comes from a result or from the user passes through ``escape``.
"""

import base64
import io
import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from sktime_scalecp._common.numbers import number_text, pvalue_figure
from sktime_scalecp.plotting._canvas import pyplot
from sktime_scalecp.results._methods import method_paragraph
from sktime_scalecp.results._text import Summary, ratio_end_text

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
        max-width: 58rem; margin: 2rem auto; padding: 0 1rem; }}
h1, h2, p, li, pre {{ overflow-wrap: anywhere; }}
h1 {{ font-size: 1.6rem; line-height: 1.25; }}
h2 {{ font-size: 1.25rem; margin-top: 2rem; border-bottom: 1px solid #ccc; }}
img {{ max-width: 100%; }}
pre {{ background: #f4f4f4; padding: .75rem; white-space: pre-wrap; }}
table {{ border-collapse: collapse; margin: .5rem 0; }}
th, td {{ text-align: left; vertical-align: top; padding: .25rem 1.25rem .25rem 0; }}
thead th {{ border-bottom: 1px solid #888; }}
thead th, thead ~ tbody .short {{ white-space: nowrap; }}
.headline {{ font-size: 1.2rem; font-weight: 600; color: #005a8c; }}
.table {{ overflow-x: auto; }}
</style>
</head>
<body>
{body}
</body>
</html>
"""
# The table of changes replaces these rows of a summary.
_CHANGE_ROWS = ("Change", "Best step")
_SHORT = 26  # characters; a shorter cell, such as a date and time, stays on one line
_MOST_PLOTS = 8  # of a monitor's columns, those with the latest alarms
_CHANGED = {"noise": "step-to-step noise", "swing": "cycle or slow swings"}


def write(path: str | os.PathLike[str], title: str, parts: Iterable[str]) -> None:
    """Write a whole page from its title and parts of HTML."""
    body = "\n".join([element("h1", title), *parts])
    page = _PAGE.format(title=escape(title), body=body)
    Path(path).write_text(page, "utf-8", errors="replace")


def element(tag: str, text: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{escape(text)}</{tag}>"


def bullets(title: str, items: Sequence[str], heading: str = "h2") -> str:
    if not items:
        return ""
    listed = "".join(element("li", item) for item in items)
    return f"{element(heading, title)}<ul>{listed}</ul>"


def table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    """Return a table whose first column names the rows."""
    head = "".join(element("th", name, ' scope="col"') for name in header)
    body = "".join(
        "<tr>"
        + element("th", name, ' scope="row"')
        + "".join(
            element("td", cell, ' class="short"' * (len(cell) < _SHORT))
            for cell in cells
        )
        + "</tr>"
        for name, *cells in rows
    )
    head = f"<thead><tr>{head}</tr></thead>" if head else ""
    return f'<div class="table"><table>{head}<tbody>{body}</tbody></table></div>'


def findings(result: Any, summary: Summary, heading: str = "h2") -> str:
    """Return a result's headline, plot, changes, details and notes."""
    facts, rows = result.to_dict(), summary.rows
    parts = [element("p", facts["headline"], ' class="headline"')]
    parts.append(picture(result.plot, facts["headline"]))
    if facts["changes"]:
        parts += [element(heading, "Changes"), _changes(facts)]
    if facts["episodes"]:
        parts += [element(heading, "Loud and quiet stretches"), _episodes(facts)]
    if not isinstance(facts["column"], list):
        rows = [row for row in rows if row[0] not in _CHANGE_ROWS]
    notes = [text for name, text in rows if name == "Note"]
    parts += [element(heading, "Details"), table(r for r in rows if r[0] != "Note")]
    return "\n".join([*parts, bullets("Notes", notes, heading)])


def watched(monitor: Any, command: str | None = None) -> list[str]:
    """Return a monitor's headline, plots, alarms, details and method."""
    facts, rows = monitor.to_dict(), monitor.summary().rows
    alarms = facts["alarms"]
    parts = [element("p", facts["headline"], ' class="headline"')]
    columns = dict.fromkeys(monitor.alarms_["column"][::-1]) or [None]
    for column in list(columns)[: _MOST_PLOTS if facts["n_rows"] else 0]:
        parts.append(picture(partial(monitor.plot, column=column), facts["headline"]))
    cells = [
        (
            _label(one["label"]),
            _label(one["change_label"]),
            str(one["column"] or ""),
            number_text(one["scale_ratio"]),
        )
        for one in alarms
    ]
    if alarms:
        parts += [
            element("h2", "Alarms"),
            table(cells, ("At", "Since", "Column", "Ratio")),
        ]
    parts += [element("h2", "Details"), table(r for r in rows if r[0] != "Alarm")]
    return [*parts, method(facts | {"test": "monitor", "known_date": False}, command)]


def method(facts: dict[str, Any], command: str | None = None) -> str:
    """Return the paragraph on the method of a record, and what reproduces it."""
    parts = [element("h2", "Method")]
    parts.append(element("p", method_paragraph(facts["test"], facts["known_date"])))
    parts.append(element("h2", "To reproduce"))
    if facts["settings"] is None:
        stored = "The result was stored by a release that did not record its settings."
        return "\n".join([*parts, element("p", stored)])
    parts.append(element("p", f"With sktime-scalecp {facts['version']}:"))
    if command:
        parts += [
            element("pre", command),
            element("p", "In Python, that is:"),
        ]
    return "\n".join([*parts, element("pre", facts["settings"])])


def picture(draw: Callable[[], Any], description: str) -> str:
    plt, image = pyplot(), io.BytesIO()
    with plt.ioff():
        figure = draw().figure
        try:
            figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
        finally:
            plt.close(figure)
    data = base64.b64encode(image.getvalue()).decode()
    alternative = escape(f"Plot of the data. {description}")
    return f'<img alt="{alternative}" src="data:image/png;base64,{data}">'


def _changes(facts: dict[str, Any]) -> str:
    cells = [
        _change_cells(change, interval, facts)
        for change, interval in zip(
            facts["changes"], facts["label_intervals"], strict=True
        )
    ]
    return table([list(row.values()) for row in cells], list(cells[0]))


def _episodes(facts: dict[str, Any]) -> str:
    rows = [
        (
            _label(one["first_label"]),
            _label(one["last_label"]),
            number_text(one["scale_ratio"], 2),
        )
        for one in facts["episodes"]
    ]
    return table(rows, ("From", "To", "Scale over the usual one of its regime"))


def _change_cells(
    change: dict[str, Any], interval: list[Any] | None, facts: dict[str, Any]
) -> dict[str, str]:
    first = "Best step" if facts["pattern"] == "drift" else "From"
    cells = {first: _label(change["label"])}
    if interval:
        cells["95% interval"] = " to ".join(map(_label, interval))
    if "columns" in change:
        cells["What changed"] = ", ".join(change["changed"])
        cells["Columns"] = ", ".join(map(str, change["columns"]))
    else:
        # JSON has no infinity, so None stands for it.
        ratio, low, high = (
            float("inf") if change[name] is None else change[name]
            for name in ("scale_ratio", "ratio_low", "ratio_high")
        )
        cells["What changed"] = _CHANGED.get(change["changed"], "scale")
        cells["Ratio"] = number_text(ratio)
        cells["Its 95% interval"] = f"{ratio_end_text(low)} to {ratio_end_text(high)}"
    return cells | {"p-value": pvalue_figure(change["pvalue"])}


def _label(label: Any) -> str:
    """Write the T of an ISO date and time as a space."""
    text = str(label)
    return f"{text[:10]} {text[11:]}" if text[4:14:3] == "--T:" else text
