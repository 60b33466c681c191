"""Batches of work through joblib, with a progress bar once they take long."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs

from sktime_scalecp._common.validation import check_flag

Item = TypeVar("Item")

_QUIET_SECONDS = 2.0


def run_batches(
    work: Callable[..., Item],
    batches: Iterable[tuple[Any, ...]],
    n_jobs: int | None,
    progress: bool,
    title: str,
    count: int | None = None,
) -> list[Item]:
    """Return ``work(*batch)`` for each batch, in order, on joblib's active backend.

    Given their ``count``, the batches are made only as they are needed.
    """
    if count is None:
        batches = list(batches)
        count = len(batches)
    check_flag("progress", progress)
    try:
        parallel = Parallel(n_jobs, return_as="generator")
    except ValueError:  # a backend that hands back all its results at once
        parallel = Parallel(n_jobs)
    # pandas and sktime swap the warning filters for a moment, and threads that do so
    # at once can leave the wrong ones in place.
    with warnings.catch_warnings() if effective_n_jobs(n_jobs) > 1 else nullcontext():
        results = parallel(delayed(work)(*batch) for batch in batches)
        return list(_with_bar(results, count, title) if progress else results)


def _with_bar(items: Iterable[Item], total: int, title: str) -> Iterable[Item]:
    try:
        from tqdm import tqdm
    except ImportError:
        return _with_plain_bar(items, total, title)
    return tqdm(items, desc=title, total=total, delay=_QUIET_SECONDS, unit="batch")


def _with_plain_bar(items: Iterable[Item], total: int, title: str) -> Iterator[Item]:
    start, shown = time.monotonic(), -1
    for done, item in enumerate(items, 1):
        percent = 100 * done // total
        if percent != shown and time.monotonic() - start >= _QUIET_SECONDS:
            bar, shown = "#" * (percent // 4), percent
            end = "\n" if done == total else ""
            line = f"\r{title}: {percent:3d}%|{bar:<25}|"
            print(line, end=end, file=sys.stderr, flush=True)
        yield item
