import numpy as np
import pytest
from literal import PAPER_DETECTORS
from samples import filtered_cusum
from scipy import stats

import sktime_scalecp as s
from sktime_scalecp.simulation import rejection_rates
from sktime_scalecp.strategies.calibration import self_normalized_cusum

RESAMPLING = [
    s.Permutation(39, 0),
    *(s.BlockBootstrap(kind, 39, 0) for kind in ("moving", "stationary", "tapered")),
    s.MultiplierBootstrap(39, 0),
]


def test_asymptotic_pvalues_are_the_brownian_bridges(x):
    both = s.GiniDetector().test(x)
    assert both.pvalue == pytest.approx(stats.kstwobign.sf(both.statistic))
    assert both.critical_value == pytest.approx(1.358, abs=1e-3)
    rise = s.GiniDetector(alternative="increase").test(x)
    assert rise.pvalue == pytest.approx(np.exp(-2 * both.statistic**2))
    assert rise.critical_value == pytest.approx(1.224, abs=1e-3)
    assert not s.GiniDetector(alternative="decrease").test(x).reject


def test_the_correction_moves_the_pvalue_and_not_the_statistic(x):
    plain = s.GiniDetector().test(x)
    result = s.GiniDetector(calibration=s.Asymptotic(correction=True)).test(x)
    shift = 0.5826 / np.sqrt(len(x))
    assert result.statistic == plain.statistic
    assert result.pvalue == pytest.approx(stats.kstwobign.sf(plain.statistic + shift))
    assert result.critical_value == pytest.approx(plain.critical_value - shift)


@pytest.mark.parametrize("detector", [*PAPER_DETECTORS, filtered_cusum()], ids=repr)
@pytest.mark.parametrize("calibration", [*RESAMPLING, s.SelfNormalization()], ids=repr)
@pytest.mark.parametrize("alternative", ["two-sided", "decrease"])
def test_every_calibration_works_with_every_scale(
    detector, calibration, alternative, x
):
    tuned = detector.clone().set_params(
        calibration=calibration, alternative=alternative
    )
    result = tuned.test(x)
    assert 0 < result.pvalue <= 1
    assert result.reject == (result.statistic > result.critical_value)
    assert result.process.max() == result.statistic
    assert tuned.test(x) == result
    assert tuned.test(np.ones(20)).pvalue == 1


@pytest.mark.slow
@pytest.mark.parametrize("calibration", RESAMPLING, ids=repr)
def test_resampling_keeps_the_level_and_finds_a_change(calibration):
    fresh = calibration.clone().set_params(random_state=None, n_resamples=19)
    rho = 0 if isinstance(calibration, s.Permutation) else 0.5
    settings = {"n": 240, "rho": rho, "factor": [1, 3]}
    detector = s.GiniDetector(calibration=fresh)
    size, power = rejection_rates(detector, settings, 400, random_state=1)["rate"]
    assert 0.02 <= size <= 0.09
    assert power > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("detector", [s.MADDetector, s.QnDetector])
def test_permutation_repairs_the_short_series_tests(detector):
    published = detector(prefilter=s.NoFilter(), cusum=s.PrefixCusum())
    permuted = {"calibration": s.Permutation(19)}
    tests = [published, published.clone().set_params(**permuted), detector(**permuted)]
    rates = rejection_rates(tests, {"n": 60}, 800, random_state=2)["rate"]
    before, after, by_default = rates
    assert before > 0.2
    assert 0.03 <= by_default <= 0.07
    assert 0.03 <= after <= 0.07


def test_too_few_resamples_for_the_level_is_said(x):
    with pytest.warns(s.ScaleChangeWarning, match="at least 19"):
        result = s.GiniDetector(calibration=s.Permutation(9, 0)).test(x)
    assert (result.pvalue, result.reject) == (0.1, False)


def test_self_normalized_process_equals_shao_and_zhangs_sums():
    z = np.random.default_rng(3).normal(size=40)
    z, n = z - z.mean(), len(z)
    for k in range(2, n):
        left = [(z[:t] - z[:k].mean()).sum() for t in range(1, k + 1)]
        right = [(z[t:] - z[k:].mean()).sum() for t in range(k, n)]
        normaliser = np.square(left + right).sum() / n**2
        expected = z[:k].sum() ** 2 / n / normaliser
        assert abs(self_normalized_cusum(z)[k]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("level", "published"),
    {0.1: 29.6, 0.05: 40.1, 0.025: 52.2, 0.01: 68.6, 0.005: 84.6, 0.001: 121.9}.items(),
)
def test_self_normalization_agrees_with_the_published_table(x, level, published):
    result = s.GiniDetector(calibration=s.SelfNormalization(), level=level).test(x)
    assert result.critical_value == pytest.approx(published, rel=0.06)


@pytest.mark.parametrize("alternative", ["two-sided", "increase"])
def test_self_normalization_keeps_the_level(alternative):
    detector = s.GiniDetector(
        calibration=s.SelfNormalization(), alternative=alternative
    )
    table = rejection_rates(detector, {"n": 240, "rho": 0.5}, 1000, random_state=4)
    assert 0.025 <= table["rate"].item() <= 0.08


def test_a_users_calibration_can_resample_and_cannot_give_nan(x):
    class Reversal(s.Calibration):
        def calibrate(self, evidence, level):
            return s.Verdict(0.5, evidence.recompute(evidence.x[::-1]))

    class Broken(s.Calibration):
        def calibrate(self, evidence, level):
            return s.Verdict(np.nan, 1.0)

    result = s.GiniDetector(calibration=Reversal()).test(x)
    assert result.critical_value == s.GiniDetector().test(x[::-1]).statistic
    with pytest.raises(ValueError, match="p-value from Broken"):
        s.GiniDetector(calibration=Broken()).test(x)
