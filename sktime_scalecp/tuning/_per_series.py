"""A detector as scikit-learn's searches want it: one sample is one series."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from sktime_scalecp._input.panel import separate
from sktime_scalecp.tuning._scoring import score_series


class PerSeries(BaseEstimator):
    """Let ``GridSearchCV`` and ``RandomizedSearchCV`` tune a detector or pipeline.

    ``X`` is a list of series, or any other collection that ``scan`` takes; scikit-learn
    can split only a list or a 3-D array by series. ``y`` is a list of lists of changes,
    as positions or dates. Each series is fitted and tested on its own. Parameters are
    named ``detector__alpha``.

    Parameters
    ----------
    detector : sktime detector
        Copies of it are used; it is not changed.
    scoring : sktime detection metric or callable, optional
        By default ``change_f1``. A callable gets the true and the predicted positions.
        A metric for which lower is better is negated; it scores a missed or a false
        change in an otherwise empty series as minus the series' length. Where a
        metric is undefined, a right "no change" scores best and all else worst.
        Offsets that are numbers count rows; durations use the series' dates.
    margin : float, optional
        For the default score. ``None`` means 5% of each series, and at least 5.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> from sktime_scalecp import PerSeries, QAlphaDetector
    >>> from sktime_scalecp.simulation import simulate
    >>> X = [simulate(200, factor=f, random_state=i) for i, f in enumerate([1, 3] * 6)]
    >>> grid = {"detector__alpha": [0.1, 0.8]}
    >>> search = GridSearchCV(PerSeries(QAlphaDetector()), grid, cv=2)
    >>> search.fit(X, [[], [100]] * 6).best_params_
    {'detector__alpha': 0.8}
    """

    def __init__(
        self, detector: Any, scoring: Any = None, margin: float | None = None
    ) -> None:
        self.detector = detector
        self.scoring = scoring
        self.margin = margin

    def set_params(self, **params: Any) -> "PerSeries":
        """Set parameters; nested ones on a copy of the detector."""
        if any(key.startswith("detector__") for key in params):
            params["detector"] = params.get("detector", self.detector).clone()
        return super().set_params(**params)

    def fit(self, X: Any, y: Any = None) -> "PerSeries":
        """Check the input and keep a copy of the detector as ``detector_``.

        Parameters
        ----------
        X : list of series
            One sample is one series.
        y : list of lists, optional
            Each series' changes, as positions or dates.

        Returns
        -------
        self
            Ready to predict.
        """
        _series_in(X, y)
        self.detector_ = self.detector.clone()
        return self

    def predict(self, X: Any) -> list[list[int]]:
        """Return the positions of the changes in each series.

        Parameters
        ----------
        X : list of series
            One sample is one series.

        Returns
        -------
        list of lists of int
            One list for each series.
        """
        check_is_fitted(self)
        found = (self.detector_.clone().fit_predict(x) for x in _series_in(X, None))
        return [points["ilocs"].tolist() for points in found]

    def score(self, X: Any, y: Any) -> float:
        """Return the mean score over the series.

        Parameters
        ----------
        X : list of series
            One sample is one series.
        y : list of lists
            Each series' changes, as positions or dates.

        Returns
        -------
        float
            Higher is better.
        """
        X = _series_in(X, y)
        if y is None:
            raise ValueError(
                "y must list each series' changes; or use DetectorGridSearch"
            )
        cases = zip(y, self.predict(X), X, strict=True)
        return float(
            np.mean([score_series(self.scoring, self.margin, *c) for c in cases])
        )


def _series_in(X: Any, y: Any) -> list[Any]:
    """Return the series. Those of a 2-D array are its rows, as in scikit-learn."""
    plain = isinstance(X, np.ndarray) and X.ndim < 3
    plain = plain or (isinstance(X, pd.Series) and X.index.nlevels == 1)
    X = list(X) if plain or isinstance(X, Sequence) else separate(X)[1]
    if not len(X) or any(map(np.isscalar, X)):
        raise TypeError(
            "X must be a list of series; to tune on one series use DetectorGridSearch"
        )
    if y is not None and len(y) != len(X):
        raise ValueError(
            f"y must hold one list of changes for each of the {len(X)} series; got "
            f"{len(y)}"
        )
    return X
