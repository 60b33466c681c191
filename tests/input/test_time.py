"""Containers, labels and the calendar: one series has one answer."""

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import sktime_scalecp as s
from sktime_scalecp._common.notes import quietly
from sktime_scalecp._input.calendar import read_calendar
from sktime_scalecp._input.stamps import read_stamps
from sktime_scalecp.simulation import simulate

N, ROBUST = 300, s.RobustScaleDetector()
X = simulate(N, rho=0.5, factor=3, random_state=0)
DAYS = pd.date_range("2021", periods=N)
MONTHS = pd.date_range("1960", periods=N, freq="MS")
QUARTERS = pd.period_range("1940", periods=N, freq="Q")
HOURS = pd.date_range("2021-10-25", periods=N, freq="h", tz="Europe/Berlin")
WEEKS = pd.date_range("2015-01-05", periods=N, freq="7D")

TEXT = {
    layout: (dates, dates.strftime(layout))
    for dates, layouts in [
        (
            DAYS,
            "%d-%b-%y|%y-%m-%d|%d.%m.%y|%m/%d/%Y|%B %d, %Y|%a %d %b %Y|%Y%m%d|%Y-%j",
        ),
        (MONTHS, "%b-%y|%YM%m|%m/%d/%y|%d/%m/%Y|%m/%Y|%m.%Y|%Y-%m|%Y%m|%B %Y|%Y年%m月"),
        (QUARTERS, "%Y Q%q|Q%q %Y|%qQ%y|%Y-Q%q"),
        (HOURS, "%d/%m/%Y %H:%M|%m/%d/%y %I:%M %p|%Y-%m-%dT%H:%M%z|%d %b %Y %H:%M %z"),
        (WEEKS, "%G-W%V"),
    ]
    for layout in layouts.split("|")
}
LABELS = {
    **{layout: labels for layout, (_, labels) in TEXT.items()},
    "no year": DAYS.shift(200).strftime("%d %b"),
    "no date": pd.date_range("2020", periods=N, freq="15min").strftime("%H:%M"),
    "seasons": pd.Index([f"{y}/{(y + 1) % 100:02}" for y in range(1700, 2000)]),
    "dates": DAYS,
    "zoned": HOURS,
    "local clock": HOURS.tz_localize(None),
    "objects": pd.Index(DAYS.date),
    "periods": QUARTERS,
    "trading days": pd.bdate_range("2020", periods=N),
    "packed": pd.Index(DAYS.strftime("%Y%m%d").astype(int)),
    "years": pd.Index(np.arange(1700, 2000), name="year"),
    "fractions": pd.Index(1990 + np.arange(N) / 12),
    "year and month": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month]),
    "year and name": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.strftime("%b")]),
    "year and quarter": pd.MultiIndex.from_arrays([QUARTERS.year, QUARTERS.quarter]),
    "year, month, day": pd.MultiIndex.from_arrays([DAYS.year, DAYS.month, DAYS.day]),
}
CONTAINERS = {
    "frame": lambda d, x: pd.DataFrame({"v": x, "when": d}),
    "text frame": lambda d, x: pd.DataFrame({"when": d.strftime("%F"), "v": x}),
    "polars": lambda d, x: polars.DataFrame({"when": d.to_numpy(), "v": x}),
    "polars dates": lambda d, x: polars.DataFrame({"when": list(d.date), "v": x}),
    "polars text": lambda d, x: polars.DataFrame(
        {"when": list(d.strftime("%d/%m/%Y")), "v": x}
    ).fill_nan(None),
    "arrow": lambda d, x: pyarrow.table({"when": d.to_numpy(), "v": x}),
    "xarray": lambda d, x: xarray.DataArray(x, {"time": d}, "time"),
    "xarray column": lambda d, x: xarray.DataArray(x[None], {"time": d}, ["z", "time"]),
}


def answer(series):
    result = ROBUST.test(series)
    return pytest.approx((result.statistic, result.scale_ratio, result.n_obs))


@pytest.mark.parametrize("layout", TEXT)
def test_text_is_read_as_the_dates_it_was_written_from(layout):
    dates, labels = TEXT[layout]
    found, expected = (np.diff(read_stamps(one).values) for one in (labels, dates))
    assert found.tolist() == expected.tolist()


@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
def test_every_labelling_gives_one_answer_and_newest_first_a_remedy_that_works(labels):
    series = pd.Series(X, labels)
    assert answer(series) == answer(X).expected
    with pytest.raises(ValueError, match="newest first") as refusal:
        ROBUST.test(series.iloc[::-1])
    if "sort_index" in str(refusal.value) and labels.is_unique:
        assert series.iloc[::-1].sort_index().equals(series)


def test_a_frame_that_was_sorted_by_its_dates():
    frame = pd.DataFrame({"date": DAYS[::-1], "v": X[::-1]}).sort_values("date")
    assert answer(frame) == answer(X).expected
    with pytest.raises(ValueError, match="reset_index") as refusal:
        ROBUST.test(frame["v"])
    assert "sort_index" not in str(refusal.value)


