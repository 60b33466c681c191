"""Pictures that help to choose settings."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from sktime_scalecp.efficiency import efficiency
from sktime_scalecp.plotting import _canvas as canvas
from sktime_scalecp.scale import QAlpha


def plot_efficiency(
    distributions: Mapping[str, Any] | None = None, ax: Any = None
) -> Any:
    """Draw the efficiency of Q-alpha against alpha.

    Parameters
    ----------
    distributions : dict, optional
        Names, each with a frozen normal, Laplace or t law. By default the paper's.
    ax : Matplotlib axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    if distributions is None:
        distributions = {"normal": stats.norm(), "Laplace": stats.laplace()}
        distributions |= {f"t({df:g})": stats.t(df) for df in (10, 3, 1, 0.5)}
    ax = canvas.one_axes(ax, (7, 4.2))
    alphas = 0.5 - 0.495 * np.cos(np.linspace(0, np.pi, 31))
    handles = [
        ax.plot(alphas, [efficiency(QAlpha(a), law) for a in alphas], **style)[0]
        for law, style in zip(
            distributions.values(), canvas.line_styles(), strict=False
        )
    ]
    ax.set(xlabel="alpha", ylabel="efficiency against maximum likelihood")
    ax.set(xlim=(0, 1), ylim=(0, 1.02))
    canvas.legend(ax, handles, list(distributions), columns=6)
    return ax


def plot_sensitivity(table: pd.DataFrame, ax: Any = None) -> Any:
    """Draw the p-values from ``sensitivity`` as a heat map.

    The last parameter runs across and the others down. A star marks a rejection.

    Parameters
    ----------
    table : DataFrame
        What ``sensitivity`` returned.
    ax : Matplotlib axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    names = (
        list(table.columns[: table.columns.get_loc("pvalue")])
        if "pvalue" in table
        else []
    )
    if not names:
        raise ValueError("table must come from sensitivity(), with a parameter or more")
    ax = canvas.one_axes(ax, (7, 4))
    from matplotlib.colors import LogNorm

    words = table[names].astype(object).map(_word)
    rows, row_names = pd.factorize(
        words[names[:-1]].apply(", ".join, axis=1)
        if names[1:]
        else np.full(len(table), "")
    )
    columns, column_names = pd.factorize(words[names[-1]])
    grid = np.full((len(row_names), len(column_names)), np.nan)
    grid[rows, columns] = table["pvalue"].clip(lower=1e-4)
    image = ax.imshow(grid, cmap="cividis", norm=LogNorm(1e-4, 1), aspect="auto")
    cells = zip(rows, columns, table["pvalue"], table["reject"], strict=True)
    for row, column, pvalue, reject in cells:
        colour = "white" if pvalue < 0.01 else "black"
        text = f"{pvalue:.2g}*" if reject else f"{pvalue:.2g}"
        ax.text(column, row, text, color=colour, ha="center", va="center")
    ax.set_xticks(range(len(column_names)), column_names)
    ax.set_yticks(range(len(row_names)), row_names)
    ax.set(xlabel=canvas.plain(names[-1]), ylabel=canvas.plain(", ".join(names[:-1])))
    ax.figure.colorbar(image, ax=ax, label="p-value (* significant)", extend="min")
    return ax


def _word(value: Any) -> str:
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return "default"
    number = isinstance(value, Real) and not isinstance(value, bool)
    return f"{value:g}" if number else canvas.plain(value)
