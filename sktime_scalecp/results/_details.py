"""The parts of a result that are worked out only when somebody asks."""

from typing import Any

from sktime_scalecp._common.warnings import quietly


class Details:
    """Named values, each given as it is or as a function that the engine supplies.

    A function is called once, when its value is first read. A subclass declares the
    names and their types.
    """

    def __init__(self, **parts: Any) -> None:
        self._parts = parts

    def __getattr__(self, name: str) -> Any:
        try:
            part = vars(self)["_parts"][name]
        except KeyError:
            raise AttributeError(name) from None
        if callable(part):
            with quietly():  # the test itself has given every warning
                part = self._parts[name] = part()
        return part

    def complete(self) -> dict[str, Any]:
        """Return every value, the late ones included."""
        return {name: getattr(self, name) for name in self._parts}
