"""What a grid costs, the level across one, and forecasts behind the standardizer."""

import numpy as np
import pandas as pd
from common import mean_over_runs, run, seconds, show
from sktime.forecasting.naive import NaiveForecaster

import sktime_scalecp as s
from sktime_scalecp.simulation import simulate


def cost():
    """The time for four bandwidths over that for one.

    The paper's tests share all but the long-run variance, and the robust test only its
    prefilter.
    """
    x, rows = simulate(1250, "t5", rho=0.3, random_state=0), {}
    for detector in (s.QAlphaDetector(), s.GiniDetector(), s.RobustScaleDetector()):

        def search(bandwidths, detector=detector):
            grid = {"bandwidth": bandwidths}
            s.DetectorGridSearch(detector, grid, random_state=0, progress=False).fit(x)

        def table(bandwidths, detector=detector):
            s.sensitivity(detector, {"bandwidth": bandwidths}, x)

        rows[f"`{type(detector).__name__}`"] = {
            name: seconds(work, [4, 8, 16, 32], repeats=repeats)
            / seconds(work, [16], repeats=repeats)
            for name, work, repeats in (
                ("search", search, 3),
                ("`sensitivity`", table, 30),
            )
        }
    show("Four bandwidths over one", rows, 2)


def levels():
    """The robust test's false alarms on normal noise, at other settings."""
    points = [{}, *({"lrv__memory": memory} for memory in (1, 5, 20, 500))]
    points += [
        *({"bandwidth": length} for length in (3, 12, 30)),
        {"cusum__gamma": 0.4},
    ]
    rows = {}
    for point in points:
        detector = s.RobustScaleDetector().set_params(**point)

        def measure(rng, detector=detector):
            short, long = rng.normal(size=120), rng.normal(size=500)
            return {
                "n = 120": detector.test(short).reject,
                "n = 500": detector.test(long).reject,
                "n = 500, known date": detector.test(long, at=250).reject,
            }

        name = "".join(f"`{key}={value}`" for key, value in point.items())
        rows[name or "the default"] = 100 * mean_over_runs(measure, 1000, 291)
    show("False alarms in percent, on normal noise", rows)


def forecasts():
    """The 90% intervals of a mean forecast, alone and behind ``ScaleStandardizer``."""
    rows = {}
    for name, factor in {"triples": 3, "falls to a third": 1 / 3, "stays": 1}.items():

        def measure(rng, factor=factor):
            y = pd.Series(
                10 + rng.normal(size=550) * np.repeat([1, factor], [400, 150])
            )
            plain, found = NaiveForecaster("mean"), {}
            for label, one in (
                ("alone", plain),
                ("standardised", s.ScaleStandardizer() * plain),
            ):
                ends = one.fit(y[:500]).predict_interval(np.arange(1, 51), coverage=0.9)
                low, high = ends.to_numpy().T
                found[f"coverage, {label}"] = 100 * y[500:].between(low, high).mean()
                found[f"width, {label}"] = (high - low).mean()
            return dict(sorted(found.items()))

        rows[f"the scale {name}"] = mean_over_runs(measure, 200, 292)
    show("90% intervals", rows)


def claims():
    """The false alarms that the search claims for a setting, and the true ones."""

    def on_garch(n):
        return lambda rng: simulate(n, garch=(0.08, 0.9), random_state=rng)

    def memory(rng):
        return simulate(300, rho=0.6, random_state=rng)

    gini, q, wide, narrow = (
        s.GiniDetector(),
        s.QAlphaDetector(),
        [2, 8, 32, 128],
        [1, 4, 16],
    )
    kinds = {
        "normal, n = 300": (q, narrow, lambda rng: rng.normal(size=300)),
        "rounded AR(0.6), n = 300": (q, narrow, lambda rng: memory(rng).round()),
        "AR(0.6) on a trend, n = 300": (
            q,
            narrow,
            lambda rng: memory(rng) + np.linspace(0, 8, 300),
        ),
        "GARCH(0.08, 0.9), n = 1,500": (gini, wide, on_garch(1500)),
        "GARCH(0.08, 0.9), n = 500": (gini, wide, on_garch(500)),
    }
    rows = {}
    for name, (detector, bandwidths, draw) in kinds.items():
        search = s.DetectorGridSearch(
            detector, {"bandwidth": bandwidths}, n_simulations=200, progress=False
        )

        def measure(rng, search=search, draw=draw, narrowest=bandwidths[0]):
            tuned = search.clone().set_params(random_state=rng).fit(draw(rng))
            first = search.detector.clone().set_params(bandwidth=narrowest)
            fresh, claimed = (
                [draw(rng) for _ in range(25)],
                tuned.cv_results_["false_alarms"],
            )
            return {
                "narrowest, claimed": claimed[0],
                "narrowest, true": np.mean([first.test(x).reject for x in fresh]),
                "chosen, claimed": min(claimed[tuned.best_index_], 0.05),
                "chosen, true": np.mean([tuned.test(x).reject for x in fresh]),
            }

        rows[name] = 100 * mean_over_runs(measure, 60, 466)
    show("False alarms, in percent", rows)


if __name__ == "__main__":
    run(cost, levels, claims, forecasts)
