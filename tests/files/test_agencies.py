"""The layouts of weather services and river agencies, each in several forms."""

import datetime
import io
import tarfile
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CalculationSettings, NullDate, Table, TableCell, TableRow
from test_accounting import column, saved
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

import sktime_scalecp as s

STATION = "id;height;from;name\n44;44.00;19690101;Heath\n"
GAPS = "from;to;count\n" + "".join(f"{t:%F};{t:%F};{t.day}\n" for t in DAYS)
SITES = "id,lat,lon\n" + "".join(
    f"s{i},{v / 99:.2f},{i**2}\n" for i, v in enumerate(FLOW)
)


def archive(kind, members):
    file = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(file, "w") as packed:
            for name, data in members.items():
                packed.writestr(name, data)
        return file.getvalue()
    with tarfile.open(fileobj=file, mode="w:gz") as packed:
        for name, data in members.items():
            info, data = (
                tarfile.TarInfo(name),
                data if isinstance(data, bytes) else data.encode(),
            )
            info.size = len(data)
            packed.addfile(info, io.BytesIO(data))
    return file.getvalue()


@pytest.mark.parametrize("kind", ["zip", "tar"])
@pytest.mark.parametrize(
    "others",
    [
        {"Metadaten_Fehlwerte.txt": GAPS * 9, "about.html": "<html>x</html>"},
        {"station.txt": STATION, "terms.pdf": "%PDF-1.4", "info.json": '{"a": 1}'},
        {"stations.txt": SITES * 3, "__MACOSX/._a.csv": b"\0\5\x16\7"},
    ],
    ids=["named as metadata", "small", "without times"],
)
def test_an_archives_table_is_found_among_its_metadata(kind, others):
    table = read(archive(kind, others | {"data/a.csv": CLEAN}))
    assert_is_the_table(table)
    assert "unpacked 'data/a.csv' from the archive" in table.attrs["notes"]
    assert_is_the_table(
        read(archive(kind, others | {"a.xlsx": workbook(A=rows_of(CLEAN))}))
    )


def test_an_archives_smaller_record_is_named():
    with pytest.warns(s.ScaleChangeWarning, match="smaller tables too, 'b.csv'"):
        hours = pd.date_range("2020", periods=900, freq="h", name="time")
        large = pd.Series(np.resize(FLOW, 900), hours, name="flow").to_csv()
        assert len(read(archive("zip", {"b.csv": CLEAN, "a.csv": large}))) == 900


def rows_of(text):
    """Return a CSV's rows as a spreadsheet would type them."""

    def typed(cell):
        for convert in (float, datetime.datetime.fromisoformat):
            try:
                return convert(cell)
            except ValueError:
                pass
        return cell or None

    return [list(map(typed, line.split(","))) for line in text.splitlines()]


def both(text):
    return [read(text), read(workbook(A=rows_of(text)))]


MINUTES = HOURS + pd.Timedelta("29min")


@pytest.mark.parametrize("header", ["MESS_DATUM;flow\n", "time;flow\n"])
@pytest.mark.parametrize(
    "layout",
    [
        *("%Y%m%d%H:%M", "%Y%m%d%H%M", "%Y%m%d:%H%M", "%Y%m%d_%H%M", "%Y%m%d %H%M"),
        *("%Y%m%dT%H%M", "%Y%m%d-%H%M%S", "%Y%m%d%H:%M:%S", "%y%m%d%H%M", "%F_%H-%M"),
    ],
)
def test_packed_stamps_with_hours_and_minutes(header, layout):
    assert_is_the_table(
        read(header + lines(f"{{t:{layout}}};{{v}}", MINUTES)), times=MINUTES
    )


@pytest.mark.parametrize(
    ("header", "day"),
    [
        ("# flow : in m/s\n# STN,YYYYMMDD,   HH, flow\n\n", "  260,%Y%m%d"),
        ("#\n# STN,YYYYMMDD,    H, flow\n#\n", "  260,%Y%m%d"),
        ("# Date,Hour Ending,flow\n", "%m/%d/%Y"),
        ("% YEAR,MO,DY,HR,flow\n", "%Y,%m,%d"),
    ],
)
def test_hours_from_1_to_24_end_at_midnight(header, day):
    rows = (f"{t:{day}},{t.hour + 1:5},{v}\n" for t, v in zip(HOURS, FLOW, strict=True))
    table = read(header + "".join(rows))
    assert list(table) == ["flow"]
    assert_is_the_table(table, times=HOURS + pd.Timedelta("1h"))


