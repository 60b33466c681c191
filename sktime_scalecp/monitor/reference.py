"""What a monitor learns from its reference, and the threshold for its alarms."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy import stats
from scipy.signal import lfilter

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.rounding import (
    ROUNDING_ERROR,
    UNRESOLVED,
    WINDOW,
    dithered,
    rounding_step,
)
from sktime_scalecp.monitor.estimates import (
    find_clustering,
    odds_of_clustering,
    plain_spreads,
    spread_of,
)
from sktime_scalecp.monitor.state import (
    FIRST_STATE,
    HISTORY,
    LONGEST_GAP,
    MOST_LAGS,
    READINGS,
    RECENT,
    padded,
)
from sktime_scalecp.monitor.structure import Structure

_FACTORS: dict[str, tuple[float, ...]] = {
    "increase": (1.5, 2.0),
    "decrease": (1 / 1.5, 0.5),
}
_FACTORS["two-sided"] = (*_FACTORS["increase"], *_FACTORS["decrease"])
# On independent ranks, false alarms come at this rate times exp(-threshold). The
# constants are from tests/benchmarks/monitor.py.
_RATES = {"increase": 0.19, "decrease": 0.28, "two-sided": 0.54}
_HEAD_START = 0.9  # of a rise over a fall, in units of the threshold
_BINS = 2048
_SHARES_ABOVE = 0.65, 0.9, 0.35, 0.1  # of the old median, after a step in the level
LEARNING, _LONGEST_LEARNING = 100, 200  # values that a new scale is learnt from
_WINDOW = 60  # values in which a false alarm builds up
_SCORE_VARIANCE = 0.57  # of a normal size, in its squared mean
LEAST_PATIENCE = 10  # repeats
_RARE_RUN = 1e-6  # the chance of a run that counts as a stuck sensor
# Values from which a reference's odds of clustering count. A shorter history soon takes
# a change in, so its alarm cannot wait. A tolerance is a margin of its own.
_TELLING = 400
_UNSURE = 0.7  # added to the threshold, since fitted clustering is never quite right
_HALF_WAY = 1.5**0.5  # to the least factor that is watched for
# The level at which the spread is found to follow the predicted value. It is strict,
# since the test takes the values as independent.
_FOLLOWS = 1e-4
_ON_NEAR_MARKS = 0.95  # the share of values within a step, if the gauge hides the noise
_LEAST_FACTOR = 0.1  # of the usual spread, on that line
_BEYOND = 1.5  # the factor by which the line goes on past the reference's range


@cache
def _log_densities(alternative: str) -> FloatArray:
    """Return the log density of a size's rank after each change that is watched for."""
    edges = 0.5 + np.arange(_BINS + 1) / (2 * _BINS)
    shares = [
        np.diff(law.cdf(law.ppf(edges) / factor)) * 2 * _BINS
        for factor in _FACTORS[alternative]
        for law in (stats.norm(), stats.t(3))
    ]
    return np.log(np.maximum(np.transpose(shares), 1e-12), order="C")


