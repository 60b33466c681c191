"""The results of format 1, which kept their ingredients and not their late numbers.

Those are worked out here from the stored strategies and data. Only the module names in
such a pickle lead here, through ``moved.py``.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

from sktime_scalecp._method import Method
from sktime_scalecp._stored.state import State, pack, stamp
from sktime_scalecp.cusum.procedure import details_of
from sktime_scalecp.cusum.segments import Segments
from sktime_scalecp.prefilter.sample import Sample as TodaysSample
from sktime_scalecp.prefilter.sample import ratio_of
from sktime_scalecp.results import one_change, segmentation
from sktime_scalecp.results.intervals import ratio_interval
from sktime_scalecp.strategies import calibration
from sktime_scalecp.strategies.locator import position_quantiles

# These classes were private, and are opened as bare records.
Basis = Evidence = Sample = Statistic = SimpleNamespace

_CLUSTERED = (
    "volatility clusters within the regimes, so each window's variance was multiplied "
    "by at least {:.2g}"
)


class _OldResult:
    """Stands for a result until its state is known, and then turns into it."""

    def become(self: Any, kind: Any, state: State, details: State) -> None:
        fields = {
            name: state[name] for name in kind.__dataclass_fields__ if name in state
        }
        changed = "scale" if state.get("reject", state.get("_splits")) else None
        self.__class__ = kind
        self.__setstate__(
            stamp(2, fields=fields | {"changed": changed}, details=pack(details))
        )


class _OldTest(_OldResult):
    def __setstate__(self, state: State) -> None:
        self.become(one_change.ScaleTestResult, state, _one_change_details(state))


class _OldSegmentation(_OldResult):
    def __setstate__(self, state: State) -> None:
        self.become(segmentation.SegmentationResult, state, _regime_details(state))


ScaleTestResult, SegmentationResult = _OldTest, _OldSegmentation


def _one_change_details(state: State) -> State:
    basis = state["_basis"]
    old = vars(basis.evidence)
    method = Method(**vars(old["_method"]))
    evidence = calibration.Evidence(
        method, old["x"], old["influence"], old["bandwidth"], old["_deviation"]
    )
    verdict = calibration.Verdict(
        state["pvalue"], state["critical_value"], basis.process
    )
    segments = Segments(method, TodaysSample(**vars(basis.sample)), [basis.split])
    return details_of(
        segments, evidence, verdict, basis.peak, state["reject"], detectable_ratio=None
    ).complete()


def _regime_details(state: State) -> State:
    method, sample = (
        Method(**vars(state["_method"])),
        TodaysSample(**vars(state["_sample"])),
    )
    x, splits, scales = sample.filtered.residuals, state["_splits"], state["_scales"]
    bounds, process, intervals = [0, *splits, len(x)], np.zeros(len(x)), []
    for start, stop in zip(bounds, bounds[2:] or [len(x)], strict=False):
        local = method.process(method.measure(x[start:stop]), 0)
        process[start:stop] = np.maximum(process[start:stop], local)
    for split, (start, stop) in zip(splits, state["_surroundings"], strict=True):
        ends = start + position_quantiles(x[start:stop], "two-sided", [0.025, 0.975])
        intervals.append((min(ends[0], split), max(ends[1], split)))
    log_ratios = Segments(method, sample, splits).log_ratios()
    ilocs, clustering = sample.positions[list(splits)], state["clustering"]
    return segmentation.RegimeDetails(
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
            [ratio_interval(*one, 0.95) for one in log_ratios],
            (-1, 2),
        ),
        changed=["scale"] * len(splits),
        statistics=np.array(state["_statistics"], float),
        pvalues=np.array(state["_pvalues"], float),
        counts=np.diff(bounds),
        scales=np.array(scales, float),
    ).complete()
