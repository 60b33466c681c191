"""Any result as a scale for each row, or as one row in a table of many."""

from typing import Any

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp.results.segmentation import (
    SegmentationResult,
)


def scales_on_rows(result: Any) -> FloatArray:
    """Return the scale at each row of one series, whichever test gave the result."""
    if (curve := result.scale_curve) is not None:
        return curve["scale"].to_numpy()
    if isinstance(result, SegmentationResult):
        regimes = result.segments
        return regimes["scale"].to_numpy().repeat(regimes["stop"] - regimes["start"])
    after = np.arange(result.n_obs + result.n_missing) >= result.iloc
    scales = np.where(after, result.scale_after, result.scale_before)
    return scales if result.reject else np.full(len(scales), scales.mean())


def table_row(result: Any) -> dict[str, Any]:
    """Return a result, with its strongest change, as a row of a table of many."""
    row = {"pvalue": result.pvalue, "level": result.level}
    for name in ("iloc", "label", "scale_ratio"):
        row[name] = getattr(result, name, None)
    # The table of changes takes time, and these two patterns have none.
    lists = isinstance(result, SegmentationResult)
    lists = lists and result.pattern not in ("steady", "wander")
    if lists and len(changes := result.changes):
        best = np.lexsort((-changes["statistic"], changes["pvalue"]))[0]
        row |= {name: changes[name].iloc[best] for name in list(row)[2:]}
    return {**row, "warning": "; ".join(result.notes) or None}


def scan_row(result: Any) -> dict[str, Any]:
    """Return that row with the change that could have been found, and the caveat."""
    names = "detectable_ratio", "could_be_clustering"
    return table_row(result) | {name: getattr(result, name, None) for name in names}
