"""A small file that asks for much is refused, or read, without much memory."""

import io
import tracemalloc

import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pytest
from odf.table import Table, TableCell, TableRow
from pyarrow import parquet
from test_accounting import saved
from test_agencies import open_document
from test_read_table import (
    CLEAN,
    DAYS,
    FLOW,
    ROWS,
    N,
    assert_is_the_table,
    read,
    workbook,
)

from sktime_scalecp._command.main import main
from sktime_scalecp._files import source, text


@pytest.mark.parametrize("count", [50, 30_000])
def test_a_series_saved_as_one_row_is_refused(count):
    with pytest.raises(ValueError, match="saved as a row, transpose"):
        read(",".join(map(str, np.resize(FLOW, count))))


def test_a_young_log_of_many_sensors_is_read():
    log = pd.DataFrame(np.resize(FLOW, (3, 200)) * [[1], [2], [3]], DAYS[:3])
    assert read(log.add_prefix("s").to_csv()).shape == (3, 200)


def test_one_of_many_columns_is_read_alone_with_its_time():
    wide = pd.DataFrame(np.add.outer(FLOW, np.arange(2000)).round(2)).add_prefix("s")
    for table in (
        wide.assign(date=DAYS),
        wide.set_axis(DAYS.rename("date")).reset_index(),
    ):
        for data in (table.to_csv(index=False), table.to_parquet()):
            assert_is_the_table(read(data, values="s1500") - 1500, "s1500")


def test_parquet_text_that_is_not_needed_is_not_unpacked():
    rows = np.zeros(20_000, "int32")
    columns = {
        "v": np.resize(FLOW, len(rows)),
        "note": pyarrow.DictionaryArray.from_arrays(rows, ["see the log " * 2000]),
    }
    data = saved(
        lambda f: parquet.write_table(pyarrow.table(columns), f, store_schema=False)
    )
    pool = pyarrow.default_memory_pool()
    earlier = pool.max_memory()
    tracemalloc.start()
    table = read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "left out as text: 'note'" in table.attrs["notes"]
    assert peak + pool.max_memory() - earlier < 50e6  # of 480 MB


def test_a_stray_cell_far_away_is_named_and_a_format_alone_is_none():
    book = openpyxl.load_workbook(io.BytesIO(workbook(A=ROWS)))
    book["A"].cell(60_000, 1024).number_format = "0.0"
    assert_is_the_table(read(saved(book.save)))
    book["A"].cell(60_000, 1024, "x")
    document = open_document([["flow"], *FLOW[:, None].tolist()])
    [sheet] = document.getElementsByType(Table)
    sheet.addElement(blank := TableRow(numberrowsrepeated=60_000 - N - 2))
    blank.addElement(TableCell(numbercolumnsrepeated=1024))
    assert read(saved(document.write))["flow"].tolist() == list(FLOW)
    sheet.addElement(last := TableRow())
    last.addElement(TableCell(numbercolumnsrepeated=1023))
    last.addElement(TableCell(valuetype="float", value=1))
    for write in (book.save, document.write):
        with pytest.raises(ValueError, match="row 60,000 and column 1,024"):
            read(saved(write))


def command(table, tmp_path, capsys, *options):
    table.to_csv(path := tmp_path / "a.csv")
    return main([str(path), *options]), "".join(capsys.readouterr())


def test_a_grid_or_a_common_table_that_is_nearly_blank_is_refused(tmp_path, capsys):
    daily = pd.Series(FLOW, DAYS.rename("date"), name="x")
    status, said = command(daily, tmp_path, capsys, "--resample", "10ms")
    assert status == 2 and "--resample 10ms would make 768,960,000 means" in said
    times = DAYS[0] + pd.to_timedelta(np.arange(40_000), "s")
    own = pd.DataFrame(
        {"site": np.arange(40_000) % 600, "x": np.resize(FLOW, 40_000)}, times
    )
    status, said = command(own, tmp_path, capsys, "--by", "site", "--test", "joint")
    assert status == 2 and "times of their own, 40,000 in all" in said


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("M", "ME"),
        ("Y", "YE"),
        ("A-SEP", "YE-SEP"),
        ("Q", "QE"),
        ("480H", "480h"),
        ("30d", "30D"),
    ],
)
def test_the_older_names_of_periods_are_understood(old, new, tmp_path, capsys):
    days = pd.date_range("1990", periods=7305, name="date")
    x = pd.Series(np.random.default_rng(0).normal(size=7305), days, name="x")
    first, second = (
        command(x, tmp_path, capsys, "--resample", rule, "--test", "gini")
        for rule in (old, new)
    )
    assert first[0] == 0 and first[1].split("\n\n")[1:] == second[1].split("\n\n")[1:]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_text_of_many_blocks_reads_as_one(encoding, end, monkeypatch):
    header, *rows = CLEAN.splitlines()
    rows = [f"{row},{name}," for name in ("Bonn", "Köln") for row in rows]
    rows[9::20] = [f'{row}"see\n# the log"' for row in rows[9::20]]
    whole = "\n".join(
        ["# a gauge", f"{header},site,note", *rows[:50], "# moved", *rows[50:]]
    )
    for size in range(300, 340, 2):
        for module in (source, text):
            monkeypatch.setattr(module, "BLOCK", size)
        table = read(whole.replace("\n", end).encode(encoding))
        assert_is_the_table(table, "Köln")
        assert_is_the_table(table, "Bonn")
