"""The model against ``docs/robust.md``, and what it says of a series."""

import math
from importlib.resources import files
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
from matplotlib import pyplot
from scipy.signal import lfilter

import sktime_scalecp as s
from sktime_scalecp.datasets import load_ibm
from sktime_scalecp.simulation import simulate

ROBUST, SEGMENTER, SCALE = s.RobustScaleDetector(), s.ScaleSegmenter(), s.Winsorized()
both = pytest.mark.parametrize("detector", [ROBUST, SEGMENTER], ids=repr)


def noise_view(x):
    a = np.abs(x - np.median(x))
    a, count = a / np.median(a[a > 0]), np.count_nonzero(a)
    length = 2 * count ** (1 / 6)
    edges = np.linspace(0, len(x), int(count / length) + 1).round().astype(int)
    u, blocks = np.hypot(a, 0.25), [slice(*pair) for pair in pairwise(edges)]
    r = np.array([2 * np.log(np.sqrt(u[block]).mean()) for block in blocks])
    d = np.median([np.pad(r, 2, "reflect")[i : i + len(r)] for i in range(5)], axis=0)
    d -= np.median(d)
    pilot = d**3 / (d**2 + (2 * np.median(np.abs(np.diff(r)))) ** 2)
    z = u / np.exp(pilot).repeat(np.diff(edges))
    knots = np.sort(z[a > 0])[((np.arange(256) + 0.5) / 256 * count).astype(int)]
    scores = SCALE.cusum_scores(np.r_[-knots[::-1], 0, knots])[256:]
    up, down, psi = (
        np.interp(at, np.r_[0, knots], scores)
        for at in (knots * np.exp(0.1), knots * np.exp(-0.1), z)
    )
    psi /= (up - down).mean() / 0.2 * count / len(x)
    y = pilot + [psi[block].mean() for block in blocks]
    return y, max(psi.var(), 0.25 * len(x) / count) / np.diff(edges), 30, 30, length


def data_view(x):
    length = max(
        10, round(1.2 * math.sqrt(len(x)))
    )  # the memory of these series is shorter
    c = np.array([SCALE.estimate(block) for block in x.reshape(-1, length)])
    y = np.log(np.hypot(c / np.median(c), 0.25))
    e, padded = np.median(np.abs(np.diff(y))) / 0.954, np.pad(y, 1, "reflect")
    if len(y) >= 12:
        middle = np.median([padded[:-2], y, padded[2:]], axis=0)
        y = y.clip(middle - 2 * e, middle + 2 * e)
    scatter = np.minimum(np.diff(y) ** 2 / 2, 9 * e**2).mean() + 0.04**2
    return y, np.full(len(y), scatter), 0, 0.04**2 * (len(y) - 1) / scatter


def best_steps(y, k):
    """Each entry of ``best`` has the least squares up to there, and their steps."""
    best = {j: (y[:j].var() * j, []) for j in range(1, len(y))}
    for left in range(k, 0, -1):
        best = {
            j: min(options)
            for j in (range(len(y)) if left > 1 else [len(y)])
            if (
                options := [
                    (cost + y[i:j].var() * (j - i), [*steps, i])
                    for i, (cost, steps) in best.items()
                    if j - i >= 3 or left == 1
                ]
            )
        }
    return best[len(y)][1]


