"""What kind of series a sample is, which decides how it is best looked at."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.stats import rankdata

from sktime_scalecp._algorithms.autocovariance import centre
from sktime_scalecp._algorithms.order import (
    median,
    quantile,
    sorted_quantile,
    winsorize,
)
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.blocks import Blocks
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.regimes import SHORTEST, Partition, Regimes
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp._engine.stickiness import rounding_error
from sktime_scalecp.lrv import ClusteringLRV
from sktime_scalecp.scale import Winsorized
from sktime_scalecp.scale._winsorized import Intermittent

_SKEWED = 0.3  # a lopsidedness
_SHRUNK = 1.15  # the factor by which a filter that matters shrinks the data
_AT_REST = 0.4  # the share of zeros in an intermittent series
_SPELL = 3.0  # its memory: wet spells do not linger as volatility does
_DRY_SPELLS = 6
_WETTER = 4.0  # chi-squared for each change
_SURELY_WETTER = 3.0  # the same, in units of log n
_CLOSED = 0.7  # regimes that explain this share of the zeros are closed stretches
_IN_A_REGIME = 0.7  # the power of an inflation that regimes meet, as many are short
_EPISODE = 3.5  # correlation times
_PROOF, _LEAST_PROOF = 4.0, 0.5  # standard errors
_PLAINLY_SKEWED = 0.4  # a lopsidedness that needs only the least proof
_FORGOTTEN = 0.12  # a rank correlation
_PROBE = 20_011


class Traits:
    """A sample's shape, blocks and likeliest regimes, each found when first needed.

    ``method`` is the given one, with its defaults adapted if the series mostly rests.
    """

    def __init__(
        self, method: Method, sample: Sample, allow_clustering: bool = True
    ) -> None:
        self.sample, self.allow_clustering = sample, allow_clustering
        self.x = self.about_zero = x = sample.filtered.residuals
        self.kept = 0.95  # the share of the values that a change's place is judged by
        resting = 1 - np.count_nonzero(x) / len(x)
        self.intermittent = _AT_REST <= resting < 1
        self.resting = resting * self.intermittent
        if self.intermittent:
            # Sizes count from the rest, not from a median between it and the others.
            self.about_zero = x * (1 - 2 * (np.arange(len(x)) % 2))
            self.kept = 1 - 0.05 * (1 - resting)
            if type(scale := method.scale) is Winsorized and scale.scale is None:
                method = replace(
                    method,
                    scale=Intermittent(None, 1 - (1 - scale.quantile) * (1 - resting)),
                )
            if type(method.lrv) is ClusteringLRV and method.lrv == ClusteringLRV():
                method = replace(method, lrv=ClusteringLRV(_SPELL))
        self.method = method

    @cached_property
    def has_cycle(self) -> bool:
        """Whether a cycle in the level makes up a part of the spread."""
        filtered = self.sample.filtered
        return bool(filtered.periods) and _size(self.sample.data) > 1.05 * _size(
            filtered.centred
        )

    @cached_property
    def lopsidedness(self) -> float:
        """From 0 to 1: how far the median is off the middle of the central 80%."""
        data = np.sort(_some(self.sample.data))
        low, middle, high = (sorted_quantile(data, p) for p in (0.1, 0.5, 0.9))
        return abs(low + high - 2 * middle) / (high - low) if high > low else 1.0

    @cached_property
    def shape(self) -> str:
        """What, if anything, the residuals hide of the data's spread."""
        filtered = self.sample.filtered
        if filtered.swings is None:
            return "nothing"
        if self.lopsidedness > _SKEWED and filtered.order:
            return "skew"
        if self.intermittent or self.has_cycle:
            return "cycle"
        return (
            "memory"
            if filtered.order and _size(filtered.swings) > _SHRUNK * _size(self.x)
            else "nothing"
        )

    @cached_property
    def noise_follows_values(self) -> bool:
        """Whether the noise is louder after high values, or low ones, as skew makes it.

        A lopsided series needs less proof of that.
        """
        filtered = self.sample.filtered
        if self.shape not in ("memory", "skew") or filtered.periods:
            return False
        x = centre(_some(self.x))
        sizes, expected = np.abs(x - median(x)), _some(filtered.centred) - x
        proof = abs(_rank_correlation(sizes, expected)) * math.sqrt(len(x))
        return proof > max(
            _LEAST_PROOF, _PROOF * (1 - self.lopsidedness / _PLAINLY_SKEWED)
        )

    def forgets_within(self, lags: float) -> bool:
        """Return whether values one to two times ``lags`` apart are unrelated."""
        x, distances = self.sample.data[:_PROBE], [round(k * lags) for k in (1, 1.5, 2)]
        left = np.mean([_rank_correlation(x[k:], x[:-k]) for k in distances])
        return bool(left < _FORGOTTEN)

    @cached_property
    def blocks(self) -> Blocks | None:
        if self.shape == "nothing" and not self.has_weather:
            return None
        blocks = Blocks.of(self.sample, self._episode)
        if blocks and self.shape == "skew":
            return replace(blocks, kept=0.95 if self.sample.filtered.periods else 0.8)
        return blocks

    @property
    def _episode(self) -> float:
        """How many observations a flood or a dry spell lasts; 0 if there are none."""
        if not self.has_weather:
            return 0.0
        x = centre(winsorize(self.sample.filtered.centred, self.kept))
        rho = min(float(x[1:] @ x[:-1] / (x @ x or 1.0)), 0.999)
        return min(_EPISODE * (1 + rho) / (1 - rho), len(x) / 10)

    @cached_property
    def rounding(self) -> float:
        return rounding_error(self.sample.values) / self.sample.unit

    @cached_property
    def cycle_inflation(self) -> float:
        """The long-run variance, in variances, if a cycle's turns all differ."""
        if not (self.allow_clustering and self.sample.filtered.periods):
            return 1.0
        blocks = Blocks.of(self.sample, 0)
        return replace(blocks, x=self.x).inflation() if blocks else 1.0

    @cached_property
    def regimes(self) -> Regimes:
        return Regimes(self.about_zero, self.rounding)

    @cached_property
    def partition(self) -> Partition | None:
        if len(self.x) < 2 * SHORTEST or self.x.min() == self.x.max():
            return None
        return self.regimes.search(
            self.allow_clustering, self.cycle_inflation**_IN_A_REGIME
        )

    @cached_property
    def has_weather(self) -> bool:
        """Whether the noise has episodes, as floods and wet spells are.

        No volatility model describes those, so only whole blocks can be compared.
        """
        partition, periods = self.partition, self.sample.filtered.periods
        if partition is None:
            return False
        if self.intermittent:
            return _has_wet_spells(self.x, partition, bool(periods))
        turns = len(self.sample.series) / max(periods) if periods else math.inf
        often = partition.plain_count >= max(6, turns / 2)
        return (
            self.shape == "skew"
            or self.runs_dry
            or bool(often and partition.noise.reaction)
        )

    @cached_property
    def runs_dry(self) -> bool:
        """Whether a series that mostly moves often stays at its least value."""
        x = self.sample.values
        dry = x == x.min()
        spells = np.count_nonzero(dry[2:] & dry[1:-1] & ~dry[:-2])
        stays = np.count_nonzero(dry[1:] & dry[:-1]) / np.count_nonzero(dry)
        often = spells >= _DRY_SPELLS and stays > max(0.5, 1.5 * dry.mean())
        return bool(often and not self.intermittent)


