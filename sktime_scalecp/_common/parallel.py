"""Batches of work through joblib, with a progress bar once they take long."""

import warnings
from collections.abc import Callable, Iterable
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
    at_once: bool = False,
) -> list[Item]:
    """Return ``work(*batch)`` for each batch, in order, on joblib's active backend.

    Given their ``count``, the batches are made only as they are needed. ``at_once``
    shows the bar before the first is done.
    """
    if count is None:
        batches = list(batches)
        count = len(batches)
    try:
        parallel = Parallel(n_jobs, return_as="generator")
    except ValueError:  # a backend that hands back all its results at once
        parallel = Parallel(n_jobs)
    # pandas and sktime swap the warning filters for a moment, and threads that do so
    # at once can leave the wrong ones in place.
    with warnings.catch_warnings() if effective_n_jobs(n_jobs) > 1 else nullcontext():
        results = parallel(delayed(work)(*batch) for batch in batches)
        return list(with_bar(results, count, title, progress, at_once))


def with_bar(
    items: Iterable[Item], total: int, title: str, progress: bool, at_once: bool = False
) -> Iterable[Item]:
    """Return the items, with a bar that appears once they have taken a while."""
    if not check_flag("progress", progress):
        return items
    from tqdm import tqdm  # which a single test need not wait for

    return tqdm(items, title, total, delay=0 if at_once else _QUIET_SECONDS)
