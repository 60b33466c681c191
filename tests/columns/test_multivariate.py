import pickle
import re

import numpy as np
import pandas as pd
import polars
import pytest
from benchmarks.panels import CHANGES, NULLS, SEVERAL, correlated, scaled, t5, thirds
from benchmarks.shapes import SHAPES, gauges
from matplotlib import pyplot
from scipy import stats
from scipy.signal import lfilter
from sklearn.model_selection import GridSearchCV
from sktime.performance_metrics.detection import DirectedHausdorff
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp.columns.covariance import kiefer_point, kiefer_tail

ROBUST, AUE = s.MultivariateScaleDetector(), s.CovarianceDetector()
both = pytest.mark.parametrize("detector", [ROBUST, AUE], ids=["robust", "Aue"])
FRAME = pd.DataFrame(
    scaled(correlated(np.random.default_rng(0), 400, 3), 2.5, 1),
    pd.date_range("2020", periods=400),
    ["a", "b", "c"],
)


@pytest.mark.parametrize("lrv", [s.KernelLRV("bartlett"), s.IIDLRV()], ids=repr)
def test_aues_statistic_equals_its_definition(lrv):
    x, n = FRAME.to_numpy() - FRAME.to_numpy().mean(axis=0), len(FRAME)
    v = np.array([np.outer(row, row)[np.tril_indices(3)] for row in x])
    v -= v.mean(axis=0)
    covariance = v.T @ v / n
    for h in (1, 2, 3) if isinstance(lrv, s.KernelLRV) else ():
        covariance += (1 - h / 4) * (v[h:].T @ v[:-h] + v[:-h].T @ v[h:]) / n
    sums = [v[:k].sum(axis=0) / np.sqrt(n) for k in range(2, n)]
    forms = [one @ np.linalg.solve(covariance, one) for one in sums]
    result = s.CovarianceDetector(lrv, 4).test(FRAME)
    assert result.process.iloc[2:].tolist() == pytest.approx(forms)
    assert (result.statistic, result.iloc) == (
        pytest.approx(max(forms)),
        2 + np.argmax(forms),
    )
    assert result.correlation_after.to_numpy() == pytest.approx(
        FRAME[result.iloc :].corr().to_numpy()
    )


@pytest.mark.parametrize("column", FRAME)
def test_with_one_column_it_is_the_variance_test(column):
    ours = AUE.test(FRAME[[column]])
    theirs = s.VarianceDetector(cusum=s.InfluenceCusum()).test(FRAME[column])
    assert (ours.statistic, ours.pvalue) == pytest.approx(
        (theirs.statistic**2, theirs.pvalue)
    )
    assert ours.iloc == theirs.iloc


def test_kiefers_law():
    for height in (0.2, 1.0, 4.0, 30.0):
        assert kiefer_tail(height, 1) == pytest.approx(
            stats.kstwobign.sf(height**0.5), abs=0, rel=1e-6
        )
        # Three bridges have a series in elementary terms.
        k = np.arange(1, 50)
        exact = 2 * ((4 * k * k * height - 1) * np.exp(-2 * k * k * height)).sum()
        assert kiefer_tail(height, 3) == pytest.approx(exact, abs=0, rel=0.01)
    steps = np.random.default_rng(0).normal(size=(1000, 400, 21)) / 20
    bridges = (steps - steps.mean(axis=1, keepdims=True)).cumsum(axis=1)
    maxima = np.sqrt(np.square(bridges).sum(axis=2).max(axis=1)) + 0.5826 / 20
    assert np.mean(maxima**2 > kiefer_point(0.1, 21)) == pytest.approx(0.1, abs=0.03)
    tails = [kiefer_tail(height, 1225) for height in np.linspace(200, 900, 200)]
    assert (np.diff(tails) < 1e-9).all()
    assert tails[0] == pytest.approx(1)


def test_too_many_columns_for_aue_name_the_other_detector():
    with pytest.raises(ValueError, match=r"1275 variances.*MultivariateScaleDetector"):
        AUE.test(correlated(np.random.default_rng(0), 500, 50))
    with pytest.raises(
        ValueError, match="MultivariateScaleDetector, CovarianceDetector"
    ):
        s.RobustScaleDetector().test(FRAME)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kind", "named"),
    [
        ("all scales by 1.25", "common scale", None),
        ("one column by 1.6", "column scales", [0]),
        ("correlation to 0.6", "correlation", []),
        ("opposite correlations", "correlation", []),
    ],
)
def test_it_says_what_changed_when_and_in_which_columns(name, kind, named):
    rng = np.random.default_rng(2)
    results = [ROBUST.test(CHANGES[name](rng, 1000, 6)) for _ in range(10)]
    right = [
        result.changed == (kind,)
        and abs(result.iloc - 500) < 80
        and named in (None, np.flatnonzero(result.columns["reject"]).tolist())
        for result in results
    ]
    assert sum(right) >= 7


