"""Results as one HTML page that needs no other file.

``report.html`` is its template, which escapes all that it is given.
"""

import base64
import io
import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from sktime_scalecp._common.numbers import number_text, pvalue_figure
from sktime_scalecp._common.writing import write_whole
from sktime_scalecp.plotting._canvas import pyplot
from sktime_scalecp.results.text import Summary, ratio_end_text

# The table of changes replaces these rows of a summary.
_CHANGE_ROWS = ("Change", "Best step")
_MOST_PLOTS = 8  # of a monitor's columns, those with the latest alarms
_CHANGED = {"noise": "step-to-step noise", "swing": "cycle or slow oscillations"}


Cells = Sequence[str]


class Section(NamedTuple):
    """What a page shows of one result. A table has a name, a header and rows."""

    facts: dict[str, Any]  # as from ``to_dict``
    headline: str
    pictures: list[str]
    tables: list[tuple[str, Cells, Sequence[Cells]]]
    notes: Cells = ()
    name: str | None = None  # if the page has several


class Overview(NamedTuple):
    """What opens a page of several results. ``which`` of them have a section."""

    picture: str | None
    header: Cells
    rows: Sequence[Cells]
    legend: str
    errors: Cells
    which: str


def write(
    path: str | os.PathLike[str],
    title: str,
    sections: Sequence[Section],
    overview: Overview | None = None,
    readings: Iterable[tuple[str, Cells]] = (),
    command: str | None = None,
) -> None:
    """Write a page. ``readings`` has each file's name, and how it was read."""
    from jinja2 import Environment, PackageLoader  # which a test need not wait for

    methods = [
        facts | {"paragraph": method_paragraph(test, facts["known_date"])}
        for test, facts in {one.facts["test"]: one.facts for one in sections}.items()
    ]
    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, trim_blocks=True
    )
    page = environment.get_template("report.html").render(
        title=title,
        overview=overview,
        sections=sections,
        readings=readings,
        methods=methods,
        command=command,
    )
    write_whole(path, page.encode(errors="replace"))


def findings(result: Any, summary: Summary, name: str | None = None) -> Section:
    """Return a result's headline, plot, changes, episodes, details and notes."""
    facts, rows = result.to_dict(), summary.rows
    if not isinstance(facts["column"], list):
        rows = [row for row in rows if row[0] not in _CHANGE_ROWS]
    changes = [
        _change_cells(change, interval, facts)
        for change, interval in zip(
            facts["changes"], facts["label_intervals"], strict=True
        )
    ]
    episodes = [
        (
            _label(one["first_label"]),
            _label(one["last_label"]),
            number_text(one["scale_ratio"], 2),
        )
        for one in facts["episodes"] or ()
    ]
    tables: list[tuple[str, Cells, Sequence[Cells]]] = [
        (
            "Changes",
            list(changes[0]) if changes else (),
            [list(one.values()) for one in changes],
        ),
        (
            "Loud and quiet episodes",
            ("From", "To", "Scale over the usual one of its regime"),
            episodes,
        ),
        ("Details", (), [row for row in rows if row[0] != "Note"]),
    ]
    notes = [text for kind, text in rows if kind == "Note"]
    return Section(
        facts, facts["headline"], [picture(result.plot)], tables, notes, name
    )


def watched(monitor: Any) -> Section:
    """Return a monitor's headline, plots, alarms and details."""
    facts = monitor.to_dict() | {"test": "monitor", "known_date": False}
    columns = list(dict.fromkeys(monitor.alarms_["column"][::-1])) or [None]
    pictures = [
        picture(partial(monitor.plot, column=column))
        for column in columns[: _MOST_PLOTS if facts["n_rows"] else 0]
    ]
    alarms = [
        (
            _label(one["label"]),
            _label(one["change_label"]),
            str(one["column"] or ""),
            number_text(one["scale_ratio"]),
        )
        for one in facts["alarms"]
    ]
    tables: list[tuple[str, Cells, Sequence[Cells]]] = [
        ("Alarms", ("At", "Since", "Column", "Ratio"), alarms),
        ("Details", (), [row for row in monitor.summary().rows if row[0] != "Alarm"]),
    ]
    return Section(facts, facts["headline"], pictures, tables)