@pytest.mark.parametrize("make", CONTAINERS.values(), ids=CONTAINERS)
@settings(max_examples=4)
@given(missing=st.sets(st.integers(0, N - 1), max_size=40))
def test_every_container_gives_one_answer_with_its_dates(make, missing):
    x = np.where(np.isin(np.arange(N), list(missing)), np.nan, X)
    result, expected = ROBUST.test(make(DAYS, x)), ROBUST.test(pd.Series(x, DAYS))
    assert result == expected
    assert result.label in (
        expected.label,
        *map(expected.label.strftime, ["%F", "%d/%m/%Y"]),
    )
    with pytest.raises(ValueError, match="newest first"):
        ROBUST.test(make(DAYS[::-1], x))


def test_arrow_nulls_are_missing():
    column = pyarrow.array([None] * 20 + list(X[20:])).dictionary_encode()
    assert ROBUST.test(pyarrow.chunked_array([column])).n_missing == 20


@given(
    name=st.sampled_from(
        ["dates", "zoned", "periods", "trading days", "%b-%y", "years"]
    ),
    missing=st.sets(st.integers(0, N - 1), max_size=60),
    outage=st.integers(0, N - 1),
)
def test_absent_rows_are_nan_rows(name, missing, outage):
    series = pd.Series(X + 5 * np.sin(np.arange(N)), LABELS[name])
    series.iloc[[*missing, *range(N)[outage : outage + 17]]] = np.nan
    assert answer(series.dropna()) == answer(series).expected
    assert ROBUST.test(series.dropna()).label == ROBUST.test(series).label


def minutes_of_trading():
    clock = pd.date_range(
        "2021-03-01", "2021-04-20", freq="30min", tz="America/New_York"
    )
    return clock[(clock.day_of_week < 5) & (clock.hour >= 10) & (clock.hour < 16)]


@pytest.mark.parametrize(
    ("index", "cycles"),
    [
        (pd.date_range("1999", periods=900), {"week": 7, "year": 365.2425}),
        (pd.date_range("2021", periods=400, tz="Europe/Berlin"), {"week": 7}),
        (pd.date_range("1999", periods=90, freq=pd.offsets.BMonthEnd()), {"year": 12}),
        (pd.bdate_range("1999", periods=900), {"week": 5, "year": 260.8875}),
        (minutes_of_trading(), {"day": 12, "week": 60}),
        (HOURS + pd.to_timedelta(X.clip(-9, 9), "s"), {"day": 24, "week": 168}),
    ],
    ids=["days", "zoned days", "month ends", "weekdays", "opening hours", "jitter"],
)
def test_the_calendar_counts_open_steps(index, cycles):
    rows = np.delete(np.arange(len(index)), [5, 6, *range(30, 41)])
    calendar = read_calendar(index[rows], np.arange(len(rows)))
    assert calendar.regular
    assert calendar.times.tolist() == rows.tolist()
    assert {name: calendar.cycles[name] for name in cycles} == pytest.approx(cycles)


def test_irregular_stamps_are_said_to_be():
    seconds = np.random.default_rng(0).exponential(600, N).cumsum()
    series = pd.Series(X, DAYS[0] + pd.to_timedelta(seconds, "s"))
    with pytest.warns(s.ScaleChangeWarning, match="no regular step"):
        assert ROBUST.test(series).reject
    assert s.GiniDetector().test(series) == s.GiniDetector().test(X)


@pytest.mark.parametrize(
    "gaps",
    [[5] * 200 + [1] * 200, [1] * 480 + [24] * 100, [3] * 150 + [2] * 200],
    ids=["denser", "sparser", "15 to 10 minutes"],
)
@pytest.mark.parametrize("rho", [0.9, 0.999])
def test_a_new_sampling_rate_is_no_change_and_hides_none(gaps, rho):
    rng, rows, alarms = np.random.default_rng(1), np.cumsum(gaps), []
    index = DAYS[0] + pd.to_timedelta(5 * rows, "min")
    later = np.arange(rows[-1] + 1) > rows[len(rows) // 3]
    for factor in [1] * 40 + [3] * 10:
        noise = rng.normal(size=len(later)) * np.where(later, factor, 1)
        x = lfilter([1], [1, -rho], noise)
        with quietly():
            result = ROBUST.test(pd.Series(x[rows], index))
        alarms.append(result.reject)
    assert "sampling rate changes" in result.notes[0]
    assert np.mean(alarms[:40]) <= 0.15
    assert np.mean(alarms[40:]) >= 0.9


def test_a_prefilter_can_learn_the_calendar():
    class Seen(s.Prefilter):
        def apply_in_time(self, x, calendar):
            return s.Filtered(x, x, level_removed=f"{calendar.cycles['year']:g}")

    series = pd.Series(X, MONTHS)
    assert s.GiniDetector(prefilter=Seen()).test(series).level_removed == "12"
