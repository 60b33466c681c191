"""``ScaleStandardizer``: intervals that follow the scale, and never look ahead."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.difference import Differencer

import sktime_scalecp as s

DAYS = pd.period_range("2020-01-01", periods=550, freq="D")


def series(factor, seed=0):
    noise = np.random.default_rng(seed).normal(size=550)
    return pd.Series(10 + noise * np.repeat([1, factor], [400, 150]), DAYS, name="y")


@pytest.mark.parametrize(
    "detector",
    [
        None,
        s.RobustScaleDetector(),
        s.VarianceDetector(),
        s.ScaleSegmenter(s.GiniDetector()),
    ],
    ids=repr,
)
def test_the_output_has_a_steady_spread_and_inverts_exactly(detector):
    y = series(4).mask(DAYS.day == 7)
    standardizer = s.ScaleStandardizer(detector).fit(y)
    z = standardizer.transform(y)
    assert z[400:].std() / z[:400].std() == pytest.approx(1, abs=0.15)
    assert z.median() == pytest.approx(0, abs=0.1)
    pd.testing.assert_series_equal(
        z, ((y - standardizer.centre_) / standardizer.scale_).rename("y")
    )
    pd.testing.assert_series_equal(standardizer.inverse_transform(z), y)
    pd.testing.assert_series_equal(
        pickle.loads(pickle.dumps(standardizer)).transform(y), z
    )


@pytest.mark.parametrize("factor", [3, 1 / 3, 1])
def test_intervals_cover_after_a_change(factor):
    covered, widths = [], []
    for seed in range(12):
        y = series(factor, seed)
        forecaster = (s.ScaleStandardizer() * NaiveForecaster("mean")).fit(y[:500])
        low, high = (
            forecaster.predict_interval(np.arange(1, 51), coverage=0.9).to_numpy().T
        )
        covered.append(y[500:].between(low, high).mean())
        widths.append((high - low).mean() / factor)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.04)
    assert np.mean(widths) == pytest.approx(2 * 1.645, rel=0.1)


@pytest.mark.filterwarnings("ignore:min_size=20 moved")  # a change 10 rows from the end
@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
def test_no_later_value_reaches_an_earlier_forecast(strategy):
    def forecasts(y):
        forecaster = s.ScaleStandardizer() * NaiveForecaster("mean")
        splits = ExpandingWindowSplitter([1, 20], initial_window=360, step_length=50)
        table = evaluate(
            forecaster,
            splits,
            y,
            strategy=strategy,
            return_data=True,
            error_score="raise",
        )
        return [one.tolist() for one in table["y_pred"]]

    y = series(3)
    before, after = forecasts(y), forecasts(y.where(DAYS[460] > DAYS, 100 * y))
    assert after[:3] == before[:3] and after[3] != before[3]


def test_later_rows_get_the_latest_scale_until_an_update_learns_from_them():
    y = series(3)
    standardizer = s.ScaleStandardizer().fit(y[:380])
    centre, scale = standardizer.centre_.iloc[-1], standardizer.scale_.iloc[-1]
    assert np.allclose(standardizer.transform(y[380:]), (y[380:] - centre) / scale)
    expected = s.ScaleStandardizer().fit_transform(y)
    pd.testing.assert_series_equal(standardizer.update(y[370:]).transform(y), expected)


def test_a_forecaster_sees_a_trend_unbroken_across_a_change_and_an_update():
    line = pd.Series(np.arange(550) / 5, DAYS)
    y = series(4) + line
    for forecaster in (
        (s.ScaleStandardizer() * TrendForecaster()).fit(y[:500]),
        (s.ScaleStandardizer() * TrendForecaster()).fit(y[:450]).update(y[450:500]),
    ):
        assert forecaster.predict([50]).item() == pytest.approx(
            10 + line.iloc[-1], abs=2
        )


def test_flat_stretches_and_several_columns_give_finite_values():
    frame = pd.DataFrame({"stuck": series(0), "constant": 5.0, "loud": series(3)})
    standardizer = s.ScaleStandardizer()
    z = standardizer.fit_transform(frame)
    assert np.isfinite(z).all(axis=None) and not z["constant"].any()
    assert np.allclose(z["loud"], s.ScaleStandardizer().fit_transform(series(3)))
    assert np.allclose(standardizer.inverse_transform(z), frame)


@pytest.mark.parametrize(
    "detector",
    [
        Differencer() * s.GiniDetector(),
        s.ScaleMonitor(),
        s.CovarianceDetector(),
        "gini",
    ],
)
def test_a_detector_that_gives_no_scale_of_the_series_is_refused(detector):
    with pytest.raises(TypeError, match=r"detector must|monitor does not test"):
        s.ScaleStandardizer(detector).fit(series(3))
