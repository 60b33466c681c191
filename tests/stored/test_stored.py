"""What a release stored opens, whole, in every later one."""

import copy
import importlib
import inspect
import io
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import INDEXES, WHOLE
from sktime.base import load
from store_release import examples, numbers

import sktime_scalecp as s
from sktime_scalecp import plotting
from sktime_scalecp._stored import state

pytestmark = pytest.mark.filterwarnings("ignore")

FOLDER = Path(__file__).parents[1] / "data"
# pandas 2 cannot read the pickles of pandas 3.
STORED = [
    path
    for path in sorted(FOLDER.glob("stored-*.pickle"))
    if pd.__version__ >= "3" or "sktime-1.0" in path.name
]


def assert_same_alarms(monitor, expected):
    """The stored alarms are exact, and loud values raise one wherever they did."""
    found, stored = numbers(monitor), len(monitor.alarms_)
    rows = monitor._fitted().rows
    assert stored == sum(iloc < rows for iloc in expected["ilocs"])
    assert_same_numbers(
        {name: values[:stored] for name, values in found.items()},
        {name: values[:stored] for name, values in expected.items()},
    )
    soon = pd.DataFrame(found)[stored:].query(f"ilocs < {rows + 20} and ratios > 1")
    columns = expected.get("columns", [None] * len(expected["ilocs"]))
    assert set(soon["columns"]) >= set(columns[stored:])


def assert_same_numbers(found, expected):
    for name, value in expected.items():
        if np.asarray(value).dtype.kind == "f":
            value = pytest.approx(value, rel=1e-9, abs=2e-9 * (name == "process"))
        assert found[name] == value, name


def expected_of(path):
    expected = json.loads(path.with_suffix(".json").read_text())
    if path.name < "stored-0.5":  # whose headlines were not stored
        for one in (one for one in expected if "headline" in one):
            verdict = (
                "A significant change was found"
                if one["reject"]
                else "No significant change"
            )
            one["headline"] = f"{verdict} (p = {one['pvalue']:.3g})"
    return expected


def opened(data):
    """Return an unpickled object, and the modules that its pickle names."""
    modules = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    return Watching(io.BytesIO(data)).load(), modules


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_release_opens_with_the_numbers_it_had(path):
    _, objects, *_ = pickle.loads(path.read_bytes())
    again = pickle.loads(pickle.dumps(objects))
    for one, two, expected in zip(objects, again, expected_of(path), strict=True):
        if hasattr(one, "alarms_"):
            assert_same_alarms(one, expected)
            assert numbers(two) == numbers(one)
            assert one.status_.notna().all(axis=None) and one.clone().get_params()
        else:
            assert_same_numbers(numbers(one), expected)
            assert_same_numbers(numbers(two), expected)


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_opened_detectors_are_fitted_and_go_on_working(path):
    _, objects, *_ = pickle.loads(path.read_bytes())
    fitted = [one for one in objects if hasattr(one, "result_")]
    for detector in (one for one in fitted if hasattr(one, "predict")):
        stored, series = detector.result_, detector._seen
        assert detector.is_fitted
        assert detector.transform_scores(series)["scores"].equals(stored.process)
        assert detector.clone().get_params().keys() == detector.get_params().keys()
        assert "ilocs" in detector.predict(series * 2)
        assert detector.update(series.to_numpy()[-5:]).result_.n_obs == stored.n_obs + 5


def test_opened_standardizers_take_new_rows():
    _, objects = pickle.loads(
        (FOLDER / "stored-0.4.0-sktime-1.0.0.pickle").read_bytes()
    )
    standardizers = [one for one in objects if isinstance(one, s.ScaleStandardizer)]
    assert len(standardizers) == 2
    for one in standardizers:
        later = pd.Series(100.0 + np.arange(5), one.scale_.index.shift(5)[-5:])
        assert len(one.update(later).scale_) == 165
        restored = one.inverse_transform(one.transform(later))
        assert restored.tolist() == pytest.approx(later.tolist())


@pytest.mark.parametrize(
    "path", [p for p in STORED if p.with_suffix(".zip").exists()], ids=lambda p: p.stem
)
def test_a_saved_pipeline_loads(path):
    pipeline = load(path.with_suffix(".zip"))
    assert pipeline.is_fitted
    assert_same_numbers(numbers(pipeline), expected_of(path)[-5])


def test_every_public_name_opens_in_the_module_that_a_release_had_it_in():
    """sktime's ``save`` pickles a class, and so names its module."""
    for module, names in json.loads((FOLDER / "moved_names.json").read_text()).items():
        for name in names:
            found = pickle.loads(f"c{module}\n{name}\n.".encode())
            if not module.endswith(("results._single", "results._segmentation")):
                assert found is getattr(plotting if "plot" in name else s, name)
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("sktime_scalecp.scale._never")


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_opened_results_are_of_todays_public_classes(path):
    """The first release's two classes of results open through stand-ins."""
    _, objects, *_ = pickle.loads(path.read_bytes())
    results = [getattr(one, "result_", one) for one in objects]
    kinds = {type(one) for one in results if hasattr(one, "pvalue")}
    public = {s.ScaleTestResult, s.SegmentationResult}
    assert public <= kinds <= public | {s.MultivariateResult}


