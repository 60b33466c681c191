"""The robust test, the intervals, the segmenter and the search without labels."""

from itertools import product

import numpy as np
import pandas as pd
from common import PAPER_TESTS, mean_over_runs, over_runs, run, show
from designs import wandering
from scenarios import NOISES, SCENARIOS, THREE_CHANGES
from shapes import LEVELS, SHAPES, ar, changed, rounded_ramp, skewed_with_long_memory

import sktime_scalecp as s
from sktime_scalecp.simulation import paper_rates, rejection_rates, simulate

ROBUST, SEGMENTER = s.RobustScaleDetector(), s.ScaleSegmenter()
GRID = {
    "n": [60, 120, 240, 500],
    "rho": [0, 0.8],
    "innovations": ["normal", "laplace", "mixture", "t3", "t5"],
}


def paper_settings():
    def percent(factors, places, runs, seed):
        grid = {**GRID, "factor": factors, "change_at": places}
        table = rejection_rates(ROBUST, grid, runs, -1, seed, False)
        return 100 * table.set_index("n")["rate"]

    pvalues = {}
    for i, (n, rho, law) in enumerate(product(*GRID.values())):

        def measure(rng, n=n, rho=rho, law=law):
            return {"p": ROBUST.test(simulate(n, law, rho, random_state=rng)).pvalue}

        pvalues[n, rho, law] = over_runs(measure, 1000, 1800 + i)["p"]
    pvalues, places = pd.DataFrame(pvalues), [0.25, 0.5, 0.75]
    null, at_1, at_01 = (100 * (pvalues <= p).mean() for p in (0.05, 0.01, 0.001))
    best = paper_rates().query("table == 'power'")
    best = best.groupby([*GRID, "factor", "change_at"])["percent"].max()
    columns = {
        "false alarms, lowest": (null, "min"),
        "highest": (null, "max"),
        "mean at 1%": (at_1, "mean"),
        "at 0.1%": (at_01, "mean"),
        "power, increases": (percent([1.5, 2], places, 60, 275), "mean"),
        "decreases": (percent([1 / 1.5, 1 / 2], places, 30, 276), "mean"),
        "the paper's best test": (best, "mean"),
    }
    rows = {
        f"n = {n}": {key: v.loc[n].agg(how) for key, (v, how) in columns.items()}
        for n in GRID["n"]
    }
    rows["all"] = {key: values.agg(how) for key, (values, how) in columns.items()}
    show("The robust test on the paper's settings, in percent", rows, 2)


def hard_data():
    def rate(detector, draw, factor, runs):
        def measure(rng):
            return {"rate": 100 * detector.test(draw(rng, factor)).reject}

        return mean_over_runs(measure, runs, 277)["rate"]

    rows = {
        name: {
            "false alarms": rate(ROBUST, draw, 1, 600),
            "power": rate(ROBUST, draw, 1.5, 200),
            "Gini's false alarms": rate(PAPER_TESTS["Gini"], draw, 1, 600),
        }
        for name, draw in SCENARIOS.items()
    }
    show("The robust test, in percent", rows)


def wander():
    rows = {}
    for n, size in [*product([1000], [0.1, 0.2, 0.5, 1]), (200, 0.3), (10_000, 0.3)]:

        def measure(rng, n=n, size=size):
            row = {}
            for part in (250, 100, 30, 10):
                result = ROBUST.test(wandering(size, n / part, n)(rng))
                row[f"1/{part}"] = result.reject
            return {
                **row,
                "no caveat": result.reject and not result.could_be_clustering,
            }

        name = f"n = {n:,}, \N{GREEK SMALL LETTER SIGMA} = {size}"
        rows[name] = 100 * mean_over_runs(measure, 200, 351)
    show("Changes that are reported in a scale that wanders, in percent", rows, 0)


def rounding():
    """Normal noise, given in steps of the gauge, about a level that creeps through
    twenty marks or moves off one.

    The power is for a doubling.
    """
    rows = {}
    for noise in (0.1, 0.3, 0.5, 0.7, 1):

        def measure(rng, noise=noise):
            z = noise * rng.normal(size=400)
            series = {
                "false alarms, level creeps": rounded_ramp(rng, noise),
                "level moves off a mark": (z + np.repeat([20, 22.5], 200)).round(),
                "power": (20 + changed(z, 2)).round(),
            }
            return {name: ROBUST.test(x).reject for name, x in series.items()}

        rows[f"noise {noise}"] = 100 * mean_over_runs(measure, 200, 352)
    show("Rounded values, in percent", rows, 0)


