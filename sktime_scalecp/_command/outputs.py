"""Writing files without harm to the user's data."""

import contextlib
import io
import os
import re
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from sktime_scalecp._command.terminal import one_line
from sktime_scalecp._common.writing import write_whole
from sktime_scalecp.plotting._canvas import pyplot

_MAKER = "sktime-scalecp"
_METADATA = {"png": "Software", "svg": "Creator", "pdf": "Creator"}
# How the file begins that each option writes. A picture also names its maker.
_OWN = {
    "report": rb"\s*<!DOCTYPE html>\s*<html lang=\"en\">[^{]*"
    rb"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\s*<title>",
    "curve": rb".*,series,scale,low,high\r?\n",
    "state": rb'\{"(scalecp_state|last_time)": ',
    "plot": rb"(?s)\x89PNG.{,99}Software\0sktime-scalecp"
    rb"|<\?xml[^>]*>\s*<!DOCTYPE svg.{,999}<dc:title>sktime-scalecp<"
    rb"|%PDF-1.4\n%\xac\xdc \xab\xba\n",
}


def check_outputs(options: Namespace) -> None:
    """Refuse at once what would fail after the work, or overwrite another's file."""
    inputs = []
    for file in filter(None, [*options.files, options.monitor]):
        with contextlib.suppress(OSError, ValueError):  # the reader will say so
            inputs.append(os.stat(sys.stdin.fileno() if file == "-" else file))
    paths = {key: Path(p) for key in _OWN if (p := getattr(options, key))}
    files = [one for one in paths.values() if one.is_file() or not one.exists()]
    if len(set(map(os.path.realpath, files))) < len(files):
        raise ValueError("two outputs have the same path; give each its own")
    for option, path in paths.items():
        if not (folder := Path(os.path.realpath(path)).parent).is_dir():
            raise ValueError(f"cannot write {path}: there is no folder {folder}")
        if path.is_dir() or (option == "state" and path not in files):
            raise ValueError(f"--{option} needs a file, which {path} is not")
        if not path.is_file():
            continue
        if any(os.path.samestat(path.stat(), one) for one in inputs):
            raise ValueError(f"{path} is the file to test; write to another")
        if not _is_our_own(path, option):
            raise ValueError(
                f"--{option} would replace {path}, which it did not write; remove that "
                "file, or write to another"
            )
    if options.report or options.plot:
        pyplot().switch_backend("agg")
    if options.plot:
        from matplotlib.backend_bases import FigureCanvasBase

        if _format(options.plot) not in FigureCanvasBase.get_supported_filetypes():
            raise ValueError(
                f"--plot must end in .png, .svg or .pdf; got {options.plot}"
            )


def _is_our_own(path: Path, option: str) -> bool:
    with path.open("rb") as file:
        if (start := file.read(4096)) and not re.match(_OWN[option], start):
            return False
        # Matplotlib begins all its PDFs alike, and names the maker near the end.
        is_pdf = start.startswith(b"%PDF")
        return not is_pdf or f"/Creator ({_MAKER})".encode() in start + file.read()


def _format(path: str) -> str:
    return Path(path).suffix.lower()[1:]


def save_figure(figure: Any, path: str) -> None:
    kind, picture = _format(path), io.BytesIO()
    signed = {"metadata": {_METADATA[kind]: _MAKER}} if kind in _METADATA else {}
    try:
        figure.savefig(picture, format=kind, dpi=130, **signed)
    except RuntimeError as error:  # the format needs a program, as .pgf needs LaTeX
        raise ValueError(f"cannot write {path}: {error}") from None
    finally:
        pyplot().close(figure)
    write_whole(path, picture.getvalue())


def write_curves(curves: dict[str, pd.DataFrame], path: str) -> None:
    table = pd.concat(
        curve.assign(series=_inert(name))[["series", "scale", "low", "high"]]
        for name, curve in curves.items()
    )
    if table.index.dtype.kind == "O":
        table.index = table.index.map(_inert)
    text = table.to_csv(index_label=_inert(one_line(table.index.name or "time")))
    write_whole(path, text.encode())


def _inert(cell: Any) -> Any:
    """Keep a spreadsheet from running a text as a formula."""
    runs = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if runs else cell
