"""Workbooks and Parquet files, which need the ``[files]`` extra.

A sheet is written out as text, so that its titles, units and footers are found as a
text's are. Its numbers and dates are written in forms that have only one reading.
"""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from inspect import signature
from typing import Any

import pandas as pd

from sktime_scalecp._common.notes import Note, quietly
from sktime_scalecp._files.delimited import Raw, read_delimited
from sktime_scalecp._files.notes import Notes, listed, quote
from sktime_scalecp._files.numbers import Spelling
from sktime_scalecp._files.source import check_unpacked_size
from sktime_scalecp._input.series import MIN_OBSERVATIONS

Rows = Iterable[Iterable[Any]]

_EXACT = re.compile(r"-?\d+e-\d+")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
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
        frame = file.read().to_pandas(date_as_object=False)
    index = frame.index
    numbered = index.names == [None] and index.dtype.kind in "iu"
    # Years have no name either, but rise from more than 1.
    counts = numbered and not (index.is_monotonic_increasing and index.min() > 1)
    return frame.reset_index(drop=counts, allow_duplicates=True).apply(_of_a_plain_type)


def _of_a_plain_type(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = pd.Series(column.to_numpy(), name=column.name)
    kind = pd.api.types.infer_dtype(column) if column.dtype == object else "string"
    if kind == "decimal":
        return column.astype(float)
    return column if kind == "string" else column.map(str, na_action="ignore")


def read_workbook(
    data: bytes, kind: str, sheet: str | None, decimal: str | None, notes: Notes
) -> Raw:
    """Return the table on the named sheet, or on the only one that has a table."""
    with _reading(kind):
        sheets, shown = _sheets(data, kind)
    if sheet is not None and sheet not in sheets:
        raise ValueError(
            f"the workbook has no sheet {sheet!r}; it has {listed(sheets, 30)}"
        )
    with _reading(kind):
        texts = {name: _as_text(sheets[name]) for name in ([sheet] if sheet else shown)}
    tables = [
        name for name, text in texts.items() if len(texts) > 1 and _has_table(text)
    ]
    if len(tables) > 1:
        raise ValueError(Note("several sheets", sheets=listed(tables, 30)))
    name = tables[0] if tables else max(texts, key=lambda name: len(texts[name]))
    notes.add("sheet", sheet=quote(name))
    cells, _, codes = read_delimited(texts[name], "\t", ".", notes)
    names = [f"{float(n):g}" if _EXACT.fullmatch(n) else n for n in cells.columns]
    spelling = Spelling(decimal or ".", given=bool(decimal))
    return Raw(cells.set_axis(names, axis=1), spelling, codes)


def _sheets(data: bytes, kind: str) -> tuple[dict[str, Rows], list[str]]:
    """Return the rows of each sheet, and the names of those that are not hidden."""
    if kind != "xlsx":
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        old, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
        # python-calamine finds merged cells only in xls. From 0.12 it must be asked to.
        must_ask = "load_merged_cells" in signature(old.get_sheet_by_name).parameters
        asked = {"load_merged_cells": kind == "xls"} if must_ask else {}
        for name in old.sheet_names:
            own = old.get_sheet_by_name(name, **asked)
            merged = getattr(own, "merged_cell_ranges", ()) if kind == "xls" else ()
            ranges = [(top, bottom, left) for (top, left), (bottom, _) in merged]
            sheets[name] = _filled(own.to_python(skip_empty_area=False), ranges)
        facts = old.sheets_metadata
        return sheets, [s.name for s in facts if s.visible == SheetVisibleEnum.Visible]
    # Other readers pad every row to the length of the longest, however stray that is.
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.utils import range_boundaries

    reader, sheets = ExcelReader(io.BytesIO(data), read_only=True, data_only=True), {}
    reader.read()
    paths = {sheet.name: part.target for sheet, part in reader.parser.find_sheets()}
    for sheet in reader.wb.worksheets:
        sheet.reset_dimensions()
        # In this mode, openpyxl does not read which cells are merged.
        found = _MERGED.findall(
            zipfile.ZipFile(io.BytesIO(data)).read(paths[sheet.title])
        )
        boxes = (range_boundaries(one.decode()) for one in found)
        ranges = [(top - 1, bottom - 1, left - 1) for left, top, _, bottom in boxes]
        sheets[sheet.title] = _filled(sheet.iter_rows(values_only=True), ranges)
    return sheets, [s.title for s in reader.wb.worksheets if s.sheet_state == "visible"]


def _filled(rows: Rows, merged: list[tuple[int, int, int]]) -> Rows:
    """Repeat a merged cell in each of its rows: from the top to the bottom one, in a
    column."""
    waiting, spans = sorted(merged, reverse=True), {}
    for i, row in enumerate(map(list, rows)):
        while waiting and waiting[-1][0] == i:
            _, bottom, left = waiting.pop()
            spans[left] = bottom, row[left] if left < len(row) else None
        for left, (bottom, cell) in spans.items():
            if i <= bottom and left < len(row):
                row[left] = cell
        yield row


def _as_text(rows: Rows) -> bytes:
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
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, float):
        # With no decimal mark, 19.871 cannot be taken for 19871.
        places = -min(int(Decimal(repr(cell)).normalize().as_tuple().exponent), 0)
        digits = f"{Decimal(repr(cell)).scaleb(places):.0f}"
        return f"{digits}e-{places}" if places else digits
    return "" if cell is None else " ".join(str(cell).split())


def _has_table(text: bytes) -> bool:
    with suppress(ValueError), quietly():
        return len(read_delimited(text, "\t", ".", Notes())[0]) >= MIN_OBSERVATIONS
    return False
