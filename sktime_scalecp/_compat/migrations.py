"""Every step from an older stored format to the next.

Format 1 (release 0.1.0) was each object's ``__dict__``, under the name of the private
module that defined its class. Its results kept their ingredients and not their late
numbers, so those are worked out here from the stored strategies and data.

Format 2 (release 0.2.0) had no pattern, curve or spells in its results, one change for
several columns, and no ``n_changes``. Its monitors are in ``monitors``.

Format 3 (release 0.3.0) had no ``late``, and its results lacked ``_SINCE_FORMAT_4``.
It said ``look`` for ``procedure``.

Format 4 (release 0.4.0) lacked ``_SINCE_FORMAT_5``. It did not store its headline, so
``headlines`` words that again.

Format 5 (release 0.5.0) spread no ties, so its results had no ``gauge_step``.
"""

import inspect
from itertools import pairwise
from typing import Any

import numpy as np

from sktime_scalecp._compat.headlines import old_headline
from sktime_scalecp._compat.monitors import stream_from_format_2, stream_from_format_3
from sktime_scalecp._engine.cusum import one_change
from sktime_scalecp._engine.intervals import log_ratio, side_of
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.sample import Sample, ratio_of
from sktime_scalecp._stored import formats
from sktime_scalecp._stored.formats import State
from sktime_scalecp._stored.objects import state_of
from sktime_scalecp.calibration import Evidence, Verdict
from sktime_scalecp.detectors._base import NAMES_COLUMNS, Detector
from sktime_scalecp.locator._posterior import position_quantiles
from sktime_scalecp.results import (
    MultivariateResult,
    ScaleTestResult,
    SegmentationResult,
)
from sktime_scalecp.results._columns import pair_summary
from sktime_scalecp.results._curve import NO_CURVE
from sktime_scalecp.results._intervals import ratio_interval
from sktime_scalecp.results._several import RegimeDetails
from sktime_scalecp.scale import Scale

_PACKAGE = "sktime_scalecp"
_SINCE_FORMAT_4 = "could_be_clustering", "spreads", "spell", "ratio_pvalue"
_SINCE_FORMAT_5 = "detectable_ratio", "listed", "noises", "alpha"
_CLUSTERED = (
    "volatility clusters within the regimes, so each window's variance was multiplied "
    "by at least {:.2g}"
)


def migrated(blank: Any, state: State, version: int) -> State:
    """Take the state that ``blank`` is opened with from its format to today's."""
    steps = (
        _from_format_1,
        _from_format_2,
        _from_format_3,
        _from_format_4,
        _from_format_5,
    )
    for step in steps[version - 1 :]:
        state = step(blank, state)
    return state


def _from_format_5(blank: Any, state: State) -> State:
    if isinstance(blank, ScaleTestResult | SegmentationResult):
        details = formats.unpack(state["details"]) | {"gauge_step": None}
        return state | {"details": formats.pack(details)}
    return state


def _from_format_4(blank: Any, state: State) -> State:
    if "details" in state:
        details = formats.unpack(state["details"])
        state = state | {"headline": old_headline(blank, state["fields"], details)}
        if not isinstance(blank, MultivariateResult):
            state["details"] = formats.pack(details | dict.fromkeys(_SINCE_FORMAT_5))
    elif "attributes" in state:  # this serves every older format too
        own = _new_parameters(type(blank)) | formats.unpack(state["attributes"])
        state = state | {"attributes": formats.pack(own)}
    return state


def _from_format_3(blank: Any, state: State) -> State:
    if "details" in state:
        details = formats.unpack(state["details"])
        if "look" in details:
            details["procedure"] = details.pop("look")
        if isinstance(blank, ScaleTestResult | SegmentationResult):
            details |= dict.fromkeys(_SINCE_FORMAT_4)
        return state | {"details": formats.pack(details)}
    if "attributes" in state:
        state = state | {"tags": _tags(state, formats.unpack(state["attributes"]))}
    if state.get("stream"):
        return state | {"stream": stream_from_format_3(state["stream"])}
    return state


def _tags(state: State, attributes: dict[str, Any]) -> dict[str, Any]:
    """Pipelines and searches did not take over their detector's naming of columns."""
    steps = attributes.get("steps_")
    inner = steps[-1][1] if steps else attributes.get("best_detector_")
    if isinstance(inner, Detector) and inner.get_tag(NAMES_COLUMNS):
        return state["tags"] | {NAMES_COLUMNS: True}
    return state["tags"]


