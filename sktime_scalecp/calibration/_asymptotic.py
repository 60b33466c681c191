"""The limit distribution of the paper."""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, kolmogi, kolmogorov, log_ndtr, logsumexp

from sktime_scalecp._common.validation import check_flag
from sktime_scalecp.calibration._base import Calibration, Verdict
from sktime_scalecp.calibration._evidence import Evidence

# -zeta(1/2) / sqrt(2 pi): how far a maximum on a grid falls short, in steps' SDs.
_OVERSHOOT = 0.5826


class Asymptotic(Calibration):
    """The p-value from the supremum of a Brownian bridge.

    That is Kolmogorov's law for a two-sided test, and ``exp(-2 t²)`` for a
    one-sided one. For a weighted process it is Durbin's approximation to the chance
    that the bridge crosses the curved boundary, which is exact at ``gamma = 0``.

    Parameters
    ----------
    correction : bool, default=False
        Allow for a maximum taken at n points only: the p-value is that of
        ``statistic + 0.5826 / sqrt(n)``, and the critical value is lower by as much.

    Examples
    --------
    >>> from sktime_scalecp import Asymptotic, GiniDetector
    >>> detector = GiniDetector(calibration=Asymptotic(correction=True))
    """

    _examples = [{}, {"correction": True}]

    def __init__(self, correction: bool = False) -> None:
        self.correction = correction
        super().__init__()

    def check_settings(self) -> None:
        check_flag("correction", self.correction)

    def calibrate(self, evidence: Evidence, level: float) -> Verdict:
        shift = _OVERSHOOT / math.sqrt(len(evidence.x)) if self.correction else 0.0
        height = evidence.statistic + shift if evidence.statistic > 0 else 0.0
        two_sided, n = evidence.alternative == "two-sided", len(evidence.x)
        critical = kolmogi(level) if two_sided else math.sqrt(-math.log(level) / 2)
        if evidence.gamma:
            curve = evidence.gamma, n, shift
            height = _straightened(evidence.statistic, *curve) if height else 0.0
            critical = shift + _curved(float(critical), *curve)
        pvalue = kolmogorov(height) if two_sided else math.exp(-2 * height * height)
        return Verdict(float(pvalue), float(critical - shift))


def _straightened(height: float, gamma: float, n: int, shift: float) -> float:
    """Return the level line that a bridge crosses as often as the weighted boundary.

    In the time ``s = logit(t)`` the standardised bridge is stationary, and first
    crosses a boundary ``b`` at about the rate ``(b / 2 - b') phi(b)``.
    """
    s = np.linspace(-math.log(n / 2), math.log(n), 401)
    spread = np.sqrt(expit(s) * expit(-s))
    boundary = (height * spread ** (2 * gamma) + shift) / spread
    rate = np.maximum(boundary / 2 - np.gradient(boundary, s), 1e-300)
    logs = np.log(rate * (s[1] - s[0]) / math.sqrt(2 * math.pi)) - boundary**2 / 2
    chance = np.logaddexp(logsumexp(logs), log_ndtr(-boundary[0]))
    return math.sqrt(max(-chance, 0.0) / 2)


@lru_cache(maxsize=256)
def _curved(line: float, gamma: float, n: int, shift: float) -> float:
    """Return the height of the weighted boundary that matches a level line."""

    def excess(height: float) -> float:
        return _straightened(height, gamma, n, shift) - line

    return 0.0 if excess(0.0) >= 0 else float(brentq(excess, 0.0, 100.0, xtol=1e-12))
