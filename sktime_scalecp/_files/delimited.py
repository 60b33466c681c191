"""Delimited text as raw columns: numbers where pandas reads them, and else text."""

import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.numbers import counted
from sktime_scalecp._files.cells import MISSING_MARKS, NUMBER, TEXT, TIME, kind_of
from sktime_scalecp._files.layout import Shape, find_start, find_stop, rows_alone
from sktime_scalecp._files.notes import Notes, quote
from sktime_scalecp._files.numbers import Spelling
from sktime_scalecp._files.splitting import (
    FOLD,
    NO_SEPARATOR,
    SEPARATORS,
    SPACES,
    find_separator,
    one_row_a_line,
    split,
    typical_lines,
)
from sktime_scalecp._files.widths import with_tabs
from sktime_scalecp._input.fill_values import declared_codes

_HEAD_LINES, _HEAD_BYTES = 3000, 2**24
_SPREAD_LINES, _SPREAD_BYTES = 1000, 2**18
_CHUNK_CELLS = 2**20
# In a longer text, pandas drops the usual marks of a missing value itself. That is
# faster, and they are then counted without being quoted.
_QUOTED_UP_TO = 2**24
_UNCUT, _OPEN_QUOTE = (
    "the file cannot be split into cells: {}",
    "a quote is never closed",
)
_TOO_MANY_CELLS = (
    "{} has more cells than the table has columns. If a number or a text holds the "
    "separator, put it in quotes or save the file with another; or mend the header"
)


class Raw(NamedTuple):
    """A table as it was written."""

    cells: pd.DataFrame
    spelling: Spelling
    codes: Sequence[str] = ()  # that the file declares for a missing value


def read_delimited(
    data: bytes, given: str | None, decimal: str | None, notes: Notes
) -> Raw:
    """Return the table in a UTF-8 text. Its separator may be ``given``."""
    data = one_row_a_line(_without_outer_quotes(data))
    lines = _head(data)
    if (separator := given or find_separator(lines)) != NO_SEPARATOR and not given:
        notes.add("separator", name=SEPARATORS[separator])
    shape, known = Shape.of(lines, separator), len(notes)
    names, first = find_start(lines, shape, notes)
    on_header = slice(known, len(notes))
    above = lines[:first]
    start = sum(len(line.encode(errors="surrogateescape")) + 1 for line in above)
    body = data[start : find_stop(data, start, names, shape, notes)]
    body = rows_alone(body, names, above, shape, notes)
    if separator == SPACES and (tabbed := with_tabs(above, body, notes)):
        del notes[on_header]  # which is read again
        return read_delimited(tabbed, "\t", decimal, notes)
    _warn_of_rows_in_quotes(body, shape, notes)
    rows = [split(line, separator) for line in _spread_lines(body)]
    numeric = [
        [row[j] for row in rows if j < len(row)]
        for j, kind in enumerate(shape.kinds)
        if kind not in (TIME, TEXT)
    ]
    spelling = Spelling.of(numeric, separator, decimal)
    # One spare column shows the rows that have too many cells.
    width = max(len(shape.kinds), len(names), *map(len, rows)) + 1
    frame = _parsed(body, shape, rows, width, spelling.decimal, first)
    if names and separator != SPACES:
        _judge_extra_numbers(frame, len(names), separator, notes)
    names += [""] * (frame.shape[1] - len(names))
    codes = declared_codes("\n".join(above))
    return Raw(frame.set_axis(names[: frame.shape[1]], axis=1), spelling, codes)


def _head(data: bytes) -> list[str]:
    """Return the first lines. Comments do not count against their number."""
    most = _HEAD_LINES + data.count(b"\n#", 0, _HEAD_BYTES)
    lines = data[:_HEAD_BYTES].split(b"\n", most)
    whole = len(data) <= _HEAD_BYTES and len(lines) <= most
    return [
        one.decode(errors="surrogateescape") for one in (lines if whole else lines[:-1])
    ]


def _warn_of_rows_in_quotes(body: bytes, shape: Shape, notes: Notes) -> None:
    """Two lone quotes make one cell of all the rows between them."""
    inside = re.findall(f"{FOLD}([^{FOLD}\n]*)".encode(), body)
    lines = [line.decode(errors="ignore") for line in inside]
    rows = ((line, split(line, shape.separator)) for line in lines)
    lost = [line for line, row in rows if shape.is_data(row) and shape.has_numbers(row)]
    if lost:
        notes.warn(
            "rows in quotes", lines=counted(len(lost), "line"), first=quote(lost[0])
        )


