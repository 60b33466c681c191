"""One unit for all the numbers of a column."""

from collections import Counter

import numpy as np

from sktime_scalecp._common.arrays import FloatArray

_PREFIXES = {
    **{"n": 1e-9, "u": 1e-6, "µ": 1e-6, "m": 1e-3, "c": 1e-2, "": 1.0, "h": 1e2},
    **{"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12},
    **{f"{letter}i": 1024.0**power for power, letter in enumerate("KMGT", 1)},
}
_SUFFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "B": 1e9, "bn": 1e9}
_ALIKE = 3.0  # the factor within which bare numbers are of the others' unit
_ADJOINING = 100.0  # and within which the values in one unit reach those in the next


def factors_to_one_unit(
    sizes: dict[str, FloatArray], main: str
) -> dict[str, float] | None:
    """Return the factor that takes each unit to the main one; None if that is unsure.

    ``sizes`` has the absolute values that were written in each. Units must differ only
    by a prefix, and their values must then adjoin: a K or an M may also be a flag.
    """
    sizes = {unit: some[some > 0] for unit, some in sizes.items() if some.any()}
    if not sizes.keys() - {main}:
        return {}
    if len(sizes) == 2 and "" in sizes and not sizes.keys() <= _SUFFIXES.keys():
        first, second = map(np.median, sizes.values())
        return {} if 1 / _ALIKE < first / second < _ALIKE else None
    tables = [_SUFFIXES] + [
        {prefix + main[cut:]: factor for prefix, factor in _PREFIXES.items()}
        for cut in (2, 1, 0)
        if main[cut:]
    ]
    for table in tables:
        if {main, *sizes} <= table.keys():
            ranges = sorted(
                (some.min() * table[unit], some.max() * table[unit])
                for unit, some in sizes.items()
            )
            lows, highs = np.transpose(ranges)
            if (lows[1:] <= _ADJOINING * np.maximum.accumulate(highs)[:-1]).all():
                return {unit: table[unit] / table[main] for unit in sizes}
    return None


def main_unit(counts: Counter[str]) -> str:
    """Return the unit of most cells. Bare numbers beside 1.39K stay as they are."""
    bare = len(counts) > 1 and counts.keys() <= _SUFFIXES.keys()
    return "" if bare else counts.most_common(1)[0][0]
