import datetime
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.model_selection import GridSearchCV, ParameterGrid, RandomizedSearchCV
from sktime.performance_metrics import detection as metrics
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp.simulation import simulate
from sktime_scalecp.tuning._lookalikes import Lookalikes

pytestmark = pytest.mark.filterwarnings("ignore:a bandwidth of")

SERIES = [
    simulate(150 + i, factor=1 + 2 * (i % 2), change_at=70, random_state=i)
    for i in range(16)
]
LABELS = [[], [70]] * 8


@pytest.mark.parametrize(
    ("true", "predicted", "score"),
    [
        ([], [], 1),
        ([], [3], 0),
        ([3], [], 0),
        ([10], [15], 1),
        ([10], [16], 0),
        ([10], [9, 11], 2 / 3),
        ([10, 16], [14, 21], 1),
    ],
)
def test_f1_is_one_to_one_and_rewards_no_change(true, predicted, score):
    assert s.change_f1(true, predicted, 5) == pytest.approx(score)


@pytest.mark.filterwarnings("ignore:alpha=0.05 is the quantile")
@pytest.mark.parametrize(
    "scoring",
    [
        None,
        metrics.WindowedF1Score(margin=10),
        metrics.DirectedHausdorff(),
        metrics.DirectedChamfer(),
        metrics.RandIndex(),
        lambda a, b: -abs(len(a) - len(b)),
    ],
    ids=lambda scoring: type(scoring).__name__,
)
def test_grid_search_cv_prefers_the_sound_setting(scoring):
    estimator = s.PerSeries(s.QAlphaDetector(), scoring)
    grid = {"detector__alpha": [0.05, 0.8], "detector__bandwidth": [2, 100]}
    search = GridSearchCV(estimator, grid, cv=2, error_score="raise").fit(
        SERIES, LABELS
    )
    assert search.best_params_ == {"detector__alpha": 0.8, "detector__bandwidth": 2}
    assert len(search.predict(SERIES[:2])[1]) == 1


def test_randomized_search_tunes_a_pipeline_through_nested_defaults():
    estimator = s.PerSeries(Differencer() * s.GiniDetector(s.KernelLRV("parzen")))
    name = "detector__GiniDetector__bandwidth__constant"
    search = RandomizedSearchCV(
        estimator, {name: stats.loguniform(0.3, 50)}, n_iter=5, cv=2, random_state=0
    )
    scores = search.fit([x.cumsum() for x in SERIES], LABELS).cv_results_
    assert np.ptp(scores["mean_test_score"]) > 0.2
    assert search.best_params_[name] < 10


