"""From the command's options to the series, the detector and their answers."""

import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp import detectors
from sktime_scalecp._command import shipped
from sktime_scalecp._command.answers import Answers
from sktime_scalecp._common.notes import for_the_command, message_of
from sktime_scalecp._common.warnings import ScaleChangeWarning
from sktime_scalecp._files.table import read_series
from sktime_scalecp._scan import corrected_table, try_each
from sktime_scalecp.detectors._base import checked
from sktime_scalecp.plotting._canvas import pyplot
from sktime_scalecp.results._rows import scan_row
from sktime_scalecp.results._text import label_text

_ONE_CHANGE: dict[str, Any] = {
    "robust": detectors.RobustScaleDetector,
    "variance": detectors.VarianceDetector,
    "mean-deviation": detectors.MeanDeviationDetector,
    "gini": detectors.GiniDetector,
    "mad": detectors.MADDetector,
    "qn": detectors.QnDetector,
    "qalpha": detectors.QAlphaDetector,
}
_TRANSFORMS = {"log": "logarithms", "diff": "differences", "returns": "log returns"}


def run(options: Namespace, command: str) -> None:
    """Test what the options name, and print or write the answers."""
    given = [value for name, value in vars(options).items() if name != "file"]
    has_options = any(value is not None and value is not False for value in given)
    if options.file is None and has_options:
        raise ValueError("name a FILE to test, or - for standard input")
    if options.file in (None, *shipped.SERIES) and not has_options:
        shipped.print_every_test(options.file or "nile")
        return
    detector = _detector(options)
    _check_outputs(options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ScaleChangeWarning)
        tables, notes = _tables(options)
    doubts = [message_of(w.message) for w in caught if w.category is ScaleChangeWarning]
    series = {name: column for table in tables for name, column in table.items()}
    at, names = _label(options.at, tables[0].index), pd.Index(list(series))
    test = partial(_tested, detector, options.transform, at)
    outcomes = try_each(test, list(series.values()), None, progress=len(names) > 1)
    if all(isinstance(one, str) for one in outcomes):
        raise ValueError(f"column {names[0]!r}: {for_the_command(outcomes[0])}")
    rows = [one if isinstance(one, str) else scan_row(one) for one in outcomes]
    answers = Answers(
        source="standard input" if options.file == "-" else Path(options.file).name,
        reading=list(map(for_the_command, notes)),
        doubts=list(map(for_the_command, doubts)),
        results=dict(zip(names, outcomes, strict=True)),
        corrected=corrected_table(names, rows, "holm"),
    )
    print(answers.as_json() if options.json else answers.as_text(), flush=True)
    if options.report:
        answers.write_report(options.report, command)
    if options.plot:
        answers.write_plot(options.plot)


def _detector(options: Namespace) -> Any:
    name = options.test or ("segmenter" if options.at is None else "robust")
    settings = {} if options.level is None else {"level": options.level}
    if options.alpha is not None:
        if name != "qalpha":
            raise ValueError(
                "--alpha is the quantile of --test qalpha; the significance level is "
                "--level"
            )
        settings["alpha"] = options.alpha
    if name != "segmenter":
        return checked(_ONE_CHANGE[name](bandwidth=options.bandwidth, **settings))
    if options.at is not None:
        raise ValueError("--at needs a test for one change, such as --test robust")
    if options.bandwidth is not None:
        settings["detector"] = _ONE_CHANGE["robust"](bandwidth=options.bandwidth)
    return checked(detectors.ScaleSegmenter(**settings))


def _check_outputs(options: Namespace) -> None:
    """Refuse at once what would fail after the work, or overwrite the data."""
    for path in map(Path, filter(None, (options.report, options.plot))):
        pyplot().switch_backend("agg")
        if not path.parent.is_dir():
            raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
        if (
            path.exists()
            and Path(options.file).exists()
            and path.samefile(options.file)
        ):
            raise ValueError(f"{path} is the file to test; write to another")
    if options.plot:
        from matplotlib.backend_bases import FigureCanvasBase

        if (
            Path(options.plot).suffix.lower()[1:]
            not in FigureCanvasBase.get_supported_filetypes()
        ):
            raise ValueError(
                f"--plot must end in .png, .svg or .pdf; got {options.plot}"
            )


def _tables(options: Namespace) -> tuple[list[pd.DataFrame], Sequence[str]]:
    if options.file in shipped.SERIES:
        return [table := shipped.as_table(options.file)], table.attrs["notes"]
    source = sys.stdin.buffer if options.file == "-" else options.file
    layout = options.separator, options.decimal, options.encoding, options.sheet
    time = [] if options.time == ["none"] else options.time
    given = time, options.value, options.by
    return read_series(source, layout, given, options.missing, options.date_format)


def _label(text: str | None, index: pd.Index) -> Any:
    """Return the date of ``--at`` as a label of the index's kind."""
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
    raise ValueError(f"--at must be written like {example}; got {text!r}")


def _tested(detector: Any, transform: str | None, at: Any, series: pd.Series) -> Any:
    if transform:
        series = _transformed(series, transform)
    return detector.test(series, at=at)


def _transformed(series: pd.Series, transform: str) -> pd.Series:
    """A difference is taken from the last value that is present, as over a holiday."""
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
    name = f"{series.name} ({_TRANSFORMS[transform]})"
    series = pd.Series(values, series.index, name=name)
    return series if transform == "log" else (series - series.ffill().shift()).iloc[1:]
