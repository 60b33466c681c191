"""What one cell's text is: a number in some spelling, a time, a blank or other text."""

import math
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
_LONGEST = 100  # characters of a number or a time
_FOLDED_MARKS = {"", *(mark.casefold() for mark in MISSING_MARKS)}
# East Asian keyboards type wide forms of the digits and signs.
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_MINUS = "-\N{MINUS SIGN}\N{EN DASH}"
_GROUPING = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\u2019"
_SIGNS = f"[{_MINUS}+( ]*"  # accountants write a negative number in parentheses
_NUMBER = re.compile(
    rf"(?P<before>{_SIGNS}(?:(?P<currency>[A-Z]{{0,2}}[$€£¥₹₩₽₺]"
    rf"|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN){_SIGNS})?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,{_GROUPING}]*\d)?\.?)(?:[eEdD](?P<power>[-+]?\d+))?"
    r"\s?(?P<unit>(?:[^\W\d_]|[%‰°/$€£¥₹₩₽₺]){0,8})(?P<after>[)-]?)"
    rf"[{FLAGS}]*"
)
# The digits under each decimal mark. Groups have three digits, or two as in India.
_DIGITS = [
    re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:,\d\d)*(?:[{other}{_GROUPING}]\d{{3}})+)"
        rf"(?:[{decimal}](\d*))?"
    )
    for decimal, other in (".,", ",.")
]


class Number(NamedTuple):
    """A cell's value under each decimal mark; NaN if that does not suit it."""

    by_point: float = math.nan
    by_comma: float = math.nan
    unit: str = ""  # a currency is one too, wherever it stands


def stripped(cell: str) -> str:
    """Remove spaces, and the quotes by which spreadsheets are told to keep text."""
    plain = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    return plain.strip().removeprefix('="').strip("\"' ")


def is_missing_mark(text: str) -> bool:
    return text.casefold() in _FOLDED_MARKS


def read_number(text: str) -> Number:
    """Read spellings such as 1.234,5 and $1,234.50 and (12.5) and 12.5 %."""
    found = _NUMBER.fullmatch(text) if len(text) <= _LONGEST else None
    if not found or ("(" in found["before"]) != (found["after"] == ")"):
        return Number()
    sign = "-" if found["after"] or {*_MINUS} & {*found["before"]} else ""

    def value(pattern: re.Pattern[str]) -> float:
        if not (digits := pattern.fullmatch(found["digits"])):
            return math.nan
        whole = re.sub(r"\D", "", digits[1])
        return float(f"{sign}{whole}.{digits[2] or 0}e{found['power'] or 0}")

    unit = found["unit"] + (found["currency"] or "")
    return Number(value(_DIGITS[0]), value(_DIGITS[1]), unit)


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> str:
    if is_missing_mark(text := stripped(cell)):
        return BLANK
    if len(text) > _LONGEST:
        return TEXT
    *values, unit = read_number(text)
    is_number = not all(map(math.isnan, values))
    if is_number and (not unit or text.rstrip(")")[-1].isdigit()):  # as in $12
        return NUMBER
    ends = period.groups() if (period := PERIOD.fullmatch(text)) else [text]
    if not re.search(r"[;|\t]", text) and all(map(could_be_a_date, ends)):
        return TIME
    return QUANTITY if is_number else TEXT