def test_misplaced_labels_and_series_are_named():
    with pytest.raises(TypeError, match="list of series"):
        s.PerSeries(s.GiniDetector()).fit(SERIES[0])
    search = s.DetectorGridSearch(s.GiniDetector(), {"bandwidth": [2]})
    with pytest.raises(ValueError, match="each of the 151 rows"):
        search.fit(SERIES[1], np.arange(150) // 70 % 2)
    with pytest.raises(ValueError, match="within the series"):
        search.fit(SERIES[1], [1990])


def test_without_labels_it_rejects_a_liberal_alpha_and_a_wide_bandwidth():
    grid = {"alpha": [0.25, 0.8], "bandwidth": [2, 30]}
    published = s.QAlphaDetector(prefilter=s.NoFilter(), cusum=s.PrefixCusum())
    search = s.DetectorGridSearch(published, grid, None, None, 0, 300)
    x = simulate(100, factor=3, random_state=1)
    assert s.change_f1([50], search.fit_predict(x), 8) == 1
    assert search.best_params_ == {"alpha": 0.8, "bandwidth": 2}
    table = search.cv_results_
    assert not table.loc[table["param_alpha"] == 0.25, "keeps_level"].any()
    assert table.loc[table["rank"] == 1, "params"].item() == search.best_params_
    assert search.result_ == search.best_detector_.result_ == search.test(x)


@pytest.mark.slow
def test_without_labels_it_respects_dependence_also_in_a_pipeline():
    grid = {"GiniDetector__bandwidth": [1, 20]}
    search = s.DetectorGridSearch(
        Differencer() * s.GiniDetector(), grid, None, 2, 0, 300
    )
    search.fit(simulate(500, rho=0.7, random_state=2).cumsum())
    assert search.best_params_ == {"GiniDetector__bandwidth": 20}
    assert search.cv_results_["false_alarms"][0] > 0.15


def test_when_no_setting_keeps_the_level_it_warns_and_lowers_the_level():
    pipeline, grid = Differencer() * s.GiniDetector(), {"GiniDetector__bandwidth": [1]}
    search = s.DetectorGridSearch(pipeline, grid, random_state=0, n_simulations=300)
    series = [simulate(300, rho=0.7, random_state=i).cumsum() for i in range(101)]
    with pytest.warns(s.ScaleChangeWarning, match="no setting keeps the level"):
        search.fit(series.pop())
    results = [search.test(x) for x in series]
    assert np.mean([result.pvalue <= 0.05 for result in results]) > 0.2
    assert np.mean([result.reject for result in results]) <= 0.1


@pytest.mark.parametrize("y", [[70], pd.DataFrame({"ilocs": [70]})], ids=type)
def test_with_labels_it_uses_them(y):
    search = s.DetectorGridSearch(s.GiniDetector(), {"bandwidth": [100, 2]})
    assert search.fit(SERIES[1], y).best_params_ == {"bandwidth": 2}
    assert search.fit(SERIES[1], []).best_params_ == {"bandwidth": 100}


@pytest.mark.parametrize("changes", [([4], [1500]), ([4, 1], [500, 1200])], ids=str)
def test_lookalikes_keep_gaps_tails_and_dependence_but_no_change(changes):
    series = pd.Series(simulate(3000, "t5", 0.7, *changes, random_state=4))
    series[100:130] = np.nan
    draw = Lookalikes(series).draw(np.random.default_rng(0), changed=False)
    assert draw.isna().equals(series.isna())
    assert draw.autocorr() == pytest.approx(0.7, abs=0.06)
    assert draw[1500:].std() / draw[:1500].std() == pytest.approx(1, abs=0.15)
    assert 1 < (draw - 0.7 * draw.shift()).kurt() < 12


def test_sensitivity_has_a_row_for_each_grid_point(dated):
    grid = {"alpha": [0.6, 0.8], "bandwidth": [2, 5, 90]}
    table = s.sensitivity(s.QAlphaDetector(), grid, dated)
    assert list(table)[:3] == ["alpha", "bandwidth", "pvalue"]
    assert table["reject"].tolist() == [True, True, False] * 2
    for row in table.itertuples():
        result = s.QAlphaDetector(row.alpha, bandwidth=row.bandwidth).test(dated)
        assert (row.pvalue, row.iloc) == (result.pvalue, result.iloc)


REGIMES = np.repeat([0, 1], [70, 81])
TRUTHS = {
    "regimes": pd.DataFrame({"labels": REGIMES}),
    "from 1": REGIMES + 1,
    "named": pd.Series(np.where(REGIMES, "wild", "calm")),
    "flags": pd.DataFrame({"labels": np.arange(151) == 70}),
    "segments": pd.DataFrame(
        {"ilocs": pd.IntervalIndex.from_breaks([0, 70, 151], "left"), "labels": [0, 1]}
    ),
}


@pytest.mark.parametrize("y", TRUTHS.values(), ids=TRUTHS)
def test_the_truth_may_be_regimes_flags_or_segments(y):
    search = s.DetectorGridSearch(s.GiniDetector(), {"bandwidth": [2]})
    assert search.fit(SERIES[1], y).cv_results_["score"][0] == 1


@pytest.mark.parametrize("name", ["EventTPR", "MeanDetectionOffset", "FalseAlarmRate"])
@pytest.mark.parametrize("offsets", [(-10, 10), ("-10D", "10D")], ids=str)
def test_event_metrics_score_every_series(name, offsets):
    dated = [pd.Series(x, pd.date_range("2020", periods=len(x))) for x in SERIES]
    metric = getattr(metrics, name)(*offsets)
    sound, wild = (
        s.PerSeries(s.GiniDetector(level=level), metric).fit(dated).score(dated, LABELS)
        for level in (0.01, 0.99)
    )
    assert np.isfinite(wild)
    assert sound > wild


class Counting(s.GiniMeanDifference):
    calls = []

    def path(self, x):
        self.calls.append("path")
        return super().path(x)

    def influence(self, x):
        self.calls.append("influence")
        return super().influence(x)


def test_bandwidths_share_the_scales_path_and_influence_values(x):
    def calls(bandwidths):
        Counting.calls.clear()
        detector, grid = s.ScaleChangeDetector(Counting()), {"bandwidth": bandwidths}
        s.sensitivity(detector, grid, x)
        s.DetectorGridSearch(detector, grid, random_state=0, n_simulations=20).fit(x)
        s.DetectorGridSearch(detector, grid).fit(x, [120])
        return list(Counting.calls)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", s.ScaleChangeWarning)
        assert calls([2, 4, 8, 16]) == calls([2]) != []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")
def test_shared_work_gives_each_setting_the_numbers_that_it_has_alone(x):
    grid = {
        "scale": [
            s.QAlpha(0.5),
            s.QAlpha(0.8),
            s.Winsorized(s.Variance()),
            s.Winsorized(s.MeanDeviation()),
        ],
        "bandwidth": [2, 9],
        "alternative": ["two-sided", "decrease"],
    }
    grid = [
        grid,
        {"prefilter": [s.Whitening()]},
        {"calibration": [s.MultiplierBootstrap(19)], "bandwidth": [2, 9]},
    ]

    def rates(points):
        search = s.DetectorGridSearch(
            s.ScaleChangeDetector(), points, random_state=0, n_simulations=20
        )
        return search.fit(x).cv_results_

    together = rates(grid)
    for point, row in zip(together["params"], together.to_dict("records"), strict=True):
        [alone] = rates({name: [value] for name, value in point.items()}).to_dict(
            "records"
        )
        for name in ("false_alarms", "power", "adjusted_level", "adjusted_power"):
            assert row[name] == alone[name]
    expected = [
        s.ScaleChangeDetector(**point).test(x).pvalue
        for point in ParameterGrid(grid[0])
    ]
    assert (
        s.sensitivity(s.ScaleChangeDetector(), grid[0], x)["pvalue"].tolist()
        == expected
    )


@pytest.mark.parametrize(
    "y",
    [
        ["2020-04-30"],
        "2020-04-30",
        pd.DatetimeIndex(["2020-04-29 12:00"]),
        [datetime.date(2020, 4, 30)],
    ],
)
def test_known_changes_may_be_dates(dated, y):
    search = s.DetectorGridSearch(s.GiniDetector(), {"bandwidth": [2, 9]})
    expected = search.clone().fit(dated, [120]).cv_results_
    assert search.fit(dated, y).cv_results_.equals(expected)
    assert search.fit(dated[:150], y).update(dated[150:]).cv_results_.equals(expected)
    assert s.PerSeries(s.GiniDetector()).fit([dated]).score([dated], [y]) == 1
    with pytest.raises(ValueError, match="dates from 2020-01-01"):
        search.fit(dated, ["2030-01-01"])
