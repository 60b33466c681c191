"""Pictures of the results for one series, and of many on one time axis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.numbers import number_text
from sktime_scalecp.plotting import _canvas
from sktime_scalecp.plotting import _canvas as canvas


@dataclass(frozen=True, eq=False)
class Drawing:
    """What is drawn of a series. Only significant changes have ``intervals``."""

    title: str
    series: pd.Series
    level: FloatArray
    ilocs: Sequence[int]
    scales: Sequence[float]
    intervals: Mapping[int, Sequence[int]]
    noise: FloatArray | None = None  # what the scales measure, if not the series
    curve: FloatArray | None = None  # for each row: the scale, and its band's ends
    step_name: str = "change"
    known_date: bool = False


def _draw_regimes(ax: Any, regimes: Drawing) -> tuple[np.ndarray, Any]:
    """Draw the series, and one scale to each side of its level in every regime."""
    series = regimes.series
    times, values = canvas.time_axis(ax, series.index), series.to_numpy()
    canvas.draw_line(ax, times, values, color=canvas.LIGHT_GREY, linewidth=0.7)
    canvas.value_axis(ax, series.name)
    ax.set_title(canvas.title(regimes.title), loc="left", pad=22)
    if regimes.noise is None:
        return times, _draw_scale(ax, regimes.level, values, times, regimes)
    # The scales are those of the noise, which gets a strip of its own below the data.
    canvas.draw_line(ax, times, regimes.level, color=canvas.GREY, linewidth=1)
    canvas.leave_spikes_out(ax, times, values, regimes.level)
    strip = canvas.strip_below(ax)
    canvas.draw_line(strip, times, regimes.noise, color=canvas.LIGHT_GREY, lw=0.7)
    canvas.value_axis(strip, "noise")
    centre = np.where(np.isnan(regimes.level), np.nan, 0.0)
    return times, _draw_scale(strip, centre, regimes.noise, times, regimes)


def _draw_scale(
    ax: Any, level: FloatArray, values: FloatArray, times: np.ndarray, regimes: Drawing
) -> Any:
    """Draw one scale to each side of a level, and return one of the lines."""
    bounds, curve = [0, *regimes.ilocs, len(values)], regimes.curve
    scale = np.repeat(regimes.scales, np.diff(bounds)) if curve is None else curve[:, 0]
    # A band about a positive series must not suggest negative values.
    least = 0.0 if np.nanmin(values) >= 0 else -np.inf

    def edge(side: int, widths: FloatArray) -> FloatArray:
        return np.maximum(level + side * widths, least)

    edges = [edge(side, scale) for side in (-1, 1)]
    for part in map(slice, bounds, bounds[1:]):
        for heights in edges:
            line = canvas.draw_line(
                ax, times[part], heights[part], color=canvas.BLUE, linewidth=1.4
            )
    if curve is not None:
        for side in (-1, 1):
            canvas.draw_band(
                ax, times, edge(side, curve[:, 1]), edge(side, curve[:, 2])
            )
    canvas.leave_spikes_out(ax, times, values, np.concatenate(edges))
    return line


def _band_name(regimes: Drawing) -> str:
    name = "level ± scale" if regimes.noise is None else "± scale of the noise"
    return name if regimes.curve is None else f"{name}, 95% band"


def plot_change(regimes: Drawing, test: Any, axes: Any = None) -> Any:
    """Draw a series above the process of its ``test``."""
    top, bottom = canvas.several_axes(
        axes, 2, nrows=2, sharex=True, figsize=(9, 5.5), height_ratios=(3, 2)
    )
    times, band = _draw_regimes(top, regimes)
    handles, labels, iloc = [band], [_band_name(regimes)], test.iloc
    if test.pattern is None or test.pattern == "steps":
        before, after = number_text(test.scale_before), number_text(test.scale_after)
        labels[0] += f": {before} before, {after} after"
    if regimes.intervals:
        for other in set(regimes.intervals) - {iloc}:
            canvas.mark(top, times, other, *regimes.intervals[other])
        handles += canvas.mark(top, times, iloc, *regimes.intervals[iloc])
        labels += [regimes.step_name, "95% interval"]
    elif test.pattern != "wander":
        handles.append(top.axvline(times[iloc], color=canvas.GREY, ls=":"))
        what = "the given date" if regimes.known_date else "most likely change"
        labels.append(f"{what}, not significant")
    canvas.legend(top, handles, labels)
    top.set_xlabel("")
    name = "test statistic" if test.pattern is None else "\N{MINUS SIGN}log p"
    name += " for a change at each place"
    name += "" if test.process_is_exact else " (interpolated)"
    _draw_processes(bottom, {name: test})
    return top.figure


def _draw_processes(ax: Any, results: Mapping[Any, Any]) -> None:
    criticals = {result.critical_value for result in results.values()}
    shared = len(criticals) == 1
    handles, labels = [], list(results)
    for result, style in zip(results.values(), canvas.line_styles(), strict=False):
        process = result.process
        times = canvas.time_axis(ax, process.index)
        heights = process.to_numpy() / (1 if shared else result.critical_value)
        handles.append(canvas.draw_line(ax, times, heights, lw=1.2, **style))
    critical = criticals.pop() if shared else 1
    if np.isfinite(critical):
        handles.append(canvas.critical_line(ax, critical))
        labels.append("significant above this line")
    ax.set_ylabel("evidence" if shared else "evidence / critical value")
    canvas.legend(ax, handles, labels)


def plot_processes(results: Any, ax: Any = None) -> Any:
    """Draw several tests' processes on one axis.

    If their critical values differ, each process is divided by its own.

    Parameters
    ----------
    results : list or dict of ScaleTestResult
        The keys of a dict name them.
    ax : Matplotlib axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    listed = list(results.values() if isinstance(results, Mapping) else results)
    if not listed or not all(hasattr(one, "critical_value") for one in listed):
        raise TypeError("results must be one or more results of a detector's test(X)")
    if not isinstance(results, Mapping):
        names = [one.scale_name for one in listed]
        if len(set(names)) < len(names):
            names = [f"{i}: {name}" for i, name in enumerate(names, 1)]
        results = dict(zip(names, listed, strict=True))
    ax = canvas.one_axes(ax)
    _draw_processes(ax, results)
    return ax


