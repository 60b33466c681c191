import json
from pathlib import Path

import literal
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from literal import PUBLISHED, SCALES
from numpy.testing import assert_allclose
from scipy import stats

import sktime_scalecp as s
from sktime_scalecp._common.notes import quietly
from sktime_scalecp._numerics.order import median, quantile

# Output of R's robcp 0.3.9 (b_n = 4, quartic kernel) and sandwich 3.0.
R_VALUES = json.loads((Path(__file__).parents[1] / "data/r_values.json").read_text())

tied_series = st.one_of(
    st.lists(st.integers(-4, 4).map(float), min_size=10, max_size=40),
    st.lists(st.integers(-300, 300).map(lambda i: i / 10), min_size=10, max_size=40),
).map(np.array)


def check_against_definition(name, x, alternative):
    scale = SCALES[name]
    assert_allclose(scale.path(x), literal.path(name, x), rtol=1e-10, atol=1e-12)
    assert scale.estimate(x) == pytest.approx(literal.estimate(name, x), rel=1e-10)
    assert_allclose(scale.influence(x), literal.influence(name, x), 1e-8, 1e-10)
    with quietly():
        published = s.ScaleChangeDetector(scale, alternative=alternative, **PUBLISHED)
        result = published.test(x)
    assert 0 <= result.pvalue <= 1
    assert result.process.iloc[result.iloc] == result.statistic
    if (expected := literal.process(name, x, alternative)) is not None:
        assert_allclose(result.process[2:], expected[:-1], rtol=1e-7, atol=1e-9)
        assert result.statistic == pytest.approx(expected.max(), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("name", SCALES)
@pytest.mark.parametrize("alternative", ["two-sided", "increase", "decrease"])
def test_equals_the_literal_definition(name, alternative):
    x = np.random.default_rng(1).standard_t(2, 131) * np.linspace(1, 2, 131)
    check_against_definition(name, x, alternative)


@pytest.mark.parametrize("name", SCALES)
@given(x=tied_series, alternative=st.sampled_from(["two-sided", "increase"]))
def test_equals_the_literal_definition_with_ties(name, x, alternative):
    check_against_definition(name, x, alternative)


@pytest.mark.parametrize("name", SCALES)
def test_a_late_huge_value_costs_earlier_prefixes_no_digits(name):
    x = np.random.default_rng(2).normal(size=60)
    x[40:] += 1e13
    assert_allclose(SCALES[name].path(x)[:40], literal.path(name, x[:40]), rtol=1e-10)


@pytest.mark.parametrize("series", R_VALUES)
@pytest.mark.parametrize(
    ("key", "name"), [("MD", "mean deviation"), ("GMD", "gini"), ("Qalpha", "q0.8")]
)
def test_agrees_with_robcp(series, key, name):
    x, theirs = np.array(R_VALUES[series]["x"], float), R_VALUES[series][key]
    with quietly():
        result = s.ScaleChangeDetector(SCALES[name], bandwidth=4, **PUBLISHED).test(x)
    root, n = result.lrv**0.5, len(x)
    assert result.iloc == theirs["location"]
    assert result.statistic * root == pytest.approx(theirs["unscaled_maximum"], 1e-10)
    if key == "Qalpha":  # robcp's density bandwidth uses the quartiles of the data
        assert_allclose(SCALES[name].path(x)[1:], theirs["path_from_k2"], atol=1e-10)
        assert root == pytest.approx(theirs["sqrt_lrv"], rel=0.065)
    else:
        factor = n / (n - 1) if key == "GMD" else 1
        assert root * factor == pytest.approx(theirs["sqrt_lrv"], rel=1e-10)


@pytest.mark.parametrize("series", R_VALUES.values(), ids=R_VALUES)
def test_andrews_bandwidth_agrees_with_sandwich(series):
    for kernel, theirs in series["andrews_bandwidth_of_x"].items():
        ours = s.AndrewsBandwidth().select(series["x"], s.KernelLRV(kernel).window)
        assert ours == pytest.approx(theirs, rel=0.01)


@pytest.mark.parametrize("n", [1, 2, 1000, 1001, 1002, 20_000])
@pytest.mark.parametrize("digits", [1, 12])
def test_order_statistics_equal_numpys(n, digits):
    x = np.random.default_rng(n).normal(size=n).round(digits)
    x.flags.writeable = False
    shares = [0, 0.1, 0.5, 0.95, 0.9999, 1]
    assert_allclose([quantile(x, p) for p in shares], np.quantile(x, shares), 1e-12)
    assert median(x) == np.median(x)


def test_a_whole_rank_is_not_rounded_up():
    x = np.random.default_rng(3).normal(size=25)  # 0.07 * 300 is 21.000000000000004
    assert s.QAlpha(0.07).estimate(x) == literal.distances(x)[20]


class StandardDeviation(s.Scale):
    def estimate(self, x):
        x.sort()  # a careless user's scale must not disturb anything
        return np.std(x, ddof=1)


class PlainVariance(s.Scale):
    def estimate(self, x):
        return np.var(x, ddof=1)


class Range(s.Scale):
    def estimate(self, x):
        low, high = np.quantile(x, [0.25, 0.75])
        return high - low


def test_a_scale_with_only_an_estimate_matches_the_built_in_one(x):
    ours = s.VarianceDetector().test(x)
    theirs = s.ScaleChangeDetector(PlainVariance()).test(x)
    assert theirs.iloc == ours.iloc
    assert theirs.statistic == pytest.approx(ours.statistic, rel=0.02)
    assert theirs.scale_before == pytest.approx(np.std(x[: ours.iloc], ddof=1))
    careless = s.ScaleChangeDetector(StandardDeviation()).test(x)
    assert careless.scale_after == pytest.approx(np.std(x[careless.iloc :], ddof=1))


def test_default_influence_is_consistent_for_a_quantile_scale():
    rng = np.random.default_rng(4)
    variances = [Range().influence(rng.normal(size=400)).var() for _ in range(8)]
    expected = 0.25 / stats.norm.pdf(stats.norm.ppf(0.75)) ** 2
    assert np.mean(variances) == pytest.approx(expected, rel=0.25)
    assert np.std(variances) < 0.4 * expected


def test_a_subclass_that_changes_the_estimate_loses_the_old_shortcuts(x):
    class Doubled(s.Variance):
        def estimate(self, x):
            return 2 * super().estimate(x)

    assert_allclose(Doubled().path(x), 2 * s.Variance().path(x))


def test_quadratic_work_warns_or_refuses_before_it_starts():
    rng = np.random.default_rng(5)
    detector = s.ScaleChangeDetector(PlainVariance())
    with pytest.raises(s.ScaleChangeWarning, match="quadratic"):
        detector.test(rng.normal(size=5001))
    with pytest.raises(ValueError, match="quadratic"):
        detector.test(rng.normal(size=50_001))
    with pytest.raises(s.ScaleChangeWarning, match="quadratic"):
        s.Qn().path(rng.normal(size=50_001))


def test_a_scale_that_gives_nan_is_named(x):
    class Fussy(s.Scale):
        def estimate(self, x):
            return np.std(x) if len(x) > 3 else np.nan

    with pytest.raises(ValueError, match="Fussy gave nan for the first 2"):
        s.ScaleChangeDetector(Fussy()).test(x)


def test_winsorized_influence_predicts_the_variance_of_its_estimate():
    scale, rng = s.Winsorized(), np.random.default_rng(6)
    samples = rng.standard_t(3, (500, 1000))
    observed = 1000 * np.var([scale.estimate(sample) for sample in samples])
    predicted = np.mean([scale.influence(sample).var() for sample in samples[:50]])
    assert predicted == pytest.approx(observed, rel=0.2)
