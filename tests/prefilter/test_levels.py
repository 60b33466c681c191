"""Levels that curve, pulse, switch or step, and what they do to both defaults."""

import numpy as np
import pytest
from benchmarks.shapes import SHAPES, ar, blocks, changed, dated, smooth_pulses, wave
from samples import ROBUST, SEGMENTER, both, noise

import sktime_scalecp as s

TIME = np.arange(400)
LEVELS = {
    "steep start": np.log(np.minimum(TIME + 1, 200)),
    "growth": np.exp(TIME / 80),
    "pulses": 0.3 * np.isin(TIME % 150, [101, 102, 103, 104]),
}


@both
@pytest.mark.filterwarnings("ignore:min_size")
@pytest.mark.parametrize("level", LEVELS.values(), ids=LEVELS)
def test_curves_and_pulses_are_no_change(detector, level):
    assert (
        sum(detector.test(level + 0.01 * noise(400, i)).reject for i in range(10)) <= 2
    )


@both
def test_a_spread_that_follows_the_level_gets_the_verdict_on_the_logs(detector):
    x = dated(np.exp(TIME / 150 + 0.2 * wave(400, 12) + 0.05 * noise(400)), "MS")
    result = detector.test(x)
    text = " ".join(result.summary().split())
    assert result.reject
    assert "On the logarithms: no significant change" in text
    assert f"{type(detector).__name__}().test(np.log(X))" in text
    assert "logarithms" not in detector.test(100 + changed(noise(400), 3)).summary()


@both
def test_level_changes_are_listed(detector):
    x = dated(noise(400) + np.repeat([0, 8, 3], [100, 200, 100]), "D")
    table = detector.test(x).level_changes
    assert table["iloc"].tolist() == [100, 300]
    assert table["label"].tolist() == x.index[[100, 300]].tolist()
    assert table["shift"].tolist() == pytest.approx([8, -5], abs=0.4)
    assert detector.test(noise(400) + TIME / 10).level_changes.empty


def alarms(make, runs=20):
    return sum(ROBUST.test(make(seed)).reject for seed in range(runs))


@pytest.mark.parametrize("level", [2000 / (TIME + 4), 100 * np.sqrt(TIME)])
def test_a_steep_start_over_correlated_noise_is_no_change_and_hides_none(level):
    assert alarms(lambda seed: level + ar(noise(400, seed), 0.6)) <= 3
    assert alarms(lambda seed: level + changed(ar(noise(400, seed), 0.6), 2)) >= 19


def test_values_that_are_too_steep_to_test_are_said_to_be():
    result = ROBUST.test(2000 / (TIME + 4) + noise(400))
    assert "values on a steep slope" in result.level_removed
    assert (result.n_obs, result.n_missing, result.reject) == (400, 0, False)


@pytest.mark.parametrize("length", [3, 8, 20])
def test_pulses_in_correlated_noise_are_no_change(length):
    level = 10.0 * (length > ((TIME - 50) % 130))
    assert alarms(lambda seed: level + ar(noise(400, seed), 0.6)) <= 3


@pytest.mark.parametrize("name", ["two states", "rounded AR(0.7)"])
def test_values_that_stick_are_no_change(name):
    assert alarms(lambda seed: SHAPES[name](np.random.default_rng(seed)), 40) <= 6


def test_a_step_in_the_level_is_a_change_only_if_the_spread_steps_too():
    step = np.repeat([0, 1], [84, 36])
    assert alarms(lambda seed: (20 + noise(120, seed)) * (1 + step), 40) >= 34
    assert alarms(lambda seed: 20 + noise(120, seed) + 20 * step, 40) <= 5


def test_a_step_in_the_level_is_removed_among_spikes():
    rng = np.random.default_rng(0)
    spikes = 6 * (rng.random(2000) < 0.1)
    result = ROBUST.test(spikes + 0.3 * noise(2000) - 33 * (np.arange(2000) >= 1500))
    assert result.level_changes["iloc"][0] == 1500
    assert result.scale_curve["scale"].max() < 2


