"""The best partition with a given number of changes, significant or not."""

import numpy as np

from sktime_scalecp._algorithms.partitions import Partitions
from sktime_scalecp._engine.model.places import Place
from sktime_scalecp._engine.model.search import Change
from sktime_scalecp._engine.model.survey import Survey


def best_partition(survey: Survey, count: int, min_size: int) -> list[Change]:
    """Return exactly ``count`` changes, with ``min_size`` values in each regime."""
    n = survey.size
    if count and (count + 1) * min_size > n:
        raise ValueError(
            f"n_changes={count} needs {(count + 1) * min_size:,} observations with "
            f"min_size={min_size}, but there are {n:,}; lower either"
        )
    even = np.arange(1, count + 1) * n // (count + 1)  # these surely fit
    model = survey.model if survey.strength >= survey.needed else survey.noise
    if not (model and count):
        return [Change(k, 0.0, Place(1, np.zeros(n - 1), k)) for k in even.tolist()]
    y = model.y.repeat(np.diff(model.view.edges))
    bounds = [0, *Partitions(y, min_size, min_size, even).best(count), n]
    contrasts = np.diff(np.add.reduceat(y, bounds[:-1]) / np.diff(bounds))
    places = []
    for i, contrast in enumerate(contrasts.tolist(), 1):
        start, rough, stop = bounds[i - 1 : i + 2]
        places.append(where := survey.place(model, (start, rough, stop), contrast))
        bounds[i] = min(max(where.split, start + min_size), stop - min_size)
    # Of changes in one block, the model can speak for only one.
    splits = bounds[1:-1]
    steps, first = np.unique(model.view.block_at(splits), return_index=True)
    strengths = np.zeros(count)
    strengths[first] = survey.capped(survey.judge(model, steps.tolist()))
    return list(map(Change, splits, strengths.clip(0).tolist(), places))
