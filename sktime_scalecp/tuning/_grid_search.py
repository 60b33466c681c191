"""A detector that tunes another on the series that it is given."""

import math
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import ParameterGrid
from sktime.detection.base import BaseDetector

from sktime_scalecp._base import INHERITED_TAGS, Detector, check_detector, checked
from sktime_scalecp._common.arrays import IntArray
from sktime_scalecp._common.notes import Note, quietly, warn
from sktime_scalecp._common.parallel import run_batches, with_bar
from sktime_scalecp._common.parameters import as_code, unseeded
from sktime_scalecp._common.sharing import sharing
from sktime_scalecp._common.validation import check_count, check_random_state
from sktime_scalecp._input.changes import as_positions
from sktime_scalecp._input.frame import read_values
from sktime_scalecp._pipeline import Composable, fitted_attribute
from sktime_scalecp.cusum.detectors import GiniDetector, QAlphaDetector
from sktime_scalecp.tuning._error_rates import simulated_rates
from sktime_scalecp.tuning._scoring import score_series

_NEARLY_AS_FEW = 1.5


class DetectorGridSearch(Composable):
    """Choose a detector's parameters for one series, with or without labels.

    Without labels, ``fit`` simulates series that resemble ``X`` in length, gaps, level,
    tails and dependence. It measures each setting's false alarms on those with no
    change, and its power on those with one, and picks the most powerful setting that
    keeps the level. If none does, it warns, and lowers the chosen detector's ``level``
    until the false alarms hold. The series' own p-values play no part in the choice.

    With known changes as ``y``, it picks the best score instead. They may be
    positions, dates or years, segments, or a flag or a regime's label for each row. It
    warns if no setting matches them. It then tunes any sktime change detector too,
    though that gives positions and no p-value.

    Parameters
    ----------
    detector : detector
        One of this package's, or a pipeline that ends in one; with labels, also any
        other of sktime's. Copies of it are used; it is not changed.
    param_grid : dict of lists, or a list of such dicts
        The values to try for each parameter, as in scikit-learn.
    scoring : sktime detection metric or callable, optional
        Used with labels; see ``PerSeries``.
    n_jobs : int, optional
        The number of workers, as in joblib.
    random_state : int, Generator or None
        The seed. With None, the numbers differ from run to run.
    n_simulations : int, default=500
        The number of series with no change. Half as many have one, and half as many
        are normal noise.
    progress : bool, default=True
        Show a progress bar if the work takes long.

    Attributes
    ----------
    best_params_ : dict
        The chosen point of the grid.
    best_detector_ : detector
        Fitted to ``X``. The search has its fitted attributes too, such as ``result_``.
    best_estimator_ : detector
        The same, under scikit-learn's name.
    best_index_ : int
        Its row in ``cv_results_``.
    best_score_ : float
        Its ``score``, or without labels its ``adjusted_power``.
    cv_results_ : DataFrame
        A row for each setting: ``params``, a ``param_`` column for each, ``rank``, and
        ``score`` with labels. Without them it has ``false_alarms``, ``power``,
        ``keeps_level``, ``keeps_level_on_normal`` (on independent normal data, which
        the former requires), the ``adjusted_level`` that would keep it, and
        ``adjusted_power`` at that level.

    Examples
    --------
    >>> from sktime_scalecp import DetectorGridSearch, QAlphaDetector
    >>> from sktime_scalecp.simulation import simulate
    >>> search = DetectorGridSearch(
    ...     QAlphaDetector(), {"alpha": [0.25, 0.8]}, random_state=0, n_simulations=200
    ... )
    >>> search.fit(simulate(100, random_state=0)).best_params_
    {'alpha': 0.8}
    """

    _tags = {"capability:random_state": True, "property:randomness": "derandomized"}
    _learns_from_y = True
    _examples = [
        {"detector": one, "param_grid": grid, "n_simulations": 20, "random_state": 0}
        for one, grid in (
            (QAlphaDetector(), {"alpha": [0.7, 0.8]}),
            (GiniDetector(), {"bandwidth": [1, 3]}),
        )
    ]

    def __init__(
        self,
        detector: Detector,
        param_grid: Any,
        scoring: Any = None,
        n_jobs: int | None = None,
        random_state: Any = None,
        n_simulations: int = 500,
        progress: bool = True,
    ) -> None:
        self.detector = detector
        self.param_grid = param_grid
        self.scoring = scoring
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.n_simulations = n_simulations
        self.progress = progress
        super().__init__()
        if isinstance(detector, Detector):
            self.clone_tags(detector, INHERITED_TAGS)

    def __getattr__(self, name: str) -> Any:
        return fitted_attribute(self, name, lambda: vars(self).get("best_detector_"))

    @property
    def best_estimator_(self) -> Any:
        """``best_detector_``, under scikit-learn's name."""
        return self.best_detector_

    @property
    def best_index_(self) -> int:
        """The row of ``cv_results_`` that has the chosen setting."""
        return int(self.cv_results_["rank"].argmin())

    @property
    def best_score_(self) -> float:
        """Its ``score``, or without labels its ``adjusted_power``."""
        name = "score" if "score" in self.cv_results_ else "adjusted_power"
        return float(self.cv_results_[name][self.best_index_])

    def _check_X(self, X: Any) -> Any:
        if _is_foreign(self.detector):
            return read_values(X)
        return check_detector(self.detector)._check_X(X)

    def _check_settings(self) -> None:
        check_count("n_simulations", self.n_simulations, minimum=20)
        list(grid_points(self.detector, self.param_grid)[1])

    def _run(self, X: Any, analyse: Callable[[Any], Any], at: Any = None) -> Any:
        if not _is_foreign(self.detector):
            return super()._run(X, analyse, at)
        return analyse(X)

    def _analyse(self, X: Any) -> Any:
        if not _is_foreign(self.detector):
            return self.best_detector_.test(X)
        ilocs = _predicted(self.best_detector_, X)
        return SimpleNamespace(
            ilocs=ilocs,
            statistics=np.ones(len(ilocs)),
            process=pd.Series(1.0 * np.isin(np.arange(len(X)), ilocs), X.index),
            statistic=None,
            pvalue=None,
        )

    def _last_stage(self, X: Any) -> tuple[Detector, pd.Series]:
        return self.best_detector_._last_stage(X) if self.is_fitted else (self, X)

    def _as_code(self) -> str:
        return as_code(self.best_detector_)

    def _level_key(self) -> str:
        return f"detector__{self.detector._level_key()}"

    def _learn(self, X: Any, y: Any) -> Any:
        runs = check_count("n_simulations", self.n_simulations, minimum=20)
        if y is None and _is_foreign(self.detector):
            raise TypeError(
                "without labels, detector must be one of sktime_scalecp's, since only "
                f"those have a p-value; pass known changes as y. Got {self.detector!r}"
            )
        seed = int(check_random_state(self.random_state).integers(2**31))
        grid, copies = grid_points(self.detector, self.param_grid, y is not None)
        candidates = [
            one.set_params(**dict.fromkeys(unseeded(one), seed))
            for one in with_bar(copies, len(grid), "settings", self.progress)
        ]
        if y is None:
            if _varies_the_level(grid):
                warn(Note("level in the grid"))
            rows = simulated_rates(
                candidates, X, runs, seed, self.n_jobs, self.progress
            )
        else:
            true = as_positions(y, len(X), X.index)
            batches = [(candidate, X, true, self.scoring) for candidate in candidates]
            with sharing():
                done = run_batches(_score, batches, self.n_jobs, self.progress, "grid")
            rows = pd.DataFrame(done)
            if not (rows.pop("matches").any() or (rows["score"] > 0).any()):
                warn(Note("every setting fails"))
        merits = _merits(rows) if y is None else list(rows.pop("merit"))
        order = sorted(range(len(grid)), key=merits.__getitem__, reverse=True)
        best, row = candidates[order[0]], rows.iloc[order[0]]
        if y is None and not row["keeps_level"]:
            best.set_params(**{best._level_key(): float(row["adjusted_level"])})
            warn(Note("no setting keeps the level", **row))
        settings = pd.DataFrame(grid).add_prefix("param_").assign(params=grid)
        self.cv_results_ = settings.join(rows).assign(rank=np.argsort(order) + 1)
        self.best_params_ = grid[order[0]]
        self.best_detector_ = best.fit(_for(best, X))
        return self._analyse(X) if _is_foreign(best) else best.result_


