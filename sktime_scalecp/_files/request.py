"""What the user asks of a file, and the table of cells that each format gives back."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files.notes import listed, printable, quote
from sktime_scalecp._files.numbers import Spelling
from sktime_scalecp._input.series import MIN_OBSERVATIONS
from sktime_scalecp._input.text_dates import could_be_a_date
from sktime_scalecp._input.words import is_series_name, names_time

JUDGED = 100  # columns at each end of a wide table, among which its labels are sought
DAY_ZERO = "1899-12-30"  # from which a spreadsheet usually counts its days
_MOST_SENSORS = 1000
_UNNAMED_LABELS = 8  # the first columns, which may be labels under any name


@dataclass
class Request:
    """The keywords of ``read_table``, checked."""

    time: Any = None
    values: Any = None
    by: Any = None
    missing: Any = None
    date_format: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    whole_lines: bool = False  # whether a last line with no end is still being written

    def __post_init__(self) -> None:
        fields = re.findall("%([^%])", str(self.date_format).replace("%%", ""))
        if len(set(fields)) < len(fields):
            raise ValueError(Note("repeated field", format=self.date_format))
        if self.decimal not in (None, ".", ","):
            raise ValueError(Note("unknown decimal mark", given=self.decimal))
        given = self.separator = (
            "\t" if self.separator in ("\\t", "tab") else self.separator
        )
        if given is not None and (
            len(given) != 1 or not given.isascii() or given in '"\r\n'
        ):
            raise ValueError(Note("unknown separator", given=given))

    def spelling(self, usual: str) -> Spelling:
        return Spelling(self.decimal or usual, given=bool(self.decimal))


class Choice(NamedTuple):
    """A table's columns, each with a name of its own, and those that the user named."""

    names: list[str]
    unnamed: set[str]  # whose names were made up
    time: list[str]
    values: list[str]
    by: list[str]

    @classmethod
    def of(
        cls, written: list[str], rows: int, timed: bool, request: Request
    ) -> "Choice":
        """Name the columns of a table of so many rows, unless it lies crosswise."""
        unique: dict[str, None] = {}
        unnamed = set()
        is_clean = "".join(written).isprintable() and " " not in "".join(written)
        for number, name in enumerate(
            written if is_clean else map(printable, written), 1
        ):
            if not name:
                unnamed.add(name := f"column {number}")
            unique[f"{name} (column {number})" if name in unique else name] = None
        names = list(unique)
        dates = sum(map(could_be_a_date, first := names[:JUDGED])) / len(first)
        if dates > 0.5 and dates * len(names) > rows:
            raise ValueError(Note("dates across"))
        # A log of many sensors may have only a few rows so far.
        if rows < MIN_OBSERVATIONS and len(names) > (
            _MOST_SENSORS if timed else 2 + 8 * rows
        ):
            raise ValueError(Note("series in a row", rows=rows, columns=len(names) - 1))
        options = ("time", "values", "by")
        choice = cls(names, unnamed, *(_chosen(names, one, request) for one in options))
        if twice := [name for name in choice.named if choice.named.count(name) > 1]:
            raise ValueError(f"column {quote(twice[0])} was named more than once")
        return choice

    @property
    def named(self) -> list[str]:
        return [*self.time, *self.values, *self.by]

    def needed(self, is_numeric: Callable[[int], bool]) -> list[int]:
        """Return the columns to read: all, or the named ones and possible labels."""
        everything = range(len(self.names))
        if not self.values:
            return list(everything)
        labels = (
            j
            for j in {*everything[:JUDGED], *everything[-JUDGED:]}
            if j < _UNNAMED_LABELS
            or not is_numeric(j)
            or names_time(self.names[j])
            or is_series_name(self.names[j])
        )
        return sorted({*labels, *map(self.names.index, self.named)})


class Raw(NamedTuple):
    """A table as it was written."""

    cells: pd.DataFrame
    choice: Choice
    spelling: Spelling
    codes: Sequence[str] = ()  # that the file declares for a missing value
    day_zero: str = DAY_ZERO


def as_list(given: Any) -> list[Any]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def _chosen(columns: list[str], option: str, request: Request) -> list[str]:
    """Return the columns that an option names, whatever the case, or numbers."""
    names = []
    for wanted in (printable(str(one)) for one in as_list(getattr(request, option))):
        alike = [wanted]
        if wanted not in columns:
            alike = [name for name in columns if name.casefold() == wanted.casefold()]
        if len(alike) == 1:
            names += alike
        elif wanted.isdecimal() and 1 <= int(wanted) <= len(columns):
            names.append(columns[int(wanted) - 1])
        else:
            near = difflib.get_close_matches(wanted, columns, 1)
            hint = f"; did you mean {quote(near[0])}? It" if near else ". It"
            real = listed(
                (one for one in columns if one != f"column {len(columns)}"), 30
            )
            words = {"column": quote(wanted), "option": Note(f"option {option}")}
            raise ValueError(Note("no such column", hint=hint, columns=real, **words))
    return names
