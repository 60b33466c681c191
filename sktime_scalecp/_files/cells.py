"""What one cell's text is: a number in some spelling, a time, a blank or other text."""

import re
from functools import lru_cache
from typing import NamedTuple

from sktime_scalecp._input.text_dates import could_be_a_date

BLANK, NUMBER, QUANTITY, TIME, TEXT = "blank", "number", "quantity", "time", "text"

# What statistical programs, spreadsheets and people write for a missing value.
MISSING_MARKS = (
    *("NA", "N/A", "n/a", "n.a.", "#N/A", "<NA>", "NaN", "nan", "NAN", "NaT", r"\N"),
    *("null", "NULL", "None", "missing", ".", "..", "...", "-", "--", "---", "?", ":"),
    *("*", "**", "***", "****", "\N{EN DASH}", "\N{EM DASH}"),
)
PERIOD = re.compile(r"(.{8,}) - (.{8,})")  # from one time to another
FLAGS = "*#†‡"  # after a number, they mark an estimate or another instrument
_FOLDED_MARKS = {"", *(mark.casefold() for mark in MISSING_MARKS)}
# East Asian keyboards type wide forms of the digits and signs.
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_MINUS = "-\N{MINUS SIGN}\N{EN DASH}"
_GROUPING = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\u2019"
_SIGNS = f"[{_MINUS}+( ]*"  # accountants write a negative number in parentheses
_NUMBER = re.compile(
    rf"(?P<before>{_SIGNS}(?:[A-Z]{{0,2}}[$€£¥₹]{_SIGNS})?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,{_GROUPING}]*\d)?\.?)(?:[eEdD](?P<power>[-+]?\d+))?"
    r"\s?(?P<unit>(?:[^\W\d_]|[%‰°/$€£¥₹]){0,8})(?P<after>[)-]?)"
    rf"[{FLAGS}]*"
)
# The digits under each decimal mark. Groups have three digits, or two as in India.
_DIGITS = {
    decimal: re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?:,\d\d)*(?:[{other}{_GROUPING}]\d{{3}})+)"
        rf"(?:[{decimal}](?P<fraction>\d*))?"
    )
    for decimal, other in (".,", ",.")
}


class Number(NamedTuple):
    """A cell's value under each decimal mark that suits it, and its unit, if any."""

    values: dict[str, float]
    unit: str


def stripped(cell: str) -> str:
    """Remove spaces, and the quotes by which spreadsheets are told to keep text."""
    if not cell.isascii():
        cell = cell.translate(_FULL_WIDTH)
    return cell.strip().removeprefix('="').strip("\"' \ufeff")


def is_missing_mark(text: str) -> bool:
    return text.casefold() in _FOLDED_MARKS


def read_number(text: str) -> Number | None:
    """Read spellings such as 1.234,5 and $1,234.50 and (12.5) and 12.5 %."""
    if not (found := _NUMBER.fullmatch(text)):
        return None
    before, after = found["before"], found["after"]
    if ("(" in before) != (after == ")"):
        return None
    sign = "-" if after or any(minus in before for minus in _MINUS) else ""
    values = {}
    for decimal, pattern in _DIGITS.items():
        if digits := pattern.fullmatch(found["digits"]):
            whole = re.sub(r"\D", "", digits["whole"])
            values[decimal] = float(
                f"{sign}{whole}.{digits['fraction'] or 0}e{found['power'] or 0}"
            )
    return Number(values, found["unit"]) if values else None


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> str:
    text = stripped(cell)
    if is_missing_mark(text):
        return BLANK
    number = read_number(text) if len(text) < 100 else None
    if number and not number.unit:
        return NUMBER
    ends = period.groups() if (period := PERIOD.fullmatch(text)) else [text]
    if not re.search(r"[;|\t]", text) and all(map(could_be_a_date, ends)):
        return TIME
    return QUANTITY if number else TEXT