def grid_points(
    detector: Any, param_grid: Any, any_kind: bool = False
) -> tuple[list[dict[str, Any]], Iterator[Detector]]:
    """Return a grid's points, and checked copies of the detector, made as needed."""
    grid = list(ParameterGrid(param_grid))
    if not grid:
        raise ValueError(f"param_grid must hold at least one setting; got {param_grid}")
    foreign = any_kind and _is_foreign(detector)
    blank = detector if foreign else check_detector(detector)
    copies = (blank.clone().set_params(**point).clone() for point in grid)
    return grid, copies if foreign else map(checked, copies)


def _varies_the_level(grid: list[dict[str, Any]]) -> bool:
    settings = (setting for point in grid for setting in point.items())
    return len({value for key, value in settings if key.split("__")[-1] == "level"}) > 1


def _is_foreign(detector: Any) -> bool:
    """Return whether a detector is one of sktime's that this package does not make."""
    return isinstance(detector, BaseDetector) and not isinstance(detector, Detector)


def _for(detector: Any, X: Any) -> Any:
    """sktime's own detectors take few kinds of index, so they get the rows' numbers."""
    return X.reset_index(drop=True) if _is_foreign(detector) else X


def _predicted(detector: Any, X: Any) -> IntArray:
    return as_positions(detector.clone().fit_predict(_for(detector, X)))


def _merits(rows: pd.DataFrame) -> list[tuple[Any, ...]]:
    """Rank the settings that keep the level first, or else those that come closest.

    Among them, power that is bought with excess false alarms earns no credit.
    """
    alarms, eligible = rows["false_alarms"], rows["keeps_level"]
    if not eligible.any():
        sound = rows["keeps_level_on_normal"] | ~rows["keeps_level_on_normal"].any()
        eligible = sound & (alarms <= _NEARLY_AS_FEW * alarms[sound].min())
    return list(zip(eligible, rows["adjusted_power"] * eligible, -alarms, strict=True))


def _score(candidate: Detector, X: Any, true: Any, scoring: Any) -> dict[str, Any]:
    with quietly():
        predicted = _predicted(candidate, X)
    score = score_series(scoring, None, true, predicted, X)
    # On one series many settings score alike; then the nearest prediction wins.
    miss = np.abs(true[:, None] - predicted).min(axis=1, initial=len(X)).sum()
    return {
        "score": score,
        "merit": (-math.inf if math.isnan(score) else score, -miss),
        "matches": score_series(None, None, true, predicted, X) > 0,
    }
