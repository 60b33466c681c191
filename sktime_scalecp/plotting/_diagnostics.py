"""The paper's look at a series before it is tested."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from sktime_scalecp._algorithms.autocovariance import autocovariances, centre
from sktime_scalecp._algorithms.order import binary_unit
from sktime_scalecp._common.validation import check_count
from sktime_scalecp._common.warnings import warn_of
from sktime_scalecp._input.labels import usable_rows
from sktime_scalecp._input.series import observed, read_series
from sktime_scalecp.plotting import _canvas as canvas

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
