"""The means over periods, for ``--resample``."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from sktime_scalecp._files.notes import Notes

MOST_BLANKS = 20_000_000  # cells that resampling or joining may add to the data
_RENAMED = {
    **{old: f"{old}E" for old in ("M", "Q", "Y", "SM", "BM", "BQ", "BY", "CBM")},
    **{"A": "YE", "AS": "YS", "BA": "BYE", "BAS": "BYS", "d": "D", "w": "W"},
    **{"H": "h", "BH": "bh", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"},
}
# The factor by which the usual number of readings may differ. That of the trading days
# in a month is within it, and it moves the spread of a mean by under 15%.
_SAME_RATE = 1.3
_LASTING = 5, 15  # periods, by the record's length, whose median count is the usual one


def means(
    tables: list[pd.DataFrame], rule: str, notes: Notes, growing: bool
) -> list[pd.DataFrame]:
    """Return the means, and warn of those that rest on few values.

    In a ``growing`` log, a period has no mean until it is over.
    """
    if any(table.index.dtype.kind not in "mM" for table in tables):
        raise ValueError("--resample needs dates or times, but the rows have numbers")
    period, start = _period(rule), pd.Timestamp("2000")
    length = (start + 2 * period) - (start + period)
    spans = (table.index.max() - table.index.min() for table in tables if len(table))
    cells = sum(span / length for span in spans) * tables[0].shape[1]
    if cells > MOST_BLANKS + sum(table.size for table in tables):
        raise ValueError(
            f"--resample {rule} would make {cells:,.0f} means, nearly all of them "
            "blank; choose a period that is longer than the step between the rows"
        )
    found, sparse = [], 0
    for table in tables:
        table = table.sort_index(kind="stable")
        counts = table.resample(period).count()
        over = None
        if growing:
            over = np.array(
                [_periods_over(x, period, length) for _, x in table.items()]
            )
            counts = counts.where(np.arange(len(counts))[:, None] < over, 0)
        table, counts = _at_one_rate(table, period, counts, notes)
        present = counts.where(counts > 0)
        sparse += (present < present.median() / 2).to_numpy().sum()
        own = table.resample(period).mean().where(counts > 0)
        found.append(own if over is None else own.iloc[: over.max()])
    if sparse:
        notes.warn("sparse periods", count=sparse)
    return found


def _period(rule: str) -> pd.DateOffset:
    """Read a rule of pandas', under today's name or that before pandas 3."""
    renamed = re.sub(
        r"(?<![-A-Za-z])[A-Za-z]+", lambda m: _RENAMED.get(m[0], m[0]), rule
    )
    with suppress(ValueError, OverflowError):
        period = pd.tseries.frequencies.to_offset(renamed)
        if period.n > 0 and pd.Timestamp("2000") + 2 * period:
            return period
    raise ValueError(
        f"--resample takes a rule of pandas, such as D, W or MS; got {rule!r}"
    )


def _periods_over(x: pd.Series, period: pd.DateOffset, length: pd.Timedelta) -> int:
    """Count the periods before the one in which the next reading is due."""
    if len(times := x.dropna().index) < 2:
        return 0
    step = times.diff()[-100:].median()
    # A lone stamp far ahead of the others may be wrong.
    last = times[-2] if times[-1] - times[-2] > max(length, 2 * step) else times[-1]
    ends = pd.Series(0, [x.index[0], last + min(step, length)])
    return len(ends.resample(period).size()) - 1


def _at_one_rate(
    table: pd.DataFrame, period: pd.DateOffset, counts: pd.DataFrame, notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Thin out each series whose rate of readings changes, to its lowest.

    Means of more readings are steadier, which would pass for a change.
    """
    lowest = {name: k for name, own in counts.items() if (k := _lowest_rate(own))}
    table, counts = table.copy(), counts.copy()
    for name, wanted in lowest.items():
        present = table[name].notna()
        sizes = present.resample(period).size()
        totals = present.resample(period).sum()
        ranks = present.cumsum().to_numpy() - (totals.cumsum() - totals).repeat(sizes)
        share = (wanted / totals.clip(lower=wanted)).repeat(sizes).to_numpy()
        ranks = np.asarray(ranks)
        # A reading is kept where the even share of its period passes a half.
        kept = np.floor(ranks * share + 0.5) > np.floor((ranks - 1) * share + 0.5)
        table[name] = table[name].where(kept)
        counts[name] = counts[name].clip(upper=wanted)
        notes.warn("rate changes", column=name, count=wanted)
    return table, counts


def _lowest_rate(counts: pd.Series) -> int | None:
    """Return the least usual number of readings in a period, if that changes."""
    if len(counts := counts[counts > 0]) < 2 * _LASTING[0]:
        return None
    usual = counts.rolling(int(np.clip(len(counts) // 20, *_LASTING))).median()
    low, high = usual.min(), usual.max()
    # Readings at random times give counts that vary by chance.
    chance = 2 * counts.diff().abs().median()
    return int(low) if high > max(_SAME_RATE * low, low + chance) else None
