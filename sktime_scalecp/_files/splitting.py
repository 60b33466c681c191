"""Which character separates a text's cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files.cells import NUMBER, TEXT, kind_of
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
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 60, 200_000


def rows_of(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of each row's first line, from 0, and the row's cells.

    A quoted cell may span lines.
    """
    if separator == SPACES:
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(
        (f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True
    )
    while True:
        number = reader.line_num
        try:
            yield number, next(reader)
        except csv.Error:  # a cell of enormous length
            yield number, []
        except StopIteration:
            return


def split(line: str, separator: str) -> list[str]:
    return next(rows_of([line], separator))[1]


def typical_lines(lines: list[str]) -> list[str]:
    """Return some lines that are likely to be data: late ones that hold a digit."""
    lines = [one for one in lines if re.search(r"\d", one) and not COMMENT.match(one)]
    late = lines[len(lines) // 3 :]
    most = min(
        _SAMPLED_LINES, 3 + _SAMPLED_CHARACTERS // max(map(len, late), default=1)
    )
    return late[:: max(1, len(late) // most)]


def find_separator(lines: list[str]) -> str:
    """Return the separator under which most of the text lies in numbers and dates."""
    typical, scores = typical_lines(lines), {}
    for separator in (*SEPARATORS, NO_SEPARATOR):
        rows = [split(line, separator) for line in typical]
        splits = sum(len(row) > 1 for row in rows) > len(rows) / 2
        if splits or separator == NO_SEPARATOR:
            unread = [cell for row in rows for cell in row if kind_of(cell) == TEXT]
            # Each separator leaves the same words, so only digits are counted.
            scores[separator] = sum(map(str.isdigit, "".join(unread)))
    best = min(scores, key=scores.__getitem__)
    whole = sum(kind_of(line) == NUMBER for line in typical) >= 0.9 * len(typical)
    if best in (",", SPACES) and whole and _is_one_column(lines, typical, best):
        return NO_SEPARATOR
    return best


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
