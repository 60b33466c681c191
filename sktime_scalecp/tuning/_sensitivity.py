"""How one series' verdict depends on the settings."""

from typing import Any

import pandas as pd

from sktime_scalecp._base import Detector
from sktime_scalecp._common.notes import quietly
from sktime_scalecp._common.sharing import sharing
from sktime_scalecp.results.rows import table_row
from sktime_scalecp.tuning._grid_search import grid_points


def sensitivity(detector: Detector, param_grid: Any, X: Any) -> pd.DataFrame:
    """Test one series at every point of a grid.

    This shows whether a verdict is stable. The smallest of the p-values is not a
    p-value: it falls below the level more often than the level says.

    Parameters
    ----------
    detector : one of this package's detectors, or a pipeline that ends in one
        Copies of it are tested.
    param_grid : dict of lists, or a list of such dicts
        The values to try for each parameter, as in scikit-learn.
    X : Series, one-column DataFrame, array or list
        The series, oldest first.

    Returns
    -------
    DataFrame
        A row for each point: its parameters, ``pvalue``, ``reject``, ``iloc``,
        ``label``, ``scale_ratio`` and ``warning``. ``plotting.plot_sensitivity`` draws
        it.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector, sensitivity
    >>> from sktime_scalecp.datasets import load_nile_minima
    >>> x = load_nile_minima().diff()
    >>> sensitivity(GiniDetector(), {"bandwidth": [2, 8]}, x)["label"].tolist()
    [722, 722]
    """
    rows = []
    points, candidates = grid_points(detector, param_grid)
    with quietly(), sharing():
        results = [table_row(candidate.test(X)) for candidate in list(candidates)]
    for point, row in zip(points, results, strict=True):
        reject = row["pvalue"] <= row.pop("level")
        rows.append({**point, "pvalue": row["pvalue"], "reject": reject, **row})
    table = pd.DataFrame(rows)
    parameters = [name for name in table if name not in ("reject", *row)]
    return table[parameters + [name for name in table if name not in parameters]]
