"""What a table's rows look like: their separator, and the kind of each cell."""

import csv
import random
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from sktime_scalecp._files.cells import (
    BLANK,
    NUMBER,
    QUANTITY,
    TEXT,
    TIME,
    kind_of,
    stripped,
)
from sktime_scalecp._files.notes import quote
from sktime_scalecp._files.request import JUDGED
from sktime_scalecp._input.words import is_time_name

Row = list[str]

SPACES, NO_SEPARATOR = " ", "\x1f"  # the latter is one that no text holds
# A spreadsheet's errors also begin with "#".
COMMENT = re.compile(r"\s*(#+(?!N/A|DIV|VALUE|REF|NUM|NAME|NULL|#)|%|//)")
NO_NUMBERS = "the file holds no table of numbers"
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 60, 200_000
_SUMMARY = re.compile(
    r"(?i)(grand |sub)?(totals?|sum|summe|gesamt|mean|average|median|min|max|std)\W*"
    r"|(sources?|notes?|quelle|copyright)\b.*:.*"
)


def split(line: str, separator: str) -> Row:
    if separator == SPACES:
        line = line.strip().replace("\t", " ")
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a cell of enormous length
        return []


def filled(row: Row) -> Row:
    """Return the cells that are not blank, with single spaces and without quotes."""
    return [*filter(None, (" ".join(stripped(cell).split()) for cell in row))]


def phrases(line: str) -> Row:
    """Cut a line at each tab, and at each run of two spaces or more."""
    return re.split(r"\s\s+|\t", line.strip())


def typical_lines(lines: list[str]) -> list[str]:
    """Return some lines that are likely to be data: late ones that hold a digit."""
    lines = [one for one in lines if re.search(r"\d", one)]
    # Comments seldom fill a file to its end, but labels such as #1 may.
    tagged = len(lines) > 9 and all(re.match(r"\s*#\w", one) for one in lines[-9:-3])
    lines = [one for one in lines if tagged or not COMMENT.match(one)]
    late = lines[len(lines) // 3 :]
    longest = max(map(len, late), default=1)
    most = min(_SAMPLED_LINES, 3 + _SAMPLED_CHARACTERS // longest)
    # Even steps could meet only one of several kinds of row that take turns.
    chosen = random.Random(0).sample(range(len(late)), min(most, len(late)))
    return [late[i] for i in sorted(chosen)]


@dataclass(frozen=True)
class Shape:
    separator: str
    typical: list[Row]
    width: int  # the usual number of cells
    kinds: list[str]  # of the cells in each of the first columns

    @classmethod
    def of(cls, lines: list[str], separator: str) -> "Shape":
        rows = [split(line, separator) for line in typical_lines(lines)]
        rows = [row for row in rows if {*map(kind_of, row[:JUDGED])} - {BLANK, TEXT}]
        if not rows:
            first = next((line for line in lines if line.strip()), None)
            begins = f"{NO_NUMBERS}; it begins with {quote(first)}"
            raise ValueError(begins if first else "the file is empty")
        [(width, _)] = Counter(map(len, rows)).most_common(1)
        kinds = [_usual_kind(rows, j) for j in range(min(width, JUDGED))]
        return cls(separator, rows, width, kinds)

    def kind(self, column: int) -> str:
        return _usual_kind(self.typical, column)

    @cached_property
    def filled_width(self) -> int:
        """The number of columns, without empty ones at the end."""
        return next(
            (j for j in range(self.width, 0, -1) if self.kind(j - 1) != BLANK), 1
        )

    @cached_property
    def key(self) -> int:
        """The first column whose cells begin as numbers do."""
        cells = enumerate(zip(self.typical[0], self.kinds, strict=False))
        numeric = (
            j for j, (c, k) in cells if k not in (TEXT, BLANK) and not c[:1].isalpha()
        )
        return next(numeric, 0)

    @property
    def usual_start(self) -> str:
        """A pattern for the start of a line that needs no closer look."""
        between = re.escape(self.separator)
        cell, end = rf"[^{between}\n]*", between
        if self.separator == SPACES:
            cell, end = r"[ \t]*[^\s]*", r"[ \t]+"
        if self.key:
            return rf'(?!#)(?:{cell}{end}){{{self.key}}}[ "]*[-+.0-9]'
        # A whole number alone on its line may name the rows below it.
        return r'[ "]*[-+.0-9]' + (r"(?![0-9]*\n)" if self.filled_width > 1 else "")

    def row(self, line: str) -> Row:
        """Return a line's first cells, by which it is judged."""
        wide = self.width > JUDGED
        return split(line[: 200 * JUDGED] if wide else line, self.separator)[:JUDGED]

    def is_data(self, row: Row) -> bool:
        """A row of data has its time; or, if there is none, its numbers."""
        kinds = [kind_of(cell) for cell in row[:JUDGED]] + [BLANK] * len(self.kinds)
        if TIME in self.kinds:
            place = self.kinds.index(TIME)
            # Between spaces, a label before the time may have any number of words.
            moves = self.separator == SPACES and TEXT in self.kinds[:place]
            if kinds[place] == BLANK and not self.is_seldom_blank(place):
                return self.has_numbers(
                    row
                )  # a time may be written once, above its rows
            return kinds[place] == TIME or (moves and {TIME, NUMBER} <= {*kinds[1:]})
        if row and (_SUMMARY.fullmatch(stripped(row[0])) or is_time_name(row[0])):
            return False
        pairs = [
            p
            for p in zip(self.kinds, kinds, strict=False)
            if p[0] in (NUMBER, QUANTITY)
        ]
        own, same = (
            [kind for _, kind in pairs],
            [usual == kind for usual, kind in pairs],
        )
        if not any(same) or own[0] == TEXT or own.count(TEXT) > len(own) / 2:
            return False
        # pandas writes the header ",0" above a series that has no name.
        return same[0] or bool(stripped(row[0])) or not self.is_seldom_blank(0)

    def is_row(self, line: str) -> bool:
        return self.is_data(self.row(line)) and not self.is_comment(line)

    def is_seldom_blank(self, column: int) -> bool:
        blank = [not "".join(row[column : column + 1]).strip() for row in self.typical]
        return sum(blank) <= len(blank) / 10

    def is_comment(self, line: str) -> bool:
        """A label such as #1 begins a row, if that has its time or all its cells."""
        if not COMMENT.match(line):
            return False
        row = split(line, self.separator)
        whole = len(row) >= self.filled_width or TIME in self.kinds
        whole = (whole or self.separator == SPACES) and self.kinds[0] == TEXT
        return not (
            whole and not re.match(r"\W+\s", line.strip()) and self.is_data(row)
        )

    def has_numbers(self, row: Row) -> bool:
        pairs = zip(self.kinds, map(kind_of, row), strict=False)
        return any(usual == own == NUMBER for usual, own in pairs)

    def is_all_names(self, row: Row) -> bool:
        first, *rest = map(
            kind_of, row[: (count := min(self.filled_width, JUDGED))] or [""]
        )
        return len(rest) == count - 1 and {*rest} == {TEXT} and first in (TEXT, BLANK)


def _usual_kind(rows: list[Row], column: int) -> str:
    found = Counter(kind_of(row[column]) for row in rows if column < len(row))
    del found[BLANK]
    return found.most_common(1)[0][0] if found else BLANK
