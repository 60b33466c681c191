"""The segmenter with one of the paper's tests."""

import numpy as np
import pytest
from samples import noise

import sktime_scalecp as s
from sktime_scalecp._common.notes import quietly
from sktime_scalecp.robust import segmentation
from sktime_scalecp.simulation import simulate

GINI = s.GiniDetector()
X = noise(1200) * np.repeat([1, 4, 6.5, 1], 300)


def found(x=X, detector=GINI, **settings):
    result = s.ScaleSegmenter(detector, **settings).test(x)
    return result.changes["iloc"].round(-2).tolist()


def test_it_searches_without_the_model_and_has_a_pvalue_for_each_change(monkeypatch):
    monkeypatch.setattr(segmentation, "analysis_of", None)
    result = s.ScaleSegmenter(GINI).test(X)
    changes = result.changes
    assert changes["iloc"].round(-2).tolist() == [300, 600, 900]
    assert changes["scale_ratio"].tolist() == pytest.approx([4, 1.625, 1 / 6.5], 0.15)
    assert changes["pvalue"].between(0, 0.05).all()
    assert result.pvalue == changes["pvalue"].min()
    assert result.process[changes["iloc"]].tolist() == changes["statistic"].tolist()
    assert changes["iloc"].between(changes["low"], changes["high"]).all()
    assert (
        changes["scale_ratio"]
        .between(changes["ratio_low"], changes["ratio_high"])
        .all()
    )


@pytest.mark.parametrize("detector", [GINI, s.QAlphaDetector()], ids=repr)
@pytest.mark.parametrize("setting", [{}, {"innovations": "t3"}, {"rho": 0.6}], ids=str)
def test_the_level_holds_for_the_whole_search(detector, setting):
    series = (simulate(800, **setting, random_state=[45, i]) for i in range(60))
    assert np.mean([s.ScaleSegmenter(detector).test(x).reject for x in series]) <= 0.07


@pytest.mark.parametrize(
    ("law", "factors", "places"),
    [("t3", [3, 1, 3, 1], [200, 400, 600, 800]), ("normal", [3, 1], [450, 550])],
)
def test_it_finds_regimes_that_return(law, factors, places):
    segmenter, scores = s.ScaleSegmenter(s.QAlphaDetector()), []
    for seed in range(20):
        x = simulate(
            1000, law, factor=factors, change_at=places, random_state=[46, seed]
        )
        scores.append(s.change_f1(places, segmenter.fit_predict(x), 25))
    assert np.mean(scores) >= 0.9


def test_an_outlier_near_the_largest_float_does_not_underflow_the_rest():
    x = np.append(X, 1e300)
    with quietly():
        assert found(x, s.QAlphaDetector())[:1] == [300]


def test_it_finds_what_its_test_finds_plainly():
    series = [simulate(1000, factor=1.2, random_state=seed) for seed in range(30)]
    plain = [x for x in series if GINI.test(x).pvalue < 0.01]
    assert len(plain) > 10
    assert all(s.ScaleSegmenter(GINI).test(x).reject for x in plain)


def test_every_setting_of_the_segmenter_has_its_effect():
    assert found(min_ratio=2) == [300, 900]
    assert found(n_changes=1) in ([300], [900])
    assert len(found(n_changes=5)) == 5
    assert found(level=1e-30) == []
    assert found(detector=s.GiniDetector(alternative="decrease")) == [900]
    with pytest.warns(s.ScaleChangeWarning, match="min_size=400 moved"):
        assert set(found(min_size=400)) <= {400, 800}
    with quietly():
        assert found(n_changes=3, min_size=300) == [300, 600, 900]
    clustered = simulate(2000, garch=(0.15, 0.8), random_state=0)
    assert len(found(clustered, allow_clustering=False)) > len(found(clustered)) + 2
    weekly = X + 9 * np.sin(np.arange(1200) * 2 * np.pi / 7)
    removed = [
        s.ScaleSegmenter(GINI, period=p).test(weekly).level_removed for p in (7, None)
    ]
    assert removed == ["a cycle of period 7", None]


def test_the_detectors_strategies_are_used_and_its_own_level_is_named():
    class Never(s.Calibration):
        def calibrate(self, evidence, level):
            return s.Verdict(1.0, 9.0)

    class Halfway(s.Locator):
        def locate(self, x, peak, alternative):
            return len(x) // 2

    assert found(detector=s.GiniDetector(calibration=Never())) == []
    assert found(
        X[:400], s.GiniDetector(locator=Halfway()), n_changes=1, min_size=110
    ) == [200]
    summary = s.ScaleSegmenter(s.GiniDetector(level=0.2)).test(X).summary()
    assert "level=0.2 is not used" in summary
