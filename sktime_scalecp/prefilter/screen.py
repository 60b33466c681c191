"""A quick look at whether a series could have a level worth fitting.

The fit costs many times as much as a test. The screen clears nearly all steady series
with a short memory, and passes on whatever is in doubt.
"""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.fft import next_fast_len, rfft

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.order import thinned

_MOST_BLOCKS = 512  # of a longer series, whole blocks are summed
_STRETCH = 4096  # values, in which a cycle is sought; the windows find a slower one
_CLIP = 1.5  # central ranges of two thirds; 2.9 standard deviations of normal values


def longest_memory(n: int) -> float:
    """Return the largest autocorrelation that the paper's bandwidth can allow for.

    It is that of an AR(1) whose memory, ``1 / (1 - rho)``, is two thirds of the
    bandwidth. The floor leaves short series of the paper's AR(0.8) alone.
    """
    return max(1 - 0.75 / n ** (1 / 3), 0.88)


def doubt_about(x: FloatArray) -> Literal["level", "cycle"] | None:
    """Return what the values may have. A long memory looks like a level that moves."""
    y = _clipped_deviations(x)
    steps = y[1:] - y[:-1]
    steps *= steps
    if not (one_step := steps.sum()):
        return None
    n, squares = len(y), y @ y
    rho = 1 - one_step / (2 * squares)
    if rho > longest_memory(n):
        return "level"
    # A moving level raises the autocorrelation, and would hide behind it. It hardly
    # changes the mean square of two steps over that of one, which is 1 + rho too.
    # That estimate is the noisier, so it gets about a standard error's benefit.
    two_steps = 2 * (squares - y[2:] @ y[:-2]) - y[:2] @ y[:2] - y[-2:] @ y[-2:]
    rho_of_steps = two_steps / one_step - 1
    rho = min(rho, rho_of_steps + max(rho_of_steps, 0) / math.sqrt(n))
    if _has_odd_window(y, steps, rho):
        return "level"
    return "cycle" if _has_cycle(y[:_STRETCH], rho) else None


def _clipped_deviations(x: FloatArray) -> FloatArray:
    """Return the deviations from the mean, after outliers have been pulled in."""
    some = np.sort(x[thinned(len(x), _STRETCH)])
    sixth = len(some) // 6
    middle, limit = some[len(some) // 2], _CLIP * (some[-1 - sixth] - some[sixth])
    y = x - middle
    if limit:
        np.maximum(np.minimum(y, limit, out=y), -limit, out=y)
    y -= y.sum() / len(y)
    return y


def _has_odd_window(y: FloatArray, squared_steps: FloatArray, rho: float) -> bool:
    """Return whether some window's sum is too large for an AR(1) with these steps."""
    edges, starts, stops, limits = _windows(len(y))
    sums, energies = np.zeros((2, len(edges) + 1))
    np.add.reduceat(y, edges).cumsum(out=sums[1:])
    np.add.reduceat(squared_steps, edges).cumsum(out=energies[1:])
    # A loud regime's windows are judged by their own steps.
    local = (energies[stops] - energies[starts]) / (stops - starts)
    usual = energies[-1] / len(edges)
    long_run = (1 + rho) / (2 * (1 - rho) ** 2) * len(edges) / len(y)
    allowed = limits * np.maximum(local, usual) * long_run
    return bool(((sums[stops] - sums[starts]) ** 2 > allowed).any())


@lru_cache(maxsize=64)
def _windows(n: int) -> tuple[IntArray, IntArray, IntArray, FloatArray]:
    """Return the blocks' first values, and the windows' first and last blocks.

    The last array has each window's largest squared sum, in long-run variances. It is
    about half of what BIC asks of a step, and more for short windows, which are many.
    """
    blocks = min(n // 2, _MOST_BLOCKS)
    widths = [blocks >> k for k in range(1, blocks.bit_length() - 1)] or [1]
    rows = [
        np.linspace(0, blocks - width, 2 * blocks // width - 1).round()
        for width in widths
    ]
    starts = np.concatenate(rows).astype(np.int64)
    sizes = np.repeat(widths, [len(row) for row in rows])
    share = sizes / blocks
    limits = n * share * (1 - share) * (1.5 * math.log(n) - 2.5 * np.log(share))
    return np.arange(blocks) * n // blocks, starts, starts + sizes, limits


def _has_cycle(y: FloatArray, rho: float) -> bool:
    """Return whether one frequency stands out, as in 1 of 200 series without any."""
    power = np.abs(rfft(y[1:] - rho * y[:-1], next_fast_len(len(y), True))) ** 2
    return bool(power.max() * len(power) > power.sum() * math.log(200 * len(power)))