def likelihood_table(alternative: str, limit: float) -> FloatArray:
    """Return what a rank adds to each sum, integrated as the loop wants it.

    The sums are held against ``limit``. Rises are the more urgent, so a two-sided
    monitor spends more false alarms on them.
    """
    sizes, favour = _log_densities(alternative), 1 + _HEAD_START / limit
    if alternative == "two-sided":
        sizes = sizes * np.repeat([favour, 1 / favour], 4)
    above = np.array(_SHARES_ABOVE)
    signs = np.log(2 * np.array([1 - above, above])).repeat(_BINS // 2, axis=0)
    return np.pad(np.hstack([signs, sizes]), [(1, 1), (0, 0)]).cumsum(axis=0) / _BINS


def threshold(level: float, horizon: float, alternative: str) -> float:
    return max(math.log(_RATES[alternative] * horizon / -math.log1p(-level)), 1.0)


def repeats(x: FloatArray) -> dict[str, Any]:
    """Return what a repeated value means here: the model's fields on that."""
    starts = np.flatnonzero(np.diff(x / 2, prepend=np.nan))
    values, runs = x[starts], np.diff(starts, append=len(x)) - 1
    distinct, codes = np.unique(values, return_inverse=True)
    totals = np.bincount(codes, runs)
    top = totals.argmax()
    rests = totals[top] > runs.sum() / 2 and np.count_nonzero(runs[codes == top]) >= 3
    moving = (codes != top) | ~rests
    # Rounding makes a value repeat the one before last as often as the last.
    ties = np.mean(values[moving][2:] == values[moving][:-2]) if moving.sum() > 2 else 1
    repeated = runs[moving].sum() / max((runs[moving] + 1).sum(), 1)
    holds = ties < 0.01 or repeated > 3 * ties
    *_, second, longest = np.sort(np.append(runs, 0))
    return {
        "holds": holds,
        "rest": distinct[top] if rests else np.nan,
        # A single long run may have been a stuck sensor, so the second longest counts
        # too.
        "patience": max(
            LEAST_PATIENCE,
            3 * second,
            2 * longest if rests or not holds else 0,
            _longest_run_on_a_mark(x),
        ),
    }


def _longest_run_on_a_mark(x: FloatArray) -> float:
    """Return the repeats that this noise could give, if the level moved onto a mark of
    the gauge. Noise that the gauge hides could give any number."""
    if not (step := rounding_step(x)):
        return 0.0
    if (spread := (x / step).std()) < UNRESOLVED:
        return math.inf
    noise = math.sqrt(spread**2 - 1 / 12)  # Sheppard's correction
    stays = max(math.erf(0.5 / noise / math.sqrt(2)), _RARE_RUN)
    return math.log(_RARE_RUN) / math.log(stays)


def _margin_for_seasons(parts: Structure, n: int, limit: float) -> float:
    """Return what the threshold needs, since a season's profile is only an estimate.

    Where it is too low by ``e`` in the log for as long as a sum takes to rise, alarms
    are ``exp(2 limit e / log 1.5)`` times as frequent. Quick harmonics average out.
    """
    variance = 0.0
    for season in parts.seasons:
        fitted = np.flatnonzero(np.abs(np.fft.rfft(np.log(season.profile)))[1:] > 1e-9)
        turns = _WINDOW * (1 + fitted) / season.period
        variance += 2 * _SCORE_VARIANCE / n * np.sum(1 / (1 + np.square(2 * turns)))
    return math.log1p(variance * (2 * limit / math.log(1.5)) ** 2)


def _leverage(sizes: FloatArray, predictions: FloatArray) -> float:
    """Return the share by which the spread grows with the predicted value, as that of
    skewed values with a memory does. It is 0 unless the ranks show it."""
    if not stats.spearmanr(predictions, sizes).pvalue < _FOLLOWS:
        return 0.0
    weights, sizes = np.ones(len(sizes)), sizes / sizes.mean()
    for _ in range(3):  # large sizes are also less certain
        slope, usual = np.polyfit(predictions, sizes, 1, w=weights)
        weights = 1 / np.maximum(usual + slope * predictions, _LEAST_FACTOR)
    return float(slope / usual) if usual > _LEAST_FACTOR else 0.0


def _slow_sums(sizes: FloatArray, inflation: float, min_ratio: float) -> dict[str, Any]:
    """Return the model's fields for the sums that find a lasting change under a GARCH.

    Each is a CUSUM of ``s / (s + 1)`` for the sizes ``s``, which no burst can move far.
    Its weight makes it a log likelihood ratio, at the long-run variance of the sizes.
    """

    def bounded(factors: list[float]) -> FloatArray:
        scaled = np.outer(factors, sizes)
        return scaled / (scaled + 1)

    ends = np.array([min_ratio, 1 / min_ratio])
    bars = bounded(list(ends * [_HALF_WAY, 1 / _HALF_WAY])).mean(axis=1)
    usual = bounded(list(ends))
    weights = 2 * (bars - usual.mean(axis=1)) / (inflation * usual.var(axis=1))
    return {"slow_bars": bars, "slow_weights": weights}


def learn(
    x: FloatArray,
    times: np.ndarray,
    parts: Structure,
    limit: float,
    min_ratio: float,
) -> tuple[dict[str, Any], dict[str, Any], FloatArray]:
    """Return fields of the loop's model and first state, and its waves, for values less
    the last level, with time counted as ``times`` counts it."""
    filtered, phi = parts.filtered, parts.phi
    tested = slice(None) if filtered.tested is None else filtered.tested
    errors, centred = filtered.residuals[tested], filtered.centred[tested]
    n, step = len(errors), rounding_step(x[tested])
    # Values that mostly tie rest, as on dry days, unless a coarse gauge is the cause.
    coarse = np.mean(np.abs(errors) < ROUNDING_ERROR * step) > _ON_NEAR_MARKS
    resting = np.count_nonzero(errors) < 0.6 * n and not coarse
    model: dict[str, Any] = {
        "slope": parts.last_slope,
        "order": len(phi),
        "tolerance": math.log(min_ratio),
    }

    # New values are predicted less well than those that the filter was fitted to.
    fitted = len(phi) + sum(len(cycle.amplitudes) for cycle in parts.cycles)
    errors = errors * math.sqrt(1 + 2 * min(fitted / n, 0.5))
    step = 0.0 if resting else step
    in_steps = np.minimum(np.abs(errors[-WINDOW:]) / (step or 1.0), ROUNDING_ERROR)
    errors, model["rounding"] = dithered(errors, step)[0], step
    levels = np.unique(x[tested])
    if not resting and 1 < len(levels) < n / 4:
        # The values are counts. They are dithered, since the ranks of tied errors would
        # otherwise depend on the last digits of the estimated level.
        model["dither"] = width = np.median(np.diff(levels))
        errors = errors + width * np.random.default_rng(0).uniform(-0.5, 0.5, n)
    # Scales and volatilities multiply the distance from the median, not from the mean.
    model["first_offset"] = offset = 0.0 if resting else float(np.median(errors))
    errors = errors - offset
    predictions = lfilter([0.0, *phi], [1.0], centred)
    if (
        len(phi)
        and not resting
        and (leverage := _leverage(np.abs(errors), predictions))
    ):
        factors = np.maximum(1 + leverage * predictions, _LEAST_FACTOR)
        bounds = factors.min() / _BEYOND, factors.max() * _BEYOND
        model |= {"leverage": leverage, "leverage_bounds": bounds}
        errors = errors / factors
    model["typical"] = typical = spread_of(errors)
    model["follows"], model["phi"] = not resting, padded(phi, MOST_LAGS)
    impulse = lfilter([1.0], [1.0, *-phi], np.eye(1, LONGEST_GAP)[0])
    model["gap_spread"] = np.sqrt(np.square(impulse).cumsum())

    volatility, inflation = 1.0, 1.0
    variance = np.minimum(errors**2, (8 * typical) ** 2).mean()
    noise = None if resting else find_clustering(errors**2 / variance)
    if noise:
        model |= {
            "persistence": noise.persistence,
            "alpha": noise.alpha,
            "variance": variance,
        }
        path, inflation = noise.volatilities(errors**2 / variance), noise.inflation
        model |= _slow_sums(np.abs(errors) / typical, inflation, min_ratio)
        errors, volatility = errors / np.sqrt(path[:-1]), path[-1]
    elif not resting and n >= _TELLING and min_ratio == 1:
        model["clustering_odds"] = math.exp(
            min(odds_of_clustering(errors[-RECENT:]), 50)
        )
    margin = _margin_for_seasons(parts, n, limit)
    model["threshold"] = limit + (max(_UNSURE, margin) if noise else margin)
    wanted = LEARNING * inflation * n / max(int(np.count_nonzero(errors)), 1)
    longest = RECENT // 2 if resting else _LONGEST_LEARNING
    model["learning_length"] = round(min(wanted, longest))

    profiles = [(one.period, one.profile) for one in parts.seasons]
    profiles += [(one.period, 1.0 - one.profile) for one in parts.closures]
    waves = [(cycle.period, cycle.amplitudes) for cycle in parts.cycles]
    waves += [(one.period, one.profile) for one in parts.pulses] + profiles
    model |= {
        "cycles": len(parts.cycles),
        "pulses": len(parts.pulses),
        "seasons": len(profiles),
        "readings": READINGS if waves or parts.last_slope else 1,
    }
    model["plain"] = plain_spreads(centred, np.ones(n), model)
    state = FIRST_STATE | {
        "time": times[tested][-1],
        "offset": offset,
        "volatility": volatility,
        "plain": model["plain"],
        "recent_square": np.mean(in_steps**2),
        "reading": int(parts.by_wall_clock and bool(waves)),
        "lags": padded(centred[::-1][: len(phi)], MOST_LAGS),
        "known": min(n, HISTORY),
        "history": padded(np.sort(errors[-HISTORY:]), HISTORY),
    }
    return model, state, np.concatenate([[], *([p, len(v), *v] for p, v in waves)])
