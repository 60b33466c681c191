"""False alarms at the 5% level, on every kind of series in the benchmarks.

A rate may exceed the level by three standard errors, but not double it. Where the
method does not hold its level, the rate on these seeds is pinned: it may fall, but not
rise by over two points. The manual's limits give it.
"""

import math

import numpy as np
import pandas as pd
import pytest
from benchmarks.panels import NULLS
from benchmarks.scenarios import SCENARIOS
from benchmarks.shapes import LEVELS, SHAPES, skewed_with_long_memory
from benchmarks.streams import draw
from scipy.signal import lfilter

import sktime_scalecp as s

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning"),
]
ROBUST, LEVEL = s.RobustScaleDetector(), 0.05
PINNED_SCENARIOS = {
    "log-normal AR(0.5)": 0.128,
    "GARCH(0.1, 0.8), n = 240": 0.072,
    "GARCH(0.05, 0.9), n = 240": 0.1,
    "GARCH(0.08, 0.91), n = 250": 0.382,
    "GARCH(0.05, 0.94), n = 500": 0.225,
}
PINNED_SHAPES = {"stream that runs dry": 0.107, "two states": 0.127}
PINNED_LEVELS = {"square root": 0.085, "growth": 0.105}
PINNED_COLUMNS = {"the same with t5 shocks": 0.14}


def assert_rate(alarms, pinned=None):
    if pinned is None:
        error = math.sqrt(LEVEL * (1 - LEVEL) / len(alarms))
        assert np.mean(alarms) <= min(LEVEL + 3 * error, 2 * LEVEL)
    else:
        assert np.mean(alarms) <= pinned + 0.02


@pytest.mark.parametrize("name", SCENARIOS)
def test_on_misleading_data(name):
    rng = np.random.default_rng(8)
    alarms = [ROBUST.test(SCENARIOS[name](rng, 1)).reject for _ in range(400)]
    assert_rate(alarms, PINNED_SCENARIOS.get(name))


@pytest.mark.parametrize("name", SHAPES)
def test_on_seasonal_skewed_and_discrete_records(name):
    rng = np.random.default_rng(2)
    alarms = [ROBUST.test(SHAPES[name](rng)).reject for _ in range(150)]
    assert_rate(alarms, PINNED_SHAPES.get(name))


@pytest.mark.parametrize("name", LEVELS)
def test_under_a_level_that_moves(name):
    rng = np.random.default_rng(1)
    series = (LEVELS[name](rng) + rng.normal(size=400) for _ in range(200))
    assert_rate([ROBUST.test(x).reject for x in series], PINNED_LEVELS.get(name))


@pytest.mark.parametrize(("transform", "pinned"), [(np.copy, 0.2), (np.log, None)])
def test_on_skewed_values_with_a_long_memory(transform, pinned):
    rng = np.random.default_rng(1)
    series = (transform(skewed_with_long_memory(rng)) for _ in range(150))
    assert_rate([ROBUST.test(x).reject for x in series], pinned)


@pytest.mark.parametrize(
    "gaps",
    [[5] * 200 + [1] * 200, [1] * 480 + [24] * 100, [3] * 150 + [2] * 200],
    ids=["denser", "sparser", "15 to 10 minutes"],
)
@pytest.mark.parametrize("rho", [0.9, 0.999])
def test_when_the_sampling_rate_changes(gaps, rho):
    rng, rows = np.random.default_rng(1), np.cumsum(gaps)
    index = pd.Timestamp("2020") + pd.to_timedelta(5 * rows, "min")
    series = (
        lfilter([1], [1, -rho], rng.normal(size=rows[-1] + 1))[rows] for _ in range(150)
    )
    assert_rate([ROBUST.test(pd.Series(x, index)).reject for x in series])


@pytest.mark.parametrize("name", NULLS)
def test_on_several_columns(name):
    rng, detector = np.random.default_rng(1), s.MultivariateScaleDetector()
    alarms = [detector.test(NULLS[name](rng, 900, 5)).reject for _ in range(150)]
    assert_rate(alarms, PINNED_COLUMNS.get(name))


def test_of_a_monitor_whose_reference_is_too_short_to_show_clustering():
    rng, monitor = np.random.default_rng(1), s.ScaleMonitor(horizon=2000)
    streams = (draw("GARCH(0.05, 0.9)", rng, 500) for _ in range(200))
    assert_rate([len(monitor.fit(a).update(b).alarms_) > 0 for a, b in streams], 0.37)
