"""Records with seasons, cycles, skew and zeros, for both defaults."""

import numpy as np
import pandas as pd
import pytest
from benchmarks.shapes import SHAPES, ar, changed, dated, wave

import sktime_scalecp as s

ROBUST, SEGMENTER = s.RobustScaleDetector(), s.ScaleSegmenter()
both = pytest.mark.parametrize(
    "detector", [ROBUST, SEGMENTER], ids=["robust", "segmenter"]
)


def found(result):
    if hasattr(result, "changes"):
        return result.changes[["iloc", "scale_ratio", "changed"]].to_numpy().tolist()
    return [[result.iloc, result.scale_ratio, result.changed]] * result.reject


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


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


WEAKER = ("rain", "mildly skewed AR(0.7)")  # as docs/robust.md says


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(SHAPES.keys() - {"coin", "two states"}))
def test_false_alarms_and_power_beside_gini(name):
    rng, gini = np.random.default_rng(2), s.GiniDetector()
    series = [SHAPES[name](rng) for _ in range(60)]
    assert np.mean([ROBUST.test(x).reject for x in series]) <= 0.14
    if np.mean([gini.test(x).reject for x in series]) <= 0.07:
        ours, theirs = (
            np.mean([one.test(changed(x, 2)).reject for x in series])
            for one in (ROBUST, gini)
        )
        if name in WEAKER and 0.6 <= ours < theirs - 0.15:
            pytest.xfail(f"a known limit: power {ours:.0%}, and Gini's {theirs:.0%}")
        assert ours >= theirs - 0.15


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
    x = noise(1200) * np.tile(np.repeat([1, 3], 150), 4)
    result = SEGMENTER.test(x)
    assert (len(result.changes), result.periods) == (7, ())
    for one in (result, ROBUST.test(x)):
        assert "recur about every" in " ".join(one.summary().split())


TIME = np.arange(400)
LEVELS = {
    "steep start": np.log(np.minimum(TIME + 1, 200)),
    "growth": np.exp(TIME / 80),
    "pulses": 0.3 * np.isin(TIME % 150, [101, 102, 103, 104]),
}


@both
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


@both
def test_a_huge_burst_in_skewed_data_is_no_weather(detector):
    x = np.exp(ar(noise(1000, 5), 0.5))
    x[500:540] *= 30
    assert all(
        abs(iloc - 520) < 60 for iloc, _, _ in found(detector.test(x)) or [[0] * 3]
    )