NAMES = pd.date_range("2000", periods=12, freq="MS").strftime("%b").tolist()
GRID = FLOW[:84].reshape(7, 12)


def by_years(header, row="{y},{months},{mean}", step=1):
    rows = [
        row.format(
            y=y, next=y + 1, months=",".join(map(str, v)), mean=v.mean().round(2)
        )
        for y, v in enumerate(GRID, 1991)
    ]
    return "\n".join([header, *rows[::step], ""])


def assert_is_monthly(table, start="1991-01"):
    assert list(table.index) == list(pd.date_range(start, periods=84, freq="MS"))
    assert table.iloc[:, -1].tolist() == GRID.ravel().tolist()


ENGLISH = ",".join(NAMES)
ACROSS = {
    "with a mean": by_years(f"Year,{ENGLISH},Annual"),
    "newest first": by_years(f"YR,{ENGLISH.upper()},ANN", step=-1),
    "the mean first": by_years(f"Year,Annual,{ENGLISH}", "{y},{mean},{months}"),
    "seasons": by_years(f",{ENGLISH},win,sum,J-D", "{y},{months},{mean},{mean},{mean}"),
    "numbered": by_years(f"year,{','.join(map(str, range(1, 13)))},mean"),
    "German": by_years("Jahr,Jan,Feb,Mär,Apr,Mai,Jun,Jul,Aug,Sep,Okt,Nov,Dez,Jahr"),
    "above a row of means": by_years(f"Year,{ENGLISH},Annual") + "Mean" + ",NA" * 13,
}


@pytest.mark.parametrize("name", ACROSS)
def test_months_across_the_header_are_one_series(name):
    for table in both(ACROSS[name]):
        assert table.shape[1] == 1
        assert_is_monthly(table)


def test_months_across_fixed_widths_may_end_early():
    rows = [
        "".join(f"{c:>9}" for c in row.split(","))
        for row in ACROSS["with a mean"].split()
    ]
    table = read("Rain, mm\n" + "\n".join(rows) + f"\n{1998:9}{5.5:9}{6.5:9}\n")
    assert_is_monthly(table[:84])
    assert table["value"]["1998":].dropna().tolist() == [5.5, 6.5]


def test_a_named_column_of_months_across_is_a_series_of_years():
    table = read(ACROSS["with a mean"], values="Mar")
    assert table["Mar"].to_dict() == dict(enumerate(GRID[:, 2], 1991))


def test_stations_with_their_months_across():
    up, down = (
        by_years(f"site,Year,{ENGLISH}", name + ",{y},{months}") for name in "AB"
    )
    table = read(up + down.partition("\n")[2])
    assert list(table) == ["A", "B"]
    assert_is_monthly(table)


