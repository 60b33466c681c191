"""The paper's statistic as a score for sktime's own searches."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from sktime.detection.base import BaseIntervalScorer
from sktime.registry import ESTIMATOR_TAG_LIST

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.sharing import identity
from sktime_scalecp._method import Method
from sktime_scalecp._numerics.cusum import without_change
from sktime_scalecp._numerics.order import binary_unit
from sktime_scalecp._single import method_of
from sktime_scalecp._stored.pickling import StoredObject
from sktime_scalecp.cusum.detectors import ScaleChangeDetector
from sktime_scalecp.strategies.bandwidth import AndrewsBandwidth, Bandwidth
from sktime_scalecp.strategies.base import Slots
from sktime_scalecp.strategies.lrv import LRV, KernelLRV
from sktime_scalecp.strategies.process import InfluenceCusum
from sktime_scalecp.strategies.scale import GiniMeanDifference, QAlpha, Scale

# Both were chosen by simulation, for about 5% false alarms in sktime's two searches.
_FEWEST = 20  # values on each side of a split
_MODEL_SIZE = 1.6  # sktime's default penalty is one more than this, times log n
# A moving window's values on each side. With fewer than the first, hardly any change
# reaches the default penalty. With the second, a factor of 4 does, even in heavy tails.
_SHORTEST_WINDOW, _AMPLE_WINDOW = 25, 80
_STRETCH = 150  # values; few such stretches hold two changes, and each shows a memory
# Two means and the search for their split take about so many degrees of freedom from a
# stretch. Each lowers a long-run variance by the bandwidth's share of the stretch.
_FITTED = 5
_COLUMNS = 4  # whose dependence is remembered between calls

# This is the package's one change to sktime, made only when ``ScaleScore`` is first
# used. sktime's base class sets tags that its list of valid ones lacks. No subclass can
# then pass ``check_estimator``, which demands that every inherited tag is kept, that
# every tag is listed, and which ignores ``tests:skip_by_name``.
ESTIMATOR_TAG_LIST.extend(
    set(BaseIntervalScorer.get_class_tags()) - set(ESTIMATOR_TAG_LIST)
)


class ScaleScore(Slots, StoredObject, BaseIntervalScorer):
    """A change score with which sktime's searches find several changes in scale.

    Pass it to ``SeededBinarySegmentation`` or ``MovingWindow``. Their default penalty
    is then ``2.6 log n``, which keeps the false alarms near 5% for a stationary series.
    It needs a steady level. ``MovingWindow``'s default ``bandwidth`` is too short, and
    is refused. Give it 80 or more, and more for dependent values.

    Parameters
    ----------
    scale : Scale, default=GiniMeanDifference()
        Any of the paper's scales, or your own.
    lrv : LRV, default=KernelLRV()
        Estimates the long-run variance, which allows for dependence.
    bandwidth : Bandwidth or float, default=AndrewsBandwidth()
        Its bandwidth. The paper's rule is too wide for short intervals.

    Notes
    -----
    Let an interval have ``m`` values, and let ``S_k`` be the sum of the first ``k`` of
    their centred influence values. The score of that split is::

        m * S_k ** 2 / (k * (m - k) * D²)

    ``D²`` is the variance of those influence values, times a factor of at least 1 for
    their dependence. An interval may be too short to show that, so it is the long-run
    variance over the variance in the whole series. With no change, the score is about
    chi-squared with one degree of freedom. It is 0 for a split with fewer than 20
    values times that factor on a side. Each column gets its own.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from sktime.detection.seeded_binseg import SeededBinarySegmentation
    >>> from sktime_scalecp import QAlpha, ScaleScore
    >>> x = np.random.default_rng(0).standard_t(3, 600) * np.repeat([1, 4, 1], 200)
    >>> search = SeededBinarySegmentation(ScaleScore(QAlpha(0.8)))
    >>> search.fit_predict(pd.Series(x))["ilocs"].round(-2).tolist()
    [200, 400]
    """

    _tags = {
        "authors": "sktime-scalecp developers",
        "maintainers": "sktime-scalecp developers",
        "task": "change_score",
    }
    _slots = {
        "scale": GiniMeanDifference,
        "lrv": KernelLRV,
        "bandwidth": AndrewsBandwidth,
    }
    _sktime_base = BaseIntervalScorer
    _examples = [{}, {"scale": QAlpha(0.7), "bandwidth": 2}]

    def __init__(
        self,
        scale: Scale | None = None,
        lrv: LRV | None = None,
        bandwidth: Bandwidth | float | None = None,
    ) -> None:
        self.scale = scale
        self.lrv = lrv
        self.bandwidth = bandwidth
        super().__init__()

    @property
    def min_size(self) -> int:
        """The fewest values on each side of a split."""
        return _FEWEST

    def fit(self, X: Any = None, y: Any = None) -> "ScaleScore":
        """Do nothing: ``evaluate`` is handed its data. sktime's checks want the method.

        Parameters
        ----------
        X : None
            Ignored.
        y : None
            Ignored.

        Returns
        -------
        self
            Unchanged.
        """
        return self

    def get_model_size(self, p: int) -> float:
        """Return the size from which sktime works out its default penalty.

        Parameters
        ----------
        p : int
            The number of columns.

        Returns
        -------
        float
            More than ``p``, since the scores have heavier tails than a likelihood.
        """
        return p + _MODEL_SIZE - 1

    def _evaluate(self, X: FloatArray, cuts: IntArray) -> FloatArray:
        if not np.isfinite(X).all():
            raise ValueError(
                "X must hold finite numbers; drop its missing values first"
            )
        slots = {name: self._resolve(name, getattr(self, name)) for name in self._slots}
        method = method_of(ScaleChangeDetector(**slots, cusum=InfluenceCusum()))
        scores = np.empty((len(cuts), X.shape[1]))
        intervals = pd.Series(cuts[:, 1]).groupby([cuts[:, 0], cuts[:, 2]]).indices
        for j, x in enumerate(X.T.astype(float)):
            inflation = _inflation(
                _Settings(identity(method.scale, method.bandwidth, method.lrv), method),
                x.tobytes(),
            )
            _check_window(cuts, inflation)
            for (start, stop), rows in intervals.items():
                every = _scores(method, x[start:stop], inflation)
                scores[rows, j] = every[cuts[rows, 1] - start - 1]
        return scores


def _check_window(cuts: IntArray, inflation: float) -> None:
    """Refuse a window that slides along the series, but is too short to find much."""
    starts, splits, stops = cuts.T
    if len(cuts) < 2 or (np.diff(splits) != 1).any() or not np.ptp(starts):
        return
    half, least = (stops - starts).max() / 2, max(_SHORTEST_WINDOW, _FEWEST * inflation)
    if half < least:
        raise ValueError(
            f"a moving window of {half:g} values a side is too short for ScaleScore to "
            "find a change in this series. Give MovingWindow a bandwidth of at least "
            f"{math.ceil(least)}; a factor of 4 needs about "
            f"bandwidth={round(_AMPLE_WINDOW * inflation)}"
        )


def _scores(method: Method, x: FloatArray, inflation: float) -> FloatArray:
    """Return the score of the split after each value but the last."""
    influence, before = method.influence(x / binary_unit(x)), np.arange(1, len(x))
    if not influence.any():
        return np.zeros(len(before))
    sums = influence.cumsum()[:-1] / influence.std()
    # Dependent values tell less, so a side needs more of them to be nearly normal.
    enough = np.minimum(before, len(x) - before) >= _FEWEST * inflation
    return enough * sums**2 * len(x) / (before * (len(x) - before) * inflation)


@dataclass(frozen=True)
class _Settings:
    key: Hashable
    method: Method = field(compare=False)


@lru_cache(maxsize=_COLUMNS)  # a search asks once for each interval
def _inflation(settings: _Settings, values: bytes) -> float:
    """Return the long-run variance of a series' influence values over their variance.

    Changes must not pass for dependence. So each stretch has its own influence values,
    which are standardised on each side of its likeliest change.
    """
    method, x = settings.method, np.frombuffer(values)
    stretches = np.array_split(x / binary_unit(x), max(len(x) // _STRETCH, 1))
    z = np.concatenate([without_change(method.influence(one)) for one in stretches])
    if not z.any():
        return 1.0
    deviation, _ = method.deviation(z, bandwidth := method.select_bandwidth(z))
    kept = max(1 - _FITTED * bandwidth * len(stretches) / len(z), 0.5)
    return max(deviation**2 / z.var() / kept, 1.0)
