"""Delimited text as raw columns: numbers where pandas reads them, and else text."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.numbers import counted
from sktime_scalecp._files.cells import MISSING_MARKS, NUMBER, TEXT, TIME, kind_of
from sktime_scalecp._files.layout import Shape, find_start, find_stop
from sktime_scalecp._files.notes import Notes, quote
from sktime_scalecp._files.numbers import Spelling
from sktime_scalecp._files.splitting import (
    NO_SEPARATOR,
    SEPARATORS,
    SPACES,
    SPREADSHEET_ERRORS,
    find_separator,
    split,
    typical_lines,
)

_HEAD_LINES, _HEAD_BYTES = 3000, 2**24
_SPREAD_LINES, _SPREAD_BYTES = 1000, 2**18
_CHUNK_CELLS = 2**20
# In a longer text, pandas drops the usual marks of a missing value itself. That is
# faster, and they are then counted without being quoted.
_QUOTED_UP_TO = 2**24
_COMMENT_LINES = re.compile(rf"\n#(?!{SPREADSHEET_ERRORS}|##)[^\n]*".encode())
_TOO_MANY_CELLS = (
    "{} has more cells than the table has columns. If a number or a text holds the "
    "separator, put it in quotes or save the file with another; or mend the header"
)


def read_delimited(
    data: bytes, separator: str | None, decimal: str | None, notes: Notes
) -> tuple[pd.DataFrame, Spelling]:
    """Return the table in a UTF-8 text, and how it writes numbers."""
    data = _without_outer_quotes(data)
    lines = _head(data)
    if separator is None:
        separator = find_separator(lines)
        if separator != NO_SEPARATOR:
            notes.append(f"the cells are separated by {SEPARATORS[separator]}")
    shape = Shape.of(lines, separator)
    names, first = find_start(lines, shape, notes)
    start = sum(
        len(line.encode(errors="surrogateescape")) + 1 for line in lines[:first]
    )
    body = data[start : find_stop(data, start, names, shape, notes)]
    if b"\n#" in body:
        body, count = _COMMENT_LINES.subn(b"\n", body)
        if count:
            notes.append(f"skipped {counted(count, 'comment')} among the data")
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
    if separator == SPACES:
        frame = _with_gaps_in_place(frame, body, shape, notes)
    if len(names) > 1 and (again := frame[1] == names[1]).any():
        notes.append(f"skipped {counted(again.sum(), 'line')} with the header again")
        frame = frame[~again].reset_index(drop=True)
    if separator == "," and names:
        _refuse_extra_numbers(frame, len(names))
    names += [""] * (frame.shape[1] - len(names))
    return frame.set_axis(names[: frame.shape[1]], axis=1), spelling


def _head(data: bytes) -> list[str]:
    lines = data[:_HEAD_BYTES].split(b"\n", _HEAD_LINES)
    whole = len(data) <= _HEAD_BYTES and len(lines) <= _HEAD_LINES
    return [
        one.decode(errors="surrogateescape") for one in (lines if whole else lines[:-1])
    ]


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
    options: dict[str, Any] = {
        "sep": r"\s+" if shape.separator == SPACES else shape.separator,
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
        cause = "a quote is never closed" if "EOF inside" in str(error) else error
        raise ValueError(f"the file cannot be split into cells: {cause}") from None
    return pd.DataFrame(
        {j: _joined([c[j] for c in chunks]) for j in range(width)}, copy=False
    )


def _joined(parts: list[pd.Series]) -> pd.Series:
    """Join a column's chunks. One with text is of another type than the others."""
    if len({part.dtype.kind in "iuf" for part in parts}) > 1:
        parts = [part.astype(object) for part in parts]
    return pd.concat(parts, ignore_index=True)


def _with_gaps_in_place(
    frame: pd.DataFrame, body: bytes, shape: Shape, notes: Notes
) -> pd.DataFrame:
    """Spaces cannot mark an empty cell, so go by the columns' places on the line."""
    width = len(shape.kinds)
    short = frame[width - 1].isna()
    if not short.any():
        return frame
    aligned = pd.read_fwf(
        io.BytesIO(body),
        header=None,
        infer_nrows=10_000,
        dtype=str,
        keep_default_na=False,
    )
    if aligned.shape == (len(frame), width):
        notes.append("read the cells by their places on the line")
        return aligned.mask(aligned == "")
    if shape.kinds[-1] == NUMBER and width > 2:
        notes.warn(
            f"{counted(short.sum(), 'row')} had too few cells, the first being "
            f"{_row_text(frame, short.argmax())}; the last ones were taken as missing"
        )
    return frame


def _refuse_extra_numbers(frame: pd.DataFrame, named: int) -> None:
    """Numbers that have no name may be the decimals of those before them."""
    for j in range(named, frame.shape[1]):
        cells = frame[j].dropna()
        if len(cells) and kind_of(str(cells.iloc[0])) == NUMBER:
            row = f"the row {_row_text(frame, cells.index[0])}"
            raise ValueError(_TOO_MANY_CELLS.format(row))


def _row_text(frame: pd.DataFrame, row: int) -> str:
    cells = (str(column.iloc[row]) for _, column in frame.items())
    return quote(" | ".join(one.removesuffix(".0") for one in cells if one != "nan"))
