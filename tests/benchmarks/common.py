"""What the benchmarks share: timing, repeated runs, and Markdown tables."""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import sktime_scalecp as scalecp

PAPER_TESTS = {
    "variance": scalecp.VarianceDetector(),
    "mean deviation": scalecp.MeanDeviationDetector(),
    "Gini": scalecp.GiniDetector(),
    "MAD": scalecp.MADDetector(),
    "Q(0.8)": scalecp.QAlphaDetector(),
    "Qn": scalecp.QnDetector(),
}
PUBLISHED = {
    name: detector.clone().set_params(
        prefilter=scalecp.NoFilter(), cusum=scalecp.PrefixCusum()
    )
    for name, detector in PAPER_TESTS.items()
}


def seconds(function, *arguments, repeats=3):
    """Return the shortest of several timings."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        function(*arguments)
        timings.append(time.perf_counter() - start)
    return min(timings)


def argsort_seconds(x):
    return seconds(lambda: np.argsort(x, kind="stable"), repeats=5)


def over_runs(measure, n_runs, seed):
    """Tabulate ``measure(rng)``, a dict of numbers, over seeded runs on all cores."""

    def batch(runs):
        warnings.simplefilter("ignore", scalecp.ScaleChangeWarning)
        return [measure(np.random.default_rng([seed, run])) for run in runs]

    batches = np.array_split(np.arange(n_runs), 20)
    done = Parallel(-1)(delayed(batch)(runs) for runs in batches)
    return pd.DataFrame([row for rows in done for row in rows]).astype(float)


def mean_over_runs(measure, n_runs, seed):
    return over_runs(measure, n_runs, seed).mean()


def show(title, rows, digits=1):
    """Print a dict of rows, each a dict of numbers, as a Markdown table."""
    table = pd.DataFrame({name: dict(row) for name, row in rows.items()}).T
    print(f"\n{title}\n\n| | " + " | ".join(map(str, table.columns)) + " |")
    print("|---" + "|--:" * table.shape[1] + "|")
    for name, row in table.iterrows():
        cells = ("" if pd.isna(value) else f"{value:.{digits}f}" for value in row)
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)


def run(*parts):
    """Run the parts named on the command line, or else all of them."""
    warnings.simplefilter("ignore", scalecp.ScaleChangeWarning)
    by_name = {part.__name__: part for part in parts}
    unknown = set(sys.argv[1:]) - set(by_name)
    if unknown:
        sys.exit(f"unknown part {unknown.pop()!r}; choose from {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
