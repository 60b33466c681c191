"""The monitor's level under any law, and what it does while it learns."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from benchmarks.streams import LAWS, random_law
from matplotlib import pyplot
from scipy import stats
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp.monitor import estimates
from sktime_scalecp.monitor.state import LEVEL_SUMS
from sktime_scalecp.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore:the reference itself")


def alarms(x, reference=500, **settings):
    return s.ScaleMonitor(**settings).fit(x[:reference]).update(x[reference:]).alarms_


def first_alarm(reference, stream):
    return s.ScaleMonitor().fit(reference).predict(stream)["ilocs"].min()


@pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")
@pytest.mark.parametrize("count", [200, pytest.param(2000, marks=pytest.mark.slow)])
def test_false_alarms_pooled_over_laws_drawn_at_random(count):
    streams = (random_law(np.random.default_rng([26, i]))(1500) for i in range(count))
    assert 0.01 <= np.mean([len(alarms(x)) > 0 for x in streams]) <= 0.065


@pytest.mark.parametrize("law", ["normal", "gamma(0.3)", "two clusters"])
def test_the_sums_are_those_of_literal_sequential_ranks(law):
    x = LAWS[law](np.random.default_rng(1), 700)
    monitor = s.ScaleMonitor(level=1e-6).fit(x[:500])
    channel = monitor._stream.channels[0]
    assert not channel.facts["clustering"] and not channel.facts["filter_order"]
    integrals = channel.table[:-1, LEVEL_SUMS:].T
    edges, sums, expected = np.linspace(0, 1, integrals.shape[1]), 0.0, []
    for n in range(501, 701):
        sizes = np.abs(x[:n] - np.sort(x[:n])[n // 2])
        rank = stats.rankdata(sizes)[-1]
        ends = np.array(
            [np.interp([(rank - 1) / n, rank / n], edges, f) for f in integrals]
        )
        sums = np.maximum(sums + n * (ends[:, 1] - ends[:, 0]), 0)
        expected.append(sums.max())
    scores = monitor.transform_scores(x[500:])["scores"]
    assert scores.tolist() == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("law", ["uniform", "log-normal(1.5)", "two clusters"])
def test_a_step_in_the_level_of_any_law_is_no_change_in_scale(law):
    streams = (LAWS[law](np.random.default_rng(seed), 1200) for seed in range(20))
    raised = [len(alarms(x + 20.0 * (np.arange(1200) >= 700))) > 0 for x in streams]
    assert sum(raised) <= 3


@pytest.mark.slow
@pytest.mark.parametrize(("first", "second"), [(0.1, 10), (10, 10), (10, 0.1)])
@pytest.mark.parametrize("garch", [None, (0.09, 0.9)])
def test_a_change_just_after_an_alarm_is_found(first, second, garch):
    found = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        reference = simulate(2000, garch=garch, random_state=rng)
        x = first * reference.std() * rng.normal(size=600)
        cut = first_alarm(reference, x) + 10
        x[cut:] *= second
        table = alarms(np.r_[reference, x], 2000)
        right = (table["scale_ratio"] > 1) == (second > 1)
        found += (right & table["iloc"].between(cut, cut + 60)).any()
    assert found >= 9


def test_the_end_of_a_loud_and_raised_spell_has_its_ratio():
    for seed in range(5):
        x = np.random.default_rng(seed).normal(size=1200)
        x[600:900] = 100 * x[600:900] + 150
        table = alarms(x, level=0.01)
        assert table["change_iloc"].tolist() == pytest.approx([100, 400], abs=10)
        assert np.log10(table["scale_ratio"]).tolist() == pytest.approx(
            [2, -2], abs=0.5
        )


def test_a_pulse_with_a_given_period_is_learnt_and_hides_no_change():
    t = np.arange(2200)
    for seed in range(5):
        noise = np.random.default_rng(seed).normal(size=2200) * np.where(t < 2000, 1, 3)
        table = alarms(noise + 30 * (t % 50 < 3), 1000, period=50, level=0.01)
        assert table["change_iloc"].tolist() == pytest.approx([1000], abs=20)


def test_the_status_follows_each_column():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(1000, 3)), columns=["calm", "loud", "frozen"])
    X.loc[500:, "loud"] *= 5
    X.loc[505:, "frozen"] = 1.5
    monitor = s.ScaleMonitor().fit(X[:500])
    assert monitor.status_.to_numpy().tolist() == [["watching", 1, 0]] * 3
    status = monitor.update(X[500:530]).status_
    assert status.index.tolist() == list(X)
    assert status["state"].tolist() == ["watching", "learning", "stuck"]
    assert "'loud': learning" in monitor.summary()
    status = monitor.update(X[530:]).status_
    assert status["state"].tolist() == ["watching", "watching", "stuck"]
    assert status["scale_ratio"].tolist() == pytest.approx([1, 5, 0.001], rel=0.2)


def test_the_evidence_climbs_towards_an_alarm():
    rng = np.random.default_rng(1)
    monitor, evidence = s.ScaleMonitor().fit(rng.normal(size=500)), []
    while not monitor.push(1.7 * rng.normal()):
        evidence.append(monitor.status_["evidence"].item())
    assert 0 <= min(evidence) < 0.3 and 0.7 < max(evidence) <= 1


TIMES = pd.date_range("2020", periods=1000, freq="5min")
TRIPLES = pd.Series(simulate(1000, factor=3, change_at=800, random_state=2), TIMES)
# A repeated row, a row that comes late, and a batch that is sent again.
LOG = TRIPLES.iloc[np.r_[500:600, 599:650, 620, 650:750, 700:1000]]


@pytest.mark.parametrize("piped", [False, True])
def test_late_rows_are_skipped_as_if_they_had_not_come(piped):
    monitor = s.ScaleMonitor(late="skip")
    monitor = (Differencer() * monitor if piped else monitor).fit(TRIPLES[:500])
    clean, single = copy.deepcopy(monitor).update(TRIPLES[500:]), copy.deepcopy(monitor)
    with pytest.warns(s.ScaleChangeWarning, match="52 rows were dropped.*01-03 01:55"):
        foreseen, found = monitor.predict(LOG), monitor.update_predict(LOG)
    assert monitor.alarms_.equals(clean.alarms_) and found.equals(foreseen)
    assert LOG.index[found["ilocs"]].tolist() == clean.alarms_["label"].tolist() != []
    assert monitor.predict(TRIPLES[500:])["ilocs"].equals(clean.alarms_["iloc"])
    with pytest.warns(s.ScaleChangeWarning, match="a row was dropped"):
        for label, value in LOG[:160].items():
            single.push(value, label)
    with pytest.warns(s.ScaleChangeWarning, match="rows were dropped"):
        assert single.update(LOG[160:]).alarms_.equals(clean.alarms_)
        assert single.update(LOG[:10]).status_.equals(clean.status_)


def test_the_refusal_of_a_late_row_names_the_setting():
    with pytest.raises(ValueError, match='late="skip"'):
        s.ScaleMonitor().fit(TRIPLES[:500]).update(LOG)
    with pytest.raises(ValueError, match="late must be one of"):
        s.ScaleMonitor(late="drop").fit(TRIPLES)


@pytest.mark.parametrize("form", ["naive", "zoned", "integers", "durations"])
def test_stamps_may_rise_by_100_nanoseconds(form):
    times = pd.date_range("2024-05-01 12:00:00.25", periods=1000, freq="100ns")
    index = {
        "naive": times,
        "zoned": times.tz_localize("Europe/Berlin"),
        "integers": pd.Index(times.asi8),
        "durations": times - times[0],
    }[form]
    x = TRIPLES.set_axis(index)
    monitor = s.ScaleMonitor().fit(x.iloc[:500]).update(x.iloc[500:700])
    for label, value in x.iloc[700:750].items():
        monitor.push(value, label)
    monitor = pickle.loads(pickle.dumps(monitor))
    with pytest.raises(ValueError, match="does not come after"):
        monitor.update(x.iloc[749:])
    found = monitor.update(x.iloc[750:]).alarms_["iloc"]
    assert found.tolist() == alarms(TRIPLES)["iloc"].tolist()


def test_the_title_counts_the_alarms_that_are_drawn_and_names_the_column():
    X = pd.DataFrame(
        np.random.default_rng(0).normal(size=(5000, 2)), columns=["a", "b"]
    )
    X.loc[600:, "a"] *= 5
    X.loc[4000:, "a"] *= 5
    monitor = s.ScaleMonitor(level=0.001).fit(X[:500]).update(X[500:])
    assert len(monitor.alarms_) == 2
    titles = [monitor.plot(column=c).axes[0].get_title(loc="left") for c in X]
    pyplot.close("all")
    assert titles == [
        "1 alarm in the latest 3,000 of 4,500 rows of column 'a'",
        "No alarm in the latest 3,000 of 4,500 rows of column 'b'",
    ]


def test_no_errors_have_no_spread():
    """Just after a step in the level, all the latest values may be set aside."""
    assert estimates.spread_of(np.empty(0)) == 0
