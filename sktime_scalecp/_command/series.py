"""From the command's files to the series that it tests."""

import re
import sys
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._command import shipped
from sktime_scalecp._command.periods import MOST_BLANKS, means
from sktime_scalecp._command.terminal import one_line
from sktime_scalecp._common.arrays import IntArray
from sktime_scalecp._common.notes import Note, message_of
from sktime_scalecp._common.numbers import counted
from sktime_scalecp._files.notes import Notes
from sktime_scalecp._files.request import Request
from sktime_scalecp._files.table import read_series
from sktime_scalecp._input.stamps import read_stamps
from sktime_scalecp.results.text import label_text
from sktime_scalecp.robust.level import TransformedName

_TRANSFORMS = {
    "log": "logarithms",
    "diff": "differences",
    "returns": "log returns",
    "increase": "increments",
}
_ONE_STEP = 1.5  # usual steps; a counter's increment over a longer time is left out


@dataclass(frozen=True)
class Source:
    """What one file holds, and how it was read."""

    name: str
    tables: list[pd.DataFrame]  # several, if its series have times of their own
    reading: Notes
    as_read: list[pd.DataFrame]  # before any option was applied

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
    """Read a file. Only a ``windowed`` one is cut to ``--from`` and ``--to``, and may
    be the monitor's growing log."""
    growing = windowed and options.monitor is not None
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
            whole_lines=growing and bool(options.state),
        )
        path = sys.stdin.buffer if file == "-" else file
        tables, notes = read_series(path, request, batches=options.within)
    name = "standard input" if file == "-" else one_line(Path(file).name)
    as_read = tables
    if options.exclude:
        tables = _without(tables, options.exclude, notes)
    if windowed and (options.first or options.last):
        tables = [between(table, options.first, options.last) for table in tables]
        if not (kept := sum(map(len, tables))):
            raise ValueError("no row lies between --from and --to")
        notes.add("window", count=kept)
    if options.transform == "increase":  # a mean over a reset would hide it
        tables = [table.apply(_increments).iloc[1:] for table in tables]
    if options.resample:
        notes.add("resampled", rule=options.resample)
        tables = means(tables, options.resample, notes, growing)
    return Source(name, tables, notes, as_read)


def label(option: str, text: str | None, index: pd.Index) -> Any:
    """Return an option's date as a label of the index's kind."""
    if text is None:
        return None
    if index.dtype.kind == "O":  # the names of batches
        if text in index:
            return text
        raise ValueError(
            f"{option} must name a batch, such as {index[0]}; got {text!r}"
        )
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
    return table.iloc[_rows(table.index, first, last, option)]


def _rows(
    index: pd.Index, first: str | None, last: str | None, option: str
) -> IntArray:
    start = label(option or "--from", first or None, index)
    stop = label(option or "--to", last or None, index)
    rows = pd.Series(np.arange(len(index)), index)
    if index.dtype.kind != "O":  # local times are out of order in the hour that repeats
        rows = rows.sort_index()
    found = np.sort(rows.loc[start:stop])
    if first and last and not len(found) and _is_later(start, stop):
        raise ValueError(f"{option or '--from'} must not end before it begins")
    return found


def _is_later(start: Any, stop: Any) -> bool:
    """Compare two labels. A year, month or day reaches to its end."""
    return start > stop and not (isinstance(stop, str) and start.startswith(stop))


def _without(
    tables: list[pd.DataFrame], stretches: list[str], notes: Notes
) -> list[pd.DataFrame]:
    """Make the values of each stretch, given as FROM/TO, missing."""
    count, found = 0, []
    for table in tables:
        excluded = np.zeros(len(table), bool)
        for stretch in stretches:
            # The dates may have slashes of their own.
            half = len(parts := stretch.split("/")) // 2
            first, last = "/".join(parts[:half]), "/".join(parts[half:])
            if len(parts) % 2 or not (first or last):
                raise ValueError(f"--exclude takes FROM/TO; got {stretch!r}")
            excluded[_rows(table.index, first, last, "--exclude")] = True
        found.append(table.mask(np.broadcast_to(excluded[:, None], table.shape)))
        count += int(excluded.sum())
    notes.add("excluded", rows=counted(count, "row"))
    return found


def _increments(counter: pd.Series) -> pd.Series:
    """Return what a counter gained in each step; NaN after a reset or a gap."""
    present = counter.notna().to_numpy()
    gains = counter[present].diff().to_numpy()
    stamps = read_stamps(counter.index)
    times = stamps.values if stamps else np.arange(len(counter))
    steps = pd.Series(times[present]).diff()
    usual = steps[steps > 0].median()
    values = np.full(len(counter), np.nan)
    values[present] = np.where((gains < 0) | (steps > _ONE_STEP * usual), np.nan, gains)
    return pd.Series(values, counter.index)


def transformed(series: pd.Series, transform: str | None) -> pd.Series:
    """A difference is taken from the last value that is present, as over a holiday.

    A counter's increments were taken when it was read.
    """
    if not transform:
        return series
    values = series.to_numpy(copy=True)
    if transform in ("log", "returns"):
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
    if transform in ("log", "increase"):
        return series
    return (series - series.ffill().shift()).iloc[1:]


def joined(columns: list[pd.Series], transform: str | None) -> pd.DataFrame:
    """Return the transformed series side by side, on all their times."""
    if len({one.index.dtype.kind in "iuf" for one in columns}) > 1:
        raise ValueError("some series have dates and others numbers, so none line up")
    shared = all(one.index.equals(columns[0].index) for one in columns)
    times = columns[0].index.append([one.index for one in columns[1:] if not shared])
    if (rows := times.nunique()) * len(columns) > MOST_BLANKS + sum(map(len, columns)):
        raise ValueError(
            f"the {len(columns):,} series have times of their own, {rows:,} in all, so "
            "their common table would be nearly blank; put them on the same times with "
            "--resample"
        )
    changed = [transformed(one, transform) for one in columns]
    return pd.concat(changed, axis=1, sort=not shared)
