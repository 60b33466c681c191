import literal
import numpy as np
import pytest
from literal import PUBLISHED, SCALES
from numpy.testing import assert_allclose
from samples import noise
from scipy import stats

import sktime_scalecp as s
from sktime_scalecp._numerics.autocovariance import centre


def process(scale, x, cusum=None):
    cusum = cusum or s.BoundedCusum()
    return cusum.process(scale, x, centre(cusum.scores(scale, x)))


@pytest.mark.parametrize(
    ("name", "n"), [("q0.8", 131), ("q0.3", 131), ("gini", 40), ("variance", 59)]
)
def test_equals_the_literal_definition(name, n):
    x = np.random.default_rng(1).standard_t(2, n)
    x[1] = 120
    expected = literal.bounded_process(name, x)
    assert_allclose(process(SCALES[name], x)[2:], expected, atol=1e-9)
    assert not np.allclose(process(SCALES[name], x, s.PrefixCusum())[2:], expected)


@pytest.mark.parametrize("name", ["variance", "mean deviation", "gini"])
def test_a_smooth_scale_keeps_the_papers_process_after_the_first_values(name):
    x, scale = np.append(120, noise(59)), SCALES[name]
    ours, papers = process(scale, x), process(scale, x, s.PrefixCusum())
    assert_allclose(ours[2:16], literal.bounded_process(name, x)[:14])
    assert_allclose(ours[16:], papers[16:])


@pytest.mark.parametrize(
    ("name", "x"),
    [
        ("mad", noise(100)),
        ("qn", noise(100)),
        ("q0.8", (2 * noise(100)).round()),
        ("gini", np.sign(noise(100)) + noise(100, 1) / 10),
    ],
)
def test_the_approximation_stands_in_where_prefixes_are_of_no_use(name, x):
    scale = SCALES[name]
    assert_allclose(process(scale, x), process(scale, x, s.InfluenceCusum()))


def test_the_mads_scores_on_skewed_values_have_its_asymptotic_variance():
    law = stats.lognorm(1)
    x = law.rvs(200_000, random_state=0)
    median, mad = law.median(), stats.median_abs_deviation(x)
    below, middle, above = law.pdf([median - mad, median, median + mad])
    skew = (above - below) / middle
    # Hall and Welsh (1985). The last term is the covariance of the two signs.
    tails = law.sf(median + mad) - law.cdf(median - mad)
    expected = (1 + skew**2 - 4 * skew * tails) / (4 * (above + below) ** 2)
    scores = s.BoundedCusum().scores(s.MAD(), x)
    assert scores.var() == pytest.approx(expected, rel=0.05)
    assert s.MAD().influence(x).var() < 0.6 * expected


@pytest.mark.parametrize("n", [200, 600, 10_001])
@pytest.mark.parametrize("alternative", ["two-sided", "increase", "decrease"])
def test_the_statistic_is_the_maximum_of_the_process_that_is_shown(n, alternative):
    result = s.QAlphaDetector(alternative=alternative).test(np.append(30, noise(n)))
    assert result.process.max() == pytest.approx(result.statistic)
    assert result.process.argmax() == result.iloc


def test_the_mad_and_qn_may_be_weighted_by_default_but_not_as_published():
    x = noise(300) * np.repeat([1, 4], [260, 40])
    for kind in (s.MADDetector, s.QnDetector):
        assert kind().set_params(cusum__gamma=0.4).test(x).reject
        with pytest.raises(ValueError, match="gamma must be at most 0 "):
            kind(**PUBLISHED).set_params(cusum__gamma=0.4).test(x)
