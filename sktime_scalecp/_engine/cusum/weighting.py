"""Which weighted processes a calibration gives valid p-values for.

A weight magnifies the ends, where a sum of a few values is not yet normal and a scale
of a few values is erratic. Only a calibration that recomputes the whole statistic on
resampled data sees that. The limits come from simulation.
"""

from sktime_scalecp._engine.method import Method
from sktime_scalecp.calibration import (
    Asymptotic,
    BlockBootstrap,
    MultiplierBootstrap,
    SelfNormalization,
)
from sktime_scalecp.cusum import BoundedCusum, PrefixCusum
from sktime_scalecp.cusum._bounded import is_erratic

_OF_SUMS, _OF_PREFIXES = 0.4, 0.25


def check_weight(method: Method) -> None:
    calibration, gamma = method.calibration, method.cusum.gamma
    tapered = isinstance(calibration, BlockBootstrap) and calibration.kind == "tapered"
    if isinstance(calibration, SelfNormalization):
        largest = 0.0
    elif not (tapered or isinstance(calibration, Asymptotic | MultiplierBootstrap)):
        return
    elif not isinstance(method.cusum, PrefixCusum):
        largest = _OF_SUMS
    elif not is_erratic(method.scale):
        largest = _OF_PREFIXES
    else:
        largest = _OF_SUMS if isinstance(method.cusum, BoundedCusum) else 0.0
    if gamma > largest:
        raise ValueError(
            f"gamma must be at most {largest:g} for {type(method.cusum).__name__} with "
            f"{type(method.scale).__name__} and {calibration!r}, or the p-value does "
            f"not hold; got {gamma}. Use Permutation() or BlockBootstrap(), which "
            "allow any"
        )
