"""Bandwidths that do not look at the values."""

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.validation import check_number, check_positive
from sktime_scalecp.bandwidth._base import Bandwidth
from sktime_scalecp.lrv import Kernel


class FixedBandwidth(Bandwidth):
    """The same bandwidth for every series. A detector takes a plain number too.

    Parameters
    ----------
    value : float
        Positive. With most kernels, 1 or less ignores all dependence.

    Examples
    --------
    >>> from sktime_scalecp import FixedBandwidth, GiniDetector
    >>> detector = GiniDetector(bandwidth=FixedBandwidth(4))
    """

    _examples = [{"value": 4}, {"value": 2.5}]

    def __init__(self, value: float) -> None:
        self.value = value
        super().__init__()

    def check_settings(self) -> None:
        check_positive("bandwidth", self.value)

    def select(self, influence: FloatArray, kernel: Kernel) -> float:
        return check_positive("bandwidth", self.value)


class RateBandwidth(Bandwidth):
    """The bandwidth ``constant * n ** exponent``, not rounded.

    Parameters
    ----------
    constant : float, default=2
        Positive.
    exponent : float, default=1/3
        At least 0 and below 1. The defaults are the paper's.

    Examples
    --------
    >>> from sktime_scalecp import KernelLRV, RateBandwidth
    >>> RateBandwidth(1, 0.5).select(range(100), KernelLRV().window)
    10.0
    """

    _examples = [{}, {"constant": 1.0, "exponent": 0.25}]

    def __init__(self, constant: float = 2.0, exponent: float = 1 / 3) -> None:
        self.constant = constant
        self.exponent = exponent
        super().__init__()

    def check_settings(self) -> None:
        check_positive("constant", self.constant)
        if not 0 <= check_number("exponent", self.exponent) < 1:
            raise ValueError(
                f"exponent must be at least 0 and below 1; got {self.exponent}"
            )

    def select(self, influence: FloatArray, kernel: Kernel) -> float:
        self.check_settings()
        return float(self.constant * len(influence) ** self.exponent)
