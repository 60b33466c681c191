"""Columns between spaces, which may be empty or hold spaces of their own."""

import re
from collections.abc import Iterable
from statistics import mode

import numpy as np

from sktime_scalecp._files.cells import NUMBER, TEXT, TIME, kind_of
from sktime_scalecp._files.notes import Notes, quote
from sktime_scalecp._files.shape import COMMENT, phrases

Spans = list[tuple[int, int]]

_MASK = bytes(code if code in b" \n" else ord("x") for code in range(256))
_DECIMAL = re.compile(r"(?<![\w.,:/])\d*[.,]\d+(?![\w.,:/])")
_HEADER_LINES = 4  # next above the data


def find_spans(
    above: list[str], pieces: Iterable[str], sample: list[str], notes: Notes
) -> Spans:
    """Return the places of the cells on a line; none if the words are the cells.

    ``pieces`` hold the rows, and ``sample`` some of them. Of the ways to cut the rows,
    the one for which the header has a name for each cell wins.
    """
    examples: dict[bytes, str] = {}  # a line for each pattern of blanks
    for piece in map(str.expandtabs, pieces):
        if '"' in piece:  # the quotes say where the cells are
            return []
        masks = piece.encode("ascii", "replace").translate(_MASK).split(b"\n")
        if not examples.keys() >= {*masks}:
            examples = dict(zip(masks, piece.split("\n"), strict=True)) | examples
    counts = {len(mask.split()) for mask in examples} - {0}
    ways = [spans for gap in (1, 0) if (spans := _spans(examples, gap, sample))]
    headers = [line.lstrip("#% ") for line in above if re.search(r"[^\W\d_]", line)]
    named = (
        spans
        for line in headers[: -_HEADER_LINES - 1 : -1]
        for names in (phrases(line), line.split())
        for spans in ways
        if len(spans) == len(names) > 1
    )
    spans = next(named, [])
    if len(counts) == 1 and (not spans or {len(spans)} == counts):
        return []
    if spans or ways:
        notes.add("fixed widths")
        return spans or ways[-1]
    usual = mode(len(line.split()) for line in sample)
    odd = (one for one in examples.values() if len(one.split()) not in (0, usual))
    notes.warn("uneven rows", line=quote(next(odd)))
    return []


def with_tabs(above: list[str], rows: list[str], spans: Spans) -> list[str]:
    """Return the lines above the data and some rows, with tabs between their cells."""
    head = (
        line if COMMENT.match(line) and line not in above[-2:] else "\t".join(names)
        for line in above
        for bare in [line.lstrip("#% ")]
        for names in [
            min(bare.split(), phrases(bare), key=lambda n: abs(len(n) - len(spans)))
        ]
    )
    return [*head, *("\t".join(row[a:b].strip() for a, b in spans) for row in rows)]


def _spans(masks: Iterable[bytes], gap: int, sample: list[str]) -> Spans:
    """Return the places of the cells, between the columns that all lines leave blank.

    With a ``gap`` of 1, a single blank lies within a cell if that is a date or a label.
    There are none if the rows do not line up, so that a number shares its cell.
    """
    filled = np.zeros(max(map(len, masks)) + 1, bool)
    for mask in masks:
        filled[: len(mask)] |= np.frombuffer(mask, np.uint8) == ord("x")
    spans: Spans = []
    edges = np.flatnonzero(np.diff(filled, prepend=False)).reshape(-1, 2)
    for start, stop in edges.tolist():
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
