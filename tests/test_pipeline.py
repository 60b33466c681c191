import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.preprocessing import StandardScaler
from sktime.detection.compose import DetectorAsTransformer
from sktime.forecasting.compose import ForecastingPipeline, YfromX
from sktime.pipeline import make_pipeline
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.detrend import Deseasonalizer, Detrender
from sktime.transformations.difference import Differencer
from sktime.transformations.dropna import DropNA
from sktime.transformations.impute import Imputer
from sktime.transformations.lag import Lag
from sktime.transformations.subset import ColumnSelect

import sktime_scalecp as s

DAYS = pd.date_range("2020", periods=280)
INDEXES = {
    "days": DAYS[:200],
    "trading days": DAYS[DAYS.day_of_week < 5]
    .delete(50)
    .insert(199, DAYS[-1] + DAYS.freq * 5),
    "month ends": pd.date_range("2000", periods=200, freq=pd.offsets.MonthEnd()),
    "periods": pd.period_range("2000", periods=200, freq="M"),
    "repeated": DAYS[:100].repeat(2),
    "strings": DAYS[:200].strftime("%Y-%m-%d"),
    "years": pd.RangeIndex(1800, 2000),
}


@pytest.fixture
def prices(dated):
    return np.exp(dated.cumsum() / 100)


@pytest.mark.filterwarnings("ignore:most rows share their label")
@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_dropped_rows_do_not_move_the_date(prices, index):
    prices = prices.set_axis(index)
    prices.iloc[[30, 70]] = np.nan
    steps = LogTransformer() * Differencer(na_handling="drop_na") * DropNA()
    pipeline, plain = steps * s.QAlphaDetector(), s.QAlphaDetector()
    returns = np.log(prices).diff()
    assert pipeline.fit_predict(prices).equals(plain.fit_predict(returns))
    assert pipeline.result_.label == plain.result_.label
    assert pipeline.estimator_.pvalue_ == pytest.approx(plain.pvalue_)
    for method in (
        "predict_points",
        "predict_segments",
        "predict_scores",
        "transform",
        "transform_scores",
    ):
        ours, theirs = (
            getattr(pipeline, method)(prices),
            getattr(plain, method)(returns),
        )
        pd.testing.assert_frame_equal(ours, theirs)


def test_the_usual_way_to_write_it(prices):
    pipeline = LogTransformer() * Differencer() * s.QAlphaDetector()
    expected = s.QAlphaDetector().test(np.log(prices).diff().fillna(0))
    assert pipeline.test(prices).label == expected.label
    assert not pipeline.is_fitted
    assert pipeline.fit(prices).get_fitted_params()["QAlphaDetector__pvalue"] == (
        pytest.approx(expected.pvalue)
    )
    assert pipeline.predict(prices[:100]).empty
    assert pipeline.fit(prices[:90]).update(prices[90:]).result_.iloc == expected.iloc


@pytest.mark.filterwarnings("ignore:most rows share their label")
@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_detrender_deseasonalizer_imputer_and_scaler(x, index):
    t = np.arange(200)
    series = pd.Series(x + t / 2 + 20 * np.sin(np.pi * t / 2), index)
    series.iloc[150] = np.nan
    steps = Imputer(), Detrender(), Deseasonalizer(sp=4), StandardScaler()
    result = make_pipeline(*steps, s.GiniDetector()).test(series)
    assert result.reject
    assert abs(result.iloc - 120) < 10


def test_a_scaler_or_a_column_selector_can_come_first(dated):
    expected = s.GiniDetector().fit_predict(dated)
    frame = pd.DataFrame({"other": 1.0, "flow": dated})
    assert (StandardScaler() * s.GiniDetector()).fit_predict(dated).equals(expected)
    assert (
        (ColumnSelect(["flow"]) * s.GiniDetector()).fit_predict(frame).equals(expected)
    )
    longer = StandardScaler() * (Imputer() * s.GiniDetector())
    assert longer.fit_predict(dated.tolist()).equals(expected)


def test_set_params_takes_effect_and_does_not_leak(prices):
    detector = s.QAlphaDetector()
    pipeline = s.ScalePipeline([Differencer(), detector])
    pipeline.set_params(QAlphaDetector__alpha=0.6, QAlphaDetector__lrv__kernel="parzen")
    expected = Differencer() * s.QAlphaDetector(0.6, s.KernelLRV("parzen"))
    assert pipeline.fit(prices).result_ == expected.test(prices)
    assert detector == s.QAlphaDetector()
    pipeline.set_params(QAlphaDetector=s.ScaleSegmenter())
    assert len(pipeline.test(prices).changes) == 1


def test_a_step_that_invents_rows_is_refused(dated):
    with pytest.raises(ValueError, match="rows that X does not have"):
        (Lag(1) * s.GiniDetector()).fit(dated)


@pytest.mark.filterwarnings("ignore:a bandwidth of")
def test_detector_as_transformer_feeds_a_forecaster(dated):
    step, exogenous = DetectorAsTransformer(s.GiniDetector()), dated.to_frame()
    flags = step.fit_transform(exogenous)
    assert flags.index.equals(dated.index)
    target = 5.0 + 10 * flags.iloc[:, 0]
    forecaster = ForecastingPipeline([step, YfromX(LinearRegression())])
    future = exogenous[:20].set_axis(pd.date_range(dated.index[-1], periods=21)[1:])
    forecast = forecaster.fit(target, exogenous, fh=range(1, 21)).predict(X=future)
    assert forecast.index.equals(future.index)
    assert forecast.tolist() == pytest.approx([5] * 20)


@pytest.mark.parametrize(
    "step", [Differencer(), Imputer("mean"), Detrender()], ids=repr
)
def test_a_fitted_pipeline_forgets_its_training_values(step):
    rng, pipeline = np.random.default_rng(1), step * s.GiniDetector()
    old, new = (pd.Series(at + rng.normal(size=280).cumsum(), DAYS) for at in (500, 20))
    if not isinstance(step, Detrender):
        new.iloc[200::7] = np.nan
    fitted = pipeline.clone().fit(old)
    for x in (new, new.dropna(), new.to_numpy()):
        assert fitted.test(x) == pipeline.test(x)
