"""From a sample to what the model sees: the logs of the spreads of its blocks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.autocovariance import autocovariances, centre
from sktime_scalecp._numerics.jit import jit
from sktime_scalecp._numerics.order import (
    median,
    quantile,
    running_median,
    thinned,
    winsorize,
)
from sktime_scalecp._numerics.rounding import dithered, resolution, rounding_step
from sktime_scalecp.prefilter.periods import rows_in_a_step
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.robust import constants
from sktime_scalecp.robust.settings import ModelSettings, default_block_length
from sktime_scalecp.strategies.scale import Scale, Winsorized

FEWEST_BLOCKS = SHORTEST_BLOCK = 3
_FEWEST_LONG_BLOCKS = 4
_KNOT_BITS = 8
_KNOTS = 2**_KNOT_BITS  # quantiles, off which the influence function is read
_NUDGE = 0.1  # in the log scale, for a slope
_MEDIAN_STEP = 0.954  # of independent standard normal values
_FULL = 0.8  # of the usual count; a block with fewer has missed a part of its cycle


@dataclass(frozen=True, eq=False)
class Blocking:
    """Block ``j`` starts at observation ``edges[j]``; its log spread is ``y[j]``."""

    kind: str  # "noise" or "data", as in the null table
    x: FloatArray  # the observations
    edges: IntArray
    y: FloatArray
    scatter: FloatArray  # the variance of each y, up to a factor
    df: float = constants.SCATTER_DF  # the degrees of freedom of that factor's prior,
    squares: float = constants.SCATTER_DF  # and its sum of squares
    magnification: float = 1.0  # the factor by which y magnifies what it measures

    @property
    def length(self) -> float:
        return len(self.x) / len(self.y)

    @property
    def mean_scatter(self) -> float:
        return float(self.scatter.sum()) / len(self.y)

    @property
    def line(self) -> FloatArray:
        """The shape of a drift, which is centred."""
        count = len(self.y)
        return constants.DRIFT_RISE * (np.arange(count) - (count - 1) / 2) / count

    def block_at(self, splits: Sequence[int]) -> list[int]:
        """Return the boundaries of blocks that lie nearest to those of observations."""
        places = np.interp(splits, self.edges, np.arange(len(self.edges)))
        return np.rint(places).clip(1, len(self.y) - 1).astype(int).tolist()


@dataclass(frozen=True, eq=False)
class Sizes:
    """The residuals' distances from their median, in units of the usual one."""

    values: FloatArray
    moving: np.ndarray  # False where that distance is 0

    @classmethod
    def of(cls, x: FloatArray) -> "Sizes":
        sizes = np.abs(x - median(x))
        moving = sizes > constants.NEGLIGIBLE * sizes.max()
        some = sizes[moving]
        return cls(
            sizes / median(some[thinned(len(some))]) if len(some) else sizes, moving
        )

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.moving))

    @property
    def share(self) -> float:
        """The part of the values that move."""
        return max(self.count, 1) / len(self.values)

    def block_length(self, rule: Callable[[FloatArray], float]) -> float:
        """Return how many moving values a short block holds."""
        if self.count < FEWEST_BLOCKS * SHORTEST_BLOCK:
            return math.inf
        influence = centre(np.minimum(self.values[self.moving], 4))
        return max(rule(influence), SHORTEST_BLOCK)


@dataclass(frozen=True, eq=False)
class Blockings:
    """The two blockings of a series. One that would have too few blocks is None."""

    noise: Blocking | None
    data: Blocking | None
    sizes: Sizes
    scale: Scale  # measures the regimes
    shares: tuple[float, float]  # of the level, for the noise and for the data
    wanted: float  # the length of the short blocks that the settings ask for
    unresolved: float  # the share of the residuals that rounding hides
    memory: float  # the wander's longest, in short blocks
    usual_memory: float  # that under the default settings


def blockings_of(sample: Sample, settings: ModelSettings, split: int = 0) -> Blockings:
    """Return both blockings of a sample. In each, a block starts at ``split``."""
    step = rounding_step(sample.values) / sample.unit
    x, unresolved = dithered(sample.filtered.residuals, step)
    sizes, scale = Sizes.of(x), settings.scale
    if type(scale) is Winsorized:
        # Count only the moving values, or all of a dry climate's rain is clipped.
        scale = Winsorized(scale.scale, 1 - (1 - scale.quantile) * sizes.share)
    wanted = sizes.block_length(settings.block_length)
    length, usual_length = (
        max(min(one, sizes.count / FEWEST_BLOCKS), SHORTEST_BLOCK)
        for one in (wanted, default_block_length(sizes.count))
    )
    noise = noise_blocking(x, sizes, settings.scale, length, split)
    # Whole turns of a cycle may differ, as wet years and dry ones do.
    turns = max(1, longest_cycle(sample) * sizes.share / constants.MEMORY)
    return Blockings(
        noise,
        noise and data_blocking(sample, scale, step, split),
        sizes,
        settings.regime_scale or scale,
        (constants.NOISE_SHARE, share_of_data(x, sample.data)),
        wanted,
        unresolved,
        memory=settings.memory / length * turns,
        usual_memory=constants.MEMORY / usual_length * turns,
    )


