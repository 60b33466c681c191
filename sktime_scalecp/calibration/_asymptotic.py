"""The limit distribution of the paper."""

import math

from scipy.special import kolmogi, kolmogorov

from sktime_scalecp._common.validation import check_flag
from sktime_scalecp.calibration._base import Calibration, Verdict
from sktime_scalecp.calibration._evidence import Evidence

# -zeta(1/2) / sqrt(2 pi): how far a maximum on a grid falls short, in steps' SDs.
_OVERSHOOT = 0.5826


class Asymptotic(Calibration):
    """The p-value from the supremum of a Brownian bridge.

    That is Kolmogorov's law for a two-sided test, and ``exp(-2 t²)`` for a
    one-sided one.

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
        if evidence.alternative == "two-sided":
            pvalue, critical = kolmogorov(height), kolmogi(level)
        else:
            pvalue = math.exp(-2 * height * height)
            critical = math.sqrt(-math.log(level) / 2)
        return Verdict(float(pvalue), float(critical - shift))
