"""The prefilter of the paper's tests."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray, as_sample
from sktime_scalecp._input.calendar import Calendar, read_calendar
from sktime_scalecp._numerics.autocovariance import bartlett_variance
from sktime_scalecp._numerics.order import winsorize
from sktime_scalecp.prefilter.base import Filtered, Prefilter
from sktime_scalecp.prefilter.decomposition import Decomposition, Parts, decompose
from sktime_scalecp.prefilter.level import Level
from sktime_scalecp.prefilter.periods import read_period
from sktime_scalecp.prefilter.pieces import swings_of
from sktime_scalecp.prefilter.screen import doubt_about, longest_memory
from sktime_scalecp.prefilter.whitening import MAX_ORDER, whitened

# A level with this variance, in those of the noise over the root of their number, moves
# a test's statistic by about 0.15. Its critical value is 1.36.
_HARMLESS = 0.5
_HIDES_A_LEVEL = 0.6  # a sum of autoregressive coefficients
_FEWEST_TURNS = 4  # a cycle with fewer is a level, whatever its size does
_SIZE_CHANGES = 1.8  # a CUSUM statistic that 3 steady cycles in 1,000 pass


class Detrending(Prefilter):
    """Make the data meet the paper's assumptions, and leave them alone if they do.

    It is the default of the paper's tests, and takes only the steps that are needed:

    - A level that moves is subtracted. It is the one that ``Whitening`` finds, and may
      have steps, trends and cycles. Irregular oscillations are spread and stay, and so
      does a cycle whose size changes.
    - The memory stays, since the long-run variance allows for it. But if it is too long
      for the paper's bandwidth, as in a random walk, or cannot be told from a moving
      level, all of ``Whitening`` is applied. The answer is then about the noise.
    - Tied values are spread evenly over the gauge's step, unless the scale is smooth.

    The summary's row "Prepared" says which were taken. No step is random.

    Parameters
    ----------
    period : "auto", None, number, duration or list, default="auto"
        The cycles that the level may have; see ``Whitening``.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_scalecp import Detrending
    >>> t, noise = np.arange(200), np.random.default_rng(0).normal(size=200)
    >>> [Detrending().apply(x, t).level_removed for x in (noise, noise + t / 10)]
    [None, 'a linear trend']
    """

    spreads_ties = True
    _examples = [{}, {"period": 7}]

    def __init__(self, period: Any = "auto") -> None:
        self.period = period
        super().__init__()

    def check_settings(self) -> None:
        read_period(self.period)

    def leaves_alone(self, x: FloatArray) -> bool:
        return not read_period(self.period) and doubt_about(x) is None

    def apply(self, x: FloatArray, positions: IntArray) -> Filtered:
        # That of a subclass which redefines this method would call it again.
        calendar = read_calendar(None, np.asarray(positions))
        return Detrending.apply_in_time(self, x, calendar)

    def apply_in_time(self, x: FloatArray, calendar: Calendar) -> Filtered:
        x = as_sample(x)
        if not (doubt := doubt_about(x)) and not read_period(self.period):
            return Filtered(x, x)
        whole = decompose(x, calendar, MAX_ORDER, True, self.period)
        parts, level = whole.parts, whole.parts.level
        if _cycle_changes_in_size(parts):
            level = Level(level.pieces)
        elif _memory_misleads(parts, doubt == "level"):
            return _noise_of(x, whole)
        removed = level.values - swings_of(level.pieces)
        centred = parts.centred + (parts.level.values - removed)
        if whole.tested.all() and not _matters(removed, centred):
            return Filtered(x, x)
        return whole.without(level, centred)


def _noise_of(x: FloatArray, whole: Decomposition) -> Filtered:
    """Whiten the values. If most repeat the one before, those have no noise.

    The filter would leave them a trace of the level, which a quantile then measures.
    """
    filtered, repeats = whitened(whole), np.diff(x, prepend=x[0]) == 0
    if repeats.mean() <= 0.5:
        return filtered
    return replace(filtered, residuals=np.where(repeats, 0.0, filtered.residuals))


def _memory_misleads(parts: Parts, level_in_doubt: bool) -> bool:
    """Return whether the memory is too long for the test, or may hide a level."""
    if level_in_doubt and not parts.level.describe():
        return bool(parts.phi.sum() > _HIDES_A_LEVEL)
    return bool(parts.phi.sum() > longest_memory(len(parts.centred)))


def _matters(level: FloatArray, centred: FloatArray) -> bool:
    noise = winsorize(centred, 0.95).var()
    return bool(level.var() > _HARMLESS * noise / math.sqrt(len(level)))


def _cycle_changes_in_size(parts: Parts) -> bool:
    """Return whether the residuals follow the cycle at one end more than at the other.

    This is a CUSUM test of their regression on it. The long-run variance is taken about
    a fit to each side of the peak, so that a change does not inflate it.
    """
    wave, periods = np.asarray(parts.level.wave), parts.level.periods
    if not periods or parts.timing.clock[-1] < _FEWEST_TURNS * periods[0]:
        return False
    squares, products = wave * wave, wave * parts.centred
    products -= squares * (products.sum() / squares.sum())
    sums, energies = products.cumsum(), squares.cumsum()
    peak = int(np.abs(sums).argmax())
    before, after = energies[peak], energies[-1] - energies[peak]
    if not (before and after):
        return False
    slopes = np.where(np.arange(len(wave)) <= peak, 1 / before, -1 / after) * sums[peak]
    errors = products - slopes * squares
    variance = max(errors.var(), bartlett_variance(errors, 2 * len(wave) ** (1 / 3)))
    return bool(sums[peak] ** 2 > _SIZE_CHANGES**2 * len(wave) * variance)
