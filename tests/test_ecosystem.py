"""The paper's tests in sktime's searches, on batches, and beside its other tools."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sktime.detection.moving_window import MovingWindow
from sktime.detection.seeded_binseg import SeededBinarySegmentation
from sktime.performance_metrics import detection as metrics
from sktime.transformations.difference import Differencer
from sktime.transformations.paa import PAA

import sktime_scalecp as s
from sktime_scalecp.simulation import simulate
from sktime_scalecp.tuning._scoring import score_series

DAYS = pd.date_range("2020", periods=400)
TRIPLES = pd.Series(simulate(400, factor=3, random_state=1), DAYS)


def test_the_score_is_the_squared_studentised_cusum():
    x = simulate(300, "t3", factor=2, random_state=0)
    z = s.GiniMeanDifference().cusum_scores(x[40:240])
    plain = (z[:70].mean() - z[70:].mean()) ** 2 / (z.var() * (1 / 70 + 1 / 130))
    score = s.ScaleScore(lrv=s.IIDLRV(), bandwidth=0.01)
    found = score.evaluate(np.c_[x, 1e200 * x, 0 * x], [[0, 50, 100], [40, 110, 240]])
    assert found[1].tolist() == pytest.approx([plain, plain, 0], rel=0.01)
    with pytest.raises(ValueError, match="missing values"):
        score.evaluate(np.r_[x, np.nan], [[0, 50, 100]])


@pytest.mark.parametrize("rho", [0, 0.6])
def test_sktimes_search_keeps_near_its_level_and_finds_changes(rho):
    search = SeededBinarySegmentation(s.ScaleScore(s.QAlpha()), max_interval_length=600)
    noises = [pd.Series(simulate(600, "t5", rho, random_state=i)) for i in range(25)]
    assert np.mean([len(search.fit_predict(z)) > 0 for z in noises]) <= 0.16
    found = [search.fit_predict(z * np.repeat([1, 3, 1], 200)) for z in noises[:5]]
    assert np.mean([s.change_f1([200, 400], one, 30) for one in found]) > 0.75


def test_a_moving_window_takes_a_users_scale():
    class Deviation(s.Scale):
        def estimate(self, x):
            return x.std()

        def influence(self, x):
            return np.abs(x - x.mean())

    found = MovingWindow(s.ScaleScore(Deviation()), bandwidth=80).fit_predict(TRIPLES)
    assert found["ilocs"].tolist() == pytest.approx([200], abs=20)


def batches(seed, sizes, factor=1, law="normal"):
    rng, days = np.random.default_rng(seed), np.arange(len(sizes)).repeat(sizes)
    within = simulate(len(days), law, random_state=rng)
    within *= np.where(days < len(sizes) / 2, 1, factor)
    return pd.Series(rng.normal(0, 9, len(sizes))[days] + within, DAYS[days])


@pytest.mark.parametrize("kind", [s.RobustScaleDetector, s.GiniDetector])
def test_subgroups_ignore_their_sizes_means_and_order(kind):
    detector, sizes = kind(prefilter=s.Subgroups()), np.repeat([2, 8], 60)
    results = [detector.test(batches(i, sizes, law="t3")) for i in range(60)]
    assert np.mean([one.reject for one in results]) <= 0.12
    x = batches(0, sizes)
    ordered = x.iloc[np.lexsort((x, x.index))]
    assert detector.test(ordered).pvalue == pytest.approx(detector.test(x).pvalue)


@pytest.mark.parametrize(
    "detector",
    [
        s.GiniDetector(prefilter=s.Subgroups()),
        s.RobustScaleDetector(prefilter=s.Subgroups()),
        s.ScaleSegmenter(s.RobustScaleDetector(prefilter=s.Subgroups())),
    ],
    ids=repr,
)
def test_a_change_falls_between_two_groups(detector):
    for seed in range(5):
        x = batches(seed, np.resize([3, 1, 7, 5], 100), 3)
        [change] = detector.test(x).to_dict()["changes"]
        assert x.index[change["iloc"] - 1] != x.index[change["iloc"]]
        assert change["iloc"] == pytest.approx(200, abs=40)
        assert change["scale_ratio"] == pytest.approx(3, rel=0.35)
    with pytest.raises(ValueError, match="share a label"):
        detector.test(TRIPLES)


def test_repeated_labels_get_a_note():
    with pytest.warns(s.ScaleChangeWarning, match="Subgroups"):
        s.GiniDetector().test(batches(0, [5] * 40))


def test_a_search_has_scikit_learns_names_and_tunes_sktimes_detectors():
    x = TRIPLES + np.repeat([0, 30], 200)
    search = s.DetectorGridSearch(MovingWindow(), {"penalty": [1e9, 50.0]})
    assert not hasattr(search, "best_estimator_")
    assert search.fit_predict(x, [DAYS[200]])["ilocs"].tolist() == [200]
    assert (search.best_index_, search.best_score_) == (1, 1)
    assert search.best_estimator_.penalty == 50
    assert search.transform(x[100:])["labels"].idxmax() == DAYS[200]
    with pytest.raises(TypeError, match="pass known changes"):
        search.fit(x)


def test_the_level_is_not_tuned_or_taken_for_alpha():
    grid = {"level": [0.01, 0.2]}
    search = s.DetectorGridSearch(s.GiniDetector(), grid, None, None, 0, 20)
    with pytest.warns(s.ScaleChangeWarning, match="no tuning"):
        search.fit(TRIPLES[:60])
    with pytest.warns(s.ScaleChangeWarning, match="level="):
        s.QAlphaDetector(alpha=0.05).test(TRIPLES)


@pytest.mark.parametrize("name", sorted(set(metrics.__all__) - {"DetectionCount"}))
def test_each_of_sktimes_metrics_prefers_a_hit_or_is_said_not_to(name):
    def score(predicted):
        return score_series(getattr(metrics, name)(), None, [300], predicted, TRIPLES)

    try:
        assert score([300]) > score([100])
    except s.ScaleChangeWarning as warning:
        assert name == "WindowedF1Score" and "margin" in str(warning)


@pytest.mark.parametrize("x", [TRIPLES, TRIPLES.to_numpy()], ids=["dates", "array"])
def test_a_step_that_renumbers_the_rows_is_refused(x):
    with pytest.raises(ValueError, match="no position in X"):
        (PAA(frames=200) * s.GiniDetector()).test(x)


@pytest.mark.parametrize("columns", [1, 2])
def test_the_standardizer_takes_a_new_array_for_later_rows(columns):
    x = np.tile(simulate(500, factor=4, change_at=0.7, random_state=0), (columns, 1)).T
    fitted = s.ScaleStandardizer().fit(x[:450])
    for rows in (slice(100), slice(450), slice(450, None)):
        z = fitted.transform(x[rows])
        assert z.std() == pytest.approx(0.9, abs=0.25)
        assert fitted.inverse_transform(z) == pytest.approx(x[rows])
    grown = s.ScaleStandardizer().fit(x[:340]).update(x[340:])
    assert grown.transform(x)[350:].std() == pytest.approx(0.9, abs=0.25)


def test_the_standardizer_refuses_a_pipeline_inside_a_search():
    search = s.DetectorGridSearch(Differencer() * s.GiniDetector(), {"bandwidth": [2]})
    with pytest.raises(TypeError, match="as it is"):
        s.ScaleStandardizer(search).fit(TRIPLES)


def test_per_series_and_scan_take_panels_and_cubes():
    frame = pd.DataFrame({"a": TRIPLES, "b": simulate(400, random_state=2)})
    for X in (frame, dict(frame), frame.to_numpy().T[:, None], frame.to_numpy().T):
        assert s.PerSeries(s.GiniDetector()).fit(X).score(X, [[200], []]) == 1
    index = pd.MultiIndex.from_product(
        [range(1900, 1960), [1.0, 2.0], [20.0, 21.0]], names=["year", "lat", "lon"]
    )
    cube = pd.Series(simulate(240, random_state=0), index)
    assert len(s.scan(s.GiniDetector(), cube, progress=False)) == 4


def printed(code, folder, **environment):
    command = [sys.executable, "-W", "ignore", "-c", code]
    return subprocess.check_output(command, cwd=folder, env=os.environ | environment)


@pytest.mark.slow
def test_it_runs_without_the_compiler_and_gives_the_same_answers():
    code = """
