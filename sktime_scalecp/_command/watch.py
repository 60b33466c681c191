"""The command's replay of a file through the monitor."""

import json
import os
import sys
from argparse import Namespace
from functools import cache
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._command.notes import (
    as_warnings,
    how_they_were_read,
    reading_part,
    worded,
)
from sktime_scalecp._command.outputs import save_figure
from sktime_scalecp._command.series import (
    Source,
    between,
    joined,
    read_source,
    series_of,
)
from sktime_scalecp._command.settings import apply_settings
from sktime_scalecp._command.state import Log, Report, as_numbers, state_of
from sktime_scalecp._command.terminal import escaped, say
from sktime_scalecp._common.notes import Note, for_the_command, quietly
from sktime_scalecp._common.numbers import counted
from sktime_scalecp.monitor.clock import LateLabelError
from sktime_scalecp.monitor.detector import ScaleMonitor
from sktime_scalecp.results import alarms as _alarms
from sktime_scalecp.results import report as _report
from sktime_scalecp.results.text import as_text, label_text

_OF_TESTS = "test", "at", "alpha", "bandwidth", "within", "curve"


def watch(options: Namespace, command: str) -> int:
    """Report the alarms, or with a state only the new ones; 1 if there are any."""
    for name in _OF_TESTS:
        if getattr(options, name):
            raise ValueError(f"--monitor does not go with --{name}")
    if len(options.files) > 1:
        raise ValueError("--monitor watches one FILE; run it once for each")
    apply_settings([monitor := ScaleMonitor()], options)
    sources = [read_source(options.files[0], options, windowed=True)]
    if os.path.isfile(options.monitor):
        sources.append(read_source(options.monitor, options, windowed=False))
    reference, stream = _reference_and_stream(sources, options)
    with quietly():  # its warnings are in its summary
        _replay(monitor, reference, stream)
    alarms = [_alarms.Alarm(*row) for row in monitor.alarms_.itertuples(index=False)]

    if options.report:
        title = f"Did the spread in {sources[0].name} change?"
        sections, readings = [_report.watched(monitor)], map(reading_part, sources)
        _report.write(options.report, title, sections, None, readings, command)
    if options.plot:
        column = alarms[-1].column if alarms else None
        save_figure(monitor.plot(column=column), options.plot)
    if not options.state:
        _print(monitor, alarms, sources, options)
        return int(bool(alarms))
    reports = _reports(alarms, stream)
    labelled = [(a.label, report) for a, report in zip(alarms, reports, strict=True)]
    # The state is stored last, so that a run that fails loses no alarm.
    with state_of(options.state, _log(sources, options), labelled) as state:
        alarms = list(compress(alarms, state.take_alarms(reports)))
        doubts = _doubts(monitor, sources)
        news = compress(doubts, state.take_warnings(list(map(_kind, doubts))))
        _print_news(monitor, alarms, list(news), sources, options)
    return int(bool(alarms))


def _replay(monitor: ScaleMonitor, reference: Any, stream: Any) -> None:
    """A repeated stamp, of which the reader warns, must not stop the watch for good."""
    monitor.fit(reference)
    try:
        monitor.update(stream)
    except LateLabelError:
        before = reference.index[-1:].append(stream.index[:-1])
        monitor.update(stream[stream.index != before])


def _log(sources: list[Source], options: Namespace) -> Log:
    [file] = options.files
    return Log(
        None if file == "-" else os.path.abspath(file),
        os.path.abspath(options.monitor) if sources[1:] else None,
        {name: x for table in sources[0].as_read for name, x in table.items()},
    )


def _reports(alarms: list[Any], stream: Any) -> list[Report]:
    """Return each alarm as the state knows it."""
    frame, found = pd.DataFrame(stream), []
    times = cache(lambda name: np.sort(as_numbers(frame[name].dropna().index)))
    for alarm in alarms:
        name = frame.columns[0] if alarm.column is None else alarm.column
        began, raised = as_numbers(pd.Index([alarm.change_label, alarm.label]))
        until = times(name)[max(times(name).searchsorted(raised) - 1, 0)]
        span = sorted(map(float, (began, until)))  # local times run back in autumn
        found.append(Report(str(name), bool(alarm.scale_ratio > 1), *span))
    return found


