"""The base class of long-run variance estimators."""

from sktime_scalecp._common.strategy import Strategy
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.lrv._kernels import KERNELS, Kernel


class LRV(Strategy):
    """Base class of long-run variance estimators. A subclass supplies ``estimate``.

    Examples
    --------
    >>> from sktime_scalecp import LRV
    >>> class TwiceTheVariance(LRV):
    ...     def estimate(self, influence, bandwidth):
    ...         return 2 * influence.var()
    """

    @property
    def window(self) -> Kernel:
        """The kernel for which a bandwidth is chosen; Bartlett's by default."""
        return KERNELS["bartlett"]

    def estimate(self, influence: FloatArray, bandwidth: float) -> float:
        """Return the long-run variance of the influence values.

        Parameters
        ----------
        influence : array-like
            The influence values, in time order.
        bandwidth : float
            Positive, in observations.

        Returns
        -------
        float
            The estimate of the sum of all their autocovariances.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define estimate(influence, bandwidth)"
        )
