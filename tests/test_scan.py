import warnings

import joblib
import numpy as np
import pandas as pd
import polars
import pytest
import xarray
from distributed import Client, LocalCluster
from sktime.datatypes import convert
from sktime.transformations.difference import Differencer
from statsmodels.stats.multitest import multipletests

import sktime_scalecp as s
from sktime_scalecp._common import parallel as _parallel
from sktime_scalecp.simulation import rejection_rates, simulate

WIDE = pd.DataFrame(
    {f"s{i}": simulate(150, factor=1 + i / 5, random_state=i) for i in range(12)},
    pd.date_range("2020", periods=150),
)
LONG = WIDE.T.stack().rename_axis(["site", "day"]).to_frame("flow")
GINI = s.GiniDetector(bandwidth=2)


@pytest.mark.parametrize(("ours", "theirs"), [("holm", "holm"), ("bh", "fdr_bh")])
def test_corrections_agree_with_statsmodels(ours, theirs):
    table = s.scan(GINI, WIDE, ours)
    reject, adjusted = multipletests(table["pvalue"], method=theirs)[:2]
    assert table["pvalue_adjusted"].tolist() == pytest.approx(adjusted, rel=1e-9, abs=0)
    assert table["reject"].tolist() == reject.tolist()
    assert table["label"].tolist() == [GINI.test(WIDE[name]).label for name in WIDE]


LAYOUTS = {
    "dict": dict(WIDE.items()),
    "list": [WIDE[[name]] for name in WIDE],
    "panel": LONG,
    "panel series": LONG["flow"],
    "hierarchical": pd.concat({"north": LONG[:900], "south": LONG[900:]}),
    "stacked": WIDE.stack(),
    "stacked, by text": WIDE.set_axis(WIDE.index.strftime("%d %b %Y")).stack(),
    "stacked, by number": WIDE.reset_index(drop=True).stack(),
    "long columns": LONG.reset_index(),
    "long, by day": WIDE.stack().rename_axis(["day", "site"]).reset_index(name="flow"),
    "date column": WIDE.reset_index(),
    "polars": polars.from_pandas(WIDE.reset_index()),
    "long polars": polars.from_pandas(LONG.reset_index()),
    "xarray": xarray.DataArray(WIDE.T, dims=["site", "time"]),
    "dataset": xarray.Dataset.from_dataframe(WIDE),
    "year and month": WIDE.set_axis(divmod(np.arange(24000, 24150), 12)[0]).set_index(
        np.arange(150) % 12 + 1, append=True
    ),
    "numpy3D": WIDE.to_numpy().T[:, None],
    "two variables": WIDE.to_numpy().T.reshape(6, 2, 150),
    "nested": convert(WIDE.to_numpy().T[:, None], "numpy3D", "nested_univ"),
}


