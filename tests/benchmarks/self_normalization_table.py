"""Simulate the quantiles that ``SelfNormalization`` ships, and write their file."""

from importlib.resources import files

import numpy as np
from joblib import Parallel, delayed

from sktime_scalecp.strategies.calibration import self_normalized_cusum

LENGTH, BATCHES, RUNS_PER_BATCH = 5_000, 100, 10_000
BEYOND = [0.999, 0.99, 0.975, *np.arange(19, 1, -1) / 20, 0.075, 0.05, 0.035, 0.025]
BEYOND += [0.015, 0.01, 0.005, 0.0025, 0.001, 0.0001]


def extremes(seed):
    rng = np.random.default_rng([2010, seed])
    noises = (rng.standard_normal(LENGTH) for _ in range(RUNS_PER_BATCH))
    processes = (self_normalized_cusum(noise - noise.mean()) for noise in noises)
    return np.array([(process.max(), -process.min()) for process in processes])


if __name__ == "__main__":
    sides = np.vstack(Parallel(-1)(delayed(extremes)(i) for i in range(BATCHES)))
    below = 1 - np.array(BEYOND)
    table = [BEYOND, np.quantile(sides.max(axis=1), below), np.quantile(sides, below)]
    np.savetxt(
        str(files("sktime_scalecp") / "strategies" / "self_normalization.csv"),
        np.transpose(table),
        fmt="%.5g",
        delimiter=",",
        header="probability beyond, two-sided quantile, one-sided quantile\n"
        f"{len(sides):,} normal series of length {LENGTH:,}, from "
        "tests/benchmarks/self_normalization_table.py",
    )
