"""Tables that are laid out for the eye, with a row for each time and all its labels."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_scalecp._files.cells import TEXT, TIME, kind_of, stripped
from sktime_scalecp._files.notes import Notes, quote
from sktime_scalecp._files.numbers import with_integers
from sktime_scalecp._files.request import JUDGED, Choice
from sktime_scalecp._input.dates import first_month, in_known_years
from sktime_scalecp._input.labels import a_few_of
from sktime_scalecp._input.words import (
    PART_NAMES,
    is_fiscal_year,
    is_series_name,
    month_number,
    names_a_part,
    names_time,
)

_YEAR = r"^\s*(?:[FW]Y ?)?(\d{4})(?:\.0)?(?:[-/](?:\d\d)?(\d\d))?\s*$"  # as in 1990/91
_FEWEST_MONTHS = 3


class Years(NamedTuple):
    numbers: np.ndarray
    by_start: bool  # whether each is known to be that in which a water year begins


def tidied(cells: pd.DataFrame, choice: Choice, notes: Notes) -> pd.DataFrame:
    cells = _with_all_labels(cells, choice, notes)
    timing = choice.time or list(filter(names_time, cells.columns[:JUDGED]))
    if not all(map(_names_any_part, timing)):
        return cells  # whole dates need no mending
    months = {} if choice.time or choice.values else _month_columns(cells.columns)
    others = [name for name in cells if name not in months]
    # The years' column may have any name, if it is the first.
    candidates = [name for name in others if names_a_part(name, "year")] + others[:1]
    for name in candidates if months else ():
        if years := _years(cells[name]):
            return _months_down(cells.drop(columns=name), years, months, choice, notes)
    return _with_calendar_years(cells, timing, notes)


def _names_any_part(name: str) -> bool:
    """A name goes on in brackets if it is used twice."""
    return any(names_a_part(name.split(" (")[0], part) for part in PART_NAMES)


def _is_label(column: pd.Series, choice: Choice) -> bool:
    """Numbers are labels only under a name such as "station" or "year"."""
    name, first = str(column.name), column.first_valid_index()
    named = name in (*choice.by, *choice.time) or is_series_name(name)
    whole = column.dtype.kind not in "f" or not (column.dropna() % 1).any()
    named = named or (names_time(name) and len(name.split()) < 3 and whole)
    wordy = first is not None and kind_of(str(column[first])) in (TEXT, TIME)
    return name not in choice.values and (named or wordy)


def _with_all_labels(cells: pd.DataFrame, choice: Choice, notes: Notes) -> pd.DataFrame:
    """Repeat a label that is written once, above its rows, as in a merged cell.

    Such labels stand to the left of another, which tells their rows apart.
    """
    names = list(cells.columns[:JUDGED])
    for j, name in enumerate(names):
        blank = cells[name].isna().to_numpy()
        above_a_blank = np.count_nonzero(blank[1:] > blank[:-1])
        is_once = not blank[0] and above_a_blank > np.count_nonzero(~blank) / 2
        if not (is_once and _is_label(cells[name], choice)):
            continue
        inner = (one for one in names[j + 1 :] if cells[one].count() > len(cells) / 2)
        has_inner = any(_is_label(cells[one], choice) for one in inner)
        if has_inner or name in choice.by or is_series_name(name):
            cells = cells.assign(**{name: with_integers(cells[name].ffill())})
            notes.add("written once", column=quote(name))
    return cells


def _years(column: pd.Series) -> Years | None:
    """Read a column of years, which may be written as FY1991 or 1990/91."""
    codes, distinct = pd.factorize(column)
    written = pd.Series(distinct).astype(str).str.extract(_YEAR).astype(float)
    first, second = written.reindex(codes).to_numpy().T
    spans = (second - first) % 100 == 1
    years = in_known_years(np.where(spans | np.isnan(second), first, np.nan))
    if np.isnan(years).sum() > min(a_few_of(len(years)), len(years) / 2):
        return None
    return Years(years, bool(spans.any()))


def _month(label: object) -> float:
    text = stripped(str(label)).lower().removesuffix(".0").rstrip(".")
    numbered = re.fullmatch(r"m?(0?[1-9]|1[0-2])", text)
    return int(numbered[1]) if numbered else month_number(text) or np.nan


def _month_columns(names: pd.Index) -> dict[str, float]:
    """Return the columns that are named for months, if they plainly are."""
    months = {name: month for name in names[:JUDGED] if (month := _month(name)) > 0}
    numbers = list(months.values())
    if any(re.search(r"\d", name) for name in months):
        # Numbers may also name sensors, and then seldom run just from 1 to 12.
        plain = len(numbers) == 12 and not {"0", "13"} & {*names}
    else:
        plain = len(numbers) == 12 or (
            len(numbers) >= _FEWEST_MONTHS and _in_turn(numbers)
        )
    return months if plain and len({*numbers}) == len(numbers) else {}


def _in_turn(months: list[float]) -> bool:
    return bool((np.diff(months) % 12 == 1).all())


def _months_down(
    cells: pd.DataFrame,
    years: Years,
    months: dict[str, float],
    choice: Choice,
    notes: Notes,
) -> pd.DataFrame:
    """Return a row for each month of a table that has a column for each."""
    before = cells.columns[: cells.columns.get_loc(next(iter(months)))]
    labels = [
        name
        for name in before
        if name not in choice.by and _is_label(cells[name], choice)
    ]
    labels += choice.by
    known = {*months, *labels, *choice.unnamed}
    notes.add("months across")
    notes.left_out("as summaries", (name for name in cells if name not in known))
    numbers, rows = list(months.values()), cells.index.repeat(len(months))
    month, first = (
        np.tile(numbers, len(cells)),
        int(numbers[0]) if _in_turn(numbers) else 1,
    )
    long = (
        cells[labels]
        .loc[rows]
        .assign(
            year=_calendar_years(
                Years(years.numbers[rows], years.by_start), month, first, notes
            ),
            month=month,
            value=cells[list(months)].to_numpy().ravel(),
        )
    )
    return long.sort_values(["year", "month"], kind="stable", ignore_index=True)


def _with_calendar_years(
    cells: pd.DataFrame, timing: list[str], notes: Notes
) -> pd.DataFrame:
    """Replace water years and fiscal years, which do not begin in January."""
    year, month, day = (
        min(
            (n for n in timing if names_a_part(n, part)), key=is_fiscal_year, default=""
        )
        for part in ("year", "month", "day")
    )
    if not (year and month and (years := _years(cells[year]))):
        return cells
    codes, distinct = pd.factorize(cells[month])
    months = np.array([*map(_month, distinct), np.nan])[codes]
    first = first_month(years.numbers, months)
    if first == 1 and cells[year].dtype.kind in "iuf":
        return cells
    # A leap day before a leap year shows that years are named by their start.
    leap = (months == 2) & (
        pd.to_numeric(cells[day], errors="coerce") == 29 if day else False
    )
    if (years.numbers[leap] % 4 == 3).any():
        years = Years(years.numbers, by_start=True)
    return cells.assign(**{year: _calendar_years(years, months, first, notes)})


def _calendar_years(
    years: Years, months: np.ndarray, first: int, notes: Notes
) -> np.ndarray:
    """Return the calendar years of months, in years that begin with the ``first``.

    By custom, such a year is named for the calendar year that holds most of it.
    """
    if first == 1 or not (months < first).any():
        return years.numbers
    by_end = not years.by_start and first > 6
    month, end = f"{pd.Timestamp(2000, first, 1):%B}", "end" if by_end else "begin"
    notes.add("water years", doubt=not years.by_start, month=month, end=end)
    return years.numbers + (months < first) - by_end
