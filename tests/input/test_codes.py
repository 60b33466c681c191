"""A usual code that lies far from all other values is a missing value, everywhere."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp._command.main import main
from sktime_scalecp._common.notes import quietly
from sktime_scalecp._input import stamps
from sktime_scalecp._input.codes import find_codes

N = 900
RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=N)
FLOW = pd.Series(50 + NOISE, pd.date_range("2020", periods=N, name="date"), name="flow")
ABSENT = np.arange(N) % 100 > 80
RAIN = (RNG.exponential(6, N) * (RNG.random(N) < 0.07)).round(1)


@pytest.mark.parametrize("length", [N, 20 * N])
@pytest.mark.parametrize(
    ("values", "code", "share"),
    [
        (50 + NOISE, -9999, 0.1),
        (2 + NOISE / 4, 99.0, 0.9),
        (RAIN, 999.9, 0.05),
        (RAIN, -99, 1 / N),
        (np.exp(7 + NOISE), -999, 0.01),
        (1013 + 8 * NOISE, 9999, 1 / N),
        (RNG.integers(360, size=N), 999, 0.3),
        (NOISE.astype(np.float32), np.float32(-999.9), 0.1),
        (NOISE, 9.969209968386869e36, 0.1),
        (NOISE, 1e20, 0.1),
        (RNG.integers(2, size=N), 255, 0.1),
        (np.full(N, 3.0), -32768, 0.1),
        (NOISE, -9999, 1.0),
    ],
)
def test_a_usual_code_is_found(values, code, share, length):
    x = np.resize(values, length).astype(float)
    x[: (count := round(share * length))] = code
    assert find_codes(np.random.default_rng(1).permutation(x)) == {float(code): count}


@pytest.mark.parametrize("length", [N, 20 * N])
@pytest.mark.parametrize(
    "values",
    [
        np.minimum(99, (85 + 10 * NOISE).round()),
        np.minimum(99.9, (105 + 4 * NOISE).round(1)),
        (999 + 5 * NOISE).round(),
        np.minimum(255, (200 + 40 * NOISE).round()),
        np.arange(N) * 11.0,
        np.where(NOISE > 0, 99, 0),
        np.append(NOISE, 1e5),
        np.append(np.exp(1.5 + NOISE).round().clip(0, 70), 99),
    ],
    ids=["humidity", "share", "price", "sensor", "counter", "valve", "spike", "tail"],
)
def test_nines_among_their_like_are_readings(values, length):
    x = np.resize(values[:-1], length)
    assert find_codes(np.append(x, values[-1]).astype(float)) == {}


def test_several_codes_and_one_between_two_levels():
    x = np.r_[NOISE, [-9999] * 5, [-999] * 3, [99] * 9, 5000]
    assert find_codes(x) == {-9999: 5, -999: 3, 99: 9}


@pytest.mark.parametrize(
    "detector",
    [
        s.GiniDetector(),
        s.ScaleSegmenter(),
        Differencer() * s.RobustScaleDetector(),
        s.MultivariateScaleDetector(),
    ],
    ids=["Gini", "segmenter", "pipeline", "columns"],
)
def test_a_code_gives_the_answer_of_nan_and_is_counted(detector):
    def data(fill):
        x = FLOW.mask(ABSENT, fill)
        several = detector.get_tag("capability:multivariate")
        return pd.DataFrame({"flow": x, "other": NOISE[::-1]}) if several else x

    given = data(-9999)
    with pytest.warns(s.ScaleChangeWarning, match="-9999 occurs 171 times"):
        result = detector.test(given)
    expected = detector.test(data(np.nan))
    assert (result.pvalue, result.n_missing) == (expected.pvalue, expected.n_missing)
    assert "-9999 occurs 171 times" in result.notes[0]
    assert given.equals(data(-9999))


def test_the_standardizer_passes_no_code_on():
    with pytest.warns(s.ScaleChangeWarning, match="-9999"):
        output = s.ScaleStandardizer().fit_transform(FLOW.mask(ABSENT, -9999))
    assert output.isna().tolist() == ABSENT.tolist()


def test_each_series_of_a_long_file_is_judged_alone():
    wide = pd.DataFrame({"a": FLOW.mask(ABSENT, 999), "b": (999 + 5 * NOISE).round()})
    with pytest.warns(s.ScaleChangeWarning, match="'a', the value 999 occurs 171"):
        table = s.read_table(io.StringIO(wide.melt(ignore_index=False).to_csv()))
    assert table.isna().sum().to_dict() == {"a": 171, "b": 0}


@pytest.mark.parametrize(
    "options", [["--resample", "2D"], ["--transform", "returns"], ["--monitor", "300"]]
)
def test_the_command_leaves_a_code_out_before_any_other_step(options, tmp_path, capsys):
    answers = []
    for fill in (-9999, np.nan):
        FLOW.mask(ABSENT, fill).to_csv(path := tmp_path / "a.csv")
        assert main([str(path), "--json", *options]) == 0
        answers += json.loads(capsys.readouterr().out)
    assert "-9999 occurs 171 times" in answers[0]["notes"].pop(0)
    assert answers[0] == answers[1]


@settings(max_examples=12)
@given(
    code=st.sampled_from([-9999, 99.0, 32767]),
    first=st.sampled_from([0, 300]),
    cut=st.integers(300, N),
    piped=st.booleans(),
)
def test_a_monitor_takes_a_code_as_nan_however_it_is_fed(code, first, cut, piped):
    x = FLOW + np.where(np.arange(N) > 700, 3 * NOISE, 0)
    absent = ABSENT & (np.arange(N) >= first)
    monitors = []
    for fill in (code, np.nan):
        y = x.mask(absent, fill)
        with quietly():
            monitor = Differencer() * s.ScaleMonitor() if piped else s.ScaleMonitor()
            monitor.fit(y[:300]).predict(y[300:])
            monitor = pickle.loads(pickle.dumps(monitor.update(y[300:cut])))
            for label, value in y[cut : cut + 30].items():
                monitor.push(value, label)
            monitors.append(monitor.update(y[cut + 30 :]))
    assert len(monitors[0].alarms_) and monitors[0].alarms_.equals(monitors[1].alarms_)
    assert f"{code:g} occurs 114 times" in " ".join(monitors[0].summary().split())


def test_a_monitor_warns_of_a_new_code_once_and_keeps_nines_that_it_nears():
    monitor = s.ScaleMonitor().fit(NOISE[:300])
    with pytest.warns(s.ScaleChangeWarning, match="-999 occurs once"):
        monitor.push(-999.0)
    monitor.update([-999, 0.1, *np.arange(1.0, 100), 99])
    assert [note.split(",")[0] for note in monitor.to_dict()["notes"]] == [
        "the value -999 occurs 2 times"
    ]


@pytest.mark.parametrize("several", [False, True])
def test_a_test_works_out_the_time_axis_once(several, monkeypatch):
    calls, read = [], stamps.read_stamps
    monkeypatch.setattr(
        stamps, "read_stamps", lambda index: calls.append(1) or read(index)
    )
    x = FLOW.set_axis(FLOW.index.strftime("%d.%m.%Y"))
    if several:
        s.MultivariateScaleDetector().test(pd.DataFrame({"a": x, "b": x[::-1].values}))
    else:
        s.ScaleSegmenter().test(x).summary()
    assert len(calls) == 1
