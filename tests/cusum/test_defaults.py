"""The paper's tests keep their level by default, on data as people have them."""

import numpy as np
import pytest
from literal import PAPER_DETECTORS

import sktime_scalecp as s
from sktime_scalecp._common.notes import quietly
from sktime_scalecp._common.sharing import sharing

N = 240
T = np.linspace(0, 1, N)


def early_outliers(rng, count, n=N):
    return np.append(10 * rng.choice([-1, 1], count), rng.normal(size=n - count))


def returns_on_a_tick(rng):
    return np.diff(np.log(np.round(100 + rng.normal(0, 0.01, 500).cumsum(), 2)))


STEADY = {
    "rounded": lambda g: np.round(2 * g.normal(size=N)),
    "coarsely rounded": lambda g: np.round(g.normal(size=N) / 2 + g.random()),
    "a finer gauge takes over": lambda g: np.append(
        np.round(2 * g.normal(size=200)) / 2, g.normal(size=200).round(2)
    ),
    "counts": lambda g: g.poisson(4, N),
    "logarithms of counts": lambda g: np.log1p(g.poisson(4, N)),
    "returns on a tick": returns_on_a_tick,
    "coin": lambda g: g.integers(2, size=N),
    "one early outlier": lambda g: early_outliers(g, 1, 60),
    "a huge first residual": lambda g: np.append(500, g.normal(size=N)),
    "Cauchy": lambda g: g.standard_cauchy(N),
    "30 values": lambda g: g.normal(size=30),
    "60 values": lambda g: g.normal(size=60),
    "trend": lambda g: 6 * T + g.normal(size=N),
    "small step": lambda g: 0.75 * (T > 0.6) + g.normal(size=N),
    "bend": lambda g: 24 * np.maximum(T - 0.7, 0) + g.normal(size=N),
    "season": lambda g: 9 * np.sin(np.arange(72) * np.pi / 6) + g.normal(size=72),
    "random walk": lambda g: g.normal(size=N).cumsum(),
    "skewed, on a trend": lambda g: 6 * T + g.lognormal(size=N),
    "rounded, on a steep trend": lambda g: np.round(2390 * T + g.normal(size=N)),
}

# To an average, several large values in a row are a loud start.
STEADY_FOR_QUANTILES = STEADY | {"three early outliers": lambda g: early_outliers(g, 3)}


def rates(tests, draw, runs):
    """Return the share of the series that each function rejects."""
    rejected = []
    for seed in range(runs):
        x = draw(np.random.default_rng([44, seed]))
        with quietly(), sharing():
            rejected.append([test(x).reject for test in tests])
    return np.mean(rejected, axis=0)


@pytest.mark.parametrize("kind", STEADY)
def test_false_alarms(kind):
    tests = [detector.test for detector in PAPER_DETECTORS]
    assert rates(tests, STEADY[kind], 200).max() <= 0.09


def test_the_quantile_tests_resist_several_early_outliers():
    tests = [detector.test for detector in PAPER_DETECTORS[3:]]
    draw = STEADY_FOR_QUANTILES["three early outliers"]
    assert rates(tests, draw, 200).max() <= 0.09


@pytest.mark.parametrize("kind", ["rounded", "trend", "skewed, on a trend"])
def test_false_alarms_at_a_known_date(kind):
    tests = [lambda x, one=one: one.test(x, at=100) for one in PAPER_DETECTORS]
    assert rates(tests, STEADY[kind], 200).max() <= 0.1


class InterquartileRange(s.Scale):
    def estimate(self, x):
        ordered = np.sort(x)
        return ordered[(3 * len(x) - 1) // 4] - ordered[len(x) // 4]


@pytest.mark.parametrize("kind", ["rounded", "three early outliers", "trend"])
def test_false_alarms_with_a_users_own_scale(kind):
    test = s.ScaleChangeDetector(InterquartileRange()).test
    assert rates([test], STEADY_FOR_QUANTILES[kind], 200) <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["rounded", "three early outliers", "trend"])
@pytest.mark.parametrize(
    "calibration",
    [
        s.Permutation(39, 0),
        s.BlockBootstrap("moving", 39, 0),
        s.BlockBootstrap("tapered", 39, 0),
        s.MultiplierBootstrap(39, 0),
        s.SelfNormalization(),
    ],
    ids=repr,
)
def test_false_alarms_with_every_calibration(kind, calibration):
    test = s.QAlphaDetector(calibration=calibration).test
    assert rates([test], STEADY_FOR_QUANTILES[kind], 150) <= 0.12


def test_ties_that_another_prefilter_leaves_raise_no_false_alarms():
    test = s.QAlphaDetector(prefilter=s.NoFilter()).test
    assert rates([test], STEADY["rounded"], 200) <= 0.09


@pytest.mark.parametrize("step", [1e-9, 0.5])
def test_the_quantile_tests_keep_their_power(step):
    def draw(rng):
        return np.round(rng.normal(size=N) * np.repeat([1, 1.5], N // 2) / step)

    tests = [kind().test for kind in (s.QAlphaDetector, s.MADDetector, s.QnDetector)]
    assert (rates(tests, draw, 200) >= [0.85, 0.42, 0.78]).all()
