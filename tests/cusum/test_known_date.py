import numpy as np
import pandas as pd
import pytest
from literal import DETECTORS
from scipy import stats
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp.simulation import simulate


def test_it_is_the_two_sample_test_of_the_influence_values(x):
    result = s.VarianceDetector(s.IIDLRV()).test(x, at=50)
    z = (x - x.mean()) ** 2
    expected = (z[50:].mean() - z[:50].mean()) / (z.std() * np.sqrt(1 / 50 + 1 / 150))
    assert result.statistic == pytest.approx(expected)
    assert result.pvalue == pytest.approx(2 * stats.norm.sf(expected))
    assert (result.iloc, tuple(result.confidence_interval())) == (50, (50, 50))
    assert result.process[50] == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    "detector", [s.GiniDetector(), s.RobustScaleDetector()], ids=repr
)
def test_it_keeps_the_level_and_beats_the_search(detector):
    rng = np.random.default_rng(0)
    calm = [
        detector.test(simulate(120, "t5", random_state=rng), at=60) for _ in range(300)
    ]
    assert 0.02 <= np.mean([result.reject for result in calm]) <= 0.08
    series = [simulate(120, factor=1.4, random_state=rng) for _ in range(80)]
    known, searched = (
        sum(detector.test(x, at).reject for x in series) for at in (60, None)
    )
    assert known > searched


@pytest.mark.parametrize("detector", DETECTORS, ids=repr)
def test_at_is_a_label_which_need_not_be_present(detector, dated):
    day = dated.index[120]
    for at in (day, str(day.date()), day.date(), day - pd.Timedelta(hours=1)):
        result = detector.test(dated, at=at)
        assert (result.label, result.reject) == (day, True)
    assert detector.test(dated.drop(day), at=day).label == dated.index[121]
    assert detector.test(dated.set_axis(range(1800, 2000)), at=1920).iloc == 120
    assert "known date" in result.summary()


def test_a_known_date_sees_a_cycle_shrink():
    t = np.arange(240)
    x = np.where(t < 120, 20, 14) * np.sin(np.pi * t / 6) + simulate(
        240, random_state=0
    )
    result = s.RobustScaleDetector().test(x, at=120)
    assert (result.reject, result.changed) == (True, "swing")


@pytest.mark.parametrize(
    "calibration", [s.Permutation(39, 0), s.MultiplierBootstrap(39, 0)]
)
def test_pipelines_and_resampling_take_a_date(calibration, dated):
    pipeline = Differencer() * s.GiniDetector(calibration=calibration)
    assert pipeline.test(dated.cumsum(), at=dated.index[120]).pvalue == 1 / 40
    assert pipeline.test(dated[:120].cumsum(), at=dated.index[60]).pvalue > 0.05


def test_what_cannot_be_tested_at_a_date_is_refused(dated):
    for at, message in [
        (120, "label within"),
        ("2031", "label within"),
        ("2020-01-03", "each side"),
    ]:
        with pytest.raises(ValueError, match=message):
            s.GiniDetector().test(dated, at=at)
    with pytest.raises(ValueError, match="known date"):
        s.GiniDetector(calibration=s.SelfNormalization()).test(dated, at="2020-04-01")
    with pytest.raises(TypeError, match="one change"):
        s.ScaleSegmenter().test(dated, at="2020-04-01")
