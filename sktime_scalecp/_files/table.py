"""``read_table``: the steps from a file to its series."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note, warn_of
from sktime_scalecp._common.numbers import counted
from sktime_scalecp._files.batches import batch_names
from sktime_scalecp._files.delimited import rank_of, read_text
from sktime_scalecp._files.notes import Notes, listed, quote
from sktime_scalecp._files.numbers import Numbers, measurements, numeric_columns
from sktime_scalecp._files.parquet import read_parquet
from sktime_scalecp._files.request import JUDGED, Raw, Request, as_list
from sktime_scalecp._files.rows import arranged
from sktime_scalecp._files.source import opened
from sktime_scalecp._files.tidying import tidied
from sktime_scalecp._files.time_index import TimeIndex, time_index
from sktime_scalecp._files.workbooks import read_workbook
from sktime_scalecp._input.codes import without_codes
from sktime_scalecp._input.columns import counts_steadily
from sktime_scalecp.results.text import span_text

_READERS = {
    "text": read_text,
    "parquet": read_parquet,
    "workbook": read_workbook,
    "zip": read_workbook,  # any other archive has been unpacked
}
_PROBE = 200  # rows that tell whether a column counts


def read_table(
    path: Any,
    *,
    time: Any = None,
    values: Any = None,
    by: Any = None,
    missing: Any = None,
    date_format: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a file's series as people save them, and say what was read.

    The separator, the decimal mark, the encoding, the header and the columns that tell
    time are found from the file itself. Titles, comments, units and footers are
    skipped. Where two readings are plausible, an error names both, and the option that
    decides.

    Parameters
    ----------
    path : str, path or open file
        Delimited text, which may be packed by gzip, bzip2, xz, zip or tar. With the
        ``[files]`` extra, also Excel, OpenDocument and Parquet.
    time : str or list of str, optional
        The columns that tell time, such as ``["Date", "Time"]``. An empty list keeps
        the rows as they come. Here and below, a column may also be given by its
        number, counted from 1.
    values : str or list of str, optional
        The columns to keep. By default, all other columns of numbers that vary.
    by : str or list of str, optional
        The column that names the series of a long table. Each series gets a column.
    missing : number, str or list of them, optional
        Codes for a missing value, such as ``-200``. The usual marks and codes, such as
        ``NA``, ``--`` and ``-9999``, need not be given.
    date_format : str, optional
        The dates' layout in the codes of ``strptime``, such as ``"%d/%m/%Y"``.
    decimal : {".", ","}, optional
        The decimal mark.
    separator : str, optional
        One character. A space stands for any run of spaces and tabs.
    encoding : str, optional
        That of a text which is not UTF-8, UTF-16 or cp1252, such as ``"cp1250"``.
    sheet : str, optional
        The name of a workbook's sheet, if several hold a table.

    Returns
    -------
    DataFrame
        Float columns in time order, on the time index. ``attrs["notes"]`` lists what
        was decided.

    Raises
    ------
    ValueError
        If the file holds no table, has two readings, or is past a limit: 2 GiB, packed
        or unpacked, and 4 MiB for a line.
    OSError
        If the file cannot be opened.
    ImportError
        If its format needs the ``[files]`` extra.

    Warns
    -----
    ScaleChangeWarning
        If text or a code stood among the numbers, or rows were left out or sorted.

    Examples
    --------
    >>> import io
    >>> from sktime_scalecp import read_table
    >>> text = "Datum;Pegel\\n14.03.2021;1,5\\n13.03.2021;-\\n12.03.2021;2,25\\n"
    >>> table = read_table(io.StringIO(text))
    >>> table["Pegel"].tolist()
    [2.25, nan, 1.5]
    >>> table.attrs["notes"][0]
    "read 3 rows of 'Pegel', from 2021-03-12 to 2021-03-14"
    """
    request = Request(
        time, values, by, missing, date_format, decimal, separator, encoding, sheet
    )
    [table], notes = read_series(path, request, wide=True)
    warn_of(note for note in notes if note.doubt)
    table.attrs["notes"] = list(map(str, notes))
    return table


