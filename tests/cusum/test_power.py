"""What the paper's tests could have found, and how many values they need."""

import math

import numpy as np
import pytest
from scipy import stats

import sktime_scalecp as s
from sktime_scalecp._numerics.power import needed_signal
from sktime_scalecp.efficiency import sample_size
from sktime_scalecp.simulation import simulate

SIX = {
    s.VarianceDetector: s.Variance(),
    s.MeanDeviationDetector: s.MeanDeviation(),
    s.GiniDetector: s.GiniMeanDifference(),
    s.QAlphaDetector: s.QAlpha(0.8),
    s.MADDetector: s.MAD(),
    s.QnDetector: s.Qn(),
}


def found(detector, n, factor, at=None, **noise):
    series = (
        simulate(n, factor=factor, change_at=at or 0.5, random_state=[1, i], **noise)
        for i in range(200)
    )
    return np.mean([detector.test(x, at=at).reject for x in series])


def usual_ratio(detector, n, at=None, **noise):
    series = (simulate(n, random_state=[2, i], **noise) for i in range(15))
    return np.median([detector.test(x, at=at).detectable_ratio for x in series])


def test_the_needed_signal_agrees_with_simulated_bridges():
    steps = np.random.default_rng(0).normal(size=(2000, 2000)) / math.sqrt(2000)
    bridges = (steps - steps.mean(axis=1, keepdims=True)).cumsum(axis=1)
    tent = 0.5 - np.abs(np.linspace(-0.5, 0.5, 2000))
    for power in (0.5, 0.8):
        heights = (bridges + needed_signal(1.36, 0, power) * tent).max(axis=1)
        assert np.mean(heights > 1.36) == pytest.approx(power, abs=0.03)


@pytest.mark.parametrize("kind", SIX)
def test_a_change_by_the_detectable_ratio_is_found_four_times_in_five(kind):
    assert 0.7 <= found(kind(), 500, usual_ratio(kind(), 500, rho=0.4), rho=0.4) <= 0.92


@pytest.mark.parametrize(
    ("detector", "at"),
    [
        (s.GiniDetector(), 100),
        (s.GiniDetector(alternative="increase", level=0.01), None),
        (s.GiniDetector(lrv=s.IIDLRV(), cusum=s.BoundedCusum(0.25)), None),
        (s.ScaleSegmenter(s.GiniDetector()), None),
        (s.ScaleSegmenter(s.GiniDetector(), min_ratio=2), None),
    ],
    ids=str,
)
def test_the_detectable_ratio_follows_the_settings(detector, at):
    assert 0.7 <= found(detector, 400, usual_ratio(detector, 400, at), at) <= 0.92


def test_a_change_that_was_found_does_not_inflate_it():
    x, test = simulate(600, random_state=3), s.GiniDetector().test
    changed = test(x * np.repeat([1, 5], 300)).detectable_ratio
    assert changed == pytest.approx(test(x).detectable_ratio, rel=0.05)


def test_a_summary_without_a_change_gives_it():
    result = s.QAlphaDetector().test(simulate(600, random_state=3))
    assert f"a factor of {result.detectable_ratio:.1f}" in result.headline
    assert "four times in five" in str(result.summary())


@pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")
def test_it_is_infinite_where_a_step_would_pass_for_dependence_or_nothing_varies():
    x = simulate(200, random_state=3)
    assert s.GiniDetector(bandwidth=60).test(x).detectable_ratio == math.inf
    assert s.GiniDetector().test(np.ones(200)).detectable_ratio == math.inf
    own_law = s.GiniDetector(calibration=s.SelfNormalization())
    assert own_law.test(x).detectable_ratio is None


@pytest.mark.parametrize("kind", SIX)
def test_the_sample_size_has_the_power(kind):
    n = sample_size(SIX[kind], stats.norm(), 1.3)
    assert 0.72 <= found(kind(), n, 1.3) <= 0.9


def test_the_sample_size_follows_the_power_and_the_level():
    n = sample_size(s.GiniMeanDifference(), stats.t(5), 1 / 1.3, power=0.5, level=0.01)
    detector = s.GiniDetector(level=0.01)
    assert 0.4 <= found(detector, n, 1 / 1.3, innovations="t5") <= 0.6


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1,), "differ from 1"),
        ((-2,), "ratio"),
        ((2, 0.04), "power"),
        ((2, 1), "power"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        sample_size(s.Qn(), stats.norm(), *arguments)


@pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")
def test_no_number_is_enough_without_the_moments():
    with pytest.raises(ValueError, match="no number of values"):
        sample_size(s.Variance(), stats.t(3), 2)