@pytest.mark.parametrize("law", [np.positive, np.square])
def test_a_trend_after_a_step_is_no_spread(law):
    level = np.where(TIME < 200, 20, 40 + 3 * (TIME - 200) / 200)
    assert alarms(lambda seed: level + law(noise(400, seed)), 40) <= 6


def test_skewed_values_with_memory_that_grow_about_their_mean_are_found():
    def centred(seed):
        logs = 0.35 * ar(noise(400, seed), 0.8)
        return np.exp(logs) - np.exp(0.35**2 / (1 - 0.8**2) / 2)

    series = [changed(centred(seed), 2) for seed in range(40)]
    ours, theirs = (
        sum(detector.test(x).reject for x in series)
        for detector in (ROBUST, s.GiniDetector())
    )
    assert ours >= theirs - 4
    assert alarms(centred, 40) <= 5


SKEWED = {
    "log-normal": lambda z: np.exp(0.5 * z),
    "squared": np.square,
    "mostly dry": lambda z: (z - 0.5).clip(0),
}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("law", SKEWED.values(), ids=SKEWED)
def test_a_multiplied_skewed_series_is_found_about_as_often_as_by_gini(law, sign):
    factors = sign * np.repeat([1, 2], [280, 120])
    series = [factors * law(0.87 * ar(noise(400, seed), 0.5)) for seed in range(30)]
    ours, theirs = (
        sum(detector.test(x).reject for x in series)
        for detector in (ROBUST, s.GiniDetector())
    )
    assert ours >= theirs - 4


def test_wet_spells_in_a_short_record_are_no_regimes_but_a_wet_era_is():
    def rain(seed):
        wetness = 0.42 * ar(noise(240, seed), 0.8) + 0.71 * noise(240, seed + 100)
        return (wetness - 0.5).clip(0) ** 1.5

    def wet_era(seed):
        return (noise(300, seed) - np.repeat([1, -0.3, 1], 100)).clip(0)

    assert alarms(rain, 60) <= 11
    assert alarms(wet_era) >= 15


def test_recording_traces_of_rain_is_no_change():
    def with_traces(seed):
        rng = np.random.default_rng(seed)
        rain = SHAPES["rain"](rng)
        late = np.arange(len(rain)) >= len(rain) // 2
        return rain.mask(late & (rain == 0) & (rng.random(len(rain)) < 0.2), 0.01)

    assert alarms(with_traces, 10) <= 2


def test_a_cycle_whose_turns_all_differ_is_no_change():
    def weeks(seed):
        sizes = np.exp(0.2 * noise(16, seed + 100)).repeat(168)
        return dated(5 * wave(len(sizes), 168) + sizes * noise(len(sizes), seed), "h")

    assert alarms(weeks) <= 5


def test_closed_hours_at_zero_get_no_verdict_on_the_logs():
    hours = np.arange(24 * 60)
    sales = np.exp(hours / 700 + 0.1 * noise(len(hours))) * (hours % 24 >= 10)
    for detector in (ROBUST, SEGMENTER):
        assert "logarithms" not in detector.test(dated(sales, "h")).summary()


@pytest.mark.parametrize("index", [None, "D"])
def test_steps_in_the_level_are_no_season(index):
    series = (blocks(np.random.default_rng(seed)) for seed in range(20))
    found = [ROBUST.test(dated(x, index) if index else x).periods for x in series]
    assert sum(map(bool, found)) <= 3


def test_a_slow_cycle_is_still_a_season():
    result = ROBUST.test(wave(2048, 300) + noise(2048))
    assert result.periods == pytest.approx([300], rel=0.02)
    assert result.level_changes.empty


def test_a_few_large_pulses_that_lie_close_together_are_no_oscillation():
    level = 30.0 * ((TIME % 45 < 15) & (TIME > 130) & (TIME < 270))
    assert alarms(lambda seed: level + noise(400, seed)) <= 3


def test_smooth_pulses_are_no_spells():
    assert alarms(lambda seed: smooth_pulses(np.random.default_rng(seed))) <= 3
