"""Tests on many series, with the p-values corrected for the number of series."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from sktime_scalecp._base import Detector, checked
from sktime_scalecp._common.notes import message_of, quietly
from sktime_scalecp._common.parallel import run_batches
from sktime_scalecp._common.parameters import as_code, with_fixed_seeds
from sktime_scalecp._common.sharing import sharing
from sktime_scalecp._common.validation import check_choice
from sktime_scalecp._input.panel import separate
from sktime_scalecp._numerics.multiple_tests import holm
from sktime_scalecp.results.rows import scan_row

Test = Callable[[Any], Any]  # from a series to a result

_CORRECTIONS = {
    "holm": holm,
    "bh": false_discovery_control,
    "fdr_bh": false_discovery_control,
    "benjamini-hochberg": false_discovery_control,
    "none": np.copy,
}


def scan(
    detector: Detector | Sequence[Detector] | Mapping[Any, Detector],
    X: Any,
    correction: str | None = "holm",
    n_jobs: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Test one series or many, each on its own, with one detector or several.

    Parameters
    ----------
    detector : detector, or a list or dict of detectors
        Each is one of this package's, or a pipeline that ends in one. Copies of them
        are used. In the table, a dict's keys name them, and else their code does.
    X : Series, DataFrame, dict, list or array
        One series; a wide pandas or polars frame with a series in each column; a long
        one, with names and times in its index or its columns; a dict or list of series;
        an xarray; or an sktime Panel or Hierarchical. Lengths may differ.
    correction : {"holm", "bh", None}, default="holm"
        Holm bounds the chance of any false alarm by the detector's level; Benjamini
        and Hochberg bound the expected share of false ones among the alarms. Each
        detector's p-values are corrected for the number of series, and not for that of
        the detectors.
    n_jobs : int, optional
        As in joblib, whose active backend does the work.
    progress : bool, default=True
        Show a progress bar if the work takes long.

    Returns
    -------
    DataFrame
        A row for each series: ``pvalue``, ``pvalue_adjusted``, ``reject``, ``iloc``,
        ``label``, ``scale_ratio``, ``warning``, ``error``, ``detectable_ratio`` and
        ``could_be_clustering``. A series that cannot be tested has its reason in
        ``error``, no p-value, and no part in the correction. For a segmenter, the
        change shown is the strongest. The last two columns are the result's, so they
        are for the uncorrected test. With a list or dict of detectors, there is a row
        for each series and detector, and the index has a last level ``detector``.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import GiniDetector, QnDetector, scan
    >>> noise = np.random.default_rng(0).normal(size=300)
    >>> series = {"calm": noise, "wild": noise * np.repeat([1, 3], 150), "short": [1]}
    >>> scan(GiniDetector(), series)["reject"].tolist()
    [False, True, False]
    >>> scan([GiniDetector(), QnDetector()], series)["reject"]["wild"].to_dict()
    {'GiniDetector()': True, 'QnDetector()': True}
    """
    named = _named(detector)
    name = "none" if correction is None else correction
    name = check_choice("correction", name, _CORRECTIONS)
    keys, series = separate(X)
    if not len(keys):
        raise ValueError("X holds no series; pass at least one")
    tests = [partial(_row_of, with_fixed_seeds(one)) for one in named.values()]
    tables = [
        corrected_table(keys, outcomes, name)
        for outcomes in try_each(tests, series, n_jobs, progress)
    ]
    if isinstance(detector, Detector):
        return tables[0]
    names = pd.Index(list(named), name="detector", tupleize_cols=False)
    table = pd.concat(tables)
    table = table.set_index(names.repeat(len(keys)), append=True)
    return table.iloc[np.arange(len(table)).reshape(len(tables), -1).T.ravel()]


def _named(detectors: Any) -> dict[Any, Detector]:
    """Return each detector, checked, under its name in the table."""
    if isinstance(detectors, Mapping):
        named = {name: checked(one) for name, one in detectors.items()}
    else:
        listed = detectors if isinstance(detectors, list | tuple) else [detectors]
        named = {as_code(checked(one)): one for one in listed}
        if len(named) < len(listed):
            raise ValueError(
                "two detectors in the list would have the same name; drop one, or name "
                "them in a dict"
            )
    if not named:
        raise ValueError("detector is empty; pass at least one")
    return named


def _row_of(detector: Detector, series: Any) -> dict[str, Any]:
    return scan_row(detector.test(series))


def try_each(
    tests: Sequence[Test], series: list[Any], n_jobs: int | None, progress: bool
) -> list[list[Any]]:
    """Return each test's outcome on each series. An error's message is its outcome."""
    size = min(100, -(-len(series) // 64))
    batches = [(tests, series[i : i + size]) for i in range(0, len(series), size)]
    done = run_batches(_try_batch, batches, n_jobs, progress, "scan")
    outcomes = [outcome for batch in done for outcome in batch]
    return [outcomes[j :: len(tests)] for j in range(len(tests))]


def corrected_table(
    keys: pd.Index, outcomes: list[Any], correction: str
) -> pd.DataFrame:
    """Return ``scan``'s table, from each series' ``scan_row`` or error message."""
    columns = ["pvalue", "level", "iloc", "label", "scale_ratio", "warning", "error"]
    columns += ["detectable_ratio", "could_be_clustering"]
    records = [{"error": one} if isinstance(one, str) else one for one in outcomes]
    rows = [[record.get(column) for column in columns] for record in records]
    table = pd.DataFrame(rows, index=keys, columns=columns, dtype=object)
    table = table.astype(
        {
            "pvalue": float,
            "iloc": "Int64",
            "scale_ratio": float,
            "detectable_ratio": float,
            "could_be_clustering": "boolean",
        }
    )
    tested = table["error"].isna().to_numpy()
    adjusted = np.full(len(table), np.nan)
    if tested.any():
        adjusted[tested] = _CORRECTIONS[correction](table["pvalue"].to_numpy()[tested])
    table.insert(1, "pvalue_adjusted", adjusted)
    table.insert(2, "reject", adjusted <= table.pop("level").to_numpy(dtype=float))
    return table


def _try_batch(tests: Sequence[Test], batch: list[Any]) -> list[Any]:
    outcomes = []
    for series in batch:
        with quietly(), sharing() if len(tests) > 1 else nullcontext():
            outcomes += [_outcome(test, series) for test in tests]
    return outcomes


def _outcome(test: Test, series: Any) -> Any:
    try:
        return test(series)
    except Exception as error:  # whatever it is, the other tests and series go on
        return message_of(error)