@pytest.mark.slow
@pytest.mark.parametrize("d", [5, 30])
@pytest.mark.parametrize(
    ("name", "kind"),
    list(
        zip(
            SEVERAL,
            ["common scale"] * 2 + ["column scales", "correlation"],
            strict=True,
        )
    ),
)
def test_it_lists_both_of_two_changes_and_no_more(name, kind, d):
    rng, right = np.random.default_rng(5), 0
    for _ in range(8):
        changes = ROBUST.test(SEVERAL[name](rng, 900, d)).changes
        near = changes["iloc"].tolist() == pytest.approx([300, 600], abs=25)
        right += near and all(kind in kinds for kinds in changes["changed"])
    assert right >= 6


@pytest.mark.slow
def test_one_column_shows_among_many_calm_ones():
    rng = np.random.default_rng(11)
    results = [
        ROBUST.test(CHANGES["one column by 1.6"](rng, 500, 40)) for _ in range(10)
    ]
    assert sum(result.columns["reject"][0] for result in results) >= 9


def test_a_burst_in_two_columns_is_not_hidden_by_its_own_size():
    x = t5(np.random.default_rng(6), 600, 2) * thirds(600, 1, 10, 1)
    result = ROBUST.test(x)
    assert result.changes["iloc"].tolist() == pytest.approx([200, 400], abs=5)
    assert result.pvalue < 1e-6


def test_each_column_has_its_own_date_in_the_tables_summary_and_plot():
    days = pd.date_range("2020", periods=900)
    x = SEVERAL["two columns by 2.5, each on its date"](
        np.random.default_rng(7), 900, 5
    )
    detector = ROBUST.clone()
    points = detector.fit_predict(pd.DataFrame(x, days, list("abcde")))
    result = detector.result_
    changes, own = result.changes, result.columns.query("reject")
    assert changes["columns"].tolist() == [["a"], ["b"]]
    assert own["iloc"].tolist() == changes["iloc"].tolist() == points["ilocs"].tolist()
    assert own["iloc"].tolist() == pytest.approx([300, 600], abs=25)
    assert own["label"].tolist() == changes["label"].tolist() == list(days[own["iloc"]])
    assert own["scale_ratio"].tolist() == pytest.approx([2.5, 2.5], rel=0.15)
    assert [list(named) for named in points["icolumns"]] == [[0], [1]]
    assert changes["pvalue"].min() == result.pvalue
    summary = str(result.summary())
    assert summary.startswith("2 changes, in the scale of some columns")
    assert re.search(r"Test: +the scale of [ab]\n", summary)
    panels = {ax.get_title("left")[0]: ax for ax in result.plot().axes[:2]}
    for name, iloc in own["iloc"].items():
        series, marked = panels[name].lines
        assert marked.get_xdata()[0] == series.get_xdata()[iloc]
    pyplot.close("all")


@pytest.mark.slow
def test_scales_and_correlations_that_wander_are_seldom_a_change():
    rng, alarms = np.random.default_rng(8), 0
    for _ in range(20):
        slow = 0.24 * lfilter([1], [1, -0.97], rng.normal(size=(1700, 4)), axis=0)[200:]
        rho = (0.4 + 0.15 * slow[:, 3:]).clip(0, 0.9)
        x = np.sqrt(1 - rho) * t5(rng, 1500, 3) + np.sqrt(rho) * t5(rng, 1500, 1)
        alarms += ROBUST.test(x * np.exp(0.2 * slow[:, :3])).reject
    assert alarms <= 4


@pytest.mark.slow
def test_columns_that_each_cluster_are_seldom_a_change():
    rng = np.random.default_rng(14)
    frames = (gauges(rng, SHAPES["AR(0.6) with GARCH"], 0) for _ in range(150))
    assert np.mean([ROBUST.test(frame).reject for frame in frames]) <= 0.13


@pytest.mark.slow
@pytest.mark.parametrize(("name", "shared"), [("rain", 0), ("5% wet days", 1)])
def test_rare_and_seasonal_products_are_no_change_in_correlation(name, shared):
    rng = np.random.default_rng(10)
    results = [ROBUST.test(gauges(rng, SHAPES[name], shared)) for _ in range(20)]
    assert sum("correlation" in result.changed for result in results) <= 1


def test_a_column_with_two_values_is_no_clock():
    sparse = np.r_[3.5, 1.25, np.full(len(FRAME) - 2, np.nan)]
    with pytest.warns(s.ScaleChangeWarning, match="'rare'"):
        result = ROBUST.test(FRAME.reset_index(drop=True).assign(rare=sparse))
    assert result.pvalue == ROBUST.test(FRAME.to_numpy()).pvalue


@pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")
@pytest.mark.parametrize("seed", range(40))
def test_the_tables_agree_on_a_damaged_frame(seed):
    rng = np.random.default_rng([9, seed])
    n, d = rng.choice([30, 60, 300]), rng.choice([1, 2, 3, 8])
    x = rng.standard_t(3, (n, d))
    for factor in rng.choice([np.nan, 0, 4, 1e20], 3):
        start, columns = rng.integers(n), rng.random(d) < 0.5
        x[start : start + n // 4, columns] *= factor
    lrv = s.IIDLRV() if seed % 4 == 0 else None
    result = s.MultivariateScaleDetector(lrv=lrv).test(x)
    changes, columns = result.changes, result.columns
    assert (
        result.reject == (result.pvalue <= 0.05) == (result.iloc in {*changes["iloc"]})
    )
    assert {*result.changed} == {*changes["changed"].explode()}
    assert {*columns.index[columns["reject"]]} <= {*changes["columns"].explode()}
    assert (np.diff(changes["iloc"]) > 0).all()
    assert columns.notna().all(axis=None)


@both
def test_units_levels_order_and_containers_do_not_matter(detector):
    expected = detector.test(FRAME)
    moved = (FRAME * [1e-150, 3, 1e120] + [0, 1e4, 0])[["c", "a", "b"]]
    for X in (moved, moved.reset_index(), polars.from_pandas(moved.reset_index())):
        result = detector.test(X)
        assert (result.pvalue, result.label) == (
            pytest.approx(expected.pvalue, rel=1e-4, abs=0),
            expected.label,
        )
        pd.testing.assert_frame_equal(
            result.columns.loc[["a", "b", "c"]], expected.columns
        )
    assert detector.test(FRAME.to_numpy().tolist()) == expected
    assert expected.columns["reject"].tolist() == [False, True, False]


def test_each_column_may_have_its_own_season_and_gaps():
    t, rng = np.arange(400), np.random.default_rng(3)
    seasons = np.transpose([9 * np.sin(2 * np.pi * t / 7), t / 10, 5 * np.cos(t / 2)])
    gappy = (FRAME + seasons).mask(rng.random((400, 3)) < 0.15)
    result = ROBUST.test(gappy)
    assert result.columns["reject"].tolist() == [False, True, False]
    assert result.columns["scale_ratio"]["b"] == pytest.approx(2.5, rel=0.2)
    assert result.n_obs == gappy.notna().any(axis=1).sum() > 390


def test_gaps_in_one_stretch_are_no_change():
    rng, alarms = np.random.default_rng(4), 0
    for _ in range(20):
        x = NULLS["t3"](rng, 500, 4)
        x[:250, 0], x[250:][rng.random((250, 4)) < 0.3] = np.nan, np.nan
        alarms += ROBUST.test(x).reject
    assert alarms <= 3


@both
def test_constant_and_repeated_columns_get_a_note_and_text_an_error(detector):
    with pytest.warns(s.ScaleChangeWarning) as caught:
        result = detector.test(FRAME.assign(flat=1.0, twin=32 - 1.8 * FRAME["b"]))
    assert len(caught) == 2
    assert "'flat' is constant" in result.notes[0]
    assert "'twin' repeats 'b'" in result.notes[1]
    assert result.pvalue == detector.test(FRAME).pvalue
    assert result.columns["reject"].tolist() == [False, True, False, False, True]
    with pytest.raises(TypeError, match="column 'site' holds text"):
        detector.test(FRAME.assign(site=[f"s{i}" for i in range(len(FRAME))]))
    assert detector.test(FRAME.assign(site="north")) == detector.test(FRAME)


@both
def test_sktimes_methods_pipelines_and_searches(detector):
    assert detector.get_tag("capability:multivariate")
    fitted = detector.clone().fit(FRAME[:300]).update(FRAME[300:])
    assert fitted.result_ == detector.test(FRAME)
    assert pickle.loads(pickle.dumps(fitted)).result_.columns.equals(
        fitted.result_.columns
    )
    assert fitted.transform(FRAME)["labels"].idxmax() == fitted.result_.label
    assert (
        DirectedHausdorff()(pd.DataFrame({"ilocs": [200]}), fitted.predict(FRAME)) < 15
    )
    pipeline = Differencer(na_handling="drop_na") * detector
    assert s.change_f1([200], pipeline.fit_predict(FRAME.cumsum()), 15) == 1
    search = s.DetectorGridSearch(detector, {"level": [1e-300, 0.05]})
    assert search.fit(FRAME, [200]).best_params_ == {"level": 0.05}
    grid = {"detector__lrv": [s.IIDLRV()], "detector__bandwidth__constant": [0.3]}
    cv = GridSearchCV(s.PerSeries(detector), grid, cv=2, error_score="raise")
    assert cv.fit([FRAME, FRAME[220:]] * 2, [[200], []] * 2).best_score_ == 1


def test_predict_names_the_columns():
    assert ROBUST.clone().fit_predict(FRAME)["icolumns"][0].tolist() == [1]
    assert ROBUST.clone().fit_predict(FRAME[220:]).shape == (0, 2)


@both
def test_the_plot_and_the_html_show_the_column_as_text(detector):
    result = detector.test(FRAME.rename(columns={"b": r"<b>$\oops$"}))
    figure = result.plot()
    figure.canvas.draw()
    assert "oops" in figure.axes[0].get_title("left")
    images = [ax.images[0].get_array() for ax in figure.axes if ax.images]
    assert np.allclose(images, [result.correlation_before, result.correlation_after])
    assert "<b>" not in result._repr_html_()
    pyplot.close("all")
