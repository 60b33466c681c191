"""Pickling by public name and in the package's format, and opening any format."""

from typing import Any

from sktime.base import BaseObject

import sktime_scalecp
from sktime_scalecp import _new
from sktime_scalecp._stored.state import (
    FORMAT,
    STORED_NAMES,
    State,
    format_of,
    stamp,
    state_of,
    unpack,
)


def reduce_by_public_name(thing: Any, protocol: Any) -> Any:
    """Serve as ``__reduce_ex__``, so that a pickle does not name the class's module."""
    name = type(thing).__name__
    if getattr(sktime_scalecp, name, None) is not type(thing):  # a user's subclass
        return object.__reduce_ex__(thing, protocol)
    usual: Any = object.__reduce_ex__(thing, 2)
    _, (_, *arguments), *rest = usual
    return _new, (name, *arguments), *rest


def upgrade(blank: Any, state: State) -> State:
    """Return the state that ``blank`` is being opened with, in today's format."""
    if (version := format_of(state)) > FORMAT:
        raise ValueError(
            f"this {type(blank).__name__} was stored in format {version}, by a later "
            f"release; this one reads formats up to {FORMAT}. Upgrade sktime-scalecp"
        )
    if version == FORMAT:
        return state
    from sktime_scalecp._stored.migrations import migrated  # which only old files need

    return stamp(**migrated(blank, state, version))


class StoredObject:
    """Mixin that pickles an sktime object in the package's format."""

    _sktime_base: Any = BaseObject  # whose constructor makes sktime's own state
    __reduce_ex__ = reduce_by_public_name

    def __getstate__(self) -> State:
        return state_of(vars(self))

    def __setstate__(self: Any, state: State) -> None:
        state = upgrade(self, state)
        data, own = unpack(state["data"]), unpack(state["attributes"])
        own |= {old: data[new] for old, new in STORED_NAMES.items() if new in data}
        # sktime's constructor may read the parameters, and may overwrite attributes.
        vars(self).update(own)
        self._sktime_base.__init__(self)
        vars(self).update(own)
        self.set_tags(**state["tags"]).set_config(**state["config"])
        if state["fitted"]:
            self._is_fitted, self._X = True, data.get("series")

    def __copy__(self) -> Any:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin
