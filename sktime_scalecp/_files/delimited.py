"""A text as raw columns: numbers where pandas reads them, and else text."""

import codecs
import io
import re
import warnings
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files.cells import (
    MISSING_MARKS,
    NUMBER,
    QUANTITY,
    TEXT,
    TIME,
    kind_of,
)
from sktime_scalecp._files.header import Header, find_header
from sktime_scalecp._files.layout import SECTION, find_body, head_of
from sktime_scalecp._files.notes import Notes, quote
from sktime_scalecp._files.numbers import Spelling
from sktime_scalecp._files.request import JUDGED, Choice, Raw, Request
from sktime_scalecp._files.separators import SEPARATORS, find_separator
from sktime_scalecp._files.shape import (
    NO_SEPARATOR,
    SPACES,
    Shape,
    split,
    typical_lines,
)
from sktime_scalecp._files.source import kind_of_file
from sktime_scalecp._files.text import FOLD, Feed, Text
from sktime_scalecp._files.widths import Spans, find_spans, with_tabs
from sktime_scalecp._input.series import MIN_OBSERVATIONS
from sktime_scalecp._input.text_dates import could_be_a_date

_PLACES, _SAMPLED_LINES, _SAMPLED_CELLS = 4, 1000, 20_000
# In a text of more rows, pandas drops the usual marks of a missing value itself. That
# is faster, and they are then counted without being quoted.
_QUOTED_UP_TO = 20_000
_LEADING_ZERO = re.compile(r"(?m)^0\d[\d.,]+$")
_YEAR = re.compile(r"(?<![\d.])(1[6-9]|20)\d\d(?![\d.])")


def read_text(blocks: list[bytes], request: Request, notes: Notes) -> Raw:
    """Return the table in a text."""
    if request.whole_lines:
        _drop_an_open_line(blocks)
    text = Text.decoded(blocks, request.encoding, notes)
    text, shape, header = _top_of(text, request.separator)
    if not request.separator and shape.separator != NO_SEPARATOR:
        notes.add("separator", name=SEPARATORS[shape.separator])
    body = find_body(text, shape, header, later := Notes())
    _warn_of_rows_in_quotes(text, shape, later)
    above = [text[number] for number in range(header.start)]
    sample, spans = _sample(text, body.kept, shape.width), Spans()
    if shape.separator == SPACES:
        sample = [line.expandtabs() for line in sample]
        spans = find_spans(above, text.pieces(body.kept), typical_lines(sample), later)
    if spans:
        lines = with_tabs(above, sample, spans)
        shape, sample = Shape.of(lines, "\t"), lines[len(above) :]
        header = find_header(lines, shape)
    notes += header.notes + later
    rows = [split(line, shape.separator) for line in sample]
    # One spare column shows the rows that have too many cells.
    width = len(spans) or max(shape.width, len(header.names), *map(len, rows)) + 1
    names = (header.names + [""] * width)[:width] + ([SECTION] if body.titles else [])
    choice = Choice.of(names, count := int(body.kept.sum()), header.timed, request)
    extra = range(
        len(header.names) or width - 1,
        0 if shape.separator == SPACES or spans else width,
    )
    needed = sorted(
        {*choice.needed(lambda j: shape.kind(j) == NUMBER), *extra} - {width}
    )
    is_padded = any(f"{shape.separator} " in line for line in sample)
    options, spelling = _options(shape, rows, needed, count, is_padded, request)
    cells = _cut(text, body.kept, shape.separator, spans, width, needed, options)
    _judge_extra_cells(cells, extra, shape.separator, notes)
    cells.columns = [choice.names[j] for j in needed]
    return Raw(body.named(cells, choice.names[-1]), choice, spelling, header.codes)


def _drop_an_open_line(blocks: list[bytes]) -> None:
    """Cut off what follows the last line end. That may stop within a character."""
    wide = bool(blocks) and blocks[0].startswith(codecs.BOM_UTF16_LE)
    while blocks and (end := max(map(blocks[-1].rfind, (b"\n", b"\r")))) < 0:
        blocks.pop()
    if blocks:
        blocks[-1] = blocks[-1][: end + 1] + b"\0" * wide


