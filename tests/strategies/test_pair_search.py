import signal
import sys

import literal
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sktime_scalecp as s
from sktime_scalecp._common.notes import quietly
from sktime_scalecp._numerics.autocovariance import centre
from sktime_scalecp._numerics.cusum import SIDES, first_peak, linear_cusum, path_cusum
from sktime_scalecp.strategies._loops import pair_search
from sktime_scalecp.strategies._loops.pair_search import Window
from sktime_scalecp.strategies._loops.pairs import count_pairs, select_distance


def peak(scale, x):
    return s.PrefixCusum().peak(scale, x, x, "two-sided")


def shapes(n):
    rng, t = np.random.default_rng(n), np.arange(n, dtype=float)
    noise = rng.normal(size=n)
    return {
        "noise": noise,
        "change": noise * (1 + (t > n / 3)),
        "sorted": np.sort(noise),
        "line": t,
        "alternating": (-1) ** t,
        "noisy alternating": (-1) ** t + noise / 100,
        "integers": (2 * noise * (1 + t / n)).round(),
        "decimals": noise.round(1),
        "cauchy": rng.standard_cauchy(n),
        "flat": noise * np.select([t < n / 10, t > 0.9 * n], [2, 0.01], 1),
        "sine": np.sin(t),
        "constant start": noise * (t > n / 2),
    }


def check_search(x, scale):
    whole = path_cusum(scale.path(x))
    ranks = scale.distance_ranks(np.arange(len(x) + 1))
    for alternative, sides in SIDES.items():
        assert pair_search.quantile_peak(x, ranks, sides) == first_peak(
            whole, alternative
        )
    linear = linear_cusum(centre(scale.influence(x)))
    for factor in (0.5, 1.2):  # the bound decides nearly everywhere, and here and there
        bounds = np.minimum(factor * linear, 0), np.maximum(factor * linear, 0)
        for alternative, sides in SIDES.items():
            found = pair_search.quantile_peak(x, ranks, sides, bounds)
            assert found == first_peak(whole.clip(*bounds), alternative)


@pytest.mark.parametrize("shape", shapes(10))
@pytest.mark.parametrize("scale", [s.QAlpha(0.8), s.QAlpha(0.5), s.Qn()], ids=repr)
def test_search_equals_the_first_maximum_of_the_whole_path(shape, scale):
    for n in (300, 2500):
        check_search(shapes(n)[shape], scale)


@given(
    x=st.lists(st.integers(-5, 5).map(lambda i: i / 10), min_size=4, max_size=200),
    alpha=st.sampled_from([0.01, 0.25, 0.8, 0.99]),
)
def test_search_equals_the_whole_path_with_ties(x, alpha):
    check_search(np.array(x), s.QAlpha(alpha))


@pytest.mark.parametrize("shape", shapes(10))
def test_counts_and_selections_equal_the_sorted_distances(shape):
    x = np.sort(shapes(1100)[shape])
    pairs = literal.distances(x)
    for rank in np.linspace(1, len(pairs), 15).astype(int).tolist():
        value = pairs[rank - 1]
        assert select_distance(x, rank) == value
        assert select_distance(x, rank, (value / 2, 1.01 * value)) == value
        assert count_pairs(x, value) == np.searchsorted(pairs, value, "right")


@pytest.mark.parametrize("shape", shapes(10))
def test_a_selection_by_secants_has_its_rank(shape):
    x = np.sort(shapes(40_000)[shape])
    for rank in np.linspace(1, 40_000 * 39_999 // 2, 6).astype(int).tolist():
        value = select_distance(x, rank)
        assert count_pairs(x, np.nextafter(value, -1)) < rank <= count_pairs(x, value)
        assert select_distance(x, rank, (2 * value, 3 * value)) == value


def test_pair_counts_do_not_overflow():
    n, limit = 300_000, 200_000  # 4e10 pairs, and 32 bits hold 4e9
    line = np.arange(float(n))
    expected = limit * n - limit * (limit + 1) // 2
    assert count_pairs(line, float(limit)) == expected
    assert Window(line, np.arange(n), 1, n).counts(float(limit))[-1] == expected
    assert select_distance(line, expected) == limit
    assert select_distance(line, expected + 1) == limit + 1
    assert s.GiniMeanDifference().path(line)[-1] == pytest.approx((n + 1) / 3)


@pytest.mark.parametrize("shape", ["flat", "sine", "alternating", "sorted"])
def test_few_prefixes_need_their_own_selection(shape, monkeypatch):
    calls = []

    def counted(*arguments):
        calls.append(arguments[1])
        return select_distance(*arguments)

    monkeypatch.setattr(pair_search, "select_distance", counted)
    peak(s.QAlpha(), shapes(50_000)[shape])
    assert 0 < len(calls) < 100


@pytest.mark.parametrize("shape", shapes(10))
def test_the_default_search_passes_over_the_data_a_limited_number_of_times(
    shape, monkeypatch
):
    x, passes = shapes(50_000)[shape], []
    for owner, name in (pair_search, "select_distance"), (Window, "counts"):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, f=real: passes.append(1) or f(*a))
    with quietly():
        s.QAlphaDetector().test(x)
    assert len(passes) < 500


def test_a_long_process_is_lazy_and_says_that_it_is_interpolated(monkeypatch):
    x = shapes(10_001)["change"]
    with monkeypatch.context() as patch:
        patch.setattr(s.PrefixCusum, "sketch", None)
        result = s.QAlphaDetector().fit(x).result_
        assert not result.process_is_exact
        assert "interpolated" in result.summary()
    assert result.process.argmax() == result.iloc
    assert result.process.max() == result.statistic
    exact = abs(path_cusum(s.QAlpha().path(x))) / np.sqrt(len(x) * result.lrv)
    assert np.abs(result.process - exact).max() < 0.1
    assert s.QAlphaDetector().test(x[:-1]).process_is_exact


@pytest.mark.skipif(sys.platform == "win32", reason="needs a timer signal")
def test_a_search_can_be_interrupted_midway():
    x, scale = np.arange(500_000.0), s.QAlpha()
    peak(scale, x[:1000])

    def interrupt(number, frame):
        while frame and frame.f_code.co_name != "sweep":
            frame = frame.f_back
        if frame:
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise InterruptedError

    previous = signal.signal(signal.SIGALRM, interrupt)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
        # Numba wraps what is raised while it hands back a tuple of arrays.
        with pytest.raises((InterruptedError, SystemError)) as raised:
            peak(scale, x)
        cause = raised.value
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        assert isinstance(cause, InterruptedError)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
