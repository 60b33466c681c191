import numpy as np
import pytest
from benchmarks.scenarios import NOISES, SCENARIOS
from numpy.testing import assert_allclose
from samples import filtered_cusum
from scipy.linalg import cholesky, solve_triangular
from statsmodels.tsa.arima_process import arma_acovf

import sktime_scalecp as s
from sktime_scalecp.prefilter.autoregression import innovations
from sktime_scalecp.simulation import rejection_rates, simulate

ROBUST, TIME = s.RobustScaleDetector(), np.arange(400)


def rate(name, factor, runs):
    rng = np.random.default_rng(8)
    return np.mean(
        [ROBUST.test(SCENARIOS[name](rng, factor)).reject for _ in range(runs)]
    )


@pytest.mark.parametrize(
    "name",
    ["level step of 10", "linear trend", "seasonal cycle", "AR(0.8), 2% outliers"],
)
def test_power_on_misleading_data(name):
    assert rate(name, 1.5, 80) >= 0.72


@pytest.mark.slow
@pytest.mark.parametrize("alternative", ["two-sided", "increase", "decrease"])
def test_false_alarms_are_near_the_level(alternative):
    settings = {"n": [60, 500], "rho": 0.8, "innovations": "t3"}
    detector = s.RobustScaleDetector(alternative=alternative)
    rates = rejection_rates(detector, settings, 700, random_state=9)["rate"]
    assert rates.between(0.02, 0.075).all()


@pytest.mark.parametrize(
    ("level", "words"),
    [
        (0 * TIME, None),
        (8.0 * (TIME > 90), "a level step"),
        (8.0 * (TIME // 100 % 2), "3 level steps"),
        (TIME / 10, "a linear trend"),
        (500 * np.sin(2 * np.pi * TIME / 7.3), "a cycle of period 7.3"),
    ],
)
def test_the_result_names_the_level_and_reports_scales_without_it(level, words):
    noise = simulate(400, factor=3, random_state=10)
    series = noise + level
    series[np.random.default_rng(0).random(400) < 0.1] = np.nan
    result = ROBUST.test(series)
    assert (result.level_removed, result.filter_order) == (words, 0)
    assert abs(result.iloc - 200) < 8
    assert result.scale_before == pytest.approx(2 / np.sqrt(np.pi), rel=0.2)
    assert result.scale_ratio == pytest.approx(3, rel=0.2)


def test_scales_are_those_of_the_data_and_not_of_the_residuals():
    result = ROBUST.test(simulate(4000, rho=0.8, factor=2, random_state=11))
    assert result.filter_order == 1
    assert "filter of order 1" in result.summary()
    assert result.scale_before == pytest.approx(2 / np.sqrt(np.pi) / 0.6, rel=0.1)


def test_a_loud_regime_does_not_drown_a_quiet_one():
    x = simulate(600, factor=[3, 1e4], change_at=[200, 400], random_state=12)
    found = s.ScaleSegmenter().test(x + np.arange(600) / 10).changes["iloc"]
    assert s.change_f1([200, 400], found, 10) == 1


def test_innovations_across_gaps_equal_the_cholesky_whitening():
    rng, phi = np.random.default_rng(13), np.array([0.6, -0.3, 0.2])
    times = np.flatnonzero(rng.random(80) < 0.7)
    covariance = arma_acovf([1, *-phi], [1], 80)[abs(times[:, None] - times)]
    x = rng.normal(size=len(times))
    expected = solve_triangular(cholesky(covariance, lower=True), x, lower=True)
    assert_allclose(innovations(x, times, phi), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("settings", "pvalue"),
    [
        ({"lrv": s.KernelLRV()}, 0.0621784168),
        ({"cusum": s.PrefixCusum(), "period": 7, "level": 0.1}, 0.0690633091),
        ({"calibration": s.Permutation(99, 0), "alternative": "increase"}, 0.04),
    ],
)
def test_a_refusal_spells_out_the_test_with_the_numbers_of_release_0_5(
    settings, pvalue
):
    x = simulate(200, factor=1.3, random_state=0)
    with pytest.raises(
        ValueError, match=f"cannot use {next(iter(settings))}="
    ) as error:
        s.RobustScaleDetector(**settings).test(x)
    code = str(error.value).partition(", use ")[2]
    detector = eval(code, {name: getattr(s, name) for name in s.__all__})
    assert detector.test(x).pvalue == pytest.approx(pvalue, rel=1e-6)


def test_other_detectors_can_use_its_prefilter(x):
    assert (
        not s.QAlphaDetector(prefilter=s.Whitening()).test(x[:120] + TIME[:120]).reject
    )


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "error"), [("normal", 5), ("t3", 9), ("AR(0.8)", 5)])
def test_intervals_cover_and_the_position_is_close(noise, error):
    rng, setting = np.random.default_rng(14), {"factor": 2, "change_at": 125}
    series = (
        simulate(500, random_state=rng, **setting, **NOISES[noise]) for _ in range(400)
    )
    results = [ROBUST.test(x) for x in series]
    assert np.mean([abs(result.iloc - 125) for result in results]) <= error
    for method, true in (("confidence_interval", 125), ("ratio_interval", 2)):
        low, high = np.transpose([getattr(result, method)() for result in results])
        assert 0.91 <= np.mean((low <= true) & (true <= high)) <= 0.99


