"""How the rows of an update join those that a detector has seen."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import IntArray
from sktime_scalecp._common.notes import Note, warn
from sktime_scalecp._input.labels import judge
from sktime_scalecp._input.rows import has_a_value, is_default_index
from sktime_scalecp._input.stamps import read_stamps


def join(old: Any, new: Any, *, labelled: bool) -> tuple[Any, IntArray, IntArray]:
    """Return the pandas data ``old`` with the rows of ``new``, and where each went.

    Rows that came without labels continue the old index. A labelled row fills in or
    replaces the old one with its label, but a missing value replaces nothing.
    """
    if isinstance(new, pd.Series) and isinstance(old, pd.Series):
        new = new.rename(old.name)
    elif new.ndim == old.ndim and list(new.columns) == list(old.columns):
        new = new.set_axis(old.columns, axis=1)
    elif new.ndim == old.ndim and _same_names(new.columns, old.columns):
        new = new[old.columns]
    elif new.ndim == old.ndim and list(new.columns) == list(range(old.shape[1])):
        new = new.set_axis(old.columns, axis=1)  # an array's columns go by position
    else:
        seen, got = (list(pd.DataFrame(one).columns) for one in (old, new))
        raise ValueError(
            f"update needs the columns that fit saw, {seen!r:.80}; got {got!r:.80}"
        )
    if labelled and _restarts(old, new):
        warn(Note("rows renumbered"))
        labelled = False
    if labelled and len(new):
        old, new = _in_one_layout(old, new)
        new = new.set_axis(_alike(new.index, old.index))
    else:
        bad = judge(old.index, np.flatnonzero(has_a_value(old)))[0]
        bad = np.union1d(bad, np.flatnonzero(pd.isna(old.index.to_flat_index())))
        good = old.index.delete(bad) if len(bad) else old.index
        new = new.set_axis(continuation(good, len(new)))
    places = _matches(old, new)
    known = places >= 0
    if known.any():
        old = _revised(old, new[known], places[known])
    places[~known] = len(old) + np.arange((~known).sum())
    joined = pd.concat([old, new[~known]]) if not known.all() else old
    order = _time_order(joined.index, len(old))
    joined, moved = joined.iloc[order], np.argsort(order)
    return joined, moved[: len(old)], moved[places]


def _same_names(first: pd.Index, second: pd.Index) -> bool:
    return first.is_unique and second.is_unique and set(first) == set(second)


def _in_one_layout(old: Any, new: Any) -> tuple[Any, Any]:
    """Label both by their dates, if they write the same date in different ways."""
    if old.index.dtype == new.index.dtype and old.index.dtype.kind in "iufmM":
        return old, new
    if not (first := read_stamps(old.index)) or first.dates is None:
        return old, new
    second = read_stamps(new.index, first.layouts)
    alike = second and np.isfinite(second.values).mean() > 0.5
    second = second if alike else read_stamps(new.index)
    if not second or second.dates is None or isinstance(old.index, pd.PeriodIndex):
        return old, new
    if alike and old.index.inferred_type == new.index.inferred_type and first.layouts:
        # Rows that are sent again take the text that they had.
        known = pd.Series(np.arange(len(old)), first.dates)
        known = known[known.index.notna() & ~known.index.duplicated()]
        places = known.reindex(second.dates).to_numpy()
        again = np.flatnonzero(~np.isnan(places))
        labels = np.array(new.index, object)
        labels[again] = old.index[places[again].astype(int)]
        return old, new.set_axis(pd.Index(labels.tolist()))
    if old.index.dtype == new.index.dtype and not first.layouts:
        return old, new
    return (
        old.set_axis(first.dates.rename(old.index.name)),
        new.set_axis(second.dates),
    )


def _differ(old: Any, new: Any) -> np.ndarray:
    """Return for each pair of rows whether both have a value, and not the same."""
    first, second = (one.to_numpy().reshape(len(one), -1) for one in (old, new))
    return ((first != second) & ~pd.isna(first) & ~pd.isna(second)).any(axis=1)


def _restarts(old: Any, new: Any) -> bool:
    """Return whether ``new`` has pandas' default labels, and is no resent start."""
    if not (is_default_index(new.index) and len(new) and old.index.dtype.kind in "iu"):
        return False
    places = _matches(old, new)
    if not (known := places >= 0).any():
        return bool(old.index[0] > len(new))  # and not the rows just before the old
    return bool(_differ(old.iloc[places[known]], new[known]).mean() > 0.25)