def rank_of(start: bytes) -> int:
    """Return 2 if a file may be a record over time, 1 for another table, and else 0."""
    if (kind := kind_of_file(start)) != "text":
        return 2 * (kind in ("zip", "workbook", "parquet", "gzip"))
    try:
        text, shape, header = _top_of(Text.decoded([start], None, Notes()), None)
    except ValueError:
        return 0
    long = len(text) - header.start > MIN_OBSERVATIONS and NUMBER in shape.kinds
    return long * (1 + header.timed)


def _top_of(text: Text, separator: str | None) -> tuple[Text, Shape, Header]:
    """Find the rows' shape and the header. Mend a text that cannot be cut as it is."""
    typical = typical_lines(lines := head_of(text))
    # A spreadsheet that did not split a file saves each line as one quoted cell.
    if typical and all(
        re.fullmatch(r'"([^"]|"")*"', one) and kind_of(one) == TEXT for one in typical
    ):
        text = text.rewritten(
            lambda one: re.sub(r'(?m)^"(.*)"$', r"\1", one).replace('""', '"')
        )
        lines = head_of(text)
    shape = Shape.of(lines, separator or find_separator(lines))
    header = find_header(lines, shape)
    while header.short and (j := _comma_in_a_date(shape, typical)) is not None:
        comma = re.compile(
            rf'(\n(?:(?:"[^"\n]*"|[^,\n]*),){{{j}}}[^,\n]*), ?(?=[^,\n]*\d)'
        )
        rows = text.pieces(np.arange(len(text)) >= header.start, use_up=True)
        top = "".join(f"\n{line}" for line in lines[: header.start])
        text = Text([top, *(comma.sub(r"\1 ", piece) for piece in rows)])
        shape, before = Shape.of(lines := head_of(text), ","), shape
        header = find_header(lines, shape)
        if shape.width >= before.width:
            break
    return text, shape, header


def _comma_in_a_date(shape: Shape, typical: list[str]) -> int | None:
    """Return the column that a comma cuts from the rest of its date, if one does."""
    spaced = all(", " in line for line in typical)

    def is_one(first: str, second: str) -> bool:
        words = re.search(r"[^\W\d_]", first) and not _YEAR.search(first)
        goes_on = words and (_YEAR.search(second) or kind_of(second) == TIME)
        clock = spaced and ":" in second and ":" not in first and kind_of(first) == TIME
        return bool(goes_on or clock) and could_be_a_date(f"{first} {second}")

    rows = [row for row in shape.typical if len(row) == shape.width]
    columns = range(
        len(shape.kinds) - 1 if shape.separator == "," and shape.width > 2 else 0
    )
    return next(
        (j for j in columns if all(is_one(*row[j : j + 2]) for row in rows)), None
    )


def _warn_of_rows_in_quotes(text: Text, shape: Shape, notes: Notes) -> None:
    """Two lone quotes make one cell of all the rows between them."""
    folded = "".join(block for block in text.blocks if FOLD in block)
    rows = (
        (one, shape.row(one)) for one in re.findall(f"{FOLD}([^{FOLD}\n]*)", folded)
    )
    lost = [line for line, row in rows if shape.is_data(row) and shape.has_numbers(row)]
    notes.on_lines("rows in quotes", lost, doubt=True)


