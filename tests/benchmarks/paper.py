"""The paper's tests: as published against the paper, and by default against that."""

from collections import defaultdict
from itertools import product

import numpy as np
import pandas as pd
from common import PAPER_TESTS, PUBLISHED, mean_over_runs, run, show
from scipy import stats
from shapes import ar

import sktime_scalecp as s
from sktime_scalecp._common.sharing import sharing
from sktime_scalecp.efficiency import sample_size
from sktime_scalecp.simulation import paper_rates, reproduce_paper, simulate

NAMES = dict(zip(["var", "md", "gmd", "mad", "q0.8", "qn"], PAPER_TESTS, strict=True))
SETTING = ["innovations", "rho", "n", "factor", "change_at"]
FORMS = {"default": PAPER_TESTS, "published": PUBLISHED}


def agreement():
    table = reproduce_paper(None, 1000, -1, 2016)
    row = {
        "mean distance": table["difference"].abs().mean(),
        "mean difference": table["difference"].mean(),
        "largest distance": table["difference"].abs().max(),
        "agree, in percent": 100 * table["agrees"].mean(),
    }
    show("Our rates less the paper's, in points", {"1,230 cells": row})


def both_forms(draw, names, n_runs, seed):
    """Return, in percent, how often each form of each test rejects the same series."""

    def measure(rng):
        x, row = draw(rng), {}
        with sharing():
            for name in names:
                results = {form: tests[name].test(x) for form, tests in FORMS.items()}
                row |= {(name, form): one.reject for form, one in results.items()}
                row[name, "equal"] = np.isclose(
                    *(r.statistic for r in results.values())
                )
        return row

    rates = 100 * mean_over_runs(measure, n_runs, seed)
    return rates.set_axis(pd.MultiIndex.from_tuples(rates.index)).unstack()


def defaults():
    cells, parts = paper_rates().fillna({"change_at": 0.5}), []
    for i, (values, rows) in enumerate(cells.groupby(SETTING)):
        setting, names = (
            dict(zip(SETTING, values, strict=True)),
            rows["scale"].map(NAMES),
        )
        rates = both_forms(
            lambda rng, setting=setting: simulate(**setting, random_state=rng),
            names.unique(),
            1000,
            4400 + i,
        )
        parts.append(rates.loc[names].assign(changes=setting["factor"] != 1))
    rows = {}
    for name in PAPER_TESTS:
        own = pd.concat(parts).loc[name]
        size, power = own[~own["changes"]], own[own["changes"]]
        rows[name] = {
            **{f"highest size, {form}": size[form].max() for form in FORMS},
            "margin": (np.maximum(size["published"] + 1, 9) - size["default"]).min(),
            **{f"mean power, {form}": power[form].mean() for form in FORMS},
            "same statistic": own["equal"].mean(),
        }
    show("The paper's cells, in percent", rows)


def ordinary_data():
    t, rise = np.linspace(0, 1, 240), np.repeat([1, 1.5], 120)
    kinds = {
        "normal": lambda g: g.normal(size=240),
        "rounded to half a standard deviation": lambda g: (
            2 * g.normal(size=240)
        ).round(),
        "Poisson(4) counts": lambda g: g.poisson(4, 240),
        "coin tosses": lambda g: g.integers(2, size=240),
        "a first value of 30": lambda g: np.append(30, g.normal(size=239)),
        "Cauchy": lambda g: g.standard_cauchy(240),
        "60 values": lambda g: g.normal(size=60),
        "30 values": lambda g: g.normal(size=30),
        "a trend of 6": lambda g: 6 * t + g.normal(size=240),
        "a level step of 4": lambda g: 4 * (t > 0.6) + g.normal(size=240),
        "log-normal, a trend of 6": lambda g: 6 * t + g.lognormal(size=240),
        "a random walk": lambda g: g.normal(size=240).cumsum(),
        "AR(0.8), a level step of 2": lambda g: (
            2 * (t > 0.6) + ar(g.normal(size=340), 0.8)[100:]
        ),
        "*a rise by 1.5*": lambda g: rise * g.normal(size=240),
        "*the same, rounded*": lambda g: (2 * rise * g.normal(size=240)).round(),
        "*a fall by 1.5*": lambda g: g.normal(size=240) / rise,
        "*a doubling in 60 values*": lambda g: simulate(60, factor=2, random_state=g),
        "*a halving in 60 values*": lambda g: simulate(60, factor=0.5, random_state=g),
    }
    print("\n| | " + " | ".join(PAPER_TESTS) + " |\n|---" + "|--:" * 6 + "|")
    for i, (kind, draw) in enumerate(kinds.items()):
        rates = both_forms(draw, PAPER_TESTS, 1000, 4300 + i).loc[list(PAPER_TESTS)]
        cells = [
            f"{one.default:.0f} ({one.published:.0f})" for one in rates.itertuples()
        ]
        print(f"| {kind} | " + " | ".join(cells) + " |", flush=True)


def _found(name, factor, n, noise):
    """Return the percent of rises and of falls by this factor that a test finds."""

    def measure(rng):
        x = simulate(n, random_state=rng, **noise)
        steps = {"rise": factor, "fall": 1 / factor}
        return {
            key: PAPER_TESTS[name].test(x * np.repeat([1, step], n // 2)).reject
            for key, step in steps.items()
        }

    return 100 * mean_over_runs(measure, 300, 464)


def detectable():
    """Put the median ``detectable_ratio`` of 51 calm series into the middle of 300
    others.

    It should be found in 80%.
    """
    kinds = {
        "120 normal values": (120, {}),
        "500 normal values": (500, {}),
        "500 of t3": (500, {"innovations": "t3"}),
        "500 of AR(0.6)": (500, {"rho": 0.6}),
    }
    rows = defaultdict(dict)
    for (kind, (n, noise)), name in product(kinds.items(), PAPER_TESTS):
        calm = (simulate(n, random_state=[465, i], **noise) for i in range(51))
        factor = np.median([PAPER_TESTS[name].test(x).detectable_ratio for x in calm])
        for way, share in _found(name, factor, n, noise).items():
            rows[f"{kind}, a {way}"][name] = share
    show("Found, in percent", rows, 0)


def planning():
    """Test 300 series of the length that ``sample_size`` asks for.

    The change should be found in 80%.
    """
    scales = s.Variance(), s.MeanDeviation(), s.GiniMeanDifference()
    scales += s.MAD(), s.QAlpha(0.8), s.Qn()
    cases = [
        ("normal", stats.norm(), 1.3),
        ("t5", stats.t(5), 1.3),
        ("normal", stats.norm(), 2),
    ]
    rows = defaultdict(dict)
    for (kind, law, factor), (name, scale) in product(
        cases, zip(PAPER_TESTS, scales, strict=True)
    ):
        n = rows[f"{kind}, factor {factor}: values"][name] = sample_size(
            scale, law, factor
        )
        for way, share in _found(name, factor, n, {"innovations": kind}).items():
            rows[f"{kind}, factor {factor}: {way}s found"][name] = share
    show("The number of values, and the percent found", rows, 0)


if __name__ == "__main__":
    run(agreement, defaults, ordinary_data, detectable, planning)
