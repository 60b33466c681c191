"""Labels are read as time, or plainly are names or row numbers, or the user is told."""

import io
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sktime.transformations.difference import Differencer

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


@pytest.mark.parametrize("name", ["Temp", "T", "min", "mm", "rain days"])
@pytest.mark.parametrize("slowly", [False, True])
def test_a_column_of_readings_is_never_the_time(name, slowly):
    values = np.abs(NOISE[::20].repeat(20) if slowly else NOISE).round()
    table = pd.DataFrame({"year": DAYS.year, "month": DAYS.month, "day": DAYS.day})
    result = s.GiniDetector().test(table.assign(**{name: values}).assign(site=7))
    assert result == s.GiniDetector().test(values)
    assert repr(name) in result.summary() and result.label in DAYS


def test_readings_with_a_dash_are_quoted_and_not_taken_for_dates():
    hours = pd.date_range("2020", periods=420, freq="h")
    readings = (11.5 + NOISE / 9).round(1).astype(object)
    table = pd.DataFrame(
        {"Year": 2020, "Month": 1, "Day": hours.day, "Hour": hours.hour * 100}
    )
    assert (
        DETECTOR.test(table.assign(Temp=readings)).label
        == hours[DETECTOR.test(readings).iloc]
    )
    readings[50:60] = "--"
    with pytest.raises(TypeError, match=r"'Temp' holds text, '--'.*read_table"):
        DETECTOR.test(table.assign(Temp=readings))


@pytest.mark.parametrize(
    "word", ["output", "set", "marker", "decade", "gen", "sunspot"]
)
def test_a_word_is_no_month(word):
    labels = [f"{word} {i}" for i in range(1, 34)]
    result = s.GiniDetector().test(pd.Series(NOISE[:33], labels))
    assert (result.n_obs, result.notes) == (33, ())


@pytest.mark.parametrize(
    ("word", "month"),
    [("Mär", 3), ("mars", 3), ("mrt", 3), ("août", 8), ("sept.", 9), ("outubro", 10)],
)
def test_a_month_is_read_in_other_languages(word, month):
    labels = [f"15 {word} {year}" for year in range(1900, 1960)]
    answer = s.GiniDetector().test(pd.Series(NOISE[:60], labels)).to_dict()
    assert answer["first_label"] == f"1900-{month:02}-15"


@pytest.mark.parametrize(
    ("name", "count", "series"),
    [
        ("station", 5, 5),
        ("station", 12, 12),
        ("plot", 7, 7),
        ("Monat", 7, 1),
        (None, 12, 1),
    ],
)
def test_a_level_is_a_month_by_its_name_or_by_filling_the_year(name, count, series):
    index = pd.MultiIndex.from_product(
        [range(1980, 2015), range(1, count + 1)], names=["year", name]
    )
    table = pd.DataFrame({"v": NOISE[: len(index)]}, index)
    assert len(s.scan(s.GiniDetector(), table)) == series


@pytest.mark.parametrize(
    ("times", "layout"),
    [
        (DAYS, "%y%m%d"),
        (DAYS - pd.DateOffset(years=18), "%y%m%d"),
        (DAYS, "%d%m%y"),
        (DAYS, "%m%d%Y"),
        (pd.date_range("1980", periods=420, freq="MS"), "%Y.%m"),
    ],
)
def test_dates_that_look_like_numbers_are_read(times, layout):
    x = pd.Series(50 + WEEK + NOISE, times).drop(times[100:111])
    numbers = x.set_axis(pd.to_numeric(x.index.strftime(layout)).rename("date"))
    assert DETECTOR.test(numbers).to_dict() == DETECTOR.test(x).to_dict()
    monitors = [
        s.ScaleMonitor().fit(y.iloc[:180]).update(y.iloc[180:]) for y in (numbers, x)
    ]
    assert (
        monitors[0].alarms_["iloc"].tolist()
        == monitors[1].alarms_["iloc"].tolist()
        != []
    )


def test_quarters_as_decimals_get_a_warning():
    quarters = pd.Index(
        1900 + np.arange(420) // 4 + (np.arange(420) % 4 + 1) / 10, name="date"
    )
    with pytest.warns(s.ScaleChangeWarning, match="not read as time.*1900.1"):
        DETECTOR.test(pd.Series(NOISE, quarters))


@pytest.mark.parametrize("unit", ["s", "ms", "ns"])
def test_unix_times_stay_the_labels_and_are_shown_as_dates(unit):
    table = pd.DataFrame(
        {"timestamp": CLEAN.index.as_unit(unit).asi8, "flow": CLEAN.values}
    )
    result = DETECTOR.test(table)
    assert result.label == table["timestamp"][EXPECTED.iloc]
    assert result.summary() == EXPECTED.summary()
    assert DETECTOR.test(table, at="2018-06-01").iloc == CLEAN.index.get_loc(
        "2018-06-01"
    )


@pytest.mark.parametrize("codes", [[-200], [-5], [777], [-200, -99]])
def test_any_far_repeated_code_is_named(codes):
    x = np.random.default_rng(0).gamma(5, 22, 2000).round(1)
    x[100:160] = np.resize(codes, 60)
    with pytest.warns(s.ScaleChangeWarning):
        notes = s.GiniDetector().test(x).notes
    assert [float(note.split()[2]) for note in notes] == codes


@pytest.mark.parametrize(
    "X",
    [
        {"date": DAYS, "flow": NOISE},
        dict(zip(DAYS, NOISE, strict=True)),
        np.c_[np.arange(420) / 10, NOISE],
        np.c_[NOISE, 1600 + np.arange(420)],
        list(zip(DAYS, NOISE.tolist(), strict=True)),
    ],
    ids=["columns", "by date", "array", "time last", "pairs"],
)
def test_the_line_in_an_error_mends_a_dict_or_an_array(X):
    with pytest.raises((TypeError, ValueError), match="Pass pd") as refusal:
        s.GiniDetector().test(X)
    mended = eval(str(refusal.value).partition("Pass ")[2], {"pd": pd, "X": X})
    assert s.GiniDetector().test(mended) == s.GiniDetector().test(NOISE)


@pytest.mark.parametrize(
    "options", [{"sep": ";", "decimal": ","}, {"sep": ";"}, {"sep": "\t"}]
)
def test_a_table_that_was_split_wrongly_points_to_the_reader(options):
    table = pd.read_csv(io.StringIO(CLEAN.to_csv(**options)))
    for detector in (DETECTOR, s.MultivariateScaleDetector(), Differencer() * DETECTOR):
        with pytest.raises(ValueError, match="read_table"):
            detector.test(table)
