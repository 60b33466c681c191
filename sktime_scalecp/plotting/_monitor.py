"""The picture of a monitor's latest rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp.plotting import _canvas as canvas


def plot_stream(
    title: str,
    name: Any,
    latest: pd.DataFrame,
    alarms: Sequence[tuple[int, int]],
    threshold: float,
    axes: Any = None,
) -> Any:
    """Draw values above their scores. An alarm is the rows since its change."""
    top, bottom = canvas.several_axes(
        axes, 2, nrows=2, sharex=True, figsize=(9, 5.5), height_ratios=(3, 2)
    )
    index = pd.Index(latest["label"].tolist())
    canvas.time_axis(bottom, index)
    times = canvas.time_axis(top, index)
    values = canvas.draw_line(
        top, times, latest["value"].to_numpy(), color=canvas.LIGHT_GREY, lw=0.7
    )
    score = canvas.draw_line(
        bottom, times, latest["score"].to_numpy(), color=canvas.BLUE, lw=1.2
    )
    marks: list[Any] = []
    for rows in alarms:
        began, raised = np.searchsorted(latest["iloc"], rows)
        marks = canvas.mark(top, times, int(raised), int(began), int(raised))
    canvas.legend(
        top, [values, *marks], ["values", "alarm", "since the change"][: 1 + len(marks)]
    )
    canvas.legend(
        bottom,
        [score, canvas.critical_line(bottom, threshold)],
        ["largest sum", "threshold"],
    )
    canvas.value_axis(top, name)
    top.set_title(canvas.plain(title), loc="left", pad=22)
    top.set_xlabel("")
    bottom.set_ylabel("evidence")
    return top.figure
