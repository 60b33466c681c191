"""Excel and OpenDocument workbooks. A sheet's table is found as a text's is."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files.cells import NUMBER
from sktime_scalecp._files.extents import vast_sheet
from sktime_scalecp._files.header import Header, find_header
from sktime_scalecp._files.layout import SECTION, find_body, head_of
from sktime_scalecp._files.notes import Notes, listed, quote
from sktime_scalecp._files.numbers import with_integers
from sktime_scalecp._files.request import DAY_ZERO, Choice, Raw, Request
from sktime_scalecp._files.shape import Shape
from sktime_scalecp._files.source import reading
from sktime_scalecp._input.series import MIN_OBSERVATIONS

# How each format says that its days count from 1904. In xls it is a binary record.
_FROM_1904 = re.compile(
    rb"date1904=.(1|true)|null-date [^>]*date-value=.1904|\x22\x00\x02\x00\x01\x00"
)
_SETTINGS_BYTES = 2**20  # at the start of the part that has them


class Sheet:
    def __init__(self, rows: list[list[Any]]) -> None:
        self.rows = rows

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, number: int) -> str:
        return "\t".join(_text(cell).replace('"', "'") for cell in self.rows[number])

    def unusual(self, shape: Shape) -> Iterator[tuple[int, str]]:
        """Yield the rows that do not begin as rows of data do, with their numbers."""
        key, blanks = shape.key, shape.width - (shape.filled_width > 1)
        for number, row in enumerate(self.rows):
            cell, first = row[key], row[0]
            wordy = cell is None or (isinstance(cell, str) and not cell[:1].isdigit())
            comment = isinstance(first, str) and first.startswith("#")
            if wordy or comment or row.count(None) >= blanks:
                yield number, self[number]

    def top(self) -> tuple[Shape, Header]:
        shape = Shape.of(lines := head_of(self), "\t")
        return shape, find_header(lines, shape)

    def has_table(self) -> bool:
        with suppress(ValueError):
            return len(self) - self.top()[1].start >= MIN_OBSERVATIONS
        return False


def read_workbook(file: Any, request: Request, notes: Notes) -> Raw:
    """Return the table on the named sheet, or on the only one that has a table."""
    with reading("workbook", "python-calamine"):
        parts = zipfile.ZipFile(file) if zipfile.is_zipfile(file) else None
        from_1904, vast = _counts_from_1904(file, parts), parts and vast_sheet(parts)
    if vast:
        raise ValueError(Note("vast sheet", rows=vast[0], columns=vast[1]))
    sheets = _sheets(file, request.sheet)
    tables = [name for name in sheets if len(sheets) == 1 or sheets[name].has_table()]
    if tables[1:]:
        raise ValueError(Note("several sheets", sheets=listed(tables, 30)))
    name = tables[0] if tables else max(sheets, key=lambda name: len(sheets[name]))
    notes.add("sheet", sheet=quote(name))
    shape, header = (sheet := sheets[name]).top()
    notes += header.notes
    body = find_body(sheet, shape, header, notes)
    cells = pd.DataFrame(sheet.rows, dtype=object)[body.kept].reset_index(drop=True)
    # A stray cell far to the right widens all rows.
    width = max(
        shape.filled_width, 1 + max(cells.columns[cells.notna().any()], default=0)
    )
    names = [*(header.names + [""] * width)[:width], SECTION if body.titles else ""]
    choice = Choice.of(names, len(cells), header.timed, request)
    needed = [j for j in choice.needed(lambda j: shape.kind(j) == NUMBER) if j < width]
    cells = pd.DataFrame(
        {choice.names[j]: _typed(cells[j]) for j in needed}, copy=False
    )
    cells, spelling = body.named(cells, choice.names[-1]), request.spelling(".")
    day_zero = "1904-01-01" if from_1904 else DAY_ZERO
    return Raw(cells, choice, spelling, header.codes, day_zero)


def _counts_from_1904(file: Any, parts: zipfile.ZipFile | None) -> bool:
    """python-calamine applies a workbook's first day to dates, but does not tell it."""
    file.seek(0)
    names = ("xl/workbook.xml", "content.xml")
    files = (
        [parts.open(one) for one in names if one in parts.namelist()]
        if parts
        else [file]
    )
    return any(_FROM_1904.search(one.read(_SETTINGS_BYTES)) for one in files)


def _sheets(file: Any, wanted: str | None) -> dict[str, Sheet]:
    """Return the sheet of that name, or else all that are not hidden."""
    with reading("workbook", "python-calamine"):
        from python_calamine import SheetTypeEnum, SheetVisibleEnum, load_workbook

        file.seek(0)
        book = load_workbook(file)
        facts = [
            one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet
        ]
        shown = [one.name for one in facts if one.visible == SheetVisibleEnum.Visible]
        sheets = {
            name: Sheet(
                book.get_sheet_by_name(name, load_merged_cells=False).to_python(
                    skip_empty_area=False, empty_as_none=True
                )
            )
            for name in book.sheet_names
            if (name in shown if wanted is None else name == wanted)
        }
    if not sheets:
        names = listed(book.sheet_names, 30)
        raise ValueError(
            f"the workbook has no sheet {wanted or 'shown'!r}; it has {names}"
        )
    return sheets


def _typed(column: pd.Series) -> pd.Series:
    """Return numbers, or dates; or else text, among which numbers keep their type."""
    kinds = {*map(type, column)} - {type(None)}
    if kinds <= {int, float}:
        return with_integers(column.astype(float))
    if kinds <= {datetime.date, datetime.datetime}:
        with suppress(pd.errors.OutOfBoundsDatetime):
            return pd.to_datetime(column, cache=False)
    cells = [one if type(one) in (int, float) else _text(one) or None for one in column]
    return pd.Series(cells, dtype=object)


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):  # a time of day, such as 24:00
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None else " ".join(str(cell).split())
