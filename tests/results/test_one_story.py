"""The headline, the numbers and the plot agree with the data and with each other."""

import re

import numpy as np
import pandas as pd
import pytest
from literal import DETECTORS
from matplotlib import pyplot
from scipy import signal

import sktime_scalecp as s
from sktime_scalecp._common.numbers import number_text
from sktime_scalecp.results.intervals import both_ways_pvalue
from sktime_scalecp.simulation import simulate

ROBUST, SEGMENTER = s.RobustScaleDetector(), s.ScaleSegmenter()
T = np.arange(1500)


def noise(seed, n=1500):
    return np.random.default_rng(seed).normal(size=n)


def words(result):
    return " ".join(result.summary().split())


def headline(result):
    return result.summary().splitlines()[0]


SWINGS = {
    "sine": np.sin(2 * np.pi * T / 50),
    "slow sine": np.sin(2 * np.pi * T / 130),
    "chirp": np.sin(2 * np.pi * (T / 300) ** 2 * 2),
    "square": signal.square(2 * np.pi * T / 40),
    "saw": signal.sawtooth(2 * np.pi * T / 60),
}


@pytest.mark.parametrize("shape", SWINGS)
@pytest.mark.parametrize("way", [1, -1])
def test_swings_that_set_in_or_stop_are_a_change(shape, way):
    for seed in range(3):
        x = (0.2 * noise(seed) + 20 * SWINGS[shape] * (T >= 600))[::way]
        result = ROBUST.test(x)
        assert result.reject and result.scale_ratio**way > 10
        assert result.iloc == pytest.approx(600 if way == 1 else 900, abs=50)


def test_an_oscillation_that_dies_is_spread_and_no_trend():
    x = np.sin(T / 8) * np.exp(-T / 120) + 1 - np.exp(-T / 50) + 0.01 * noise(0)
    scale = SEGMENTER.test(x).scale_curve["scale"]
    assert scale[:100].mean() > 10 * scale[-100:].mean()


@pytest.mark.parametrize("decimals", [2, 12])
def test_a_filled_gap_is_no_season(decimals):
    for seed in range(8):
        x = pd.Series(noise(seed), pd.date_range("2024", periods=1500, freq="h"))
        x.iloc[500:620] = np.nan
        assert not SEGMENTER.test(x.interpolate().round(decimals)).periods


def test_the_filter_does_not_delay_a_steep_fall():
    ends = []
    for seed in range(8):
        x = noise(seed)
        x[600:900] = 100 * x[600:900] + 150
        ends.append(SEGMENTER.test(x).changes["iloc"].iloc[-1])
    assert ends == pytest.approx([900] * 8, abs=1)


@pytest.mark.parametrize("detector", [ROBUST, SEGMENTER, s.GiniDetector()], ids=repr)
def test_spreads_can_be_checked_against_the_raw_values(detector):
    x = pd.Series(simulate(900, rho=0.6, factor=3, random_state=0) + 100)
    x.iloc[[0, 200, 700]] = np.nan
    result = detector.test(x)
    table = result.spreads
    assert table[["start", "stop"]].to_numpy().ravel().tolist() == pytest.approx(
        [0, 450, 450, 900], abs=15
    )
    for row in table.itertuples():
        part = x.iloc[row.start : row.stop]
        assert row.std == pytest.approx(part.std())
        assert row.iqr == pytest.approx(part.quantile(0.75) - part.quantile(0.25))
        assert row.noise <= row.scale < row.extreme
        assert number_text(row.std) in words(result).split("standard deviation")[1]
    assert "different ways" not in words(result)


def dammed(seed):
    """Floods end, and a turbine adds noise."""
    rng = np.random.default_rng(seed)
    floods = 40 * rng.exponential(size=4000) * (rng.random(4000) < 0.004)
    floods = signal.lfilter([1], [1, -0.6], floods * (np.arange(4000) < 2000))
    return floods + simulate(4000, rho=0.5, factor=1.6, random_state=rng)


@pytest.mark.parametrize("detector", [ROBUST, SEGMENTER], ids=repr)
def test_measures_that_go_different_ways_are_named(detector):
    result = detector.test(dammed(0))
    assert re.search("rose .* at .*, but the extremes fell", headline(result))
    assert "different ways" in words(result)
    assert result.spreads["std"].is_monotonic_decreasing


@pytest.mark.parametrize("detector", [ROBUST, SEGMENTER], ids=repr)
@pytest.mark.parametrize(("factor", "kind"), [(30, "loud"), (0.03, "quiet")])
def test_a_change_that_is_undone_is_headed_as_a_spell(detector, factor, kind):
    x = noise(0, 3000) * np.repeat([1, factor, 1], [740, 60, 2200])
    result = detector.test(pd.Series(x, pd.date_range("2001", periods=3000)))
    assert re.search(f"{kind} episode from 2003-01-.. to 2003-03-", headline(result))


