"""A raw column as numbers, with an account of every cell that is none."""

from collections import Counter
from collections.abc import Sequence
from math import isnan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.numbers import counted
from sktime_scalecp._files.cells import (
    FLAGS,
    is_missing_mark,
    read_number,
    stripped,
)
from sktime_scalecp._files.notes import Notes, listed, quote
from sktime_scalecp._files.units import in_one_unit
from sktime_scalecp._numerics.order import thinned

# In every 20th cell, one decimal mark must lead the other by 5 to settle it.
_FIRST_STEP, _PLAIN_LEAD = 20, 5
_FAR_LARGER = 30  # than all other values; a thousands mark there may be a decimal one


class Spelling(NamedTuple):
    """How a file writes its numbers."""

    decimal: str
    given: bool = False  # by the user
    shown: bool = False  # by a number that allows no other mark

    def judged_by(self, *columns: Sequence[str]) -> "Spelling":
        """Return the spelling that some columns show, or else this one.

        Numbers like 1,234 must then bear it out. A mark that all numbers of a column
        have is likely the decimal one, and else that for thousands.
        """
        if self.given:
            return self
        # A few cells are enough, unless they show nothing.
        for step in (_FIRST_STEP, 1):
            tables = [
                [read_number(stripped(cell)) for cell in cells[::step]]
                for cells in columns
            ]
            lead = sum(
                isnan(one.by_comma) - isnan(one.by_point)
                for table in tables
                for one in table
            )
            if abs(lead) >= (_PLAIN_LEAD if step > 1 else 1):
                return Spelling("." if lead > 0 else ",", shown=True)
        for cells, table in () if self.shown else zip(columns, tables, strict=True):
            marked = [
                j for j, one in enumerate(table) if abs(one.by_point - one.by_comma) > 0
            ]
            everywhere = len(marked) == sum(not isnan(one.by_point) for one in table)
            if marked and (self.decimal in cells[marked[0]]) != everywhere:
                both = {"number": quote(cells[marked[0]]), "values": table[marked[0]]}
                raise ValueError(Note("number with two readings", **both))
        return self


class Numbers(NamedTuple):
    """A column as numbers, and the counts of the texts that became NaN."""

    values: pd.Series
    texts: Counter[str]
    decimal: str
    remarks: Sequence[Note] = ()  # on its units and flags
    fault: Note | None = None  # why its numbers cannot be compared


def numeric_columns(
    cells: pd.DataFrame, spelling: Spelling, wanted: list[str]
) -> dict[str, Numbers]:
    """Read the columns that are wanted as values, or hold more numbers than words."""
    numbers = {}
    for name, column in cells.items():
        if column.dtype.kind in "iuf":
            numbers[name] = Numbers(column, Counter(), spelling.decimal)
        elif name in wanted or (
            column.dtype.kind in "OUT" and _may_hold_numbers(column)
        ):
            read = _read(column, spelling)
            words = (n for text, n in read.texts.items() if not is_missing_mark(text))
            if name in wanted or read.values.count() >= sum(words):
                numbers[name] = read
    return numbers


def with_integers(column: Any) -> Any:
    """Return floats that are all whole as integers, which may be names or years."""
    whole = (
        column.dtype.kind == "f"
        and (abs(column) < 2**53).all()
        and not (column % 1).any()
    )
    return column.astype(np.int64) if whole else column


def _may_hold_numbers(column: pd.Series) -> bool:
    """Judge by a few cells, since reading each of a long column's dates is slow."""
    some = column.iloc[thinned(len(column), 50)].dropna()
    texts = [one for one in map(stripped, map(str, some)) if not is_missing_mark(one)]
    numbers = [one for one in texts if not np.isnan(read_number(one)[:2]).all()]
    return 5 * len(numbers) >= len(texts)


