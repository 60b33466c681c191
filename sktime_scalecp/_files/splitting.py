"""Cutting a text into rows and cells, before anything is interpreted."""

import csv
import re
from collections import Counter

import numpy as np

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files.cells import BLANK, NUMBER, QUANTITY, TEXT, kind_of
from sktime_scalecp._files.notes import quote
from sktime_scalecp._input.stamps import is_ordered

SPACES, NO_SEPARATOR = " ", "\x1f"  # the latter is one that no text holds
# In a tie, the rarer in numbers and dates wins.
SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    SPACES: "spaces",
}
# A spreadsheet's errors also begin with "#".
SPREADSHEET_ERRORS = "N/A|DIV|VALUE|REF|NUM|NAME|NULL"
COMMENT = re.compile(rf"\s*(#+(?!{SPREADSHEET_ERRORS}|#)|%|//)")
FOLD = "\x1e"  # it counts as white space
_PLAIN = bytes(code for code in range(256) if code not in b'"\n')
_QUOTED = re.compile(
    rb"(?m)^(?:#(?!\w+[,;\t|])|%|//).*"
    rb'|(?<![^\n,;\t| ])"[^"]*(?:""[^"]*)*"(?![^\n,;\t| ])'
)
_HEADER_LINES = 300  # the first ones, among which a header helps to tell the separator
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 60, 200_000


def one_row_a_line(data: bytes) -> bytes:
    """Put ``FOLD`` in place of the line ends inside quoted cells.

    Every later step can then go by lines. A quote in a comment opens no cell.
    """
    if b'"' not in data or b'"' not in data.translate(None, _PLAIN).replace(b'""', b""):
        return data
    return _QUOTED.sub(lambda cell: cell[0].replace(b"\n", FOLD.encode()), data)


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = line.strip().replace("\t", " ")
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a cell of enormous length
        return []


def typical_lines(lines: list[str]) -> list[str]:
    """Return some lines that are likely to be data: late ones that hold a digit."""
    lines = [one for one in lines if re.search(r"\d", one)]
    # Comments seldom fill a file to its end, but labels such as #1 may.
    tagged = len(lines) > 9 and all(re.match(r"\s*#\w", one) for one in lines[-9:-3])
    lines = [one for one in lines if tagged or not COMMENT.match(one)]
    late = lines[len(lines) // 3 :]
    most = min(
        _SAMPLED_LINES, 3 + _SAMPLED_CHARACTERS // max(map(len, late), default=1)
    )
    return late[:: max(1, len(late) // most)]


def find_separator(lines: list[str]) -> str:
    """Return the separator that splits the header and the rows evenly.

    Among equals, it is the one that leaves the fewest digits outside numbers and dates.
    """
    typical, faults = typical_lines(lines), {}
    # A line of words may be the header.
    wordy = [one for one in lines[:_HEADER_LINES] if re.search(r"[^\W\d_]", one)]
    for separator in (*SEPARATORS, NO_SEPARATOR):
        rows = [split(line, separator) for line in typical]
        if (
            sum(len(row) > 1 for row in rows) > len(rows) / 2
            or separator == NO_SEPARATOR
        ):
            # Spaces stand for tabs too, so a header between tabs is not theirs.
            names = [] if separator == SPACES and "\t" in faults else wordy
            faults[separator] = _faults(rows, names, separator)
        if separator == SPACES and separator in faults and "\t" not in faults:
            # Between wide gaps, a cell may hold single spaces.
            wide = _faults(
                list(map(phrases, typical)),
                ["\t".join(phrases(one)) for one in wordy],
                "\t",
            )
            faults[separator] = min(faults[separator], wide)
    best = min(faults, key=faults.__getitem__)
    whole = sum(kind_of(line) == NUMBER for line in typical) >= 0.9 * len(typical)
    if best in (",", SPACES) and whole and _is_one_column(lines, typical, best):
        return NO_SEPARATOR
    return best


def _faults(
    rows: list[list[str]], wordy: list[str], separator: str
) -> tuple[bool, int]:
    """Return whether some rows lack a header, and how many digits are unread."""
    width = max(Counter(map(len, rows)).most_common(1), default=[0])[0]
    cells = [(cell, kind_of(cell)) for row in rows for cell in row]
    unread = [c for c, kind in cells if kind == TEXT or re.search(r"\d\s\s+\S", c)]
    garbled = [cell for cell in unread if not re.search(r"[^\W\d_]", cell)]
    numbers = any(kind in (NUMBER, QUANTITY) for _, kind in cells)
    headers = (split(line, separator) for line in wordy)
    headed = (
        width > 1
        and numbers
        and not re.search(r"[;|\t]", "".join(garbled))
        and any(
            len(row) == width and {*map(kind_of, row)} - {BLANK} == {TEXT}
            for row in headers
        )
    )
    # Words hold commas and spaces, but seldom the other three. Between those, a label
    # such as "Well 7" is surely one cell.
    lost = garbled if numbers and separator in "\t;|" else unread
    return not headed, sum(map(str.isdigit, "".join(lost)))


def phrases(line: str) -> list[str]:
    """Cut a line at each run of two spaces or more."""
    return re.split(r"\s\s+", line.strip())


def _is_one_column(lines: list[str], typical: list[str], separator: str) -> bool:
    """Decide whether lines such as 10,19 or 1 234 are single numbers."""
    rows = [split(line, separator) for line in typical]
    [(width, count)] = Counter(map(len, rows)).most_common(1)
    first = np.array([float(re.sub(r"\D", "", row[0]) or 0) for row in rows])
    if is_ordered(first, 1.0) and len(set(first)) == len(rows) > 3:
        return False  # the first column counts years or rows
    start = next(i for i, line in enumerate(lines) if kind_of(line) == NUMBER)
    above = [line for line in lines[:start] if line.strip()]
    if count < len(rows) or (above and separator == ","):
        return count < len(rows) or len(split(above[-1], separator)) != width
    if separator == SPACES:
        return all(len(row[0].lstrip("-")) < 3 for row in rows)
    raise ValueError(Note("line with two readings", line=quote(typical[0])))
