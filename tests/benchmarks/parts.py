"""What each special step of the prefilter and the model buys.

Each row switches one step off, and scores the same series with it and without it.
"""

import math
from contextlib import nullcontext
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import mean_over_runs, run, show
from designs import DESIGNS, by_memory, normal, wandering
from scenarios import SCENARIOS
from shapes import (
    LEVELS,
    SHAPES,
    ar,
    blocks,
    changed,
    dated,
    smooth_pulses,
    wave,
)

import sktime_scalecp as s
from sktime_scalecp.prefilter import pieces
from sktime_scalecp.robust.marginals import Marginals

ROBUST, SEGMENTER = s.RobustScaleDetector(), s.ScaleSegmenter()
TIME = np.arange(1500)


def quiet(x):
    return not ROBUST.test(x).reject


def rejects(x):
    return ROBUST.test(x).reject


def f1(design, margin=10):
    x, true = design
    return s.change_f1(true, SEGMENTER.test(x).changes["iloc"], margin)


def finds(x, place, low, high):
    result = ROBUST.test(x)
    near = abs(result.iloc - place) <= 50
    return result.reject and near and low < result.scale_ratio < high


def periods(x):
    return [round(period) for period in ROBUST.test(x).periods]


def first(value, *_):
    return value


def nothing(*_):
    return None


def regimes(rng, scales, lengths):
    x = normal(rng, sum(lengths)) * np.repeat(scales, lengths)
    return x, np.cumsum(lengths)[:-1]


def correlated(rng, n=400, rho=0.6):
    return math.sqrt(1 - rho**2) * ar(normal(rng, n), rho)


def with_values(x, rows, value):
    x[rows] = value
    return x


def office_hours(rng):
    clock = pd.date_range("2021-02-01", "2021-06-01", freq="h", tz="Europe/Berlin")
    x = 20.0 * (clock.hour > 8) + changed(normal(rng, len(clock)), 1.15)
    return pd.Series(x, clock)


def filled_gap(rng):
    x = with_values(normal(rng, 1500), slice(500, 620), np.nan)
    return dated(x, "h").interpolate().round(2)


def denser(rng):
    rows = np.cumsum([5] * 200 + [1] * 200)
    index = pd.Timestamp("2020") + pd.to_timedelta(5 * rows, "min")
    return pd.Series(ar(normal(rng, rows[-1] + 1), 0.99)[rows], index)