def _read(column: pd.Series, spelling: Spelling) -> Numbers:
    """Read a column of text, among which there may be numbers."""
    codes, distinct = pd.factorize(column)
    counts = np.bincount(codes + 1, minlength=len(distinct) + 1)[1:]
    cells, mark = _distinct_cells(np.asarray(distinct, object), spelling)
    cells["count"], name = counts, quote(column.name)
    values, remarks, fault = in_one_unit(cells, name)
    if flagged := counts[cells["flagged"] & values.notna()].sum():
        remarks.append(Note("flags", column=name, cells=counted(flagged, "number")))
    # Cells that were read as thousands are doubtful if all others are far smaller.
    grouped, others = values[cells["grouped"]].abs(), values[~cells["grouped"]].abs()
    if not spelling.given and grouped.min() > _FAR_LARGER * others.max() > 0:
        both = [quote(cells["text"][j]) for j in (grouped.index[0], others.idxmax())]
        fault = fault or Note("two decimal marks", column=name, both=both)
    unread = cells[values.isna() & (cells["text"] != "")]
    texts = Counter(unread.groupby("text", sort=False)["count"].sum().to_dict())
    read = pd.Series(np.append(values, np.nan)[codes], name=column.name)
    return Numbers(read, texts, mark, remarks, fault)


def _distinct_cells(cells: np.ndarray, spelling: Spelling) -> tuple[pd.DataFrame, str]:
    """Return a row on each cell, and the column's decimal mark."""
    is_text = np.array([type(cell) not in (float, int) for cell in cells], bool)
    texts = pd.Series(cells[is_text], np.flatnonzero(is_text)).astype(str)
    mark = spelling.judged_by(texts.iloc[thinned(len(texts), 2000)].tolist()).decimal
    # pandas reads the plain ones, much faster.
    plain = texts.str.fullmatch(rf"-?[0-9]+(?:[{mark}][0-9]+)?").to_numpy(bool)
    values = np.where(is_text, np.nan, cells).astype(float)
    values[texts.index[plain]] = texts[plain].str.replace(",", ".").astype(float)
    written, units = cells.copy(), np.full(len(cells), "", object)
    flagged, grouped = np.zeros((2, len(cells)), bool)
    for j, text in texts[~plain].map(stripped).items():
        by_point, by_comma, units[j] = read_number(text)
        own, other = (by_point, by_comma) if mark == "." else (by_comma, by_point)
        # A number that has only one reading is certain, whatever the others' mark.
        values[j] = other if isnan(own) and not spelling.given else own
        written[j], flagged[j], grouped[j] = (
            text,
            text.endswith((*FLAGS,)),
            abs(own) > abs(other),
        )
    columns = {
        "text": pd.Series(written, dtype=object),
        "unit": pd.Series(units, dtype=object),
    }
    return pd.DataFrame(
        {"value": values, **columns, "flagged": flagged, "grouped": grouped}
    ), mark


def measurements(numbers: Numbers, missing: Sequence[Any], notes: Notes) -> np.ndarray:
    """Return floats with NaN for the ``missing`` codes, and say what was no number."""
    column = f"column {quote(numbers.values.name)}"
    values, texts = (
        numbers.values.to_numpy(float, na_value=np.nan),
        numbers.texts.copy(),
    )
    codes = [str(code).strip() for code in missing]
    marks = Counter(
        {t: n for t, n in texts.items() if is_missing_mark(t) or t in codes}
    )
    if (words := texts - marks) and np.isnan(values).all():
        raise ValueError(f"{column} holds no numbers, but {listed(words, 2)}")
    for code, coded in [
        *((one, _has_code(values, one)) for one in codes),
        ("inf", np.isinf(values)),
    ]:
        if (coded := coded & ~np.isnan(values)).any():
            (marks if code in codes else words)[code] += int(coded.sum())
            values = np.where(coded, np.nan, values)
    notes += numbers.remarks
    if absent := int(np.isnan(values).sum()) - words.total():
        count, written = counted(absent, "missing value"), f" ({_tally(marks)})"
        notes.add(
            "missing values",
            column=column,
            count=count,
            written=written if marks else "",
        )
    if words:
        censored = any(word[0] in "<>≤≥" for word in words)
        kind = "values past a limit" if censored else "text among numbers"
        notes.warn(
            kind,
            column=column,
            cells=counted(words.total(), "cell"),
            tally=_tally(words),
        )
    return values


def _has_code(values: np.ndarray, code: str) -> np.ndarray:
    """A column may have held the code in single precision."""
    by_point, by_comma, unit = read_number(code)
    value = np.nan if unit else by_comma if np.isnan(by_point) else by_point
    with np.errstate(over="ignore"):
        return (values == value) | (values == float(np.float32(value)))


def _tally(counts: Counter[str]) -> str:
    common = counts.most_common(3)
    text = ", ".join(f"{count:,} as {quote(word)}" for word, count in common)
    rest = [word for word in counts if word not in dict(common)]
    return f"{text}, others as {listed(rest, 2)}" if rest else text
