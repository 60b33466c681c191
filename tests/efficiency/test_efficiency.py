import numpy as np
import pytest
from literal import SCALES
from scipy import stats

import sktime_scalecp as s
from sktime_scalecp import efficiency as e


@pytest.mark.parametrize(
    ("scale", "published", "precision"),
    [
        (s.Variance(), 1, 1e-9),
        (s.GiniMeanDifference(), 0.98, 0.005),
        (s.MeanDeviation(), 1 / 1.14, 0.004),
        (s.MAD(), 0.37, 0.005),
        (s.Qn(), 0.82, 0.005),
        (s.QAlpha(0.5), 0.863, 0.0005),
        (s.QAlpha(0.9056), 0.99, 0.005),
    ],
    ids=repr,
)
def test_the_papers_efficiencies_at_the_normal(scale, published, precision):
    assert e.efficiency(scale, stats.norm(5, 3)) == pytest.approx(
        published, abs=precision
    )


def test_the_papers_best_alphas():
    assert e.optimal_alpha(stats.norm) == pytest.approx(0.9056, abs=1e-4)
    assert e.optimal_alpha(stats.t(df=3)) == pytest.approx(0.4661, abs=1e-4)


def test_closed_forms():
    gini, q = s.GiniMeanDifference(), s.QAlpha
    assert e.asymptotic_variance(q(0.8), stats.laplace()) == pytest.approx(6.4396, 1e-4)
    assert e.efficiency(s.MeanDeviation(), stats.laplace()) == pytest.approx(1)
    assert e.population_value(q(0.99), stats.cauchy()) == pytest.approx(
        2 * np.tan(0.495 * np.pi)
    )
    assert e.population_value(gini, stats.pareto(1.1)) == pytest.approx(
        2.2 / 0.12, 1e-5
    )
    assert e.asymptotic_variance(gini, stats.uniform()) == pytest.approx(1 / 45)
    assert e.asymptotic_variance(gini, stats.expon()) == pytest.approx(4 / 3)


@pytest.mark.parametrize(
    ("law", "names"),
    [(stats.gamma(2), SCALES), (stats.t(0.5), ["mad", "q0.8", "qn"])],
    ids=["gamma", "t(1/2)"],
)
def test_formulas_agree_with_simulation(law, names):
    samples = law.rvs((1200, 2000), random_state=0)
    for name in names:
        scale = SCALES[name]
        estimates = [scale.estimate(sample) for sample in samples]
        assert np.mean(estimates) == pytest.approx(e.population_value(scale, law), 0.02)
        expected = e.asymptotic_variance(scale, law)
        assert 2000 * np.var(estimates) == pytest.approx(expected, rel=0.13)


def test_a_missing_moment_is_named():
    with pytest.warns(s.ScaleChangeWarning, match="fourth moment"):
        assert e.efficiency(s.Variance(), stats.t(4)) == 0
    with pytest.warns(s.ScaleChangeWarning, match="first moment"):
        assert e.population_value(s.GiniMeanDifference(), stats.t(0.5)) == np.inf
    assert 0 < e.efficiency(s.Variance(), stats.t(4.1)) < 0.1


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="continuous"):
        e.population_value(s.MAD(), stats.poisson(3))
    with pytest.raises(TypeError, match="paper's six"):
        e.population_value("gini", stats.norm())
    with pytest.raises(ValueError, match="standardized_variance"):
        e.efficiency(s.MAD(), stats.expon())
