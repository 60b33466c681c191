import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from benchmarks.streams import STREAMS, draw
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from sktime.base import load
from sktime.performance_metrics import detection as metrics
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp.simulation import simulate

HOURS = pd.date_range("2021-03-01", periods=2000, freq="h", tz="Europe/Berlin")
DAY = np.sin(np.pi * np.arange(2000) / 12)
NOISE = simulate(2000, "t5", 0.5, [3, 1], [900, 1500], random_state=0)
SERIES = pd.Series(20 + 4 * DAY + NOISE * np.exp(DAY / 2), HOURS, name="load")
SERIES.iloc[[600, 601, 1000]] = np.nan
REFERENCE, STREAM = SERIES[:500], SERIES[500:]


@pytest.fixture(scope="module")
def whole():
    return s.ScaleMonitor().fit(REFERENCE).update(STREAM)


def alarms(x, reference=500, **settings):
    return s.ScaleMonitor(**settings).fit(x[:reference]).update(x[reference:]).alarms_


def test_each_change_raises_one_alarm_that_says_when_and_by_how_much(whole):
    table = whole.alarms_
    assert table["change_iloc"].tolist() == pytest.approx([400, 1000], abs=10)
    assert (table["iloc"] - table["change_iloc"]).between(3, 40).all()
    assert table["scale_ratio"].tolist() == pytest.approx([3, 1 / 3], rel=0.4)
    for name in ("", "change_"):
        assert (
            table[f"{name}label"].tolist()
            == STREAM.index[table[f"{name}iloc"]].tolist()
        )
    assert whole.summary().startswith("2 alarms in 1,500 monitored rows")


@settings(max_examples=12)
@given(cuts=st.sets(st.integers(0, 1500), max_size=5).map(sorted), drop=st.booleans())
def test_any_cutting_storing_or_pushing_gives_the_same_alarms(whole, cuts, drop):
    monitor, found = s.ScaleMonitor().fit(REFERENCE), []
    for i, (a, b) in enumerate(zip([0, *cuts], [*cuts, 1500], strict=True)):
        batch = STREAM[a:b].dropna() if drop else STREAM[a:b]
        if i % 2:
            found += [
                alarm.label for t, v in batch.items() if (alarm := monitor.push(v, t))
            ]
        else:
            expected = monitor.predict(batch)
            assert monitor.update_predict(batch).equals(expected)
            found += batch.index[expected["ilocs"]].tolist()
        monitor = pickle.loads(pickle.dumps(monitor))
    same = ["label", "change_label", "scale_ratio"] if drop else list(whole.alarms_)
    assert monitor.alarms_[same].equals(whole.alarms_[same])
    assert found == whole.alarms_["label"].tolist()


@pytest.mark.parametrize("layout", ["%d/%m/%Y", "%Y-%m-%d", None])
def test_text_labels_and_none_may_come_one_at_a_time(layout):
    x = simulate(620, factor=4, change_at=560, random_state=1)
    labels = (
        pd.date_range("2020", periods=620).strftime(layout) if layout else [None] * 620
    )
    monitor = s.ScaleMonitor().fit(
        pd.Series(x[:500], labels[:500]) if layout else x[:500]
    )
    raised = [a for a in map(monitor.push, x[500:], labels[500:]) if a]
    assert [alarm.iloc for alarm in raised] == alarms(x)["iloc"].tolist() != []


def test_save_and_load(whole, tmp_path):
    s.ScaleMonitor().fit(REFERENCE).update(STREAM[:405]).save(tmp_path / "m").close()
    assert load(tmp_path / "m.zip").update(STREAM[405:]).alarms_.equals(whole.alarms_)


def test_memory_does_not_grow():
    rng = np.random.default_rng(0)
    monitor = s.ScaleMonitor(horizon=1e9).fit(rng.normal(size=500))
    sizes = [
        len(pickle.dumps(monitor.update(rng.normal(size=100_000)))) for _ in range(3)
    ]
    assert max(sizes) - min(sizes) < 100


@pytest.mark.slow
@pytest.mark.parametrize("name", STREAMS)
def test_false_alarms(name):
    rng, length = np.random.default_rng(1), 2000 if "GARCH" in name else 500
    monitor = s.ScaleMonitor(horizon=2000)
    streams = (draw(name, rng, length) for _ in range(200))
    with pytest.warns(s.ScaleChangeWarning, match="reference"):
        monitor.fit(rng.normal(size=50))
        rate = np.mean([len(monitor.fit(a).update(b).alarms_) > 0 for a, b in streams])
    assert 0.01 <= rate <= (0.13 if "GARCH" in name else 0.09)


@pytest.mark.parametrize(("level", "horizon"), [(0.3, 300), (0.1, 20_000)])
@pytest.mark.parametrize("alternative", ["two-sided", "increase", "decrease"])
def test_other_levels_and_horizons_hold(level, horizon, alternative):
    rng = np.random.default_rng(2)
    monitor = s.ScaleMonitor(level, horizon, alternative).fit(rng.normal(size=4000))
    rate = np.mean(
        [len(monitor.predict(rng.normal(size=horizon))) > 0 for _ in range(120)]
    )
    assert level / 4 <= rate <= 1.6 * level


