"""Series like the user's in length, gaps, level, tails, dependence and rounding."""

import math

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import lfilter
from scipy.special import stdtrit

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._input.calendar import read_calendar
from sktime_scalecp._numerics.autocovariance import centre
from sktime_scalecp._numerics.ties import dither_for
from sktime_scalecp.prefilter.autoregression import innovations
from sktime_scalecp.prefilter.decomposition import autoregression_of
from sktime_scalecp.prefilter.outliers import clip_outliers
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.prefilter.whitening import MAX_ORDER, Whitening
from sktime_scalecp.strategies.lrv import ClusteringLRV
from sktime_scalecp.strategies.scale import Winsorized
from sktime_scalecp.tuning._volatility import volatility_of

_CLUSTERED = 2.0  # a long-run variance of this many variances
_LONGEST_GAP = 1000


class Lookalikes:
    """A sieve bootstrap of one series, with its own changes taken out.

    Shocks drive a GARCH(1, 1), that drives an autoregression about the series' level,
    and the values are rounded as the series is. The shocks are shuffled, not drawn with
    replacement, which would create ties. If their sizes still cluster, as dry days do,
    they are shuffled in blocks. A short sample's extremes say little about the next
    one's, so the largest tenth is redrawn from a fitted t law.
    """

    def __init__(self, series: pd.Series) -> None:
        sample = Sample.prepare(series, "omit", Whitening())
        centred, self.positions = sample.filtered.centred, sample.positions
        self.index = series.index
        self.times = read_calendar(series.index, sample.positions).times
        values = sample.values / sample.unit
        self.phi = autoregression_of(*clip_outliers(centred), self.times, MAX_ORDER)[1]
        noise = innovations(centred.copy(), self.times, self.phi)
        self.volatility = volatility_of(noise - np.median(noise))
        self.noise, self.level = self.volatility.shocks, values - centred
        if not sample.filtered.level_removed:
            self.level = np.full(len(values), np.median(self.level))
        self.level += np.median(noise)
        dither = dither_for(values, bool(sample.filtered.level_removed))
        self.step = dither.step if dither and dither.rounded else 0.0
        self.mark = np.quantile(values, 0.5, method="nearest")
        n, z = len(centred), centre(Winsorized().cusum_scores(self.noise))
        clustered = ClusteringLRV().estimate(z, n**0.5 / 3) > _CLUSTERED * z.var()
        self.block = round(n**0.5) if clustered else 1
        self.extremes = np.zeros(0, np.int64)
        if len(np.unique(self.noise)) > 0.9 * n:  # rounded data keep their own values
            sizes = np.abs(self.noise)
            order, kept = sizes.argsort(), n - n // 10
            self.extremes, self.edge = order[kept:], sizes[order[kept - 1]]
            fitted = stats.t.fit(self.noise / self.edge, floc=0)[0]
            self.df = min(max(fitted, 0.5), 1000)

    def draw(self, rng: np.random.Generator, changed: bool) -> pd.Series:
        """Draw a series; if ``changed``, with a change neither plain nor faint."""
        n = len(self.noise)
        # Nothing is remembered across a long gap, so it need not be drawn in full.
        times = np.append(0, np.minimum(np.diff(self.times), _LONGEST_GAP).cumsum())
        span = times[-1] + 1
        shuffles = [self._shuffled(rng) for _ in range(1 + -(-span // n))]
        noise = self.volatility.drive(np.concatenate(shuffles), rng)
        x = lfilter([1.0], [1.0, *-self.phi], noise)[n + times]
        if changed:
            factor = math.exp(rng.choice([-1, 1]) * min(1.5, 8 / math.sqrt(n)))
            x[int(n * rng.uniform(0.25, 0.75)) :] *= factor
        x += self.level
        if self.step:
            x = self.mark + self.step * np.rint((x - self.mark) / self.step)
        values = np.full(len(self.index), np.nan)
        values[self.positions] = x
        return pd.Series(values, self.index)

    def _shuffled(self, rng: np.random.Generator) -> FloatArray:
        n, noise = len(self.noise), self.noise.copy()
        if count := len(self.extremes):
            tail = count / (2 * n)
            chances = tail * np.sort(1 - rng.random(count))[::-1]
            growth = stdtrit(self.df, chances) / stdtrit(self.df, tail)
            noise[self.extremes] = np.copysign(self.edge * growth, noise[self.extremes])
        starts = rng.permutation(np.arange(0, n, self.block))
        picks = (starts[:, None] + np.arange(self.block)).ravel()
        return noise[(picks[picks < n] + rng.integers(n)) % n]
