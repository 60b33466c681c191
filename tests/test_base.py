"""sktime's own checks, and each trap of its base class that they miss."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from literal import DETECTORS
from sktime.base import BaseObject, load
from sktime.exceptions import NotFittedError
from sktime.utils.estimator_checks import check_estimator

import sktime_scalecp as s

PUBLIC = [getattr(s, name) for name in s.__all__]
OBJECTS = [
    one for one in PUBLIC if inspect.isclass(one) and issubclass(one, BaseObject)
]
SLOW = s.DetectorGridSearch, s.ScaleStandardizer


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "cls",
    [
        pytest.param(one, marks=pytest.mark.slow if one in SLOW else ())
        for one in OBJECTS
    ],
)
def test_check_estimator(cls):
    results = check_estimator(cls, raise_exceptions=True, verbose=False)
    assert len(results) > 10
    assert set(results.values()) == {"PASSED"}


def test_formats_of_a_change(dated):
    detector = s.GiniDetector().fit(dated)
    result = detector.result_
    expected = pd.DataFrame({"ilocs": [result.iloc]})
    pd.testing.assert_frame_equal(detector.predict(dated), expected)
    assert detector.predict_scores(dated).to_numpy().tolist() == [[result.statistic]]
    assert detector.transform_scores(dated).iloc[result.iloc, 0] == result.statistic
    assert detector.predict_segments(dated)["ilocs"].tolist() == [
        pd.Interval(0, result.iloc, "left"),
        pd.Interval(result.iloc, 200, "left"),
    ]
    fitted = detector.get_fitted_params()
    assert (fitted["statistic"], fitted["pvalue"]) == (result.statistic, result.pvalue)


@pytest.mark.parametrize("detector", [s.GiniDetector(), s.ScaleSegmenter()], ids=repr)
def test_predict_tests_the_series_it_is_given_and_no_change_is_one_segment(detector, x):
    calm, fitted = x[:100].tolist(), detector.clone().fit(x)
    assert fitted.predict(calm).dtypes.to_dict() == {"ilocs": np.int64}
    assert fitted.predict(calm).empty
    assert fitted.predict_scores(calm).empty
    assert not fitted.transform(calm)["labels"].any()
    assert fitted.predict_segments(calm)["ilocs"].tolist() == [
        pd.Interval(0, 100, "left")
    ]


def test_test_needs_no_fit_and_predict_does(x):
    detector = s.GiniDetector()
    assert detector.test(x).reject
    with pytest.raises(NotFittedError):
        detector.predict(x)


@pytest.mark.parametrize("method", ["fit_predict", "fit_transform"])
def test_the_fit_forms_do_the_work_once(method, x, monkeypatch):
    calls, apply = [], s.NoFilter.apply
    monkeypatch.setattr(s.NoFilter, "apply", lambda *a: calls.append(1) or apply(*a))
    getattr(s.GiniDetector(prefilter=s.NoFilter()), method)(x)
    assert len(calls) == 1


def test_nested_parameters_work_on_defaults(x):
    detector = s.GiniDetector().set_params(lrv__kernel="parzen", bandwidth__constant=1)
    expected = s.GiniDetector(s.KernelLRV("parzen"), s.RateBandwidth(1))
    assert detector.test(x) == expected.test(x)
    robust = s.ScaleSegmenter().set_params(detector__bandwidth__constant=1).detector
    assert robust.bandwidth == s.RateBandwidth(1, 1 / 6)
    both = s.ScaleChangeDetector().set_params(scale=s.QAlpha(), scale__alpha=0.6)
    assert both.test(x) == s.QAlphaDetector(0.6).test(x)


def test_nested_parameters_do_not_leak(x):
    shared = s.QAlpha(0.8)
    first, second = s.ScaleChangeDetector(shared), s.ScaleChangeDetector(shared)
    first.set_params(scale__alpha=0.5)
    assert (first.scale.alpha, second.scale.alpha) == (0.5, 0.8)
    result = second.test(x)
    shared.set_params(alpha=0.3)
    assert result.process.max() == result.statistic


@pytest.mark.parametrize("detector", [*DETECTORS, s.ScaleSegmenter()], ids=repr)
def test_save_load_and_pickle(detector, dated, tmp_path):
    fitted = detector.clone().fit(dated)
    fitted.save(tmp_path / "saved").close()
    for copy in (load(tmp_path / "saved.zip"), pickle.loads(pickle.dumps(fitted))):
        assert copy.result_ == fitted.result_
        assert copy.transform_scores(dated).equals(fitted.transform_scores(dated))
