"""Which character separates a text's cells."""

import re
from collections import Counter

import numpy as np

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files.cells import BLANK, NUMBER, QUANTITY, TEXT, kind_of
from sktime_scalecp._files.notes import quote
from sktime_scalecp._files.request import JUDGED
from sktime_scalecp._files.shape import (
    NO_SEPARATOR,
    SPACES,
    Row,
    phrases,
    split,
    typical_lines,
)
from sktime_scalecp._input.stamps import is_ordered

# In a tie, the rarer in numbers and dates wins.
SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    SPACES: "spaces",
}
_HEADER_LINES = 300  # the first ones, among which a header helps to tell the separator
_LONGEST = 200 * JUDGED  # of a longer line, the start is enough


def find_separator(lines: list[str]) -> str:
    """Return the separator that splits the header and the rows evenly.

    Among equals, it is the one that leaves the fewest digits outside numbers and dates.
    """
    typical, faults = [line[:_LONGEST] for line in typical_lines(lines)], {}
    # A line of words may be the header.
    starts = (line[:_LONGEST] for line in lines[:_HEADER_LINES])
    wordy = [one for one in starts if re.search(r"[^\W\d_]", one[:999])]
    for separator in (*SEPARATORS, NO_SEPARATOR):
        rows = [split(line, separator)[:JUDGED] for line in typical]
        if (
            2 * sum(len(row) > 1 for row in rows) > len(rows)
            or separator == NO_SEPARATOR
        ):
            # Spaces stand for tabs too, so a header between tabs is not theirs.
            names = [] if separator == SPACES and "\t" in faults else wordy
            faults[separator] = _faults(rows, names, separator)
        if separator == SPACES and separator in faults and "\t" not in faults:
            # Between wide gaps, a cell may hold single spaces.
            names = ["\t".join(phrases(one)) for one in wordy]
            wide = _faults([phrases(line)[:JUDGED] for line in typical], names, "\t")
            faults[separator] = min(faults[separator], wide)
    best = min(faults, key=faults.__getitem__)
    whole = sum(kind_of(line) == NUMBER for line in typical) >= 0.9 * len(typical)
    if best in (",", SPACES) and whole and _is_one_column(lines, typical, best):
        return NO_SEPARATOR
    return best


def _faults(rows: list[Row], wordy: list[str], separator: str) -> tuple[bool, int]:
    """Return whether some rows lack a header, and how many digits are unread."""
    width = max(Counter(map(len, rows)).most_common(1), default=[0])[0]
    cells = [(cell, kind_of(cell)) for row in rows for cell in row]
    unread = [c for c, kind in cells if kind == TEXT or re.search(r"\d\s\s+\S", c)]
    garbled = [cell for cell in unread if not re.search(r"[^\W\d_]", cell)]
    numbers = any(kind in (NUMBER, QUANTITY) for _, kind in cells)
    headers = (split(line, separator)[:JUDGED] for line in wordy)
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
