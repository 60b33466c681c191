"""Which lines are a table's rows, among comments, titles, footers and other tables."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._files.cells import NUMBER, TEXT, TIME, kind_of
from sktime_scalecp._files.header import KEY, REACH, Header
from sktime_scalecp._files.notes import Notes, quote
from sktime_scalecp._files.shape import SPACES, Shape, filled
from sktime_scalecp._input.words import is_series_name, names_time

# A ``Text`` or a ``Sheet``. Each is a sequence of lines, and has ``unusual``.
Page = Any

SECTION = "section"  # the column that is made of the names above blocks of rows
_HEAD_LINES, _HEAD_CHARACTERS = 3000, 2**24


class Body(NamedTuple):
    kept: np.ndarray  # marks the lines that are rows
    titles: dict[int, str]  # the names of blocks of rows, by their lines

    def named(self, cells: pd.DataFrame, name: str) -> pd.DataFrame:
        """Return the rows' cells, and under this name each one's title, if any."""
        if not self.titles:
            return cells
        blocks = np.searchsorted([*self.titles], np.flatnonzero(self.kept)) - 1
        return cells.assign(**{name: np.array([*self.titles.values()], object)[blocks]})


def head_of(page: Page) -> list[str]:
    """Return the first lines. Comments do not count against their number."""
    lines: list[str] = []
    count = size = 0
    while len(lines) < len(page) and count < _HEAD_LINES and size < _HEAD_CHARACTERS:
        lines.append(line := page[len(lines)])
        count, size = count + (line[:1] != "#"), size + len(line) + 1
    return lines


def find_body(page: Page, shape: Shape, header: Header, notes: Notes) -> Body:
    """Find the rows below a header, and account for each other line."""
    kinds: dict[int, str] = {}
    stop = len(page)
    for number, line in page.unusual(shape):
        kind = (
            _kind(page, number, line, shape, header) if number >= header.start else ""
        )
        if kind.startswith("another"):
            stop = number
            break
        kinds[number] = kind
    # The footer is whatever follows the last row of data.
    rows = (i for i in range(stop - 1, 0, -1) if shape.is_row(page[i]))
    last = max(next(rows, 0), header.start)
    footer = [page[i] for i in range(last + 1, stop) if filled(shape.row(page[i]))]
    if stop < len(page):
        notes.warn(kind, line=quote([*footer, page[stop]][0].strip()))
    else:
        lost = any(shape.has_numbers(shape.row(line)) for line in footer)
        notes.on_lines("lines below", footer, doubt=lost)
    kinds = {number: kind for number, kind in kinds.items() if kind and number < last}
    for kind in ("comments", "rows in comments", "header again", "titles"):
        lines = [page[number] for number in kinds if kinds[number] == kind]
        notes.on_lines(kind, lines, doubt=kind == "rows in comments")
    kept = np.zeros(len(page), bool)
    kept[header.start : last + 1], kept[[*kinds]] = True, False
    # Of several titles between two blocks, the first is the name.
    between = [number for number in kinds if kinds[number] == "titles"][::-1]
    later = sorted(
        dict(
            zip(kept.cumsum()[between] if between else (), between, strict=True)
        ).values()
    )
    return Body(kept, _titles(page, later, shape, header))


def _kind(page: Page, number: int, line: str, shape: Shape, header: Header) -> str:
    """Return why a line is no row of the table, as the kind of a note; or ""."""
    if not (cells := filled(row := shape.row(line))):
        # Without times, a blank row stands for missing values.
        return "blank" if header.timed or shape.filled_width > 1 >= len(row) else ""
    if shape.is_comment(line) and not (header.timed and _title(line, shape)):
        bare = shape.row(line.lstrip("# "))
        return (
            "rows in comments"
            if shape.is_data(bare) and shape.has_numbers(bare)
            else "comments"
        )
    own = filled(header.names[: len(row)])
    again = cells == own or line in header.above
    if header.timed and shape.filled_width > 1 and not again and _title(line, shape):
        return "titles"
    if not shape.is_all_names(row):
        return "header again" if again else ""
    if not again and {*cells} & {*own}:
        return "another header"
    # Another table follows a blank line, and has other names or other stamps.
    near = range(max(header.start, number - REACH), min(number + REACH, len(page)))
    apart = not all(filled(shape.row(page[i])) for i in near if i < number)
    after = (shape.row(page[i]) for i in near if i > number)
    stamp = next(filter(shape.has_numbers, after), [None])[0]
    if apart and stamp is not None and (not again or _is_other_stamp(stamp, shape)):
        return "another table"
    return "header again" if again else ""


def _is_other_stamp(stamp: str, shape: Shape) -> bool:
    """Years after months, say, are numbers of another length."""
    lengths = [len(one.strip()) for one in (stamp, shape.typical[0][0])]
    return kind_of(stamp) in (NUMBER, TIME) and max(lengths) - min(lengths) > 1


def _title(line: str, shape: Shape) -> tuple[str, str] | None:
    """Return the key, which may be blank, and the name, if a line is a title."""
    if not (cells := filled(row := shape.row(line))):
        return None
    if shape.is_comment(line):  # it counts only if it says what it names
        said = re.fullmatch(r"\W+(\w+)[\s:=]+(\S.*?)[\s,;]*", line)
        return (said[1], said[2]) if said and is_series_name(said[1]) else None
    # Between spaces a title has several words, but hardly a number, nor a name of time.
    numbers = sum(kind_of(cell) != TEXT for cell in cells)
    wordy = numbers < 2 and not (shape.is_data(row) or any(map(names_time, cells)))
    cells = [" ".join(cells)] if shape.separator == SPACES and wordy else cells
    if len(cells) == 2 and KEY.fullmatch(cells[0]) and not shape.is_data(row):
        return cells[0], cells[1]
    # A number is a name where the rows have their time.
    kinds = (TEXT, NUMBER) if row[0] and shape.kinds[0] == TIME else (TEXT,)
    found = re.fullmatch(r"(?:([^:=]*)[:=]\s*)?(.+)", cells[0])
    is_name = found and not cells[1:] and kind_of(cells[0]) in kinds
    return (found[1] or "", found[2]) if found and is_name else None


def _titles(
    page: Page, later: list[int], shape: Shape, header: Header
) -> dict[int, str]:
    """Name the blocks of rows, if a title like the later ones is above the first."""
    numbers = [*range(header.start), *later] if later else []
    titles = {i: title for i in numbers if (title := _title(page[i], shape))}
    keys = {titles[i][0] for i in later}
    first = [i for i in titles if i < header.start and titles[i][0] in keys][-1:]
    return {i: titles[i][1] for i in first + later} if first else {}