@pytest.mark.parametrize("rho", [0, 0.8])
@pytest.mark.parametrize("size", [1.5, 5, -1e6])
def test_outliers_and_level_steps_raise_no_alarm_and_hide_no_change(rho, size):
    raised = 0
    for seed in range(6):
        x = simulate(1600, rho=rho, factor=3, change_at=1400, random_state=seed)
        x[700] += 10 * size
        x[900:] += size
        found = alarms(x, level=0.01)["iloc"]
        assert found.between(900, 940).sum() == 1
        raised += len(found) - 1
    assert raised <= 2


def test_a_trend_goes_on_and_closed_hours_stay_closed():
    t, x = np.arange(2400), simulate(2400, factor=3, change_at=2000, random_state=3)
    opened = pd.Series(x * (t % 24 > 15), pd.date_range("2020", periods=2400, freq="h"))
    for series in (x + t / 10, opened):
        assert alarms(series, 960)["change_iloc"].tolist() == pytest.approx(
            [1040], abs=40
        )


def test_a_one_sided_monitor_ignores_the_other_side():
    x = simulate(1000, factor=0.2, change_at=700, random_state=4)
    assert [len(alarms(x, alternative=a)) for a in ("increase", "decrease")] == [0, 1]


BAD = {
    "does not come after": STREAM[90:120],
    "time order": STREAM.iloc[[100, 102, 101]],
    "each value once": STREAM.iloc[[100, 101, 101]],
    "infinite": STREAM[100:120].replace(STREAM.iloc[110], np.inf),
    "with a time zone": STREAM[100:120].tz_localize(None),
}


@pytest.mark.parametrize("message", BAD)
def test_a_refused_batch_leaves_the_state_as_it_was(whole, message):
    monitor = s.ScaleMonitor().fit(REFERENCE).update(STREAM[:100])
    with pytest.raises((ValueError, TypeError), match=message):
        monitor.update(BAD[message])
    for value, label in ((np.inf, HOURS[600]), (1.0, HOURS[599]), ("1", HOURS[600])):
        with pytest.raises((ValueError, TypeError)):
            monitor.push(value, label)
    assert monitor.update(STREAM[100:]).alarms_.equals(whole.alarms_)


@pytest.mark.parametrize(
    ("message", "x"),
    [
        ("too short", NOISE[:40]),
        ("itself changes", simulate(400, factor=3, random_state=0)),
    ],
)
def test_a_poor_reference_gets_a_warning(message, x):
    with pytest.warns(s.ScaleChangeWarning, match=message):
        assert message in s.ScaleMonitor().fit(x).summary()


def test_what_cannot_be_monitored_is_refused():
    with pytest.raises(ValueError, match="no noise"):
        s.ScaleMonitor().fit(np.ones(200))
    with pytest.raises(ValueError, match="horizon"):
        s.ScaleMonitor(horizon=0).fit(REFERENCE)
    with pytest.raises(ValueError, match="missing"):
        s.ScaleMonitor(nan_policy="raise").fit(REFERENCE).push(np.nan)


@pytest.mark.parametrize("dated", [True, False])
def test_a_pipeline_differences_across_batches(dated):
    prices = np.exp(pd.Series(NOISE, HOURS if dated else None).cumsum() / 100)
    prices.iloc[[700, 760]] = np.nan
    expected = alarms(np.log(prices).diff())
    prices = prices if dated else prices.to_numpy()
    pipeline = LogTransformer() * Differencer(na_handling="drop_na") * s.ScaleMonitor()
    pipeline.fit(prices[:500])
    for start, stop in [(500, 501), (501, 701), (701, 905), (905, 1990)]:
        pipeline = copy.deepcopy(pipeline.update(prices[start:stop]))
    assert pipeline.push(1.0) is None
    columns = ["iloc", "change_iloc", "scale_ratio"]
    pd.testing.assert_frame_equal(pipeline.alarms_[columns], expected[columns])
    assert len(expected) == 2


def test_a_pipeline_shows_its_monitors_summary_and_plot():
    walk = pd.Series(NOISE, HOURS).cumsum()
    pipeline = Differencer() * s.ScaleMonitor()
    assert pipeline.fit_predict(walk[:500]).empty
    assert not pipeline.fit_transform(walk[:500])["labels"].any()
    pipeline.update(walk[500:])
    assert pipeline.summary().startswith("2 alarms in 1,500 monitored rows")
    drawn = pipeline.plot().axes[0].lines[0].get_ydata()
    assert drawn == pytest.approx(NOISE[500:])
    pyplot.close("all")


@pytest.mark.skipif(not hasattr(metrics, "EventTPR"), reason="needs sktime 1.3")
def test_event_metrics_score_it():
    found = s.ScaleMonitor().fit(REFERENCE).predict(STREAM)
    truth, X = pd.DataFrame({"ilocs": [400, 1000]}), STREAM.to_frame()
    assert metrics.EventTPR(max_offset="2D")(truth, found, X) == 1
    assert metrics.FalseAlarmRate(max_offset="2D")(truth, found, X) == 0


def test_the_plot_marks_each_alarm(whole):
    top, bottom = whole.plot().axes
    assert len(top.lines) == 1 + len(whole.alarms_)
    assert np.nanmax(bottom.lines[0].get_ydata()) >= bottom.lines[1].get_ydata()[0]
    pyplot.close("all")
