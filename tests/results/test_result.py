import dataclasses

import numpy as np
import pandas as pd
import pytest
from samples import filtered_cusum

import sktime_scalecp as s
from sktime_scalecp import datasets
from sktime_scalecp.__main__ import main
from sktime_scalecp.simulation import simulate

SOUND_TESTS = [
    s.VarianceDetector(),
    s.MeanDeviationDetector(),
    s.GiniDetector(),
    s.QAlphaDetector(),
]
IBM = np.diff(np.log(datasets.load_ibm()))
NILE = datasets.load_nile_minima().diff()
GDP = np.log(datasets.load_us_gdp()).diff()


@pytest.mark.parametrize("detector", SOUND_TESTS, ids=repr)
def test_the_known_changes_in_real_data(detector):
    ibm, nile = detector.test(IBM), detector.test(NILE)
    assert (ibm.reject, ibm.iloc, ibm.n_obs) == (True, 235, 368)
    assert (nile.reject, nile.label, nile.n_missing) == (True, 722, 1)


def test_ginis_statistics_on_real_data():
    results = [s.GiniDetector().test(x) for x in (IBM, NILE, GDP)]
    expected = pytest.approx([1.98304, 1.43259, 1.37528], abs=1e-5)
    assert [result.statistic for result in results] == expected
    assert results[2].label == pd.Period("1984Q3")


def test_the_variance_test_reports_standard_deviations(x):
    result = s.VarianceDetector().test(x)
    before, after = (np.std(side, ddof=1) for side in np.split(x, [result.iloc]))
    found = result.scale_before, result.scale_after, result.scale_ratio
    assert found == pytest.approx((before, after, after / before))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0


def test_summary_says_when_and_by_how_much(dated):
    result = s.GiniDetector().test(dated)
    summary = result.summary()
    assert summary.startswith(f"The scale rose 3.7-fold at {result.label.date()} (p = ")
    assert f"ratio {result.scale_ratio:.3g}; 95% interval" in summary
    assert "Note" not in summary
    assert "Note" not in s.GiniDetector().test(IBM).summary()


@pytest.mark.parametrize(
    "level",
    [
        3.0 * (np.arange(300) > 100),
        np.arange(300) / 50,
        simulate(300, rho=0.99, random_state=1),
    ],
    ids=["step", "trend", "drift"],
)
def test_a_test_without_a_prefilter_says_when_the_level_moves(level):
    x = level + simulate(300, random_state=0)
    summary = " ".join(s.GiniDetector(prefilter=s.NoFilter()).test(x).summary().split())
    assert "the level seems to" in summary
    assert "the default prefilter removes it" in summary
    for detector in (s.GiniDetector(), s.RobustScaleDetector()):
        assert "the level seems to" not in detector.test(x).summary()


@pytest.mark.parametrize("detector", [s.GiniDetector(), s.ScaleSegmenter()], ids=repr)
def test_labels_stay_text_in_html(detector, x):
    series = pd.Series(x, [f"<b>{i}</b>" for i in range(200)])
    html = detector.test(series)._repr_html_()
    assert "&lt;b&gt;" in html
    assert "<b>" not in html


def test_intervals_hold_the_estimates_and_widen_with_confidence(dated):
    result = s.GiniDetector().test(dated)
    for interval, value in [
        (result.confidence_interval, result.iloc),
        (result.ratio_interval, result.scale_ratio),
        (result.label_interval, result.label),
    ]:
        narrow, wide = interval(0.5), interval(0.999)
        assert wide.low < narrow.low <= value <= narrow.high <= wide.high
        with pytest.raises(ValueError, match="confidence_level"):
            interval(95)


@pytest.mark.parametrize(("name", "label"), [("nile", "722"), ("gdp", "1984Q3")])
def test_the_command_line_prints_a_table(name, label, capsys):
    main([name])
    rows = {
        line.split()[0]: line for line in capsys.readouterr().out.splitlines() if line
    }
    assert {"Robust", "Variance", "Mean", "Gini", "Q(0.8)", "MAD", "Qn"} <= set(rows)
    assert label in rows["Gini"]


def test_a_test_that_several_changes_weaken_points_to_the_segmenter():
    x = simulate(
        1000, factor=[3, 1, 3, 1], change_at=[200, 400, 600, 800], random_state=0
    )
    detector = filtered_cusum(calibration=s.SelfNormalization())
    assert "ScaleSegmenter" in detector.test(x).summary()
    assert "ScaleSegmenter" not in detector.test(x[:200]).summary()


def test_every_result_has_the_same_table_of_changes(dated):
    pair = dated.to_frame().assign(other=np.cos(np.arange(200) ** 2))
    calls = [
        (s.GiniDetector(), dated),
        (s.RobustScaleDetector(), dated),
        (s.ScaleSegmenter(), dated),
        (s.ScaleSegmenter(s.GiniDetector()), dated),
        (s.MultivariateScaleDetector(), pair),
    ]
    columns = list(s.ScaleSegmenter().test(dated).changes)
    for detector, X in calls:
        result, calm = detector.test(X), detector.test(X[:110])
        assert list(result.changes) == list(calm.changes) == columns
        assert calm.changes.empty
        [change] = result.changes.itertuples()
        assert change.label == dated.index[change.iloc]
        assert (change.pvalue, change.columns) == (result.pvalue, ["flow"])
        assert change.scale_ratio == pytest.approx(4, rel=0.25)
        assert list(result.to_dict()["changes"][0]) == columns
