import pickle

import numpy as np
import pytest
from samples import noise

import sktime_scalecp as s
from sktime_scalecp._numerics.ties import dither_for, has_ties

QUANTILE_TESTS = [s.QAlphaDetector(), s.MADDetector(), s.QnDetector()]
quantile_tests = pytest.mark.parametrize("detector", QUANTILE_TESTS, ids=repr)
HALVES = (2 * noise(600)).round() / 2


def test_continuous_finely_rounded_and_resampled_values_have_no_ties():
    resampled = np.random.default_rng(0).choice(noise(600), 600)
    assert not any(map(has_ties, [noise(600), noise(600).round(3), resampled]))


@pytest.mark.parametrize(
    ("x", "filtered"),
    [
        (HALVES, False),
        (np.diff((1000.1 + HALVES.cumsum()).astype(np.float32)).astype(float), False),
        (np.where(np.arange(600) % 30, HALVES, noise(600, 1)), False),  # filled gaps
        (HALVES + 50 * np.arange(600), True),
    ],
)
def test_the_step_of_the_gauge_is_found(x, filtered):
    dither = dither_for(x, filtered)
    assert dither.step == pytest.approx(0.5, rel=1e-3)
    assert dither.rounded
    assert dither.noise.std() == pytest.approx(0.5 / 12**0.5, rel=0.05)
    assert not has_ties(x + dither.noise)


def test_a_repeated_far_value_does_not_blur_the_others():
    x = np.where(np.arange(600) % 10, 100 + noise(600), 0)
    assert np.abs(dither_for(x, False).noise[x > 0]).max() < 0.05


@quantile_tests
@pytest.mark.parametrize("level", [0, np.arange(600) // 100 * 4])
def test_the_answer_does_not_depend_on_the_unit(detector, level):
    x = HALVES + level
    first, *others = (
        detector.test(y) for y in (x, x, 0.1 * x + 7, -1.8 * x + 32, 1e-30 * x)
    )
    for other in others:
        assert other.pvalue == pytest.approx(first.pvalue, rel=1e-6)
        assert other.scale_ratio == pytest.approx(first.scale_ratio, rel=1e-6)


@pytest.mark.parametrize(
    ("detector", "step", "factor"),
    [
        *((one, *case) for one in QUANTILE_TESTS for case in [(2 / 3, 1.15), (1, 2)]),
        (s.QAlphaDetector(), 2, 3),
    ],
    ids=repr,
)
def test_scales_follow_the_true_spread(detector, step, factor):
    x = noise(20_000) * np.repeat([1, factor], 10_000)
    true, rounded = (
        detector.test(y, at=10_000) for y in (x, step * (x / step).round())
    )
    assert rounded.scale_ratio == pytest.approx(true.scale_ratio, rel=0.05)
    assert rounded.scale_after == pytest.approx(true.scale_after, rel=0.04)


@quantile_tests
def test_intervals_cover_the_true_ratio(detector):
    series = [(noise(600, i) * np.repeat([1, 2], 300)).round() for i in range(100)]
    intervals = [detector.test(x, at=300).ratio_interval() for x in series]
    assert np.mean([low < 2 < high for low, high in intervals]) >= 0.88


def test_the_summary_names_the_step_also_when_stored():
    for detector in (s.QAlphaDetector(), s.ScaleSegmenter(s.QnDetector())):
        result = pickle.loads(pickle.dumps(detector.test(HALVES)))
        assert "spread tied values over a step of 0.5" in result.summary()


@pytest.mark.parametrize("detector", QUANTILE_TESTS[1:], ids=repr)
def test_dry_days_are_no_rounding(detector):
    rain = np.where(noise(600) > 0.5, np.exp(2 + noise(600, 1)).round(1), 0)
    with pytest.warns(s.ScaleChangeWarning, match="collapses"):
        assert "could not be tested" in detector.test(rain).headline
