import literal
import numpy as np
import pytest
from arch.bootstrap import optimal_block_length
from samples import filtered_cusum
from scipy.integrate import quad

import sktime_scalecp as s
from sktime_scalecp._numerics.autocovariance import autocovariances
from sktime_scalecp.simulation import simulate

BARTLETT = s.KernelLRV("bartlett").window
ADAPTIVE = [
    s.AndrewsBandwidth(),
    s.AndrewsBandwidth(robust=True),
    s.CarlsteinBandwidth(),
    s.PolitisWhiteBandwidth(),
    s.HallHorowitzJingBandwidth(),
]


@pytest.mark.parametrize("kernel", literal.WINDOWS)
@pytest.mark.parametrize("bandwidth", [0.5, 4, 12.6, 150.5, 1000])
def test_kernel_lrv_equals_the_literal_sum(x, kernel, bandwidth):
    expected = literal.long_run_variance(x, bandwidth, kernel)
    assert s.KernelLRV(kernel).estimate(x, bandwidth) == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize("lags", [3, 300, 40_000])
def test_blockwise_autocovariances_equal_dot_products(lags):
    z = simulate(40_001, rho=0.5, random_state=0)
    ours = autocovariances(z, lags)
    for h in (0, 1, lags // 2, lags):
        assert ours[h] == pytest.approx(z[h:] @ z[: len(z) - h] / len(z), abs=1e-12)


@pytest.mark.parametrize(
    "name", ["quartic", "bartlett", "parzen", "tukey_hanning", "quadratic_spectral"]
)
def test_plug_in_constants_follow_from_the_kernels(name):
    kernel, weight = s.KernelLRV(name).window, literal.WINDOWS[name]
    q = kernel.order
    curvature = (1 - weight(1e-3)) / 1e-3**q
    area = 2 * quad(lambda t: weight(t) ** 2, 0, min(kernel.support, 20), limit=200)[0]
    expected = (q * curvature**2 / area) ** (1 / (2 * q + 1))
    assert kernel.constant == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("lrv", [s.SubsamplingLRV(), s.SubsamplingLRV(True)], ids=repr)
def test_subsampling_finds_the_long_run_variance_of_an_autoregression(lrv):
    z = simulate(200_000, rho=0.5, random_state=1)
    assert lrv.estimate(z, 100) == pytest.approx(1 / (1 - 0.5) ** 2, rel=0.08)


def test_clustering_lrv_sees_garch_and_ignores_a_change():
    def factor(**setting):
        z = np.abs(simulate(20_000, random_state=2, **setting))
        return s.ClusteringLRV().estimate(z, 47) / z.var()

    assert 1 <= factor(factor=3) < 1.4
    assert factor(garch=(0.05, 0.9)) > 3


@pytest.mark.parametrize("rho", [0, 0.3, 0.6, 0.9])
@pytest.mark.parametrize("kind", ["circular", "stationary"])
def test_politis_white_agrees_with_arch(rho, kind):
    z = simulate(3000, rho=rho, random_state=3)
    ours = s.PolitisWhiteBandwidth(kind).select(z, BARTLETT)
    assert ours == pytest.approx(optimal_block_length(z)[kind].item(), rel=1e-9)


def test_carlstein_approaches_his_formula():
    z = simulate(100_000, rho=0.5, random_state=4)
    expected = (2 * 0.5 / 0.75) ** (2 / 3) * 100_000 ** (1 / 3)
    for rule in (s.CarlsteinBandwidth(), s.CarlsteinBandwidth(robust=True)):
        assert rule.select(z, BARTLETT) == pytest.approx(expected, rel=0.03)


def test_the_robust_autocorrelation_resists_outliers():
    clean = simulate(2000, rho=0.7, random_state=5)
    dirty = clean + 50 * (np.arange(2000) % 97 == 0)
    target = s.AndrewsBandwidth().select(clean, BARTLETT)
    assert s.AndrewsBandwidth(True).select(dirty, BARTLETT) == pytest.approx(
        target, 0.1
    )
    assert s.AndrewsBandwidth().select(dirty, BARTLETT) < target / 3


def test_hall_horowitz_jing_is_near_the_optimal_block_length():
    def typical(rho):
        series = (simulate(2000, rho=rho, random_state=i) for i in range(20))
        rule = s.HallHorowitzJingBandwidth()
        return np.median([rule.select(z, BARTLETT) for z in series])

    optimum = (1.5 * 2000 * (2 * 0.7 / (1 - 0.7**2)) ** 2) ** (1 / 3)
    assert optimum / 2 < typical(0.7) < 2 * optimum
    assert typical(0) < optimum / 4


@pytest.mark.parametrize("rule", ADAPTIVE, ids=repr)
def test_an_adaptive_rule_keeps_its_power_on_a_large_change(rule):
    x = simulate(240, factor=20, random_state=6)
    result = s.GiniDetector(bandwidth=rule).test(x)
    assert result.pvalue < 1e-4
    assert result.bandwidth < 10


@pytest.mark.parametrize(
    "detector", [*literal.PAPER_DETECTORS, filtered_cusum()], ids=repr
)
@pytest.mark.parametrize("rule", ADAPTIVE, ids=repr)
@pytest.mark.filterwarnings("ignore:a bandwidth of")
def test_every_rule_works_with_every_scale_and_subsampling(detector, rule, x):
    tuned = detector.clone().set_params(bandwidth=rule, lrv=s.SubsamplingLRV())
    result = tuned.test(x)
    assert result.reject
    assert tuned.test(x * 1e-50).statistic == pytest.approx(result.statistic, 1e-6)
    assert 0 <= tuned.test(x[:10]).pvalue <= 1


def test_users_own_lrv_and_bandwidth_are_used(x):
    class Fourfold(s.LRV):
        def estimate(self, influence, bandwidth):
            return bandwidth * influence.var()

    class Four(s.Bandwidth):
        def select(self, influence, kernel):
            influence[:] = 0
            return 4

    expected = s.GiniDetector(s.IIDLRV()).test(x).statistic / 2
    assert s.GiniDetector(Fourfold(), Four()).test(x).statistic == pytest.approx(
        expected
    )
