"""The stored form of an object: a dict with a format number, and plain data.

``docs/storage.md`` lists the keys.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

FORMAT = 6

State = dict[str, Any]

_KEY = "sktime_scalecp_format"
# sktime's attributes, which differ between its versions and are made anew on opening.
_SKTIME = ("_is_fitted", "_state", "_tags_dynamic", "_config_dynamic", "_X")
_CACHES = ("_tables",)
# Private attributes of the package's detectors, and their names in the format.
STORED_NAMES = {"_seen": "series", "_y": "known_changes"}


def stamp(version: int | None = None, **state: Any) -> State:
    return state | {_KEY: version or FORMAT}


def format_of(state: State) -> int:
    return state.get(_KEY, 1)


def state_of(attributes: dict[str, Any]) -> State:
    """Return the stored form of an sktime object with this ``__dict__``."""
    own = {k: v for k, v in attributes.items() if k not in _SKTIME + _CACHES}
    data = {new: own.pop(old) for old, new in STORED_NAMES.items() if old in own}
    tags = dict(attributes.get("_tags_dynamic", {}))
    tags.pop("sktime_version", None)
    return stamp(
        attributes=pack(own),
        data=pack(data),
        # Up to 1.2 sktime keeps a flag, and from 1.3 a word.
        fitted=attributes.get("_is_fitted", attributes.get("_state") == "fitted"),
        tags=tags,
        config=dict(attributes.get("_config_dynamic", {})),
    )


def pack(named: dict[str, Any]) -> State:
    """Set pandas objects apart as arrays, since their own pickles age badly."""
    tables = [k for k, v in named.items() if type(v) in (pd.Series, pd.DataFrame)]
    return {
        "values": {k: v for k, v in named.items() if k not in tables},
        "tables": {name: _plain_table(named[name]) for name in tables},
    }


def unpack(packed: State) -> dict[str, Any]:
    tables = {name: _restored_table(t) for name, t in packed["tables"].items()}
    return {**packed["values"], **tables}


def _plain_table(table: pd.Series | pd.DataFrame) -> State:
    index = _plain_index(table.index)
    if isinstance(table, pd.Series):
        return {"index": index, "name": table.name, "values": _plain_array(table)}
    values = [_plain_array(column) for _, column in table.items()]
    return {"index": index, "columns": _plain_index(table.columns), "values": values}


def _restored_table(plain: State) -> pd.Series | pd.DataFrame:
    index = _restored_index(plain["index"])
    if "columns" not in plain:
        return _restored_array(plain["values"]).set_axis(index).rename(plain["name"])
    columns = dict(enumerate(map(_restored_array, plain["values"])))
    table = pd.DataFrame(columns, pd.RangeIndex(len(index))).set_axis(index)
    return table.set_axis(_restored_index(plain["columns"]), axis=1)


def _plain_index(index: pd.Index) -> State:
    plain: State = {"names": list(index.names)}
    if isinstance(index, pd.RangeIndex):
        return {**plain, "range": (index.start, index.stop, index.step)}
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        plain["step"] = index.freq  # an offset, whose name differs between versions
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    plain["several"] = isinstance(index, pd.MultiIndex)
    return {**plain, "levels": [_plain_array(level) for level in levels]}


def _restored_index(plain: State) -> pd.Index:
    if "range" in plain:
        return pd.RangeIndex(*plain["range"], name=plain["names"][0])
    levels = [_restored_array(level) for level in plain["levels"]]
    if plain["several"]:
        return pd.MultiIndex.from_arrays(levels, names=plain["names"])
    index = pd.Index(levels[0], dtype=levels[0].dtype).rename(plain["names"][0])
    if plain.get("step") is not None:
        with suppress(ValueError):  # a day has 24 hours in pandas 2, not always in 3
            index.freq = plain["step"]
    return index


def _plain_array(column: pd.Series | pd.Index) -> State:
    dtype = column.dtype
    if isinstance(dtype, np.dtype):
        return {"array": column.to_numpy()}
    if isinstance(dtype, pd.DatetimeTZDtype):
        utc = pd.DatetimeIndex(column).tz_convert(None).to_numpy()
        return {"array": utc, "zone": getattr(dtype.tz, "zone", dtype.tz)}
    if isinstance(dtype, pd.PeriodDtype):
        return {"array": pd.PeriodIndex(column).asi8, "period": dtype.freq}
    if isinstance(dtype, pd.StringDtype):  # which may need pyarrow to be read
        name = "string" if dtype.na_value is pd.NA else None
        return {"array": column.to_numpy(object, na_value=None), "text": name}
    if isinstance(dtype, pd.CategoricalDtype):  # and so may its categories
        kinds = {"categories": _plain_array(dtype.categories), "ordered": dtype.ordered}
        return {"array": column.array.codes, **kinds}
    return {"array": column.array}


def _restored_array(plain: State) -> pd.Series:
    array = plain["array"]
    if "zone" in plain:
        return pd.Series(array).dt.tz_localize("UTC").dt.tz_convert(plain["zone"])
    if "period" in plain:
        dtype = pd.PeriodDtype(plain["period"])
        return pd.Series(pd.arrays.PeriodArray(array, dtype=dtype))
    if "categories" in plain:
        categories = _restored_array(plain["categories"])
        return pd.Series(pd.Categorical.from_codes(array, categories, plain["ordered"]))
    if "text" in plain:
        return pd.Series(array, dtype=plain["text"] or pd.Index(["text"]).dtype)
    return pd.Series(array, dtype=array.dtype)
