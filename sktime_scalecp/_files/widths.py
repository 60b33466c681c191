"""Columns between spaces, which may be empty or hold spaces of their own."""

import io
import re
from statistics import mode

import numpy as np

from sktime_scalecp._files.cells import NUMBER, TEXT, TIME, kind_of
from sktime_scalecp._files.notes import Notes, quote
from sktime_scalecp._files.splitting import COMMENT, phrases, typical_lines

Spans = list[tuple[int, int]]

_MASK = bytes(code if code in b" \n" else ord("x") for code in range(256))
_DECIMAL = re.compile(r"(?<![\w.,:/])\d*[.,]\d+(?![\w.,:/])")
_HEADER_LINES = 4  # next above the data


def with_tabs(above: list[str], body: bytes, notes: Notes) -> bytes | None:
    """Return the table with tabs between its cells; None if its words are its cells.

    ``above`` are the lines before the data. Of the ways to cut the rows, the one for
    which the header has a name for each cell wins.
    """
    if b'"' in body:  # the quotes say where the cells are
        return None
    text = body.decode(errors="replace").expandtabs()
    masks = set(io.BytesIO(text.encode("ascii", "replace").translate(_MASK)))
    counts = {len(mask.split()) for mask in masks} - {0}
    sample = typical_lines(text[: 2**18].split("\n")[: -1 if text[2**18 :] else None])
    ways = [spans for gap in (1, 0) if (spans := _spans(masks, gap, sample))]
    headers = [line.lstrip("#% ") for line in above if re.search(r"[^\W\d_]", line)]
    spans = next(
        (
            spans
            for line in headers[: -_HEADER_LINES - 1 : -1]
            for names in (phrases(line), line.split())
            for spans in ways
            if len(spans) == len(names) > 1
        ),
        [],
    )
    if len(counts) == 1 and (not spans or {len(spans)} == counts):
        return None
    if not (spans := spans or next(reversed(ways), [])):
        usual = mode(len(line.split()) for line in sample)
        odd = (one for one in text.split("\n") if len(one.split()) not in (0, usual))
        notes.warn("uneven rows", line=quote(next(odd)))
        return None
    notes.add("fixed widths")
    head = (
        line if COMMENT.match(line) and line not in above[-2:] else "\t".join(names)
        for line in above
        for names in [
            min(line.split(), phrases(line), key=lambda n: abs(len(n) - len(spans)))
        ]
    )
    lines = filter(str.strip, text.split("\n"))
    rows = ("\t".join([line[a:b].strip() for a, b in spans]) for line in lines)
    return "\n".join([*head, *rows]).encode(errors="surrogateescape")


def _spans(masks: set[bytes], gap: int, sample: list[str]) -> Spans:
    """Return the places of the cells, between the columns that all lines leave blank.

    With a ``gap`` of 1, a single blank lies within a cell if that is a date or a label.
    There are none if the rows do not line up, so that a number shares its cell.
    """
    filled = np.zeros(max(map(len, masks)) + 1, bool)
    for mask in masks:
        filled[: len(mask)] |= np.frombuffer(mask, np.uint8) == ord("x")
    spans: Spans = []
    for start, stop in np.flatnonzero(np.diff(filled, prepend=False)).reshape(-1, 2):
        near = spans and start - spans[-1][1] <= gap
        if near and all(_is_one(line[spans[-1][0] : stop]) for line in sample):
            start = spans.pop()[0]
        spans.append((start, stop))
    whole = all(_is_one(line[a:b]) for line in sample for a, b in spans)
    return spans if whole else []


def _is_one(cell: str) -> bool:
    """Return whether some words may be one cell: a date, a label, or a single word."""
    kinds = [kind_of(word) for word in cell.split()]
    several = _DECIMAL.search(cell) or {*kinds} == {NUMBER}
    return len(kinds) < 2 or (
        not several and (kinds[0] == TEXT or kind_of(cell) == TIME)
    )
