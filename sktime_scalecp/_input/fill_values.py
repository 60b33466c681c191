"""Numbers that are no measurements: codes such as -9999, and rounding errors."""

import re

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.notes import Note

# Runs of nines, the ends of 16- and 32-bit integers, and the fill values of netCDF,
# CMIP and single precision.
_KNOWN = re.compile(
    r"-?(9{2,}(\.9+)?|8{4,}|3276[78]|65535|214748364[78]|1e\+(20|3\d)"
    r"|9\.96921\d*e\+36|9\.9692099\d*e\+36|3\.40282\d*e\+38|1\.0000000\d*e\+20)"
)
# How far a code lies from all other values, in ranges of their central 80%. A single
# value must lie farther off, and be a known code.
_FAR, _FAR_IF_SINGLE = 1.0, 10.0
_MOST_CODES = 3  # at each end
_LAST_DIGITS, _FEW = 1e-8, 64  # the relative range of rounding errors, and their number


def declared_codes(text: str) -> list[str]:
    """Return the usual codes that a text names on a line about missing values."""
    lines = re.findall(r"(?im)^.*(?:missing|no.?data|fill.?value|fehl).*$", text)
    numbers = re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?(?![\w%])", " ".join(lines))
    # A bare 99 may be their count.
    return [
        one for one in numbers if _KNOWN.fullmatch(f"{float(one):.10g}") and one != "99"
    ]


def fill_value_notes(x: FloatArray) -> list[str]:
    """Name the lowest and the highest values, if they look like codes.

    Also say if all values may be one number, but for their rounding errors.
    """
    notes: list[str] = []
    ends = float(x.min()), float(x.max())
    close = 0 < ends[1] - ends[0] < _LAST_DIGITS * abs(ends[0])
    if close and (x % 1).any() and len(np.unique(x)) < _FEW:
        notes.append(Note("rounding errors", value=ends[0]))
    for extreme in (np.min, np.max):
        rest, outer = x, []
        for _ in range(_MOST_CODES):
            value = float(extreme(rest))
            count = int(np.count_nonzero(rest == value))
            known = bool(_KNOWN.fullmatch(f"{value:.10g}"))
            if count > len(rest) - 4 or not (known or count > 2):
                break
            rest = rest[rest != value]
            times = "once" if count == 1 else f"{count:,} times"
            outer.append(Note("missing-value code", value=value, times=times))
            # Zero is a reading: that of a closed valve, or of a dry day.
            if value and _stands_apart(value, rest, count, known):
                notes += outer  # what lies beyond a code is one too
                outer = []
    return notes


def _stands_apart(value: float, others: FloatArray, count: int, known: bool) -> bool:
    value, others = value / 2, others / 2  # so that no difference overflows
    gap, low, high = np.abs(others - value).min(), *np.quantile(others, [0.1, 0.9])
    far = gap / (_FAR if count > 1 else _FAR_IF_SINGLE) > high - low
    only_negative = count > 1 and value < 0 <= others.min()
    if high == low or not (far or only_negative):
        return False
    # Among values on a coarse grid, the next point of the grid is no code.
    return known or bool(gap / 3 > np.median(np.diff(np.unique(others))))
