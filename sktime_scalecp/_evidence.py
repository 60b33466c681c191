"""The test statistic: scale, then bandwidth, then long-run variance."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._algorithms.cusum import orient
from sktime_scalecp._algorithms.order import binary_unit
from sktime_scalecp._typing import FloatArray, IntArray
from sktime_scalecp._validation import check_number
from sktime_scalecp.bandwidth import Bandwidth
from sktime_scalecp.cusum._cusums import Cusum
from sktime_scalecp.lrv import LRV, KernelLRV
from sktime_scalecp.scale import Scale

_NEGATIVE_LRV = (
    "the long-run variance came out negative or zero, so Bartlett's kernel was used "
    "at the same bandwidth; choose KernelLRV('bartlett') or another bandwidth"
)
_NO_VARIATION = (
    "all observations have the same influence on the scale, as when two tied values "
    "alternate, so the test reports p = 1 and no change"
)


@dataclass(frozen=True)
class Statistic:
    """The strategies that define a test statistic."""

    scale: Scale
    bandwidth: Bandwidth
    lrv: LRV
    cusum: Cusum
    alternative: str

    def influence(self, x: FloatArray) -> FloatArray:
        """Return centred influence values; all 0 if they differ by rounding only."""
        if x.min() == x.max():
            return np.zeros(len(x))
        raw = np.asarray(
            self.cusum._values(self.scale, self.scale._lend(x)), dtype=float
        )
        if raw.shape != x.shape or not np.isfinite(raw).all():
            raise ValueError(
                f"{type(self.scale).__name__} must give one finite influence value for "
                "each observation; check that its estimate is finite"
            )
        low, high = raw.min(), raw.max()
        return centre(raw) if high - low > 1e-9 * max(high, -low) else np.zeros(len(x))

    def deviation(self, z: FloatArray) -> tuple[float, float, bool]:
        """Return the root of the long-run variance of centred ``z``, the bandwidth,
        and whether Bartlett's kernel had to stand in."""
        unit = binary_unit(z)
        z = z if unit == 1 else z / unit
        bandwidth = self.bandwidth._choose(z, self.lrv.window)
        if not z.any():
            return 0.0, bandwidth, False
        negligible = 1e-12 * float(z @ z) / len(z)
        name = f"the long-run variance from {type(self.lrv).__name__}"
        lrv = check_number(name, self.lrv.estimate(self.lrv._lend(z), bandwidth))
        failed = lrv <= negligible
        if failed:
            lrv = max(KernelLRV("bartlett").estimate(z, bandwidth), negligible)
        return math.sqrt(lrv) * unit, bandwidth, failed


class Evidence:
    """One series' test statistic and its ingredients, as a Calibration gets them.

    Attributes
    ----------
    x : ndarray
        The observations that are tested, without missing values.
    influence : ndarray
        Their centred influence values.
    bandwidth : float
    alternative : str
    statistic : float

    Examples
    --------
    >>> from sktime_scalecp import Calibration, Verdict
    >>> class FixedThreshold(Calibration):
    ...     def calibrate(self, evidence, level):
    ...         return Verdict(float(evidence.statistic < 2), critical_value=2.0)
    """

    def __init__(
        self, method: Statistic, x: FloatArray, influence: FloatArray | None = None
    ) -> None:
        self._method = method
        self.x = x
        self.alternative = method.alternative
        self.influence = method.influence(x) if influence is None else influence
        self._deviation, self.bandwidth, self._failed = method.deviation(self.influence)
        self._divisor = math.sqrt(len(x)) * self._deviation

    @cached_property
    def _peak(self) -> tuple[int, float]:
        if not self._deviation:
            return 0, 0.0
        method = self._method
        position, height = method.cusum._peak(
            method.scale, self.x, self.influence, self.alternative
        )
        return position, height / self._divisor

    @property
    def statistic(self) -> float:
        """The maximum of the studentised process."""
        return self._peak[1]

    def recompute(self, x: FloatArray) -> float:
        """Return the same test's statistic on other observations."""
        return Evidence(self._method, np.array(x, dtype=float)).statistic

    def _reordered(self, order: IntArray) -> float:
        """``recompute`` on a permutation, whose influence values are known."""
        return Evidence(self._method, self.x[order], self.influence[order]).statistic

    def _process(self, peak: int) -> FloatArray:
        """Return the studentised process, exact at least at ``peak``."""
        if not self._deviation:
            return np.zeros(len(self.x))
        method = self._method
        raw = method.cusum._process(method.scale, self.x, self.influence, peak)
        return orient(raw, self.alternative) / self._divisor

    def _inflation(self) -> float:
        """Return the long-run variance over the plain one."""
        if not self._deviation:
            return 1.0
        return float(1 / np.mean((self.influence / self._deviation) ** 2))

    def _is_exact(self) -> bool:
        return self._method.cusum._is_exact(self._method.scale, len(self.x))

    def _doubts(self) -> list[str]:
        if self.x.min() == self.x.max():
            return []
        doubts = self._method.scale._doubts(self.x, self.influence)
        if not self._deviation:
            return doubts or [_NO_VARIATION]
        return [*doubts, _NEGATIVE_LRV] if self._failed else doubts
