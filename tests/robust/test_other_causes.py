"""What looks like a change and is none, and changes that a slope or a season hid."""

import numpy as np
import pandas as pd
import pytest
from benchmarks.shapes import skewed_with_long_memory
from samples import ROBUST, SEGMENTER, noise

import sktime_scalecp as s
from sktime_scalecp._command.main import main
from sktime_scalecp.simulation import simulate

both = pytest.mark.parametrize("detector", [ROBUST, SEGMENTER], ids=["one", "all"])


def year_of_returns(seed):
    return simulate(250, garch=(0.08, 0.91), random_state=seed)


def prices(seed, factor=1, growth=0.0011):
    steps = 0.012 * noise(1000, seed) * np.repeat([1, factor], 500)
    return 50 * np.exp(np.cumsum(growth + steps))


@pytest.fixture(scope="module")
def years():
    return [ROBUST.test(year_of_returns(seed)) for seed in range(100)]


def test_a_year_of_returns_is_seldom_a_change_and_seldom_a_sure_one(years):
    assert np.mean([one.reject for one in years]) <= 0.45
    assert (
        np.mean([one.reject and "cluster" not in one.headline for one in years]) < 0.15
    )
    for one in years:
        assert one.reject == (one.pvalue <= 0.05)
        assert one.could_be_clustering == ("could be volatility" in one.headline)


def test_an_excused_change_names_clustering_and_the_way_to_list_it(years):
    excused = [i for i, one in enumerate(years) if "better than a" in one.headline]
    assert len(excused) >= 10
    for seed in excused[:5]:
        assert (
            not years[seed].reject and "would likely show" not in years[seed].headline
        )
        assert "allow_clustering=False" in " ".join(years[seed].to_dict()["advice"])
        listing = s.ScaleSegmenter(allow_clustering=False, min_size=5)
        assert listing.test(year_of_returns(seed)).reject


def test_the_pvalue_does_not_depend_on_the_level(years):
    for seed, result in enumerate(years[:20]):
        for level in (0.001, 0.3):
            other = s.RobustScaleDetector(level=level).test(year_of_returns(seed))
            assert other.pvalue == pytest.approx(result.pvalue)


def test_tables_and_reports_keep_the_doubt(years, tmp_path, capsys):
    seed = next(
        i
        for i, one in enumerate(years)
        if one.could_be_clustering and one.pvalue < 0.01
    )
    plain = noise(250) * np.repeat([1, 6], 125)
    frame = pd.DataFrame({"share": year_of_returns(seed), "pump": plain})
    table = s.scan({"robust": ROBUST, "gini": s.GiniDetector()}, frame, progress=False)
    assert table.columns[-1] == "could_be_clustering"
    assert table["could_be_clustering"].tolist() == [True, pd.NA, False, pd.NA]
    frame.to_csv(tmp_path / "two.csv", index=False)
    main([str(tmp_path / "two.csv"), "--report", str(tmp_path / "two.html")])
    rows = {line[:4]: line for line in capsys.readouterr().out.splitlines()[::-1]}
    assert "or clustering" in rows["shar"] and "clustering" not in rows["pump"]
    assert "or clustering" in (tmp_path / "two.html").read_text()


@both
def test_prices_are_told_that_their_spread_follows_the_level(detector):
    results = [detector.test(prices(seed)) for seed in range(30)]
    told = [one for one in results if "follows the level" in one.headline]
    assert sum(one.reject and one not in told for one in results) <= 3
    assert len(told) >= 15
    assert sum("no significant change" in one.headline for one in told) >= len(told) - 4


@pytest.mark.parametrize("at", [None, 500])
def test_the_headline_says_that_the_relative_spread_changed_too(at):
    headline = ROBUST.test(prices(1, factor=2, growth=0.003), at=at).headline
    assert "follows the level, and the relative spread changed too" in headline


def test_slow_swings_of_a_skewed_level_are_mostly_no_change():
    draws = (skewed_with_long_memory(np.random.default_rng(i)) for i in range(60))
    assert np.mean([ROBUST.test(x).reject for x in draws]) <= 0.25


@both
@pytest.mark.parametrize("slope", [10, 100, 1e6])
@pytest.mark.parametrize("counter", [False, True])
def test_a_steep_trend_hides_no_change(detector, slope, counter):
    def meter(factor):
        errors = noise(1000) * np.repeat([1, factor], [700, 300])
        return slope * np.arange(1000) + (errors.cumsum() if counter else errors)

    assert detector.test(meter(3)).changes["iloc"].item() == pytest.approx(700, abs=15)
    assert not detector.test(meter(1)).reject


@pytest.mark.parametrize("days", [520, 780])
def test_a_drift_is_no_season(days):
    index, growth = pd.bdate_range("2019", periods=days), np.geomspace(1, 4, days)
    drifts = [pd.Series(noise(days, seed) * growth, index) for seed in range(20)]
    assert sum(len(SEGMENTER.test(x).periods) > 0 for x in drifts) <= 2


def test_a_season_is_found_beside_a_drift():
    index = pd.date_range("2019", periods=1461)
    season = np.exp(0.6 * np.cos(2 * np.pi * np.arange(1461) / 365.25))
    x = pd.Series(noise(1461) * season * np.geomspace(1, 4, 1461), index)
    result = SEGMENTER.test(x)
    assert result.periods == pytest.approx([365.25], abs=1) and result.reject
