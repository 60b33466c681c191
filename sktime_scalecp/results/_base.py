"""What all results share: the ways to show them, and to store them."""

from dataclasses import fields
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from sktime_scalecp._stored import formats
from sktime_scalecp.results import _text
from sktime_scalecp.results._details import Details


class Result:
    """A frozen dataclass that supplies ``_details``, ``_headline`` and ``_lines``."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    _details_class: ClassVar[type[Details]]
    _details: Any

    def summary(self) -> str:
        """Return the result in a few readable lines."""
        return _text.as_text(self._headline(), self._lines())

    def _repr_html_(self) -> str:
        return _text.as_html(self._headline(), self._lines())

    def _headline(self) -> str:
        raise NotImplementedError

    def _lines(self) -> _text.Rows:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        # A label is a pandas object, so it is looked up again in the stored series.
        names = [f.name for f in fields(self) if f.name not in ("_details", "label")]
        return formats.stamp(
            fields={name: getattr(self, name) for name in names},
            details=formats.pack(self._details.complete()),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = formats.upgrade(self, state)
        details = self._details_class(**formats.unpack(state["details"]))
        vars(self).update(state["fields"], _details=details)
        if "iloc" in state["fields"]:
            vars(self)["label"] = details.series.index[state["fields"]["iloc"]]


class SeriesResult(Result):
    """The result for one series."""

    @property
    def level_changes(self) -> pd.DataFrame:
        """The jumps in the level that the prefilter removed: a description, not a test.

        Each row has the ``iloc`` and ``label`` of the first value after the jump, and
        its ``shift`` in the data's unit.
        """
        changes, index = self._details.level_changes, self._details.series.index
        ilocs = np.array([iloc for iloc, _ in changes], np.int64)
        shifts = np.array([shift for _, shift in changes], float)
        return pd.DataFrame(
            {"iloc": ilocs, "label": index[ilocs].to_flat_index(), "shift": shifts}
        )
