"""Regimes that return, quiet ones, and the caveat on clustering."""

import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from benchmarks.designs import DESIGNS, SMOOTH, alternating, pelt
from scipy.stats import nbinom

import sktime_scalecp as s
from sktime_scalecp.robust import laws
from sktime_scalecp.simulation import simulate

ROBUST, SEGMENTER = s.RobustScaleDetector(), s.ScaleSegmenter()
both = pytest.mark.parametrize("detector", [ROBUST, SEGMENTER], ids=repr)


def switching(seed, factor=4, length=50, count=12):
    noise = np.random.default_rng(seed).normal(size=length * count)
    x = noise * np.resize([1, factor], count).repeat(length)
    return x, range(length, length * count, length)


@pytest.mark.parametrize("stages", [1, 3])
def test_the_forward_pass_sums_over_every_partition(stages):
    rng, n, hazard = np.random.default_rng(0), 8, 0.2
    table, prior = rng.random((n, 4)), rng.dirichlet(np.ones(4))
    length = nbinom(stages, hazard * stages, loc=stages)
    total, at = 0.0, np.zeros(n - 1)
    for splits in (one for k in range(n) for one in combinations(range(1, n), k)):
        lengths = np.diff([0, *splits, n])
        # The outer regimes are cut off by the ends of the series.
        if splits:
            weight = hazard * length.sf(lengths[[0, -1]] - 1).prod()
            weight *= length.pmf(lengths[1:-1]).prod()
        else:
            weight = hazard * length.sf(np.arange(n - 1, 500)).sum()
        regimes = pairwise([0, *splits, n])
        weight *= math.prod(table[a:b].prod(axis=0) @ prior for a, b in regimes)
        total += weight
        at[np.array(splits, int) - 1] += weight
    settings = np.arange(n), table, prior, hazard, stages
    assert laws.forward(*settings)[0].prod() == pytest.approx(total)
    assert laws.change_chances(*settings) == pytest.approx(at / total)


@pytest.mark.parametrize("factor", [3.5, 10, 1e4])
def test_a_machine_that_switches_on_and_off_has_steps(factor):
    scores = []
    for seed in range(5):
        x, true = switching(seed, factor)
        one, several = ROBUST.test(x), SEGMENTER.test(x)
        table = several.changes
        assert (one.pattern, one.pvalue) == (several.pattern, several.pvalue)
        assert (one.pattern, one.could_be_clustering) == ("steps", False)
        assert one.iloc in table["iloc"].tolist()
        assert (table["pvalue"] <= 0.05).all()
        assert table["iloc"].between(table["low"], table["high"]).all()
        assert np.exp(np.abs(np.log(table["scale_ratio"])).median()) == pytest.approx(
            factor, rel=0.25
        )
        scores.append(s.change_f1(true, table["iloc"], 10))
    assert np.mean(scores) > 0.95


@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_a_machine_that_is_rarely_in_its_other_state_has_steps(factor):
    draw = alternating([1, factor] * 5, np.tile([250, 35], 5))
    series = map(draw, map(np.random.default_rng, range(5)))
    segmenter = s.ScaleSegmenter(min_size=10)
    assert (
        np.mean([s.change_f1(k, segmenter.fit_predict(x), 10) for x, k in series]) > 0.9
    )


