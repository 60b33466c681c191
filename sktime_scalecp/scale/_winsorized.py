"""Any scale, made resistant by pulling in the farthest observations."""

import numpy as np

from sktime_scalecp._algorithms.order import winsorize
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.validation import as_sample, check_between
from sktime_scalecp.scale._base import Scale
from sktime_scalecp.scale._moments import GiniMeanDifference


class Winsorized(Scale):
    """Another scale, of the data clipped at a quantile of their deviations.

    Deviations are from the median. The result needs no moments. Its path is
    quadratic, so on long series use it with ``InfluenceCusum``.

    Parameters
    ----------
    scale : Scale, optional
        The scale of the clipped data. ``None`` means Gini's mean difference.
    quantile : float, default=0.95
        The share of the observations that stay as they are.

    Examples
    --------
    >>> from sktime_scalecp import Variance, Winsorized
    >>> Winsorized(Variance(), quantile=0.75).estimate([1, 2, 3, 4, 100])
    2.5
    """

    _slots = {"scale": GiniMeanDifference}
    _examples = [{}, {"scale": GiniMeanDifference(), "quantile": 0.9}]

    def __init__(self, scale: Scale | None = None, quantile: float = 0.95) -> None:
        self.scale = scale
        self.quantile = quantile
        super().__init__()

    def check_settings(self) -> None:
        self._part("scale", Scale)
        check_between("quantile", self.quantile, 0.5)

    def _clipped(self, x: FloatArray) -> FloatArray:
        return winsorize(as_sample(x), check_between("quantile", self.quantile, 0.5))

    def estimate(self, x: FloatArray) -> float:
        return self._part("scale", Scale).estimate(self._clipped(x))

    def influence(self, x: FloatArray) -> FloatArray:
        # The effect on the clipping point is added to the other scale's influence.
        x, inner = as_sample(x), self._part("scale", Scale)
        clipped, step = self._clipped(x), (1 - self.quantile) / 2
        lower, upper = (
            inner.estimate(winsorize(x, self.quantile + move)) for move in (-step, step)
        )
        beyond = np.abs(clipped) >= np.abs(clipped).max()
        return inner.influence(clipped.copy()) + beyond * ((upper - lower) / (2 * step))

    def cusum_scores(self, x: FloatArray) -> FloatArray:
        # Both sides of a change share one clipping point, so its effect cancels.
        return self._part("scale", Scale).cusum_scores(self._clipped(x))

    def unit_power(self, x: FloatArray) -> int:
        return self._part("scale", Scale).unit_power(x)

    def list_doubts(self, x: FloatArray, influence: FloatArray) -> list[str]:
        inner = self._part("scale", Scale)
        return inner.list_doubts(self._clipped(x), influence)
