"""Every step from an older stored format to the next. ``docs/storage.md`` lists them.

The steps rewrite plain data, and know the classes by name alone. A monitor's stream has
its steps in ``monitor/migrations.py``, and the results of format 1 in
``first_release.py``.
"""

import inspect
from typing import Any

import numpy as np

from sktime_scalecp._common.numbers import pvalue_text
from sktime_scalecp._numerics.correlations import pair_summary
from sktime_scalecp._stored.state import State, pack, state_of, unpack

_PACKAGE = "sktime_scalecp"
_NAMES_COLUMNS = "capability:variable_identification"
# The details that each format added to the results for one series.
_ADDED = {
    3: ("pattern", "curve", "spells"),
    4: ("could_be_clustering", "spreads", "ratio_pvalue"),
    5: ("detectable_ratio", "listed", "noises", "alpha"),
    6: ("gauge_step",),
}


def migrated(blank: Any, state: State, version: int) -> State:
    """Take the state that ``blank`` is opened with from its format to today's."""
    if "details" not in state:
        return _estimator(blank, state, version)
    fields, details = state["fields"], unpack(state["details"])
    if "look" in details:  # up to format 3
        details["procedure"] = details.pop("look")
    if not _is_a(blank, "MultivariateResult"):
        details = _of_one_series(fields, details, version)
    elif version < 3:
        changes = [_only_change(fields, details)] if fields["reject"] else []
        details |= {"ilocs": None, "changes": changes}
    headline = state.get("headline") or _plain_headline(fields, details)
    return state | {"details": pack(details), "headline": headline}


def _is_a(blank: Any, name: str) -> bool:
    return name in (base.__name__ for base in type(blank).__mro__)


def _plain_headline(fields: State, details: State) -> str:
    """Word a result from before format 5, which did not store its headline."""
    if not details.get("tested", True):
        return "The series could not be tested; see the note"
    found = fields["pvalue"] <= fields["level"]
    verdict = "A significant change was found" if found else "No significant change"
    return f"{verdict} ({pvalue_text(fields['pvalue'])})"


def _of_one_series(fields: State, details: State, version: int) -> State:
    for later in range(version + 1, max(_ADDED) + 1):
        details = details | dict.fromkeys(_ADDED[later])
    if "iloc" not in fields:
        details.setdefault("fixed", False)
    elif details["cuts"] is None:  # a CUSUM test left them to its fields
        scales = [fields["scale_before"], fields["scale_after"]]
        details["cuts"] = [fields["iloc"]], scales
    model = {
        name: details.pop(name) for name in ("pattern", "curve", "could_be_clustering")
    }
    model["episodes"] = details.pop("spells")
    model |= dict.fromkeys(("only_clusters", "changed_relatively"))
    return details | {"model": model if model["pattern"] else None}


def _only_change(fields: State, details: State) -> State:
    table = details["columns"]
    return {name: fields[name] for name in ("iloc", "statistic", "changed")} | {
        "gradual": False,
        "named": np.flatnonzero(table["reject"]).tolist(),
        "ratios": dict(enumerate(table["scale_ratio"].tolist())),
        "columns": list(range(len(table))),
        "pairs": pair_summary(*(details[k].to_numpy() for k in ("before", "after"))),
    }


def _estimator(blank: Any, state: State, version: int) -> State:
    """Migrate a detector, a strategy or a transformer."""
    if version == 1:  # it was the object's ``__dict__``
        if _is_a(blank, "Scale"):
            # A class that cloudpickle rebuilt has not met the rule on its shortcuts.
            type(blank).__init_subclass__()
        for name in (
            "_by_label",
            "changes_",
            "segments_",
        ):  # now worked out when needed
            state.pop(name, None)
        state = state_of(state)
    attributes = _new_parameters(type(blank)) | unpack(state["attributes"])
    # Up to format 3, pipelines and searches did not take this tag from their detector.
    steps = attributes.get("steps_")
    inner: Any = steps[-1][1] if steps else attributes.get("best_detector_")
    if version < 4 and _is_a(inner, "Detector") and inner.get_tag(_NAMES_COLUMNS):
        state = state | {"tags": state["tags"] | {_NAMES_COLUMNS: True}}
    return state | {"attributes": pack(attributes)}


def _new_parameters(cls: type) -> dict[str, Any]:
    """Return the defaults of the package's constructors that ``cls`` builds on."""
    return {
        name: parameter.default
        for base in cls.__mro__[::-1]
        if base.__module__.startswith(_PACKAGE) and "__init__" in vars(base)
        for name, parameter in inspect.signature(
            vars(base)["__init__"]
        ).parameters.items()
        if parameter.default is not parameter.empty
    }
