"""A random search for series on which Gini's test beats the robust test."""

import numpy as np
import pandas as pd
from common import mean_over_runs, run, show
from kinds import Kind

import sktime_scalecp as s

ROBUST, GINI = s.RobustScaleDetector(), s.GiniDetector()
_KEEPS_ITS_LEVEL = 8  # percent
_KINDS, _SHOWN = 300, 8
# One search meets only a few of the possible kinds. These are the worst that are known.
HARDEST = [
    Kind("normal about 20", "moving sum", 60, 12, 0.5, 0.5),
    Kind("log-normal(0.25)", "AR(2)", 60, 0, 2, 0.5),
    Kind("centred log-normal(0.6)", "AR(0.85)", 240, 7, 2, 0.7),
    Kind("rounded", "differenced", 120, 12, 2, 0.3),
    Kind("log-normal(0.5)", "AR(0.85)", 60, 0, 0.5, 0.5),
    Kind("8% wet", "AR(0.85)", 240, 0, 2, 0.5),
]


def rates(kind, runs, seed):
    def measure(rng):
        return {
            f"{word}{whose}": 100 * detector.test(x).reject
            for word, x in zip(("false alarms", "power"), kind.draw(rng), strict=True)
            for whose, detector in (("", ROBUST), (", Gini", GINI))
        }

    return mean_over_runs(measure, runs, seed)


def search():
    """Screen random kinds, then measure the worst again, on fresh series."""
    rng = np.random.default_rng(330)
    kinds = list(dict.fromkeys(Kind.random(rng) for _ in range(_KINDS)))
    table = pd.DataFrame([rates(kind, 40, 4000 + i) for i, kind in enumerate(kinds)])
    show(f"Means over {len(kinds)} kinds, in percent", {"all": table.mean()})
    valid = table[table["false alarms, Gini"] <= _KEEPS_ITS_LEVEL]
    for title, among, badness in (
        ("Gini's largest leads", valid, lambda t: t["power, Gini"] - t["power"]),
        ("The most false alarms", table, lambda t: t["false alarms"]),
    ):
        worst = [kinds[i] for i in badness(among).nlargest(_SHOWN).index]
        again = [(str(kind), rates(kind, 300, 331)) for kind in worst]
        show(title, dict(sorted(again, key=lambda row: -badness(row[1]))), 0)


def hardest():
    show("In percent", {str(kind): rates(kind, 300, 332) for kind in HARDEST}, 0)


if __name__ == "__main__":
    run(search, hardest)
