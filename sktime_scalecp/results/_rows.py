"""Any result in the one shape that sktime's formats and tables of many need."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp.results._alarms import Watched
from sktime_scalecp.results._columns import MultivariateResult, found_in
from sktime_scalecp.results._several import SegmentationResult, positions_and_statistics


def detections(result: Any) -> tuple[IntArray, FloatArray]:
    """Return the positions of the changes that were found, and their scores."""
    if isinstance(result, Watched | SimpleNamespace):  # or another package's
        return result.ilocs, result.statistics
    if isinstance(result, SegmentationResult):
        return positions_and_statistics(result)
    if isinstance(result, MultivariateResult):
        return found_in(result)[:2]
    count = int(result.reject)
    return np.full(count, result.iloc, np.int64), np.full(count, result.statistic)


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
    if isinstance(result, SegmentationResult) and len(result.changes):
        changes = result.changes.sort_values(
            ["pvalue", "statistic"], ascending=[True, False]
        )
        row |= {name: changes[name].iloc[0] for name in list(row)[2:]}
    return {**row, "warning": "; ".join(result.notes) or None}


def scan_row(result: Any) -> dict[str, Any]:
    """Return that row with the change that could have been found."""
    least = getattr(result, "detectable_ratio", None)
    return table_row(result) | {"detectable_ratio": least}
