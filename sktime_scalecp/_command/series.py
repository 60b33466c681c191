"""From the command's files to the series that it tests."""

import re
import sys
from argparse import Namespace
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._command import shipped
from sktime_scalecp._common.notes import Note, message_of
from sktime_scalecp._files.notes import Notes
from sktime_scalecp._files.request import Request
from sktime_scalecp._files.table import read_series
from sktime_scalecp.results.text import label_text
from sktime_scalecp.robust.level import TransformedName

_MOST_BLANKS = 20_000_000  # cells that resampling or joining may add to the data
_RENAMED = {
    **{old: f"{old}E" for old in ("M", "Q", "Y", "SM", "BM", "BQ", "BY", "CBM")},
    **{"A": "YE", "AS": "YS", "BA": "BYE", "BAS": "BYS", "d": "D", "w": "W"},
    **{"H": "h", "BH": "bh", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"},
}
_TRANSFORMS = {"log": "logarithms", "diff": "differences", "returns": "log returns"}


@dataclass(frozen=True)
class Source:
    """What one file holds, and how it was read."""

    name: str
    tables: list[pd.DataFrame]  # several, if its series have times of their own
    reading: Notes

    @property
    def doubts(self) -> list[Note]:
        return [note for note in self.reading if note.doubt]


def read_sources(options: Namespace) -> list[Source]:
    """Read each file. Among several, a series is named for its file."""
    if len(options.files) == 1:
        return [read_source(options.files[0], options, windowed=True)]
    sources, stems = [], []
    for file in options.files:
        try:
            source = read_source(file, options, windowed=True)
        except ValueError as error:
            raise ValueError(Note("in", place=file, fault=message_of(error))) from None
        stems.append(stem := Path(source.name).stem)
        if stems.count(stem) > 1:
            stem += f" ({stems.count(stem)})"
        alone = sum(table.shape[1] for table in source.tables) == 1
        for table in source.tables:
            table.columns = [stem if alone else f"{stem}: {name}" for name in table]
        sources.append(source)
    return sources


def series_of(sources: list[Source]) -> dict[str, pd.Series]:
    return {n: x for one in sources for table in one.tables for n, x in table.items()}


def read_source(file: str, options: Namespace, windowed: bool) -> Source:
    if file in shipped.SERIES:
        title, load = shipped.SERIES[file]
        tables = [load().dropna().to_frame(file)]
        notes = Notes([Note("title", title=title)])
    else:
        request = Request(
            [] if options.time == ["none"] else options.time,
            options.value,
            options.by,
            options.missing,
            options.date_format,
            options.decimal,
            options.separator,
            options.encoding,
            options.sheet,
        )
        path = sys.stdin.buffer if file == "-" else file
        tables, notes = read_series(path, request, batches=options.within)
    if windowed and (options.first or options.last):
        tables = [between(table, options.first, options.last) for table in tables]
        if not (kept := sum(map(len, tables))):
            raise ValueError("no row lies between --from and --to")
        notes.add("window", count=kept)
    if options.resample:
        notes.add("resampled", rule=options.resample)
        tables = _means(tables, options.resample, notes)
    return Source("standard input" if file == "-" else Path(file).name, tables, notes)


def label(option: str, text: str | None, index: pd.Index) -> Any:
    """Return an option's date as a label of the index's kind."""
    if text is None:
        return None
    try:
        if index.dtype.kind in "iuf":
            return int(text) if text.isdecimal() else float(text)
        if index.dtype.kind == "m":
            return pd.Timedelta(f"{text}:00" if text.count(":") == 1 else text)
        # Only a date with its year first has a single reading.
        if re.match(r"\d{4}", text) and pd.Timestamp(text):
            return text
    except ValueError:
        pass
    example = label_text(index[len(index) // 2])
    raise ValueError(f"{option} must be written like {example}; got {text!r}")


def between(
    table: pd.DataFrame, first: str | None, last: str | None, option: str = ""
) -> pd.DataFrame:
    """Return the rows between two dates. A year, month or day counts whole."""
    start = label(option or "--from", first, table.index)
    stop = label(option or "--to", last, table.index)
    # Local times are out of order in the hour that repeats.
    rows = pd.Series(np.arange(len(table)), table.index).sort_index()
    return table.iloc[np.sort(rows.loc[start:stop])]


def _means(tables: list[pd.DataFrame], rule: str, notes: Notes) -> list[pd.DataFrame]:
    """Return the means, and warn of those that rest on few values."""
    if any(table.index.dtype.kind in "iuf" for table in tables):
        raise ValueError("--resample needs dates or times, but the rows have numbers")
    period, start = _period(rule), pd.Timestamp("2000")
    length = (start + 2 * period) - (start + period)
    spans = (table.index.max() - table.index.min() for table in tables if len(table))
    cells = sum(span / length for span in spans) * tables[0].shape[1]
    if cells > _MOST_BLANKS + sum(table.size for table in tables):
        raise ValueError(
            f"--resample {rule} would make {cells:,.0f} means, nearly all of them "
            "blank; choose a period that is longer than the step between the rows"
        )
    periods = [table.resample(period) for table in tables]
    counts = (one.count().replace(0, np.nan) for one in periods)
    if sparse := sum((one < one.median() / 2).to_numpy().sum() for one in counts):
        notes.warn("sparse periods", count=sparse)
    return [one.mean() for one in periods]


def _period(rule: str) -> pd.DateOffset:
    """Read a rule of pandas', under today's name or that before pandas 3."""
    renamed = re.sub(
        r"(?<![-A-Za-z])[A-Za-z]+", lambda m: _RENAMED.get(m[0], m[0]), rule
    )
    with suppress(ValueError, OverflowError):
        period = pd.tseries.frequencies.to_offset(renamed)
        if period.n > 0 and pd.Timestamp("2000") + 2 * period:
            return period
    raise ValueError(
        f"--resample takes a rule of pandas, such as D, W or MS; got {rule!r}"
    )


def transformed(series: pd.Series, transform: str | None) -> pd.Series:
    """A difference is taken from the last value that is present, as over a holiday."""
    if not transform:
        return series
    values = series.to_numpy(copy=True)
    if transform != "diff":
        if (wrong := values <= 0).any():
            raise ValueError(
                f"--transform {transform} needs positive values, but {wrong.sum():,} "
                f"are not, the first being {values[wrong][0]:g} at "
                f"{label_text(series.index[wrong][0])}; if that is a code, name it "
                "with --missing"
            )
        values = np.log(values)
    name = TransformedName(f"{series.name} ({_TRANSFORMS[transform]})")
    series = pd.Series(values, series.index, name=name)
    return series if transform == "log" else (series - series.ffill().shift()).iloc[1:]


def joined(columns: list[pd.Series], transform: str | None) -> pd.DataFrame:
    """Return the transformed series side by side, on all their times."""
    if len({one.index.dtype.kind in "iuf" for one in columns}) > 1:
        raise ValueError("some series have dates and others numbers, so none line up")
    shared = all(one.index.equals(columns[0].index) for one in columns)
    times = columns[0].index.append([one.index for one in columns[1:] if not shared])
    if (rows := times.nunique()) * len(columns) > _MOST_BLANKS + sum(map(len, columns)):
        raise ValueError(
            f"the {len(columns):,} series have times of their own, {rows:,} in all, so "
            "their common table would be nearly blank; put them on the same times with "
            "--resample"
        )
    changed = [transformed(one, transform) for one in columns]
    return pd.concat(changed, axis=1, sort=not shared)
