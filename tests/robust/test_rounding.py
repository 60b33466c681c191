"""The step of a gauge is a floor under the spread that can be measured."""

import numpy as np
import pytest
from benchmarks.shapes import rounded_ramp, wave
from samples import ROBUST, both, noise

from sktime_scalecp._numerics.rounding import dithered, resolution


def alarms(detector, make, runs=10):
    return sum(detector.test(make(seed)).reject for seed in range(runs))


@pytest.mark.parametrize("step", [0.029, 1, 2.5e7, 1e-12])
def test_the_resolution_is_the_gauges_step(step):
    x = step * (1000 + (2 * noise(500)).round())
    assert resolution(x) == pytest.approx(step)
    x[[40, 300]] += [0.01 * step, 0.4 * step]
    assert resolution(x) == pytest.approx(step)


def test_values_that_were_not_rounded_are_left_alone():
    x = noise(2000) * np.repeat([1, 1e-5, 0], [1400, 300, 300])
    assert resolution(x) < 1e-8
    assert dithered(x[:1700], resolution(x))[1] == 0


def test_a_spread_of_a_step_or_more_is_left_alone():
    x = (2 * noise(2000)).round()
    assert (dithered(x, 1)[0] == x).all()


@both
@pytest.mark.parametrize("deviation", [0.05, 0.2, 0.4])
def test_a_level_that_creeps_through_the_marks_is_no_change(detector, deviation):
    def ramp(seed):
        return rounded_ramp(np.random.default_rng(seed), deviation)

    assert alarms(detector, ramp) <= 1


@pytest.mark.parametrize("deviation", [0.15, 0.3, 0.5])
@pytest.mark.parametrize("n", [400, 4000])
def test_a_level_that_moves_off_a_mark_is_no_change(deviation, n):
    level = np.repeat([20, 22.5], n // 2)
    assert alarms(ROBUST, lambda i: (level + deviation * noise(n, i)).round()) <= 1


def test_a_value_between_the_marks_changes_nothing():
    x = rounded_ramp(np.random.default_rng(0), 0.2)
    x[700] += 0.001
    assert not ROBUST.test(x).reject


def test_a_rounded_sine_with_gaps_is_no_change():
    sine = wave(500, 24).round(3)
    assert alarms(ROBUST, lambda i: np.where(noise(500, i) > 0.5, np.nan, sine)) <= 1


@both
@pytest.mark.parametrize("deviations", [(0.3, 2), (3, 0), (0.4, 1.2)], ids=str)
def test_a_change_beyond_the_step_is_found(detector, deviations):
    scales = np.repeat(deviations, 200)
    assert alarms(detector, lambda i: (50 + scales * noise(400, i)).round()) == 10


def test_rare_counts_have_no_floor():
    rates = np.repeat([0.05, 0.3], 400)
    assert alarms(ROBUST, lambda i: np.random.default_rng(i).poisson(rates)) >= 9


@both
def test_the_summary_says_when_the_gauge_hides_the_spread(detector):
    def says(deviation):
        summary = detector.test((20 + deviation * noise(400)).round()).summary()
        return "to which they were rounded" in " ".join(summary.split())

    assert says(0.3) and not says(2)