OBVIOUS = {
    "middle third": ([3, 1], [200, 400], 600),
    "burst": ([4, 1], [500, 540], 1000),
    "first few": ([0.125], [10], 250),
    "last few": ([8], [242], 250),
    "short and huge": ([100], [30], 60),
}


@pytest.mark.parametrize("case", OBVIOUS.values(), ids=OBVIOUS)
def test_it_finds_the_obvious_and_shows_the_evidence_that_decided(case):
    factors, places, n = case
    found = 0
    for seed in range(12):
        result = ROBUST.test(
            simulate(n, "normal", 0, factors, places, random_state=seed)
        )
        found += result.reject and min(abs(result.iloc - k) for k in places) < 12
        assert result.process.max() == pytest.approx(result.statistic)
        assert result.reject == (result.statistic >= result.critical_value)
    assert found >= 10
    assert ("strongest of 2 changes" in result.summary()) == (len(places) == 2)


@pytest.mark.parametrize("n", [60, 300])
def test_a_larger_change_is_not_found_less_often(n):
    noises = [simulate(n, "t5", random_state=seed) for seed in range(20)]
    found = [
        sum(ROBUST.test(x * np.repeat([1, f], n // 2)).reject for x in noises)
        for f in (2, 5, 100, 1e8)
    ]
    assert found == sorted(found)
    assert found[2] == 20


def test_a_one_sided_test_reports_the_change_that_goes_its_way():
    x = simulate(900, factor=[0.1, 0.3], change_at=[300, 600], random_state=0)
    rise, fall = (
        s.RobustScaleDetector(alternative=side).test(x)
        for side in ("increase", "decrease")
    )
    assert (round(rise.iloc, -2), round(fall.iloc, -2)) == (600, 300)
    assert not s.RobustScaleDetector(alternative="increase").test(x[:600]).reject


def test_a_users_strategies_keep_their_meaning():
    class Fixed(s.Calibration):
        def calibrate(self, evidence, level):
            return s.Verdict(0.123, 9.0)

    class Huge(s.LRV):
        def estimate(self, influence, bandwidth):
            return 1e4 * influence.var()

    class Early(s.Locator):
        def locate(self, x, peak, alternative):
            return 17

    x = simulate(400, factor=5, random_state=0)
    assert filtered_cusum(calibration=Fixed()).test(x).pvalue == 0.123
    assert not filtered_cusum(lrv=Huge()).test(x).reject
    assert s.RobustScaleDetector(locator=Early()).test(x).iloc == 17
    result = s.RobustScaleDetector(s.Variance(), prefilter=s.NoFilter()).test(x)
    assert result.scale_after == pytest.approx(x[result.iloc :].std(ddof=1))
