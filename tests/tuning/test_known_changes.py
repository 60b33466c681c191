"""Known changes in a search, and what is no such thing."""

import numpy as np
import pandas as pd
import pytest
from sktime.performance_metrics import detection as metrics
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp.simulation import simulate

X = simulate(120, factor=4, random_state=0)
SEARCH = s.DetectorGridSearch(s.GiniDetector(), {"bandwidth": [2, 4]})
YEARS = {
    "whole": pd.RangeIndex(1900, 2020),
    "floats": pd.Index(np.arange(1900.0, 2020)),
    "text": pd.Index([str(year) for year in range(1900, 2020)]),
    "periods": pd.period_range("1900", periods=120, freq="Y"),
    "dates": pd.DatetimeIndex([f"{year}-12-31" for year in range(1900, 2020)]),
    "months": pd.date_range("1955", periods=120, freq="MS"),
}


@pytest.mark.parametrize("index", YEARS.values(), ids=YEARS)
def test_years_are_labels_and_small_numbers_are_positions(index):
    x = pd.Series(X, index)
    for y in ([1960], [60]):
        assert SEARCH.clone().fit(x, y).best_score_ == 1
        assert s.PerSeries(s.GiniDetector()).fit([x]).score([x], [y]) == 1
    for y in ([2050], [60, 1960], pd.DataFrame({"ilocs": [1960]})):
        with pytest.raises(ValueError, match="within the series"):
            SEARCH.clone().fit(x, y)


@pytest.mark.parametrize("scoring", [None, metrics.DirectedHausdorff()], ids=str)
def test_a_search_in_which_every_setting_fails_says_so(scoring):
    search = SEARCH.clone().set_params(scoring=scoring)
    for x, y in ((simulate(120, random_state=0), [60]), (X, [])):
        with pytest.warns(s.ScaleChangeWarning, match="no setting's answer matches"):
            search.fit(x, y)


def test_the_auprc_scores_series_without_a_true_or_a_found_change():
    calm, scorer = simulate(120, random_state=0), metrics.TimeSeriesAUPRC()
    estimator = s.PerSeries(s.GiniDetector(), scorer).fit([calm])
    cases = (calm, []), (calm, [60]), (X, [])
    assert [estimator.score([x], [y]) for x, y in cases] == [1, 0, 0]


@pytest.mark.parametrize(
    "detector",
    [
        s.GiniDetector(),
        s.ScaleSegmenter(),
        Differencer() * s.GiniDetector(),
        SEARCH,
        s.ScaleMonitor(),
        Differencer() * s.ScaleMonitor(),
    ],
    ids=lambda detector: type(detector).__name__,
)
@pytest.mark.filterwarnings("ignore:no setting's answer matches")
def test_a_covariate_is_refused(detector):
    z = simulate(120, random_state=1)
    for y in (z, (3 * z).round().astype(int), pd.DataFrame({"a": z, "b": z**2})):
        with pytest.raises(ValueError, match="pass its residuals"):
            detector.clone().fit(X, y)
    fitted = detector.clone().fit(z, np.repeat([1.0, 2.5], 60))
    with pytest.raises(ValueError, match="pass its residuals"):
        fitted.update(z, X)