def _sample(text: Text, kept: np.ndarray, width: int) -> list[str]:
    """Return rows from several places of a text, the first among them."""
    count = max(1, min(_SAMPLED_LINES, _SAMPLED_CELLS // width) // _PLACES)
    rows = np.flatnonzero(kept)
    places = np.array_split(rows, _PLACES if width < _SAMPLED_CELLS else 1)
    return [text[number] for place in places for number in place[:count].tolist()]


def _options(
    shape: Shape,
    rows: list[list[str]],
    needed: list[int],
    count: int,
    is_padded: bool,
    request: Request,
) -> tuple[dict[str, Any], Spelling]:
    """Return how pandas is to read the needed columns, and the numbers' spelling."""
    judged = {j: [row[j] for row in rows if j < len(row)] for j in needed[:JUDGED]}
    texts = {j for j in judged if shape.kind(j) in (TIME, TEXT)}
    numeric = [cells for j, cells in judged.items() if j not in texts]
    # Semicolons separate cells where the comma is needed for decimals. But a program
    # that pads its numbers puts no marks between thousands.
    pointed = is_padded and "," not in "".join(chain(*numeric))
    usual = "," if shape.separator == ";" and not pointed else "."
    spelling = request.spelling(usual).judged_by(*numeric)
    # A leading zero marks a name or a date, whose digits must stay as they are.
    zeros = [j for j in judged if _LEADING_ZERO.search("\n".join(judged[j]))]
    marks = ["", *MISSING_MARKS] if count > _QUOTED_UP_TO else [""]
    return {
        "dtype": dict.fromkeys(zeros, str),
        "na_values": {j: [""] if j in texts else marks for j in needed},
        "keep_default_na": False,
        "decimal": spelling.decimal,
        "skip_blank_lines": False,
        "skipinitialspace": is_padded,  # which halves the speed
        "index_col": False,
        "header": None,
    }, spelling


def _cut(
    text: Text,
    kept: np.ndarray,
    separator: str,
    spans: Spans,
    width: int,
    needed: list[int],
    options: dict[str, Any],
) -> pd.DataFrame:
    """Let pandas cut the rows into cells. The columns are numbered from 0."""
    rows = text.pieces(kept, use_up=True)
    # Each line has its line end before it, so the first row is blank.
    options = options | {"names": range(width), "skiprows": 1}
    if spans:
        aligned = io.StringIO("".join(map(str.expandtabs, rows)))
        return pd.read_fwf(aligned, colspecs=spans, **options)[needed]
    if len(needed) < width > JUDGED and separator != SPACES:
        # pandas 2 leaves columns out only if the rows reach the spare one.
        rows = chain((one.replace("\n", f"{separator}\n") for one in rows), separator)
        options["usecols"] = needed
    between = r"\s+" if separator == SPACES else separator
    try:
        # Numbers and text in one column are sorted out later.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            cells = pd.read_csv(Feed(chain(rows, "\n")), sep=between, **options)
    except pd.errors.ParserError as error:
        if line := re.search(r"in line (\d+)", str(error)):
            number = 1 + np.flatnonzero(kept)[int(line[1]) - 2]
            raise ValueError(
                Note("too many cells", row=f"on line {number:,}")
            ) from None
        cause = Note("open quote") if "EOF inside" in str(error) else error
        raise ValueError(Note("uncut", cause=cause)) from None
    # Each line is a row. Only a quote that stays open makes rows of several.
    if len(cells) != kept.sum():
        raise ValueError(Note("uncut", cause=Note("open quote")))
    return cells if cells.shape[1] == len(needed) else cells[needed]


def _judge_extra_cells(
    cells: pd.DataFrame, extra: range, separator: str, notes: Notes
) -> None:
    """Numbers that have no name may be the decimals of those before them, or may have
    been pushed out of their column."""
    for filled in (cells[j].dropna() for j in extra):
        if len(filled) and kind_of(str(filled.iloc[0])) in (NUMBER, QUANTITY):
            texts = cells.loc[filled.index[0]].dropna().astype(str)
            row = quote(" | ".join(texts.str.removesuffix(".0")))
            if separator == ",":
                raise ValueError(Note("too many cells", row=row))
            if len(filled) < len(cells):
                rows = "a row has" if len(filled) == 1 else f"{len(filled):,} rows have"
                return notes.warn("cells without a name", rows=rows, first=row)