def random_series(rng):
    """A change near the edge of significance, often in the memory too."""
    n = int(rng.choice([40, 120, 400]))
    law, (early, late) = rng.choice(["normal", "t3"]), rng.choice([0, 0.5, 0.95], 2)
    late = rng.choice([early, late])
    parts = [simulate(n, law, rho, random_state=rng) for rho in (early, late)]
    parts[1] *= np.exp(rng.normal(0, 3 / n**0.5))
    return np.concatenate(parts), n


@pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")
@pytest.mark.parametrize("detector", [*DETECTORS, ROBUST], ids=repr)
@pytest.mark.parametrize("known", [False, True])
def test_verdict_direction_and_interval_agree(detector, known):
    rng, rejected = np.random.default_rng(27), 0
    for i in range(60):
        alternative = ("two-sided", "increase", "decrease")[i % 3]
        x, n = random_series(rng)
        tested = detector.clone().set_params(alternative=alternative)
        result = tested.test(x, at=n if known else None)
        ratio, two_sided = result.scale_ratio, alternative == "two-sided"
        low, high = result.ratio_interval(0.95 if two_sided else 0.9)
        assert low <= ratio * (1 + 1e-9) and ratio <= high * (1 + 1e-9)
        above, below = low > 1 and i % 3 != 2, high < 1 and i % 3 != 1
        if result.reject or known:
            assert result.reject == (above or below)
        if result.reject:
            rejected += 1
            claim = headline(result).split(", but")[0]
            wrong = "fell|drifts down" if ratio > 1 else "rose|drifts up"
            assert not re.search(wrong, claim)
    assert rejected >= 5


@pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")
def test_each_change_of_the_segmenter_agrees_with_its_interval():
    rng, tables = np.random.default_rng(28), []
    for i in range(90):
        alternative = ("two-sided", "increase", "decrease")[i % 3]
        result = s.ScaleSegmenter(s.RobustScaleDetector(alternative=alternative)).test(
            random_series(rng)[0]
        )
        tables.append(result.changes.assign(side=(0, 1, -1)[i % 3]))
    table = pd.concat([one for one in tables if len(one)])
    assert (np.sign(table["scale_ratio"] - 1) * table["side"] >= 0).all()
    sure = table[table["pvalue"] * (1 + table["side"].abs()) <= 0.05]
    assert len(sure) > 20 and ((sure["ratio_low"] > 1) | (sure["ratio_high"] < 1)).all()


def test_a_one_sided_test_makes_no_claim_about_the_other_side():
    assert both_ways_pvalue(0.01, 1.5, "increase") == 0.02
    assert both_ways_pvalue(0.99, 0.9, "increase") is None


def test_the_summary_leaves_out_intervals_that_say_nothing():
    x = pd.Series(noise(0, 80) * np.repeat([4, 1], 40), range(1910, 1990))
    assert "1950 to" not in words(ROBUST.test(x, at=1950))
    stuck = ROBUST.test(noise(0) * (T < 900), at=900)
    assert stuck.ratio_interval() == (0, 0) and "ratio 0 " in words(stuck)


def test_rounding_errors_are_named():
    with pytest.warns(s.ScaleChangeWarning, match="0.1 but for their last digits"):
        ROBUST.test(np.diff(T * 0.1))


def test_two_incidents_do_not_recur():
    x = noise(0, 6000) * np.repeat([1, 6, 1, 6, 1], [500, 80, 720, 80, 4620])
    result = SEGMENTER.test(x)
    assert len(result.changes) == 4 and "recur" not in words(result)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (2091.3, "2,090"),
        (999.7, "1,000"),
        (-254_321.0, "-254,000"),
        (0.0000391, "0.0000391"),
        (1.50, "1.5"),
        (0.0, "0"),
        (3e-20, "3e-20"),
        (np.inf, "infinity"),
    ],
)
def test_numbers_read_as_people_write_them(value, text):
    assert number_text(value) == text


def test_the_noise_gets_a_strip_of_its_own():
    x = 20 * np.sin(T / 4) + noise(0) * np.where(T < 700, 1, 3)
    result = ROBUST.test(x)
    top, bottom = result.plot().axes
    (strip,) = top.child_axes
    pyplot.close("all")
    assert result.changed == "noise" and strip.get_ylabel() == "noise"
    assert np.ptp(strip.lines[0].get_ydata()) < np.ptp(top.lines[0].get_ydata()) / 2
    assert "for a change" in bottom.get_legend().get_texts()[0].get_text()