@pytest.mark.parametrize(
    "off", [lambda x: 0 * x, lambda x: (x / 3).round()], ids=["zero", "rounded"]
)
def test_a_regime_may_be_all_or_mostly_ties(off):
    x, true = switching(0)
    x = np.where(np.arange(len(x)) // 50 % 2, x.round(), off(x))
    assert s.change_f1(true, SEGMENTER.fit_predict(x), 10) == 1


@pytest.mark.filterwarnings("ignore:min_size")
def test_a_long_series_has_all_its_regimes():
    x, true = switching(0, length=60, count=300)
    assert s.change_f1(true, SEGMENTER.fit_predict(x), 10) > 0.98


def test_slight_changes_between_long_regimes_are_found_and_no_others():
    x = np.random.default_rng(0).normal(size=400_000)
    x *= np.repeat([1, 1.03, 1, 1.03], 100_000)
    true = [100_000, 200_000, 300_000]
    assert s.change_f1(true, SEGMENTER.fit_predict(x), 10_000) == 1


@pytest.mark.parametrize("loud", [100, 1e5])
@pytest.mark.parametrize("garch", [None, (0.1, 0.8)], ids=str)
def test_a_change_among_very_quiet_regimes_is_seen_and_measured(loud, garch):
    x = simulate(1240, garch=garch, random_state=0)
    x *= np.repeat([loud, 1, 5, loud], [500, 120, 120, 500])
    table = SEGMENTER.test(x).changes
    quiet = table[(table["iloc"] - 620).abs() <= 10]
    actual = x[620:740].std() / x[500:620].std()
    assert quiet["scale_ratio"].item() == pytest.approx(actual, rel=0.15)
    # The logs of two such deviations differ by 0.09 even if the values are independent.
    assert 0.09 < np.log(quiet["ratio_high"] / quiet["ratio_low"]).item() / 3.92 < 0.25


@both
@pytest.mark.parametrize("factor", [1e3, 1e6, 1e8])
def test_a_short_series_with_a_huge_change_gets_its_place_and_ratio(detector, factor):
    right = 0
    for seed in range(20):
        result = detector.test(simulate(65, "normal", 0, factor, 40, random_state=seed))
        if detector is SEGMENTER:
            found = result.changes[["iloc", "scale_ratio"]].to_numpy()
        else:
            found = [(result.iloc, result.scale_ratio)]
        right += len(found) == 1 and all(
            abs(iloc - 40) <= 2 and 0.5 < ratio / factor < 2 for iloc, ratio in found
        )
    assert right >= 19


def test_the_settings_apply_to_abrupt_regimes():
    class Late(s.Locator):
        def locate(self, x, peak, alternative):
            return peak + 3

    x, true = switching(0, factor=3.5)
    found = SEGMENTER.fit_predict(x)["ilocs"]
    late = s.ScaleSegmenter(s.RobustScaleDetector(locator=Late())).fit_predict(x)
    assert late["ilocs"].tolist() == (found + 3).tolist()
    rises = s.ScaleSegmenter(s.RobustScaleDetector(alternative="increase"))
    assert rises.fit_predict(x)["ilocs"].tolist() == found[::2].tolist()
    assert not s.ScaleSegmenter(min_ratio=8).test(x).reject
    with pytest.warns(s.ScaleChangeWarning, match="min_size=80"):
        assert s.ScaleSegmenter(min_size=80).test(x).segments["n_obs"].min() >= 80
    for settings in ({"allow_clustering": False}, {"n_changes": len(true)}):
        assert s.change_f1(true, s.ScaleSegmenter(**settings).fit_predict(x), 10) == 1


@pytest.mark.filterwarnings("ignore:min_size")
def test_many_changes_are_listed_with_any_setting():
    x, true = DESIGNS["100 in 5,000"](np.random.default_rng(0))
    least = s.change_f1(true, pelt(x), 10)
    for settings in ({}, {"allow_clustering": False}, {"n_changes": 70}):
        assert (
            s.change_f1(true, s.ScaleSegmenter(**settings).fit_predict(x), 10) > least
        )


def test_n_changes_keeps_a_burst_together():
    x = simulate(900, random_state=0) * np.repeat([1, 6, 1, 1.8], [200, 40, 360, 300])
    assert s.change_f1([200, 240], s.ScaleSegmenter(n_changes=2).fit_predict(x), 5) == 1


@pytest.mark.parametrize(
    ("name", "most"), [("GARCH(0.1, 0.8)", 3), ("stochastic volatility", 4)]
)
def test_smooth_clustering_is_wander(name, most):
    """The second has a memory of a twentieth of the record, beyond the promise."""
    results = [
        SEGMENTER.test(SMOOTH[name](np.random.default_rng(i))) for i in range(20)
    ]
    assert sum(result.reject for result in results) <= most
    assert sum(one.reject and not one.could_be_clustering for one in results) <= 3


@both
def test_the_caveat_is_in_the_summary_exactly_when_it_holds(detector):
    seen = set()
    for seed in range(12):
        result = detector.test(simulate(250, garch=(0.08, 0.91), random_state=seed))
        assert result.reject or result.could_be_clustering is False
        assert ("Caveat:" in result.summary()) == result.could_be_clustering
        seen.add((result.reject, result.could_be_clustering))
    assert {(False, False), (True, True)} <= seen
    plain = detector.test(simulate(500, factor=3, random_state=0))
    assert (plain.reject, plain.could_be_clustering) == (True, False)


def test_a_known_date_has_the_caveat_and_a_cusum_test_has_none():
    x = simulate(500, factor=3, random_state=0)
    assert ROBUST.test(x, at=250).could_be_clustering is False
    for detector in (s.GiniDetector(), s.ScaleSegmenter(s.GiniDetector())):
        assert detector.test(x).could_be_clustering is None


@pytest.fixture(scope="module")
def mean_f1():
    """Of the default, of the segmenter that allows no clustering, and of PELT."""
    rng, scores = np.random.default_rng(1), []
    describing = s.ScaleSegmenter(allow_clustering=False)
    for name, draw in DESIGNS.items():
        for x, true in (draw(rng) for _ in range(4 if "5,000" in name else 20)):
            found = SEGMENTER.fit_predict(x), describing.fit_predict(x), pelt(x)
            scores.append([s.change_f1(true, one, 10) for one in found])
    return np.mean(scores, axis=0)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:min_size")
@pytest.mark.xfail(
    strict=True, reason="0.79 against 0.81: some regimes could be a glide"
)
def test_the_mean_f1_is_above_pelts(mean_f1):
    ours, _, theirs = mean_f1
    assert ours > theirs


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:min_size")
def test_the_mean_f1_is_near_pelts_and_above_it_without_clustering(mean_f1):
    ours, describing, theirs = mean_f1
    assert theirs - 0.02 < ours and theirs < describing


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:min_size")
def test_the_intervals_of_abrupt_regimes_cover():
    rng, covered = np.random.default_rng(2), []
    for x, true in (alternating([1, 3] * 5, 50)(rng) for _ in range(60)):
        table = SEGMENTER.test(x).changes
        if len(table) == len(true):
            ratios = np.resize([3, 1 / 3], len(true))
            place = (table["low"] <= true) & (true <= table["high"])
            size = (table["ratio_low"] <= ratios) & (ratios <= table["ratio_high"])
            covered.append([place.mean(), size.mean()])
    assert len(covered) >= 40
    assert np.mean(covered, axis=0).min() > 0.92


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "low", "high"),
    [
        ({"n": 250, "garch": (0.08, 0.91)}, 0, 0.18),
        ({"n": 500, "garch": (0.05, 0.94)}, 0, 0.15),
        ({"n": 500, "innovations": "t5", "factor": 1.5}, 0.85, 1),
    ],
    ids=str,
)
def test_how_often_a_change_is_reported_with_no_caveat(setting, low, high):
    rng = np.random.default_rng(3)
    results = (ROBUST.test(simulate(random_state=rng, **setting)) for _ in range(200))
    rate = np.mean([one.reject and not one.could_be_clustering for one in results])
    assert low <= rate <= high
