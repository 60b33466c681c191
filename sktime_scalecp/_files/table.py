"""``read_table``: the steps from a file to its series."""

import difflib
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.numbers import counted
from sktime_scalecp._files import rows
from sktime_scalecp._files.decoding import as_utf8
from sktime_scalecp._files.delimited import Raw, read_delimited
from sktime_scalecp._files.notes import Notes, listed, printable, quote
from sktime_scalecp._files.numbers import Numbers, Spelling, measurements, read_numbers
from sktime_scalecp._files.source import format_of, read_bytes
from sktime_scalecp._files.spreadsheets import read_parquet, read_workbook
from sktime_scalecp._files.time_index import TimeColumns, found_time, named_time
from sktime_scalecp._input.columns import counts_steadily
from sktime_scalecp._input.text_dates import could_be_a_date
from sktime_scalecp.results.text import span_text

_PROBE = 200  # cells that tell whether a column may hold numbers, or counts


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
        Delimited text, which may be packed by gzip, bzip2, xz or zip. With the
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
        Codes for a missing value, such as ``-9999``. The usual marks, such as ``NA``,
        ``.`` and ``--``, need not be given.
    date_format : str, optional
        The dates' layout in the codes of ``strptime``, such as ``"%d/%m/%Y"``.
    decimal : {".", ","}, optional
        The decimal mark.
    separator : str, optional
        One character. A space stands for any run of spaces and tabs.
    encoding : str, optional
        That of a text, such as ``"cp1250"``.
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
        If text stood among the numbers, or rows were left out or sorted.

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
    [table], notes = read_series(
        path,
        time,
        values,
        by,
        missing,
        date_format,
        wide=True,
        decimal=decimal,
        separator=separator,
        encoding=encoding,
        sheet=sheet,
    )
    table.attrs["notes"] = list(map(str, notes))
    return table


def read_series(
    path: Any,
    time: Any = None,
    values: Any = None,
    by: Any = None,
    missing: Any = None,
    date_format: str | None = None,
    wide: bool = False,
    batches: bool = False,
    **layout: str | None,
) -> tuple[list[pd.DataFrame], Notes]:
    """Return a file's series, and the notes on it. The arguments are ``read_table``'s.

    Unless ``wide``, the series of a long table may each have a table of their own. In
    ``batches``, rows are meant to share a time, so that is no sign of a long table.
    """
    fields = re.findall("%([^%])", str(date_format).replace("%%", ""))
    if len(set(fields)) < len(fields):
        raise ValueError(Note("repeated field", format=date_format))
    notes = Notes()
    raw, spelling, declared = _raw_table(path, notes, **layout)
    raw, unnamed = _with_unique_names(raw)
    timing, values, by = (
        _chosen(raw.columns, *one)
        for one in (("time", time), ("values", values), ("by", by))
    )
    named = [*timing, *values, *by]
    if twice := [name for name in named if named.count(name) > 1]:
        raise ValueError(f"column {quote(twice[0])} was named more than once")
    empty = [name for name in raw if name not in named and not raw[name].count()]
    raw = raw.drop(columns=empty)
    numbers = _numeric_columns(raw, spelling, values)
    columns = TimeColumns(
        raw, {name: one.values for name, one in numbers.items()}, unnamed
    )
    if timing:
        when = named_time(columns, timing, date_format)
    else:
        free = [name for name in raw if name not in named and time is None]
        when = found_time(columns, free, date_format, notes)

    labels = {*when.used, *when.restating, *by}
    others = [name for name in raw if name not in labels]
    kept = values or [name for name in others if name in numbers]
    if not kept:
        names = listed(raw, 30)
        raise ValueError(f"the file has no column of numbers to test; it has {names}")
    faults = {name: fault for name in kept if (fault := numbers[name].fault)}
    for fault in faults.values():
        if values or len(faults) == len(kept):
            raise ValueError(fault)
        notes.warn("faulty column", fault=fault)
    if any(numbers[name].decimal == "," for name in kept):
        notes.add("decimal comma")
    codes = [*_as_list(missing), *declared]
    table = pd.DataFrame(
        {n: measurements(numbers[n], codes, notes) for n in kept if n not in faults},
        copy=False,
    )
    tables, by = rows.arranged(
        table, raw, when, by, [] if batches else others, numbers, notes, wide, batches
    )

    if not values:
        _left_out(notes, "as labels", when.restating)
        _left_out(notes, "as text", (n for n in others if n not in (*numbers, *by)))
        _left_out(notes, "as empty", (name for name in empty if name not in unnamed))
        tables = _varying(tables, notes)
        for name, column in tables[0].iloc[:_PROBE].items():
            if tables[0].shape[1] > 1 and counts_steadily(column):
                notes.warn("counter kept", column=quote(name))
    what = Note(
        "read",
        rows=counted(sum(map(len, tables)), "row"),
        columns=listed((name for table in tables for name in table), 12),
        span="" if tables[1:] else span_text(tables[0]),
    )
    return tables, Notes([what, *notes])


