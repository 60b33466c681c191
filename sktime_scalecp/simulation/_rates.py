"""How often a detector raises an alarm."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import ParameterGrid

from sktime_scalecp._base import Detector
from sktime_scalecp._common.arrays import IntArray
from sktime_scalecp._common.notes import quietly
from sktime_scalecp._common.parallel import run_batches
from sktime_scalecp._common.parameters import unseeded
from sktime_scalecp._common.validation import check_count, check_random_state
from sktime_scalecp.simulation._model import simulate

_RUNS_PER_BATCH = 100


def rejection_rates(
    detector: Any,
    settings: Any,
    n_runs: int = 1000,
    n_jobs: int | None = None,
    random_state: Any = None,
    progress: bool = True,
    model: Callable[..., Any] = simulate,
) -> pd.DataFrame:
    """Estimate how often detectors find a change, over a grid of data settings.

    Parameters
    ----------
    detector : sktime detector, or a list or dict of them
        All see the same series. A dict's keys name them.
    settings : dict, or list of dicts
        Arguments of ``model``. A list, range or array is an axis of the grid; any other
        value, a tuple included, is used as it is.
    n_runs : int, default=1000
        The number of series for each setting.
    n_jobs : int, optional
        As in joblib. It does not affect the numbers.
    random_state : int, Generator or None
        Seeds the data, and every ``random_state`` of a detector that is None.
    progress : bool, default=True
        Show a progress bar if the work takes long.
    model : callable, default=simulate
        Returns a series, given a setting and ``random_state``.

    Returns
    -------
    DataFrame
        A row for each setting and detector: the setting, ``detector``, ``rate`` (from
        0 to 1), ``standard_error`` and ``n_runs``.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector
    >>> settings = {"n": 300, "factor": [1, 3]}
    >>> table = rejection_rates(GiniDetector(), settings, n_runs=50, random_state=0)
    >>> table["rate"].round().tolist()
    [0.0, 1.0]
    """
    names, detectors = _named(detector)
    points, n_runs = _expand(settings), check_count("n_runs", n_runs)
    entropy = int(check_random_state(random_state).integers(2**63))
    batches = [
        (detectors, model, point, (entropy, i), range(n_runs)[j : j + _RUNS_PER_BATCH])
        for i, point in enumerate(points)
        for j in range(0, n_runs, _RUNS_PER_BATCH)
    ]
    counts = run_batches(_count_alarms, batches, n_jobs, progress, "simulation")
    rates = np.reshape(counts, (len(points), -1, len(names))).sum(1).ravel() / n_runs
    table = pd.DataFrame([{**p, "detector": name} for p in points for name in names])
    error = np.sqrt(rates * (1 - rates) / n_runs)
    return table.assign(rate=rates, standard_error=error, n_runs=n_runs)


def _named(detector: Any) -> tuple[list[Any], list[Any]]:
    if isinstance(detector, Mapping):
        names, detectors = list(detector), list(detector.values())
    else:
        detectors = list(detector) if isinstance(detector, list | tuple) else [detector]
        names = [" ".join(repr(one).split()) for one in detectors]
    if not detectors or not all(
        hasattr(one, "fit_predict") and not isinstance(one, type) for one in detectors
    ):
        raise TypeError(f"detector must be one or more detectors; got {detector!r}")
    return names, detectors


def _expand(settings: Any) -> list[dict[str, Any]]:
    grids = [settings] if isinstance(settings, Mapping) else settings
    if not isinstance(grids, list) or not grids:
        raise TypeError(f"settings must be a dict or a list of dicts; got {settings!r}")
    points = []
    for grid in grids:
        axes = {
            name: list(value)
            if isinstance(value, list | range | np.ndarray)
            else [value]
            for name, value in grid.items()
        }
        points += [{name: p[name] for name in grid} for p in ParameterGrid(axes)]
    return points


def _count_alarms(
    detectors: list[Any],
    model: Callable[..., Any],
    setting: dict[str, Any],
    seed: tuple[int, int],
    runs: range,
) -> IntArray:
    own = [(detector.clone(), unseeded(detector)) for detector in detectors]
    alarms = np.zeros(len(own), np.int64)
    with quietly():
        for run in runs:
            rng = np.random.default_rng([*seed, run])
            series = pd.Series(model(**setting, random_state=rng))
            detector_seed = int(rng.integers(2**31))
            for i, (detector, keys) in enumerate(own):
                if keys:
                    detector.set_params(**dict.fromkeys(keys, detector_seed))
                if isinstance(detector, Detector):
                    alarms[i] += detector.test(series).reject
                else:
                    alarms[i] += len(detector.clone().fit_predict(series)) > 0
    return alarms
