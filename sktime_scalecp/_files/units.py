"""One unit for all the numbers of a column."""

import numpy as np
import pandas as pd

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files.notes import listed, quote
from sktime_scalecp._input.labels import a_few_of

_PREFIXES = {
    **{"n": 1e-9, "u": 1e-6, "µ": 1e-6, "m": 1e-3, "c": 1e-2, "": 1.0, "h": 1e2},
    **{"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "B": 1e9, "bn": 1e9},
    **{f"{letter}i": 1024.0**power for power, letter in enumerate("KMGT", 1)},
}
_SUFFIXES = {one: _PREFIXES[one] for one in ("", "k", "K", "M", "B", "bn")}
_ALIKE = 3.0  # the factor within which bare numbers are of the others' unit
_ADJOINING = 100.0  # and within which the values in one unit reach those in the next


def in_one_unit(
    cells: pd.DataFrame, name: str
) -> tuple[pd.Series, list[Note], Note | None]:
    """Return a column's distinct values in one unit, remarks, and any fault.

    Each cell has a ``value``, a ``text``, a ``unit`` and a ``count``.
    """
    values, known = cells["value"], cells.dropna(subset="value")
    if not known["unit"].any():
        return values, [], None
    tally = known.groupby("unit")["count"].sum()
    # The unit is that of most cells. Bare numbers beside 1.39K stay as they are.
    main = "" if len(tally) > 1 and {*tally.index} <= {*_SUFFIXES} else tally.idxmax()
    remarks = [Note("unit", column=name, unit=quote(main))] if main else []
    sizes = values[values.abs() > 0].abs().groupby(cells["unit"])
    if (factors := _factors(sizes.agg(["min", "median", "max"]), main)) is not None:
        if others := [unit for unit, factor in factors.items() if factor != 1]:
            remarks.append(Note("units converted", column=name, units=listed(others)))
        return (
            values * cells["unit"].map(lambda unit: factors.get(unit, 1.0)),
            remarks,
            None,
        )
    usual = known["unit"] == main
    if known["count"][~usual].sum() <= a_few_of(tally.sum()):  # those count as text
        return values.where(cells["unit"] == main), remarks, None
    both = [quote(known["text"].iloc[some.argmax()]) for some in (usual, ~usual)]
    return values, remarks, Note("two units", column=name, both=both)


def _factors(sizes: pd.DataFrame, main: str) -> dict[str, float] | None:
    """Return the factor that takes each unit to the main one; None if that is unsure.

    Units must differ only by a prefix, and their values must then adjoin: a K or an M
    may also be a flag.
    """
    if not (units := {*sizes.index}) - {main}:
        return {}
    if len(units) == 2 and "" in units and not units <= {*_SUFFIXES}:
        return {} if sizes["median"].max() < _ALIKE * sizes["median"].min() else None
    bases = (main[cut:] for cut in (2, 1, 0) if main[cut:])
    for table in (
        _SUFFIXES,
        *({p + base: f for p, f in _PREFIXES.items()} for base in bases),
    ):
        if {main, *units} <= {*table}:
            ranges = sizes.mul(sizes.index.map(table), axis=0).sort_values("min")
            reach = _ADJOINING * ranges["max"].cummax().shift(fill_value=np.inf)
            if (ranges["min"] <= reach).all():
                return {unit: table[unit] / table[main] for unit in sizes.index}
    return None