def test_only_opening_an_old_file_reaches_the_migrations():
    script = (
        "import pickle, sys, numpy as np; from sktime_scalecp import *\n"
        "x = np.random.default_rng(0).normal(size=600)\n"
        "pickle.loads(pickle.dumps([GiniDetector().fit(x), ScaleMonitor().fit(x)]))\n"
        "print([name for name in sys.modules if name.startswith('sktime_scalecp') "
        "and name.endswith(('migrations', 'first_release'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"[]"


def test_a_robust_test_that_was_a_cusum_test_opens_as_one(x):
    detectors = pickle.loads((FOLDER / "cusum-0.5.0.pickle").read_bytes())
    test, segmenter, unfitted = detectors
    assert [type(one) for one in (test, segmenter.detector, unfitted)] == [
        s.ScaleChangeDetector
    ] * 3
    assert test.is_fitted and segmenter.is_fitted and not unfitted.is_fitted
    assert test.clone().test(x).pvalue == pytest.approx(test.pvalue_, rel=1e-9)
    assert test.prefilter.period == 7
    assert len(segmenter.changes_) == len(segmenter.clone().fit_predict(x)) == 1


def test_the_first_release_opens_where_nothing_was_imported_before():
    script = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))[1]))"
    path = FOLDER / "stored-0.1.0-sktime-1.0.0.pickle"
    printed = subprocess.check_output(
        [sys.executable, "-c", script, path],
        cwd=FOLDER.parent,
        env=os.environ | {"PYTHONPATH": str(FOLDER.parent.parent)},
    )
    assert int(printed) == len(expected_of(path))


def test_the_source_of_every_public_class_can_be_looked_up():
    for name in s.__all__:
        assert f" {name}" in inspect.getsource(getattr(s, name))


def test_a_pickle_names_no_private_module_of_ours():
    _, objects = examples()
    extras = [s.Interval(1, 2), objects[-1].summary(), s.Alarm(1, 1, 0, 0, 2.0)]
    _, modules = opened(pickle.dumps([objects, extras]))
    assert {m for m in modules if m.startswith("sktime_scalecp")} == {"sktime_scalecp"}


def test_a_stored_result_needs_no_engine_strategy_or_pandas_pickle(x, monkeypatch):
    series = pd.Series(x, [f"run {i}" for i in range(200)])
    results = [s.RobustScaleDetector().test(series), s.ScaleSegmenter().test(series)]
    data = pickle.dumps(results)
    expected = list(map(numbers, results))
    monkeypatch.setattr(s.Winsorized, "estimate", None)
    monkeypatch.setattr(s.InfluenceCusum, "process", None)
    again, modules = opened(data)
    assert list(map(numbers, again)) == expected
    assert {module.split(".")[0] for module in modules} == {"numpy", "sktime_scalecp"}


MORE_INDEXES = {
    "durations": pd.timedelta_range(0, periods=120, freq="5min"),
    "categories": pd.CategoricalIndex([f"c{i}" for i in range(120)]),
    "one of a panel": pd.MultiIndex.from_product([["a"], range(120)], names=["k", "t"]),
}


@pytest.mark.parametrize("name", [*INDEXES, *MORE_INDEXES])
def test_every_index_survives(name):
    series = pd.Series(WHOLE, {**INDEXES, **MORE_INDEXES}[name], name=("a", 1))
    fitted = s.ScaleSegmenter().fit(series)
    again = pickle.loads(pickle.dumps(fitted))
    pd.testing.assert_series_equal(again._seen, series)
    pd.testing.assert_frame_equal(again.changes_, fitted.changes_)
    pd.testing.assert_frame_equal(again.result_.segments, fitted.segments_)


def test_tags_config_and_a_users_own_attributes_survive(x):
    detector = s.GiniDetector().set_config(display="text").set_tags(authors="me")
    detector.fit(x).remark = np.arange(3)
    again = copy.deepcopy(detector)
    assert (again.get_config()["display"], again.get_tag("authors")) == ("text", "me")
    assert again.remark.tolist() == [0, 1, 2]
    assert not copy.deepcopy(s.GiniDetector()).is_fitted


def test_a_later_format_is_refused_by_name(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(state, "FORMAT", state.FORMAT + 1)
        data = pickle.dumps(s.GiniDetector())
    with pytest.raises(ValueError, match="by a later release"):
        pickle.loads(data)


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_results_from_before_the_model_have_none_for_its_parts(path):
    _, objects, *_ = pickle.loads(path.read_bytes())
    for one, expected in zip(objects, expected_of(path), strict=True):
        result = getattr(one, "result_", one)
        if hasattr(result, "episodes") and "pattern" not in expected:
            assert (result.pattern, result.scale_curve, result.episodes) == (None,) * 3
        if hasattr(result, "columns") and "changes" not in expected:
            assert len(result.changes) == result.reject
            assert result.columns["iloc"].isna().all()


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_results_from_before_the_caveat_have_none_for_it(path):
    _, objects, *_ = pickle.loads(path.read_bytes())
    for one, expected in zip(objects, expected_of(path), strict=True):
        result = getattr(one, "result_", one)
        if hasattr(result, "episodes"):
            assert result.could_be_clustering is expected.get("could_be_clustering")
            assert result.summary()
            assert result.detectable_ratio == expected.get("detectable_ratio")
            assert result.slight is expected.get("slight")
            assert json.dumps(result.to_dict(), allow_nan=False)
