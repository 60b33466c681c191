"""Simulate the model's statistic under no change, and write the table of its quantiles.

The noise view sees independent normal values in blocks of the default length. The data
view sees log spreads with a correlation of 0.3, since wet years follow each other.
An argument sets the runs for each row.
"""

import sys
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import lfilter

from sktime_scalecp import Winsorized
from sktime_scalecp._engine.model import constants, evidence, posterior, views

PVALUES = [1, 0.9, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 0.003]
SHORT, LONG = [3, 4, 6, 9, 15, 27, 48, 90, 200], [4, 5, 7, 11, 12, 20, 50]
KINDS = {"noise": SHORT, "known date": SHORT, "data": LONG}
MEMORY_SHARES = [0, 1 / 64, 1 / 16, 1 / 4, 1]  # of the default's memory


def row(kind, share, count, runs):
    seed = len(kind if share else f"{kind} without wander")
    rng, scale = np.random.default_rng([seed, count]), Winsorized()
    constant, exponent = constants.BLOCK
    length = max((constant * count**exponent) ** (1 / (1 - exponent)), 3)
    memory = share * min(
        constants.MEMORY / length, count / constants.MEMORIES_IN_SERIES
    )

    def statistic():
        x = rng.normal(size=round(count * length))
        if kind == "data":
            view = views.of_long_blocks(
                x, np.arange(count + 1), 0.2 * lfilter([1], [1, -0.3], x)[-count:]
            )
        else:
            sizes = views.Sizes.of(x)
            view = views.noise_view(x, sizes, scale, sizes.count / count)
        model = evidence.Model(view, memory)
        known = kind == "known date"
        return (
            posterior.at_known_step(model, count // 2)[0] if known else model.statistic
        )

    quantiles = np.quantile([statistic() for _ in range(runs)], 1 - np.array(PVALUES))
    return f"{kind},{share:g},{count}," + ",".join(f"{q:.3f}" for q in quantiles)


if __name__ == "__main__":
    runs = int([*sys.argv, "12000"][1])
    rows = Parallel(-1)(
        delayed(row)(kind, share, count, runs)
        for kind, counts in KINDS.items()
        for share in MEMORY_SHARES
        for count in counts
    )
    head = "kind,memory,blocks," + ",".join(map(str, PVALUES))
    table = Path(evidence.__file__).with_name("null.csv")
    table.write_text("\n".join([head, *rows]) + "\n")
