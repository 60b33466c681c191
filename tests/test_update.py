"""``update`` loses nothing, doubles nothing, and says when it replaces a value."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sktime_scalecp as s
from sktime_scalecp.simulation import simulate

X, GINI = simulate(200, factor=4, change_at=120, random_state=0), s.GiniDetector()
DAYS = pd.date_range("2020", periods=200)
STEPPED = {
    "default": pd.RangeIndex(200),
    "fives": pd.Index(500 + 5 * np.arange(200)),
    "halves": pd.Index(np.arange(200) / 2),
    "days": pd.DatetimeIndex(DAYS.to_numpy()),
    "weekdays": pd.DatetimeIndex(pd.bdate_range("2020", periods=200).to_numpy()),
    "zoned": pd.date_range("2020-10-20", periods=200, freq="h", tz="Europe/Berlin"),
    "periods": pd.period_range("2000", periods=400, freq="M")[::2],
    "durations": pd.to_timedelta(np.arange(200), "min"),
}
LABELLED = {
    **STEPPED,
    "twice": DAYS[:100].repeat(2),
    "one repeat": DAYS.insert(10, DAYS[10])[:200],
    "text": DAYS.strftime("%d/%m/%Y"),
    "names": pd.Index([f"run {i}" for i in range(200)]),
}
cuts = st.sets(st.integers(61, 199), min_size=1, max_size=4).map(sorted)


def assert_saw(detector, series):
    assert detector.result_ == GINI.test(series)
    assert detector.result_.process.index.equals(series.index)


@pytest.mark.filterwarnings("ignore:most rows share their label")
@given(
    name=st.sampled_from(list(LABELLED)), cuts=cuts, overlap=st.sampled_from([0, 1, 30])
)
def test_any_cutting_into_labelled_updates_gives_one_result(name, cuts, overlap):
    series = pd.Series(X, LABELLED[name])
    detector = GINI.clone().fit(series.iloc[: cuts[0]])
    for start, stop in zip(cuts, [*cuts[1:], 200], strict=True):
        detector.update(series.iloc[start - overlap : stop])
    assert_saw(detector, series)


@given(name=st.sampled_from(list(STEPPED)), cuts=cuts)
def test_plain_values_continue_the_step_of_the_index(name, cuts):
    series = pd.Series(X, STEPPED[name])
    detector = GINI.clone().fit(series.iloc[: cuts[0]])
    for batch in np.split(X, cuts)[1:]:
        detector.update(batch.tolist())
    assert_saw(detector, series)


def test_default_labels_append_with_a_warning_unless_they_resend_the_start():
    with pytest.warns(s.ScaleChangeWarning, match="appended"):
        assert_saw(GINI.clone().fit(X[:90]).update(pd.Series(X[90:])), pd.Series(X))
    assert_saw(GINI.clone().fit(X[:90]).update(pd.Series(X)), pd.Series(X))


def test_a_new_value_replaces_with_a_warning_and_nan_replaces_nothing():
    series = pd.Series(X, DAYS)
    detector = GINI.clone().fit(series[:150] * np.repeat([1, 9], [140, 10]))
    with pytest.warns(s.ScaleChangeWarning, match="replaced 10 known"):
        detector.update(series[140:180])
    assert_saw(detector.update(series[100:].mask(np.arange(100) < 50)), series)


def test_late_rows_and_other_time_zones_find_their_place():
    series = pd.Series(X, STEPPED["zoned"])
    detector = GINI.clone().fit(series.iloc[::2])
    assert_saw(detector.update(series.iloc[1::2].tz_convert("UTC")), series)
    with pytest.raises(TypeError, match="kind of index"):
        detector.update(series.tz_localize(None)[:5])


def test_known_changes_count_from_the_batch():
    search = s.DetectorGridSearch(GINI, {"bandwidth": [2]})
    with pytest.warns(s.ScaleChangeWarning, match="no setting"):  # a false alarm
        search.fit(X[:100], pd.DataFrame({"labels": np.zeros(100)}))
    search.update(X[100:], [20])
    assert search.cv_results_["score"][0] == 1
    assert search.update(X[-5:]).cv_results_["score"][0] == 1


def test_update_predict_reports_a_change_in_its_rows_and_warns_once_of_an_earlier():
    series = pd.Series(X, DAYS)
    found = GINI.clone().fit(series[:100]).update_predict(series[100:])
    assert found["ilocs"].tolist() == [GINI.test(series).iloc - 100]
    detector = GINI.clone().fit(X[:110])
    with pytest.warns(s.ScaleChangeWarning, match="earlier batch") as caught:
        assert all(detector.update_predict(b).empty for b in np.split(X[110:], 18))
    assert len(caught) == 1


def test_a_refused_fit_or_update_leaves_the_detector_as_it_was():
    detector = s.GiniDetector(nan_policy="raise").fit(X[:150])
    for method in (detector.update, detector.fit):
        with pytest.raises(ValueError, match="missing"):
            method([np.nan])
    assert_saw(detector.update([]).update(X[150:]), pd.Series(X))
