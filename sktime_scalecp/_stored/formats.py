"""The stored form of an object: a dict with a format number, and plain data.

``docs/architecture.md`` lists the keys.
"""

from importlib import import_module
from typing import Any

import pandas as pd

import sktime_scalecp
from sktime_scalecp import _new
from sktime_scalecp._stored.tables import plain_table, restored_table

FORMAT = 6

State = dict[str, Any]

_KEY = "sktime_scalecp_format"


def reduce_by_public_name(thing: Any, protocol: Any) -> Any:
    """Serve as ``__reduce_ex__``, so that a pickle does not name the class's module."""
    name = type(thing).__name__
    if getattr(sktime_scalecp, name, None) is not type(thing):  # a user's subclass
        return object.__reduce_ex__(thing, protocol)
    usual: Any = object.__reduce_ex__(thing, 2)
    _, (_, *arguments), *rest = usual
    return _new, (name, *arguments), *rest


def stamp(**state: Any) -> State:
    return {_KEY: FORMAT, **state}


def upgrade(blank: Any, state: State) -> State:
    """Return the state that ``blank`` is being opened with, in today's format."""
    version = state.get(_KEY, 1)
    if version > FORMAT:
        raise ValueError(
            f"this {type(blank).__name__} was stored in format {version}, by a later "
            f"release; this one reads formats up to {FORMAT}. Upgrade sktime-scalecp"
        )
    if version < FORMAT:
        # Migrations need the engine, which is built on the stored classes.
        migrations = import_module("sktime_scalecp._compat.migrations")
        state = migrations.migrated(blank, state, version)
    return state | {_KEY: FORMAT}


def pack(named: dict[str, Any]) -> State:
    """Set pandas objects apart as arrays, since their own pickles age badly."""
    tables = [k for k, v in named.items() if type(v) in (pd.Series, pd.DataFrame)]
    return {
        "values": {k: v for k, v in named.items() if k not in tables},
        "tables": {name: plain_table(named[name]) for name in tables},
    }


def unpack(packed: State) -> dict[str, Any]:
    tables = {name: restored_table(t) for name, t in packed["tables"].items()}
    return {**packed["values"], **tables}