def detectable():
    draws = {
        "30 normal values": lambda g: g.normal(size=30),
        "500 normal values": lambda g: g.normal(size=500),
        "600 of AR(0.6) with t3 shocks": lambda g: ar(g.standard_t(3, 600), 0.6),
        "300 of Cauchy": lambda g: g.standard_cauchy(300),
        "2,000 of GARCH(0.1, 0.8)": lambda g: simulate(
            2000, garch=(0.1, 0.8), random_state=g
        ),
        "rain": SHAPES["rain"],
    }
    rows = {}
    for name, draw in draws.items():

        def measure(rng, draw=draw):
            factor = ROBUST.test(draw(rng)).detectable_ratio
            found = ROBUST.test(changed(draw(rng), factor)).reject
            return {"factor": factor, "found, in percent": 100 * found}

        runs = over_runs(measure, 200, 361)
        rows[name] = runs.mean().to_dict() | {"factor": runs["factor"].median()}
    show("A change by the detectable ratio", rows, 2)


def shapes():
    """Series shaped like real records. The power is for a doubling at the middle."""
    rows, gini = {}, PAPER_TESTS["Gini"]
    for name, draw in SHAPES.items():

        def measure(rng, draw=draw):
            calm = draw(rng)
            return {
                f"{word}{whose}": 100 * detector.test(x).reject
                for word, x in (("false alarms", calm), ("power", changed(calm, 2)))
                for whose, detector in (("", ROBUST), (", Gini", gini))
            }

        rows[name] = mean_over_runs(measure, 200, 273)
    show("The robust test beside Gini's, in percent", rows, 0)


def levels():
    """False alarms when the level moves and the scale does not.

    Heights are in standard deviations of the noise.
    """
    noises = {
        "normal": lambda z: z,
        "AR(0.6)": lambda z: 0.8 * ar(z, 0.6),
        "log-normal AR(0.6)": lambda z: 1.65 * np.exp(0.4 * ar(z, 0.6)),
    }
    rows = {}
    for name, level in LEVELS.items():

        def measure(rng, level=level):
            return {
                kind: 100 * ROBUST.test(level(rng) + make(rng.normal(size=400))).reject
                for kind, make in noises.items()
            }

        rows[name] = mean_over_runs(measure, 200, 272)
    show("False alarms on levels that move, in percent", rows)


def long_memory():
    def measure(rng):
        x = skewed_with_long_memory(rng)
        return {
            "robust": 100 * ROBUST.test(x).reject,
            "Gini": 100 * PAPER_TESTS["Gini"].test(x).reject,
            "robust, on the logarithms": 100 * ROBUST.test(np.log(x)).reject,
        }

    rows = {"false alarms": mean_over_runs(measure, 400, 278)}
    show("Skewed values with a long memory, in percent", rows)


def patterns():
    """Which ``pattern`` is named, for each kind of series."""

    def noise(rng, n=500):
        return rng.standard_t(5, n)

    makers = {
        "t5": lambda g: noise(g, 1000),
        "AR(0.8)": lambda g: simulate(500, rho=0.8, random_state=g),
        "GARCH(0.1, 0.85)": lambda g: simulate(1000, garch=(0.1, 0.85), random_state=g),
        "t5, doubles at once": lambda g: changed(noise(g), 2),
        "t5, triples slowly": lambda g: noise(g) * np.geomspace(1, 3, 500),
        "t5, doubles twice": lambda g: noise(g, 600) * np.repeat([1, 2, 4], 200),
    }
    rows = {}
    for name, draw in makers.items():

        def measure(rng, draw=draw):
            found = ROBUST.test(draw(rng)).pattern
            return {
                k: 100 * (found == k) for k in ("steady", "wander", "steps", "drift")
            }

        rows[name] = mean_over_runs(measure, 400, 279)
    show("The pattern that is named, in percent", rows, 0)


