"""Our detectors beside sktime's PELT, ruptures and fastcpd, on the same series."""

import warnings
from functools import partial

import fastcpd
import numpy as np
import pandas as pd
import ruptures
from common import PAPER_TESTS, mean_over_runs, over_runs, run, seconds, show
from joblib import Parallel, delayed
from scenarios import NOISES, SCENARIOS, THREE_CHANGES
from sktime.detection.costs import GaussianCost, LaplaceCost
from sktime.detection.pelt import PELT
from sktime.detection.seeded_binseg import SeededBinarySegmentation, _run_seeded_binseg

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


def scores():
    """Each score gets the penalty that gives it 5% false alarms on the noise."""
    true = [100, 225, 350]
    candidates = {
        "`ScaleScore`, Gini": s.ScaleScore(),
        "`ScaleScore`, Q(0.8)": s.ScaleScore(s.QAlpha(0.8)),
        "Gaussian cost": GaussianCost(),
        "Laplace cost": LaplaceCost(),
    }
    table = {}
    for heading, score in candidates.items():

        def search(penalty, score=score):
            return SeededBinarySegmentation(score, penalty, max_interval_length=500)

        def largest(rng, noise, search=search):
            """The least penalty that finds nothing; sktime keeps it private."""
            x, above_all = simulate(500, random_state=rng, **noise), 1e6
            fitted = search(above_all).fit(x)._penalised_score
            found = _run_seeded_binseg(fitted, x[:, None], 500, 1.5, "greedy")
            return {"score": found[1].max() + above_all}

        def f1(rng, noise, penalty, search=search):
            x = simulate(
                500, factor=[2, 1, 2.5], change_at=true, random_state=rng, **noise
            )
            return {
                "F1": s.change_f1(true, search(penalty).fit_predict(x)["ilocs"], 25)
            }

        column = table[heading] = {}
        for name, noise in NOISES.items():
            calm = over_runs(lambda r, n=noise: largest(r, n), 60, 391)["score"]
            column[f"penalty: {name}"] = penalty = calm.quantile(0.95)
            runs = mean_over_runs(lambda r, n=noise, p=penalty: f1(r, n, p), 40, 392)
            column[f"F1: {name}"] = 100 * runs["F1"]
        x = simulate(500, random_state=393)
        column["time"] = seconds(search(penalty).fit_predict, x)
    table = pd.DataFrame(table).sort_index(key=lambda names: names.str[0])
    table.loc["time, over the first's"] = table.loc["time"] / table.loc["time"].iloc[0]
    show("F1 in percent", table.drop("time").T.to_dict())


def _pelt(cost, step, x, penalty):
    search = PELT(cost, penalty, min_segment_length=10, step_size=step)
    return search.fit_predict(x)["ilocs"]


def _binseg(x, penalty):
    warnings.filterwarnings("ignore", "New behaviour")
    search = ruptures.Binseg("normal", min_size=10, jump=1)
    return search.fit(x).predict(pen=penalty)[:-1]


def _penalty_for(search, calm):
    """Return the least penalty, to within 1%, with a change in 5% of the series."""
    low, high, allowed = 4.0, 1000.0, len(calm) // 20
    while high > 1.01 * low:
        middle = np.sqrt(low * high)
        found = Parallel(-1)(delayed(search)(x, middle) for x in calm)
        alarms = [x for x, cuts in zip(calm, found, strict=True) if len(cuts)]
        # A series that is quiet at one penalty is so at any higher one.
        if len(alarms) > allowed:
            low, calm = middle, alarms
        else:
            high, allowed = middle, allowed - len(alarms)
            calm = [x for x, cuts in zip(calm, found, strict=True) if not len(cuts)]
    return high


def searches():
    """Each search gets the penalty or level that gives it 5% false alarms."""
    ours = {name: s.ScaleSegmenter(PAPER_TESTS[name]) for name in ("Q(0.8)", "Gini")}
    peers = {
        "PELT Gaussian": partial(_pelt, GaussianCost(), 1),
        "PELT Laplace": partial(_pelt, LaplaceCost(), 10),
        "ruptures": _binseg,
    }
    noises = {
        k: NOISES.get(k, {"rho": 0.6})
        for k in ("normal", "t3", "AR(0.6)", "1% outliers")
    }
    scores, alarms = {}, {}
    for name, noise in noises.items():
        calm = [simulate(1000, random_state=[461, i], **noise) for i in range(100)]
        penalties = {key: _penalty_for(search, calm) for key, search in peers.items()}
        tuned = {f"{key}, level 5%": one for key, one in ours.items()}
        for key, one in ours.items():
            level = sorted(one.test(x).pvalue for x in calm)[len(calm) // 20 - 1]
            tuned[key] = one.clone().set_params(level=level)

        def f1(rng, noise=noise, penalties=penalties, tuned=tuned):
            x = simulate(random_state=rng, **THREE_CHANGES, **noise)
            found = {key: one.clone().fit_predict(x) for key, one in tuned.items()}
            found |= {key: peers[key](x, penalty) for key, penalty in penalties.items()}
            true = THREE_CHANGES["change_at"]
            return {key: s.change_f1(true, cuts, 25) for key, cuts in found.items()}

        def rejects(rng, noise=noise):
            x = simulate(1000, random_state=rng, **noise)
            return {f"{key}, level 5%": one.test(x).reject for key, one in ours.items()}

        scores[f"F1: {name}"] = 100 * mean_over_runs(f1, 500, 462)
        alarms[f"false alarms: {name}"] = 100 * mean_over_runs(rejects, 400, 463)
    show("In percent", scores | alarms)


if __name__ == "__main__":
    run(compare, searches, scores)
