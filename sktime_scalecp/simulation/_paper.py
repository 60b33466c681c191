"""The paper's simulation tables, and the same cells run again."""

from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.validation import check_random_state
from sktime_scalecp.cusum import detectors
from sktime_scalecp.prefilter.base import NoFilter
from sktime_scalecp.simulation._rates import rejection_rates
from sktime_scalecp.strategies.process import PrefixCusum

_PAPER_RUNS = 1000
_SETTING = ["innovations", "rho", "n", "factor", "change_at"]
_TESTS = {
    "var": detectors.VarianceDetector,
    "md": detectors.MeanDeviationDetector,
    "gmd": detectors.GiniDetector,
    "mad": detectors.MADDetector,
    "qn": detectors.QnDetector,
    "q0.8": detectors.QAlphaDetector,
}


def paper_rates() -> pd.DataFrame:
    """Return the 1,230 rejection rates in Gerstenberger, Vogel and Wendler's tables.

    They are from the 2016 preprint, in whole ``percent``, with 1,000 runs each.
    ``table`` is ``"size"``, ``"power"``, or ``"qn"`` for the one on the original Qn.

    Returns
    -------
    DataFrame
        A row for each rate, with its test and its setting.

    Examples
    --------
    >>> len(paper_rates())
    1230
    """
    with (files(__package__) / "paper_rates.csv").open() as stream:
        return pd.read_csv(stream)


def reproduce_paper(
    cells: pd.DataFrame | None = None,
    n_runs: int = 1000,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Simulate the paper's rejection rates with its tests exactly as published.

    Those are the detectors with ``prefilter=NoFilter(), cusum=PrefixCusum()``.

    Parameters
    ----------
    cells : DataFrame, optional
        Rows of ``paper_rates()``; by default, all.
    n_runs : int, default=1000
        The number of series for each.
    n_jobs : int, optional
        The number of workers, as in joblib. It does not affect the numbers.
    random_state : int, Generator or None
        Seeds the series.
    progress : bool, default=True
        Show a progress bar if the work takes long.

    Returns
    -------
    DataFrame
        The cells, with ``ours`` and ``difference`` in percent. ``agrees`` says whether
        the difference is within three of its standard errors, plus half a point for the
        paper's rounding.

    Examples
    --------
    >>> reproduce_paper(paper_rates().head(1), 200, random_state=0)["agrees"].item()
    True
    """
    table = (paper_rates() if cells is None else cells).reset_index(drop=True)
    rng, ours = check_random_state(random_state), np.empty(len(table))
    for scale, rows in table.groupby("scale", sort=False):
        settings = rows[_SETTING].fillna({"change_at": 0.5}).to_dict("records")
        published = _TESTS[scale](prefilter=NoFilter(), cusum=PrefixCusum())
        rates = rejection_rates(published, settings, n_runs, n_jobs, rng, progress)
        ours[rows.index] = 100 * rates["rate"]
    difference = ours - table["percent"]
    pooled = (ours * n_runs + table["percent"] * _PAPER_RUNS) / (n_runs + _PAPER_RUNS)
    error = np.sqrt(pooled * (100 - pooled) * (1 / n_runs + 1 / _PAPER_RUNS))
    agrees = difference.abs() <= 3 * error + 0.5
    return table.assign(ours=ours, difference=difference, agrees=agrees)
