"""Parquet files, of which only the columns that are needed are read."""

from typing import Any

import pandas as pd

from sktime_scalecp._files.notes import Notes
from sktime_scalecp._files.request import Choice, Raw, Request
from sktime_scalecp._files.source import check_unpacked_size, reading

_NUMBERS = "int", "uint", "float", "double", "decimal"  # as Arrow's types begin
_FIRST_ROWS = 100  # by which a column of text is judged
_LONGEST_LABEL = 200  # characters; longer text is no date, number or name


def read_parquet(file: Any, request: Request, notes: Notes) -> Raw:
    with reading("Parquet file", "pyarrow"):
        from pyarrow import parquet

        schema = (facts := parquet.read_metadata(file)).schema.to_arrow_schema()
        # Read as dictionaries, the rows share each text, however often it repeats.
        texts = [one.name for one in schema if str(one.type).endswith("string")]
        reader = parquet.ParquetFile(file, read_dictionary=texts)
    stored, described = _layout(schema)
    written = [*described, *(one.name for one in stored)]
    written = ["" if name.startswith("__index_level_") else name for name in written]
    choice = Choice.of(written, facts.num_rows, True, request)
    fields = dict(zip(choice.names[len(described) :], stored, strict=True))
    numeric = {name for name in fields if str(fields[name].type).startswith(_NUMBERS)}
    needed = {
        choice.names[j] for j in choice.needed(lambda j: choice.names[j] in numeric)
    }
    with reading("Parquet file", "pyarrow"):
        unasked = (needed & fields.keys()) - {*choice.named}
        useless = {name for name in unasked if _is_useless(reader, fields[name])}
    notes.left_out("as text", () if choice.values else sorted(useless))
    needed -= useless
    names = {fields[name].name: name for name in fields if name in needed}
    _check_size(facts, names)
    with reading("Parquet file", "pyarrow"):
        # Without pandas' metadata, all columns come in NumPy's types.
        frame = reader.read([*names]).to_pandas(
            ignore_metadata=True, date_as_object=False
        )
    cells = dict(zip(choice.names, described.values(), strict=False))
    for name, column in frame.rename(columns=names).items():
        # The row numbers of a filtered table have no name. Years have none, but rise.
        numbered = name in choice.unnamed and column.dtype.kind in "iu"
        if not numbered or (column.is_monotonic_increasing and column.min() > 1):
            cells[name] = _of_a_plain_type(column)
    return Raw(pd.DataFrame(cells, copy=False), choice, request.spelling("."))


def _layout(schema: Any) -> tuple[list[Any], dict[str, Any]]:
    """Return the fields, with pandas' index first; and an index of evenly spaced
    numbers, which is only described, unless it merely counts the rows."""
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    described = {
        str(one["name"] or ""): range(one["start"], one["stop"], one["step"])
        for one in index
        if isinstance(one, dict) and (one["name"] or one["start"] > 1)
    }
    return sorted(schema, key=lambda field: field.name not in index), described


def _is_useless(reader: Any, field: Any) -> bool:
    """Lists, bytes and prose are neither values nor labels."""
    if not str(field.type).endswith("string"):
        return bool(field.type.num_fields) or "binary" in str(field.type)
    first = next(reader.iter_batches(_FIRST_ROWS, columns=[field.name]), None)
    cells = first[0].to_pylist() if first else ()
    return any(len(cell or "") > _LONGEST_LABEL for cell in cells)


def _check_size(facts: Any, columns: dict[str, str]) -> None:
    groups = map(facts.row_group, range(facts.num_row_groups))
    chunks = (group.column(j) for group in groups for j in range(facts.num_columns))
    sizes = (
        one.total_uncompressed_size for one in chunks if one.path_in_schema in columns
    )
    check_unpacked_size(max(sum(sizes), 8 * facts.num_rows * len(columns)))


def _of_a_plain_type(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = pd.Series(values := column.to_numpy(), dtype=values.dtype)
    kind = pd.api.types.infer_dtype(column) if column.dtype == object else "string"
    if kind == "decimal":
        return column.astype(float)
    return column if kind == "string" else column.map(str, na_action="ignore")