def evidence(y, scatter, nu, q, length):
    y, m, i = y - y.mean(), len(y), np.arange(len(y))
    longest, mean = min(100 / length, m / 7), scatter.mean()
    memories = np.geomspace(min(0.7, longest), longest, 4)
    wanders = [(0.3, 0, 0)] + [
        (0.7 / 20, sigma**2 * min(1, 2 * h), np.exp(-1 / h))
        for sigma, h in product([0.06, 0.12, 0.2, 0.32, 0.5], memories)
    ]

    def likelihood(shapes):
        total, k = 0, len(shapes)
        sizes = [(0.55, 0.7), (0.35, 6), (0.1, 50)] if k else [(1, 0)]
        for (chance, w, rho), (share, g) in product(wanders, sizes):
            v = 1e6 + np.diag(scatter) + w * rho ** np.abs(i[:, None] - i)
            v += g * mean * sum(np.outer(shape, shape) for shape in shapes)
            fit = (q + y @ np.linalg.solve(v, y)) ** (-(m - 1 + nu) / 2)
            inflation = 1 + w * (1 + rho) / (1 - rho) / mean
            doubt = inflation ** (-0.45 - 0.25 * k) if k else 1
            total += chance * share * doubt * fit / np.sqrt(np.linalg.det(v))
        return total

    middle = (i[1:] * (m - i[1:])) ** 2
    places = 0.2 / (m - 1) + 0.8 * middle / middle.sum()
    total = 0.15 * likelihood([1.5 * i / m])
    total += 0.5 * places @ [likelihood([i >= j]) for j in range(1, m)]
    for k in range(2, min(12, m // 4) + 1):
        steps = best_steps(y, k)
        r = (1 / np.diff([0, *steps, m])).sum()
        prior = 1.5 * np.exp(2.5 * k - 1.2 * longest * r - (3 * r) ** 2)
        ways = k * (k + 1) * math.comb(m - 1, k)
        total += prior / ways * likelihood([1.0 * (i >= j) for j in steps])
    return total / likelihood([])


def pvalue(kind, m, log_evidence):
    table = pd.read_csv(files("sktime_scalecp") / "_engine/model/null.csv")
    table = table[table.pop("kind") == kind].set_index("blocks")
    row = [np.interp(np.log(m), np.log(table.index), table[p]) for p in table]
    inside = np.interp(log_evidence, row, np.log(table.columns.astype(float)))
    return np.exp(inside - max(log_evidence - row[-1], 0))


@pytest.mark.parametrize(
    "x",
    [
        simulate(60, factor=1.6, random_state=0),
        simulate(234, "t3", factor=[3, 1], change_at=[70, 150], random_state=1),
        simulate(234, garch=(0.15, 0.8), factor=1.3, random_state=2),
        simulate(120, random_state=3) * np.geomspace(1, 4, 120),
    ],
    ids=["step", "steps", "wander", "drift"],
)
def test_the_statistic_is_that_of_the_manual(x):
    length = max(10, round(1.2 * math.sqrt(len(x))))
    *noise, short = noise_view(x)
    views = {"noise": noise, "data": data_view(x[: len(x) // length * length])}
    p = [pvalue(k, len(v[0]), np.log(evidence(*v, short))) for k, v in views.items()]
    result = s.RobustScaleDetector(prefilter=s.NoFilter()).test(x)
    assert result.statistic == pytest.approx(np.log(0.8 / p[0] + 0.1 / p[1]), rel=1e-5)
    assert result.statistic > 0


MAKERS = {
    "steady": lambda seed: simulate(600, "t5", 0.5, random_state=seed),
    "wander": lambda seed: simulate(1000, garch=(0.1, 0.85), random_state=seed),
    "steps": lambda seed: simulate(500, "t5", factor=2, random_state=seed),
    "drift": lambda seed: simulate(500, random_state=seed) * np.linspace(1, 3, 500),
}


@pytest.mark.filterwarnings("ignore:min_size")
@pytest.mark.parametrize("pattern", MAKERS)
def test_both_defaults_name_the_pattern_and_agree(pattern):
    named = 0
    for x in map(MAKERS[pattern], range(20)):
        one, several = ROBUST.test(x), SEGMENTER.test(x)
        assert one.reject == several.reject == (one.pattern in ("steps", "drift"))
        assert (one.pattern, one.pvalue) == (several.pattern, several.pvalue)
        assert not one.reject or one.iloc in several.changes["iloc"].tolist()
        assert one.summary().startswith("No sig") == (one.pattern == "steady")
        named += one.pattern == pattern
    assert named >= 16


@both
def test_the_sp500_wanders_and_2008_is_its_loudest_spell(detector):
    returns = np.log(sp500.load()["Adj Close"]).diff()
    result = detector.test(returns)
    headline, loudest, *_ = result.summary().splitlines()
    assert headline.startswith("The scale wanders by a factor of")
    assert loudest.split()[1].startswith("2008")
    curve, spells = result.scale_curve, result.episodes
    assert curve.index.equals(returns.index)
    assert curve["scale"].idxmax().year == 2008
    assert curve["scale"]["2017"].mean() == pytest.approx(
        returns["2017"].std(), rel=0.3
    )
    spell = spells.loc[spells["scale_ratio"].idxmax()]
    assert returns.index[spell["stop"] - 1] == spell["last_label"]
    assert spell["first_label"] < pd.Timestamp("2008-10-01") < spell["last_label"]


def test_the_band_covers_a_scale_that_wanders_and_steps():
    covered = []
    for rng in map(np.random.default_rng, range(10)):
        wander = np.exp(0.3 * lfilter([0.2], [1, -0.98], rng.normal(size=2300))[300:])
        true = wander * np.repeat([1, 8], 1000)
        x = true * rng.normal(size=2000)
        x[rng.random(2000) < 0.05] = np.nan
        curve, true = ROBUST.test(x).scale_curve, 1.09 * true
        assert curve["regime"][950] < curve["regime"][1050]
        covered.append(((curve["low"] < true) & (true < curve["high"])).mean())
    assert 0.85 < np.mean(covered) < 0.99


@both
def test_a_drift_has_its_factor_and_its_best_step(detector):
    x = simulate(2000, random_state=0) * np.geomspace(4, 1, 2000)
    headline = detector.test(x).summary().splitlines()[0]
    factor = headline.removeprefix("The scale drifts down, by a factor of ").split()[0]
    assert float(factor) == pytest.approx(4, rel=0.15)
    assert abs(detector.clone().fit_predict(x)["ilocs"].item() - 1000) < 400


def test_a_cusum_test_has_no_pattern(x):
    own = s.RobustScaleDetector(lrv=s.KernelLRV())
    for detector in (s.GiniDetector(), own, s.ScaleSegmenter(own)):
        result = detector.test(x)
        assert (result.pattern, result.scale_curve, result.episodes) == (None,) * 3


SLOTS = {
    "scale": s.QAlpha(),
    "bandwidth": 12,
    "lrv": s.ClusteringLRV(5),
    "cusum": s.InfluenceCusum(0.4),
    "prefilter": s.NoFilter(),
}


@pytest.mark.parametrize("slot", SLOTS)
def test_no_slot_is_ignored(slot):
    x = simulate(400, rho=0.5, factor=2, random_state=0)
    result = s.RobustScaleDetector(**{slot: SLOTS[slot]}).test(x)
    assert (result.pattern, round(result.iloc, -2)) == ("steps", 200)
    assert result.statistic != ROBUST.test(x).statistic


def test_a_setting_that_the_model_cannot_use_is_named(x):
    detector = s.RobustScaleDetector(calibration=s.Asymptotic())
    assert "correction=False" in detector.test(x).summary()


@pytest.mark.parametrize("flat", [slice(150, 190), slice(370, 430)], ids=str)
def test_a_flat_stretch_does_not_take_the_headline(flat):
    x = simulate(1100, "t5", factor=4, change_at=430, random_state=0)
    x[flat] = 0
    result = ROBUST.test(x)
    assert (result.iloc, result.scale_ratio) == pytest.approx((430, 4), rel=0.25)


def test_dropping_a_few_rows_changes_little():
    for seed in range(8):
        x = simulate(800, "t3", 0.6, 1.4, garch=(0.05, 0.85), random_state=seed)
        strengths = [ROBUST.test(x[cut:]).statistic for cut in (0, 3, 8)]
        assert np.ptp(strengths) < 1.5 + 0.25 * max(strengths)


@both
def test_prices_get_the_advice_to_test_their_returns(detector):
    prices = load_ibm()
    assert "np.log(X).diff()" in detector.test(prices).summary()
    for other in (np.log(prices).diff(), 50 + simulate(400, rho=0.7, random_state=0)):
        assert "prices" not in detector.test(other).summary()


def test_one_spike_does_not_flatten_the_plot(x):
    x[50] = 1e5
    top = ROBUST.test(x).plot().axes[0]
    assert np.sort(x)[-2] < top.get_ylim()[1] < 50
    assert top.texts[0].get_text() == " to 1e+05"
    pyplot.close("all")


def test_too_few_moving_values_are_said_to_be_untested():
    with pytest.warns(s.ScaleChangeWarning, match="only 3 of the 100"):
        result = ROBUST.test(np.r_[np.zeros(50), 1, 0, 2, 0, 3, np.zeros(45)])
    assert "could not be tested" in result.summary()


@pytest.mark.parametrize("start", [300_003, 700_011])
def test_a_burst_is_found_in_a_million(start):
    x = np.random.default_rng(start).normal(size=10**6)
    x[start : start + 60] *= 4
    assert s.change_f1([start, start + 60], SEGMENTER.test(x).changes["iloc"], 10) == 1


def test_a_change_that_the_settings_hide_is_not_denied():
    x = simulate(600, factor=2, random_state=0)
    for detector in (
        s.ScaleSegmenter(min_ratio=3),
        s.RobustScaleDetector(alternative="decrease"),
    ):
        result = detector.test(x)
        assert not result.reject
        assert result.summary().startswith("The scale varies by a factor of")
        assert "not listed" in result.summary()


def test_a_bandwidth_that_leaves_no_blocks_gets_a_warning(x):
    with pytest.warns(s.ScaleChangeWarning, match="bandwidth of 150 is too wide"):
        assert s.RobustScaleDetector(bandwidth=150).test(x).bandwidth < 70


def test_a_scale_that_ties_collapse_says_so_and_shows_no_rise():
    x = simulate(600, factor=0.2, random_state=0) * (
        simulate(600, random_state=1) > 0.5
    )
    rising = s.RobustScaleDetector(s.MAD(), alternative="increase")
    for detector in (rising, s.ScaleSegmenter(rising)):
        with pytest.warns(s.ScaleChangeWarning, match="collapses"):
            assert not detector.test(x).reject
