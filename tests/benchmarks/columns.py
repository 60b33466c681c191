"""The robust test of several columns, beside Aue's."""

import tracemalloc

import numpy as np
import pandas as pd
from common import mean_over_runs, run, seconds, show
from panels import CHANGES, NULLS, SEVERAL, correlated, scaled, t5
from shapes import SHAPES, gauges

import sktime_scalecp as s

ROBUST, AUE = s.MultivariateScaleDetector(), s.CovarianceDetector()


def by_width(cases, measure, runs, seed):
    """Tabulate ``measure(x)`` in percent, with 5 columns and on fewer runs with 50."""
    rows = {name: {} for name in cases}
    for name, (draw, n) in cases.items():
        for d, count in zip((5, 50), runs, strict=True):

            def one(rng, draw=draw, n=n, d=d):
                return measure(draw(rng, n, d))

            found = 100 * mean_over_runs(one, count, seed)
            rows[name] |= {f"{key}, d = {d}": value for key, value in found.items()}
    return rows


def aues(x):
    return {"Aue's": AUE.test(x).reject} if x.shape[1] == 5 else {}


def false_alarms():
    def measure(x):
        return {"ours": ROBUST.test(x).reject, **aues(x)}

    cases = {name: (draw, 900) for name, draw in NULLS.items()}
    show("False alarms, in percent", by_width(cases, measure, (600, 200), 83))


def shapes():
    names = ["river", "rain", "hourly load", "log-normal AR(0.5)", "Poisson(0.5)"]
    rows = {}
    for name in [*names, "AR(0.6) with GARCH", "two states"]:

        def measure(rng, draw=SHAPES[name]):
            return {
                word: 100 * ROBUST.test(gauges(rng, draw, shared)).reject
                for word, shared in (("independent", 0), ("with a shared part", 1))
            }

        rows[name] = mean_over_runs(measure, 150, 85)
    show("False alarms on three columns, in percent", rows, 0)


def one_change():
    def measure(x):
        result = ROBUST.test(x)
        alone = np.flatnonzero(result.columns["reject"]).tolist() == [0]
        return {"ours": result.reject, "names the first alone": alone, **aues(x)}

    slight = {
        "one column by 1.45, normal": lambda g, n, d: scaled(
            correlated(g, n, d), 1.45, 0
        )
    }
    cases = {name: (draw, 500) for name, draw in (CHANGES | slight).items()}
    rows = by_width(cases, measure, (400, 50), 81)
    for name, row in rows.items():
        if not name.startswith("one column"):
            row |= {key: np.nan for key in row if key.startswith("names")}
    show("Power, in percent", rows)


def two_changes():
    """How often both of two changes are listed within 25 rows, each column with its own
    date, and how often more are.
    """

    def measure(x):
        result, true = ROBUST.test(x), np.array([300, 600])
        found, first_two = result.changes["iloc"].to_numpy(), result.columns[:2]
        dated = first_two["reject"] & (abs(first_two["iloc"] - true) <= 25)
        return {
            "both": (abs(found[:, None] - true) <= 25).any(axis=0).all(),
            "each on its date": dated.all(),
            "more": len(found) > 2,
        }

    cases = {name: (draw, 900) for name, draw in SEVERAL.items()}
    rows = by_width(cases, measure, (300, 50), 84)
    for name, row in rows.items():
        if not name.startswith("two columns"):
            row |= {key: np.nan for key in row if key.startswith("each")}
    show("Two changes, in percent", rows, 0)


def speed():
    """The time over that of ``scan`` with the robust test, and the peak of memory."""
    rng, rows = np.random.default_rng(82), {}
    ROBUST.test(SEVERAL["all scales 1, 2, 1"](rng, 900, 5))
    for n, d, repeats in ((900, 5, 15), (900, 50, 5), (99_000, 50, 1)):
        row = rows[f"{n:,} rows of {d}"] = {}
        for name, draw in {
            "no change": t5,
            "two changes": SEVERAL["all scales 1, 2, 1"],
        }.items():
            frame = pd.DataFrame(draw(rng, n, d))
            arguments = s.RobustScaleDetector(), frame, "holm", None, False
            each = seconds(s.scan, *arguments, repeats=repeats)
            row[name] = seconds(ROBUST.test, frame, repeats=repeats) / each
        tracemalloc.start()
        ROBUST.test(frame)
        row["bytes a value"] = tracemalloc.get_traced_memory()[1] / frame.size
        tracemalloc.stop()
    show("Time over that of scan, and the peak of memory", rows)


if __name__ == "__main__":
    run(false_alarms, shapes, one_change, two_changes, speed)
