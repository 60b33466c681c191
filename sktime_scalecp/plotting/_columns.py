"""The picture of a test of several columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.numbers import number_text
from sktime_scalecp.plotting import _canvas as canvas

_MOST_SHOWN, _MOST_NAMED = 6, 12


def plot_columns(
    title: str, frame: pd.DataFrame, test: Any, changes: Sequence[dict[str, Any]]
) -> Any:
    """Draw the columns that ``test`` named, or else the likeliest, and its evidence."""
    table = test.columns.reset_index(drop=True)
    table["size"] = -np.abs(np.log(table["scale_ratio"].clip(1e-300, 1e300)))
    table = table.sort_values(["pvalue_adjusted", "size"])
    shown = (table[table["reject"]] if table["reject"].any() else table)[:_MOST_SHOWN]
    figure = canvas.pyplot().figure(
        figsize=(11, 3 + 1.1 * len(shown)), layout="constrained"
    )
    left, right = figure.subfigures(1, 2, width_ratios=(7, 4))
    *panels, bottom = left.subplots(len(shown) + 1, sharex=True)
    times = canvas.time_axis(bottom, frame.index)
    for ax, (j, row) in zip(panels, shown.iterrows(), strict=True):
        canvas.draw_line(
            ax, times, frame.iloc[:, j].to_numpy(), color=canvas.LIGHT_GREY, lw=0.7
        )
        ratios = {
            one["iloc"]: one["ratios"][j]
            for one in changes
            if j in one["ratios"] and j in one["columns"]
        }
        for iloc in ratios:
            ax.axvline(times[iloc], color=canvas.VERMILION)
        for one in changes:
            if one["pairs"] and j in one["columns"] and one["iloc"] not in ratios:
                ax.axvline(times[one["iloc"]], color=canvas.GREEN, ls="--")
        if not changes:
            ax.axvline(times[test.iloc], color=canvas.GREY, ls=":")
        canvas.value_axis(ax, None)
        ax.margins(x=0.01)
        verdict = "" if row["reject"] else ", not significant"
        values = list(ratios.values()) or [row["scale_ratio"]]
        listed = ", ".join(map(number_text, values[:_MOST_NAMED]))
        noun = "ratios" if len(values) > 1 else "ratio"
        name = f"{canvas.plain(frame.columns[j])}: {noun}"
        ax.set_title(f"{name} {listed}{verdict}", loc="left", fontsize="small")
    line = canvas.draw_line(
        bottom, times, test.process.to_numpy(), color=canvas.BLUE, lw=1.2
    )
    critical = canvas.critical_line(bottom, test.critical_value)
    handles = {"process": line, "critical value": critical}
    for marked in (one for ax in panels for one in ax.lines[1:] if changes):
        scale = marked.get_color() == canvas.VERMILION
        handles["change in scale" if scale else "change in correlation"] = marked
    canvas.legend(bottom, list(handles.values()), list(handles))
    _draw_correlations(right, test)
    figure.suptitle(canvas.title(title), x=0.01, ha="left")
    return figure


def _draw_correlations(right: Any, test: Any) -> None:
    axes, date = right.subplots(2), canvas.plain(test.label).removesuffix(" 00:00:00")
    matrices = {"before": test.correlation_before, "after": test.correlation_after}
    for ax, (when, matrix) in zip(axes, matrices.items(), strict=True):
        image = ax.imshow(matrix.to_numpy(), cmap="RdBu_r", vmin=-1, vmax=1)
        ax.set_title(f"correlation {when}\n{date}", fontsize="small")
        if len(matrix) <= _MOST_NAMED:
            names = [canvas.plain(name)[:14] for name in matrix]
            places = range(len(matrix))
            ax.set_yticks(places, names, fontsize="small")
            ax.set_xticks(
                places,
                names if when == "after" else [""] * len(names),
                rotation=45,
                ha="right",
                fontsize="small",
            )
        for (i, j), value in np.ndenumerate(
            matrix.to_numpy() if len(matrix) <= 5 else []
        ):
            if i != j and np.isfinite(value):
                colour = "white" if abs(value) > 0.6 else "black"
                ax.text(
                    j,
                    i,
                    f"{value:.2f}",
                    ha="center",
                    va="center",
                    color=colour,
                    fontsize="x-small",
                )
    right.colorbar(image, ax=axes, shrink=0.6)
