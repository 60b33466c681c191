import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from literal import DETECTORS
from samples import DAYS, INDEXES, WHOLE

import sktime_scalecp as s


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


CONTAINERS = {
    "list": list,
    "tuple": tuple,
    "integers": lambda x: x.astype(int),
    "unsigned": lambda x: (x + 2**20).astype(np.uint32),
    "float32": np.float32,
    "big-endian": lambda x: x.astype(">f8"),
    "Int64": lambda x: pd.Series(x, dtype="Int64"),
    "Float64": lambda x: pd.Series(x, dtype="Float64"),
    "object": lambda x: pd.Series(x, dtype=object),
    "category": lambda x: pd.Series(x, dtype="category"),
    "decimals": lambda x: [Decimal(v) for v in x],
    "frame": lambda x: pd.DataFrame({"flow": x}),
    "column": lambda x: x[:, None],
    "read-only": read_only,
    "strided": lambda x: np.repeat(x, 2)[::2],
}


def assert_same(result, expected, rel=1e-9):
    assert result.iloc == expected.iloc
    assert result.statistic == pytest.approx(expected.statistic, rel=rel)
    assert result.scale_ratio == pytest.approx(expected.scale_ratio, rel=rel)


@pytest.mark.parametrize("make", CONTAINERS.values(), ids=CONTAINERS)
def test_containers_give_the_same_result(make):
    for detector in DETECTORS:
        assert_same(detector.test(make(WHOLE)), detector.test(WHOLE))


@pytest.mark.filterwarnings("ignore:most rows share their label")
@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_every_method_works_on_every_index(index):
    series, expected = pd.Series(WHOLE, index), s.GiniDetector().test(WHOLE)
    detector = s.GiniDetector()
    labels = detector.fit_transform(series)
    assert_same(detector.result_, expected)
    assert detector.result_.label == index[expected.iloc]
    assert labels.index.equals(index)
    assert np.flatnonzero(labels["labels"]).tolist() == [expected.iloc]
    assert labels.equals(detector.transform(series))
    assert detector.transform_scores(series).index.equals(index)
    assert detector.predict_points(series)["ilocs"].tolist() == [expected.iloc]
    assert detector.predict_segments(series)["ilocs"][1].left == expected.iloc


@pytest.mark.parametrize("detector", DETECTORS, ids=repr)
@pytest.mark.parametrize("unit", [1e-300, 1e-100, -3.7, 1e100, 1e300])
def test_the_unit_does_not_matter(detector, unit, x):
    result, expected = detector.test(x * unit), detector.test(x)
    assert_same(result, expected)
    assert result.scale_after / abs(unit) == pytest.approx(expected.scale_after)
    assert result.confidence_interval() == expected.confidence_interval()
    assert result.ratio_interval() == pytest.approx(expected.ratio_interval())


@pytest.mark.parametrize("detector", DETECTORS, ids=repr)
def test_the_origin_does_not_matter(detector, x):
    assert_same(detector.test(x + 1e9), detector.test(x), rel=1e-5)


@pytest.mark.parametrize("missing", [np.nan, None, pd.NA, np.ma.masked], ids=repr)
def test_missing_values_are_left_out_and_positions_stay_the_users(x, missing):
    gaps = [0, 5, 6, 150]
    values = np.ma.array(x) if missing is np.ma.masked else x.astype(object)
    values[gaps] = missing
    result, expected = map(s.GiniDetector().test, (values, np.delete(x, gaps)))
    assert (result.n_obs, result.n_missing) == (196, 4)
    assert (result.iloc, result.statistic) == (expected.iloc + 3, expected.statistic)
    assert np.flatnonzero(result.process.isna()).tolist() == gaps
    assert result.confidence_interval().low == expected.confidence_interval().low + 3
    with pytest.raises(ValueError, match="4 missing.*nan_policy"):  # noqa: RUF043
        s.GiniDetector(nan_policy="raise").test(values)


BAD_INPUT = {
    "infinite value at position 120": [*WHOLE, np.inf],
    "text, 'n/a' at position 120": [*WHOLE, "n/a"],
    "text": pd.Series(WHOLE).astype(str),
    "complex": WHOLE + 0j,
    "dates or durations": pd.Series(DAYS),
    "got a date": [datetime.date(2020, 1, 1)] * 20,
    "one column of values": pd.DataFrame({"a": WHOLE, "b": WHOLE}),
    "unequal length": [[1, 2], [3]],
    "several series": pd.Series(WHOLE, pd.MultiIndex.from_product([[0, 1], range(60)])),
    "not in time order": pd.Series(WHOLE, np.roll(DAYS, 7)),
    "too few observations: 3": [1, 2, 3],
    "too few observations: 0": [np.nan] * 30,
    "got dict": {"a": WHOLE},
    "got float": 1.0,
}


@pytest.mark.parametrize("message", BAD_INPUT)
def test_bad_input_is_named(message):
    with pytest.raises((ValueError, TypeError), match=message) as error:
        s.GiniDetector().fit_predict(BAD_INPUT[message])
    assert len(str(error.value)) < 200


BAD_PARAMETERS = {
    "alpha == 80, must be < 1": s.QAlphaDetector(80),
    "alpha must be a number": s.ScaleChangeDetector(s.QAlpha("high")),
    "level == 5, must be < 1": s.GiniDetector(level=5),
    "alternative must be one of": s.GiniDetector(alternative="greater"),
    "nan_policy must be one of": s.GiniDetector(nan_policy="drop"),
    "bandwidth == 0, must be > 0": s.GiniDetector(bandwidth=0),
    "bandwidth must be finite": s.GiniDetector(bandwidth=np.nan),
    "bandwidth must be a number": s.GiniDetector(bandwidth=True),
    "such as RateBandwidth": s.GiniDetector(bandwidth="andrews"),
    "exponent == .*, must be": s.GiniDetector(bandwidth=s.RateBandwidth(exponent=3)),
    "kernel must be one of": s.GiniDetector(s.KernelLRV("gauss")),
    "not a class": s.ScaleChangeDetector(s.MAD),
    "kind must be one of": s.GiniDetector(calibration=s.BlockBootstrap("wild")),
    "n_resamples == .*, must be": s.GiniDetector(calibration=s.Permutation(0)),
    "random_state must be": s.GiniDetector(calibration=s.Permutation(99, -1)),
    "min_ratio == 0.5, must be >= 1": s.ScaleSegmenter(min_ratio=0.5),
    "period must be": s.RobustScaleDetector(period="weekly-ish"),
    "X has no dates": s.ScaleSegmenter(period="1D"),
    "gamma == 0.6, must be <= 0.5": s.GiniDetector(cusum=s.PrefixCusum(0.6)),
    "min_size == 1, must be >= 4": s.ScaleSegmenter(min_size=1),
    "test for one change": s.ScaleSegmenter(s.ScaleSegmenter()),
}


@pytest.mark.parametrize("message", BAD_PARAMETERS)
def test_a_bad_parameter_is_named_whatever_the_data(message):
    with pytest.raises((ValueError, TypeError), match=message):
        BAD_PARAMETERS[message].test(np.zeros(50))


@pytest.mark.parametrize("detector", [*DETECTORS, s.ScaleSegmenter()], ids=repr)
def test_the_users_data_and_the_result_are_independent(detector, dated):
    original = dated.copy()
    result = detector.test(dated)
    assert dated.equals(original)
    dated.iloc[:] = 0
    assert result.process.equals(detector.test(original).process)
