"""Plots. They need Matplotlib, which is imported only when one is drawn."""

from sktime_scalecp.plotting._results import plot_processes
from sktime_scalecp.plotting._tuning import (
    plot_diagnostics,
    plot_efficiency,
    plot_sensitivity,
)

__all__ = [
    "plot_diagnostics",
    "plot_efficiency",
    "plot_processes",
    "plot_sensitivity",
]
