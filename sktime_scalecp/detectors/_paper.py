"""The paper's six tests by name."""

from sktime_scalecp.bandwidth import Bandwidth
from sktime_scalecp.calibration import Calibration
from sktime_scalecp.cusum import Cusum
from sktime_scalecp.detectors._pipeline import EXAMPLE_ENDS
from sktime_scalecp.detectors._single import SingleChangeDetector
from sktime_scalecp.locator import Locator
from sktime_scalecp.lrv import LRV
from sktime_scalecp.prefilter import Prefilter
from sktime_scalecp.scale import (
    MAD,
    GiniMeanDifference,
    MeanDeviation,
    QAlpha,
    Qn,
    Scale,
    Variance,
)


class VarianceDetector(SingleChangeDetector):
    """The classical test, on the sample variance.

    A few outliers can mask a change from it. Its scales are standard deviations.
    The parameters are those of ``ScaleChangeDetector``, without ``scale``.

    Examples
    --------
    >>> from sktime_scalecp import VarianceDetector
    >>> from sktime_scalecp.datasets import load_nile_minima
    >>> int(VarianceDetector().test(load_nile_minima().diff()).label)
    722
    """

    def _scale(self) -> Scale:
        return Variance()


class MeanDeviationDetector(SingleChangeDetector):
    """The test on the mean deviation about the median.

    It is a little less powerful than Gini's test, and a little less liberal.
    The parameters are those of ``ScaleChangeDetector``, without ``scale``.

    Examples
    --------
    >>> from sktime_scalecp import MeanDeviationDetector
    >>> from sktime_scalecp.datasets import load_nile_minima
    >>> int(MeanDeviationDetector().test(load_nile_minima().diff()).label)
    722
    """

    def _scale(self) -> Scale:
        return MeanDeviation()


class GiniDetector(SingleChangeDetector):
    """The test on Gini's mean difference.

    It is the paper's advice for data that are close to normal.
    The parameters are those of ``ScaleChangeDetector``, without ``scale``.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector
    >>> from sktime_scalecp.datasets import load_nile_minima
    >>> int(GiniDetector().test(load_nile_minima().diff()).label)
    722
    """

    def _scale(self) -> Scale:
        return GiniMeanDifference()


class MADDetector(SingleChangeDetector):
    """The test on the median absolute deviation.

    It raises far too many false alarms unless its calibration is ``Permutation``.
    The parameters are those of ``ScaleChangeDetector``, without ``scale``.

    Examples
    --------
    >>> from sktime_scalecp import MADDetector
    >>> from sktime_scalecp import Permutation
    >>> detector = MADDetector(calibration=Permutation(random_state=0))
    """

    def _scale(self) -> Scale:
        return MAD()


class QnDetector(SingleChangeDetector):
    """The test on Rousseeuw and Croux's original Qn.

    It raises far too many false alarms unless its calibration is ``Permutation``.
    The parameters are those of ``ScaleChangeDetector``, without ``scale``.

    Examples
    --------
    >>> from sktime_scalecp import QnDetector
    >>> from sktime_scalecp import Permutation
    >>> detector = QnDetector(calibration=Permutation(random_state=0))
    """

    def _scale(self) -> Scale:
        return Qn()


class QAlphaDetector(SingleChangeDetector):
    """The test on a quantile of the pairwise distances.

    It is the paper's advice for heavy tails and gross errors.
    ``alpha`` is the quantile. The other parameters are ``ScaleChangeDetector``'s.

    Examples
    --------
    >>> from sktime_scalecp import QAlphaDetector
    >>> from sktime_scalecp.datasets import load_nile_minima
    >>> int(QAlphaDetector().test(load_nile_minima().diff()).label)
    722
    """

    def __init__(
        self,
        alpha: float = 0.8,
        lrv: LRV | None = None,
        bandwidth: Bandwidth | float | None = None,
        calibration: Calibration | None = None,
        level: float = 0.05,
        alternative: str = "two-sided",
        nan_policy: str = "omit",
        prefilter: Prefilter | None = None,
        cusum: Cusum | None = None,
        locator: Locator | None = None,
    ) -> None:
        self.alpha = alpha
        super().__init__(
            lrv,
            bandwidth,
            calibration,
            level,
            alternative,
            nan_policy,
            prefilter,
            cusum,
            locator,
        )

    def _scale(self) -> Scale:
        scale = QAlpha(self.alpha)
        scale.check_settings()
        return scale


EXAMPLE_ENDS.extend([GiniDetector, VarianceDetector])
