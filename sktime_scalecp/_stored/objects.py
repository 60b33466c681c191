"""Storing detectors and strategies without sktime's own private state."""

from typing import Any

from sktime.base import BaseObject

from sktime_scalecp._stored import formats

# sktime's attributes, which differ between its versions and are made anew on opening.
_SKTIME = ("_is_fitted", "_state", "_tags_dynamic", "_config_dynamic", "_X")
_CACHES = ("_tables",)
# Private attributes of the package's detectors, and their names in the format.
_STORED_NAMES = {"_seen": "series", "_y": "known_changes"}


def state_of(attributes: dict[str, Any]) -> formats.State:
    """Return the stored form of an sktime object with this ``__dict__``."""
    own = {k: v for k, v in attributes.items() if k not in _SKTIME + _CACHES}
    data = {new: own.pop(old) for old, new in _STORED_NAMES.items() if old in own}
    tags = dict(attributes.get("_tags_dynamic", {}))
    tags.pop("sktime_version", None)
    return formats.stamp(
        attributes=formats.pack(own),
        data=formats.pack(data),
        # Up to 1.2 sktime keeps a flag, and from 1.3 a word.
        fitted=attributes.get("_is_fitted", attributes.get("_state") == "fitted"),
        tags=tags,
        config=dict(attributes.get("_config_dynamic", {})),
    )


class StoredObject:
    """Mixin that pickles an sktime object in the package's format."""

    _sktime_base: Any = BaseObject  # whose constructor makes sktime's own state
    __reduce_ex__ = formats.reduce_by_public_name

    def __getstate__(self) -> formats.State:
        return state_of(vars(self))

    def __setstate__(self: Any, state: formats.State) -> None:
        state = formats.upgrade(self, state)
        data, own = formats.unpack(state["data"]), formats.unpack(state["attributes"])
        own |= {old: data[new] for old, new in _STORED_NAMES.items() if new in data}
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