@pytest.mark.parametrize("X", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_give_the_same_table(X):
    table, expected = s.scan(GINI, X, None), s.scan(GINI, WIDE, None)
    assert table["pvalue_adjusted"].tolist() == expected["pvalue"].tolist()
    assert table["iloc"].tolist() == expected["iloc"].tolist()


def test_a_panel_of_unequal_lengths_keeps_its_names():
    table = s.scan(GINI, LONG[20:])
    assert (table.index.name, table.index.tolist()) == ("site", list(WIDE))
    assert table["pvalue"]["s0"] == GINI.test(WIDE["s0"][20:]).pvalue


def test_a_bad_series_is_explained_and_the_others_go_on():
    series = {
        "good": WIDE["s11"],
        "short": [1, 2],
        "text": ["a"] * 20,
        "tied": [0, 1] * 9,
    }
    table = s.scan(GINI, series)
    assert table["reject"].tolist() == [True, False, False, False]
    assert "too few" in table["error"]["short"]
    assert "text" in table["error"]["text"]
    assert "same influence" in table["warning"]["tied"]
    assert table["pvalue_adjusted"]["good"] == 2 * table["pvalue"]["good"]


def test_a_bad_call_fails_at_once():
    with pytest.raises(ValueError, match="alpha"):
        s.scan(s.QAlphaDetector(8), WIDE)
    with pytest.raises(ValueError, match="correction"):
        s.scan(GINI, WIDE, "sidak")
    with pytest.raises(TypeError, match="2-D array"):
        s.scan(GINI, WIDE.to_numpy())


@pytest.mark.parametrize("detector", [GINI, s.ScaleSegmenter()], ids=repr)
def test_pipelines_and_segmenters_can_scan(detector):
    table = s.scan(Differencer() * detector, WIDE.cumsum())
    assert table["reject"].iloc[[0, -1]].tolist() == [False, True]
    assert abs(table["iloc"]["s11"] - 75) < 10


def test_a_progress_bar_shows_on_long_work_only(monkeypatch, capsys):
    monkeypatch.setattr(_parallel, "_QUIET_SECONDS", 1e6)
    s.scan(GINI, WIDE)
    monkeypatch.setattr(_parallel, "_QUIET_SECONDS", 0)
    s.scan(GINI, WIDE, progress=False)
    assert capsys.readouterr().err == ""
    s.scan(GINI, WIDE)
    assert "scan: 100%" in capsys.readouterr().err


@pytest.mark.slow
def test_workers_and_a_dask_cluster_give_the_serial_results():
    shuffled = s.GiniDetector(calibration=s.Permutation(19))
    settings = {"n": 40, "factor": [1, 2]}

    def work(n_jobs):
        rates = rejection_rates([GINI, shuffled], settings, 120, n_jobs, 0)
        return s.scan(GINI, WIDE, n_jobs=n_jobs), rates

    serial, outcomes = work(1), [work(2)]
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        with joblib.parallel_config("dask"):
            outcomes.append(work(-1))
        ran = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(ran.values()) > 0
    for outcome in outcomes:
        for ours, expected in zip(outcome, serial, strict=True):
            pd.testing.assert_frame_equal(ours, expected)
    assert np.ptp(serial[1]["rate"]) > 0.1


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState])
def test_threads_change_neither_seeds_nor_warning_filters(make):
    wide = WIDE.set_axis(WIDE.index.strftime("%d/%m/%Y"))
    detector = Differencer() * s.GiniDetector(calibration=s.Permutation(19, make(0)))
    serial, filters = s.scan(detector, wide), list(warnings.filters)
    with joblib.parallel_config("threading"):
        assert s.scan(detector, wide, n_jobs=2).equals(serial)
    assert warnings.filters == filters
    assert (
        s.scan(detector, wide.iloc[:, 3:4])["pvalue"].item() == serial["pvalue"]["s3"]
    )


def test_several_detectors_are_each_adjusted_on_their_own():
    detectors = {"Gini": GINI, ("Q", 0.8): s.QAlphaDetector(level=0.2)}
    table = s.scan(detectors, WIDE)
    assert table.index.tolist() == [(one, name) for one in WIDE for name in detectors]
    for j, detector in enumerate(detectors.values()):
        own = table.iloc[j::2].droplevel("detector")
        pd.testing.assert_frame_equal(own, s.scan(detector, WIDE))


@pytest.mark.parametrize("form", [pd.Series, np.array, list])
def test_the_six_tests_of_one_series(form):
    x = np.random.default_rng(0).normal(size=300).round(1) * np.repeat([1, 2], 150)
    names = "Variance", "MeanDeviation", "Gini", "QAlpha", "MAD", "Qn"
    six = [getattr(s, f"{name}Detector")() for name in names]
    table = s.scan(six, form(x)).loc[0]
    assert table.index.tolist() == [f"{name}Detector()" for name in names]
    assert table["pvalue_adjusted"].tolist() == [one.test(x).pvalue for one in six]
    assert (table["detectable_ratio"] > 1).all()


def test_several_detectors_keep_the_levels_of_a_panel():
    panel = pd.concat({"a": WIDE.iloc[:, :2], "b": WIDE.iloc[:, :2]}, names=["site"])
    table = s.scan([GINI, Differencer() * GINI], panel)
    assert table.index.names == ["site", "variable", "detector"]
    assert table["pvalue"].count() == 8


@pytest.mark.parametrize("detectors", [[], [GINI, GINI], [GINI, "gini"]], ids=len)
def test_a_list_of_detectors_that_makes_no_table_is_refused(detectors):
    with pytest.raises((TypeError, ValueError), match="detector"):
        s.scan(detectors, WIDE)