def _raw_table(
    path: Any,
    notes: Notes,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Raw:
    if decimal not in (None, ".", ","):
        raise ValueError(Note("unknown decimal mark", given=decimal))
    separator = "\t" if separator in ("\\t", "tab") else separator
    if separator is not None and (
        len(separator) != 1 or not separator.isascii() or separator in '"\r\n'
    ):
        raise ValueError(Note("unknown separator", given=separator))
    data = read_bytes(path, notes)
    kind = format_of(data)
    if kind in ("xlsx", "xls", "ods"):
        return read_workbook(data, kind, sheet, decimal, notes)
    if sheet is not None:
        raise ValueError(Note("no workbook"))
    if kind == "parquet":
        return Raw(read_parquet(data), Spelling(decimal or ".", given=bool(decimal)))
    data = as_utf8(data, encoding, notes)
    return read_delimited(data, separator, decimal, notes)


def _with_unique_names(raw: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return the table with a name of its own for each column, and those made up."""
    names: dict[str, None] = {}
    unnamed = []
    for number, written in enumerate(map(str, raw.columns), 1):
        name = printable(written)
        if not name:
            unnamed.append(name := f"column {number}")
        names[f"{name} (column {number})" if name in names else name] = None
    if sum(map(could_be_a_date, names)) > max(len(raw), len(names) / 2):
        raise ValueError(
            "the dates run across the file's header; transpose the table, so that time "
            "runs down the rows"
        )
    return raw.set_axis(list(names), axis=1), unnamed


def _as_list(given: Any) -> list[Any]:
    if given is None:
        return []
    return (
        list(given)
        if isinstance(given, Iterable) and not isinstance(given, str)
        else [given]
    )


def _chosen(columns: pd.Index, option: str, given: Any) -> list[str]:
    """Return the columns that the user named, whatever the case, or numbered."""
    names = []
    for wanted in (" ".join(str(one).split()) for one in _as_list(given)):
        alike = [name for name in columns if name.casefold() == wanted.casefold()]
        if wanted in columns or len(alike) == 1:
            names.append(wanted if wanted in columns else alike[0])
        elif wanted.isdecimal() and 1 <= int(wanted) <= len(columns):
            names.append(columns[int(wanted) - 1])
        else:
            near = difflib.get_close_matches(wanted, list(columns), 1)
            hint = f"; did you mean {quote(near[0])}? It" if near else ". It"
            real = [name for name in columns if name != f"column {len(columns)}"]
            raise ValueError(
                Note(
                    "no such column",
                    column=quote(wanted),
                    option=Note(f"option {option}"),
                    hint=hint,
                    columns=listed(real, 30),
                )
            )
    return names


def _numeric_columns(
    raw: pd.DataFrame, spelling: Spelling, wanted: list[str]
) -> dict[str, Numbers]:
    """Read the columns that are wanted as values, or hold more numbers than text."""
    numbers = {}
    for name, column in raw.items():
        if name in wanted or _may_hold_numbers(column, spelling):
            read = read_numbers(column, spelling)
            if name in wanted or read.values.count() >= read.words.total():
                numbers[name] = read
    return numbers


def _may_hold_numbers(column: pd.Series, spelling: Spelling) -> bool:
    """Judge by a few cells, since reading each of a long column's dates is slow."""
    if column.dtype.kind not in "OSUT":
        return column.dtype.kind in "iuf"
    some = read_numbers(
        column.iloc[:: max(1, len(column) // _PROBE)],
        Spelling(spelling.decimal, shown=True),
    )
    return 4 * some.values.count() >= some.words.total()


def _left_out(notes: Notes, why: str, names: Iterable[str]) -> None:
    if names := list(names):
        notes.add("left out", why=why, columns=listed(names, 12))


def _varying(tables: list[pd.DataFrame], notes: Notes) -> list[pd.DataFrame]:
    """A constant column, such as a gauge's number, is no series."""
    flat = [n for table in tables for n, c in table.items() if not c.min() < c.max()]
    if not flat or len(flat) == sum(table.shape[1] for table in tables):
        return tables
    _left_out(notes, "as constant or all missing", flat)
    tables = [table.drop(columns=table.columns.intersection(flat)) for table in tables]
    return [table for table in tables if table.shape[1]]
