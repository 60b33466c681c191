"""A parameter has one default and one meaning, and Python's and sktime's tools work."""

import inspect
import re
import sys
import types

import numpy as np
import pandas as pd
import pytest
from samples import filtered_cusum
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp import datasets, efficiency, plotting, simulation

DETECTORS = [
    s.VarianceDetector(),
    s.MeanDeviationDetector(),
    s.GiniDetector(),
    s.MADDetector(),
    s.QnDetector(),
    s.QAlphaDetector(),
    s.ScaleChangeDetector(),
    s.RobustScaleDetector(),
    filtered_cusum(calibration=s.Permutation(19, 0)),
    filtered_cusum(lrv=s.KernelLRV()),
    s.ScaleSegmenter(),
    s.ScaleSegmenter(s.GiniDetector()),
    s.MultivariateScaleDetector(),
    s.MultivariateScaleDetector(lrv=s.KernelLRV()),
    s.CovarianceDetector(),
    s.ScaleMonitor(),
]
NOISE = np.random.default_rng(5).standard_t(6, (400, 2))
FRAME = pd.DataFrame(
    NOISE * np.repeat([[1, 1], [1, 1.7]], 200, axis=0), columns=["a", "b"]
)
NAMES = {name: getattr(s, name) for name in s.__all__}


def documented_defaults(estimator, prefix=""):
    """Yield each parameter, nested ones too, with the docstring's value for None."""
    for name, value in estimator.get_params(deep=False).items():
        default = inspect.signature(type(estimator)).parameters[name].default
        written = re.search(rf"\n{name} : .*default=(.*)", inspect.getdoc(estimator))
        if value is None and written:
            value = eval(written[1], NAMES)
        elif written and value == default:
            assert eval(written[1], NAMES) == value
        yield prefix + name, value
        if hasattr(value, "get_params"):
            yield from documented_defaults(value, f"{prefix}{name}__")


@pytest.mark.parametrize("detector", DETECTORS, ids=repr)
def test_setting_any_parameter_to_its_own_default_changes_nothing(detector):
    X = FRAME if detector.get_tag("capability:multivariate") else FRAME["b"]

    def answer(one):
        if isinstance(one, s.ScaleMonitor):
            return one.fit(X[:150]).transform_scores(X[150:]).to_numpy().tolist()
        return one.test(X)

    expected, defaults = answer(detector.clone()), dict(documented_defaults(detector))
    assert len(defaults) >= len(detector.get_params())
    for name, value in defaults.items():
        assert answer(detector.clone().set_params(**{name: value})) == expected, name


@pytest.mark.parametrize(
    ("detector", "words"),
    [
        (s.ScaleSegmenter(s.GiniDetector()), "a CUSUM test of GiniMeanDifference()"),
        (
            s.MultivariateScaleDetector(lrv=s.IIDLRV()),
            "CUSUM test because of lrv=IIDLRV",
        ),
    ],
)
def test_a_summary_says_when_a_strategy_selects_the_cusum_test(detector, words):
    X = FRAME if detector.get_tag("capability:multivariate") else FRAME["b"]
    assert words in " ".join(detector.test(X).summary().split())
    assert "CUSUM" not in type(detector)().test(X).summary()


@pytest.mark.slow
@pytest.mark.parametrize("at", [None, 150])
@pytest.mark.parametrize(
    "point",
    [
        {"lrv__memory": 1},
        {"lrv__memory": 5},
        {"lrv__memory": 20},
        {"bandwidth": 3},
        {"bandwidth": 30, "lrv__memory": 20},
        {"cusum__gamma": 0.4},
    ],
    ids=str,
)
def test_the_level_holds_across_a_grid(point, at):
    detector = s.RobustScaleDetector().set_params(**point)
    series = np.random.default_rng(29).normal(size=(1000, 300))
    assert np.mean([detector.test(x, at=at).reject for x in series]) <= 0.07


