"""One table, saved in every way that people save one, reads as itself or is refused."""

import bz2
import contextlib
import gzip
import io
import lzma
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow

from sktime_scalecp import ScaleChangeWarning, read_table
from sktime_scalecp._files import delimited, source
from sktime_scalecp._input import dates

N = 90
DAYS = pd.date_range("2020-12-05", periods=N)
HOURS = pd.date_range("2021-02-27 05:00", periods=N, freq="h")
MONTHS = pd.date_range("1995-01-01", periods=N, freq="MS")
EVENTS = DAYS[0] + pd.to_timedelta((np.arange(N) ** 2 % 29 + 1).cumsum(), "D")
FLOW = (900 * np.random.default_rng(0).standard_t(4, N) + 1000).round(2)


def read(text, **options):
    data = text.encode() if isinstance(text, str) else text
    return read_table(io.BytesIO(data), **options)


def lines(row, times=DAYS):
    """Return a line for each time ``t`` and value ``v``; ``c`` has a decimal comma."""
    return "".join(
        row.format(t=t, v=v, c=f"{v:.2f}".replace(".", ","), i=i) + "\n"
        for i, (t, v) in enumerate(zip(times, FLOW, strict=True))
    )


def assert_is_the_table(table, name="flow", times=DAYS):
    assert list(table.index) == list(times)
    assert table[name].to_numpy() == pytest.approx(FLOW, abs=1e-9)
    assert (table.dtypes == np.float64).all()


CLEAN = "date,flow\n" + lines("{t:%Y-%m-%d},{v}")
DATE_LAYOUTS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%y%m%d",
    "%d%m%Y",
    "%Y%m%d",
    "%d-%b-%y",
    "%B %d, %Y",
    "%a %d %b %Y",
    "%Y/%m/%d 00:00",
    "%m/%d/%Y 12:00:00 AM",
    "%Y-%m-%dT%H:%M:%S.000",
    "%Y%m%dT%H%M%S",
]
NUMBERS = {
    "point": "{:.2f}".format,
    "comma": lambda v: f"{v:.2f}".replace(".", ","),
    "grouped": "{:,.2f}".format,
    "grouped by points": lambda v: f"{v:,.2f}".translate(str.maketrans(",.", ".,")),
    "grouped by spaces": lambda v: f"{v:,.2f}".translate(str.maketrans(",.", "\xa0,")),
    "exponent": "{:.8E}".format,
    "accounting": lambda v: f"${v:,.2f}" if v > 0 else f"(${-v:,.2f})",
    "unit": "{:.2f} m".format,
}


