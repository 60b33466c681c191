"""Each setting's false alarms and power, on simulated series like the user's.

All settings meet the same series. Each series is drawn once, and tested by all of them
in turn, so that they can share the steps that they have in common.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._base import Detector
from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.notes import quietly
from sktime_scalecp._common.numbers import SMALLEST_PVALUE
from sktime_scalecp._common.parallel import run_batches, with_bar
from sktime_scalecp._common.parameters import with_fixed_seeds
from sktime_scalecp._common.sharing import sharing
from sktime_scalecp.tuning._lookalikes import Lookalikes

_BATCH, _BATCH_VALUES = (
    50,
    2**20,
)  # the most series in a batch, and values that it tests


def simulated_rates(
    candidates: list[Detector],
    X: Any,
    runs: int,
    seed: int,
    n_jobs: int | None,
    progress: bool,
) -> pd.DataFrame:
    """Return a row of ``cv_results_`` for each candidate."""
    # Pipelines that transform the series differently need lookalikes of their own.
    groups: dict[bytes, tuple[pd.Series, dict[int, tuple[Detector, float]]]] = {}
    with sharing():
        for i, one in enumerate(
            with_bar(candidates, len(candidates), "trial", progress)
        ):
            detector, series = with_fixed_seeds(one)._last_stage(X)
            if series.ndim > 1:
                raise ValueError(
                    "a search on several columns needs their known changes as y"
                )
            with quietly():
                level = detector.test(series).level
            key = series.to_numpy().tobytes()
            groups.setdefault(key, (series, {}))[1][i] = detector, level
    rows = {}
    for series, members in groups.values():
        detectors, levels = zip(*members.values(), strict=True)
        tested = len(series) * len(detectors)  # values, for each series that is drawn
        size = max(1, min(_BATCH, _BATCH_VALUES // tested))
        count = math.ceil((runs + 2 * (runs // 2)) / size)
        draws = _draws(Lookalikes(series), runs, seed)
        batches = ((detectors, list(islice(draws, size))) for _ in range(count))
        long = tested > _BATCH_VALUES / _BATCH  # so the whole takes many seconds
        done = run_batches(_pvalues, batches, n_jobs, progress, "grid", count, long)
        for i, level, pvalues in zip(members, levels, np.hstack(done), strict=True):
            rows[i] = _rates(level, *np.split(pvalues, [runs, runs + runs // 2]))
    return pd.DataFrame([rows[i] for i in range(len(candidates))])


def _draws(lookalikes: Lookalikes, runs: int, seed: int) -> Iterator[pd.Series]:
    """Yield series with no change, then half as many with one, and as many of noise.

    The fitted tails and dependence are uncertain, so normal noise counts too.
    """
    rng = np.random.default_rng(seed)
    for changed in [False] * runs + [True] * (runs // 2):
        yield lookalikes.draw(rng, changed)
    for _ in range(runs // 2):
        yield pd.Series(rng.normal(size=len(lookalikes.noise)))


def _pvalues(detectors: Sequence[Detector], batch: list[pd.Series]) -> FloatArray:
    """Return a row of p-values for each detector."""
    tests, columns = [detector._pvalue_function() for detector in detectors], []
    for series in batch:
        with quietly(), sharing():
            columns.append([test(series) for test in tests])
    return np.transpose(columns)


def _rates(
    level: float, quiet: FloatArray, changed: FloatArray, normal: FloatArray
) -> dict[str, Any]:
    false_alarms = (quiet <= level).mean()
    error = math.sqrt(level * (1 - level) / len(quiet))
    sound = (normal <= level).mean() <= level + 3 * error
    # The highest level, up to the nominal one, at which the false alarms hold.
    highest = np.sort(quiet)[int(level * len(quiet))] * (1 - 1e-9)
    adjusted = min(level, max(highest, SMALLEST_PVALUE))
    return {
        "false_alarms": false_alarms,
        "power": (changed <= level).mean(),
        "keeps_level": sound and false_alarms <= level + error,
        "keeps_level_on_normal": sound,
        "adjusted_level": adjusted,
        "adjusted_power": (changed <= adjusted).mean(),
    }
