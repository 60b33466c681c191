"""The rule for missing-value codes in a stream, whose later values are unknown.

The values from which a code must lie far are the reference's, and the last reading.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._input.codes import (
    USUAL,
    code_notes,
    find_codes,
    is_far,
    usual_within,
    with_columns,
)


@dataclass
class Codes:
    """What one column has shown. NaN stands for what is not known."""

    column: Any = None  # None for one series
    low: float = math.nan  # the reference's range
    high: float = math.nan
    known: list[float] = field(default_factory=list)  # and its codes
    last: float = math.nan  # the latest reading
    counts: dict[float, int] = field(default_factory=dict)  # since the reference

    def read(self, value: float) -> float:
        """Take one value. Return it, or NaN if it is a code."""
        if value in USUAL and self._is_code(value):
            self.counts = self.counts | {value: self.counts.get(value, 0) + 1}
            return math.nan
        if value == value:  # only NaN is not
            self.last = value
        return value

    def read_all(self, values: FloatArray) -> FloatArray:
        """Do what ``read`` does, for many values."""
        # Only the usual codes need a look, the value before each, and the last.
        present = np.flatnonzero(~np.isnan(values))
        usual = np.isin(values[present], usual_within(values))
        telling = present[usual | np.append(usual, True)[1:]]
        values = values.copy()
        values[telling] = [self.read(value) for value in values[telling].tolist()]
        return values

    def _is_code(self, value: float) -> bool:
        gap = abs(value - self.last)
        if self.low <= self.high:
            gap = min(gap, max(self.low - value, value - self.high))
        least = min(self.low, self.last)
        return value in self.known or is_far(value, gap, self.high - self.low, least)

    def notes(self) -> list[Note]:
        return code_notes(self.counts, self.column)

    def news(self, earlier: dict[float, int]) -> list[Note]:
        """Return the notes on codes that neither the reference nor those counts had."""
        told = {*earlier, *self.known}
        new = {code: n for code, n in self.counts.items() if code not in told}
        return code_notes(new, self.column)


def codes_after(reference: Any) -> list[Codes]:
    """Return what each column of a reference has shown."""
    found = []
    for name, column in pd.DataFrame(reference).items():
        x = _numbers(column)
        known = list(find_codes(x))
        x = x[np.isfinite(x) & ~np.isin(x, known)]
        found.append(one := Codes(name if reference.ndim > 1 else None, known=known))
        if len(x):
            one.low, one.high, one.last = map(float, (x.min(), x.max(), x[-1]))
    return found


def read_batch(codes: list[Codes], data: Any) -> tuple[list[Codes], Any, list[Note]]:
    """Return the records after a batch, the batch with NaN for codes, and warnings."""
    columns = [data] if data.ndim == 1 else [column for _, column in data.items()]
    after = [replace(one) for one in codes]
    # A stored pipeline of an earlier release does not know its columns.
    after += [
        Codes(one.name if data.ndim > 1 else None) for one in columns[len(codes) :]
    ]
    changed, news = {}, []
    for j, (one, column) in enumerate(zip(after, columns, strict=False)):
        counts, values = one.counts, one.read_all(_numbers(column))
        if one.counts is not counts:
            changed[j] = values
            news += one.news(counts)
    return after, with_columns(data, changed), news


def _numbers(column: pd.Series) -> FloatArray:
    """A pipeline may be given text too, which one of its steps leaves out."""
    numeric = column.dtype.kind in "iuf"
    return column.to_numpy(float, na_value=np.nan) if numeric else np.empty(0)
