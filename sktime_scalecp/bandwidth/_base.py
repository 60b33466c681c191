"""The base class of bandwidth rules."""

from sktime_scalecp._common.strategy import Strategy
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.validation import check_flag
from sktime_scalecp.lrv import Kernel


class Bandwidth(Strategy):
    """Base class of bandwidth rules. A subclass supplies ``select``.

    The number serves as a kernel's bandwidth and as a block length. A change of
    scale looks like strong autocorrelation in the influence values, and a rule that
    believed it would widen until the test had no power. So if the attribute
    ``remove_change`` is true, a detector standardises the values on each side of the
    most likely change before it calls ``select``.

    Examples
    --------
    >>> from sktime_scalecp import Bandwidth
    >>> class SquareRoot(Bandwidth):
    ...     def select(self, influence, kernel):
    ...         return len(influence) ** 0.5
    """

    remove_change: bool = False

    def select(self, influence: FloatArray, kernel: Kernel) -> float:
        """Return a positive bandwidth for these influence values and this kernel.

        Parameters
        ----------
        influence : ndarray
            The centred influence values.
        kernel : Kernel
            The kernel of the long-run variance.

        Returns
        -------
        float
            The bandwidth, in observations.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define select(influence, kernel)"
        )

    def check_settings(self) -> None:
        check_flag("remove_change", self.remove_change)
