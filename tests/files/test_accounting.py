"""Every line and cell ends as data, or in a note, a warning or an error."""

import io
from collections import Counter
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from test_read_table import (
    CLEAN,
    DAYS,
    FLOW,
    HOURS,
    N,
    assert_is_the_table,
    lines,
    read,
    workbook,
)
from written import outcome

import sktime_scalecp as s
from sktime_scalecp._files.request import Request
from sktime_scalecp._files.table import read_series

pytestmark = pytest.mark.filterwarnings("error::sktime_scalecp.ScaleChangeWarning")

SMALL = np.abs(FLOW).round() / 1000 + 1.001


def column(cells, separator=",", times=DAYS):
    rows = (f"{t:%F}{separator}{cell}\n" for t, cell in zip(times, cells, strict=True))
    return f"date{separator}flow\n" + "".join(rows)


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def test_no_ordinary_way_to_write_a_table_is_misread_in_silence():
    counts = Counter(outcome(seed)[1] for seed in range(150))
    assert counts["silently wrong"] == 0 and counts["exact"] >= 140


EXACT = {
    "a label with a number": "date\tsite\tflow\n" + lines("{t:%F}\tPier 4\t{v}"),
    "the same without a header's help": "#\n" + lines("{t:%F}|Pier 4|{v}"),
    "a comment inside quotes": "date,flow,note\n" + lines('{t:%F},{v},"a\n# b\n7"'),
    "a quote in a comment": '# a 3" pipe, "old\n' + CLEAN,
    "labels like #2": "line,date,flow\n" + lines("#2,{t:%F},{v}"),
    "a long preamble": "# remark 1\n" * 4000 + CLEAN,
    "months by name": "Date           flow\n" + lines("{t:%d %b %Y}  {v:9}"),
    "flags": column(f"{v}{'*' * (i % 7 == 0)}" for i, v in enumerate(FLOW)),
    "two decimal marks that are certain": column(
        (f"{v:.2f}".replace(".", ",."[i < 30]) for i, v in enumerate(FLOW)), ";"
    ),
    "thousands as K": column(f"{v / 1000:.5f}K" if v > 1000 else v for v in FLOW),
    "a header and its units again": CLEAN.replace("\n", "\n,m/s\n", 1).replace(
        "2021-01-01", "date,flow\n,m/s\n2021-01-01"
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_unusual_texts_are_read_exactly(name):
    table = read(EXACT[name])
    assert_is_the_table(table, table.columns[-1])
    assert table.shape[1] == 1


def test_units_with_other_prefixes_are_converted():
    watts = np.linspace(300, 1900, N) + np.abs(FLOW) % 7
    table = read(
        column(f"{w:.2f} W" if w < 1000 else f"{w / 1e3:.5f} kW" for w in watts)
    )
    assert 1000 * table["flow"].to_numpy() == pytest.approx(watts, abs=0.01)


WARNED = {
    "quoted cell holds 30 lines": "date,flow,note\n"
    + lines("{t:%F},{v},n{i}").replace("n10\n", '"\n').replace("n40\n", '"\n'),
    "comments that look like rows": CLEAN.replace("2021-01-01", "#2021-01-01"),
    "header comes again with other names": CLEAN.replace(
        "2021-01-01", "date,depth\n2021-01-01"
    ),
    "do not line up": "date a b\n"
    + lines("{t:%F} {v} {v}").replace(f" {FLOW[9]}\n", "\n"),
    "more cells than the header": "date;flow\n"
    + lines("{t:%F};{v}").replace("01-01;", "01-01;7;"),
    "below the data.*Total": "part,flow\n" + lines("p{i},{v}") + "Total,7\n",
    "biases a test of spread": column("<500" if v < 500 else v for v in FLOW),
    "side by side": "date,a,date,b\n" + lines("{t:%F},{v},19{i:02}-01-01,{v}"),
    "left out a column.*unit": "date,flow,rate\n"
    + lines("{t:%F},{v},{v:.0f}").replace("0\n", "0 kg\n").replace("5\n", "5%\n"),
}


@pytest.mark.parametrize("message", WARNED)
def test_what_looks_like_data_and_is_left_out_gets_a_warning(message):
    with pytest.warns(s.ScaleChangeWarning, match=message):
        read(WARNED[message])


TYPICAL = [t.replace(year=(2004, 1996, 2011, 1999)[t.month % 12]) for t in DAYS[27:]]
REFUSED = {
    "two decimal marks": column(
        (
            f"{v:.3f}" if i < 30 else f"{v:.2f}".replace(".", ",")
            for i, v in enumerate(SMALL)
        ),
        ";",
    ),
    "differ in their unit": column(
        f"{v:.1f}%" if i > 30 else f"{v / 100:.3f}" for i, v in enumerate(SMALL)
    ),
    "differ in their unit or suffix": column(
        f"{v:.2f}{'M' * (i % 3 == 0)}" for i, v in enumerate(SMALL)
    ),
    "day and the month are swapped": "date,flow\n"
    + "".join(f"{t:{'%Y-%d-%m' if t.day < 13 else '%F'}},{t.day % 7}\n" for t in DAYS),
    "typical year": column(FLOW[27:], times=TYPICAL),
    "12 hours": "time,flow\n" + lines("{t:%F %I:%M},{v}", HOURS),
    "quote is never closed": "date,flow,note\n"
    + lines("{t:%F},{v},n{i}").replace("n10\n", '"a\n').replace("n40\n", '"b" c\n'),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_not_certain_is_refused_with_its_cause(message):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message])


def test_a_declared_code_is_missing_and_a_count_is_no_code():
    text = "# missing: -9999.0\n# 99 values are missing\n" + column(
        [-9999, 99, *FLOW[2:]]
    )
    assert read(text)["flow"].tolist()[:2] == pytest.approx([np.nan, 99], nan_ok=True)


def test_a_format_keeps_the_century_and_the_offset():
    years = pd.date_range("1935-10-01", periods=N, freq="12MS")
    text = "date,flow\n" + lines("{t:%d/%m/%y},{v}", years)
    assert_is_the_table(read(text, date_format="%d/%m/%y"), times=years)
    text = "date,flow\n" + lines("{t:%d/%m/%Y %R} -0500,{v}")
    table = read(text, date_format="%d/%m/%Y %H:%M %z")
    assert list(table.index.tz_localize(None)) == list(DAYS)


def test_packed_dates_that_repeat_are_dates():
    text = "Date,Time,flow\n" + lines("{t:%Y%m%d,%T},{v}", HOURS)
    assert_is_the_table(read(text), times=HOURS)


def test_a_frame_and_a_file_follow_one_rule():
    x = pd.Series(FLOW, [f"01/10/{1930 + i}" for i in range(N)])
    with pytest.warns(s.ScaleChangeWarning, match="1 October 1930 or 10 January 1930"):
        s.GiniDetector().test(x)
    frame = pd.DataFrame(
        {
            "x": (1995 + np.arange(N) / 12).round(3),
            "sales to date": FLOW + 9000,
            "bid": FLOW,
        }
    )
    tested = s.scan(s.GiniDetector(), frame, progress=False).index
    assert list(tested) == list(read(frame.to_csv(index=False))) == list(frame)[1:]


def test_a_workbooks_types_stand_among_its_text():
    values = SMALL.round(3).tolist()
    rows = [
        [t if i < 40 else f"{t:%d/%m/%Y}", v if i % 9 else f"{v:.4f}".replace(".", ",")]
        for i, (t, v) in enumerate(zip(DAYS, values, strict=True))
    ]
    table = read(workbook(A=[["date", 0.5], *rows]), date_format="%d/%m/%Y")
    assert table["0.5"].tolist() == values and list(table.index) == list(DAYS)


def test_merged_cells_groups_and_hidden_sheets():
    index = pd.MultiIndex.from_product([["up", "down"], DAYS], names=["site", "date"])
    book = openpyxl.load_workbook(
        io.BytesIO(saved(pd.Series([*FLOW, *-FLOW], index, name="v").to_excel))
    )
    book.copy_worksheet(book.active).sheet_state = "hidden"
    assert_is_the_table(read(saved(book.save)), "up")
    text = ",Up,,Down,\ndate,a,b,a,b\n" + lines("{t:%F},{v},{v},{v},{v}")
    assert list(read(text)) == ["Up a", "Up b", "Down a", "Down b"]


@pytest.mark.filterwarnings("error::DeprecationWarning")
def test_merged_cells_of_an_older_workbook():
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for column, name in enumerate(["site", "date", "v"]):
        sheet.write(0, column, name)
    for top, site, values in [(1, "up", FLOW), (1 + N, "down", -FLOW)]:
        sheet.write_merge(top, top + N - 1, 0, 0, site)
        for row, (day, value) in enumerate(zip(DAYS, values, strict=True), top):
            sheet.write(row, 1, f"{day:%F}")
            sheet.write(row, 2, value)
    assert_is_the_table(read(saved(book.save)), "up")


def test_parquets_other_types():
    frame = pd.DataFrame(
        {"flow": [Decimal(f"{v:.2f}") for v in FLOW], "tags": [[1]] * N}
    )
    for index in (
        pd.RangeIndex(1900, 1990),
        pd.period_range("2000", periods=N, freq="W"),
    ):
        times = getattr(index, "start_time", index)
        assert_is_the_table(read(frame.set_axis(index).to_parquet()), times=times)


def test_series_with_their_own_stamps_take_no_more_cells_than_rows():
    stamps = pd.date_range("2020", periods=600, freq="h") + pd.to_timedelta(
        np.arange(600) % 30 * 997 % 3000, "s"
    )
    long = pd.DataFrame({"time": stamps, "tag": [f"s{i % 30}" for i in range(600)]})
    data = long.assign(v=np.resize(FLOW, 600)).to_csv(index=False).encode()
    tables, _ = read_series(io.BytesIO(data), Request())
    assert [table.shape for table in tables] == [(20, 1)] * 30
    assert read(data)["s7"].dropna().equals(tables[7]["s7"])
