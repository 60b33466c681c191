"""All that the monitor's loop knows of one column, as two records.

The model is fixed by the reference, and the state is changed by each value, so a stream
can be cut, copied or stored anywhere. Both are stored field by field.
"""

from typing import Any

import numba
import numpy as np

Record = Any  # one element of an array of MODEL or STATE

MOST_LAGS, RECENT, HISTORY, LONGEST_GAP = 12, 1024, 8192, 200
# The first sums take the sign of each error, and watch the level. The others take its
# size, and watch the scale.
LEVEL_SUMS, MOST_SUMS = 4, 12
GROUP = 4  # sums that take the same rank: the level's, the rises' or the falls'
# A stamp is read by the sun or the wall clock, and at the nearest step or as it is.
READINGS = 4
NEVER = 2**62  # a count that no stream reaches
FEWEST = 5  # values behind an alarm

EXTREME = 1e40  # bounds values and gains, so that no square of their ratio overflows
# Why the loop has stopped.
NOTHING, STUCK, MOVED, SCALE_SUM, LEVEL_SUM, REVISION, SLOW_SUM = range(7)

MODEL = np.dtype(
    [
        ("origin", "f8"),  # values are taken as (value - origin) / unit
        ("unit", "f8"),
        ("zero", "f8"),  # and times as (stamp - zero) / step
        ("wall_zero", "f8"),
        ("step", "f8"),
        ("threshold", "f8"),
        ("rises", "?"),  # whether those are watched for
        ("falls", "?"),
        ("slope", "f8"),
        ("first_offset", "f8"),  # the state's offset in the reference
        ("follows", "?"),  # whether the level may move; that of dry days may not
        ("dither", "f8"),  # the step of counts
        ("rounding", "f8"),  # the step of the gauge
        ("tolerance", "f8"),  # the log of min_ratio
        # The spread is multiplied by 1 + leverage * prediction, within two bounds.
        ("leverage", "f8"),
        ("leverage_bounds", "f8", (2,)),
        ("typical", "f8"),  # size of a prediction error
        ("plain", "f8", (2,)),  # the spread of the reference and of its steps, or 0
        ("persistence", "f8"),  # GARCH's alpha + beta, then its alpha and variance
        ("alpha", "f8"),
        ("variance", "f8"),
        # If none was found: the reference's likelihood ratio for an ordinary one, or 0.
        ("clustering_odds", "f8"),
        # For a lasting rise and fall: the bounded size half way there, and its weight.
        ("slow_bars", "f8", (2,)),
        ("slow_weights", "f8", (2,)),
        ("capacity", "i8"),  # the length from which the history grows no more
        ("learning_length", "i8"),  # values that a new scale is learnt from
        ("holds", "?"),  # whether a repeated value is no new reading
        ("rest", "f8"),  # the value of closed hours and dry days, or NaN
        ("patience", "f8"),  # the repeats after which a sensor counts as stuck
        # The array of waves lists the cycles (period, count, amplitudes), the pulses
        # (period, bins, heights) and then the seasons (period, bins, profile), in which
        # 0 marks a closed phase.
        ("cycles", "i8"),
        ("pulses", "i8"),
        ("seasons", "i8"),
        ("readings", "i8"),  # of a stamp; without waves or a slope, one serves
        ("order", "i8"),
        ("phi", "f8", (MOST_LAGS,)),
        ("gap_spread", "f8", (LONGEST_GAP,)),  # of a prediction, by the steps ahead
    ],
    align=True,
)
STATE = np.dtype(
    [
        ("seen", "i8"),  # values
        ("count", "i8"),  # those of them that were ranked
        ("time", "f8"),  # of the last of these
        ("event", "i8"),  # why the loop has stopped
        ("offset", "f8"),  # of the level, as it shows in a prediction error
        ("gain", "f8"),  # the regime's scale, in that of the reference
        ("least_gain", "f8"),  # the ends of its interval, as multiples of it
        ("most_gain", "f8"),
        ("swing", "f8"),  # the cycles' size, in that of the reference
        ("resized", "?"),  # whether that has changed in this regime
        ("learning", "?"),  # whether the gain is still being estimated
        ("last_alarm", "i8"),  # the count at which it was raised,
        ("rose", "?"),  # and its direction
        ("scale_start", "i8"),  # the counts at which the scale and the level began
        ("level_start", "i8"),
        # The count at which they are next estimated. Until that is NEVER, the history
        # is that of an earlier regime, and takes no values.
        ("due", "i8"),
        ("signed", "?"),  # whether the signs in the history are known
        ("volatility", "f8"),
        ("outlier_error", "f8"),  # the last prediction error, if it may be an outlier's
        ("score", "f8"),  # the largest sum that watches the scale
        ("previous", "f8"),  # value
        ("run", "i8"),  # its repeats
        ("patience", "f8"),  # the model's, or more after long runs
        ("stuck", "?"),
        ("moves", "i8"),  # of a stuck sensor,
        ("first_move", "i8"),  # and the values seen at the first of them
        ("opened", "i8"),  # values in hours that the reference had closed
        ("reading", "i8"),  # the one that has suited the values best
        ("losses", "f8", (READINGS,)),
        ("waves_now", "f8", (READINGS,)),
        ("factors_now", "f8", (READINGS,)),
        ("centred_now", "f8", (READINGS,)),
        ("lags", "f8", (READINGS, MOST_LAGS)),
        ("sums", "f8", (MOST_SUMS,)),
        ("ages", "i8", (MOST_SUMS,)),
        ("slow_sums", "f8", (2,)),  # of sizes that the volatility has not scaled
        ("slow_ages", "i8", (2,)),
        # The spread of the regime's first values and of their steps; 0 if not known.
        ("plain", "f8", (2,)),
        (
            "recent_square",
            "f8",
        ),  # the recent mean square of the errors, in the gauge's steps
        # Rings, with value number ``count`` at ``count % RECENT``.
        ("errors", "f8", (RECENT,)),  # of prediction, before the offset is taken off
        ("offsets", "f8", (RECENT,)),
        ("spreads", "f8", (RECENT,)),  # by season and gap; 0 for a value set aside
        ("seasons", "f8", (RECENT,)),  # the season's part in those
        ("volatilities", "f8", (RECENT,)),
        ("centred", "f8", (RECENT,)),
        ("waves", "f8", (RECENT,)),
        ("seen_at", "i8", (RECENT,)),
        ("known", "i8"),  # the length of the history
        ("history", "f8", (HISTORY,)),  # of standardised errors, sorted
    ],
    align=True,
)
# The fields that are not 0 before the first value.
FIRST_STATE = {
    "gain": 1.0,
    "least_gain": 1.0,
    "most_gain": 1.0,
    "swing": 1.0,
    "due": NEVER,
    "signed": True,
    "volatility": 1.0,
}


def record(dtype: np.dtype, fields: dict[str, Any]) -> np.ndarray:
    """Return an array of one record, with 0 in the fields that are not given."""
    # The loop reads fields as attributes, which only Numba allows on a plain record.
    one = np.zeros(1, (np.record, dtype) if numba.config.DISABLE_JIT else dtype)
    for name, value in fields.items():
        one[name] = value
    return one


def fields_of(one: np.ndarray) -> dict[str, Any]:
    return {name: one[name][0].copy() for name in one.dtype.names or ()}


def waves_of(model: Any, waves: np.ndarray) -> dict[str, list[np.ndarray]]:
    """Return the numbers of each cycle, pulse and season in the array of waves."""
    parts: dict[str, list[np.ndarray]] = {"cycles": [], "pulses": [], "seasons": []}
    at = 0
    for kind, found in parts.items():
        for _ in range(model[kind]):
            first, at = at + 2, at + 2 + int(waves[at + 1])
            found.append(waves[first:at])
    return parts


def padded(values: Any, length: int) -> np.ndarray:
    return np.pad(np.asarray(values, float), (0, length - len(values)))