def share_of_data(residuals: FloatArray, data: FloatArray) -> float:
    """Return the data blocking's share of the level.

    It grows with the part of the variance that the prefilter removed. If that is none,
    the data only repeat what the noise shows.
    """
    some = thinned(len(data))
    noise, whole = (winsorize(x[some], constants.KEPT).var() for x in (residuals, data))
    return float(np.interp(noise, [0, whole], constants.DATA_SHARES[::-1]))


def log_sizes(x: FloatArray, sample: Sample) -> FloatArray:
    """Return the logs of some values' distances from their median, over the usual one.

    None is below half the resolution of the sample's data, so that a tie is no zero.
    """
    sizes = np.abs(x - median(x))
    moving = sizes[sizes > constants.NEGLIGIBLE * sizes.max()]
    floor = resolution(sample.values) / 2 / sample.unit
    floor = min(max(floor, quantile(moving, 0.001) / 2), sizes.max() / 2)
    return np.log(np.maximum(sizes, floor) / max(median(moving), floor))


def noise_blocking(
    x: FloatArray, sizes: Sizes, scale: Scale, length: float, split: int = 0
) -> Blocking | None:
    """Return short blocks of the residuals, one of which starts at ``split``.

    A block's log spread is a rough local one, the pilot, plus the block's mean score
    about that. So it is as precise as the scale itself, and no outlier moves it far.
    """
    n, count = len(x), int(sizes.count / length + 1e-9)
    if count < FEWEST_BLOCKS:
        return None
    before = min(max(round(count * split / n), 1), count - 1) if split else 0
    cuts = np.append(
        np.linspace(0, split, before, endpoint=False),
        np.linspace(split, n, count - before + 1),
    )
    edges = cuts.round().astype(np.int64)
    starts, lengths = edges[:-1], np.diff(edges)
    floored = np.sqrt(np.square(sizes.values) + constants.FLOOR**2)
    rough = 2 * np.log(np.add.reduceat(np.sqrt(floored), starts) / lengths)
    pilot = pilot_of(rough)
    scores = _scores(floored / np.exp(pilot).repeat(lengths), sizes.moving, scale)
    variance = max(scores.var(), constants.LEAST_VARIANCE * n / sizes.count)
    y = centre(pilot + np.add.reduceat(scores, starts) / lengths)
    return Blocking("noise", x, edges, y, variance / lengths)


def pilot_of(rough: FloatArray) -> FloatArray:
    """Return the local level of some blocks, near 0 unless it plainly moves."""
    pilot = running_median(rough)
    pilot -= median(pilot)
    slight = (
        constants.PILOT_SHRINKAGE * median(np.abs(np.diff(rough)))
        + constants.NEGLIGIBLE
    )
    return pilot * (pilot**2 / (pilot**2 + slight**2))


def _scores(sizes: FloatArray, moving: np.ndarray, scale: Scale) -> FloatArray:
    """Return each size's influence on the log of the scale.

    It is read off some quantiles of the moving sizes, taken with both signs.
    """
    some = sizes[moving]
    some = np.sort(some[thinned(len(some))])
    knots = np.append(
        0, some[((np.arange(_KNOTS) + 0.5) / _KNOTS * len(some)).astype(np.int64)]
    )
    mirrored = np.concatenate([-knots[:0:-1], knots])
    table = np.asarray(scale.cusum_scores(mirrored), float)[_KNOTS:]
    if table.shape != knots.shape or not np.isfinite(table).all():
        raise ValueError(
            f"{type(scale).__name__} must give one finite influence value for each "
            "observation; check that its estimate is finite"
        )
    wider, narrower = (
        np.interp(knots[1:] * math.exp(nudge), knots, table).mean()
        for nudge in (_NUDGE, -_NUDGE)
    )
    slope = (wider - narrower) / (2 * _NUDGE) * moving.mean()
    table, scores = table / slope if slope > 0 else 0 * table, np.empty(len(sizes))
    _interpolate(sizes, knots, table, scores)
    return scores


@jit
def _interpolate(
    x: FloatArray, knots: FloatArray, table: FloatArray, out: FloatArray
) -> None:
    """``np.interp`` from the first knot on. Its search takes no branch, so it is
    several times as fast on values in no order."""
    for i in range(len(x)):
        low = 0
        for bit in range(_KNOT_BITS - 1, -1, -1):
            low += (knots[np.uint64(low + (1 << bit))] <= x[i]) << bit
        share = (x[i] - knots[low]) / (knots[low + 1] - knots[low])
        between = table[low] + share * (table[low + 1] - table[low])
        out[i] = between if x[i] < knots[_KNOTS] else table[_KNOTS]


