"""All that the monitor's loop knows of one column, as two records.

The model is fixed by the reference, and the state is changed by each value, so a stream
can be cut, copied or stored anywhere. Both are stored field by field.
"""

from typing import Any

import numpy as np

MOST_LAGS, MOST_SUMS, RECENT, HISTORY, LONGEST_GAP = 12, 8, 1024, 8192, 200
# A stamp is read by the sun or the wall clock, and at the nearest step or as it is.
READINGS = 4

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
        ("tracking", "f8"),  # the share of each error that moves the level
        ("dither", "f8"),  # the step of counts
        ("typical", "f8"),  # size of a prediction error
        ("persistence", "f8"),  # GARCH's, as are the next two
        ("reaction", "f8"),
        ("variance", "f8"),
        ("pause", "i8"),  # values that a new regime is first learnt from
        ("holds", "?"),  # whether a repeated value is no new reading
        ("rest", "f8"),  # the value of closed hours and dry days, or NaN
        ("patience", "f8"),  # the repeats after which a sensor counts as stuck
        # The array of waves lists the cycles (period, count, amplitudes) and then the
        # seasons (period, bins, profile), in which 0 marks a closed phase.
        ("cycles", "i8"),
        ("seasons", "i8"),
        ("order", "i8"),
        ("phi", "f8", (MOST_LAGS,)),
        ("gap_spread", "f8", (LONGEST_GAP,)),  # of a prediction, by the steps ahead
    ],
    align=True,
)
STATE = np.dtype(
    [
        ("seen", "i8"),  # values
        ("count", "i8"),  # those of them that were ranked or learnt from
        ("time", "f8"),  # of the last of these
        ("offset", "f8"),  # of the level, as it shows in a prediction error
        ("offset_count", "f8"),
        ("gain", "f8"),  # the regime's scale, in that of the reference
        ("gain_count", "f8"),  # 0 until the first alarm
        ("swing", "f8"),  # the cycles' size, in that of the reference
        ("learning", "i8"),  # the values that are still needed after an alarm
        ("volatility", "f8"),
        ("surprise", "f8"),  # the last prediction error, if it may be an outlier's
        ("score", "f8"),  # the largest sum
        ("waited", "i8"),  # for a step in the level to show
        ("lookback", "i8"),  # the values seen since the last alarm's change began
        ("ratio", "f8"),  # and its ratio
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
        # Rings, with value number ``count`` at ``count % RECENT``.
        ("errors", "f8", (RECENT,)),
        ("centred", "f8", (RECENT,)),
        ("waves", "f8", (RECENT,)),
        ("seen_at", "i8", (RECENT,)),
        ("known", "i8"),  # the length of the history
        ("history", "f8", (HISTORY,)),  # of sizes, sorted
    ],
    align=True,
)


def record(dtype: np.dtype, fields: dict[str, Any]) -> np.ndarray:
    """Return an array of one record, with 0 in the fields that are not given."""
    one = np.zeros(1, dtype)
    for name, value in fields.items():
        one[name] = value
    return one


def fields_of(one: np.ndarray) -> dict[str, Any]:
    return {name: one[name][0].copy() for name in one.dtype.names or ()}


def padded(values: Any, length: int) -> np.ndarray:
    return np.pad(np.asarray(values, float), (0, length - len(values)))
