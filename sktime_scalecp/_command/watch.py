"""The command's replay of a file through the monitor."""

import json
import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from sktime_scalecp._command.notes import (
    how_they_were_read,
    reading_part,
    warnings_on,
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
from sktime_scalecp._command.terminal import escaped, say
from sktime_scalecp._common.notes import for_the_command, quietly
from sktime_scalecp._common.numbers import counted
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
        monitor.fit(reference).update(stream)
    alarms = [_alarms.Alarm(*row) for row in monitor.alarms_.itertuples(index=False)]
    times = (stream if len(stream) else reference).index
    if options.state and (seen := _last_seen(Path(options.state), times)) is not None:
        alarms = [alarm for alarm in alarms if alarm.label > seen]

    if options.report:
        title = f"Did the spread in {sources[0].name} change?"
        sections, readings = [_report.watched(monitor)], map(reading_part, sources)
        _report.write(options.report, title, sections, None, readings, command)
    if options.plot:
        column = alarms[-1].column if alarms else None
        save_figure(monitor.plot(column=column), options.plot)
    _print(monitor, alarms, sources, options)
    if options.state:  # last, so that a run that fails loses no alarm
        _remember(Path(options.state), times.max())
    return int(bool(alarms))


def _reference_and_stream(sources: list[Source], options: Namespace) -> list[Any]:
    log, *healthy = (
        joined(list(series_of([one]).values()), options.transform) for one in sources
    )
    if healthy:
        if lacking := [name for name in log if name not in healthy[0]]:
            raise ValueError(f"the reference has no column {lacking[0]!r}")
        parts = healthy[0][log.columns], log
    else:
        if options.monitor.isdecimal():
            rows = int(options.monitor)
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


def _print(
    monitor: ScaleMonitor, alarms: list[Any], sources: list[Source], options: Namespace
) -> None:
    if options.json:
        record = monitor.to_dict() | {"alarms": [one.to_dict() for one in alarms]}
        doubts = [for_the_command(note) for one in sources for note in one.doubts]
        record["notes"] = doubts + record["notes"]
        say(json.dumps([record], indent=2, allow_nan=False))
    elif options.state:  # cron mails whatever is printed
        for line in (line for one in sources for line in warnings_on(one)):
            print(escaped(line), file=sys.stderr)
        if alarms:
            headline = f"{sources[0].name}: {counted(len(alarms), 'new alarm')}"
            rows = [("Alarm", _alarms.in_words(alarm)) for alarm in alarms]
            say(escaped(as_text(headline, rows)))
    else:
        lines = *how_they_were_read(sources), "", worded(monitor.summary())
        say(escaped("\n".join(lines)))


def _last_seen(path: Path, times: pd.Index) -> Any:
    """Return the time at which the last run ended, or None before the first."""
    if not (path.exists() and (text := path.read_text("utf-8"))):
        return None
    try:
        seen = pd.Index([json.loads(text)["last_time"]]).astype(times.dtype)[0]
    except (ValueError, TypeError):
        raise ValueError(f"{path} holds no time like the file's; remove it") from None
    if times.max() < seen:
        raise ValueError(
            f"the file ends before {label_text(seen)}, where the last run ended, so no "
            f"alarm would count as new; if the log has started anew, remove {path}"
        )
    return seen


def _remember(path: Path, time: Any) -> None:
    """Replace the state in one step, so that no run sees half of it."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(json.dumps({"last_time": str(time)}) + "\n", "utf-8")
    draft.replace(path)
