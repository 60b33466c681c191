"""The monitor in a real plant: stuck sensors, odd stamps, summer time and columns."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
from sktime.transformations.difference import Differencer

import sktime_scalecp as s

HOUR = pd.Timedelta(hours=1)


def plant(start, n, seed=0, zone=None, swing=8.0, freq="h"):
    """A daily cycle that follows the clock on the wall."""
    times = pd.date_range(start, periods=n, freq=freq, tz=zone)
    cycle = swing * np.sin(np.pi * (times.hour + times.minute / 60).to_numpy() / 12)
    return pd.Series(cycle + np.random.default_rng(seed).normal(size=n), times)


def watch(x, reference=600, **settings):
    monitor = s.ScaleMonitor(**{"level": 0.005} | settings)
    return monitor.fit(x[:reference]).update(x[reference:])


@pytest.mark.parametrize("kind", ["noise", "cycle", "rounded", "zero"])
@pytest.mark.parametrize("length", [60, 1000])
def test_a_stuck_sensor_is_one_fall_and_one_rise(kind, length):
    x = plant("2021-05-01", 3000, swing=8 * (kind == "cycle")) + 20
    x = x.round(1) if kind == "rounded" else x
    x.iloc[900 : 900 + length] = 0.0 if kind == "zero" else x.iloc[899]
    x.iloc[2600:] += 3 * np.random.default_rng(1).normal(size=400)
    table = watch(x).alarms_
    assert table["change_iloc"].tolist() == pytest.approx(
        [300, 300 + length, 2000], abs=20
    )
    assert np.sign(np.log(table["scale_ratio"])).tolist() == [-1, 1, 1]


def test_a_cycle_that_goes_flat_is_a_fall():
    x = plant("2021-05-01", 1500)
    x.iloc[900:] = np.random.default_rng(1).normal(size=600)
    assert (watch(x).alarms_["scale_ratio"] < 0.5).tolist() == [True]


@pytest.mark.parametrize("fault", ["extra", "jitter", "repeat in the reference"])
def test_odd_stamps_do_not_shift_the_season(fault):
    x, rng = plant("2021-05-01", 2500), np.random.default_rng(1)
    if fault == "extra":
        extra = x.iloc[700:2000:100]
        x = pd.concat([x, extra.set_axis(extra.index + HOUR / 3)]).sort_index()
    elif fault == "jitter":
        x.index += pd.to_timedelta(rng.integers(-300, 300, len(x)), "s")
    else:
        x = pd.concat([x[:300], x[299:1000], x[1007:]])
    assert watch(x).alarms_.empty


@pytest.mark.parametrize("form", ["zoned", "local", "text"])
@pytest.mark.parametrize("start", ["2021-02-15", "2021-09-15"])
@pytest.mark.parametrize("follows", ["the wall", "the sun"])
def test_the_stream_settles_summer_time_without_an_alarm(form, start, follows):
    x = plant(start, 2000, zone="Europe/Berlin" if follows == "the wall" else "UTC")
    x = x.tz_convert("Europe/Berlin")
    x = x.tz_localize(None) if form == "local" else x
    x.index = x.index.astype(str) if form == "text" else x.index
    assert watch(x).alarms_.empty


@pytest.mark.parametrize("year", [2022, 2091])
@pytest.mark.parametrize("text", [False, True])
def test_a_mistyped_year_is_named_and_the_stream_goes_on(year, text):
    x = plant("2021-05-01", 1200)
    labels = list(x.index)
    labels[700] = labels[700].replace(year=year)
    x.index = pd.Index(labels).astype(str) if text else labels
    monitor = s.ScaleMonitor(level=0.005).fit(x[:600]).update(x[600:700])
    with pytest.warns(s.ScaleChangeWarning, match=f"{year}-05-30.*not trusted"):
        monitor.push(x.iloc[700], x.index[700])
    with pytest.warns(s.ScaleChangeWarning, match=f"{year}-05-30.*out of order"):
        monitor.update(x[701:])
    assert monitor.alarms_.empty


def test_a_long_outage_is_confirmed_by_the_next_stamp():
    x = plant("2021-05-01", 3000)
    assert watch(pd.concat([x[:700], x[2507:]])).alarms_.empty


def test_values_may_share_a_stamp_if_they_did_in_the_reference():
    x = plant("2021-05-01", 1500, swing=0) * np.repeat([1, 3], [1200, 300])
    x.index = x.index.floor("3h")
    assert watch(x, 601).alarms_["change_iloc"].tolist() == pytest.approx([599], abs=9)


@pytest.mark.parametrize("piped", [False, True])
def test_predict_recalls_the_rows_that_update_took(piped):
    x = plant("2021-05-01", 1500, swing=0) * np.repeat([1, 3], [1200, 300])
    monitor = Differencer() * s.ScaleMonitor(0.005) if piped else s.ScaleMonitor(0.005)
    found = monitor.fit(x[:600]).update_predict(x[600:])
    assert len(found) == 1
    assert monitor.predict(x[600:]).equals(found)


def test_a_reference_that_would_raise_alarms_is_adapted_to_or_warned_of():
    rng = np.random.default_rng(0)
    beats = np.convolve(rng.random(6000) < 0.012, np.hanning(25), "same")
    x = rng.normal(size=6000) * (0.05 + beats)
    with pytest.warns(s.ScaleChangeWarning, match="on its own reference"):
        s.ScaleMonitor().fit(x)


def test_held_readings_raise_no_alarm_and_hide_no_change():
    x = np.random.default_rng(0).normal(size=900) * np.repeat([1, 3], [700, 200])
    table = watch(x.repeat(10), 4000).alarms_
    assert table["change_iloc"].tolist() == pytest.approx([3000], abs=100)


@pytest.fixture
def frame():
    columns = {name: plant("2021-05-01", 1300, i) for i, name in enumerate("abc")}
    columns["b"].iloc[1000:] += 3 * np.random.default_rng(9).normal(size=300)
    columns["c"].iloc[700:720] = np.nan
    return pd.DataFrame(columns)


def test_an_alarm_names_its_column_however_the_rows_come(frame):
    table = watch(frame).alarms_
    assert table["column"].tolist() == ["b"]
    assert "in column 'b'" in watch(frame).summary()
    for form in (dict, list):
        monitor = s.ScaleMonitor(0.005).fit(frame[:600])
        raised = [monitor.push(form(row), t) for t, row in frame[600:].iterrows()]
        assert [alarm.column for alarm in raised if alarm] == ["b"]
        assert monitor.alarms_.equals(table)
    monitor = s.ScaleMonitor(0.005).fit(frame[:600])
    assert monitor.update(frame[600:][["c", "a", "b"]]).alarms_.equals(table)
    assert watch(frame["b"]).alarms_["column"].tolist() == [None]


def test_a_pipeline_watches_several_columns(frame):
    monitor = (Differencer() * s.ScaleMonitor(0.005)).fit(frame[:600])
    monitor.update(frame[600:-1]).push(dict(frame.iloc[-1]), frame.index[-1])
    assert monitor.alarms_["column"].tolist() == ["b"]


def test_other_columns_are_refused_with_the_remedy(frame):
    monitor = s.ScaleMonitor().fit(frame[:600])
    for call, bad in (
        (monitor.update, frame[600:][["a", "b"]]),
        (monitor.push, {"a": 1.0, "z": 2.0}),
        (monitor.push, [1.0, 2.0]),
    ):
        with pytest.raises(ValueError, match=r"columns that fit saw.*Pass those"):
            call(bad)


def test_threads_take_turns():
    rng = np.random.default_rng(0)
    monitor = s.ScaleMonitor().fit(rng.normal(size=500))
    with ThreadPoolExecutor(4) as pool:
        pool.map(monitor.update, rng.normal(size=(40, 50)))
        pool.map(monitor.push, rng.normal(size=2000))
    assert "in 4,000 monitored rows" in monitor.summary()


class Plant(RuleBasedStateMachine):
    """Whatever happened before, the state is finite and a tripling is found."""

    @initialize(seed=st.integers(0, 99), swing=st.sampled_from([0, 5]))
    def start(self, seed, swing):
        self.rng, self.swing = np.random.default_rng(seed), swing
        self.now = pd.Timestamp("2021-01-01", tz="Europe/Berlin")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.monitor = s.ScaleMonitor().fit(self.values(500))

    def values(self, n, factor=1.0):
        times = pd.date_range(self.now + HOUR, periods=n, freq="h")
        self.now = times[-1]
        cycle = self.swing * np.sin(np.pi * times.hour.to_numpy() / 12)
        return pd.Series(cycle + factor * self.rng.normal(size=n), times)

    def feed(self, x, singly=False):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", s.ScaleChangeWarning)
            if not singly:
                return self.monitor.update_predict(x)["ilocs"]
            return [self.monitor.push(value, label) for label, value in x.items()]

    @rule(n=st.integers(1, 300), singly=st.booleans())
    def healthy(self, n, singly):
        self.feed(self.values(n), singly)

    @rule(n=st.integers(1, 1500), value=st.sampled_from([0, 0.37, -9999, np.nan]))
    def freeze(self, n, value):
        self.feed(self.values(n) * 0 + value)

    @rule(hours=st.integers(1, 20_000))
    def gap(self, hours):
        self.now += hours * HOUR

    @rule(n=st.integers(1, 3), size=st.sampled_from([1e-300, 50, 1e9, 1e300]))
    def outliers(self, n, size):
        self.feed(self.values(n, size), singly=True)

    @rule(hours=st.sampled_from([-600_000, -5, 0, 1 / 3, 5000, 600_000]))
    def bad_stamp(self, hours):
        try:
            self.feed(pd.Series([0.1], [self.now + hours * HOUR]), singly=True)
        except ValueError as error:
            assert "Drop the rows" in str(error)
        self.feed(self.values(2))

    @rule()
    def store(self):
        self.monitor = pickle.loads(pickle.dumps(self.monitor))

    @invariant()
    def all_is_finite(self):
        state = self.monitor._stream.channels[0].state
        assert all(np.isfinite(state[name]).all() for name in state.dtype.names)
        assert np.isfinite(np.log(self.monitor.alarms_["scale_ratio"])).all()

    def teardown(self):
        if hasattr(self, "monitor"):
            self.feed(self.values(500))
            known = len(self.monitor.alarms_)
            self.feed(self.values(150, 3))
            assert (self.monitor.alarms_["scale_ratio"][known:] > 1).any()


TestPlant = Plant.TestCase
TestPlant.settings = settings(max_examples=30, stateful_step_count=10)
