"""Pictures that help to choose a test and its settings."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtri

from sktime_scalecp._common.notes import warn_of
from sktime_scalecp._common.validation import check_count
from sktime_scalecp._input.labels import usable_rows
from sktime_scalecp._input.series import observed, read_series
from sktime_scalecp._numerics.autocovariance import autocovariances, centre
from sktime_scalecp._numerics.order import binary_unit
from sktime_scalecp.efficiency import efficiency
from sktime_scalecp.plotting import _canvas as canvas
from sktime_scalecp.strategies.scale import QAlpha

_MOST_POINTS = 4000


def plot_diagnostics(X: Any, max_lag: int = 25, axes: Any = None) -> Any:
    """Draw a normal q-q plot, and the autocorrelations of ``X`` and of its squares.

    The squares are taken about the mean. The bands hold 95% of the autocorrelations of
    independent data.

    Parameters
    ----------
    X : Series, one-column DataFrame, array or list
        The series, oldest first.
    max_lag : int, default=25
        The last lag that is drawn.
    axes : three Matplotlib axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The figure that was drawn on.
    """
    series, notes = usable_rows(read_series(X))
    warn_of(notes)
    x, _ = observed(series, "omit")
    max_lag, n = check_count("max_lag", max_lag), len(x)
    quantiles, *correlograms = canvas.several_axes(axes, 3, ncols=3, figsize=(10, 3.2))
    ranks = np.arange(n)
    if n > _MOST_POINTS:  # thin the middle, and keep every point of the far tails
        half = np.geomspace(1, n / 2, _MOST_POINTS // 2).astype(int) - 1
        ranks = np.union1d(half, n - 1 - half)
    normal = ndtri((ranks + 0.5) / n)
    quantiles.plot(normal, np.sort(x)[ranks], ".", color=canvas.BLUE, markersize=4)
    ends = normal[[0, -1]]
    low, high = np.quantile(x, [0.25, 0.75])
    line = (low + high) / 2 + (high - low) / (2 * ndtri(0.75)) * ends
    quantiles.plot(ends, line, color=canvas.GREY, linewidth=0.8)
    quantiles.set(title="Normal q-q plot", xlabel="normal quantile")
    quantiles.set_ylabel(canvas.plain(series.name))
    deviations = centre(x / binary_unit(x))
    panels = {"the series": deviations, "its squares": centre(deviations**2)}
    for ax, (name, values) in zip(correlograms, panels.items(), strict=True):
        covariances = autocovariances(values, max_lag)
        heights = covariances[1:] / (covariances[0] or 1.0)
        ax.axhspan(-1.96 / n**0.5, 1.96 / n**0.5, color=canvas.GREY, alpha=0.2, lw=0)
        ax.bar(np.arange(1, len(covariances)), heights, width=0.5, color=canvas.BLUE)
        ax.set(title=f"Autocorrelation of {name}", xlabel="lag")
    return quantiles.figure


# --- Pictures that help to choose settings.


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