def read_series(
    path: Any, request: Request, wide: bool = False, batches: bool = False
) -> tuple[list[pd.DataFrame], Notes]:
    """Return a file's series, and the notes on it.

    Unless ``wide``, the series of a long table may each have a table of their own. In
    ``batches``, rows are meant to share a time, so that is no sign of a long table.
    """
    raw, empty = _raw_table(path, request, notes := Notes())
    choice = raw.choice
    numbers = numeric_columns(raw.cells, raw.spelling, choice.values)
    when = _labels(raw, numbers, request, notes, batches)
    labels = {*when.used, *when.restating, *choice.by}
    others = [name for name in raw.cells if name not in labels]
    values = _values(raw, others, numbers, as_list(request.missing), notes)
    tables, by = arranged(
        values, raw.cells, when, choice.by, others, numbers, notes, wide, batches
    )
    # A code lies far from the other values of its own series.
    for j, (table, codes) in enumerate(map(without_codes, tables)):
        tables[j] = table
        for code in codes:
            notes.warn(code.kind, **code.arguments)
    if not choice.values:
        notes.left_out("as labels", when.restating)
        notes.left_out(
            "as text", (n for n in others if n not in numbers and n not in by)
        )
        notes.left_out(
            "as empty", (name for name in empty if name not in choice.unnamed)
        )
        tables = _series_alone(tables, notes)
    what = Note(
        "read",
        rows=counted(sum(map(len, tables)), "row"),
        columns=listed((name for table in tables for name in table), 12),
        span="" if tables[1:] else span_text(tables[0]),
    )
    return tables, Notes([what, *notes])


def _raw_table(path: Any, request: Request, notes: Notes) -> tuple[Raw, list[str]]:
    """Return the file's cells, with a row for each time, and its empty columns."""
    with opened(path, notes, rank_of) as (kind, contents):
        if kind not in _READERS:
            raise ValueError(Note("no table", format=kind))
        if request.sheet is not None and _READERS[kind] is not read_workbook:
            raise ValueError(Note("no workbook"))
        raw = _READERS[kind](contents, request, notes)
    cells, named = tidied(raw.cells, raw.choice, notes), raw.choice.named
    empty = [name for name in cells.columns[cells.count() == 0] if name not in named]
    return Raw(cells.drop(columns=empty), *raw[1:]), empty


def _labels(
    raw: Raw, numbers: dict[str, Numbers], request: Request, notes: Notes, batches: bool
) -> TimeIndex:
    """Return the rows' times, or the names of ``batches`` that have none."""
    names = batch_names(raw, numbers) if batches else None
    values = {name: one.values for name, one in numbers.items()}
    try:
        when = time_index(raw, values, request, notes)
    except ValueError:
        if names is None or not raw.choice.time:
            raise
        when = TimeIndex(None, [])
    # The numbers of lots need be in no order.
    is_time = when.labels is not None and (
        when.labels.dtype.kind in "mM" or when.labels.is_monotonic_increasing
    )
    return when if is_time or names is None else TimeIndex(names, [names.name])


def _values(
    raw: Raw,
    others: list[str],
    numbers: dict[str, Numbers],
    missing: list[Any],
    notes: Notes,
) -> pd.DataFrame:
    """Return the columns that the user named, or else all those of numbers."""
    kept = raw.choice.values or [name for name in others if name in numbers]
    if not kept:
        all_of = listed(raw.cells, 30)
        raise ValueError(f"the file has no column of numbers to test; it has {all_of}")
    faults = {name: fault for name in kept if (fault := numbers[name].fault)}
    for fault in faults.values():
        if raw.choice.values or len(faults) == len(kept):
            raise ValueError(fault)
        notes.warn("faulty column", fault=fault)
    if any(numbers[name].decimal == "," for name in kept):
        notes.add("decimal comma")
    codes = [*missing, *raw.codes]
    names = [name for name in kept if name not in faults]
    values = np.array([measurements(numbers[name], codes, notes) for name in names])
    return pd.DataFrame(values.T, columns=names, copy=False)


def _varies(values: np.ndarray) -> np.ndarray:
    return np.fmin.reduce(values, initial=np.inf) < np.fmax.reduce(
        values, initial=-np.inf
    )


def _series_alone(tables: list[pd.DataFrame], notes: Notes) -> list[pd.DataFrame]:
    """Leave out constant columns, such as a gauge's number, and doubt counters."""
    flat = [n for table in tables for n in table.columns[~_varies(table.to_numpy())]]
    if 0 < len(flat) < sum(table.shape[1] for table in tables):
        notes.left_out("as constant or all missing", flat)
        tables = [one.drop(columns=one.columns.intersection(flat)) for one in tables]
        tables = [table for table in tables if table.shape[1]]
    for name, column in tables[0].iloc[:_PROBE, :JUDGED].items():
        if tables[0].shape[1] > 1 and counts_steadily(column):
            notes.warn("counter kept", column=quote(name))
    return tables
