"""Tables that are laid out for the eye, with a row for each time and all its labels."""

import re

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


def tidied(cells: pd.DataFrame, choice: Choice, notes: Notes) -> pd.DataFrame:
    cells = _with_all_labels(cells, choice, notes)
    timing = choice.time or [
        name for name in cells.columns[:JUDGED] if names_time(name)
    ]
    # Whole dates need no mending. A name may go on in brackets, if it is used twice.
    whole = [
        n
        for n in timing
        if not any(names_a_part(n.split(" (")[0], p) for p in PART_NAMES)
    ]
    long = (
        None
        if whole or choice.time or choice.values
        else _months_down(cells, choice, notes)
    )
    if long is not None:
        return long
    return cells if whole else _with_calendar_years(cells, timing, notes)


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
        lone = np.count_nonzero(blank[1:] > blank[:-1])  # cells above a blank one
        if (
            blank[0]
            or 2 * lone <= len(blank) - blank.sum()
            or not _is_label(cells[name], choice)
        ):
            continue
        inner = (
            _is_label(cells[one], choice) and cells[one].count() > len(blank) / 2
            for one in names[j + 1 :]
        )
        if name in choice.by or is_series_name(name) or any(inner):
            cells = cells.assign(**{name: with_integers(cells[name].ffill())})
            notes.add("written once", column=quote(name))
    return cells


def _years(column: pd.Series) -> tuple[np.ndarray, bool] | None:
    """Return a column's years, and whether each is the first of two that are named."""
    codes, distinct = pd.factorize(column)
    both = (
        pd.Series(distinct)
        .astype(str)
        .str.extract(_YEAR)
        .to_numpy(float, na_value=np.nan)
    )
    first, second = np.vstack([both, [np.nan, np.nan]])[codes].T
    spans = (second - first) % 100 == 1
    years = in_known_years(np.where(spans | np.isnan(second), first, np.nan))
    return (
        (years, spans.any())
        if np.isnan(years).sum() <= a_few_of(len(years)) < len(years)
        else None
    )


def _month(label: object) -> float:
    text = stripped(str(label)).lower().removesuffix(".0").rstrip(".")
    numbered = re.fullmatch(r"m?(0?[1-9]|1[0-2])", text)
    return int(numbered[1]) if numbered else month_number(text) or np.nan


def _months_down(
    cells: pd.DataFrame, choice: Choice, notes: Notes
) -> pd.DataFrame | None:
    """Return a row for each month, if the table has a column for each."""
    months = pd.Series({name: _month(name) for name in cells.columns[:JUDGED]}).dropna()
    in_turn = bool((np.diff(months) % 12 == 1).all())
    # Numbers may also name sensors, and then seldom end at 12.
    numbered = any(re.search(r"\d", name) for name in months.index)
    whole = len(months) == 12 and not (numbered and {"0", "13", "M0", "M00"} & {*cells})
    if not months.is_unique or not (
        whole or (in_turn and not numbered and len(months) >= _FEWEST_MONTHS)
    ):
        return None
    others = [name for name in cells if name not in months]
    named = [name for name in others if names_a_part(name, "year")] + others[:1]
    named = [name for name in named if _years(cells[name])]
    if not named or not (found := _years(cells[named[0]])):
        return None
    before = cells.columns[: cells.columns.get_loc(months.index[0])]
    labels = [
        n
        for n in others
        if n != named[0]
        and (n in before or n in choice.by)
        and _is_label(cells[n], choice)
    ]
    notes.add("months across")
    notes.left_out(
        "as summaries",
        (n for n in others if n not in (named[0], *labels, *choice.unnamed)),
    )
    long = cells[labels].loc[cells.index.repeat(len(months))].reset_index(drop=True)
    month, first = np.tile(months, len(cells)), int(months.iloc[0]) if in_turn else 1
    year = _calendar_years(found[0].repeat(len(months)), month, first, found[1], notes)
    long = long.assign(
        year=year, month=month, value=cells[months.index].to_numpy().ravel()
    )
    return long.sort_values(["year", "month"], kind="stable", ignore_index=True)


def _with_calendar_years(
    cells: pd.DataFrame, timing: list[str], notes: Notes
) -> pd.DataFrame:
    """Replace water years and fiscal years, which do not begin in January."""
    years, months, days = (
        sorted(
            (name for name in timing if names_a_part(name, part)), key=is_fiscal_year
        )
        for part in ("year", "month", "day")
    )
    if not (years and months and (found := _years(cells[years[0]]))):
        return cells
    codes, distinct = pd.factorize(cells[months[0]])
    month = np.array([*map(_month, distinct), np.nan])[codes]
    if (first := first_month(found[0], month)) > 1 and days and not found[1]:
        # A leap day shows whether a year is named for its start.
        leap = (month == 2) & (pd.to_numeric(cells[days[0]], errors="coerce") == 29)
        found = found[0], bool(leap.any() and (found[0][leap] % 4 == 3).all())
    if first == 1 and cells[years[0]].dtype.kind in "iuf":
        return cells
    return cells.assign(
        **{years[0]: _calendar_years(found[0], month, first, found[1], notes)}
    )


def _calendar_years(
    years: np.ndarray, months: np.ndarray, first: int, by_start: bool, notes: Notes
) -> np.ndarray:
    """Unless it is known to be named by its start, a year that begins in the month
    ``first`` is named for the calendar year that holds most of it."""
    if first == 1 or not (months < first).any():
        return years
    by_end = not by_start and first > 6
    month, end = f"{pd.Timestamp(2000, first, 1):%B}", "end" if by_end else "begin"
    notes.add("water years", not by_start, month=month, end=end)
    return years + (months < first) - by_end
