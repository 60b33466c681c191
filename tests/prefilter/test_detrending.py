import numpy as np
import pandas as pd
import pytest
from literal import PAPER_DETECTORS, PUBLISHED
from samples import noise

import sktime_scalecp as s
from sktime_scalecp._common.notes import quietly
from sktime_scalecp.simulation import simulate

T = np.arange(240)
DOUBLES, CYCLE = np.repeat([1, 2], 120), 9 * np.sin(2 * np.pi * T / 12)
GINI, QALPHA = s.GiniDetector(), s.QAlphaDetector()


def prepared(result):
    return dict(result.summary().rows).get("Prepared")


@pytest.mark.parametrize(
    "setting",
    [{}, {"innovations": "t3"}, {"rho": 0.5}, {"rho": 0.8}, {"factor": 2}],
    ids=str,
)
def test_the_screen_clears_nearly_all_series_with_a_steady_level(setting):
    series = [simulate(500, **setting, random_state=seed) for seed in range(200)]
    assert np.mean([s.Detrending().leaves_alone(x) for x in series]) >= 0.9


@pytest.mark.parametrize("detector", PAPER_DETECTORS[:3], ids=repr)
def test_steady_values_get_the_published_answer_even_if_rounded(detector):
    published = detector.clone().set_params(**PUBLISHED)
    for x in (noise(240) * DOUBLES, (2 * noise(240)).round()):
        assert detector.test(x) == published.test(x)
        assert prepared(detector.test(x)) is None


@pytest.mark.parametrize("detector", [GINI, QALPHA], ids=repr)
@pytest.mark.parametrize(
    ("level", "words"),
    [
        (T / 10, "removed a linear trend"),
        (8.0 * (T > 60), "removed a level step"),
        (CYCLE, "removed a cycle of period 12"),
    ],
)
def test_a_change_is_dated_and_sized_as_without_the_level(detector, level, words):
    x = noise(240) * DOUBLES
    result, plain = detector.test(x + level), detector.test(x)
    assert prepared(result) == words
    assert result.changed == "scale"
    assert abs(result.iloc - plain.iloc) < 15
    assert result.scale_ratio == pytest.approx(plain.scale_ratio, rel=0.1)
    assert np.abs(result.level_curve - level).mean() < 0.5


@pytest.mark.parametrize("start", [60, 120])
def test_a_cycle_whose_size_changes_is_spread(start):
    result = GINI.test(T / 10 + CYCLE * np.where(start > T, 1, 1.5) + noise(240))
    assert result.reject
    assert "cycle" not in result.level_removed
    assert result.scale_ratio == pytest.approx(1.5, rel=0.1)


def test_a_random_walk_is_tested_by_its_steps():
    result = GINI.test((noise(240) * DOUBLES).cumsum())
    assert result.headline.startswith("The step-to-step noise rose")
    assert "autoregressive filter" in prepared(result)
    assert (result.scale_before, result.scale_after) == pytest.approx(
        (1.13, 2.26), 0.15
    )


def test_a_quantile_of_a_rate_that_seldom_moves_cannot_be_tested():
    rng = np.random.default_rng(0)
    rate = ((rng.random(1500) < 0.04) * rng.choice([-1, 1], 1500)).cumsum() / 100
    with pytest.warns(s.ScaleChangeWarning, match="collapses"):
        assert "could not be tested" in QALPHA.test(rate).headline


def test_a_trend_runs_on_through_absent_dates():
    days = pd.date_range("2001", periods=240)
    series = pd.Series(T / 2 + noise(240), days).mask((T >= 100) & (T < 160))
    absent, missing = GINI.test(series.dropna()), GINI.test(series)
    assert absent.level_removed == "a linear trend"
    assert absent.pvalue == missing.pvalue


@pytest.mark.parametrize(
    "level", [np.linspace(0, 1, 10**5), np.arange(10**5) % 24 / 12]
)
def test_the_screen_sees_a_level_in_a_long_series(level):
    assert s.Detrending().leaves_alone(noise(10**5))
    assert not s.Detrending().leaves_alone(noise(10**5) + level)


def test_a_subclass_with_its_own_filter_is_always_asked():
    class Halved(s.Detrending):
        def apply(self, x, positions):
            return s.Filtered(x / 2, x / 2, level_removed="half")

    assert s.GiniDetector(prefilter=Halved()).test(noise(99)).level_removed == "half"


@pytest.mark.parametrize("detector", [GINI, s.RobustScaleDetector()], ids=repr)
def test_a_gappy_curve_without_noise_does_not_overflow_the_filter(detector):
    for seed in range(30):
        rng, t = np.random.default_rng(seed), np.arange(300)
        x = pd.Series(4.6 * t + t % 2, pd.date_range("2000", periods=300, freq="MS"))
        with quietly():
            assert 0 <= detector.test(x.mask(rng.random(300) < 0.2)).pvalue <= 1
