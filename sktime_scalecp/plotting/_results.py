"""Pictures of results."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from sktime_scalecp._sample import Sample
from sktime_scalecp.plotting import _canvas as canvas
from sktime_scalecp.results import ScaleTestResult, SegmentationResult


def _draw_regimes(
    ax: Any, sample: Sample, splits: list[int], scales: list[float]
) -> tuple[np.ndarray, Any]:
    """Draw the series, and one scale to each side of its level in every regime."""
    series, positions, filtered = sample.series, sample.positions, sample.filtered
    times, values = canvas.time_axis(ax, series.index), series.to_numpy()
    canvas.draw_line(ax, times, values, color=canvas.LIGHT_GREY, linewidth=0.7)
    ax.set_ylabel(canvas.plain(series.name))
    level = np.full(len(positions), np.median(values[positions]))
    if filtered.level_removed:
        level = values[positions] - filtered.centred * sample.unit
    spans = pairwise([0, *splits, len(positions)])
    for (start, stop), scale in zip(spans, scales, strict=True):
        for side in (-1, 1):
            edge = level[start:stop] + side * scale
            band = canvas.draw_line(
                ax, times[positions[start:stop]], edge, color=canvas.BLUE, linewidth=1.8
            )
    return times, band


def _mark(ax: Any, times: np.ndarray, iloc: int, low: int, high: int) -> list[Any]:
    span = ax.axvspan(times[low], times[high], color=canvas.ORANGE, alpha=0.3, lw=0)
    return [ax.axvline(times[iloc], color=canvas.VERMILION, linewidth=1.4), span]


def plot_result(result: ScaleTestResult, axes: Any = None) -> Any:
    top, bottom = canvas.several_axes(
        axes, 2, nrows=2, sharex=True, figsize=(9, 5.5), height_ratios=(3, 2)
    )
    basis, scales = result._basis, [result.scale_before, result.scale_after]
    times, band = _draw_regimes(top, basis.sample, [basis.split], scales)
    handles = [band]
    labels = ["level ± scale: {:.3g} before, {:.3g} after".format(*scales)]
    if result.reject:
        handles += _mark(top, times, result.iloc, *result.confidence_interval())
        labels += ["change", "95% interval"]
    else:
        handles.append(top.axvline(times[result.iloc], color=canvas.GREY, ls=":"))
        labels.append("most likely change, not significant")
    canvas.legend(top, handles, labels)
    top.set_title(canvas.plain(result._headline()), loc="left", pad=22)
    top.set_xlabel("")
    canvas.time_axis(bottom, basis.sample.series.index)
    name = "process" if result.process_is_exact else "process (interpolated)"
    _draw_processes(bottom, {name: result}, lambda _: times)
    return top.figure


def _draw_processes(ax: Any, results: Mapping[Any, Any], times_of: Any) -> None:
    criticals = {result.critical_value for result in results.values()}
    shared = len(criticals) == 1
    handles, labels = [], list(results)
    for result, style in zip(results.values(), canvas.line_styles(), strict=False):
        heights = result.process.to_numpy() / (1 if shared else result.critical_value)
        handles.append(canvas.draw_line(ax, times_of(result), heights, lw=1.2, **style))
    critical = criticals.pop() if shared else 1
    if np.isfinite(critical):
        handles.append(
            ax.axhline(critical, color="black", linewidth=0.8, ls=(0, (6, 4)))
        )
        labels.append("critical value")
    ax.set_ylabel("process" if shared else "process / critical value")
    canvas.legend(ax, handles, labels)


def plot_processes(results: Any, ax: Any = None) -> Any:
    """Draw several tests' processes on one axis, and return it.

    ``results`` is a dict from names to ``ScaleTestResult``, or a list of them. If their
    critical values differ, each process is divided by its own.
    """
    listed = list(results.values() if isinstance(results, Mapping) else results)
    if not listed or not all(isinstance(one, ScaleTestResult) for one in listed):
        raise TypeError("results must be one or more results of a detector's test(X)")
    if not isinstance(results, Mapping):
        names = [repr(one._basis.evidence._method.scale) for one in listed]
        if len(set(names)) < len(names):
            names = [f"{i}: {name}" for i, name in enumerate(names, 1)]
        results = dict(zip(names, listed, strict=True))
    ax = canvas.one_axes(ax)
    _draw_processes(
        ax, results, lambda one: canvas.time_axis(ax, one._basis.sample.series.index)
    )
    return ax


def plot_regimes(result: SegmentationResult, ax: Any = None) -> Any:
    ax = canvas.one_axes(ax)
    splits, scales = list(result._splits), list(result._scales)
    times, band = _draw_regimes(ax, result._sample, splits, scales)
    marks: list[Any] = []
    for iloc, low, high in result.changes[["iloc", "low", "high"]].to_numpy():
        marks = _mark(ax, times, iloc, low, high)
    labels = ["level ± scale", "change", "95% interval"]
    canvas.legend(ax, [band, *marks], labels[: 1 + len(marks)])
    ax.set_title(result._headline(), loc="left", pad=22)
    return ax