def test_water_years_across_the_header():
    header = "WY," + ",".join(NAMES[9:] + NAMES[:9])
    with pytest.warns(s.ScaleChangeWarning, match="from October, as a water year"):
        assert_is_monthly(read(by_years(header, "{y},{months}")), "1990-10")
    assert_is_monthly(read(by_years(header, "{y}/{next},{months}")), "1991-10")


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("header", "row", "start", "offset", "freq"),
    [
        ("Year,Month", "{y},{t.month}", "1990-10-01", 3, "MS"),
        ("Water Year,Month", "{y},{t:%b}", "1990-10-01", 3, "MS"),
        ("FY,Month", "FY{y},{t:%B}", "1990-07-01", 6, "MS"),
        ("fiscal_year,month", "{y},{t.month}", "1990-04-01", -3, "MS"),
        ("Jahr,Monat,Tag", "{y},{t.month},{t.day}", "1990-11-15", 2, "D"),
        ("WY,Month,Day", "{y},{t.month},{t.day}", "1991-12-15", -9, "D"),
    ],
)
def test_water_years_and_fiscal_years_keep_their_order(
    header, row, start, offset, freq, step
):
    times = pd.date_range(start, periods=N, freq=freq)
    years = (times + pd.DateOffset(months=offset)).year
    rows = [
        f"{row.format(y=y, t=t)},{v}"
        for y, t, v in zip(years, times, FLOW, strict=True)
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", s.ScaleChangeWarning)
        table = read("\n".join([f"{header},flow", *rows[::step]]))
    assert_is_the_table(table, times=times)
    assert "a water year or a fiscal year" in " ".join(table.attrs["notes"])


def test_water_years_elsewhere_are_refused_and_not_sorted():
    times = pd.date_range("1990-10", periods=N, freq="MS")
    x = pd.Series(FLOW, [times.year + (times.month > 9), times.month])
    with pytest.raises(ValueError, match="water years"):
        s.GiniDetector().test(x)
    with pytest.raises(ValueError, match="water years"):
        read(x.set_axis([f"{y}-{m:02}" for y, m in x.index]).to_csv())


def test_a_calendar_year_goes_before_a_water_year():
    times = pd.date_range("1990-10", periods=N, freq="MS")
    rows = (
        f"{t.year + (t.month > 9)},{t:%Y,%m},{v}\n"
        for t, v in zip(times, FLOW, strict=True)
    )
    assert_is_the_table(read("WY,Year,Month,flow\n" + "".join(rows)), times=times)


@pytest.mark.parametrize(
    ("header", "row", "times"),
    [
        ("Date,flow,Vol.", "{t:%b %d, %Y},{v},{i}.5K", DAYS),
        ("When,flow", "{t:%B %d,%Y},{v}", DAYS),
        ("Date,flow,flag", "{t:%A, %B %d, %Y},{v},ok", DAYS),
        ("id,Date,flow", "7,{t:%a, %d %b %Y %H:%M},{v}", HOURS),
        ("time,flow", "{t:%d/%m/%Y, %T},{v}", HOURS),
        ("Month,flow", "{t:%b, %Y},{v}", pd.date_range("1990", periods=N, freq="MS")),
    ],
)
def test_an_unquoted_comma_in_a_date_shifts_no_name(header, row, times):
    assert_is_the_table(
        read(f"{header}\n" + lines(row, times), values="flow"), times=times
    )


@pytest.mark.parametrize("row", ["{t:%F},{v}", "{t:%F},{v},{v}"])
@pytest.mark.parametrize(
    "settings",
    [
        "Station,North\nUnit,m3/s\n",
        "Station,North\n",
        "River,Avon\nOwner,Agency\n\n",
        "Site:,North\nLatitude:,52.3\nStart date:,2020-12-05\n",
        "Logger,L7\nTime zone,UTC\n",
        "Serial,1234\nSample time,0.5\n",
        "file,timestamp,2021-04-01T10:00:00\nstation,id,39001\nstation,name,Kew\n"
        "dataType,period,P1D\ndata,first,2020-12-05\ndata,last,2021-03-04\n",
        "Station: North, left bank\nUnit: m3/s, daily\n",
    ],
)
def test_keys_and_values_are_no_header(settings, row):
    for table in both(settings + lines(row)):
        assert_is_the_table(table, "column 2")
    for table in both(settings + CLEAN):
        assert_is_the_table(table)


def test_a_header_that_begins_like_a_key_stays_the_header():
    assert_is_the_table(read("site,date,flow,note\n" + lines("Pier,{t:%F},{v},")))


def test_keys_and_values_between_spaces_are_no_header():
    table = read("Station: North\nUnit: m3/s\n" + lines("{t:%F} {v}"))
    assert_is_the_table(table, "column 2")


def negated(row):
    return lines(row).replace(",-", ",+").replace(",", ",-").replace(",-+", ",")


UP, DOWN = lines("{t:%F},{v}"), negated("{t:%F},{v}")
ONCE = {
    "in the first row": "station,date,flow\nUp,"
    + UP.replace("\n2", "\n,2")
    + "Down,"
    + DOWN.replace("\n2", "\n,2"),
    "on a line of its own": f"Daily flows\ndate,flow\nUp\n{UP}Down\n{DOWN}",
    "in a comment": f"date,flow\n# Station Up\n{UP}# Station Down\n{DOWN}",
    "with a key": f"date,flow\nStation,Up\n{UP}\nStation,Down\n{DOWN}",
    "above each header": f"Site: Up\nArea: 7\ndate,flow\n{UP}\n"
    f"Site: Down\nArea: 9\ndate,flow\n{DOWN}",
    "a date above its stations": "date,site,flow\n"
    + "".join(f"{t:%F},Up,{v}\n,Down,{-v}\n" for t, v in zip(DAYS, FLOW, strict=True)),
}


@pytest.mark.parametrize("name", ONCE)
def test_a_station_that_is_named_once_has_all_its_rows(name):
    for table in both(ONCE[name]):
        assert list(table) == ["Up", "Down"]
        assert_is_the_table(table, "Up")
        assert_is_the_table(-table, "Down")


def test_stations_or_currencies_that_follow_each_other_get_a_warning():
    blocks = CLEAN.replace("\n", "\nUp\n", 1).replace("2021-01-01", "Down\n2021-01-01")
    prices = "date,flow,currency\n" + lines("{t:%F},{v},EUR").replace("EUR", "DEM", 30)
    for text, name in ((blocks, "section"), (prices, "currency")):
        with pytest.warns(s.ScaleChangeWarning, match=f"by='{name}'"):
            read(text)
    assert read(blocks, by="section").count().to_dict() == {"Up": 27, "Down": 63}


def test_a_stations_number_may_be_written_once():
    for table in both(
        ONCE["in the first row"].replace("Up", "71").replace("Down", "72")
    ):
        assert_is_the_table(-table, "72")


def test_a_remark_in_a_few_fixed_rows_shifts_no_name():
    months = pd.date_range("1990", periods=N, freq="MS")
    text = "yyyy  mm      flow\n" + lines("{t:%Y  %m} {v:9}", months).rstrip()
    assert_is_the_table(read(text + "  Provisional"), times=months)


def test_a_remark_among_the_rows_and_a_sparse_column_name_no_series():
    assert_is_the_table(read(CLEAN.replace("2021-01-01", "pump off\n2021-01-01")))
    frame = pd.DataFrame({"date": DAYS, "sum to date": FLOW, "flow": FLOW, "by": "me"})
    frame.loc[frame.index % 3 > 0, "sum to date"] = np.nan
    assert read(frame.to_csv(index=False))["sum to date"].count() == N / 3


@pytest.mark.parametrize(
    "header",
    [
        ",A,,B,\ndate,x,y,x,y",
        ",A,,B\ndate,x,y,x,y",
        "date,A,,B,\n,x,y,x,y",
        ",,A,,B\ndate,x,y,x,y",
    ],
)
def test_a_machine_that_is_named_once_has_all_its_columns(header):
    cells = (
        f"{t:%F},{v},{v + 1},{v + 2},{v + 3}\n" for t, v in zip(DAYS, FLOW, strict=True)
    )
    for table in both(f"{header}\n" + "".join(cells)):
        assert list(table) == ["A x", "A y", "B x", "B y"]
        assert_is_the_table(table - 2, "B x")


@pytest.mark.parametrize(
    "forms",
    [("${}", "€{}"), ("{} EUR", "{} USD"), ("US${}", "C${}"), ("GBP {}", "{} €")],
)
def test_two_currencies_are_not_spliced(forms):
    sizes = np.abs(FLOW)
    with pytest.raises(ValueError, match="differ in their unit or suffix or currency"):
        read(column(forms[i > 40].format(v) for i, v in enumerate(sizes)))
    assert read(column(map(forms[1].format, sizes)))["flow"].tolist() == list(sizes)


def test_scan_counts_no_constant_column():
    frame = pd.DataFrame({"date": DAYS, "gauge": 7, "flow": FLOW})
    long = pd.concat([frame.assign(site="a"), frame.assign(site="b", gauge=8)])
    for X, count in ((frame, 1), (long, 2)):
        with pytest.warns(s.ScaleChangeWarning, match="'gauge' is constant"):
            assert len(s.scan(s.GiniDetector(), X)) == count


@pytest.mark.parametrize("in_index", [True, False])
@pytest.mark.parametrize("times", [HOURS, HOURS.tz_localize("Asia/Tokyo"), DAYS])
def test_parquet_with_arrow_types(times, in_index):
    frame = pd.DataFrame({"time": times, "flow": FLOW, "site": "a", "n": 3})
    frame = frame.convert_dtypes(dtype_backend="pyarrow")
    if times is DAYS:
        frame["time"] = frame["time"].astype("date32[pyarrow]")
    table = read((frame.set_index("time") if in_index else frame).to_parquet())
    assert isinstance(table.index, pd.DatetimeIndex)
    assert_is_the_table(table, times=times)


@pytest.mark.parametrize(
    "name", ["Date", "time", "Timestamp", "Tag", "Zeit", "DateTime", "Data", "day"]
)
def test_a_spreadsheets_count_of_days(name):
    for times in (DAYS, HOURS):
        days = (times - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")
        assert_is_the_table(
            read(f"{name},flow\n" + lines("{t:.5f},{v}", days)), times=times
        )
    seconds = range(44_000, 44_000 + N)
    assert_is_the_table(
        read("time (s),flow\n" + lines("{t},{v}", seconds)), times=seconds
    )


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_workbook_that_counts_from_1904(kind):
    days = (DAYS - pd.Timestamp("1904-01-01")).days
    rows = [["Date", "flow"], *zip(days.tolist(), FLOW.tolist(), strict=True)]
    if kind == "xlsx":
        book = openpyxl.load_workbook(io.BytesIO(workbook(A=rows)))
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    elif kind == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("a")
        book.dates_1904 = True
        for i, row in enumerate(rows):
            sheet.write(i, 0, row[0])
            sheet.write(i, 1, row[1])
    else:
        book = open_document(rows, first_day="1904-01-01")
    assert_is_the_table(read(saved(book.write if kind == "ods" else book.save)))


def open_document(rows, first_day=None):
    book, sheet = OpenDocumentSpreadsheet(), Table(name="a")
    if first_day:
        book.spreadsheet.addElement(settings := CalculationSettings())
        settings.addElement(NullDate(datevalue=first_day))
    for cells in rows:
        sheet.addElement(row := TableRow())
        for one in cells:
            is_text = isinstance(one, str)
            typed = {"stringvalue": one} if is_text else {"value": one}
            row.addElement(
                TableCell(valuetype="string" if is_text else "float", **typed)
            )
    book.spreadsheet.addElement(sheet)
    return book


@pytest.mark.parametrize(
    "damage",
    [
        ("flow\n", "flow\0\n"),
        ("\n2020-12-09", "\n\0\0\0\0" + "2020-12-09"),
        ("12-07,", "12-07,\0"),
        ("fl", "f\0l"),
    ],
)
def test_a_stray_nul_is_passed_over(damage):
    assert_is_the_table(read(CLEAN.replace(*damage)))


def test_a_nul_within_a_number_spoils_only_that():
    number = str(FLOW[3])
    for damaged in (number.replace(".", "\0"), number[:2] + "\0" * 30):
        text = CLEAN.replace(f"{number}\n", damaged + "\n" * (len(damaged) < 30))
        with pytest.warns(s.ScaleChangeWarning, match="text in 1 cell"):
            assert read(text)["flow"].dropna().tolist() == np.delete(FLOW, 3).tolist()


def test_a_format_without_a_year_keeps_the_leap_day_and_the_order(monkeypatch):
    def as_from_python_3_15(texts, format=None, **options):
        assert "%d" not in (format or "") or "%y" in format.lower()
        return parse(texts, format=format, **options)

    parse, days = pd.to_datetime, pd.date_range("2019-12-15", periods=N)
    monkeypatch.setattr(pd, "to_datetime", as_from_python_3_15)
    table = read("day,flow\n" + lines("{t:%d.%m.},{v}", days), date_format="%d.%m.")
    assert list(table.index.strftime("%m-%d")) == list(days.strftime("%m-%d"))
    assert table["flow"].tolist() == list(FLOW)