def plot_regimes(regimes: Drawing, ax: Any = None) -> Any:
    ax = canvas.one_axes(ax)
    times, band = _draw_regimes(ax, regimes)
    marks: list[Any] = []
    for iloc, (low, high) in regimes.intervals.items():
        marks = canvas.mark(ax, times, iloc, low, high)
    labels = [_band_name(regimes), regimes.step_name, "95% interval"]
    canvas.legend(ax, [band, *marks], labels[: 1 + len(marks)])
    return ax


# --- The changes of many series on one time axis.

_ROW = 0.28  # inches
_LONGEST = 40  # characters of a name
_STYLES = {True: ("^", _canvas.VERMILION), False: ("v", _canvas.BLUE)}


def plot_overview(
    rows: Mapping[str, tuple[pd.Series, Sequence[tuple[int, float]]]],
) -> Any:
    """Draw a line for each series where it has values, and mark its changes.

    Each change is a position and a ratio. Returns the axes.
    """
    ax = _canvas.one_axes(None, (9, 1.2 + _ROW * len(rows)))
    for height, (series, changes) in enumerate(rows.values()):
        times = _canvas.time_axis(ax, series.index)
        present = series.to_numpy() * 0 + height
        _canvas.draw_line(ax, times, present, color=_canvas.LIGHT_GREY, linewidth=2)
        for iloc, ratio in changes:
            marker, colour = _STYLES[ratio > 1]
            ax.plot(times[iloc], height, marker=marker, color=colour, markersize=9)
    names = [_canvas.plain(name[:_LONGEST]) for name in rows]
    ax.set_yticks(range(len(rows)), names)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    marks = [ax.plot([], [], m, color=colour)[0] for m, colour in _STYLES.values()]
    _canvas.legend(ax, marks, ["the scale rose", "the scale fell"])
    return ax
