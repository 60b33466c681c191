"""Labels are read as time, or plainly are names or row numbers, or the user is told."""

import io
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sktime_scalecp as s

DAYS = pd.date_range("2017-11-20", periods=420, name="date")
WEEK = np.array([0, 1, 2, 1, 0, -6, -8])[DAYS.day_of_week]
NOISE = np.random.default_rng(0).normal(size=420) * np.repeat([1, 3], 210)
CLEAN = pd.Series((50 + WEEK + NOISE).round(4), DAYS, name="flow").drop(DAYS[100:111])
LAYOUTS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%Y%m%d",
    "%Y%m%d%H",
    "%Y%j",
    "%Y-%m-%dT%H:%M:%SZ",
    "%a %d %b %Y",
    "%Y-W%W-%w",
    "day %j of %Y",
]
DETECTOR = s.RobustScaleDetector()
EXPECTED = DETECTOR.test(CLEAN)


def written(layout, order, repair, row):
    table = pd.DataFrame({"date": CLEAN.index.strftime(layout), "flow": CLEAN.values})
    label = table["date"][row]
    table.loc[row, "date"] = {
        "blank": "",
        "text": "see note",
        "far": CLEAN.index[row].replace(year=2061).strftime(layout),
        "no such day": pd.Timestamp("2018-02-27").strftime(layout).replace("27", "30"),
    }.get(repair, label)
    if order == "shuffled":
        table = table.sample(frac=1, random_state=row)
    table = {"newest": table[::-1], "as text": table.sort_values("date")}.get(
        order, table
    )
    total = f"Total,{CLEAN.sum()}\n" * (repair == "total")
    return table.to_csv(index=False) + total


@settings(max_examples=150)
@given(
    layout=st.sampled_from(LAYOUTS),
    order=st.sampled_from(["oldest", "oldest", "newest", "as text", "shuffled"]),
    repair=st.sampled_from(["whole", "blank", "text", "far", "no such day", "total"]),
    row=st.integers(0, len(CLEAN) - 1),
    how=st.sampled_from([{}, {"index_col": 0}, {"index_col": 0, "parse_dates": True}]),
)
def test_a_csv_gives_the_clean_result_or_a_message(layout, order, repair, row, how):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table = pd.read_csv(io.StringIO(written(layout, order, repair, row)), **how)
        try:
            result = DETECTOR.test(table)
        except ValueError as error:
            assert order != "oldest" or repair != "whole"
            assert any(word in str(error) for word in ("sort", "iloc[::-1]"))
            return
    if not result.notes:
        assert (result.iloc, result.n_obs) == (EXPECTED.iloc, EXPECTED.n_obs)
        assert result.scale_ratio == pytest.approx(EXPECTED.scale_ratio)
        assert result.statistic == pytest.approx(EXPECTED.statistic)


def with_label(row, label, layout="%d/%m/%Y"):
    labels = list(CLEAN.index.strftime(layout) if layout else CLEAN.index)
    labels[row] = label
    return CLEAN.set_axis(labels)


@pytest.mark.parametrize(
    ("x", "row", "quote"),
    [
        (with_label(90, "30/02/2018"), 90, "'30/02/2018'"),
        (with_label(-1, "Total"), -1, "'Total'"),
        (with_label(-1, pd.Timestamp("2091-01-13"), None), -1, "2091-01-13"),
        (with_label(50, pd.Timestamp("1918-01-09"), None), 50, "1918-01-09"),
        (with_label(7, pd.NaT, None), 7, "NaT at position 7"),
    ],
)
def test_a_bad_label_costs_its_own_row_in_every_detector(x, row, quote):
    gappy = CLEAN.mask(CLEAN.index == CLEAN.index[row])
    for detector in (DETECTOR, s.GiniDetector(), s.ScaleSegmenter()):
        with pytest.warns(s.ScaleChangeWarning, match=quote):
            result = detector.test(x)
        assert result.statistic == pytest.approx(detector.test(gappy).statistic)
        assert quote in result.notes[0]
    with pytest.warns(s.ScaleChangeWarning, match=quote):
        s.MultivariateScaleDetector().test(pd.DataFrame({"a": x, "b": x**2}))


def test_a_bad_label_does_not_hide_that_a_series_runs_backwards():
    with pytest.raises(ValueError, match="newest first"):
        DETECTOR.test(with_label(90, "30/02/2018")[::-1])


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(len(CLEAN)),
        [f"run {i}" for i in range(len(CLEAN))],
        np.r_[:200, : len(CLEAN) - 200],
    ],
)
def test_names_and_row_numbers_get_no_warning(index):
    assert s.GiniDetector().test(CLEAN.set_axis(index)).notes == ()


def test_numbers_that_do_not_rise_are_quoted_with_the_remedy():
    x = CLEAN.set_axis(np.random.default_rng(0).permutation(len(CLEAN)))
    with pytest.warns(s.ScaleChangeWarning, match=r"\d+ follows \d+.*sort_index"):
        s.GiniDetector().test(x)


def test_columns_that_count_or_tell_time_are_the_labels():
    days = CLEAN.index
    values = pd.DataFrame({"a": CLEAN, "b": CLEAN.to_numpy()[::-1]})
    parts = {"year": days.year, "month": days.month, "day": days.day}
    table = values.assign(**parts, **{"Unnamed: 0": range(len(days))})
    detector = s.MultivariateScaleDetector()
    result = detector.test(table.reset_index(drop=True))
    assert list(result.columns.index) == ["a", "b"]
    assert result.label == detector.test(values).label


def test_a_column_of_repeated_names_marks_a_long_table():
    wide = pd.DataFrame({"year": range(1601, 2021), "a": NOISE, "b": NOISE[::-1]})
    table = s.scan(DETECTOR, wide.melt("year"))
    assert list(table.index) == ["a", "b"]
    assert table["label"].tolist() == pytest.approx([1811, 1811], abs=10)
    with pytest.raises(ValueError, match=r"long table.*'variable'.*'a'"):
        DETECTOR.test(wide.melt("year"))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("jitter", [0, 10**9])
def test_memory_does_not_depend_on_the_span_of_the_stamps(jitter):
    rng = np.random.default_rng(0)
    starts = np.arange(20) * 86_400_000 + rng.integers(jitter + 1, size=20).cumsum()
    stamps = pd.to_datetime((starts[:, None] + np.arange(200)).ravel(), unit="ms")
    x = pd.Series(rng.normal(size=4000) * np.repeat([1, 2], 2000), stamps)
    DETECTOR.test(x[:1000])  # compiles
    tracemalloc.start()
    result = DETECTOR.test(x)
    s.ScaleMonitor().fit(x[:2000]).update(x[2000:])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.iloc == pytest.approx(2000, abs=30)
    assert peak < 100e6
