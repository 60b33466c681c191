"""Records with seasons, cycles, skew and zeros, for both defaults."""

import numpy as np
import pandas as pd
import pytest
from benchmarks.shapes import SHAPES, ar, changed, dated, wave
from samples import ROBUST, SEGMENTER, both, noise

import sktime_scalecp as s


def found(result):
    if hasattr(result, "changes"):
        return result.changes[["iloc", "scale_ratio", "changed"]].to_numpy().tolist()
    return [[result.iloc, result.scale_ratio, result.changed]] * result.reject


@both
@pytest.mark.parametrize(
    ("name", "periods"),
    [
        ("river", [365.2425]),
        ("rain", [365.2425]),
        ("hourly load", [24, 168]),
        ("opening hours", [24]),
        ("sawtooth", [17]),
        ("seasonal spread", [12]),
    ],
)
def test_seasons_are_found_and_are_no_change_but_hide_none(detector, name, periods):
    series = [SHAPES[name](np.random.default_rng(seed)) for seed in (2, 3, 4)]
    results = [detector.test(x) for x in series]
    assert sum(result.reject for result in results) <= 1
    x, calm = next((x, r) for x, r in zip(series, results, strict=True) if not r.reject)
    assert (calm.changed, calm.n_missing) == (None, 0)
    assert list(calm.periods) == pytest.approx(periods)
    ((iloc, ratio, what),) = found(detector.test(changed(x, 2.5)))
    assert (iloc / len(x), ratio) == pytest.approx((0.5, 2.5), rel=0.3)
    assert what == "scale"


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_a_threefold_change_is_found_in_every_shape(name):
    rng = np.random.default_rng(2)
    series = [SHAPES[name](rng) for _ in range(60)]
    assert np.mean([ROBUST.test(changed(x, 3)).reject for x in series]) >= 0.6


PARTS = {
    "cycle halves": (
        np.repeat([100, 50], 240) * wave(480, 12) + 10 * noise(480),
        0.5,
        "swing",
    ),
    "tone starts": (noise(480) + np.repeat([0, 10], 240) * wave(480, 20), 7, "swing"),
    "noise triples": (30 * wave(480, 12) + changed(noise(480), 3), 3, "noise"),
    "slower, wider swings": (
        np.r_[ar(noise(500), 0.8), ar(0.6 * noise(500, 3), 0.99)],
        2,
        "swing",
    ),
}


@both
@pytest.mark.parametrize("name", PARTS)
def test_the_result_says_which_part_changed(detector, name):
    x, ratio, part = PARTS[name]
    result = detector.test(x)
    ((iloc, measured, what),) = found(result)
    assert (what, result.changed) == (part, part)
    assert abs(iloc - len(x) / 2) < 40
    assert measured == pytest.approx(ratio, rel=0.35)
    assert {"swing": "size of the", "noise": "step-to-step"}[
        part
    ] in result.summary().lower()


@pytest.mark.parametrize(
    "period", [144, "1D", "24h", pd.Timedelta(days=1), [144], ["D"]]
)
def test_a_period_can_be_given(period):
    x = dated(noise(1440) * np.exp(wave(1440, 144)), "10min")
    for detector in (
        s.RobustScaleDetector(period=period),
        s.ScaleSegmenter(period=period),
        s.GiniDetector(prefilter=s.Whitening(period=period)),
    ):
        result = detector.test(x)
        assert (result.periods, result.reject) == ((144,), False)
    assert (
        s.RobustScaleDetector(period=None).test(x + 9 * wave(1440, 144)).periods == ()
    )


def test_a_period_that_the_series_is_too_short_for_is_said_to_be():
    with pytest.warns(s.ScaleChangeWarning, match="under two cycles"):
        assert s.RobustScaleDetector(period=80).test(noise(100)).periods == ()


def test_a_day_that_follows_summer_time_is_no_change():
    clock = pd.date_range("2021-02-01", "2021-06-01", freq="h", tz="Europe/Berlin")
    x = pd.Series(20.0 * (clock.hour > 8) + noise(len(clock)), clock)
    result = ROBUST.test(x)
    assert (result.reject, result.periods, result.filter_order) == (False, (24,), 0)


def test_regimes_that_alternate_stay_regimes_with_a_note():
    exact = 0
    for seed in range(10):
        x = noise(1200, seed) * np.tile(np.repeat([1, 3], 150), 4)
        result = SEGMENTER.test(x)
        distances = np.subtract.outer(
            np.arange(150, 1200, 150), [*result.changes["iloc"]]
        )
        assert (np.abs(distances).min(axis=1).max() <= 15, result.periods) == (True, ())
        # Each of the eight regimes has its own small chance of a false change.
        if len(result.changes) == 7:
            exact += 1
            for one in (result, ROBUST.test(x)):
                assert "recur about every" in " ".join(one.summary().split())
    assert exact >= 9


@both
def test_a_huge_burst_in_skewed_data_is_no_weather(detector):
    x = np.exp(ar(noise(1000, 5), 0.5))
    x[500:540] *= 30
    assert all(
        abs(iloc - 520) < 60 for iloc, _, _ in found(detector.test(x)) or [[0] * 3]
    )