def known_date():
    """The paper's settings of 120 values or more, with ``at`` in the middle.

    The power is for a factor of 1.5.
    """
    rows = {}
    for name, detector in (("robust", ROBUST), ("Gini", PAPER_TESTS["Gini"])):
        cells = []
        for n, rho, law in product(GRID["n"][1:], GRID["rho"], GRID["innovations"]):

            def measure(rng, d=detector, n=n, rho=rho, law=law):
                x = simulate(n, law, rho, random_state=rng)
                row = {"false alarms": d.test(x, at=n // 2).reject}
                if rng.random() < 0.05:
                    row["power"] = d.test(changed(x, 1.5), at=n // 2).reject
                    row["power without `at`"] = d.test(changed(x, 1.5)).reject
                return row

            cells.append(100 * mean_over_runs(measure, 400, 261 + len(cells)))
        table = pd.DataFrame(cells)
        alarms = table.pop("false alarms")
        words = {"false alarms, lowest": "min", "mean": "mean", "highest": "max"}
        rows[name] = {**alarms.agg(words), **table.mean()}
    show("False alarms and power at a known date, in percent", rows)


def weights():
    """Gini's test with each CUSUM and weight, for a change at the middle or the end."""
    changes = {
        "false alarms, normal": {},
        "false alarms, t3": {"innovations": "t3"},
        "middle, 1.25": {"factor": 1.25},
        "last 25, 2": {"factor": 2, "change_at": 475},
    }
    cusums = [s.BoundedCusum(), s.BoundedCusum(0.25)]
    cusums += [s.InfluenceCusum(gamma) for gamma in (0, 0.25, 0.4)]
    detectors = {repr(cusum): s.GiniDetector(cusum=cusum) for cusum in cusums}
    settings = [{"n": 500, **setting} for setting in changes.values()]
    rates = rejection_rates(detectors, settings, 1000, -1, 262, False)["rate"]
    table = pd.DataFrame(
        100 * rates.to_numpy().reshape(4, -1), list(changes), detectors
    )
    show("Gini's test with a weight, in percent", table.to_dict())


def intervals():
    rows = {}
    for name, detector in {"robust": ROBUST, **PAPER_TESTS}.items():
        cells = {}
        for noise in ("normal", "t3", "AR(0.8)"):
            for factor, place in [(2, 125), (2, 250), (0.5, 125), (0.5, 250)]:

                def measure(rng, d=detector, noise=noise, factor=factor, place=place):
                    setting = {"factor": factor, "change_at": place, **NOISES[noise]}
                    result = d.test(simulate(500, random_state=rng, **setting))
                    where, size = result.confidence_interval(), result.ratio_interval()
                    return {
                        "position": 100 * (where.low <= place <= where.high),
                        "ratio": 100 * (size.low <= factor <= size.high),
                        "error": abs(result.iloc - place),
                    }

                cells[noise, factor, place] = mean_over_runs(measure, 400, 155)
        rows[name] = {
            f"{kind}, {word}": pick(cell[kind] for cell in cells.values())
            for kind in ("position", "ratio")
            for word, pick in (("lowest", min), ("highest", max))
        }
        for noise in ("normal", "t3", "AR(0.8)"):
            rows[name][f"error, {noise}"] = cells[noise, 2, 125]["error"]
    show("Coverage of 95% intervals in percent, and mean error in positions", rows)


def segmenter():
    """False alarms, and F1 with a margin of 25.

    The burst is 60 loud values in 2,000. In the last column the scale doubles once.
    """

    def found(detector, rng, **setting):
        return detector.test(simulate(random_state=rng, **setting)).changes["iloc"]

    rows = {}
    for name, noise in {**NOISES, "GARCH(0.1, 0.8)": {"garch": (0.1, 0.8)}}.items():

        def measure(rng, noise=noise):
            three = found(SEGMENTER, rng, **THREE_CHANGES, **noise)
            burst = {"n": 2000, "factor": [4, 1], "change_at": [970, 1030]}
            edges = found(SEGMENTER, rng, **burst, **noise)
            return {
                "false alarms": len(found(SEGMENTER, rng, n=1000, **noise)) > 0,
                "F1, three changes": s.change_f1([200, 450, 700], three, 25),
                "F1, burst": s.change_f1([970, 1030], edges, 25),
                "more than one": len(found(SEGMENTER, rng, n=1000, factor=2, **noise))
                > 1,
            }

        rows[name] = mean_over_runs(measure, 400, 278)
    show("The segmenter", rows, 3)


def grid_search():
    """Whether tuning on a series inflates the false alarms on that same series."""
    grid = {"alpha": [0.25, 0.8], "bandwidth": [2, 8, 16]}
    search = s.DetectorGridSearch(s.QAlphaDetector(), grid, progress=False)
    rows = {}
    for noise in ("t3", "AR(0.8)"):

        def measure(rng, noise=noise):
            tuned = search.clone().set_params(random_state=rng)
            tuned.fit(simulate(100, random_state=rng, **NOISES[noise]))
            # The tuned settings also meet fresh series, which steadies the estimate.
            fresh = [
                simulate(100, random_state=rng, **NOISES[noise]) for _ in range(20)
            ]
            return {
                "false alarms, same series": tuned.result_.reject,
                "fresh series": np.mean([tuned.test(x).reject for x in fresh]),
                "picks alpha = 0.25": tuned.best_params_["alpha"] == 0.25,
            }

        rows[noise] = 100 * mean_over_runs(measure, 200, 359)
    show("The tuned detector at n = 100, in percent", rows)


if __name__ == "__main__":
    run(
        paper_settings,
        hard_data,
        wander,
        rounding,
        detectable,
        shapes,
        levels,
        long_memory,
        patterns,
        known_date,
        weights,
        intervals,
        segmenter,
        grid_search,
    )
