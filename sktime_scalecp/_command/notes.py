"""The notes on many columns, kept short enough not to bury the answer."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from sktime_scalecp._command.series import Source
from sktime_scalecp._common.notes import for_the_command
from sktime_scalecp._common.numbers import counted
from sktime_scalecp.results.text import Summary, as_text

_MOST_ALIKE, _MOST_NAMED = 3, 8
_FIRST = "possible code"  # it can make the whole answer wrong


def grouped(notes: Iterable[tuple[str, Any]]) -> list[str]:
    """Word each note once, after its columns. Of many of a kind, give the first."""
    kinds: dict[str, dict[str, list[str]]] = {_FIRST: {}}
    for column, note in notes:
        inner = (
            note.arguments["note"] if getattr(note, "kind", "") == "in column" else note
        )
        alike = kinds.setdefault(getattr(inner, "kind", inner), {})
        alike.setdefault(for_the_command(note), []).append(column)
    lines = []
    for alike in kinds.values():
        texts = [_named(columns) + text for text, columns in alike.items()]
        if len(texts) > _MOST_ALIKE:
            others = _named([n for names in [*alike.values()][1:] for n in names])[:-2]
            more = counted(len(texts) - 1, "more note")
            texts = [f"{texts[0]} (and {more} like it{others and ', on '}{others})"]
        lines += texts
    return lines


def _named(columns: list[str]) -> str:
    names = list(dict.fromkeys(filter(None, columns)))
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"and {len(names) - _MOST_NAMED + 1} others"]
    return f"{', '.join(names)}: " if names else ""


def worded(summary: Any) -> Summary:
    """Return a summary with its notes in the command's terms."""
    rows = [(kind, for_the_command(text)) for kind, text in summary.rows]
    return as_text(summary.headline, rows)


def how_they_were_read(sources: list[Source]) -> list[str]:
    lines = []
    for source in sources:
        what, *decisions = source.reading
        plain = "; ".join(grouped(("", note) for note in decisions if not note.doubt))
        lines += [
            wrapped(f"{source.name}: {for_the_command(what)}", ""),
            wrapped(plain, "  "),
            *as_warnings(source.doubts),
        ]
    return list(filter(None, lines))


def doubts_by_series(sources: list[Source]) -> dict[str | None, list[str]]:
    """Return the reader's warnings that concern each series; and under None, all."""
    doubts: dict[str | None, list[str]] = defaultdict(list)
    for source in sources:
        names = {name for table in source.tables for name in table}
        for note in source.doubts:
            own = note.kind == "in column" and {note.arguments["column"]} & names
            for name in (None, *(own or names)):
                doubts[name].append(for_the_command(note))
    return doubts


def reading_part(source: Source) -> tuple[str, list[str]]:
    """Return a file's name, and for the report all that the reader decided."""
    return source.name, [for_the_command(note) for note in source.reading]


def as_warnings(notes: Iterable[Any]) -> list[str]:
    doubts = grouped(("", note) for note in notes)
    return [wrapped(f"Warning: {note}", "  ") for note in doubts]


def wrapped(text: str, indent: str) -> str:
    return textwrap.fill(
        text,
        88,
        initial_indent=indent,
        subsequent_indent=indent or "  ",
        break_on_hyphens=False,
    )
