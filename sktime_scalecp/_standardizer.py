"""A transformer that divides out the changes in scale."""

from typing import Any

import numpy as np
import pandas as pd
from sktime.transformations.base import BaseTransformer

from sktime_scalecp._base import Detector
from sktime_scalecp._common.notes import Note, warn
from sktime_scalecp._common.parameters import RandomnessTag
from sktime_scalecp._input.codes import find_codes
from sktime_scalecp._input.joining import continuation
from sktime_scalecp._pipeline import ScalePipeline
from sktime_scalecp._segmenter import ScaleSegmenter
from sktime_scalecp._stored.pickling import StoredObject
from sktime_scalecp.cusum.detectors import GiniDetector
from sktime_scalecp.results.curve import SeriesResult
from sktime_scalecp.results.rows import scales_on_rows
from sktime_scalecp.strategies.base import Slots


class ScaleStandardizer(RandomnessTag, Slots, StoredObject, BaseTransformer):
    """Divide each value's distance from the centre by the scale of its time.

    The result has a steady spread. So a forecaster behind it learns from the whole
    history, and its intervals have the width of the latest regime. Rows after the
    fitted ones get the latest centre and scale, so a forecast never looks ahead.

    Parameters
    ----------
    detector : detector for one series, default=ScaleSegmenter()
        It supplies the scale: the model's ``scale_curve``, or a CUSUM test's scale in
        each regime. To test transformed values, put the transformer in front of this
        one, and not of the detector.

    Attributes
    ----------
    centre_ : Series
        The centre of each row seen so far.
    scale_ : Series
        The scale of each. ``transform`` gives ``(X - centre_) / scale_``.
    result_ : SegmentationResult or ScaleTestResult
        The detector's answer on all rows seen so far.

    See Also
    --------
    ScaleSegmenter : Finds the regimes.

    Notes
    -----
    If the level is steady, the centre is that level. If it has a trend or a cycle, only
    the distances from it are rescaled: the level itself is divided by the latest scale
    throughout, so that a forecaster still sees its trend and its seasons unbroken.

    A regime with no spread takes the least scale of the others, and a constant series
    takes 1. Each column of a frame is standardised on its own.

    An array has no labels. If it holds the fitted values, or their start, it gets their
    scales. Any other counts as the rows that follow them, in ``update`` too.

    ``update`` tests all rows again, and so revises the scales of earlier ones. The
    transformed level of those stays as it was.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from sktime_scalecp import ScaleStandardizer
    >>> noise = np.random.default_rng(0).normal(size=500)
    >>> y = pd.Series(10 + noise * np.repeat([1, 3], [400, 100]))
    >>> forecaster = (ScaleStandardizer() * NaiveForecaster("mean")).fit(y)
    >>> forecaster.predict_interval([1], coverage=0.9).round().to_numpy().tolist()
    [[5.0, 15.0]]
    """

    _tags = {
        "authors": "sktime-scalecp developers",
        "maintainers": "sktime-scalecp developers",
        "scitype:transform-input": "Series",
        "scitype:transform-output": "Series",
        "scitype:instancewise": True,
        "X_inner_mtype": "pd.Series",
        "y_inner_mtype": "None",
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
        "capability:multivariate": False,
        "capability:inverse_transform": True,
        "capability:missing_values": True,
        "capability:categorical_in_X": False,
    }
    _slots = {"detector": ScaleSegmenter}
    _sktime_base = BaseTransformer
    _examples = [{}, {"detector": GiniDetector(bandwidth=1)}]

    def __init__(self, detector: Detector | None = None) -> None:
        self.detector = detector
        super().__init__()

    def transform(self, X: Any, y: Any = None) -> Any:
        """Standardise ``X``.

        Parameters
        ----------
        X : Series, DataFrame or array
            The fitted rows, or later ones.
        y : None
            Ignored.

        Returns
        -------
        Series, DataFrame or array
            As ``X`` is.
        """
        return _like(X, super().transform(self._labelled(X), y))

    def inverse_transform(self, X: Any, y: Any = None) -> Any:
        """Take standardised values back to the data's unit.

        Parameters
        ----------
        X : Series, DataFrame or array
            Of the fitted rows, or of later ones.
        y : None
            Ignored.

        Returns
        -------
        Series, DataFrame or array
            As ``X`` is.
        """
        return _like(X, super().inverse_transform(self._labelled(X, True), y))

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Any:
        """Add ``X`` to the rows seen so far, and test them all again.

        Parameters
        ----------
        X : Series, DataFrame or array
            The new rows.
        y : None
            Ignored.
        update_params : bool, default=True
            If False, nothing is learnt.

        Returns
        -------
        self
            With new scales.
        """
        return super().update(self._labelled(X), y, update_params)

    def _labelled(self, X: Any, standardised: bool = False) -> Any:
        """Give an array the fitted labels if it is those rows, or else the next."""
        self.check_is_fitted()
        parts = getattr(self, "transformers_", pd.DataFrame([[self]]))
        if not isinstance(X, np.ndarray) or X.ndim > 2 or len(parts) > 1:
            return X
        first, values = parts.iat[0, 0], X.reshape(len(X), -1)
        seen = vars(first)["_seen"]
        known = (
            (first.transform(seen) if standardised else seen).iloc[: len(X)].to_numpy()
        )
        same = len(known) == len(X) and np.allclose(values[:, 0], known, 1e-9, 0, True)
        if standardised and not same and len(X) == len(seen):
            warn(Note("array taken as later"))
        index = seen.index[: len(X)] if same else continuation(seen.index, len(X))
        if parts.shape[1] > 1:
            return pd.DataFrame(values, index, parts.columns)
        return pd.Series(X.squeeze(1) if X.ndim > 1 else X, index, name=seen.name)

    def _fit(self, X: pd.Series, y: Any = None) -> "ScaleStandardizer":
        return self._learn(X, pd.Series([], X.index[:0], float))

    def _update(self, X: pd.Series, y: Any = None) -> "ScaleStandardizer":
        return self._learn(X.combine_first(self._seen), self._levels)

    def _learn(self, X: pd.Series, earlier: pd.Series) -> "ScaleStandardizer":
        """``earlier`` is the transformed level of the rows that were seen before."""
        detector = self._part("detector", Detector)
        parts = detector, *detector.get_params(deep=True).values()
        piped = any(isinstance(part, ScalePipeline) for part in parts)
        result = None if piped else detector.clone().test(X)
        if not isinstance(result, SeriesResult):
            raise TypeError(
                "detector must test one series as it is, as ScaleSegmenter() does; put "
                f"any transformer in front of the standardizer. Got {detector!r}"
            )
        scale = scales_on_rows(result)
        scale = np.where(scale > 0, scale, min(scale[scale > 0], default=1.0))
        level = result.level_curve.ffill().bfill()
        # The transformed level moves as the level does, in units of the latest scale.
        moves = (level - level.median()) / scale[-1]
        if len(earlier):
            moves += earlier.iloc[-1] - moves[earlier.index[-1:]].iloc[0]
        self._levels = earlier.combine_first(moves).reindex(X.index)
        self._seen, self.result_ = X.astype(float), result
        self.scale_ = pd.Series(scale, X.index, name="scale")
        self.centre_ = (level - self._levels * scale).rename("centre")
        return self

    def _on_rows(self, X: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        """Return the centre and scale of the latest fitted row up to each of these."""
        rows = (self.scale_.index.searchsorted(X.index, "right") - 1).clip(0)
        return self.centre_.to_numpy()[rows], self.scale_.to_numpy()[rows]

    def _transform(self, X: pd.Series, y: Any = None) -> pd.Series:
        centre, scale = self._on_rows(X)
        codes = find_codes(np.append(self._seen, X.to_numpy(float, na_value=np.nan)))
        return (X.mask(X.isin(list(codes))) - centre) / scale

    def _inverse_transform(self, X: pd.Series, y: Any = None) -> pd.Series:
        centre, scale = self._on_rows(X)
        return X * scale + centre


def _like(X: Any, output: Any) -> Any:
    """Return an array for an array, with a column for each series, as sktime does."""
    plain = isinstance(X, np.ndarray) and X.ndim < 3
    return np.asarray(output).reshape(len(X), -1) if plain else output
