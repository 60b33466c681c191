"""The robust test of several columns, beside Aue's."""

import tracemalloc

import numpy as np
import pandas as pd
from common import mean_over_runs, run, seconds, show
from panels import CHANGES, NULLS, correlated

import sktime_scalecp as s

ROBUST, AUE = s.MultivariateScaleDetector(), s.CovarianceDetector()


def rates():
    rows = {}
    for name, draw in {**NULLS, **CHANGES}.items():
        for d, runs in ((5, 400), (50, 100)):

            def measure(rng, draw=draw, d=d):
                x = draw(rng, 500, d)
                result = ROBUST.test(x)
                named = np.flatnonzero(result.columns["reject"]).tolist()
                aue = {"Aue's, d = 5": AUE.test(x).reject} if d == 5 else {}
                return {f"d = {d}": result.reject, **aue, "named": named == [0]}

            found = 100 * mean_over_runs(measure, runs // (1 + (name in CHANGES)), 81)
            rows.setdefault(name, {}).update(found.drop("named"))
            if name.startswith("one column"):
                rows.setdefault("exactly that one named", {})[f"d = {d}"] = found[
                    "named"
                ]
    show("Rejections at n = 500, in percent", rows)


def speed():
    frame = pd.DataFrame(correlated(np.random.default_rng(82), 100_000, 50))
    ROBUST.test(frame[:2000])
    each = seconds(
        s.scan, s.RobustScaleDetector(), frame, "holm", None, False, repeats=1
    )
    row = {"time over scan's": seconds(ROBUST.test, frame, repeats=1) / each}
    for n in (10_000, 100_000):
        tracemalloc.start()
        ROBUST.test(frame[:n])
        row[f"bytes a value, {n:,} rows"] = tracemalloc.get_traced_memory()[1] / (
            50 * n
        )
        tracemalloc.stop()
    show("50 columns", {"robust": row})


if __name__ == "__main__":
    run(rates, speed)