@settings(max_examples=150)
@given(
    separator=st.sampled_from(",;\t|"),
    layout=st.sampled_from(DATE_LAYOUTS),
    number=st.sampled_from(list(NUMBERS)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Pegel Köln, Rhein\n\n", "# a; b\n# c\n", "Site|7\n"]),
    units=st.booleans(),
    footer=st.sampled_from(["", "\n\n", "\nSource: A, B, C; in 2021\n"]),
    quoting=st.sampled_from([0, 1]),
    step=st.sampled_from([1, -1]),
)
def test_a_text_gives_the_clean_table(
    separator, layout, number, encoding, end, title, units, footer, quoting, step
):
    cells = {"Datum": DAYS.strftime(layout), "Höhe": list(map(NUMBERS[number], FLOW))}
    table = pd.DataFrame(cells)[::step]
    if units:
        table = pd.concat([pd.DataFrame({"Datum": [""], "Höhe": ["m³/s"]}), table])
    text = table.to_csv(index=False, sep=separator, quoting=quoting)
    text = title.replace("|", separator) + text + footer
    table = read(text.replace("\r\n", "\n").replace("\n", end).encode(encoding))
    assert list(table) == ["Höhe"]
    assert_is_the_table(table, "Höhe")


LAYOUTS = {
    "no header": (lines("{t:%Y-%m-%d},{v}"), "column 2", DAYS),
    "a header in a comment": ("# by a logger\n# " + CLEAN, "flow", DAYS),
    "a dated title": ("2021-05-05,exported\n" + CLEAN, "flow", DAYS),
    "row numbers": (",date,flow\n" + lines("{i},{t:%F},{v}"), "flow", DAYS),
    "R's row names": ('"date" "flow"\n' + lines('"{i}" {t:%F} {v}'), "flow", DAYS),
    "a nameless series": (",0\n" + lines("{t:%F},{v}"), "0", DAYS),
    "numbers as names": ("date,1001\n" + lines("{t:%F},{v}"), "1001", DAYS),
    "time last": ("flow;date\n" + lines("{c};{t:%d.%m.%Y}"), "flow", DAYS),
    "whole lines in quotes": ('"date,flow"\n' + lines('"{t:%F},{v}"'), "flow", DAYS),
    "a name of two lines": ('date,"flow\nm"\n' + lines("{t:%F},{v}"), "flow m", DAYS),
    "Markdown": (
        "| date | flow |\n|---|---|\n" + lines("| {t:%F} | {v} |"),
        "flow",
        DAYS,
    ),
    "fixed widths": (
        "Date        Mean flow\n" + lines("{t:%F}  {v:9}"),
        "Mean flow",
        DAYS,
    ),
    "two joined exports": (
        CLEAN.replace("2021-01-01", "\ndate,flow\n2021-01-01"),
        "flow",
        DAYS,
    ),
    "comments among the rows": (
        CLEAN.replace("2021-01-01", "# moved, a, b, c\n2021-01-01"),
        "flow",
        DAYS,
    ),
    "a second table": (
        "Monthly\n\n,flow\n" + lines("{t:%Y%m},{v}", MONTHS),
        "flow",
        MONTHS,
    ),
    "a logger's four header rows": (
        '"TOA5","site","CR1000","1234"\n"TIMESTAMP","RECORD","flow","Batt"\n'
        '"TS","RN","m3/s","Volts"\n"","","Avg","Min"\n'
        + lines('"{t}",{i},{v},12.5', HOURS),
        "flow",
        HOURS,
    ),
    "variables above tickers": (
        "Price,Close,Close,Low,Low\nTicker,A,B,A,B\nDate,,,,\n"
        + lines("{t:%F},{v},{v},{v},{v}"),
        "Close B",
        DAYS,
    ),
    "dated metadata, and remarks beside the rows": (
        "From;To;Height\n1960-01-01;2021-01-01;73\n\nDatum;Tid;flow;Q;;Remarks\n"
        + lines("{t:%F;%T};{v};G", HOURS).replace("G\n", "G;;checked\n", 3),
        "flow",
        HOURS,
    ),
    "periods": (
        "MTU,flow\n" + lines("{t:%d.%m.%Y %R} - {t:%d.%m.%Y %H}:59,{v}", HOURS),
        "flow",
        HOURS,
    ),
    "elapsed time": ("t,flow\n" + lines("{i}:00:00,{v}"), "flow", HOURS - HOURS[0]),
    "events": (
        "Year,Month,Day,flow\n" + lines("{t:%Y,%m,%d},{v}", EVENTS),
        "flow",
        EVENTS,
    ),
    "a buoy": (
        "#YY  MM DD hh mm flow\n#yr  mo dy hr mn m/s\n"
        + lines("{t:%Y %m %d %H %M} {v}", HOURS),
        "flow",
        HOURS,
    ),
    "metadata in columns": (
        "latitude,longitude,elevation\n52.5,13.4,38\n\ntime,flow\n"
        + lines("{t:%Y-%m-%dT%H:%M},{v}", HOURS),
        "flow",
        HOURS,
    ),
    "a station's number and a packed hour": (
        "STATIONS_ID;MESS_DATUM;QN_9;flow;eor\n"
        + lines("   433;{t:%Y%m%d%H};   3; {v};eor", HOURS),
        "flow",
        HOURS,
    ),
    "day of the year": ("YEAR,DOY,flow\n" + lines("{t:%Y,%j},{v}"), "flow", DAYS),
    "parts in German": (
        "Tag;Monat;Jahr;flow\n" + lines("{t:%d;%m;%Y};{c}"),
        "flow",
        DAYS,
    ),
    "parts with no header": (lines("{t:%d %m %Y} {v}"), "column 4", DAYS),
    "a month's name among spaces": (lines("{t:%d %b %Y} {v}"), "column 4", DAYS),
    "year and month's name": (
        "Year,Month,flow\n" + lines("{t:%Y,%b},{v}", MONTHS),
        "flow",
        MONTHS,
    ),
    "hours as hhmm": (
        "Year,Month,Day,Hour,flow\n" + lines("{t:%Y,%m,%d,%H%M},{v}", HOURS),
        "flow",
        HOURS,
    ),
    "date and hour": (
        "Date,Hour,flow\n" + lines("{t:%F,%H},{v}", HOURS),
        "flow",
        HOURS,
    ),
    "date and hhmm": (
        "Date,Time,flow\n" + lines("{t:%Y%m%d,%H%M},{v}", HOURS),
        "flow",
        HOURS,
    ),
    "date and clock": (
        "d,t,flow\n" + lines("{t:%m/%d/%y,%I:%M %p},{v}", HOURS),
        "flow",
        HOURS,
    ),
    "a clock with points": (
        "Date;Time;flow\n" + lines("{t:%d/%m/%Y;%H.%M.%S};{c}", HOURS),
        "flow",
        HOURS,
    ),
    "spaces in the stamp too": ("Date flow\n" + lines("{t} {v}", HOURS), "flow", HOURS),
    "an hour alone": ("Date,flow\n" + lines("{t:%F %I-%p},{v}", HOURS), "flow", HOURS),
    "a date beside the stamp": (
        "day,stamp,flow\n" + lines("{t:%F},{t},{v}", HOURS),
        "flow",
        HOURS,
    ),
    "Unix milliseconds": (
        "time,flow\n" + lines("{t},{v}", HOURS.as_unit("ms").asi8),
        "flow",
        HOURS,
    ),
    "Unix seconds with no header": (
        lines("{t} {v}", HOURS.as_unit("s").asi8),
        "column 2",
        HOURS,
    ),
    "a spreadsheet's days": (
        "Date,flow\n" + lines("{t},{v}", range(44170, 44260)),
        "flow",
        DAYS,
    ),
    "months as decimals": (
        "Date,flow\n" + lines("{t:%Y.%m},{v}", MONTHS),
        "flow",
        MONTHS,
    ),
    "months first": ("Monat;flow\n" + lines("{t:%m.%Y};{c}", MONTHS), "flow", MONTHS),
    "first days of months": (
        "d,flow\n" + lines("{t:%d/%m/%Y},{v}", MONTHS),
        "flow",
        MONTHS,
    ),
    "years": (
        "Jahr;flow\n" + lines("{t};{c}", range(1900, 1990)),
        "flow",
        range(1900, 1990),
    ),
    "one column": ("flow\n" + lines("{v}"), "flow", range(N)),
    "one column with decimal commas": ("flow\n" + lines("{c}"), "flow", range(N)),
    "an offset": (
        "t,flow\n" + lines("{t}+01:00,{v}", HOURS),
        "flow",
        HOURS.tz_localize("Etc/GMT-1"),
    ),
    "midnights in summer time": (
        "t,flow\n"
        + lines("{t},{v}", (DAYS + pd.Timedelta(days=60)).tz_localize("US/Eastern")),
        "flow",
        DAYS + pd.Timedelta(days=60),
    ),
    "times of day alone": (
        "t,flow\n" + lines("{t:%H:%M},{v}", HOURS),
        "flow",
        HOURS - HOURS[0].normalize(),
    ),
}


@pytest.mark.parametrize("long", [False, True], ids=["short", "as if long"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_publishers_layout_is_read(name, long, monkeypatch):
    if long:
        monkeypatch.setattr(delimited, "_QUOTED_UP_TO", 0)
        monkeypatch.setattr(dates, "SAMPLE", 40)
    text, column, times = LAYOUTS[name]
    if name == "a second table":
        text += "\n Annual\n,flow\n" + "".join(f"{y},1.5\n" for y in range(1995, 2003))
        with pytest.warns(ScaleChangeWarning, match="another begins at 'Annual'"):
            table = read(text)
    else:
        table = read(text)
    assert_is_the_table(table, column, times)
    assert len(table.columns) == (4 if name == "variables above tickers" else 1)


def zipped(data, *others):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("a.csv", "README.txt", *others):
            archive.writestr(name, data)
    return packed.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_a_packed_file_is_known_by_its_contents(pack, tmp_path):
    (path := tmp_path / "any.name").write_bytes(pack(CLEAN.encode()))
    assert_is_the_table(read_table(path))
    with pytest.raises(ValueError, match="cut short or damaged"):
        read(path.read_bytes()[:-30])


def test_another_alphabet_needs_its_encoding_only_for_the_names():
    data = CLEAN.replace("date,flow", "Дата измерения,Расход воды").encode("cp1251")
    assert_is_the_table(read(data, encoding="cp1251"), "Расход воды")
    assert_is_the_table(table := read(data), table.columns[0])
    assert list(
        read(CLEAN.replace("flow", "Průtok").encode("cp1250"), encoding="cp1250")
    ) == ["Průtok"]


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


ROWS = [["date", "flow"], *zip(DAYS.to_pydatetime(), FLOW.tolist(), strict=True)]
WORKBOOKS = {
    "plain": ROWS,
    "titled and indented": [["Gauge 7"], [], *([None, *row] for row in ROWS)],
    "with units and a source": [ROWS[0], [None, "m3/s"], *ROWS[1:], [], ["Source: us"]],
    "newest first": [ROWS[0], *ROWS[:0:-1]],
    "as text": [
        ROWS[0],
        *([f"{t:%d.%m.%Y}", f"{v}".replace(".", ",")] for t, v in ROWS[1:]),
    ],
    "in parts": [
        ["Year", "Month", "Day", "flow"],
        *([t.year, t.month, t.day, v] for t, v in ROWS[1:]),
    ],
    "with a stray cell": [["note", *[None] * 3000, "x"], *ROWS],
}


@pytest.mark.parametrize("name", WORKBOOKS)
def test_a_workbook_gives_the_clean_table(name):
    table = read(workbook(About=[["Read me"], ["Version", 2]], Data=WORKBOOKS[name]))
    assert_is_the_table(table)
    assert "read the sheet 'Data'" in table.attrs["notes"]


def test_a_workbooks_times_of_day_join_its_dates():
    rows = [[t.date(), t.time(), v] for t, v in zip(HOURS, FLOW.tolist(), strict=True)]
    assert_is_the_table(read(workbook(A=[["Day", "At", "flow"], *rows])), times=HOURS)


def test_older_and_open_workbooks_are_read():
    old, data = xlwt.Workbook(), io.BytesIO()
    sheet, style = old.add_sheet("a"), xlwt.easyxf(num_format_str="dd.mm.yyyy")
    for i, (day, value) in enumerate(ROWS):
        sheet.write(i, 0, day, style)
        sheet.write(i, 1, value)
    old.save(data)
    assert_is_the_table(read(data.getvalue()))
    document, sheet = OpenDocumentSpreadsheet(), Table(name="a")
    for day, value in ROWS[1:]:
        sheet.addElement(row := TableRow())
        row.addElement(TableCell(valuetype="date", datevalue=f"{day:%Y-%m-%d}"))
        row.addElement(TableCell(valuetype="float", value=value))
    document.spreadsheet.addElement(sheet)
    document.write(data := io.BytesIO())
    assert_is_the_table(read(data.getvalue()), "column 2")


@pytest.mark.parametrize("times", [DAYS, HOURS.tz_localize("Asia/Tokyo")])
@pytest.mark.parametrize("in_index", [True, False])
def test_parquet_keeps_its_types(times, in_index):
    frame = pd.DataFrame({"when": times, "flow": FLOW, "site": "a", "ok": FLOW > 0})
    table = read((frame.set_index("when") if in_index else frame).to_parquet())
    assert_is_the_table(table, times=times)
    assert list(table) == ["flow"]


def test_a_missing_extra_is_named_and_plain_text_needs_none(monkeypatch):
    book = workbook(A=ROWS)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert_is_the_table(read(("Größe äöüß\n" + CLEAN).encode("cp1252")))
    with pytest.raises(ImportError, match=r"python-calamine.*\[files\]"):
        read(book)


def test_text_among_numbers_is_counted_and_quoted():
    rows = CLEAN.splitlines()
    for i, text in {
        1: "<0.01",
        5: "Ice",
        6: "Ice",
        7: "NA",
        8: "",
        9: "-999",
        10: "inf",
    }.items():
        rows[i] = f"{rows[i][:10]},{text}"
    with pytest.warns(
        ScaleChangeWarning, match="4 cells .2 as 'Ice', 1 as '<0.01', 1 as 'inf'"
    ):
        table = read("\n".join(rows), missing=-999)
    assert np.flatnonzero(table["flow"].isna()).tolist() == [0, 4, 5, 6, 7, 8, 9]
    assert (
        "column 'flow' has 3 missing values (1 as 'NA', 1 as '-999')"
        in table.attrs["notes"]
    )
    assert read("\n".join(rows[:10]), missing=["Ice", "<0.01"])["flow"].count() == 4


def test_text_in_one_chunk_of_a_long_file_costs_its_own_cell():
    values = [f"{v:.3f}".replace(".", ",") for v in np.sin(np.arange(300_000))]
    values[1500] = "ERR"
    with pytest.warns(ScaleChangeWarning, match="1 as 'ERR'"):
        table = read("n;v\n" + "".join(f"{i};{v}\n" for i, v in enumerate(values)))
    assert table["v"].count() == 299_999
    assert np.nanmax(np.abs(table["v"] - np.sin(table.index))) < 1e-3


def test_a_gap_among_spaces_moves_no_value_to_another_column():
    text = "date a b\n" + "".join(
        f"{t:%F} {'' if i == 40 else i * i % 7:>4} {v:9}\n"
        for i, (t, v) in enumerate(zip(DAYS, FLOW, strict=True))
    )
    table = read(text)
    assert_is_the_table(table, "b")
    assert np.flatnonzero(table["a"].isna()).tolist() == [40]


YEARLY = "date,v\n" + "".join(
    f"01/10/{1950 + i},{v}\n" for i, v in enumerate(FLOW[:30])
)
THOUSANDS = "date\tv\n" + "".join(
    f"{t:%F}\t{1 + i % 7},{i:03}\n" for i, t in enumerate(DAYS)
)
SHIFTS = pd.date_range("2021-02-27", periods=N, freq="6h")
HOUR_COLUMN = "date,slot,v\n" + lines("{t:%F},{t.hour},{v}", SHIFTS)
RIVALS = "sent,paid,v\n" + "".join(
    f"{t:%F},{u:%F},{v}\n"
    for t, u, v in zip(DAYS, DAYS[np.argsort(FLOW)], FLOW, strict=True)
)
PAIRS = "".join(f"{i * 7 % 10},{i * 3 % 17 + 10}\n" for i in range(30))


@pytest.mark.parametrize(
    ("data", "message", "option", "first"),
    [
        (
            YEARLY,
            "1 October 1950 or 10 January 1950.*'%d/%m/%Y'.*'%m/%d/%Y'",
            {"date_format": "%m/%d/%Y"},
            ("1950-01-10", FLOW[0]),
        ),
        (
            THOUSANDS,
            "'1,000' may be 1000 or 1.*decimal=",
            {"decimal": "."},
            (DAYS[0], 1000),
        ),
        (
            HOUR_COLUMN,
            "by='slot'.*time=",
            {"time": ["date", "slot"]},
            (SHIFTS[0], FLOW[0]),
        ),
        (RIVALS, "'sent' and 'paid'.*time=", {"time": "sent"}, (DAYS[0], FLOW[0])),
        (PAIRS, "two numbers, or one.*separator=", {"separator": ";"}, (0, 0.1)),
        (
            workbook(A=ROWS, B=ROWS[:20]),
            "'A', 'B'.*sheet=",
            {"sheet": "B"},
            (DAYS[0], FLOW[0]),
        ),
        (
            "date,v\n" + lines("{t:%Y day %j},{v}"),
            "2021 day.*date_format=",
            {"date_format": "%Y day %j"},
            (DAYS[0], FLOW[0]),
        ),
    ],
    ids=["dates", "numbers", "hours", "columns", "commas", "sheets", "unknown dates"],
)
def test_two_readings_are_both_named_with_the_option_that_decides(
    data, message, option, first
):
    with pytest.raises(ValueError, match=message):
        read(data)
    table, (label, value) = read(data, **option), first
    assert table.index[0] == (pd.Timestamp(label) if label else label)
    assert table.iloc[0, -1] == value


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ("", {}, "empty"),
        ("date,flow\n", {}, "no table of numbers"),
        ('[{"date": "2021-01-01", "v": 1}]', {}, "JSON"),
        ("<!DOCTYPE html><p>404", {}, "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "binary"),
        (zipped(CLEAN, "b.csv"), {}, "'a.csv', 'b.csv'"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), {}, "damaged or have a password"),
        ("date,flow\n" + lines("{t:%F},{c}"), {}, "more cells than"),
        ("when,flow\n" + lines("{t:%F},{c}"), {}, "more cells than"),
        (CLEAN.replace("2021-01-01,", "2021-01-01,1,"), {}, "2021-01-01.*more cells"),
        (
            "x,y\n" + "1.5,2\n" * 5000 + "1,5,2,5,7\n" + "2.5,3\n" * 9000,
            {},
            "on line 5,002 has more cells",
        ),
        (CLEAN.replace("2021-01-01,", '2021-01-01,"'), {}, "quote is never closed"),
        (CLEAN + lines("{t:%F},{i}"), {}, "start again at 2020-12-05.*by="),
        (CLEAN.replace("2021-01", "xx"), {}, "31 rows have no time"),
        (pd.Series(FLOW, DAYS).to_frame().T.to_csv(), {}, "transpose"),
        (CLEAN, {"values": "flwo"}, "did you mean 'flow'. It has 'date', 'flow'$"),
        (CLEAN, {"values": "date"}, "'date' holds no numbers"),
        (CLEAN, {"values": "flow", "time": "flow"}, "more than once"),
        (CLEAN, {"date_format": "%d.%m.%Y"}, "no column suits"),
        (CLEAN, {"decimal": ";"}, "decimal= must"),
        (CLEAN, {"separator": "ab"}, "one character"),
        (CLEAN, {"encoding": "klingon"}, "encoding= must"),
        (CLEAN, {"sheet": "A"}, "needs a workbook"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) and len(value) < 50 else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(data, options, message):
    with pytest.raises(ValueError, match=message):
        read(data, **options)


def test_rows_are_sorted_and_faulty_ones_are_left_out_with_a_warning():
    header, *rows = CLEAN.splitlines()
    faults = {
        "out of time order": [rows[i] for i in np.argsort(FLOW)],
        "10 rows that repeated": rows[:50] + rows[40:],
        "without a time.*'2021-02-30'": [*rows[:9], "2021-02-30,1", *rows[9:]],
        "far from all others.*2091": [*rows[:9], "2091-01-01,1", *rows[9:]],
        "below the data.*Total": [*rows, "Total,5"],
    }
    for message, faulty in faults.items():
        with pytest.warns(ScaleChangeWarning, match=message):
            assert_is_the_table(read("\n".join([header, *faulty])))


@pytest.mark.parametrize("step", [1, -1])
def test_the_hour_that_repeats_in_autumn_keeps_its_order(step):
    times = pd.date_range(
        "2021-10-30 18:00", periods=N, freq="15min", tz="Europe/Berlin"
    )
    rows = lines("{t:%d.%m.%Y %H:%M};{c}", times).splitlines()[::step]
    assert_is_the_table(
        read("\n".join(["t;flow", *rows])), times=times.tz_localize(None)
    )


@pytest.mark.parametrize(
    ("names", "options"),
    [(["Köln", "Bonn"], {}), (["0071", "0072"], {}), (["7", "8"], {"by": "site"})],
)
@pytest.mark.parametrize("stacked", [True, False])
def test_a_long_table_gets_a_column_for_each_series(names, options, stacked):
    wide = pd.DataFrame({"date": DAYS, names[0]: FLOW, names[1]: -FLOW})
    long = wide.melt("date", var_name="site").drop(index=N + 3)
    long = long if stacked else long.sort_values("date", kind="stable")
    table = read(long.to_csv(index=False), **options)
    assert list(table) == names
    assert_is_the_table(table, names[0])
    assert np.flatnonzero(table[names[1]].isna()).tolist() == [3]


def test_names_that_alternate_at_times_of_their_own_get_a_warning():
    text = "date,sensor,v\n" + "".join(
        f"{t:%F},{'ab'[i % 2]},{i**2 % 11}\n" for i, t in enumerate(DAYS)
    )
    with pytest.warns(ScaleChangeWarning, match="by='sensor'"):
        read(text)
    assert read(text, by="sensor").count().to_dict() == {"a": 45, "b": 45}


def test_a_column_that_counts_but_is_not_plainly_time_gets_a_warning():
    years = (MONTHS.year + MONTHS.month / 12).to_numpy().round(3)
    table = pd.DataFrame({"date": MONTHS, "x": years, "T": np.sort(FLOW)})
    with pytest.warns(ScaleChangeWarning, match="'x' counts as a clock"):
        assert list(read(table.to_csv(index=False))) == ["x", "T"]


@settings(max_examples=150)
@given(
    name=st.sampled_from(list(LAYOUTS)),
    edits=st.lists(
        st.tuples(
            st.floats(0, 1), st.integers(0, 400), st.text('\n,;"# .-:09aé', max_size=4)
        ),
        min_size=1,
        max_size=4,
    ),
)
@pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")
def test_a_damaged_text_is_read_or_refused_with_a_value_error(name, edits):
    text = LAYOUTS[name][0]
    for place, length, inserted in edits:
        at = int(place**3 * len(text))
        text = text[:at] + inserted + text[at + length**2 // 400 :]
    with contextlib.suppress(ValueError):
        table = read(text)
        assert (table.dtypes == np.float64).all() and not table.index.hasnans


def test_durations_in_no_order_are_not_the_time():
    laps = [f"1:{i * i % 59:02}:{i % 7:02}" for i in range(N)]
    table = pd.DataFrame({"best": laps, "year": range(1900, 1990), "flow": FLOW})
    assert_is_the_table(read(table.to_csv(index=False)), times=range(1900, 1990))


def test_the_notes_account_for_every_column():
    table = read("id,date,flag,n,flow,spare\n" + lines("7,{t:%d/%m/%Y},A,{i},{v},"))
    assert table.attrs["notes"] == [
        "read 90 rows of 'flow', from 2020-12-05 to 2021-03-04",
        "the cells are separated by commas",
        "the time is in 'date', read day first",
        "left out as labels: 'n'",
        "left out as text: 'flag'",
        "left out as empty: 'spare'",
        "left out as constant or all missing: 'id'",
    ]


def test_columns_go_by_name_in_any_case_or_by_number():
    text = "date,n,flow\n" + lines("{t:%F},{i},{v}")
    assert list(read(text, values=["FLOW", 2])) == ["flow", "n"]
    assert_is_the_table(read(text, time="n"), times=range(N))
    assert_is_the_table(read(text, time=[], values="flow"), times=range(N))


def test_past_a_limit_the_rest_is_not_read(monkeypatch, tmp_path):
    class Endless(io.RawIOBase):
        def __init__(self, text):
            self.text, self.sent = text, 0

        def read(self, size):
            self.sent += size
            return self.text * (size // len(self.text))

    with pytest.raises(ValueError, match="a line of more than 4 MiB"):
        read_table(endless := Endless(b"1,"))
    assert endless.sent < 2 * source.LONGEST_LINE
    monkeypatch.setattr(source, "LARGEST_FILE", 2**20)
    monkeypatch.setattr(source, "LARGEST_UNPACKED", 2**21)
    (path := tmp_path / "a.csv").write_bytes(b"1\n" * 2**21)
    for large in (path, Endless(b"1\n")):
        with pytest.raises(ValueError, match="has more than 1 MiB"):
            read_table(large)
    parquet = pd.DataFrame({"a": np.zeros(2**19)}).to_parquet()
    for packed in (
        gzip.compress(path.read_bytes()),
        zipped(path.read_bytes()),
        parquet,
    ):
        with pytest.raises(ValueError, match="unpacks to more than 2 MiB"):
            read(packed)