def _without_outer_quotes(data: bytes) -> bytes:
    """A spreadsheet that did not split a file saves each line as one quoted cell."""
    if not data.startswith(b'"'):
        return data
    lines = typical_lines(_head(data))
    whole = all(re.fullmatch(r'"([^"]|"")*"', line) for line in lines)
    if lines and whole and all(kind_of(line) == TEXT for line in lines):
        return re.sub(rb'(?m)^"(.*)"$', rb"\1", data).replace(b'""', b'"')
    return data


def _spread_lines(body: bytes) -> list[str]:
    """Return the first line and others from all over the text."""
    count = 2 + _SPREAD_BYTES // (
        1 + max(body.find(b"\n"), _SPREAD_BYTES // _SPREAD_LINES)
    )
    places = np.linspace(0, len(body), count, endpoint=False).astype(np.int64).tolist()
    starts = sorted({body.rfind(b"\n", 0, place) + 1 for place in places})
    ends = [body.find(b"\n", start) % (len(body) + 1) for start in starts]
    return [
        body[a:b].decode(errors="ignore") for a, b in zip(starts, ends, strict=True)
    ]


def _parsed(
    body: bytes,
    shape: Shape,
    rows: list[list[str]],
    width: int,
    decimal: str,
    first: int,
) -> pd.DataFrame:
    # A leading zero marks a name or a date, whose digits must stay as they are.
    padded = {
        j for row in rows for j, cell in enumerate(row) if re.match(r"0\d.", cell)
    }
    texts = padded | {j for j, kind in enumerate(shape.kinds) if kind in (TIME, TEXT)}
    quick = len(body) > _QUOTED_UP_TO and shape.separator != SPACES
    separator = r"\s+" if shape.separator == SPACES else shape.separator
    if shape.separator == SPACES and b"," in body:  # pandas 2.1 would cut there too
        lines = body.replace(b"\t", b" ").split(b"\n")
        separator, body = " ", b"\n".join(map(bytes.strip, lines))
    options: dict[str, Any] = {
        "sep": separator,
        "header": None,
        "names": range(width),
        "index_col": False,
        "dtype": dict.fromkeys(texts, str),
        "decimal": decimal,
        "keep_default_na": False,
        "na_values": {
            j: ["", *MISSING_MARKS] if quick and j not in texts else [""]
            for j in range(width)
        },
        "skipinitialspace": True,
        # In a lone column, a blank line is a missing value.
        "skip_blank_lines": len(shape.kinds) > 1,
        "encoding_errors": "replace",
        "low_memory": False,
        "chunksize": max(1000, _CHUNK_CELLS // width),
    }
    try:
        with pd.read_csv(io.BytesIO(body), **options) as reader:
            chunks = list(reader)
    except pd.errors.ParserError as error:
        if line := re.search(r"in line (\d+)", str(error)):
            raise ValueError(
                _TOO_MANY_CELLS.format(f"line {first + int(line[1]):,}")
            ) from None
        cause = _OPEN_QUOTE if "EOF inside" in str(error) else error
        raise ValueError(_UNCUT.format(cause)) from None
    # Each line is a row, or blank. Only a quote that stays open makes rows of fewer.
    absent = (
        body.rstrip().count(b"\n") + 1 - sum(map(len, chunks)) if b'"' in body else 0
    )
    if absent > 0 and absent > len(re.findall(rb"\n[ \t]*(?=\n)", body.rstrip())):
        raise ValueError(_UNCUT.format(_OPEN_QUOTE))
    return pd.DataFrame(
        {j: _joined([c[j] for c in chunks]) for j in range(width)}, copy=False
    )


def _joined(parts: list[pd.Series]) -> pd.Series:
    """Join a column's chunks. One with text is of another type than the others."""
    if len({part.dtype.kind in "iuf" for part in parts}) > 1:
        parts = [part.astype(object) for part in parts]
    return pd.concat(parts, ignore_index=True)


def _judge_extra_numbers(
    frame: pd.DataFrame, named: int, separator: str, notes: Notes
) -> None:
    """Numbers that have no name may be the decimals of those before them, or may have
    been pushed out of their column."""
    for j in range(named, frame.shape[1]):
        cells = frame[j].dropna()
        if len(cells) and kind_of(str(cells.iloc[0])) == NUMBER:
            row = _row_text(frame, cells.index[0])
            if separator == ",":
                raise ValueError(_TOO_MANY_CELLS.format(f"the row {row}"))
            if len(cells) < len(frame):
                rows = "a row has" if len(cells) == 1 else f"{len(cells):,} rows have"
                return notes.warn("cells without a name", rows=rows, first=row)


def _row_text(frame: pd.DataFrame, row: int) -> str:
    cells = (str(column.iloc[row]) for _, column in frame.items())
    return quote(" | ".join(one.removesuffix(".0") for one in cells if one != "nan"))
