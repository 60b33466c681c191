"""The changes of many series on one time axis."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from sktime_scalecp.plotting import _canvas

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
