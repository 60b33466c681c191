import numpy as np
import pytest
from scipy import stats
from sktime.detection.dummy import ZeroChangePoints

import sktime_scalecp as s
from sktime_scalecp.simulation import (
    paper_rates,
    rejection_rates,
    reproduce_paper,
    simulate,
)


@pytest.mark.slow
def test_a_sample_of_the_papers_cells():
    table = reproduce_paper(
        paper_rates().sample(40, random_state=0), 400, random_state=0
    )
    assert table["agrees"].mean() >= 0.95
    assert table["difference"].abs().mean() <= 2.5


@pytest.mark.parametrize(
    ("name", "cdf"),
    [
        ("normal", stats.norm.cdf),
        ("laplace", stats.laplace.cdf),
        ("t3", stats.t(3).cdf),
        ("cauchy", stats.cauchy.cdf),
        (stats.expon(), stats.expon.cdf),
    ],
)
def test_innovations_follow_their_law(name, cdf):
    assert stats.kstest(simulate(20_000, name, random_state=1), cdf).pvalue > 0.01


def test_moments_of_the_mixture_the_autoregression_and_garch():
    assert simulate(10**6, "mixture", random_state=2).var() == pytest.approx(1.08, 0.01)
    starts = [simulate(2, rho=0.9, random_state=i)[0] for i in range(2000)]
    assert np.var(starts) == pytest.approx(1 / (1 - 0.81), rel=0.1)
    assert simulate(10**6, "t8", garch=(0.1, 0.8), random_state=3).var() == (
        pytest.approx(1, rel=0.02)
    )
    squares = simulate(10**6, garch=(0.1, 0.8), random_state=3) ** 2
    assert np.corrcoef(squares[1:], squares[:-1])[0, 1] == pytest.approx(0.14, abs=0.01)


def test_changes_and_outliers_are_where_they_were_asked_for():
    plain = simulate(100, random_state=4)
    changed = simulate(100, factor=[2, 3], change_at=[0.29, 70], random_state=4)
    assert changed / plain == pytest.approx(np.repeat([1, 2, 3], [29, 41, 30]))
    added = simulate(10**4, outliers=0.1, random_state=4) - simulate(
        10**4, random_state=4
    )
    assert set(added.round(6)) == {-10, 0, 10}
    assert np.mean(added != 0) == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(
    "setting",
    [
        {"rho": 1},
        {"innovations": "gauss"},
        {"factor": -1},
        {"change_at": 1.5},
        {"factor": [1, 2]},
        {"garch": (0.5, 0.5)},
        {"outliers": 2},
    ],
    ids=str,
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        simulate(50, **setting)


def test_the_table_is_tidy_and_takes_any_sktime_detector():
    detectors = {"ours": s.GiniDetector(), "theirs": ZeroChangePoints()}
    settings = {"n": 200, "factor": [1.5, 9], "garch": (0.05, 0.5)}
    table = rejection_rates(detectors, settings, 130, random_state=5)
    assert list(table) == [*settings, "detector", "rate", "standard_error", "n_runs"]
    assert table["rate"][1:].tolist() == [0, 1, 0]
    rate, error = table.loc[0, ["rate", "standard_error"]]
    assert error == pytest.approx((rate * (1 - rate) / 130) ** 0.5)
    assert 0 < rate < 1
