"""From the command's options to the answers of its tests."""

import sys
from argparse import Namespace
from functools import partial
from typing import Any

import pandas as pd

from sktime_scalecp._command import shipped
from sktime_scalecp._command.answers import Answers
from sktime_scalecp._command.outputs import check_outputs
from sktime_scalecp._command.series import (
    joined,
    label,
    read_sources,
    series_of,
    transformed,
)
from sktime_scalecp._command.settings import detectors_of
from sktime_scalecp._command.terminal import escaped, say
from sktime_scalecp._command.watch import watch
from sktime_scalecp._common.notes import Note
from sktime_scalecp._scan import corrected_table, try_each
from sktime_scalecp.results.rows import scan_row


def run(options: Namespace, command: str) -> int:
    """Test what the options name, write and print the answers, and give the status."""
    given = [value for name, value in vars(options).items() if name != "files"]
    has_options = any(value is not None and value is not False for value in given)
    if not options.files and has_options:
        raise ValueError("name a FILE to test, or - for standard input")
    [file, *others] = options.files or ["nile"]
    if file in shipped.SERIES and not (has_options or others):
        say(shipped.every_test(file))
        return 0
    check_outputs(options)
    if options.monitor is not None:
        return watch(options, command)
    if options.state:
        raise ValueError("--state needs --monitor")
    detectors = detectors_of(options)
    if options.curve and not {"segmenter", "robust"} & set(detectors):
        raise ValueError("--curve needs --test segmenter or --test robust")
    answers = _answers(options, detectors)
    # The files come first, since nobody may read what is printed.
    if options.report:
        answers.write_report(options.report, command)
    if options.plot:
        answers.write_plot(options.plot)
    if options.curve:
        answers.write_curve(options.curve)
    say(answers.as_json() if options.json else escaped(answers.as_text()))
    return 0


def _answers(options: Namespace, detectors: dict[str, Any]) -> Answers:
    sources = read_sources(options)
    series = series_of(sources)
    works = {test: partial(_tested, one, options) for test, one in detectors.items()}
    joint, columns = works.pop("joint", None), list(series.values())
    bar = len(series) > 1 and sys.stderr.isatty()
    found = try_each(list(works.values()), columns, None, bar)
    by_test = dict(zip(works, found, strict=True))
    if joint:
        [by_test["joint"]] = try_each([joint], [columns], None, False)
    results: dict[Any, Any] = {}
    tables = []
    for test in detectors:
        outcomes = by_test[test]
        cases = ["all columns"] if test == "joint" else list(series)
        keys = pd.MultiIndex.from_product([cases, [test]])
        rows = [one if isinstance(one, str) else scan_row(one) for one in outcomes]
        tables.append(corrected_table(keys, rows, "holm"))
        results |= dict(zip(keys, outcomes, strict=True))
    if all(isinstance(one, str) for one in results.values()):
        (name, test), fault = next(iter(results.items()))
        place = "--test joint" if test == "joint" else f"column {name!r}"
        raise ValueError(Note("in", place=place, fault=fault))
    return Answers(sources, results, pd.concat(tables), options.transform)


def _tested(detector: Any, options: Namespace, data: Any) -> Any:
    if isinstance(data, list):
        return detector.test(joined(data, options.transform))
    at = label("--at", options.at, data.index)
    return detector.test(transformed(data, options.transform), at=at)
