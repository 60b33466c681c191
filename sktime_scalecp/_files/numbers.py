"""A raw column as numbers, with an account of every cell that is none."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.numbers import counted
from sktime_scalecp._files.cells import (
    FLAGS,
    Number,
    is_missing_mark,
    read_number,
    stripped,
)
from sktime_scalecp._files.notes import Notes, listed, quote
from sktime_scalecp._files.units import factors_to_one_unit, main_unit
from sktime_scalecp._input.labels import a_few_of
from sktime_scalecp._numerics.order import thinned

_OTHER_MARK = {".": ",", ",": "."}
_FAR_LARGER = 30  # than all other values; a thousands mark there may be a decimal one


class Spelling(NamedTuple):
    """How a file writes its numbers."""

    decimal: str
    given: bool = False  # by the user
    shown: bool = False  # by a number that allows no other mark

    @classmethod
    def of(
        cls, columns: Sequence[Sequence[str]], separator: str, decimal: str | None
    ) -> "Spelling":
        if decimal:
            return cls(decimal, given=True)
        numbers = [_numbers_among(cells) for cells in columns]
        if mark := _shown_mark(n for column in numbers for n in column.values()):
            return cls(mark, shown=True)
        # Semicolons separate cells where the comma is needed for decimals.
        custom = cls("," if separator == ";" else ".")
        for column in numbers:
            custom.refuse_doubt(column)
        return custom

    def mark_of(self, numbers: dict[str, Number]) -> str:
        """Return a column's decimal mark. It may differ from the rest of the file's."""
        if self.given:
            return self.decimal
        if mark := _shown_mark(numbers.values()):
            return mark
        if not self.shown:
            self.refuse_doubt(numbers)
        return self.decimal

    def refuse_doubt(self, numbers: dict[str, Number]) -> None:
        """Refuse a column of numbers like 1,234 unless it bears out this spelling.

        A mark that all have is likely the decimal one, and else that for thousands.
        """
        marked = [t for t, one in numbers.items() if len({*one.values.values()}) > 1]
        if marked:
            mark = "." if "." in marked[0] else ","
            likely = mark if len(marked) == len(numbers) else _OTHER_MARK[mark]
            if likely != self.decimal:
                values = numbers[marked[0]].values.values()
                raise ValueError(
                    Note(
                        "number with two readings",
                        number=quote(marked[0]),
                        values=list(values),
                    )
                )


class Numbers(NamedTuple):
    """A column as numbers, and the counts of the texts that became NaN."""

    values: pd.Series
    marks: Counter[str]  # that stand for a missing value
    words: Counter[str]
    decimal: str = "."
    remarks: Sequence[Note] = ()  # on its units and flags
    fault: Note | None = None  # why its numbers cannot be compared


class _Cells(NamedTuple):
    """A column's distinct cells. Its ``values`` are mended in place."""

    name: str
    texts: np.ndarray
    values: FloatArray
    counts: IntArray
    units: np.ndarray

    def two_marks(self, grouped: list[int]) -> Note | None:
        """Doubt the cells read as thousands, if all others are far smaller."""
        others = np.nan_to_num(np.abs(self.values))
        least, others[grouped] = others[grouped].min(initial=np.inf), 0
        if not np.inf > least > _FAR_LARGER * others.max(initial=0) > 0:
            return None
        both = [quote(self.texts[j]) for j in (grouped[0], others.argmax())]
        return Note("two decimal marks", column=self.name, both=both)

    def in_one_unit(self, words: Counter[str]) -> tuple[list[Note], Note | None]:
        """Convert the values to one unit. Return the remarks, and any fault."""
        if not any(self.units):
            return [], None
        known = np.isfinite(self.values)
        cells = {unit: known & (self.units == unit) for unit in {*self.units[known]}}
        tally = Counter({u: self.counts[cells[u]].sum() for u in sorted(cells)})
        main, name = main_unit(tally), self.name
        remarks = [Note("unit", column=name, unit=quote(main))] if main else []
        sizes = {unit: np.abs(self.values[own]) for unit, own in cells.items()}
        if (factors := factors_to_one_unit(sizes, main)) is not None:
            for unit in (others := sorted(u for u in factors if factors[u] != 1)):
                self.values[cells[unit]] *= factors[unit]
            converted = Note("units converted", column=name, units=listed(others))
            return remarks + [converted] * bool(others), None
        strange = known & (self.units != main)
        if self.counts[strange].sum() > a_few_of(tally.total()):
            both = [
                quote(self.texts[some.argmax()]) for some in (known & ~strange, strange)
            ]
            return remarks, Note("two units", column=name, both=both)
        # A few such cells count as text, of which the user is warned.
        words.update(map(str, self.texts[strange].repeat(self.counts[strange])))
        self.values[strange] = np.nan
        return remarks, None