def steep_fall(rng):
    x, true = regimes(rng, [1, 100, 1], [600, 300, 600])
    return x + 150 * (TIME // 300 == 2), true


def holidays(rng):
    sales = dated(20 * (np.arange(1461) % 7 < 5) + 3 * correlated(rng, 1461), "D")
    return sales - 25 * ((sales.index.day_of_year + 9) % 365 < 12)


def beats(rng):
    starts = np.isin(TIME, np.cumsum(40 + 3 * correlated(rng, 50, 0.8)).astype(int))
    shape = [-1, 2, 9, 3, -2, 0, 0, 1, 2, 2, 1]
    return np.convolve(starts, shape)[:1500] + 0.3 * normal(rng, 1500)


def regular_beats(rng):
    t = np.arange(3000)[:, None] - np.arange(50, 3000, 150.3)
    shape = 8 * np.exp(-((t / 2.5) ** 2)) + 1.5 * np.exp(-(((t - 40) / 10) ** 2))
    return shape.sum(axis=1) + 0.3 * ar(normal(rng, 3000), 0.7)


def leaves_a_burst_alone(rng):
    result = ROBUST.test(regimes(rng, [1, 30, 1], [300, 8, 292])[0])
    return not (result.filter_order or result.level_removed)


def huge_cycle(rng):
    x = 500 * wave(400, 7.3) + changed(normal(rng, 400), 3)
    return with_values(x, rng.random(400) < 0.1, np.nan)


def falls_with_an_oscillation(rng):
    level = np.sin(TIME / 8) * np.exp(-TIME / 120) + 1 - np.exp(-TIME / 50)
    scale = ROBUST.test(level + 0.01 * normal(rng, 1500)).scale_curve["scale"]
    return scale[:100].mean() > 10 * scale[-100:].mean()


def uneven_weeks(rng):
    sizes = np.exp(0.2 * normal(rng, 16)).repeat(168)
    return dated(5 * wave(len(sizes), 168) + sizes * normal(rng, len(sizes)), "h")


def sets_in(rng, shape):
    return 0.2 * normal(rng, 1500) + 20 * shape * (TIME >= 600)


def among_wild_values(rng):
    x, true = DESIGNS["1 and 3, ten regimes of 50"](rng)
    return with_values(x, rng.random(len(x)) < 0.01, 1e5), true


def jerky_volatility(rng):
    moves = normal(rng, 3000) * np.where(rng.random(3000) < 0.02, 0.7, 0.04)
    return normal(rng, 3000) * np.exp(ar(moves, 0.98))


def smooth_moves(self, spread, memory, shocks, law=Marginals._stochastic_law):
    return law(self, spread, memory, 0)


def endless_reach(values, width, origin=0, ranges=pieces._ranges):
    return ranges(values, width) + (math.inf if origin else 0)


# For each part: what is replaced and by what, the task, and its score on one series.
PREFILTER = {
    "the wall clock": (
        ("periods._follows_the_wall_clock", lambda *_: False),
        "finds a factor of 1.15 across summer time",
        lambda g: rejects(office_hours(g)),
    ),
    "closed hours": (
        ("decomposition.closures_of", lambda *_: []),
        "finds a factor of 1.5 in opening hours",
        lambda g: finds(changed(SHAPES["opening hours"](g), 1.5), 312, 1.2, 2),
    ),
    "a resting value": (
        ("decomposition.resting_value", nothing),
        "no alarm on rain",
        lambda g: quiet(SHAPES["rain"](g)),
    ),
    "wild values are pulled in": (
        ("outliers._FARTHEST", math.inf),
        "finds a doubling beside a fill value of 1e20",
        lambda g: finds(with_values(changed(correlated(g), 2), 50, 1e20), 200, 1.5, 3),
    ),
    "steep slopes are set aside": (
        ("decomposition.too_steep", lambda y: np.zeros(len(y), bool)),
        "no alarm on a hyperbola in AR(0.6)",
        lambda g: quiet(LEVELS["hyperbola"](g) + correlated(g)),
    ),
    "the running median goes on at the ends": (
        ("outliers._continued", first),
        "no alarm on growth in AR(0.6)",
        lambda g: quiet(LEVELS["growth"](g) + correlated(g)),
    ),
    "a burst gets less weight": (
        ("outliers._BURST", math.inf),
        "no level or memory is fitted to 8 loud values",
        leaves_a_burst_alone,
    ),
    "a quiet stretch gets more": (
        ("outliers._narrowed", first),
        "F1 for a factor of a million in 65 values",
        lambda g: f1(regimes(g, [1, 1e6], [40, 25]), 2),
    ),
    "but no say over cycles": (
        ("autoregression._BRIEF", 0.0),
        "no season in a filled gap",
        lambda g: not periods(filled_gap(g)),
    ),
    "the level is fitted until it is precise": (
        ("level._MORE_PRECISE", math.inf),
        "no memory is left by a gappy cycle of 500 deviations",
        lambda g: not ROBUST.test(huge_cycle(g)).filter_order,
    ),
    "sidebands are no cycles": (
        ("cycles._SIDEBANDS", 0),
        "one period in a cycle that doubles",
        lambda g: periods(changed(2 * wave(480, 12), 2) + normal(g, 480)) == [12],
    ),
    "an overtone leads to its fundamental": (
        ("cycles._UNDERTONE", math.inf),
        "the period of regular beats",
        lambda g: 150 in periods(regular_beats(g)),
    ),
    "few turns cost more": (
        ("cycles._FEW_TURNS", 0),
        "no season in 600 values with a long memory",
        lambda g: not periods(correlated(g, 600, 0.97) + normal(g, 600)),
    ),
    "steps compete with slow cycles": (
        ("level._or_steps", first),
        "no season in the blocks signal",
        lambda g: not periods(blocks(g)),
    ),
    "false jumps are undone": (
        ("decomposition.without_false_jumps", first),
        "no alarm on smooth pulses",
        lambda g: quiet(smooth_pulses(g)),
    ),
    "an outlier's echo is removed": (
        ("decomposition.without_echoes", first),
        "finds a factor of 1.5 in AR(0.8) with outliers",
        lambda g: rejects(SCENARIOS["AR(0.8), 2% outliers"](g, 1.5)),
    ),
    "its limit ignores a chance lull": (
        ("decomposition.steadied", first),
        "no alarm on log-normal AR(0.5)",
        lambda g: quiet(np.exp(ar(normal(g, 500), 0.5))),
    ),
    "a loud episode's echo is removed": (
        ("whitening.without_aftereffects", first),
        "F1 within one row, for an episode of 100 deviations",
        lambda g: f1(steep_fall(g), 1),
    ),
    "short pulses are removed": (
        ("whitening.without_misfit", first),
        "no alarm on sales with holidays",
        lambda g: quiet(holidays(g)),
    ),
    "sampling rates are evened out": (
        ("decomposition.with_even_rates", lambda x, *_: (x, [])),
        "no alarm when readings come five times as often",
        lambda g: quiet(denser(g)),
    ),
    "seasons in the spread": (
        ("seasons.fit_season", nothing),
        "finds a factor of 1.4 beside such a season",
        lambda g: rejects(changed(SHAPES["seasonal spread"](g), 1.4)),
    ),
    "oscillations are spread": (
        ("whitening.swings_of", lambda _: 0.0),
        "the curve falls tenfold as one dies down",
        falls_with_an_oscillation,
    ),
    "but a few pulses are not": (
        ("pieces._REVERSALS", (-1, 0)),
        "no alarm on pulses of 30",
        lambda g: quiet(LEVELS["pulses of 30"](g) + normal(g, 400)),
    ),
    "a flat level beside them stays": (
        ("pieces._ranges", endless_reach),
        "dates a sawtooth that sets in",
        lambda g: finds(sets_in(g, TIME % 60 / 30 - 1), 600, 10, 200),
    ),
}
MODEL = {
    "the floor under rounding": (
        ("blocks.dithered", lambda x, _: (x, 0.0)),
        "no alarm when the level moves off a mark",
        lambda g: quiet(np.round(0.2 * normal(g, 400) + np.repeat([20, 22.5], 200))),
    ),
    "the pilot": (
        ("blocks.pilot_of", np.zeros_like),
        "finds a factor of 8 in the last 8 of 500",
        lambda g: rejects(regimes(g, [1, 8], [492, 8])[0]),
    ),
    "the data blocking": (
        ("blocks.data_blocking", nothing),
        "F1 when the memory changes",
        lambda g: f1(by_memory(g), 50),
    ),
    "its share follows the filter": (
        ("blocks.share_of_data", lambda *_: 0.01),
        "the same",
        lambda g: f1(by_memory(g), 50),
    ),
    "its blocks count about the level": (
        ("blocks.about_the_level", lambda *arguments: arguments[-1]),
        "the same",
        lambda g: f1(by_memory(g), 50),
    ),
    "they last as long as the memory": (
        ("blocks._memory", lambda _: 0.0),
        "no alarm on a twice summed walk",
        lambda g: quiet(normal(g, 400).cumsum().cumsum()),
    ),
    "a lone one is pulled in": (
        ("constants.LEEWAY", math.inf),
        "no alarm on irregular beats",
        lambda g: quiet(beats(g)),
    ),
    "a pattern pays for wander": (
        ("constants.WANDER_PENALTY", 0.0),
        "no alarm on a wander of 0.2 with memory 10",
        lambda g: quiet(wandering(0.2, 10)(g)),
    ),
    "abrupt regimes": (
        ("procedure.may_hide_regimes", nothing),
        "F1 for 20 changes in 1,000",
        lambda g: f1(DESIGNS["20 in 1,000"](g)),
    ),
    "they are sought below the floor": (
        ("abrupt.noise_blocking", nothing),
        "F1 for scales 100, 1, 5, 100",
        lambda g: f1(regimes(g, [100, 1, 5, 100], [500, 120, 120, 500])),
    ),
    "wild values are clipped": (
        ("abrupt.without_outliers", first),
        "F1 for ten regimes with 1% wild values",
        lambda g: f1(among_wild_values(g)),
    ),
    "rare bursts are regimes": (
        ("constants.BURST_LENGTHS", ()),
        "F1 for six regimes of 25 among long ones",
        lambda g: f1(DESIGNS["1 and 3, six of 250 and of 25"](g)),
    ),
    "brief episodes are not": (
        ("constants.EPISODE_LENGTHS", (1e6,)),
        "no alarm on a stream that runs dry",
        lambda g: quiet(SHAPES["stream that runs dry"](g)),
    ),
    "nor are a cycle's turns": (
        ("abrupt.longest_cycle", lambda _: 1.0),
        "no alarm on weeks that differ",
        lambda g: quiet(uneven_weeks(g)),
    ),
    "nor a volatility with large moves": (
        ("marginals.Marginals._stochastic_law", smooth_moves),
        "no alarm on 3,000 such values",
        lambda g: quiet(jerky_volatility(g)),
    ),
    "nor a drift": (
        ("abrupt.Observations.evidence_of_drift", lambda _: -math.inf),
        "a tripling in 600 values is a drift",
        lambda g: (
            ROBUST.test(normal(g, 600) * np.geomspace(1, 3, 600)).pattern == "drift"
        ),
    ),
    "each regime has a price": (
        ("constants.COST", 0.0),
        "no alarm on 2,500 values with a wander of 0.5",
        lambda g: quiet(wandering(0.5, 25, 2500)(g)),
    ),
    "unlisted changes give a bonus": (
        ("abrupt.Observations.allowance", lambda *_: 0.0),
        "F1 for 20 changes in 1,000",
        lambda g: f1(DESIGNS["20 in 1,000"](g)),
    ),
    "a change must gain 2": (
        ("constants.LEAST_GAIN", -math.inf),
        "F1 for six regimes of 25 among long ones",
        lambda g: f1(DESIGNS["1 and 3, six of 250 and of 25"](g)),
    ),
}


def _scores(target, replacement, score, rng):
    seed, scores = rng.integers(2**32), {}
    off = patch(f"sktime_scalecp.{target}", replacement)
    for column, context in (("with it", nullcontext()), ("without", off)):
        with context:
            scores[column] = 100 * score(np.random.default_rng(seed))
    return scores


def _show(parts, package):
    rows = {}
    for name, ((target, replacement), task, score) in parts.items():
        measure = partial(_scores, f"{package}.{target}", replacement, score)
        rows[f"**{name}**: {task}"] = mean_over_runs(measure, 150, 35)
    show("What each part buys, in percent", rows, 0)


def prefilter():
    _show(PREFILTER, "prefilter")


def model():
    _show(MODEL, "robust")


if __name__ == "__main__":
    run(prefilter, model)
