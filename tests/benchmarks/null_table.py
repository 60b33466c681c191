"""Simulate the model's statistic under no change, and write the table of its quantiles.

The noise blocking sees independent normal values in blocks of the default length. The
data blocking sees log spreads with a correlation of 0.3, since wet years follow each
other. An argument sets the runs for each row.

The column ``check`` has the statistic of one seeded series with three regimes. The
tests work it out again, so they fail if the model has changed and the table has not.
"""

import sys
from itertools import chain
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import lfilter

from sktime_scalecp import Winsorized
from sktime_scalecp.columns import scores
from sktime_scalecp.robust import blocks, constants, evidence
from sktime_scalecp.robust.model import Model, longest_memories

TABLE = Path(evidence.__file__).with_name("null.csv")
PVALUES = [1, 0.9, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.003]
COUNTS = {"noise": [3, 4, 6, 9, 15, 27, 48, 90, 200], "data": [4, 5, 7, 11, 12, 20, 50]}
MEMORY_SHARES = [0, 1 / 16, 1 / 4, 1]  # of the default's memory


def statistics(kind, share, count, runs, seed=0, scales=(1,)):
    """Return one blocking's statistics, and for the noise those at a known date."""
    rng, length = (
        np.random.default_rng([len(kind), count, seed]),
        scores.table_length(count),
    )
    usual = min(
        constants.MEMORY / length, longest_memories(count, constants.WANDER_SIZES)[0]
    )
    found = {kind: []}
    for _ in range(runs):
        x = rng.normal(size=round(count * length))
        x *= np.take(scales, np.arange(len(x)) * len(scales) // len(x))
        if kind == "data":
            y = 0.2 * lfilter([1], [1, -0.3], x)[-count:]
            y += np.log(np.take(scales, np.arange(count) * len(scales) // count))
            blocking = blocks.of_long_blocks(x, np.arange(count + 1), y)
        else:
            sizes = blocks.Sizes.of(x)
            blocking = blocks.noise_blocking(
                x, sizes, Winsorized(), sizes.count / count
            )
        weighed = evidence.weigh(Model.of(blocking, share * usual))
        found[kind].append(weighed.statistic)
        if kind == "noise":
            known, _ = evidence.at_known_step(weighed, count // 2)
            found.setdefault("known date", []).append(known)
    return found


def checks(kind, share, count):
    found = statistics(kind, share, count, 1, scales=(1, 3, 1.5))
    return {name: value for name, (value,) in found.items()}


def rows(kind, share, count, runs):
    check = checks(kind, share, count)
    return [
        f"{name},{share:g},{count},{check[name]:.6f},"
        + ",".join(f"{q:.3f}" for q in np.quantile(values, 1 - np.array(PVALUES)))
        for name, values in statistics(kind, share, count, runs).items()
    ]


if __name__ == "__main__":
    runs = int([*sys.argv, "12000"][1])
    found = Parallel(-1)(
        delayed(rows)(kind, share, count, runs)
        for kind, counts in COUNTS.items()
        for share in MEMORY_SHARES
        for count in counts
    )
    lines = sorted(chain(*found), key=lambda line: line.partition(",")[0])
    head = "kind,memory,blocks,check," + ",".join(map(str, PVALUES))
    TABLE.write_text("\n".join([head, *lines]) + "\n")