def _doubts(monitor: ScaleMonitor, sources: list[Source]) -> list[Note]:
    """Return the faults of the files, and the columns that nobody watches."""
    unwatched = [n for n in monitor.to_dict()["notes"] if "is not watched" in n]
    return [note for one in sources for note in one.doubts] + unwatched


def _kind(note: Any) -> str:
    """Name a warning without its counts, which grow with the log."""
    if not isinstance(note, Note):
        return note.partition(": ")[0]
    inner = note.arguments.get("note", note)
    return f"{inner.kind} {note.arguments.get('column', '')}".strip()


def _reference_and_stream(sources: list[Source], options: Namespace) -> list[Any]:
    log, *healthy = (
        joined(list(series_of([one]).values()), options.transform) for one in sources
    )
    if healthy:
        if lacking := [name for name in log if name not in healthy[0]]:
            raise ValueError(f"the reference has no column {lacking[0]!r}")
        for name in sorted({*series_of(sources[1:])} - {*series_of(sources[:1])}):
            sources[0].reading.warn("not in the log", column=name)
        parts = healthy[0][log.columns], log
    else:
        if options.monitor.isdecimal():
            rows = _rows_or_year(log, options)
        elif options.monitor[:1].isdecimal():
            rows = len(between(log, None, options.monitor, "--monitor"))
        else:
            raise ValueError(
                "--monitor takes a number of rows, a date or a file, and there is no "
                f"file {options.monitor!r}"
            )
        if rows > len(log):
            raise ValueError(f"--monitor wants {rows:,} rows, of only {len(log):,}")
        parts = log.iloc[:rows], log.iloc[rows:]
    return [part.squeeze(axis="columns") for part in parts]


def _rows_or_year(log: pd.DataFrame, options: Namespace) -> int:
    """Return the length of the reference, for a number that may also be a year."""
    times, number = log.index, int(options.monitor)
    years = times.year if times.dtype.kind == "M" else times
    dated = years.dtype.kind in "iuf" and years.min() >= 1000 and years.max() <= 2200
    if not (dated and years.min() <= number < years.max() + 1):
        return number
    rows = int(np.sum(years < number + 1))
    if number > len(log) and not options.state:  # under cron, the rows are yet to come
        return rows
    end = f"{number}-12-31" if times.dtype.kind == "M" else f"{number}.9"
    other = f"{number + 1:,} rows or more"
    if number <= len(log):
        other = f"--monitor {label_text(times[number - 1])} for {number:,} rows"
    raise ValueError(
        f"--monitor {number} may be a year or a number of rows; write --monitor {end} "
        f"for the year, or {other}"
    )


def _print(
    monitor: ScaleMonitor, alarms: list[Any], sources: list[Source], options: Namespace
) -> bool:
    if not options.json:
        lines = *how_they_were_read(sources), "", worded(monitor.summary())
        return say(escaped("\n".join(lines)))
    record = monitor.to_dict() | {"alarms": [one.to_dict() for one in alarms]}
    doubts = [for_the_command(note) for one in sources for note in one.doubts]
    record["notes"] = doubts + record["notes"]
    return say(json.dumps([record], indent=2, allow_nan=False))


def _print_news(
    monitor: ScaleMonitor,
    alarms: list[Any],
    doubts: list[Note],
    sources: list[Source],
    options: Namespace,
) -> None:
    """Print only what is new, since cron mails whatever is printed."""
    heard = True
    if options.json:
        heard = _print(monitor, alarms, sources, options)
    else:
        for line in as_warnings(doubts):
            print(escaped(line), file=sys.stderr)
        if alarms:
            headline = f"{sources[0].name}: {counted(len(alarms), 'new alarm')}"
            rows = [("Alarm", _alarms.in_words(alarm)) for alarm in alarms]
            heard = say(escaped(as_text(headline, rows)))
    if alarms and not heard:
        raise OSError("nobody reads the output, so its alarms stay new")
