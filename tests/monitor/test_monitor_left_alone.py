"""Steep trends, coarse gauges, returns, a status that the data show, and Ctrl-C."""

import numpy as np
import pandas as pd
import pytest
from samples import noise
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp.monitor import channel
from sktime_scalecp.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")


def alarms(x):
    return s.ScaleMonitor().fit(x[:500]).update(x[500:]).alarms_["iloc"]


@pytest.mark.parametrize("slope", [10, 1000, 1e6])
@pytest.mark.parametrize("counter", [False, True])
def test_a_steep_trend_is_watched(slope, counter):
    errors = noise(1000) * np.repeat([1, 3], [700, 300])
    x = slope * np.arange(1000) + (errors.cumsum() if counter else errors)
    assert 200 <= alarms(x)[0] < 240


@pytest.mark.parametrize("setpoints", [(20, 22.5), (20, 22), (20.5, 23), (0, 0.5)])
def test_a_setpoint_may_move_under_a_coarse_gauge(setpoints):
    level, scale = np.repeat(setpoints, [700, 500]), np.repeat([0.25, 1.5], [700, 500])
    errors = [noise(1200, seed) for seed in range(60)]
    assert sum(len(alarms(np.round(level + 0.25 * e))) > 0 for e in errors) <= 9
    assert alarms(np.round(setpoints[0] + scale * errors[0])).between(200, 250).any()


def test_returns_after_a_short_reference():
    streams = (simulate(1500, garch=(0.05, 0.9), random_state=i) for i in range(100))
    assert np.mean([len(alarms(x)) > 0 for x in streams]) <= 0.22


def test_the_status_is_held_to_what_the_data_show():
    """The filter extends the reference's trend, which the stream leaves for steps."""
    level = np.r_[0.5 * np.arange(300), np.repeat([150, 400, 90, 700, 20, 300], 30)]
    x = level + noise(480)
    monitor, plain = s.ScaleMonitor().fit(x[:300]), np.diff(x[:300]).std()
    for row in range(300, 480):
        monitor.push(x[row])
        assert (
            monitor.status_["scale_ratio"].item()
            <= 2 * np.ptp(x[280 : row + 1]) / plain
        )


@pytest.mark.parametrize(
    "steps", [lambda m: m, lambda m: Differencer() * m], ids=["alone", "pipeline"]
)
@pytest.mark.parametrize("event", [0, 3])
def test_an_interrupted_update_takes_no_row(monkeypatch, steps, event):
    scales = np.repeat([1, 4, 1, 4], [600, 200, 200, 200])
    X = pd.DataFrame(
        {name: noise(1200, seed) * scales for seed, name in enumerate("ab")}
    )
    X.index = pd.date_range("2020", periods=1200)
    whole, monitor = (steps(s.ScaleMonitor()).fit(X[:500]) for _ in range(2))
    respond, count = channel.respond, iter(range(10**6))

    def interrupted(regime):
        if next(count) == event:
            raise KeyboardInterrupt
        return respond(regime)

    monkeypatch.setattr(channel, "respond", interrupted)
    with pytest.raises(KeyboardInterrupt):
        monitor.update(X[500:])
    assert monitor.to_dict()["n_rows"] == 0 and monitor.alarms_.empty
    assert monitor.update(X[500:]).to_dict() == whole.update(X[500:]).to_dict()


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%S%z",
        "%d.%m.%Y %H:%M",
        "%m/%d/%Y %H:%M:%S",
        "%d %b %y %H:%M",
    ],
)
@pytest.mark.parametrize("step", ["h", "10min"])  # the second has two readings at first
def test_text_stamps_are_read_alike_one_by_one_and_together(form, step):
    """The values follow a daily cycle with gaps, so a stamp that is misread shows."""
    hours = np.flatnonzero(np.arange(1000) % 37 > 3)
    times = pd.date_range("2021-10-01", periods=1000, freq=step, tz="Europe/Berlin")[
        hours
    ]
    x = 5 * np.sin(hours * np.pi / 12) + noise(len(hours)) * np.where(hours > 850, 3, 1)
    x = pd.Series(x, times.strftime(form))
    one_by_one, together = (s.ScaleMonitor().fit(x[:500]) for _ in range(2))
    for label, value in x[500:].items():
        one_by_one.push(value, label)
    assert one_by_one.to_dict() == together.update(x[500:]).to_dict()
    assert len(together.alarms_)
