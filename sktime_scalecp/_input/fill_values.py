"""Numbers that stand for "missing", as -9999 does."""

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


def fill_value_notes(x: FloatArray) -> list[str]:
    """Name the lowest and the highest value, if they look like codes."""
    notes = []
    for value in (float(x.min()), float(x.max())):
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
