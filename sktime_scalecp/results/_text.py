"""Results in words, for a terminal and for a notebook."""

import textwrap
from html import escape
from typing import Any

import pandas as pd

from sktime_scalecp._common.numbers import number_text, pvalue_figure
from sktime_scalecp._input.labels import shown_labels
from sktime_scalecp._input.rows import has_a_value

Rows = list[tuple[str, str]]

UNTESTED = "The series could not be tested; see the note"


class Summary(str):
    """Text that a prompt or a notebook shows as it is, without quotes."""

    headline: str
    rows: Rows

    def __repr__(self) -> str:
        return str(self)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)


def label_text(label: Any) -> str:
    if isinstance(label, pd.Timestamp) and label.time() == label.time().min:
        return str(label).partition(" ")[0]
    return str(label)


def pvalue_text(pvalue: float) -> str:
    figure = pvalue_figure(pvalue)
    return f"p {figure}" if figure.startswith("<") else f"p = {figure}"


def sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def clause(text: str) -> str:
    return text[0].lower() + text[1:]


def evidence_row(result: Any) -> tuple[str, str]:
    return "Evidence", (
        f"statistic {number_text(result.statistic, 4)}, critical value "
        f"{number_text(result.critical_value, 4)} at the significance level "
        f"{result.level:g}"
    )


def change_name(pattern: str | None) -> str:
    """Name the row of a change. In a drift, it is only the step that fits best."""
    return "Best step" if pattern == "drift" else "Change"


def ratio_end_text(ratio: float) -> str:
    """Write an end of a ratio's interval so that rounding does not make it 1."""
    if (text := number_text(ratio)) != "1" or ratio == 1:
        return text
    return "just above 1" if ratio > 1 else "just below 1"


def present_ends(data: pd.Series | pd.DataFrame) -> tuple[int, int]:
    """Return the first and the last row that has a value."""
    present = has_a_value(data)
    return int(present.argmax()), len(data) - 1 - int(present[::-1].argmax())


def span_text(data: pd.Series | pd.DataFrame) -> str:
    """Name the first and the last label; nothing if the labels are positions."""
    if isinstance(data.index, pd.RangeIndex) and data.index.start == 0:
        return ""
    first, last = shown_labels(data.index)[list(present_ends(data))]
    return f", from {label_text(first)} to {label_text(last)}"


def data_rows(
    result: Any, name: Any, span: str, gauge_step: float | None = None
) -> Rows:
    """Say what was tested, and what was done to it first."""
    column = "" if name is None else f" of {str(name)!r}"
    data = f"{result.n_obs:,} observations{column}{span}"
    if result.n_missing:
        data += f"; {result.n_missing:,} missing, left out"
    steps = []
    if result.level_removed:
        steps.append(f"removed {result.level_removed}")
    if result.filter_order:
        steps.append(f"applied an autoregressive filter of order {result.filter_order}")
    if result.periods:
        listed = ", ".join(f"{round(period, 1):g}" for period in result.periods)
        steps.append(f"allowed for seasons of {listed} rows")
    if gauge_step:
        steps.append(f"spread tied values over a step of {number_text(gauge_step)}")
    if not steps:
        return [("Data", data)]
    return [("Data", data), ("Prepared", "; ".join(steps))]


def as_text(headline: str, rows: Rows) -> Summary:
    lines = [
        textwrap.fill(
            text,
            88,
            initial_indent=f"  {name + ':':<11}",
            subsequent_indent=" " * 13,
            break_on_hyphens=False,
        )
        for name, text in rows
    ]
    summary = Summary("\n".join([headline, *lines]))
    summary.headline, summary.rows = headline, rows
    return summary


def as_html(headline: str, rows: Rows) -> str:
    left = 'style="text-align:left"'
    body = "".join(
        f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(text)}</td></tr>"
        for name, text in rows
    )
    return f"<p><strong>{escape(headline)}</strong></p><table>{body}</table>"
