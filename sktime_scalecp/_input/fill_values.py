"""Numbers that are no measurements: codes such as -9999, and rounding errors."""

import re

import numpy as np

from sktime_scalecp._common.typing import FloatArray

# Runs of nines, the ends of 16- and 32-bit integers, and the fill values of netCDF,
# CMIP and single precision.
_KNOWN = re.compile(
    r"-?(9{2,}(\.9+)?|8{4,}|3276[78]|65535|214748364[78]|1e\+(20|3\d)"
    r"|9\.96921\d*e\+36|9\.9692099\d*e\+36|3\.40282\d*e\+38|1\.0000000\d*e\+20)"
)
# How far a code lies from all other values, in ranges of their central 80%.
_FAR = {"known": 1.0, "known, once": 10.0, "unknown": 30.0}
_LAST_DIGITS, _FEW = 1e-8, 64  # the relative range of rounding errors, and their number
_ROUNDING = (
    "all values are {:.8g} but for their last digits, so any change may be one in "
    "their rounding errors; round them, or subtract that number if the digits are real"
)


def fill_value_notes(x: FloatArray) -> list[str]:
    """Name the lowest and the highest value, if they look like codes.

    Also say if all values may be one number, but for their rounding errors.
    """
    notes, ends = [], (float(x.min()), float(x.max()))
    close = 0 < ends[1] - ends[0] < _LAST_DIGITS * abs(ends[0])
    if close and (x % 1).any() and len(np.unique(x)) < _FEW:
        notes.append(_ROUNDING.format(ends[0]))
    for value in ends:
        is_code = x == value
        count, name = int(is_code.sum()), f"{value:.10g}"
        known = bool(_KNOWN.fullmatch(name))
        if value == 0 or count > len(x) - 4 or not (known or count > 2):
            continue
        others = x[~is_code] / 2  # halved, so that no difference overflows
        low, high = np.quantile(others, [0.1, 0.9])
        distance = np.abs(others - value / 2).min()
        far = _FAR["unknown" if not known else "known" if count > 1 else "known, once"]
        only_negative = known and count > 1 and value < 0 <= others.min()
        if high > low and (distance / far > high - low or only_negative):
            times = "once" if count == 1 else f"{count:,} times"
            notes.append(
                f"the value {name} occurs {times}, far from all others; if it is a "
                "code for a missing value, replace it with NaN"
            )
    return notes
