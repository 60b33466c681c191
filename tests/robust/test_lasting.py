"""What counts as a change, and which change is named."""

import numpy as np
import pytest
from benchmarks.designs import by_memory, wandering
from samples import ROBUST, SEGMENTER, noise

import sktime_scalecp as s


def results(draw, runs):
    return [ROBUST.test(draw(np.random.default_rng([35, i]))) for i in range(runs)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "most"), [(0.1, 0.12), (0.2, 0.12), (0.5, 0.12), (1, 0.16)]
)
@pytest.mark.parametrize("n", [400, 2000])
def test_wander_that_averages_out_is_no_change(size, most, n):
    """The last is twice as large as the model's largest; see the manual's limits."""
    assert (
        np.mean([r.reject for r in results(wandering(size, n / 100, n), 200)]) <= most
    )


@pytest.mark.slow
def test_slow_wander_is_seldom_reported_without_the_caveat():
    """Clustering alone explains it, so the rates have a ceiling and no floor."""
    small, large = (results(wandering(size, 100), 150) for size in (0.2, 0.5))
    assert sum(r.reject for r in large) >= 0.7 * sum(r.reject for r in small)
    assert np.mean([r.reject for r in small]) <= 0.25
    for some in (small, large):
        assert np.mean([r.reject and not r.could_be_clustering for r in some]) <= 0.22


def test_short_regimes_in_heavy_tails_are_found():
    scales = np.repeat([1, 2, 1, 2], 100)
    found = results(lambda g: g.standard_t(3, 400) * scales, 60)
    assert np.mean([r.reject for r in found]) >= 0.75


def test_a_spread_that_changes_through_the_memory_is_listed():
    designs = [by_memory(np.random.default_rng(seed)) for seed in range(40)]
    scores = [s.change_f1(k, SEGMENTER.test(x).changes["iloc"], 50) for x, k in designs]
    assert np.mean(scores) >= 0.5


@pytest.mark.parametrize("way", [1, -1])
def test_a_lasting_change_is_named_before_a_far_larger_burst(way):
    x = (noise(3000) * np.repeat([1, 30, 1, 2], [400, 40, 1060, 1500]))[::way]
    assert len(SEGMENTER.test(x).changes) == 3
    assert ROBUST.test(x).iloc == pytest.approx(1500, abs=20)


def test_of_a_staircase_the_step_that_halves_the_record_is_named():
    x = noise(1200) * np.repeat([1, 4, 8, 32], [150, 450, 450, 150])
    assert ROBUST.test(x).iloc == pytest.approx(600, abs=20)
