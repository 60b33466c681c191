"""A test that needs neither a bandwidth nor a long-run variance."""

from functools import cache
from importlib.resources import files

import numpy as np
from scipy.interpolate import make_interp_spline

from sktime_scalecp._algorithms.cusum import orient
from sktime_scalecp._algorithms.self_normalized import self_normalized_cusum
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.calibration._base import Calibration, Verdict
from sktime_scalecp.calibration._evidence import Evidence


@cache
def _tail(two_sided: bool) -> tuple[FloatArray, FloatArray]:
    """Return roots of quantiles, and minus the log of the probabilities beyond them.

    The one is close to linear in the other, which carries the table past its end.
    """
    with (files(__package__) / "self_normalization.csv").open() as stream:
        table = np.loadtxt(stream, delimiter=",")
    quantiles = table[:, 1 if two_sided else 2]
    return np.sqrt(np.append(0, quantiles)), -np.log(np.append(1, table[:, 0]))


class SelfNormalization(Calibration):
    """Shao and Zhang's (2010) self-normalised test, on the influence values.

    The squared CUSUM at each ``k`` is divided by the sum of squares of the CUSUMs
    within the two sides. The result's statistic and process are that ratio, whose 5%
    point is near 40; its ``lrv`` and ``bandwidth`` play no part in the p-value.
    P-values below 1e-4 are extrapolated.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector, SelfNormalization
    >>> detector = GiniDetector(calibration=SelfNormalization())
    """

    def calibrate(self, evidence: Evidence, level: float) -> Verdict:
        process = orient(
            self_normalized_cusum(evidence.influence), evidence.alternative
        )
        roots, neg_log_ps = _tail(evidence.alternative == "two-sided")
        neg_log_p = make_interp_spline(roots, neg_log_ps, k=1)(np.sqrt(process.max()))
        critical = make_interp_spline(neg_log_ps, roots, k=1)(-np.log(level)) ** 2
        return Verdict(float(np.exp(-neg_log_p)), float(critical), process)
