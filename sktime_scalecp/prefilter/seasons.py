"""Seasons in the spread: the typical size at each phase."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import uniform_filter1d
from scipy.special import fdtrc

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._numerics.order import sort_with_ranks, thinned
from sktime_scalecp._numerics.rounding import rounding_step
from sktime_scalecp.prefilter.harmonics import whitened_power
from sktime_scalecp.prefilter.periods import FEWEST_TURNS, Timing

_MOST_BINS = 366  # phases in a period: one for each day of a year
# A pattern is tested on groups of whole turns with about this many values, and each
# point of a profile rests on a third as many. Tuned: fewer are noisy, and more blur.
_GROUP = 48
_CLIP = 5.0  # typical sizes; only outliers lie beyond
# The level of the test for a season. It is strict, since several periods are tried.
_SIGNIFICANT = 0.001
# With no calendar behind it, a pattern longer than a year's weeks is regimes. So is one
# that has few turns.
_LONGEST_UNDATED, _FEWEST_UNDATED_TURNS = 53, 6
# A turn with this share of the values is whole, as the last of ``FEWEST_TURNS`` is.
_WHOLE = 0.75
_FLAT = 0.2  # in the log size; turns that differ less show no drift worth a second fit
_PROBE = 16_384  # values in which short periods are sought, to save time


def phase_bins(clock: IntArray, period: float, bins: int) -> IntArray:
    return ((clock + 0.5) * (bins / period)).astype(np.int64) % bins


@dataclass(frozen=True, eq=False)
class Season:
    """A value for each of some equal parts of a period."""

    period: float
    profile: np.ndarray

    def at(self, clock: IntArray) -> np.ndarray:
        return self.profile[phase_bins(clock, self.period, len(self.profile))]


def short_periods(scores: FloatArray, clock: IntArray) -> list[float]:
    """Return a whole period of the scores that is too short to be regimes, if any."""
    scores, clock = scores[:_PROBE], clock[:_PROBE] - clock[0]
    longest = min(_LONGEST_UNDATED, (clock[-1] + 1) // _FEWEST_UNDATED_TURNS)
    if longest < 2 or clock[-1] > 50 * len(scores):
        return []
    power, length = whitened_power(scores - scores.mean(), clock)
    periods = np.arange(2, longest + 1)
    lines = power[np.minimum(np.rint(length / periods).astype(int), len(power) - 1)]
    strongest = periods[lines.argmax()]
    # A line that a slower one outshines is an overtone of regimes that alternate.
    slower = power[: int(0.9 * length / longest)].max(initial=0.0)
    if lines.max() < max(10.0, slower):
        return []
    return [float(periods[(periods % strongest == 0) & (lines > 6)].max())]


def divide_seasons(
    residuals: FloatArray,
    timing: Timing,
    of_the_level: Sequence[float],
    rests: bool,
    step: float,
    trusted: float = math.inf,
) -> tuple[FloatArray, list[float], list[Season]]:
    """Divide the residuals by each season that shows in their sizes.

    Return the quotients, the periods that show, and the seasons that were divided out.
    A period that was given, or is longer than ``trusted``, need not be significant.
    """
    clock, known, periods, profiles = timing.clock, list(timing.periods), [], []
    if timing.search:
        probe = np.abs(residuals[:_PROBE]).clip(step / 2)
        ordered, ranks = sort_with_ranks(probe)
        # Tied sizes share their lowest rank.
        short = short_periods(1.0 * ordered.searchsorted(ordered)[ranks], clock)
        known += of_the_level
        known += [p for p in short if all(abs(p - q) >= 0.5 for q in known)]
    for period in sorted(
        {p for p in known if 2 <= p <= (clock[-1] + 1) / FEWEST_TURNS}
    ):
        sizes, given = (
            np.abs(residuals).clip(step / 2),
            not timing.search or period > trusted,
        )
        season = fit_season(sizes, clock, period, given)
        periods += [period] if season else []
        if season and rests:  # dividing cannot even out how often it rains
            moving = residuals != 0
            season = fit_season(sizes[moving], clock[moving], period, False)
        if season:
            profiles.append(season)
            residuals = residuals / season.at(clock)
    return residuals, periods, profiles


def fit_season(
    sizes: FloatArray, clock: IntArray, period: float, given: bool
) -> Season | None:
    """Return the relative size at each phase, if the turns agree on a pattern.

    A change or a cluster shows in some turns only, so it counts as disagreement. But a
    drift rises alike in each turn, so the pattern must also show beside a trend.
    """
    bins = min(int(period), _MOST_BINS)
    turns = math.ceil(_GROUP * (clock[-1] + 1) / (len(sizes) * period))
    groups = ((clock + 0.5) / (turns * period)).astype(np.int64)
    groups = np.append(0, (np.diff(groups) > 0).cumsum())
    phases = phase_bins(clock, period, bins)
    counts, members = np.bincount(phases, minlength=bins), np.bincount(groups)

    def relative(sizes: FloatArray) -> FloatArray:
        for limit in (4 * _CLIP, _CLIP):
            means = np.bincount(groups, sizes) / members
            sizes = np.minimum(sizes / np.where(means > 0, means, 1)[groups], limit)
        return sizes

    def fitted(sizes: FloatArray) -> tuple[float, FloatArray] | None:
        """Return the misfit and the profile, if there is a pattern."""
        current = relative(sizes)
        pvalue, harmonics = _agreement(current, groups * bins + phases, bins)
        if not harmonics or (pvalue > _SIGNIFICANT and not given):
            return None
        logs = np.zeros(bins)
        width = 1 + 2 * int(_GROUP / 3 / counts[counts > 0].mean() / 2)
        for _ in range(3):
            total, count = (
                uniform_filter1d(
                    np.bincount(phases, one, bins) * 1.0, width, mode="wrap"
                )
                for one in (current, None)
            )
            seen = np.flatnonzero(count > 1e-9)
            update = np.log(np.maximum(total[seen] / count[seen], 0.02))
            spectrum = np.fft.rfft(
                np.interp(np.arange(bins), seen, update, period=bins)
            )
            logs += np.fft.irfft(spectrum[: harmonics + 1], bins)
            current = relative(sizes / np.exp(logs)[phases])
        return float(current.var()), np.exp(logs)

    fits = [fitted(sizes)]
    # Within a group of several turns, a drift is no pattern.
    if fits[0] and turns == 1 and (trend := _trend(sizes, groups, clock)) is not None:
        fits.append(fitted(sizes / trend))
    if not all(fits):
        return None
    _, profile = min(filter(None, fits), key=lambda fit: fit[0])
    return Season(period, profile / (profile @ counts / len(sizes)))


def _trend(sizes: FloatArray, groups: IntArray, clock: IntArray) -> FloatArray | None:
    """Return a smooth curve through the mean sizes of the whole turns, if they differ.

    A turn's mean holds no season, so neither does the curve.
    """
    members = np.bincount(groups)
    means = np.bincount(groups, sizes) / members
    whole = (members >= _WHOLE * members.max()) & (means > 0)
    if whole.sum() < 2 or np.ptp(logs := np.log(means[whole])) < _FLAT:
        return None
    centres = (np.bincount(groups, clock) / members)[whole]
    return np.exp(make_interp_spline(centres, logs, k=1)(clock).clip(-300, 300))


def _agreement(sizes: FloatArray, cells: IntArray, bins: int) -> tuple[float, int]:
    """Test the groups' mean pattern against their scatter about it.

    Return the p-value, and the number of harmonics that are worth keeping.
    """
    length = (cells.max() // bins + 1) * bins
    counts = np.bincount(cells, minlength=length).reshape(-1, bins)
    sums = np.bincount(cells, sizes - sizes.mean(), length).reshape(-1, bins)
    filled = (counts > 0).sum(axis=1)
    whole = filled >= 0.6 * np.median(filled[filled > 0])
    if (count := int(whole.sum())) < 2:
        return 1.0, 0
    spectra = np.fft.rfft(sums[whole] / np.maximum(counts[whole], 1))[:, 1:]
    # With few groups, neighbouring harmonics share their estimate of the scatter.
    pooled = min(spectra.shape[1], 1 + 2 * (8 // count))
    scatter = uniform_filter1d(spectra.var(axis=0, ddof=1), pooled, mode="reflect")
    ratios = count * np.abs(spectra.mean(axis=0)) ** 2 / (np.abs(scatter) + 1e-12)
    tried = np.unique(np.minimum(2 ** np.arange(9), len(ratios)))
    df = 2 * (count - 1) * np.maximum(pooled, tried)
    pvalues = fdtrc(2 * tried, df, ratios.cumsum()[tried - 1] / tried)
    worth = np.append(0, (ratios - 2.5).cumsum()).argmax()
    return float(pvalues.min() * len(tried) ** 0.5), int(worth)


# --- Series that often rest at one value: a shop's closed hours, or dry days.

# The shares of equal values from which closed hours are sought, and from which a series
# mostly rests. One closed day in a week passes the first, and the rain of a wet
# climate the second.
_SOME, _MOSTLY = 0.1, 0.4
_FEWEST = 8  # equal values that count as a rest; twice as many must be left to test
_BY_CHANCE = 0.01  # the level of the test that a phase always rests


def resting_value(x: FloatArray) -> float | None:
    """Return the least or the greatest value, if the series mostly rests there."""
    value, share = _commonest(x)
    if not (_MOSTLY <= share < 1 and value in (x.min(), x.max())):
        return None
    # Constant runs alone are steps of a level, even if a gauge toggles between two
    # marks.
    moves = np.count_nonzero(np.abs(np.diff(x)) > 1.5 * rounding_step(x))
    return value if moves > _SOME * (1 - share) * len(x) else None


def _commonest(x: FloatArray) -> tuple[float, float]:
    """Return the commonest value, and its share if it recurs."""
    values, counts = np.unique(x[thinned(len(x))], return_counts=True)
    value = float(values[counts.argmax()])
    return value, float(np.mean(x == value)) if counts.max() >= _FEWEST else 0.0


def closures_of(x: FloatArray, timing: Timing) -> list[Season]:
    """Return for each period the phases, if any, at which the series always rests."""
    value, share = _commonest(x)
    if not _SOME <= share < 1:
        return []
    clock, resting, closures, left = timing.clock, x == value, [], np.ones(len(x), bool)
    short = short_periods(1.0 * resting, clock) if timing.search else []
    for period in sorted({*timing.periods, *short}):
        whole = period % 1 == 0 and period <= len(clock)
        bins = int(period) if whole else min(int(period), 52)
        phases = phase_bins(clock[left], period, bins)
        counts = np.bincount(phases, minlength=bins)
        closed = np.bincount(phases, ~resting[left], bins) == 0
        # Rests come in runs, so only separate turns count as separate evidence.
        turns = np.minimum(counts, (clock[-1] + 1) // period)
        closed &= bins * resting[left].mean() ** turns < _BY_CHANCE
        if closed.any() and counts[~closed].sum() >= 2 * _FEWEST:
            closures.append(Season(period, closed))
            left &= ~closures[-1].at(clock)
    return closures
