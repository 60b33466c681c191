"""Lag windows, each with the constants of its own plug-in bandwidth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import spherical_jn

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.validation import check_choice


@dataclass(frozen=True)
class Kernel:
    """A lag window, as a ``Bandwidth`` receives it.

    Attributes
    ----------
    name : str
        As ``KernelLRV`` takes it.
    weight : callable
        ``W(t)`` for an array of ``t`` from 0 to ``support``.
    order : int
        The power ``q`` with which ``1 - W(t)`` leaves 0.
    constant : float
        The ``c`` in Andrews' bandwidth ``c * (n * a_q) ** (1 / (2 q + 1))``.
    support : float
        The ``t`` beyond which the weight is 0.

    Examples
    --------
    >>> from sktime_scalecp import KernelLRV
    >>> KernelLRV("bartlett").window.order
    1
    """

    name: str
    weight: Callable[[FloatArray], FloatArray]
    order: int
    constant: float
    support: float = 1.0


def _quartic(t: FloatArray) -> FloatArray:
    return (1 - t * t) ** 2


def _bartlett(t: FloatArray) -> FloatArray:
    return 1 - t


def _parzen(t: FloatArray) -> FloatArray:
    return np.where(t <= 0.5, 1 - 6 * t * t * (1 - t), 2 * (1 - t) ** 3)


def _quadratic_spectral(t: FloatArray) -> FloatArray:
    # The usual sine and cosine form cancels near 0; the Bessel function does not.
    angle = np.maximum(1.2 * np.pi * t, 1e-30)
    return 3 * spherical_jn(1, angle) / angle


def _tukey_hanning(t: FloatArray) -> FloatArray:
    return (1 + np.cos(np.pi * t)) / 2


def _flat_top(t: FloatArray) -> FloatArray:
    return np.minimum(1, 2 * (1 - t))


KERNELS = {
    kernel.name: kernel
    for kernel in (
        Kernel("quartic", _quartic, 2, 1.580),
        Kernel("bartlett", _bartlett, 1, 1.1447),
        Kernel("parzen", _parzen, 2, 2.6614),
        Kernel("quadratic_spectral", _quadratic_spectral, 2, 1.3221, np.inf),
        Kernel("tukey_hanning", _tukey_hanning, 2, 1.7462),
        # A flat top has no finite order, so no constant of its own. This one makes
        # its flat half as wide as Andrews' truncated kernel.
        Kernel("flat_top", _flat_top, 2, 2 * 0.6611),
    )
}


def as_kernel(kernel: str | Kernel) -> Kernel:
    """Look a kernel up by name, in any case and with any separator."""
    if isinstance(kernel, Kernel):
        return kernel
    name = str(kernel).lower().replace("-", "_").replace(" ", "_")
    return KERNELS.get(name) or KERNELS[check_choice("kernel", kernel, KERNELS)]
