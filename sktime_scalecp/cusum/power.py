"""The least change that a CUSUM test would find, in noise like a given series'."""

import math

import numpy as np

from sktime_scalecp._method import Method
from sktime_scalecp._numerics.autocovariance import centre
from sktime_scalecp._numerics.power import POWER, needed_signal, ratio_with
from sktime_scalecp.cusum.segments import Segments
from sktime_scalecp.strategies.calibration import Evidence, Verdict


def log_scale_variance(segments: Segments, evidence: Evidence, changed: bool) -> float:
    """Return the long-run variance of the log scale; infinity if there is no spread.

    If the scale has ``changed``, the regimes give it, since the changes have inflated
    the test's own.
    """
    sides = list(filter(None, segments.sides if changed else []))
    sides = sides or list(filter(None, [segments.whole(evidence)]))
    count = sum(side.n_obs for side in sides)
    return sum(s.variance * s.n_obs**2 for s in sides) / count if count else math.inf


def detectable_ratio(
    method: Method,
    evidence: Evidence,
    verdict: Verdict,
    variance: float,
    known: int | None = None,
) -> float | None:
    """Return the factor that is found four times in five, or infinity if none is.

    The change lies at the middle of the evidence, or at a ``known`` split.
    """
    if verdict.process is not None:  # the calibration has a limit law of its own
        return None
    n = len(evidence.x)
    split = known or n // 2
    size, step = split * (n - split) / n, centre(1.0 * (np.arange(n) >= split))
    absorbed = method.deviation(step, evidence.bandwidth)[0] ** 2 / size
    critical = verdict.critical_value / 4**evidence.gamma  # without the middle's weight
    signal = needed_signal(critical, absorbed, POWER, searched=not known)
    if math.isinf(signal) or math.isinf(variance):
        return math.inf
    degree = method.scale.unit_power(evidence.x.copy())
    return ratio_with(signal, variance / (1 - absorbed), size, degree)
