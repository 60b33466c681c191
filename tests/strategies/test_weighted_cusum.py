import numpy as np
import pytest
from literal import PAPER_DETECTORS

import sktime_scalecp as s
from sktime_scalecp.simulation import rejection_rates, simulate


@pytest.mark.parametrize("detector", PAPER_DETECTORS, ids=repr)
@pytest.mark.parametrize("cusum", [s.PrefixCusum, s.InfluenceCusum])
def test_the_process_is_the_plain_one_over_the_weight(detector, cusum):
    x, t = (
        simulate(300, "t5", factor=2, change_at=280, random_state=0),
        np.arange(1, 300) / 300,
    )
    plain, weighted = (
        detector.clone()
        .set_params(cusum=cusum(gamma), calibration=s.Permutation(19, 0))
        .test(x)
        for gamma in (0, 0.5)
    )
    expected = plain.process[1:] / np.sqrt(t * (1 - t))
    assert weighted.process[1:].tolist() == pytest.approx(expected.tolist())
    assert (weighted.statistic, weighted.iloc) == (
        pytest.approx(expected.max()),
        expected.idxmax(),
    )


@pytest.mark.parametrize("gamma", [1e-9, 0.25, 0.4])
@pytest.mark.parametrize("alternative", ["two-sided", "increase"])
def test_critical_values_are_those_of_simulated_bridges(gamma, alternative):
    n, t = 400, np.arange(2, 400) / 400
    z = np.random.default_rng(0).normal(size=(10_000, n))
    bridges = (z - z.mean(1, keepdims=True)).cumsum(1)[:, 1:-1] / np.sqrt(n)
    bridges = np.abs(bridges) if alternative == "two-sided" else bridges
    result = s.GiniDetector(
        calibration=s.Asymptotic(True),
        alternative=alternative,
        cusum=s.InfluenceCusum(gamma),
    ).test(z[0])
    maxima = (bridges / (t * (1 - t)) ** gamma).max(1)
    assert np.mean(maxima > result.critical_value) == pytest.approx(0.05, abs=0.008)
    assert np.mean(maxima > result.statistic) == pytest.approx(result.pvalue, abs=0.08)


def test_a_weight_finds_a_late_change_more_often():
    pair = [s.GiniDetector(bandwidth=2, cusum=s.InfluenceCusum(g)) for g in (0, 0.4)]
    setting = {"n": 500, "factor": 2, "change_at": 480}
    plain, weighted = rejection_rates(pair, setting, 150, random_state=1)["rate"]
    assert weighted > plain + 0.15


@pytest.mark.parametrize(
    "detector",
    [
        s.GiniDetector(cusum=s.PrefixCusum(0.3)),
        s.GiniDetector(
            cusum=s.InfluenceCusum(0.5), calibration=s.MultiplierBootstrap()
        ),
        s.GiniDetector(cusum=s.InfluenceCusum(0.1), calibration=s.SelfNormalization()),
        s.QnDetector(cusum=s.PrefixCusum(0.1)),
    ],
)
def test_a_weight_without_a_valid_pvalue_is_refused(detector, x):
    with pytest.raises(ValueError, match=r"gamma must be at most.*Permutation"):
        detector.test(x)
