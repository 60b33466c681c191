"""Our detectors beside sktime's PELT, ruptures and fastcpd, on the same series."""

import warnings

import fastcpd
import numpy as np
import ruptures
from common import PAPER_TESTS, mean_over_runs, run, show
from scenarios import NOISES, SCENARIOS, THREE_CHANGES
from sktime.detection.costs import GaussianCost, LaplaceCost
from sktime.detection.pelt import PELT

import sktime_scalecp as s
from sktime_scalecp.simulation import simulate

DETECTORS = {
    "robust": s.RobustScaleDetector(),
    "segmenter": s.ScaleSegmenter(),
    **{name: PAPER_TESTS[name] for name in ("variance", "Gini", "Q(0.8)")},
    "PELT Gaussian": PELT(GaussianCost(), min_segment_length=10),
    "PELT Laplace": PELT(LaplaceCost(), min_segment_length=10),
}


def changes(x):
    found = {name: d.clone().fit_predict(x)["ilocs"] for name, d in DETECTORS.items()}
    warnings.filterwarnings("ignore", "New behaviour")
    binseg = ruptures.Binseg("normal", min_size=10, jump=1).fit(x)
    # BIC for a new mean, variance and position.
    found["ruptures"] = binseg.predict(pen=3 * np.log(len(x)))[:-1]
    return {**found, "fastcpd": fastcpd.detect_variance(np.array(x, float)).cp_set}


def compare():
    def f1(draw, true, runs):
        def measure(rng):
            return {k: s.change_f1(true, v, 25) for k, v in changes(draw(rng)).items()}

        return 100 * mean_over_runs(measure, runs, 61)

    rows = {}
    names = [
        "normal",
        "t3",
        "AR(0.8)",
        "2% outliers",
        "level step of 3",
        "linear trend",
    ]
    for name in [*names, "GARCH(0.05, 0.9), n = 240"]:
        draw = SCENARIOS[name]
        rows[f"false alarms: {name}"] = 100 - f1(lambda r, d=draw: d(r, 1), [], 200)
    for name in names[:4]:
        draw = SCENARIOS[name]
        rows[f"F1, one change: {name}"] = f1(lambda r, d=draw: d(r, 1.5), [120], 200)
    rows["F1, factor 3 in the last 15: normal"] = f1(
        lambda r: simulate(240, factor=3, change_at=225, random_state=r), [225], 200
    )
    for name, noise in NOISES.items():
        rows[f"F1, three changes: {name}"] = f1(
            lambda r, noise=noise: simulate(random_state=r, **THREE_CHANGES, **noise),
            THREE_CHANGES["change_at"],
            40,
        )
    show("In percent", rows, 0)


if __name__ == "__main__":
    run(compare)
