"""One test on many series, with the p-values corrected for their number."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from sktime_scalecp._base import Detector, checked
from sktime_scalecp._common.notes import message_of, quietly
from sktime_scalecp._common.parallel import run_batches
from sktime_scalecp._common.parameters import with_fixed_seeds
from sktime_scalecp._common.validation import check_choice
from sktime_scalecp._input.panel import separate
from sktime_scalecp._numerics.multiple_tests import holm
from sktime_scalecp.results.rows import scan_row

_CORRECTIONS = {
    "holm": holm,
    "bh": false_discovery_control,
    "fdr_bh": false_discovery_control,
    "benjamini-hochberg": false_discovery_control,
    "none": np.copy,
}


def scan(
    detector: Detector,
    X: Any,
    correction: str | None = "holm",
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Test many series, each on its own.

    Parameters
    ----------
    detector : one of this package's detectors, or a pipeline that ends in one
        Copies of it are used; it is not changed.
    X : DataFrame, dict, list or 3-D array
        A wide pandas or polars frame with a series in each column; a long one, with
        names and times in its index or its columns; a dict or list of series; an
        xarray; or an sktime Panel or Hierarchical. Lengths may differ.
    correction : {"holm", "bh", None}, default="holm"
        Holm bounds the chance of any false alarm by the detector's level; Benjamini
        and Hochberg bound the expected share of false ones among the alarms.
    n_jobs : int, optional
        As in joblib, whose active backend does the work.
    progress : bool, default=True
        Show a progress bar if the work takes long.

    Returns
    -------
    DataFrame
        A row for each series: ``pvalue``, ``pvalue_adjusted``, ``reject``, ``iloc``,
        ``label``, ``scale_ratio``, ``warning``, ``error`` and ``detectable_ratio``. A
        series that cannot be tested has its reason in ``error``, no p-value, and no
        part in the correction. For a segmenter, the change shown is the strongest.
        ``detectable_ratio`` is the result's, so it is for the uncorrected test.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import GiniDetector, scan
    >>> noise = np.random.default_rng(0).normal(size=300)
    >>> series = {"calm": noise, "wild": noise * np.repeat([1, 3], 150), "short": [1]}
    >>> scan(GiniDetector(), series)["reject"].tolist()
    [False, True, False]
    """
    checked(detector)
    name = "none" if correction is None else correction
    name = check_choice("correction", name, _CORRECTIONS)
    keys, series = separate(X)
    if not len(keys):
        raise ValueError("X holds no series; pass at least one")
    test = partial(_row_of, with_fixed_seeds(detector))
    return corrected_table(keys, try_each(test, series, n_jobs, progress), name)


def _row_of(detector: Detector, series: Any) -> dict[str, Any]:
    return scan_row(detector.test(series))


def try_each(
    test: Callable[[Any], Any], series: list[Any], n_jobs: int | None, progress: bool
) -> list[Any]:
    """Test each series. An error's message is its outcome."""
    size = min(100, -(-len(series) // 64))
    batches = [(test, series[i : i + size]) for i in range(0, len(series), size)]
    done = run_batches(_try_batch, batches, n_jobs, progress, "scan")
    return [outcome for batch in done for outcome in batch]


def corrected_table(
    keys: pd.Index, outcomes: list[Any], correction: str
) -> pd.DataFrame:
    """Return ``scan``'s table, from each series' ``scan_row`` or error message."""
    columns = ["pvalue", "level", "iloc", "label", "scale_ratio", "warning", "error"]
    columns.append("detectable_ratio")
    records = [{"error": one} if isinstance(one, str) else one for one in outcomes]
    rows = [[record.get(column) for column in columns] for record in records]
    table = pd.DataFrame(rows, index=keys, columns=columns, dtype=object)
    table = table.astype(
        {
            "pvalue": float,
            "iloc": "Int64",
            "scale_ratio": float,
            "detectable_ratio": float,
        }
    )
    tested = table["error"].isna().to_numpy()
    adjusted = np.full(len(table), np.nan)
    if tested.any():
        adjusted[tested] = _CORRECTIONS[correction](table["pvalue"].to_numpy()[tested])
    table.insert(1, "pvalue_adjusted", adjusted)
    table.insert(2, "reject", adjusted <= table.pop("level").to_numpy(dtype=float))
    return table


def _try_batch(test: Callable[[Any], Any], batch: list[Any]) -> list[Any]:
    outcomes = []
    with quietly():
        for series in batch:
            try:
                outcomes.append(test(series))
            except Exception as error:  # whatever it is, the other series go on
                outcomes.append(message_of(error))
    return outcomes