def _alike(index: pd.Index, like: pd.Index) -> pd.Index:
    """Return new labels in the time zone of the old, if they are of one kind."""
    zones = [getattr(one, "tz", None) for one in (index, like)]
    if None not in zones:
        return index.tz_convert(like.tz).rename(like.name)
    kinds = [
        "number" if one.dtype.kind in "iuf" else (one.inferred_type, zone is None)
        for one, zone in zip((index, like), zones, strict=True)
    ]
    periods = isinstance(like, pd.PeriodIndex) and index.dtype != like.dtype
    if kinds[0] != kinds[1] or periods or index.nlevels != like.nlevels:
        raise TypeError(
            f"update needs the kind of index that fit saw, {like.dtype}; got "
            f"{index.dtype}"
        )
    return index.set_names(like.names)


def _matches(old: Any, new: Any) -> IntArray:
    """Return each new row's place among the old, or -1.

    Of rows that share a label, the first matches the first, and so on. But a batch may
    begin in the middle of such rows, which its values show.
    """
    if old.index.is_unique and new.index.is_unique:
        return old.index.get_indexer(new.index).astype(np.int64)
    codes = pd.Series(pd.factorize(old.index.append(new.index))[0])
    before, after = codes[: len(old)], codes[len(old) :]
    turns = [
        part.groupby(part).cumcount().to_numpy(copy=True) for part in (before, after)
    ]
    run = np.flatnonzero(before.isin(after[:1]))
    if len(run):
        opening = np.flatnonzero(after == after.iloc[0])
        # The longest end of the old run that the batch repeats.
        for skipped in range(len(run) + 1):
            size = min(len(run) - skipped, len(opening))
            sent = old.iloc[run[skipped : skipped + size]], new.iloc[opening[:size]]
            if not size or not _differ(*sent).any():
                break
        if size or run[-1] == len(old) - 1:
            turns[1][opening] += skipped
    keys = [
        pd.MultiIndex.from_arrays(k) for k in zip((before, after), turns, strict=True)
    ]
    return keys[0].get_indexer(keys[1]).astype(np.int64)


def _revised(old: Any, new: Any, places: IntArray) -> Any:
    changed = _differ(old.iloc[places], new)
    if changed.any():
        warn(
            Note(
                "values replaced",
                count=changed.sum(),
                label=new.index[changed.argmax()],
            )
        )
    old = old.copy()
    old.iloc[places] = np.where(new.isna(), old.iloc[places], new)
    return old


def _time_order(index: pd.Index, known: int) -> IntArray:
    """Return the order that puts late rows in place among the first ``known``."""
    stamps = read_stamps(index)
    if stamps is None or not (np.diff(stamps.values[:known]) >= 0).all():
        return np.arange(len(index))
    return np.argsort(stamps.values, kind="stable")


def continuation(index: pd.Index, length: int) -> pd.Index:
    """Return the labels that follow an index, in its own step."""
    if not length:
        return index[:0]
    ahead = np.arange(1, length + 1)
    if isinstance(index, pd.PeriodIndex):
        step = _usual(np.diff(index.asi8)) or 1
        labels = pd.arrays.PeriodArray(index.asi8[-1] + step * ahead, dtype=index.dtype)
        return pd.Index(labels, name=index.name)
    if isinstance(index, pd.DatetimeIndex) and len(index) > 2:
        # The latest rows may be regular although the record has gaps.
        for part in (index, index[-12:]):
            if step := part.freq or pd.DatetimeIndex(part, freq="infer").freq:
                dates = pd.date_range(index[-1], periods=length + 1, freq=step)[1:]
                return dates.as_unit(index.unit).rename(index.name)
    stamps = read_stamps(index) if index.dtype.kind in "iufmM" else None
    if stamps is not None and (index.dtype.kind in "mM" or stamps.dates is None):
        step = _usual((index[1:] - index[:-1]).to_numpy())
        if index.dtype.kind in "iu":
            step = step or 1
            return pd.RangeIndex(
                index[-1] + step, index[-1] + step * (length + 1), step, name=index.name
            )
        if step is not None:
            return (index[-1] + pd.Index(step * ahead)).rename(index.name)
    raise TypeError(
        "update cannot tell the labels of the new values; pass them as a Series with "
        "an index like the one that fit saw"
    )


def _usual(steps: np.ndarray) -> Any:
    """Return the step that at least half of the latest ones equal, or None."""
    steps = np.sort(steps[-50:])
    if not len(steps) or not (step := steps[len(steps) // 2]) > 0 * step:
        return None
    return step if np.mean(np.abs(steps / step - 1) < 1e-6) >= 0.5 else None