def _from_format_2(blank: Any, state: State) -> State:
    if isinstance(blank, ScaleTestResult | SegmentationResult):
        details = formats.unpack(state["details"]) | NO_CURVE
        details |= {"fixed": False} if isinstance(blank, SegmentationResult) else {}
        return state | {"details": formats.pack(details)}
    if isinstance(blank, MultivariateResult):
        details = formats.unpack(state["details"])
        fields = state["fields"]
        changes = [_only_change(fields, details)] if fields["reject"] else []
        details |= {"ilocs": None, "changes": changes}
        return state | {"details": formats.pack(details)}
    if state.get("stream"):
        return state | {"stream": stream_from_format_2(formats.unpack(state["stream"]))}
    return state


def _only_change(fields: State, details: State) -> State:
    table = details["columns"]
    return {name: fields[name] for name in ("iloc", "statistic", "changed")} | {
        "gradual": False,
        "named": np.flatnonzero(table["reject"]).tolist(),
        "ratios": dict(enumerate(table["scale_ratio"].tolist())),
        "columns": list(range(len(table))),
        "pairs": pair_summary(*(details[k].to_numpy() for k in ("before", "after"))),
    }


def _from_format_1(blank: Any, state: State) -> State:
    if isinstance(blank, ScaleTestResult):
        return _result(blank, state, _one_change_details(state))
    if isinstance(blank, SegmentationResult):
        return _result(blank, state, _regime_details(state))
    if isinstance(blank, Scale):
        # A class that cloudpickle rebuilt has not met the rule on its shortcuts.
        type(blank).__init_subclass__()
    for name in ("_by_label", "changes_", "segments_"):  # now worked out when needed
        state.pop(name, None)
    return state_of(state)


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


def _result(blank: Any, state: State, details: Any) -> State:
    names = [name for name in blank.__dataclass_fields__ if name in state]
    changed = "scale" if state.get("reject", state.get("_splits")) else None
    return {
        "fields": {name: state[name] for name in names} | {"changed": changed},
        "details": formats.pack(details.complete()),
    }


def _one_change_details(state: State) -> Any:
    basis = state["_basis"]
    old = vars(basis.evidence)
    method = Method(**vars(old["_method"]))
    evidence = Evidence(
        method, old["x"], old["influence"], old["bandwidth"], old["_deviation"]
    )
    sample = Sample(**vars(basis.sample))
    verdict = Verdict(state["pvalue"], state["critical_value"], basis.process)
    return one_change.details(
        method,
        sample,
        evidence,
        basis.peak,
        basis.split,
        state["reject"],
        verdict,
        sample.scales(method.scale, [basis.split]),
    )


def _regime_details(state: State) -> Any:
    method, sample = Method(**vars(state["_method"])), Sample(**vars(state["_sample"]))
    x, splits, scales = sample.filtered.residuals, state["_splits"], state["_scales"]
    bounds, process, intervals = [0, *splits, len(x)], np.zeros(len(x)), []
    for start, stop in zip(bounds, bounds[2:] or [len(x)], strict=False):
        local = method.process(method.measure(x[start:stop]), 0)
        process[start:stop] = np.maximum(process[start:stop], local)
    for split, (start, stop) in zip(splits, state["_surroundings"], strict=True):
        ends = start + position_quantiles(x[start:stop], "two-sided", [0.025, 0.975])
        intervals.append((min(ends[0], split), max(ends[1], split)))
    sides = [side_of(method, x[a:b]) for a, b in pairwise(bounds)]
    ilocs, clustering = sample.positions[list(splits)], state["clustering"]
    return RegimeDetails(
        series=sample.series,
        level_changes=[],
        advice=[_CLUSTERED.format(clustering)] if clustering > 1 else [],
        noise=None,
        cuts=(ilocs.tolist(), list(scales)),
        tested=True,
        level=sample.level,
        process=sample.on_rows(process),
        ilocs=ilocs,
        intervals=sample.positions[np.array(intervals, np.int64).reshape(-1, 2)],
        ratios=np.array(list(map(ratio_of, scales[1:], scales)), float),
        ratio_intervals=np.reshape(
            [ratio_interval(*log_ratio(*pair), 0.95) for pair in pairwise(sides)],
            (-1, 2),
        ),
        changed=["scale"] * len(splits),
        statistics=np.array(state["_statistics"], float),
        pvalues=np.array(state["_pvalues"], float),
        counts=np.diff(bounds),
        scales=np.array(scales, float),
    )
