import numpy as np
import pandas as pd
import pytest
from benchmarks.scenarios import NOISES, THREE_CHANGES
from hypothesis import given, settings
from hypothesis import strategies as st
from literal import PAPER_DETECTORS

import sktime_scalecp as s
from sktime_scalecp.datasets import load_ibm
from sktime_scalecp.simulation import rejection_rates, simulate

TRUE = THREE_CHANGES["change_at"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:min_size=20 moved")
@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
def test_false_alarms_and_f1(noise):
    detector, rng = s.ScaleSegmenter(), np.random.default_rng(1)
    table = rejection_rates(detector, {"n": 1000, **noise}, 200, random_state=rng)
    assert table["rate"].item() <= 0.07
    series = (simulate(random_state=rng, **THREE_CHANGES, **noise) for _ in range(60))
    assert (
        np.mean([s.change_f1(TRUE, detector.fit_predict(x), 25) for x in series]) > 0.91
    )


def test_it_finds_a_short_burst():
    x = simulate(2000, factor=[4, 1], change_at=[970, 1030], random_state=2)
    assert s.change_f1([970, 1030], s.ScaleSegmenter().fit_predict(x), 8) == 1


def test_it_finds_the_published_changes_in_ibm():
    returns = np.diff(np.log(load_ibm()))
    assert s.change_f1([235], s.ScaleSegmenter().fit_predict(returns), 5) == 1
    regimes = s.ScaleSegmenter(allow_clustering=False).fit_predict(returns)
    assert s.change_f1([235, 279], regimes, 5) == 1


def test_tables_are_in_the_users_terms():
    index = pd.date_range("2000", periods=1000)
    series = pd.Series(simulate(random_state=3, **THREE_CHANGES), index)
    series.iloc[:30] = np.nan
    detector = s.ScaleSegmenter().fit(series)
    changes, segments = detector.changes_, detector.segments_
    assert s.change_f1(TRUE, changes["iloc"], 15) == 1
    assert changes["label"].tolist() == index[changes["iloc"]].tolist()
    assert changes["iloc"].between(changes["low"], changes["high"]).all()
    assert (changes["pvalue"] <= 0.05).all()
    assert changes["scale_ratio"].tolist() == pytest.approx([2, 0.5, 2.5], rel=0.2)
    assert segments["start"].tolist() == [0, *changes["iloc"]]
    assert segments["n_obs"].sum() == 970
    assert (segments["scale"] / 1.1).tolist() == pytest.approx([1, 2, 1, 2.5], rel=0.15)
    assert detector.predict_scores(series)["scores"].tolist() == list(
        changes["statistic"]
    )
    assert detector.transform(series)["labels"].sum() == 3
    assert detector.result_.process.iloc[changes["iloc"]].min() > 2


@pytest.mark.parametrize("detector", PAPER_DETECTORS, ids=repr)
def test_it_works_with_each_of_the_papers_tests(detector):
    x = simulate(900, factor=[4, 1], change_at=[300, 600], random_state=4)
    assert s.change_f1([300, 600], s.ScaleSegmenter(detector).fit_predict(x), 10) == 1


def test_resampling_and_one_sided_detectors():
    x = simulate(600, factor=[4, 1], change_at=[200, 400], random_state=5)
    shuffled = s.GiniDetector(bandwidth=2, calibration=s.Permutation(199, 0))
    assert s.change_f1([200, 400], s.ScaleSegmenter(shuffled).fit_predict(x), 10) == 1
    rising = s.ScaleSegmenter(s.RobustScaleDetector(alternative="increase"))
    assert s.change_f1([200], rising.fit_predict(x), 10) == 1


@pytest.mark.filterwarnings("ignore:.*min_size")
@pytest.mark.parametrize("min_size", [4, 150, 600])
def test_no_regime_is_shorter_than_min_size(min_size):
    x = simulate(1000, factor=[5, 1, 5], change_at=[100, 200, 900], random_state=6)
    result = s.ScaleSegmenter(min_size=min_size).test(x)
    assert result.segments["n_obs"].min() >= min_size
    assert result.reject == (min_size < 600)
    assert (f"min_size={min_size}" in " ".join(result.notes)) == (min_size > 4)


def test_clusters_are_no_changes_unless_they_are_asked_for():
    series = [
        simulate(5000, garch=(0.1, 0.88), random_state=seed) for seed in range(10)
    ]
    results = [s.ScaleSegmenter().test(x) for x in series]
    assert sum(result.reject for result in results) <= 2
    x, result = next(
        pair for pair in zip(series, results, strict=True) if not pair[1].reject
    )
    assert result.changed is None
    assert result.clustering > 2
    assert result.pattern == "wander"
    assert len(s.ScaleSegmenter(allow_clustering=False, min_size=8).test(x).changes) > 5


@pytest.mark.filterwarnings("ignore:.*min_size")
@settings(max_examples=25)
@given(
    seed=st.integers(0, 999),
    factors=st.lists(st.sampled_from([0.3, 0.8, 1, 1.4, 3]), min_size=3, max_size=3),
    garch=st.sampled_from([None, (0.1, 0.85)]),
    min_ratio=st.sampled_from([1, 2]),
    side=st.sampled_from(["two-sided", "increase"]),
)
def test_the_verdict_the_pvalue_and_the_table_agree(
    seed, factors, garch, min_ratio, side
):
    x = simulate(600, "t5", 0, factors, [15, 250, 400], garch, random_state=seed)
    detector = s.ScaleSegmenter(
        s.RobustScaleDetector(alternative=side), min_ratio=min_ratio
    )
    result = detector.test(x)
    table = result.changes
    assert result.reject == (result.pvalue <= 0.05) == (len(table) > 0)
    assert result.reject == s.scan(detector, [x])["reject"].item()
    assert (table["pvalue"] <= 0.05).all()
    assert ((table["ratio_low"] > 1) | (table["ratio_high"] < 1)).all()
    assert (np.abs(np.log(table["scale_ratio"])) >= np.log(min_ratio)).all()
    assert side == "two-sided" or (table["scale_ratio"] > 1).all()


def test_min_ratio_hides_a_small_change_and_keeps_a_large_one():
    x = simulate(30_000, factor=[1.1, 3], change_at=[10_000, 20_000], random_state=0)
    assert len(s.ScaleSegmenter().test(x).changes) == 2
    assert (
        s.change_f1([20_000], s.ScaleSegmenter(min_ratio=1.2).fit_predict(x), 20) == 1
    )


def test_closed_stretches_are_regimes():
    x = np.arange(1000) // 100 % 2 * np.random.default_rng(0).poisson(50, 1000)
    assert s.change_f1(range(100, 1000, 100), s.ScaleSegmenter().fit_predict(x), 3) == 1


def test_a_one_sided_search_measures_a_rise_from_the_fall_that_it_hides():
    x = simulate(1000, factor=[0.1, 0.3], change_at=[600, 800], random_state=8)
    result = s.ScaleSegmenter(s.RobustScaleDetector(alternative="increase")).test(x)
    assert s.change_f1([800], result.changes["iloc"], 10) == 1
    assert result.changes["scale_ratio"].item() == pytest.approx(3, rel=0.2)


def test_editing_a_table_leaves_the_result(x):
    segmenter = s.ScaleSegmenter().fit(x)
    summary = segmenter.result_.summary()
    del segmenter.changes_["label"]
    segmenter.segments_["scale"] = 0
    assert segmenter.result_.summary() == summary
    assert segmenter.result_.segments["scale"].all()


def test_n_changes_finds_the_true_partition_and_calls_it_a_description():
    x = np.random.default_rng(30).standard_t(5, 900) * np.repeat([1, 3, 1.2], 300)
    free, two, four = (s.ScaleSegmenter(n_changes=k).test(x) for k in (None, 2, 4))
    assert two.changes["iloc"].tolist() == pytest.approx([300, 600], abs=15)
    assert two.changes["iloc"].tolist() == pytest.approx(free.changes["iloc"], abs=2)
    assert two.pvalue == four.pvalue == free.pvalue
    assert (four.changes["pvalue"] <= 0.05).sum() == 2
    assert "4 changes: a description, not a test" in four.summary()


def test_n_changes_on_noise_lists_them_and_does_not_reject():
    x = np.random.default_rng(33).normal(size=500)
    segmenter = s.ScaleSegmenter(n_changes=3)
    assert len(segmenter.fit_predict(x)) == 3
    assert not segmenter.result_.reject
    assert segmenter.pvalue_ == s.ScaleSegmenter().test(x).pvalue > 0.05


@pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")
@pytest.mark.parametrize("detector", [None, s.GiniDetector()], ids=repr)
@pytest.mark.parametrize(("n", "min_size"), [(12, 4), (100, 20), (103, 5), (2000, 70)])
def test_n_changes_gives_exactly_as_many_as_fit(detector, n, min_size):
    noise, most = np.random.default_rng(32).normal(size=n), n // min_size - 1
    for x in (noise, noise * (np.arange(n) > n / 2), np.ones(n)):
        for k in (0, 1, most):
            segmenter = s.ScaleSegmenter(detector, min_size=min_size, n_changes=k)
            result = segmenter.test(np.insert(x, 5, np.nan))
            assert len(result.changes) == k
            assert result.segments["n_obs"].min() >= min_size
            assert result.changes["pvalue"].between(0, 1).all()
    with pytest.raises(ValueError, match=f"n_changes={most + 1} needs .* lower either"):
        segmenter.set_params(n_changes=most + 1).test(noise)


@pytest.mark.parametrize(
    "settings",
    [
        {"n_changes": -1},
        {"n_changes": 1.5},
        {"n_changes": 1, "min_ratio": 2},
        {"n_changes": 1, "detector": s.RobustScaleDetector(alternative="increase")},
    ],
)
def test_n_changes_refuses_what_it_cannot_keep(settings):
    with pytest.raises((TypeError, ValueError), match="n_changes"):
        s.ScaleSegmenter(**settings).test(np.arange(100.0) % 7)
