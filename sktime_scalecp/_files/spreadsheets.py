"""Workbooks and Parquet files, which need the ``[files]`` extra.

A sheet is written out as text, so that its titles, units and footers are found as a
text's are.
"""

import csv
import datetime
import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.warnings import quietly
from sktime_scalecp._files.delimited import read_delimited
from sktime_scalecp._files.notes import Notes, listed, quote
from sktime_scalecp._files.numbers import Spelling
from sktime_scalecp._files.source import check_unpacked_size
from sktime_scalecp._input.series import MIN_OBSERVATIONS

_LIBRARIES = {
    "xlsx": "openpyxl",
    "xls": "python-calamine",
    "ods": "python-calamine",
    "parquet": "pyarrow",
}


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """Turn the many errors of a library into one that names the cause."""
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and charts that it does not load.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except ImportError:
        raise ImportError(
            f"a file of the type {kind} needs {_LIBRARIES[kind]}; install "
            "sktime-scalecp with its [files] extra, or save the table as CSV"
        ) from None
    except Exception as error:
        raise ValueError(
            f"the {kind} file cannot be read; it may be damaged or have a password "
            f"({error})"
        ) from None


def read_parquet(data: bytes) -> pd.DataFrame:
    with _reading("parquet"):
        from pyarrow import parquet

        file = parquet.ParquetFile(io.BytesIO(data))
        facts = file.metadata
        stored = sum(
            facts.row_group(i).total_byte_size for i in range(facts.num_row_groups)
        )
    check_unpacked_size(max(stored, 8 * facts.num_rows * facts.num_columns))
    with _reading("parquet"):
        frame = file.read().to_pandas()
    numbered = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    return frame.reset_index(drop=numbered, allow_duplicates=True)


def read_workbook(
    data: bytes, kind: str, sheet: str | None, decimal: str | None, notes: Notes
) -> tuple[pd.DataFrame, Spelling]:
    """Return the table on the named sheet, or on the only one that has a table."""
    with _reading(kind):
        sheets = _sheets(data, kind)
    if sheet is not None and sheet not in sheets:
        raise ValueError(
            f"the workbook has no sheet {sheet!r}; it has {listed(sheets, 30)}"
        )
    with _reading(kind):
        texts = {
            name: _as_text(sheets[name]) for name in ([sheet] if sheet else sheets)
        }
    tables = [
        name for name, text in texts.items() if len(texts) > 1 and _has_table(text)
    ]
    if len(tables) > 1:
        raise ValueError(Note("several sheets", sheets=listed(tables, 30)))
    name = tables[0] if tables else max(texts, key=lambda name: len(texts[name]))
    notes.append(f"read the sheet {quote(name)}")
    # A cell that holds a number was written with a point. Others go by their own text.
    frame, _ = read_delimited(texts[name], "\t", ".", notes)
    return frame, Spelling(decimal or ".", given=bool(decimal))


def _sheets(data: bytes, kind: str) -> dict[str, Iterable[Iterable[Any]]]:
    if kind != "xlsx":
        from python_calamine import CalamineWorkbook

        old = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {n: old.get_sheet_by_name(n).to_python() for n in old.sheet_names}
    # Other readers pad every row to the length of the longest, however stray that is.
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()
    return {sheet.title: sheet.iter_rows(values_only=True) for sheet in book.worksheets}


def _as_text(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in rows:
        cells = [_cell_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        writer.writerow(cells)
    return text.getvalue().encode(errors="replace")


def _cell_text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):  # a time of day, such as 24:00
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float) and cell.is_integer():  # such as a year
        return f"{cell:.0f}"
    return "" if cell is None else " ".join(str(cell).split())


def _has_table(text: bytes) -> bool:
    with suppress(ValueError), quietly():
        return len(read_delimited(text, "\t", ".", Notes())[0]) >= MIN_OBSERVATIONS
    return False
