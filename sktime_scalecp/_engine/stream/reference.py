"""What a monitor learns from its reference, and the threshold for its alarms."""

import math
from functools import cache

import numpy as np
from scipy import stats
from scipy.signal import lfilter

from sktime_scalecp._algorithms import stream
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.stream.clustering import fit_clustering
from sktime_scalecp.prefilter._decomposition import Decomposition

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
_TRACKING = 0.005  # the share of each error that moves the level
_PAUSE, _LONGEST_PAUSE = 40, 200  # values that a new regime is first learnt from
_UNSURE = 0.7  # added to the threshold, since fitted clustering is never quite right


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
    """Return what a rank adds to each sum, for sums that are held against ``limit``.

    Rises are the more urgent, so a two-sided monitor spends more false alarms on them.
    """
    table, favour = _log_densities(alternative), 1 + _HEAD_START / limit
    if alternative != "two-sided":
        return table
    return table * np.repeat([favour, 1 / favour], 4)


def threshold(level: float, horizon: float, alternative: str) -> float:
    return max(math.log(_RATES[alternative] * horizon / -math.log1p(-level)), 1.0)


def learn(
    x: FloatArray, times: np.ndarray, parts: Decomposition, limit: float
) -> tuple[FloatArray, FloatArray]:
    """Return the model and the first state of ``stream``'s loop, for values less
    ``parts.last_level``, with time counted as ``times`` counts it."""
    filtered, phi = parts.filtered, parts.phi
    tested = slice(None) if filtered.tested is None else filtered.tested
    errors, centred = filtered.residuals[tested], filtered.centred[tested]
    n, resting = len(errors), np.count_nonzero(errors) < 0.6 * len(errors)
    model, state = np.zeros(stream.WAVES), np.zeros(stream.STATE_LENGTH)

    # New values are predicted less well than those that the filter was fitted to.
    fitted = 1 + len(phi) + sum(len(cycle.amplitudes) for cycle in parts.cycles)
    errors = errors * math.sqrt(1 + 2 * min(fitted / n, 0.5) + _TRACKING / 2)
    levels = np.unique(x[tested])
    if not resting and 1 < len(levels) < n / 4:
        # Counts. Ranks among them would hang on the last digits of the level.
        model[stream.DITHER] = step = np.median(np.diff(levels))
        errors = errors + step * np.random.default_rng(0).uniform(-0.5, 0.5, n)
    model[stream.TYPICAL] = typical = stream.typical_size(errors)
    model[stream.TRACKING] = 0.0 if resting else _TRACKING
    model[stream.SLOPE], model[stream.ORDER] = parts.last_slope, len(phi)
    model[stream.PHI : stream.PHI + len(phi)] = phi
    impulse = lfilter([1.0], [1.0, *-phi], np.eye(1, stream.LONGEST_GAP)[0])
    model[stream.GAP_SPREAD :] = np.sqrt(np.square(impulse).cumsum())

    sizes, volatility, inflation = np.abs(errors), 1.0, 1.0
    variance = np.minimum(errors**2, (8 * typical) ** 2).mean()
    noise = None if resting else fit_clustering(errors**2 / variance)
    if noise:
        model[[stream.PERSISTENCE, stream.REACTION]] = noise.persistence, noise.reaction
        model[stream.VARIANCE], inflation = variance, noise.inflation
        path = stream.volatilities(
            errors**2 / variance, noise.persistence, noise.reaction
        )
        sizes, volatility = sizes / np.sqrt(path[:-1]), path[-1]
    model[stream.THRESHOLD] = limit + _UNSURE * bool(noise)
    wanted = _PAUSE * inflation * n / max(int(np.count_nonzero(errors)), 1)
    model[stream.PAUSE] = round(
        min(wanted, stream.RECENT if resting else _LONGEST_PAUSE)
    )

    profiles = [(one.period, one.profile) for one in parts.seasons]
    profiles += [(one.period, 1.0 - one.profile) for one in parts.closures]
    waves = [(cycle.period, cycle.amplitudes) for cycle in parts.cycles] + profiles
    model[[stream.CYCLES, stream.SEASONS]] = len(parts.cycles), len(profiles)
    model = np.concatenate([model, *([p, len(values), *values] for p, values in waves)])

    last = times[tested][-1]
    state[[stream.TIME, stream.GAIN, stream.VOLATILITY]] = last, 1.0, volatility
    state[stream.OFFSET_COUNT] = n
    state[stream.LAGS : stream.LAGS + len(phi)] = centred[::-1][: len(phi)]
    history = np.sort(sizes[-stream.HISTORY :])
    state[stream.KNOWN] = len(history)
    state[stream.SIZES : stream.SIZES + len(history)] = history
    return model, state
