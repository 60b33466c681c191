"""Batches that have names and no dates."""

import re
from collections.abc import Collection

import pandas as pd

from sktime_scalecp._files.request import JUDGED, Raw

_BATCH = re.compile(r"(?i)\b(lot|batch|charge|(sub)?group|sample|run|wafer)(\b|_)")
_FEWEST = 3  # batches


def batch_names(raw: Raw, numeric: Collection[str]) -> pd.Index | None:
    """Return the column whose names stand in runs; of several, that with the most.

    Numbers count as names only if the user or the header says so.
    """
    cells, choice = raw.cells, raw.choice
    names = choice.time or [
        name
        for name in cells.columns[:JUDGED]
        if name not in choice.named and (name not in numeric or _BATCH.search(name))
    ]
    series = [cells[name] for name in choice.by] or [pd.Series(0, cells.index)]
    runs = {
        name: (cells[name] != cells[name].groupby(series).shift()).sum()
        for name in names
    }
    names = [name for name in names if _FEWEST <= runs[name] <= 2 * len(cells) / 3]
    if not names or choice.time[1:]:
        return None
    name = max(names, key=lambda one: (bool(_BATCH.search(one)), runs[one]))
    return pd.Index(cells[name].convert_dtypes().astype(str), dtype=object, name=name)
