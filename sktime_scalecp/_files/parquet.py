"""Parquet files, of which only the columns that are needed are read."""

from itertools import islice
from typing import Any

import pandas as pd

from sktime_scalecp._files.notes import Notes
from sktime_scalecp._files.request import Choice, Raw, Request
from sktime_scalecp._files.source import check_unpacked_size, reading

_FIRST_ROWS = 100  # by which the columns are judged
_LONGEST_LABEL = 200  # characters; longer text is no date, number or name


def read_parquet(file: Any, request: Request, notes: Notes) -> Raw:
    with reading("Parquet file", "pyarrow"):
        from pyarrow import parquet, types

        schema = (facts := parquet.read_metadata(file)).schema.to_arrow_schema()
        # Read as dictionaries, the rows share each text, however often it repeats.
        texts = [one.name for one in schema if str(one.type).endswith("string")]
        reader = parquet.ParquetFile(file, read_dictionary=texts)
    # pandas' index comes first. One of evenly spaced numbers is only described.
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    fields = sorted(schema, key=lambda field: field.name not in index)
    even = [
        one
        for one in index
        if isinstance(one, dict) and (one["name"] or one["start"] > 1)
    ]
    names = [
        "" if one.name.startswith("__index_level_") else one.name for one in fields
    ]
    choice = Choice.of(
        [*(str(one["name"] or "") for one in even), *names],
        facts.num_rows,
        True,
        request,
    )
    stored = dict(zip(choice.names[len(even) :], fields, strict=True))

    def is_of_use(name: str) -> bool:
        field = stored[name]
        starts = (
            reader.iter_batches(_FIRST_ROWS, columns=[field.name])
            if field.name in texts
            else ()
        )
        cells = (cell for batch in islice(starts, 1) for cell in batch[0].to_pylist())
        is_prose = any(len(cell or "") > _LONGEST_LABEL for cell in cells)
        return not (
            is_prose or types.is_nested(field.type) or "binary" in str(field.type)
        )

    numeric = [
        str(one.type).startswith(("int", "uint", "float", "double", "decimal"))
        for one in fields
    ]
    needed = [
        choice.names[j]
        for j in choice.needed(([False] * len(even) + numeric).__getitem__)
    ]
    with reading("Parquet file", "pyarrow"):
        columns = {
            stored[n].name: n
            for n in needed
            if n in stored and (n in choice.named or is_of_use(n))
        }
    notes.left_out(
        "as text",
        (n for n in stored if not choice.values and stored[n].name not in columns),
    )
    groups = map(facts.row_group, range(facts.num_row_groups))
    chunks = (group.column(j) for group in groups for j in range(facts.num_columns))
    size = sum(
        one.total_uncompressed_size for one in chunks if one.path_in_schema in columns
    )
    check_unpacked_size(max(size, 8 * facts.num_rows * len(columns)))
    with reading("Parquet file", "pyarrow"):
        # Without pandas' metadata, all columns come in NumPy's types.
        frame = reader.read([*columns]).to_pandas(
            ignore_metadata=True, date_as_object=False
        )
    ranges = (pd.Series(range(one["start"], one["stop"], one["step"])) for one in even)
    cells = dict(zip(choice.names, ranges, strict=False))
    for name, column in frame.items():
        # The row numbers of a filtered table have no name. Years have none, but rise.
        numbered = columns[name] in choice.unnamed and column.dtype.kind in "iu"
        if not numbered or (column.is_monotonic_increasing and column.min() > 1):
            cells[columns[name]] = _of_a_plain_type(column)
    return Raw(pd.DataFrame(cells, copy=False), choice, request.spelling("."))


def _of_a_plain_type(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = pd.Series(values := column.to_numpy(), dtype=values.dtype)
    kind = pd.api.types.infer_dtype(column) if column.dtype == object else "string"
    if kind == "decimal":
        return column.astype(float)
    return column if kind == "string" else column.map(str, na_action="ignore")
