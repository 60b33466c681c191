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
    from tqdm import tqdm  # which a single test need not wait for

    return tqdm(items, desc=title, total=total, delay=_QUIET_SECONDS, unit="batch")