def _times_and_cycle(sample: Sample) -> tuple[IntArray, float]:
    """Return each observation's time from the first, and the longest period that the
    series holds about four times, or 1. Both are in steps."""
    calendar = sample.calendar
    times = calendar.times if calendar else sample.positions
    periods = np.divide(
        sample.filtered.periods, rows_in_a_step(calendar) if calendar else 1
    )
    held = (_FEWEST_LONG_BLOCKS - 0.1) * periods <= np.ptp(times) + 1
    return times - times[0], float(periods[held].max(initial=1))


def longest_cycle(sample: Sample) -> float:
    """Return that period in observations."""
    times, cycle = _times_and_cycle(sample)
    return cycle * len(times) / (times[-1] + 1)


def data_blocking(
    sample: Sample, scale: Scale, step: float, split: int
) -> Blocking | None:
    """Return long blocks of the data about their level; one starts at ``split``.

    Each holds whole cycles, and lasts as long as the data's own memory. So the spread
    of a cycle, of slow oscillations or of floods needs no model.
    """
    (x, _), (times, cycle) = dithered(sample.data, step), _times_and_cycle(sample)
    n, span, clipped = len(x), times[-1] + 1, centre(winsorize(x, constants.KEPT))
    wanted = span * max(
        constants.FEWEST_VALUES / max(int(np.count_nonzero(x)), 1),
        constants.LONG_BLOCK / math.sqrt(n),
    )
    if cycle < 2 * wanted:  # a longer one holds the memory too
        wanted = max(wanted, _memory(clipped) * span / n)
    length = cycle * max(1, round(wanted / cycle))
    origins = np.arange(times[split] % length - length, span + length, length)
    edges = np.searchsorted(times, origins - 0.5)
    counts = np.diff(edges)
    usual = np.sort(counts[counts > 0])[int(0.6 * np.count_nonzero(counts))]
    full = np.flatnonzero(counts >= max(4, _FULL * usual))
    if len(full) < _FEWEST_LONG_BLOCKS:
        return None
    power = scale.unit_power(x[: counts.max()].copy())
    own = [scale.estimate(x[edges[j] : edges[j + 1]].copy()) for j in full]
    spreads = about_the_level(
        clipped, edges, full, np.clip(own, 0, None) ** (1 / power)
    )
    if not (moving := spreads > constants.NEGLIGIBLE * spreads.max()).any():
        return None
    y = np.log(np.hypot(spreads / median(spreads[moving]), constants.FLOOR))
    return of_long_blocks(x, np.array([0, *edges[full[1:]], n]), y)


def about_the_level(
    centred: FloatArray, edges: IntArray, blocks: IntArray, spreads: FloatArray
) -> FloatArray:
    """Add to the spreads of some blocks their distances from the series' level.

    Slow oscillations show more in those than within the blocks. But a block that lies
    farther off than its own spread has a level of its own, so the distance counts up to
    that.
    """
    sums = np.append(0, centred.cumsum())
    distances = np.abs(np.diff(sums[edges])[blocks]) / np.diff(edges)[blocks]
    return np.hypot(spreads, np.minimum(distances, spreads))


def of_long_blocks(x: FloatArray, edges: IntArray, y: FloatArray) -> Blocking:
    """Pull in each lone block, and take the scatter from the steps between blocks."""
    deviation = median(np.abs(np.diff(y))) / _MEDIAN_STEP
    if deviation and len(y) >= 3 * _FEWEST_LONG_BLOCKS:
        padded = np.concatenate([y[1:2], y, y[-2:-1]])
        middle = y.clip(*np.sort([padded[:-2], padded[2:]], axis=0))
        leeway = constants.LEEWAY * deviation
        y = y.clip(middle - leeway, middle + leeway)
    least = constants.LEAST_SCATTER**2
    variance = np.minimum(np.diff(y) ** 2 / 2, (3 * deviation) ** 2).mean() + least
    squares = (len(y) - 1) * least / variance
    return Blocking(
        "data", x, edges, centre(y), np.full(len(y), variance), 0.0, squares
    )


def _memory(centred: FloatArray) -> float:
    """Return how many values tell as much as one independent one.

    That is the lesser of two measures that agree for an AR(1): its own formula, and
    twice the lag at which the correlation falls to 1/e. A smooth oscillation has a
    correlation near 1 at lag 1, and yet loses it within a fifth of a turn.
    """
    stride = 1 + len(centred) // constants.LONG
    covariances = autocovariances(centred[::stride], len(centred))
    own, next_ = covariances[:2]
    lag = int(np.argmax(covariances <= own / math.e))
    return stride * min((own + next_) / (own - next_), 2 * lag) if lag else 0.0