import sktime_scalecp as s
from sktime_scalecp.simulation import simulate
x = simulate(300, rho=0.5, factor=4, random_state=0).round(1)
print([f"{d.test(x).pvalue:.5g}" for d in (s.QAlphaDetector(), s.ScaleSegmenter())])
print(s.ScaleMonitor().fit(x[:120]).predict(x[120:])["ilocs"].tolist())"""
    root = Path(s.__file__).parents[1]
    assert printed(code, root, NUMBA_DISABLE_JIT="1") == printed(code, root)


@pytest.mark.slow
def test_an_edit_outdates_the_compiled_loops(tmp_path):
    package = tmp_path / "sktime_scalecp"
    shutil.copytree(Path(s.__file__).parent, package)
    code = """
import numpy as np
from sktime_scalecp.monitor.loop import fill_volatilities as loop
loop(np.ones(3), 0.9, 0.1, np.ones(4))
print(len(loop.stats.cache_hits))"""
    file, cache = package / "monitor/loop.py", str(tmp_path / "cache")
    hits = []
    for ending in ("", "", "# an edit\n"):
        if ending:
            file.write_text(file.read_text() + ending)
        hits.append(int(printed(code, tmp_path, NUMBA_CACHE_DIR=cache)))
    assert hits == [0, 1, 0]