def picture(draw: Callable[[], Any]) -> str:
    """Return a plot as a PNG file in base 64."""
    plt, image = pyplot(), io.BytesIO()
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    with plt.ioff():
        plt.close(figure := draw().figure)
    figure.set_dpi(130)
    # The canvas draws once, where savefig would draw twice.
    FigureCanvasAgg(figure).print_png(image, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()


def _change_cells(
    change: dict[str, Any], interval: list[Any] | None, facts: dict[str, Any]
) -> dict[str, str]:
    first = "Best step" if facts["pattern"] == "drift" else "From"
    cells = {first: _label(change["label"])}
    if interval:
        cells["95% interval"] = " to ".join(map(_label, interval))
    if isinstance(facts["column"], list):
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


# --- A paragraph on each method, for the reader of a report.

_MODEL = (
    "The level, the seasons and the autocorrelation are removed first. What is left is "
    "cut into blocks, and the spread of each block is measured with a scale estimator "
    "that resists outliers. A scale that steps or drifts is then compared with one "
    "that is steady or merely wanders. The p-value is the chance of evidence this "
    "strong if the scale is constant, or wanders with a memory of up to about a "
    "hundredth of the record, and of at most 100 values. Slower wander cannot be told "
    "from a change, and is reported more often than the p-value says."
)
_CUSUM = (
    "This is a CUSUM test for one change in {}, as in Gerstenberger, Vogel and Wendler "
    "(2020), Tests for scale changes based on pairwise differences, Journal of the "
    "American Statistical Association 115(531). For every date, the scale up to that "
    "date is compared with the scale of the whole record. The largest weighted "
    "difference is standardised by its long-run variance, which allows for dependence "
    "between the values. The p-value is the chance of so large a difference in a "
    "series that is stationary about its level. By default, a level that moves is "
    "removed first, and ties are spread if they would disturb the scale; the row "
    '"Prepared" says so. Where the scale of the first few values is unreliable, the '
    "default holds the difference to its linear approximation."
)
_KNOWN_DATE = (
    "The date was given beforehand, so the scales on its two sides are compared and no "
    "other date is searched. The p-value allows for dependence between the values. It "
    "holds only if the date was chosen without looking at these data."
)
_RATIO = " A ratio is the scale after a change over the scale before it."

# The name of each of the paper's tests by its scale's class, and that scale in words.
PAPER_TESTS = {
    "Variance": ("variance", "the variance"),
    "MeanDeviation": ("mean-deviation", "the mean deviation about the median"),
    "GiniMeanDifference": ("gini", "Gini's mean difference"),
    "MAD": ("mad", "the median absolute deviation"),
    "Qn": ("qn", "Rousseeuw and Croux's Qn"),
    "QAlpha": ("qalpha", "a quantile of the pairwise distances"),
}
_PARAGRAPHS = {
    "segmenter": (
        "The segmenter looks for any number of changes in scale, and lists each that "
        f"is significant given the others. {_MODEL}"
    ),
    "robust": f"The robust test asks whether the scale changed at all. {_MODEL}",
    "cusum": _CUSUM.format("scale"),
    **{name: _CUSUM.format(words) for name, words in PAPER_TESTS.values()},
    "multivariate": (
        "The level and the autocorrelation of each column are removed first. The "
        "columns' common scale, their own scales and their correlations are then "
        "searched for lasting changes. The p-value is adjusted for all those searches."
    ),
    "monitor": (
        "The level, the seasons and the autocorrelation are learnt from a reference. "
        "Each later value's prediction error is ranked among the earlier ones, and "
        "cumulative sums of those ranks watch for a rise or a fall in scale. After an "
        "alarm, the new scale is learnt and watched in turn. A ratio rests on the few "
        "values that raised its alarm, so it tends to overstate the change."
    ),
    "covariance": (
        "This is a CUSUM test for one change in the covariance matrix, after Aue, "
        "Hörmann, Horváth and Reimherr (2009). The sums of the columns' products up to "
        "each date are compared with those of the whole record, and standardised by "
        "their long-run covariance."
    ),
}


def method_paragraph(test: str, known_date: bool) -> str:
    return (_KNOWN_DATE if known_date else _PARAGRAPHS[test]) + _RATIO