def read_numbers(column: pd.Series, spelling: Spelling) -> Numbers:
    """Read a column that may hold numbers, text, or both."""
    if column.dtype.kind in "iuf":
        return Numbers(column, Counter(), Counter(), spelling.decimal)
    codes, cells = pd.factorize(column)
    cells = np.asarray(cells, object)
    # Chunks that held no text have been read as numbers already.
    is_text = np.array([type(cell) not in (float, int) for cell in cells], bool)
    values = np.full(len(cells) + 1, np.nan)  # the last is for the code -1
    values[:-1][~is_text] = cells[~is_text]
    places, texts = np.flatnonzero(is_text), pd.Series(cells[is_text]).astype(str)
    decimal = spelling.mark_of(_numbers_among(texts.iloc[thinned(len(texts), 5000)]))
    # pandas reads the plain ones, much faster.
    plain = texts.str.fullmatch(rf"-?[0-9]+(?:[{decimal}][0-9]+)?").to_numpy(bool)
    values[places[plain]] = texts[plain].str.replace(",", ".").astype(float)
    counts = np.bincount(codes + 1, minlength=len(cells) + 1)[1:]
    marks, words, flagged = Counter[str](), Counter[str](), 0
    units, grouped = np.full(len(values), "", object), []
    for place in places[~plain].tolist():
        number = read_number(text := stripped(str(cells[place])))
        if number and (decimal in number.values or not spelling.given):
            # A number that has only one reading is certain, whatever the others' mark.
            values[place] = number.values.get(decimal, max(number.values.values()))
            units[place] = number.unit
            flagged += counts[place] * (text[-1] in FLAGS)
            if len({*number.values.values()}) > 1 and _OTHER_MARK[decimal] in text:
                grouped.append(place)
        elif text:
            (marks if is_missing_mark(text) else words)[text] += int(counts[place])
    written = _Cells(quote(column.name), cells, values[:-1], counts, units[:-1])
    remarks, fault = written.in_one_unit(words)
    if flagged:
        remarks.append(
            Note("flags", column=written.name, cells=counted(flagged, "number"))
        )
    fault = fault or (None if spelling.given else written.two_marks(grouped))
    read = pd.Series(values[codes], name=column.name)
    return Numbers(read, marks, words, decimal, remarks, fault)


def measurements(numbers: Numbers, missing: Sequence[Any], notes: Notes) -> pd.Series:
    """Return floats with NaN for the ``missing`` codes, and say what was no number."""
    column = f"column {quote(numbers.values.name)}"
    values = numbers.values.to_numpy(float, na_value=np.nan, copy=True)
    absent = int(np.isnan(values).sum())
    if absent == len(values) and numbers.words:
        raise ValueError(f"{column} holds no numbers, but {listed(numbers.words, 2)}")
    marks, words = numbers.marks.copy(), numbers.words.copy()
    for code in (str(code).strip() for code in missing):
        marks[code] += words.pop(code, 0)
        if (number := read_number(code)) and not number.unit:
            value = number.values.get(".", number.values.get(","))
            # A column may have held the code in single precision.
            with np.errstate(over="ignore"):
                coded = (values == value) | (values == float(np.float32(value)))
            values[coded] = np.nan
            marks[code] += int(coded.sum())
            absent += int(coded.sum())
    if (infinite := np.isinf(values)).any():
        values[infinite] = np.nan
        words["inf"] += int(infinite.sum())
        absent += int(infinite.sum())
    notes += numbers.remarks
    if absent := absent - words.total():
        written = f" ({_tally(+marks)})" if +marks else ""
        count = counted(absent, "missing value")
        notes.add("missing values", column=column, count=count, written=written)
    if words:
        censored = any(word[0] in "<>≤≥" for word in words)
        kind = "values past a limit" if censored else "text among numbers"
        cells = counted(words.total(), "cell")
        notes.warn(kind, column=column, cells=cells, tally=_tally(words))
    return pd.Series(values, name=numbers.values.name, copy=False)


def _tally(counts: Counter[str]) -> str:
    common = counts.most_common(3)
    text = ", ".join(f"{count:,} as {quote(word)}" for word, count in common)
    rest = [word for word in counts if word not in dict(common)]
    return f"{text}, others as {listed(rest, 2)}" if rest else text


def _numbers_among(cells: Iterable[str]) -> dict[str, Number]:
    return {text: n for text in map(stripped, cells) if (n := read_number(text))}


def _shown_mark(numbers: Iterable[Number]) -> str | None:
    """Return the mark that most of the numbers that allow only one have."""
    marks = Counter(next(iter(one.values)) for one in numbers if len(one.values) == 1)
    return marks.most_common(1)[0][0] if marks else None
