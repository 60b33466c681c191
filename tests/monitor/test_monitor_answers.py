"""The monitor is never deaf, its ratios can be checked, and it can tolerate."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp.monitor import reference
from sktime_scalecp.monitor.estimates import Clustering, find_clustering
from sktime_scalecp.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")


def noise(seed, scales, lengths):
    scale = np.repeat(scales, lengths)
    return np.random.default_rng([38, seed]).normal(size=len(scale)) * scale


def alarms(x, length=500, **settings):
    return s.ScaleMonitor(**settings).fit(x[:length]).update(x[length:]).alarms_


@pytest.mark.parametrize("n", [50, 300])
def test_the_test_for_clustering_keeps_its_level_and_finds_a_garch(n):
    rng = np.random.default_rng(n)
    found = [find_clustering(rng.lognormal(size=n)) is not None for _ in range(150)]
    assert np.mean(found) <= 0.05
    assert find_clustering(simulate(2000, garch=(0.08, 0.88), random_state=n) ** 2)


@pytest.mark.parametrize("factor", [1.5, 1 / 1.5])
def test_a_garch_filter_does_not_hide_a_lasting_change(factor, monkeypatch):
    monkeypatch.setattr(reference, "find_clustering", lambda _: Clustering(0.975, 0.1))
    for seed in range(8):
        ratios = alarms(noise(seed, [1, factor], [1000, 6000]), 1000)["scale_ratio"]
        assert np.log(ratios[0]) / np.log(factor) > 0.5


def test_a_level_that_creeps_under_a_coarse_gauge_raises_no_alarm():
    level = np.arange(3000) / 150
    counts = [
        len(alarms((level + noise(i, 0.2, 3000)).round(), 1500)) for i in range(8)
    ]
    assert np.count_nonzero(counts) <= 1
    loud = alarms((level + noise(0, [0.2, 3], [2000, 1000])).round(), 1500)
    assert 500 <= loud["iloc"][0] < 530


def test_skewed_values_with_a_memory():
    def skewed(seed, factor=1):
        logs = 0.3 * simulate(1500, rho=0.9, random_state=seed)
        return np.exp(logs * np.repeat([1, factor], [700, 800]))

    assert np.mean([len(alarms(skewed(seed))) > 0 for seed in range(60)]) <= 0.18
    assert all(len(alarms(skewed(seed, 2.5))) for seed in range(5))


def test_ratios_agree_with_the_data_when_the_filter_stops_fitting():
    for seed in range(6):
        t = np.arange(2500)
        level = 4 * np.sin(np.clip(t - 900, 0, None) / 40) * (t % 700 < 400)
        x = level + noise(seed, [1, 3], [2000, 500])
        found = alarms(x)
        assert found["iloc"].between(1500, 1600).any()
        for alarm in found.itertuples():
            start = 500 + alarm.change_iloc
            before, after = x[start - 200 : start], x[start : 501 + alarm.iloc]
            plain = [f(after).std() / f(before).std() for f in (np.array, np.diff)]
            assert min(plain) / 3 < alarm.scale_ratio < 3 * max(plain)


def test_a_tolerance_holds_against_the_reference_and_not_the_recent_past():
    for seed in range(6):
        assert alarms(noise(seed, [1, 1.6, 0.6], [500, 3000, 3000]), min_ratio=2).empty
        x = noise(seed, [1, 1.7, 3], [500, 4000, 500])
        x[2000:] += 20
        assert alarms(x, min_ratio=2)["iloc"].between(4000, 4300).tolist() == [True]
    with pytest.raises(ValueError, match=r"min_ratio == 0\.5, must be >= 1"):
        s.ScaleMonitor(min_ratio=0.5).fit(x)


def test_a_tolerance_survives_storing_and_batches():
    x = noise(0, [1, 1.5, 5], [500, 500, 200])
    monitor = s.ScaleMonitor(min_ratio=2).fit(x[:500]).update(x[500:700])
    again = pickle.loads(pickle.dumps(monitor)).update(x[700:])
    pd.testing.assert_frame_equal(again.alarms_, alarms(x, min_ratio=2))


@pytest.mark.parametrize("front", [False, True])
def test_the_record_and_the_page(front, tmp_path):
    frame = pd.DataFrame(
        {"<b>a": noise(0, [1, 5], [700, 200]), "b": noise(1, 1, 900)},
        pd.date_range("2020", periods=900),
    )
    monitor = Differencer() * s.ScaleMonitor() if front else s.ScaleMonitor()
    monitor.fit(frame[:500]).report(page := tmp_path / "page.html")
    assert "No alarm" in page.read_text("utf-8")
    plain = json.loads(
        json.dumps(monitor.update(frame[500:]).to_dict(), allow_nan=False)
    )
    assert [one["iloc"] for one in plain["alarms"]] == monitor.alarms_["iloc"].tolist()
    assert [one["column"] for one in plain["status"]] == ["<b>a", "b"]
    monitor.report(page)
    text = page.read_text("utf-8")
    assert plain["alarms"][0]["label"][:10] in text and "<img" in text
    assert "<b>" not in text
