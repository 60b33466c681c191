"""Results in words, for a terminal and for a notebook."""

import math
import textwrap
from html import escape
from typing import Any

import pandas as pd

from sktime_scalecp._common.numbers import number_text
from sktime_scalecp._input.labels import shown_labels
from sktime_scalecp._input.rows import has_a_value

Rows = list[tuple[str, str]]

UNTESTED = "The series could not be tested; see the note"
CAVEAT = (
    "persistent volatility clustering, as in returns, explains this series about as "
    "well; if its scale can cluster like that, the change may not last"
)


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


# --- The size of a change, in the words that a person would use.

SLIGHT = 1.3  # a change within this factor is called slight
_FOLD = 2.0, 10.0  # the factors from which a rise, and a fall, is no longer in percent


def factor_of(ratio: float) -> float:
    """Return a ratio or its reciprocal, whichever is at least 1."""
    return max(ratio, 1 / ratio) if ratio else math.inf


def factor_text(factor: float) -> str:
    """Write a factor to two digits, or to as many as set it off from 1."""
    near = 1 < factor < 2
    return number_text(
        factor, 2 - math.floor(math.log10(factor - 1) + 0.7) if near else 2
    )


def percent_text(ratio: float) -> str:
    return f"{number_text(100 * abs(ratio - 1), 2 if abs(ratio - 1) >= 0.1 else 1)}%"


def move_text(ratio: float, slightly: bool = False) -> str:
    """Say how something moved, as in "fell by 40%" or "rose 14-fold"."""
    if ratio in (0, math.inf):
        return "rose from zero" if ratio else "fell by 100%"
    verb = "rose" if ratio > 1 else "fell"
    if slightly:
        return f"{verb} slightly, by {percent_text(ratio)},"
    if 1 / _FOLD[1] < ratio < _FOLD[0]:
        return f"{verb} by {percent_text(ratio)}"
    return f"{verb} {factor_text(factor_of(ratio))}-fold"


def standing_text(ratio: float) -> str:
    """Say how a scale stands to another, as in "40% below" or "14 times"."""
    if ratio >= _FOLD[0]:
        return f"{factor_text(ratio)} times"
    return f"{percent_text(ratio)} {'above' if ratio > 1 else 'below'}"