def _has_wet_spells(x: FloatArray, partition: Partition, seasonal: bool) -> bool:
    """Return whether the values off zero come in spells or seasons.

    Regimes that are only a little wetter and drier are spells too: Student's likelihood
    makes far too much of a few more zeros.
    """
    moving, n, count = 1.0 * (x != 0), len(x), len(partition.splits)
    rest = np.concatenate([centre(part) for part in np.split(moving, partition.splits)])
    explained = 1 - rest.var() / moving.var()
    within = rest[1:] @ rest[:-1] > max(0.05, 2.5 / n**0.5) * (rest @ rest)
    least, most = _WETTER * count, _SURELY_WETTER * count * math.log(n)
    as_regimes = partition.margin > 0 and least < n * explained < most
    return bool((seasonal or within or as_regimes) and explained < _CLOSED)


def _rank_correlation(x: FloatArray, y: FloatArray) -> float:
    a, b = (centre(rankdata(z)) for z in (x, y))
    return float(a @ b) / (math.sqrt((a @ a) * (b @ b)) or 1.0)


def _some(x: FloatArray) -> FloatArray:
    return (
        x
        if len(x) <= _PROBE
        else x[np.random.default_rng(0).integers(len(x), size=_PROBE)]
    )


def _size(x: FloatArray) -> float:
    x = _some(x)
    return quantile(np.abs(x - quantile(x, 0.5)), 0.8)
