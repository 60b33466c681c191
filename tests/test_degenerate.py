import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from literal import DETECTORS, PUBLISHED

import sktime_scalecp as s
from sktime_scalecp._common.notes import quietly
from sktime_scalecp.simulation import simulate

QUANTILE_TESTS = [s.MADDetector(), s.QAlphaDetector(), s.QnDetector()]


@pytest.mark.parametrize("detector", DETECTORS, ids=repr)
@pytest.mark.parametrize("value", [0, 0.1, 1e300])
def test_a_constant_series_has_no_change(detector, value):
    result = detector.test(np.full(30, value))
    assert (result.pvalue, result.reject, result.scale_ratio) == (1, False, 1)
    assert "No significant change" in result.summary()


@pytest.mark.parametrize("detector", QUANTILE_TESTS, ids=repr)
def test_a_collapsed_quantile_scale_warns_and_gives_p_one(detector):
    with pytest.warns(s.ScaleChangeWarning, match=r"collapses.*GiniDetector") as caught:
        result = detector.test(np.r_[np.zeros(97), 1, 2, 3])
    assert result.pvalue == 1
    assert result.summary().startswith("The series could not be tested")
    assert caught[0].filename == __file__
    assert result.notes == (str(caught[0].message),)


@pytest.mark.parametrize("detector", QUANTILE_TESTS, ids=repr)
@pytest.mark.parametrize("unit", [1, 0.1])
def test_only_the_published_test_must_warn_of_coarse_rounding(detector, unit):
    noise = np.random.default_rng(1).normal(size=500)
    assert not detector.test((3 * noise).round() * unit).notes
    detector = detector.clone().set_params(**PUBLISHED)
    with pytest.warns(s.ScaleChangeWarning, match=r"unreliable.*GiniDetector"):
        detector.test((3 * noise).round() * unit)
    assert not detector.test((1000 * noise).round() * unit).notes


@pytest.mark.parametrize("detector", DETECTORS[:3], ids=repr)
def test_equal_influence_values_are_not_divided_by_rounding_error(detector):
    with pytest.warns(s.ScaleChangeWarning, match="same influence"):
        assert detector.test(np.tile([0.1, 0.7], 50)).pvalue == 1


def test_a_negative_long_run_variance_falls_back_to_bartlett():
    x = np.tile([1.0, 0, -1, 0], 25) + np.random.default_rng(2).normal(size=100) / 100
    with pytest.warns(s.ScaleChangeWarning, match="negative"):
        result = s.VarianceDetector(bandwidth=2, **PUBLISHED).test(x)
    bartlett = s.VarianceDetector(s.KernelLRV("bartlett"), 2, **PUBLISHED)
    assert result.lrv == bartlett.test(x).lrv > 0


@pytest.mark.parametrize("level", [np.arange(90.0), np.repeat([0.1, 5], 45)])
@pytest.mark.parametrize("detector", DETECTORS, ids=repr)
def test_a_level_without_noise_has_no_change(level, detector):
    assert detector.test(level).pvalue == 1


def test_a_series_that_wakes_up_has_an_infinite_ratio(x):
    result = s.GiniDetector(locator=s.LikelihoodLocator()).test(
        x * (np.arange(200) > 99)
    )
    assert result.reject
    assert result.ratio_interval().high > 100


values = st.sampled_from([0.0, 0.0, 0.0, 1.0, -1.0, 0.1, 1e-30, 1e30, -7.0, np.nan])


@pytest.mark.parametrize(
    "detector",
    [
        *DETECTORS,
        s.ScaleSegmenter(min_size=4),
        s.ScaleSegmenter(s.QnDetector(), min_size=4),
    ],
    ids=repr,
)
@given(x=st.lists(values, max_size=80).map(lambda x: [*x, *[0.0] * 10]))
def test_no_series_gives_nan_or_crashes(detector, x):
    with quietly():
        result = detector.test(x)
        assert 0 <= result.pvalue <= 1
        assert "nan" not in result.summary()
        assert result.process.isna().sum() == result.n_missing


@pytest.mark.parametrize("detector", QUANTILE_TESTS, ids=repr)
@given(
    x=st.lists(st.integers(0, 3), min_size=8, max_size=30),
    slope=st.sampled_from([0, 1, 2.5]),
)
def test_short_tied_series_have_a_summary_and_an_interval(detector, x, slope):
    with quietly():
        result = detector.test(x + slope * np.arange(len(x)))
    assert "nan" not in result.summary()
    assert result.ratio_interval().low >= 0


@pytest.mark.parametrize("fill", [1e6, 1e10, -1e19, 9.96921e36, 1.7e308])
@pytest.mark.parametrize("rows", [[0], [20], [150, 151], [299], range(40, 46)], ids=str)
@pytest.mark.parametrize("rho", [0, 0.8])
def test_the_defaults_resist_any_finite_outlier(fill, rows, rho):
    x = simulate(300, rho=rho, factor=3, random_state=0)
    x[list(rows)] = fill
    with quietly():
        one, several = s.RobustScaleDetector().test(x), s.ScaleSegmenter().test(x)
    assert one.reject
    assert abs(one.iloc - 150) < 12
    assert 2.2 < one.scale_ratio < 4.2
    assert s.change_f1([150], several.changes["iloc"], 12) == 1


@pytest.mark.parametrize("code", ["-9999", "-999.9", "1e+20", "32767", "-777", "-99"])
@pytest.mark.parametrize("detector", [s.GiniDetector(), s.ScaleSegmenter()], ids=repr)
def test_a_repeated_code_is_named(code, detector, x):
    x[7::25] = float(code)
    with quietly():
        assert f"value {code} occurs 8 times" in detector.test(x).notes[0]


def test_zeros_and_ceilings_are_no_codes(x):
    for series in (np.where(x > 3, 0, x + 500), np.minimum(95 + x, 99), x.round()):
        assert not s.GiniDetector().test(series).notes


def test_a_verdict_without_a_test_says_so():
    x = simulate(38, factor=100, random_state=0)
    with pytest.warns(s.ScaleChangeWarning, match="nothing was searched"):
        assert "could not be tested" in s.ScaleSegmenter().test(x).summary()
    with pytest.warns(s.ScaleChangeWarning, match="too wide"):
        s.GiniDetector(bandwidth=30).test(x)
    assert (
        "can hardly find"
        in s.GiniDetector().test(simulate(38, random_state=0)).summary()
    )
