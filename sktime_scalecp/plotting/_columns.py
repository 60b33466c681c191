"""The picture of a test of several columns."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp.plotting import _canvas as canvas

_MOST_SHOWN, _MOST_NAMED = 4, 12


def plot_columns(title: str, frame: pd.DataFrame, test: Any) -> Any:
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
        style = (
            {"color": canvas.VERMILION}
            if test.reject
            else {"color": canvas.GREY, "ls": ":"}
        )
        ax.axvline(times[test.iloc], **style)
        canvas.value_axis(ax, None)
        ax.margins(x=0.01)
        verdict = "" if row["reject"] else ", not significant"
        ax.set_title(
            f"{canvas.plain(frame.columns[j])}: ratio "
            f"{row['scale_ratio']:.3g}{verdict}",
            loc="left",
            fontsize="small",
        )
    line = canvas.draw_line(
        bottom, times, test.process.to_numpy(), color=canvas.BLUE, lw=1.2
    )
    critical = canvas.critical_line(bottom, test.critical_value)
    canvas.legend(bottom, [line, critical], ["process", "critical value"])
    axes = right.subplots(2)
    matrices = {"before": test.correlation_before, "after": test.correlation_after}
    for ax, (when, matrix) in zip(axes, matrices.items(), strict=True):
        image = ax.imshow(matrix.to_numpy(), cmap="RdBu_r", vmin=-1, vmax=1)
        ax.set_title(f"correlation {when}", fontsize="small")
        if len(matrix) <= _MOST_NAMED:
            names, places = (
                [canvas.plain(name)[:14] for name in matrix],
                range(len(matrix)),
            )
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
    figure.suptitle(canvas.plain(title), x=0.01, ha="left")
    return figure
