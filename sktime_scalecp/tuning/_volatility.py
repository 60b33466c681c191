"""The volatility of a series' innovations: its changes, and its clustering."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import quietly
from sktime_scalecp._numerics.jit import jit
from sktime_scalecp._segmenter import ScaleSegmenter
from sktime_scalecp.monitor.estimates import MODELS, Clustering, log_likelihood
from sktime_scalecp.prefilter.base import NoFilter
from sktime_scalecp.robust.detector import RobustScaleDetector

_NONE = Clustering(0.0, 0.0)
_POSITIVE = math.log(3)  # the log Bayes factor from which Kass and Raftery see evidence
_CLIP = 16.0  # mean squares; as in the fitted models, no square counts for more


class Volatility(NamedTuple):
    """Innovations as shocks of one scale, and the GARCH models that may drive them."""

    shocks: FloatArray
    models: list[Clustering]
    chances: FloatArray  # of each model, given the series
    evidence: float  # the log marginal likelihood

    def drive(self, shocks: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Return innovations from such shocks, under a model drawn by its chance."""
        if self.models == [_NONE]:
            return shocks
        model = self.models[rng.choice(len(self.models), p=self.chances)]
        return shocks * _deviations(_squares(shocks), *model)


def volatility_of(noise: FloatArray) -> Volatility:
    """Explain innovations by clustering alone, or by their changes in scale too.

    A change that is left in would pass for heavy tails or for clustering. But to take
    out what is only a cluster would hide the clustering. So the changes must win
    plainly, by the BIC.
    """
    plain = _fitted(noise)
    lengths, scales = _regimes(noise)
    if len(scales) == 1 or scales.min() == 0:
        return plain
    factors = np.repeat(np.average(scales, weights=lengths) / scales, lengths)
    steadied = _fitted(noise * factors)
    gain = steadied.evidence + np.log(factors).sum() - plain.evidence
    price = (len(scales) - 1) * math.log(len(noise))
    return steadied if gain > price + _POSITIVE else plain


def _regimes(noise: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return the lengths and the scales of the regimes that the robust test finds."""
    detector = RobustScaleDetector(prefilter=NoFilter())
    with quietly():
        one, several = detector.test(noise), ScaleSegmenter(detector).test(noise)
    if len(several.changes) > 1 and several.clustering == 1:
        return several.segments["n_obs"].to_numpy(), several.segments[
            "scale"
        ].to_numpy()
    if one.reject:
        lengths = np.array([one.iloc, len(noise) - one.iloc])
        return lengths, np.array([one.scale_before, one.scale_after])
    return np.array([len(noise)]), np.ones(1)


def _fitted(noise: FloatArray) -> Volatility:
    """Weigh the models of clustering, whose persistence one series hardly pins down."""
    if not noise.any():
        return Volatility(noise, [_NONE], np.ones(1), 0.0)
    squares = _squares(noise)
    unit = np.abs(noise).max() / math.sqrt(squares.max())
    none, *each = (
        log_likelihood(squares, model) - len(noise) * math.log(unit)
        for model in (_NONE, *MODELS)
    )
    evidence = float(logsumexp(each)) - math.log(len(MODELS))
    if evidence < none:
        return Volatility(noise, [_NONE], np.ones(1), none)
    path = MODELS[int(np.argmax(each))].volatilities(squares)[:-1]
    return Volatility(noise / np.sqrt(path), MODELS, softmax(each), evidence)


def _squares(x: FloatArray) -> FloatArray:
    """Return the squares over a mean square that outliers hardly move."""
    squares = x**2
    mean = np.median(squares[squares > 0])
    for _ in range(10):
        mean = np.minimum(squares, _CLIP * mean).mean()
    return squares / mean


@jit
def _deviations(squares: FloatArray, persistence: float, alpha: float) -> FloatArray:
    """Return the deviations of a GARCH(1, 1) whose shocks have these squares."""
    deviations, variance = np.empty(len(squares)), 1.0
    for i in range(len(squares)):
        deviations[i] = math.sqrt(variance)
        kept = persistence + alpha * (min(squares[i], _CLIP) - 1)
        variance = 1 - persistence + kept * variance
    return deviations
