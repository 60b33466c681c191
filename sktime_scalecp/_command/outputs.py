"""Writing files without harm to the user's data."""

import contextlib
import os
import re
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from sktime_scalecp._command.terminal import one_line
from sktime_scalecp.plotting._canvas import pyplot

# How a file begins that an option may replace. A picture is known by its suffix.
_KINDS = {
    "report": ("an HTML page", rb"(?i)\s*<(!doctype )?html"),
    "curve": ("a scale curve", rb".*,series,scale,low,high\r?\n"),
    "state": ("a monitor's state", rb'\{"last_time": '),
    "plot": ("a picture", rb""),
}


def check_outputs(options: Namespace) -> None:
    """Refuse at once what would fail after the work, or overwrite the data."""
    inputs = []
    for file in filter(None, [*options.files, options.monitor]):
        with contextlib.suppress(OSError, ValueError):  # the reader will say so
            inputs.append(os.stat(sys.stdin.fileno() if file == "-" else file))
    paths = {key: Path(p) for key in _KINDS if (p := getattr(options, key))}
    if len({path.resolve() for path in paths.values()}) < len(paths):
        raise ValueError("two outputs have the same path; give each its own")
    for option, path in paths.items():
        if not path.parent.is_dir():
            raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
        if not path.is_file():
            continue
        if any(os.path.samestat(path.stat(), one) for one in inputs):
            raise ValueError(f"{path} is the file to test; write to another")
        kind, beginning = _KINDS[option]
        with path.open("rb") as file:
            if (start := file.read(4096)) and not re.match(beginning, start):
                raise ValueError(
                    f"--{option} would replace {path}, which is not {kind}"
                )
    if options.report or options.plot:
        pyplot().switch_backend("agg")
    if options.plot:
        from matplotlib.backend_bases import FigureCanvasBase

        if (
            paths["plot"].suffix.lower()[1:]
            not in FigureCanvasBase.get_supported_filetypes()
        ):
            raise ValueError(
                f"--plot must end in .png, .svg or .pdf; got {options.plot}"
            )


def save_figure(figure: Any, path: str) -> None:
    try:
        figure.savefig(path, dpi=130)
    except RuntimeError as error:  # the format needs a program, as .pgf needs LaTeX
        raise ValueError(f"cannot write {path}: {error}") from None
    finally:
        pyplot().close(figure)


def write_curves(curves: dict[str, pd.DataFrame], path: str) -> None:
    table = pd.concat(
        curve.assign(series=_inert(name))[["series", "scale", "low", "high"]]
        for name, curve in curves.items()
    )
    if table.index.dtype.kind == "O":
        table.index = table.index.map(_inert)
    table.to_csv(path, index_label=_inert(one_line(table.index.name or "time")))


def _inert(cell: Any) -> Any:
    """Keep a spreadsheet from running a text as a formula."""
    runs = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if runs else cell
