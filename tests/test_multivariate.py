import pickle

import numpy as np
import pandas as pd
import polars
import pytest
from benchmarks.panels import CHANGES, NULLS, correlated, scaled
from matplotlib import pyplot
from scipy import stats
from sklearn.model_selection import GridSearchCV
from sktime.performance_metrics.detection import DirectedHausdorff
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp._algorithms.bridges import kiefer_point, kiefer_tail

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
@pytest.mark.parametrize("name", NULLS)
def test_false_alarms(name):
    rng = np.random.default_rng(1)
    assert (
        np.mean([ROBUST.test(NULLS[name](rng, 500, 5)).reject for _ in range(200)])
        <= 0.08
    )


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
    assert cv.fit([FRAME, FRAME[:200]] * 2, [[200], []] * 2).best_score_ == 1


def test_predict_names_the_columns():
    assert ROBUST.clone().fit_predict(FRAME)["icolumns"][0].tolist() == [1]
    assert ROBUST.clone().fit_predict(FRAME[:200]).shape == (0, 2)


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
