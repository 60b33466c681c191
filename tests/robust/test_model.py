"""The model against ``docs/robust.md``, and what it says of a series."""

import re

import literal_model as literal
import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
from matplotlib import pyplot
from samples import filtered_cusum
from scipy.signal import lfilter

import sktime_scalecp as s
from sktime_scalecp.datasets import load_ibm
from sktime_scalecp.simulation import simulate

ROBUST, SEGMENTER = s.RobustScaleDetector(), s.ScaleSegmenter()
UNFILTERED = s.RobustScaleDetector(prefilter=s.NoFilter())
both = pytest.mark.parametrize("detector", [ROBUST, SEGMENTER], ids=repr)


@pytest.mark.parametrize(
    ("x", "settled"),
    [
        (simulate(60, factor=1.6, random_state=0), False),
        (simulate(234, "t3", factor=[3, 1], change_at=[70, 150], random_state=1), True),
        (simulate(234, garch=(0.15, 0.8), factor=1.3, random_state=2), False),
        (simulate(120, random_state=3) * np.geomspace(1, 4, 120), False),
        (simulate(180, random_state=4) * np.tile([1, 5], 3).repeat(30), False),
    ],
    ids=["step", "steps", "wander", "drift", "abrupt"],
)
def test_the_statistic_is_that_of_the_manual(x, settled):
    """A series is settled if the blocks' steps explain everything."""
    *noise, length = literal.noise_blocking(x)
    p_noise, p_data = (
        literal.pvalue(
            kind, len(blocking[0]), np.log(literal.evidence(*blocking, length))
        )
        for kind, blocking in (("noise", noise), ("data", literal.data_blocking(x)))
    )
    abrupt = 0 if settled else 16 * max(literal.observations(x)[0] - 1, 0)
    statistic = UNFILTERED.test(x).statistic
    assert statistic == pytest.approx(
        np.log(0.75 / p_noise + 0.01 / p_data + abrupt), rel=1e-5
    )
    assert statistic > 0


@pytest.mark.parametrize("seed", [4, 5])
def test_the_abrupt_changes_and_their_pvalues_are_those_of_the_manual(seed):
    x = simulate(200, random_state=seed) * np.repeat([60, 1, 3, 60], [60, 40, 40, 60])
    _, search, chances = literal.observations(x)
    splits = search.finest(chances)
    result = s.ScaleSegmenter(UNFILTERED).test(x)
    assert result.changes["iloc"].tolist() == splits
    odds = np.subtract(search.odds(splits, 1), np.log(2))
    blocks = round(len(x) / (2 * len(x) ** (1 / 6)))
    own = np.array([literal.pvalue("noise", blocks, one, memory=0) for one in odds])
    own[own.argmin()] = 0
    expected = np.maximum(own, result.pvalue)
    assert result.changes["pvalue"].tolist() == pytest.approx(expected, rel=0.01)
    assert expected.max() > 10 * result.pvalue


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
    assert re.match(r"The scale varies \d+-fold, and is loudest from 2008", headline)
    assert loudest.split()[1].startswith("2008")
    curve, episodes = result.scale_curve, result.episodes
    assert curve.index.equals(returns.index)
    assert curve["scale"].idxmax().year == 2008
    assert curve["scale"]["2017"].mean() == pytest.approx(
        returns["2017"].std(), rel=0.3
    )
    episode = episodes.loc[episodes["scale_ratio"].idxmax()]
    assert returns.index[episode["stop"] - 1] == episode["last_label"]
    assert episode["first_label"] < pd.Timestamp("2008-10-01") < episode["last_label"]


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
    summary = detector.test(x).summary()
    assert summary.startswith("The scale drifts down: it fell by")
    fall = re.search(r"fell by (\d+)% from start to end", summary)[1]
    assert 100 / (100 - int(fall)) == pytest.approx(4, rel=0.15)
    assert abs(detector.clone().fit_predict(x)["ilocs"].item() - 1000) < 400


def test_a_cusum_test_has_no_pattern(x):
    own = filtered_cusum(lrv=s.KernelLRV())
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
    result, changes = ROBUST.test(x), SEGMENTER.test(x).changes.set_index("iloc")
    assert result.iloc == pytest.approx(430, abs=10)
    # From a stuck sensor the rise is infinite, in the table as in the result.
    expected = np.inf if flat.stop == 430 else pytest.approx(4, rel=0.25)
    assert result.scale_ratio == changes["scale_ratio"][result.iloc] == expected


@pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")
@pytest.mark.parametrize("cycle", [0, 3])
@pytest.mark.parametrize("stuck_at", [0, 21.3, -200])
@pytest.mark.parametrize("seed", range(4))
def test_a_stuck_sensor_has_no_scale_beside_a_level_and_a_cycle(seed, stuck_at, cycle):
    x = 20 + simulate(1500, random_state=seed) + cycle * np.sin(np.arange(1500) / 4)
    x[400:500] = x[900:1020] = stuck_at
    result = SEGMENTER.test(x)
    scales = result.segments["scale"]
    assert scales[scales > 0].min() > 1e-6
    assert "quietest" not in result.headline or scales.all()


@pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")
def test_no_change_is_listed_deep_within_a_flat_stretch_of_a_seasonal_series():
    wrong = 0
    for seed in range(30):
        x = simulate(1500, rho=0.8, random_state=[5, seed])
        x = 20 + x + 3 * np.sin(np.arange(1500) * np.pi / 12)
        x[400:500] = x[900:1020] = 0
        result = SEGMENTER.test(x)
        wrong += result.changes["iloc"].between(930, 1005).any()
        assert result.changes["iloc"].between(890, 930).any()
        assert result.pvalue == ROBUST.test(x).pvalue
    assert wrong <= 3


def test_the_headline_names_a_stretch_without_any_spread():
    x = simulate(1500, random_state=0)
    x[400:500] = x[900:1020] = 0
    assert ", and zero from 400 to 499 (p" in SEGMENTER.test(x).headline


def test_dropping_a_few_rows_changes_little():
    for seed in range(8):
        x = simulate(800, "t3", 0.6, 1.4, garch=(0.05, 0.85), random_state=seed)
        strengths = [ROBUST.test(x[cut:]).statistic for cut in (0, 3, 8)]
        assert np.ptp(strengths) < 1.5 + 0.25 * max(strengths)


@both
def test_prices_get_the_advice_to_test_their_returns(detector):
    prices = np.exp(0.02 * simulate(2000, random_state=0).cumsum())
    assert "np.log(X).diff()" in detector.test(prices).summary()
    # IBM's steps grew as its price fell, so the advice's reason would be false.
    steady = 50 + simulate(400, rho=0.7, random_state=0)
    for other in (np.diff(np.log(prices)), steady, load_ibm()):
        assert "prices" not in detector.test(other).summary()


def test_one_spike_does_not_flatten_the_plot(x):
    x[50] = 1e5
    top = ROBUST.test(x).plot().axes[0]
    assert np.sort(x)[-2] < top.get_ylim()[1] < 50
    assert top.texts[0].get_text() == " to 100,000"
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
        assert re.match(r"The scale varies [\d.]+-fold", result.summary())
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