def test_help_describes_every_parameter_of_everything_public():
    for module in (s, datasets, efficiency, plotting, simulation):
        for name in set(module.__all__) - {"ScaleChangeWarning"}:
            thing = getattr(module, name)
            methods = [
                method
                for key, method in inspect.getmembers(thing, inspect.isfunction)
                if key[0] != "_" and method.__module__.startswith("sktime_scalecp")
                if key not in ("get_test_params", "get_tag", "set_params", "test")
            ]
            for one in (thing, *methods):
                for parameter in inspect.signature(one).parameters:
                    if parameter != "self" and parameter[0] != "_":
                        described = rf"\n{parameter} : .*\n    \S"
                        assert re.search(described, inspect.getdoc(one)), (
                            one,
                            parameter,
                        )


@pytest.mark.parametrize(
    "as_data",
    [pd.DataFrame.copy, pd.DataFrame.to_numpy, lambda X: X.to_numpy().tolist()],
)
def test_a_pipeline_takes_what_its_detector_takes_and_names_the_columns(as_data):
    pipeline, X = Differencer() * s.MultivariateScaleDetector(), FRAME.cumsum()
    expected = s.MultivariateScaleDetector().fit_predict(X.diff().fillna(0))
    found = pipeline.fit_predict(as_data(X))
    assert found["ilocs"].equals(expected["ilocs"])
    assert list(map(list, found["icolumns"])) == [[1]]
    assert pipeline.transform(as_data(X)).sum().tolist() == [1, 0, 1]


def test_transform_and_update_predict_name_the_columns():
    detector = s.MultivariateScaleDetector()
    labels = detector.fit_transform(FRAME)
    assert list(labels) == ["labels", "labels_a", "labels_b"]
    assert labels["labels_b"].equals(labels["labels"]) and not labels["labels_a"].any()
    found = detector.fit(FRAME[:150]).update_predict(FRAME[150:])
    assert found["ilocs"].tolist() == [labels["labels"].argmax() - 150]
    assert list(found["icolumns"][0]) == [1]
    assert list(s.CovarianceDetector().fit_transform(FRAME)) == ["labels"]


def test_a_pipeline_and_a_search_have_their_detectors_fitted_attributes(x):
    pipeline = Differencer() * s.ScaleSegmenter()
    search = s.DetectorGridSearch(s.ScaleSegmenter(), {"min_size": [10, 20]})
    assert not hasattr(pipeline, "changes_") and not hasattr(search, "changes_")
    pipeline.fit(x.cumsum()), search.fit(x, [120])
    for fitted in (pipeline, search):
        assert (
            fitted.changes_.equals(fitted.result_.changes)
            and len(fitted.segments_) == 2
        )
        assert not hasattr(fitted, "nothing_")
    assert (Differencer() * search).fit(x.cumsum(), [120]).best_params_ == {
        "min_size": 10
    }


def test_the_tag_of_randomness_follows_the_strategies():
    def tags(calibration):
        test = s.GiniDetector(calibration=calibration)
        owners = (
            test,
            s.ScaleSegmenter(test),
            Differencer() * test,
            s.ScaleStandardizer(test),
        )
        found = {one.get_tag("property:randomness") for one in owners}
        return found | {one.get_tags()["property:randomness"] for one in owners}

    assert tags(None) == {"deterministic"}
    assert tags(s.Permutation()) == {"stochastic"}
    assert tags(s.BlockBootstrap(random_state=0)) == {"derandomized"}


def test_counts_of_pairs_do_not_overflow_where_integers_have_32_bits(monkeypatch):
    def narrowed(function):
        def call(*arguments, **options):
            made = function(*arguments, **options)
            named = "dtype" in options or np.int64 in map(id_or_type, arguments)
            return made if named or made.dtype != np.int64 else made.astype(np.int32)

        return call

    def id_or_type(argument):
        return argument if isinstance(argument, type) else None

    x = np.random.default_rng(0).normal(size=100_000) * np.repeat([1, 1.1], 50_000)
    detectors = s.QAlphaDetector(), s.QnDetector()
    expected = [detector.test(x) for detector in detectors]
    windows = types.SimpleNamespace(**vars(np))
    windows.arange, windows.array = narrowed(np.arange), narrowed(np.array)
    for name in ("strategies.process", "strategies.scale"):
        monkeypatch.setattr(sys.modules[f"sktime_scalecp.{name}"], "np", windows)
    assert [detector.test(x) for detector in detectors] == expected
    assert s.Qn().distance_ranks(np.array([100_000], np.int32)) == [1_250_025_000]
