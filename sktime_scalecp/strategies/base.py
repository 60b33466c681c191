"""What all strategy objects and their owners share: slots with defaults."""

from collections.abc import Callable
from copy import deepcopy
from functools import cache
from typing import Any, TypeVar

from sktime.base import BaseObject

from sktime_scalecp._stored.pickling import StoredObject

Part = TypeVar("Part")


@cache
def _default(make: Callable[[], Any]) -> Any:
    """Return a slot's default. One serves all, since nobody is handed it to change."""
    return make()


class Slots:
    """Mixin for objects whose parameters are other objects, with defaults.

    ``_slots`` maps a parameter to the maker of the object that ``None`` stands for.
    """

    _slots: dict[str, Callable[[], Any]] = {}
    _examples: list[dict[str, Any]] = [{}]

    def _resolve(self, name: str, value: Any) -> Any:
        """Return the object that ``value`` stands for as the parameter ``name``."""
        return (
            _default(self._slots[name])
            if value is None and name in self._slots
            else value
        )

    def _part(self, name: str, kind: type[Part]) -> Part:
        """Return the object in a slot, with its type and its settings checked."""
        part = self._resolve(name, getattr(self, name))
        if isinstance(part, type) and issubclass(part, kind):
            raise TypeError(
                f"{name} must be an object, not a class; write {part.__name__}()"
            )
        if not isinstance(part, kind):
            example = type(self._slots[name]()).__name__
            raise TypeError(
                f"{name} must be None or an object such as {example}(); got {part!r}"
            )
        if isinstance(part, Strategy):
            part.check_settings()
        return part

    def set_params(self, **params: Any) -> Any:
        """Set parameters, nested ones such as ``lrv__kernel`` too, and return self.

        A nested parameter is set on a copy of its object, or of the default that
        ``None`` stands for, so whatever else shares that object is not affected.
        """
        for name in {key.partition("__")[0] for key in params if "__" in key}:
            part = self._resolve(name, params.get(name, getattr(self, name, None)))
            if isinstance(part, BaseObject):
                params[name] = part.clone()
        return super().set_params(**params)  # type: ignore[misc]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the parameter sets that sktime's ``check_estimator`` tries."""
        return deepcopy(cls._examples)


class Strategy(Slots, StoredObject, BaseObject):
    """A small object that holds settings and never data.

    The arrays that its methods get are copies, which it may change.

    A base class lists in ``_built_on`` the optional methods that must agree with
    another. A subclass that redefines the other gets the base class's defaults for
    them, not its parent's shortcuts.
    """

    _tags: dict[str, Any] = {
        "object_type": "object",
        "authors": "sktime-scalecp developers",
        "maintainers": "sktime-scalecp developers",
    }

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        for base in map(vars, cls.__mro__[1:]):
            for source, names in base.get("_built_on", {}).items():
                for name in names:
                    if source in vars(cls) and name not in vars(cls):
                        setattr(cls, name, base[name])

    def check_settings(self) -> None:
        """Raise if a setting is invalid. A detector calls this before it tests."""
