"""The stored form of an object: a dict with a format number, and plain data.

``docs/architecture.md`` lists the keys.
"""

from collections.abc import Callable
from typing import Any

import pandas as pd

from sktime_scalecp._stored.tables import plain_table, restored_table

FORMAT = 4

State = dict[str, Any]
# Entry ``v`` turns a state of format ``v`` into one of ``v + 1``. ``migrations`` fills
# it, since a migration may need the engine, which is built on the stored classes.
MIGRATIONS: dict[int, Callable[[Any, State], State]] = {}

_KEY = "sktime_scalecp_format"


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
    for step in range(version, FORMAT):
        state = MIGRATIONS[step](blank, state)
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
