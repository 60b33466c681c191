"""The rates that a search without labels claims are those of series like the data."""

import numpy as np
import pytest

import sktime_scalecp as s
from sktime_scalecp.simulation import simulate
from sktime_scalecp.tuning import _error_rates

pytestmark = pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")

PUBLISHED = s.QAlphaDetector(prefilter=s.NoFilter(), cusum=s.PrefixCusum())


def returns(seed):
    return simulate(1200, garch=(0.08, 0.9), random_state=seed)


def rounded(seed):
    return simulate(300, rho=0.6, random_state=seed).round()


def on_a_trend(seed):
    return simulate(300, rho=0.6, random_state=seed) + np.linspace(0, 8, 300)


@pytest.mark.parametrize(
    ("detector", "draw"),
    [
        (s.GiniDetector(), returns),
        (s.QAlphaDetector(), rounded),
        (PUBLISHED, rounded),
        (s.GiniDetector(), on_a_trend),
    ],
    ids=lambda one: getattr(one, "__name__", ""),
)
def test_the_claimed_false_alarms_are_true(detector, draw):
    bandwidths = [1, 8, 32]
    search = s.DetectorGridSearch(
        detector, {"bandwidth": bandwidths}, random_state=0, n_simulations=40
    )
    claimed = [search.fit(draw([3, i])).cv_results_["false_alarms"] for i in range(6)]
    fresh = {i: draw([4, i]) for i in range(100)}
    tests = [detector.clone().set_params(bandwidth=one) for one in bandwidths]
    table = s.scan(tests, fresh, correction=None, progress=False)
    true = table["reject"].groupby("detector", sort=False).mean()
    assert np.mean(claimed, axis=0) == pytest.approx(true.to_numpy(), abs=0.15)


def test_one_real_change_is_not_taken_for_clustering():
    grid = {"bandwidth": [2, 64]}
    search = s.DetectorGridSearch(s.GiniDetector(), grid, None, None, 0, 100)
    for seed in range(3):
        search.fit(simulate(500, factor=2, random_state=seed))
        assert search.cv_results_["false_alarms"][0] <= 0.12
        assert search.result_.reject


def test_a_large_grid_shows_its_bar_before_the_first_batch(monkeypatch, capsys):
    def stop(detectors, batch):
        raise KeyboardInterrupt

    monkeypatch.setattr(_error_rates, "_pvalues", stop)
    search = s.DetectorGridSearch(s.GiniDetector(), {"bandwidth": range(1, 50)})
    with pytest.raises(KeyboardInterrupt):
        search.fit(simulate(1000, random_state=0))
    assert "grid:   0%" in capsys.readouterr().err
