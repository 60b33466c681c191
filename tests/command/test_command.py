"""The ``scalecp`` command, from a file to an answer or to one line of error."""

import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import sktime_scalecp as s
from sktime_scalecp._command.main import TESTS, main

DAYS = pd.date_range("2021-01-01", periods=300, name="date")
NOISE = np.random.default_rng(3).normal(size=(300, 2))
TABLE = pd.DataFrame(
    {"flow": 50 + NOISE[:, 0] * np.repeat([1, 4], 150), "temp": NOISE[:, 1]}, DAYS
).round(3)


@pytest.fixture
def scalecp(tmp_path, monkeypatch, capsys):
    """Run the command in a folder that holds TABLE as a.csv."""
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("a.csv")

    def call(line, status=0):
        try:
            found = main(line.split())
        except SystemExit as stop:
            found = stop.code
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed.err if status else printed.out

    return call


def test_one_column_gets_the_segmenters_summary_after_what_was_read(scalecp):
    reading, summary = scalecp("a.csv --value flow").split("\n\n")
    assert reading.startswith(
        "a.csv: read 300 rows of 'flow', from 2021-01-01 to 2021-10-27"
    )
    assert summary.strip() == s.ScaleSegmenter().test(TABLE["flow"]).summary()


@pytest.mark.parametrize(
    ("options", "detector", "at"),
    [
        ("", s.ScaleSegmenter(), None),
        (
            "--bandwidth 8 --level 0.1",
            s.ScaleSegmenter(s.RobustScaleDetector(bandwidth=8.0), 0.1),
            None,
        ),
        ("--at 2021-05-31", s.RobustScaleDetector(), "2021-05-31"),
        ("--test qalpha --alpha 0.7", s.QAlphaDetector(0.7), None),
        ("--test gini --bandwidth 3", s.GiniDetector(bandwidth=3.0), None),
    ],
)
def test_json_is_the_detectors_own_dict(scalecp, options, detector, at):
    printed = scalecp(f"a.csv --value flow --json {options}")
    assert json.loads(printed) == [detector.test(TABLE["flow"], at=at).to_dict()]


@pytest.mark.parametrize("name", TESTS)
def test_each_test_goes_by_its_name(scalecp, name):
    [answer] = json.loads(scalecp(f"a.csv --value flow --json --test {name}"))
    assert answer["test"] == name


@pytest.mark.parametrize(
    ("name", "transform"),
    [
        ("log", np.log),
        ("diff", pd.Series.diff),
        ("returns", lambda x: np.log(x).diff()),
    ],
)
def test_a_transform_reaches_over_a_missing_value(scalecp, name, transform):
    gappy = TABLE["flow"].mask(DAYS.day == 13)
    gappy.to_csv("a.csv", na_rep=".")
    [answer] = json.loads(scalecp(f"a.csv --json --test gini --transform {name}"))
    expected = s.GiniDetector().test(transform(gappy.dropna()))
    assert (answer["column"], answer["n_obs"]) == ("flow", expected.n_obs)
    assert answer["statistic"] == pytest.approx(expected.statistic)


def test_several_columns_are_corrected_as_scan_corrects_them(scalecp):
    table = TABLE.assign(short=[1.0, 2.0, 5.0] + [np.nan] * 297)
    table.to_csv("a.csv")
    expected = s.scan(s.ScaleSegmenter(), table)
    answers = pd.DataFrame(json.loads(scalecp("a.csv --json"))).set_index("column")
    assert answers["pvalue_adjusted"].equals(
        expected["pvalue_adjusted"].rename_axis("column")
    )
    assert answers["reject_adjusted"].tolist() == [True, False, False]
    assert answers.loc["short", "error"] == expected.loc["short", "error"]
    rows = scalecp("a.csv").split("\n\n")[1].splitlines()[1:]
    assert [row.split()[0] for row in rows] == list(table)
    assert f"1 change         {expected['label']['flow']:%Y-%m-%d}" in rows[0]
    assert "not significant" in rows[1] and "not tested" in rows[2]


def test_the_readers_doubts_and_the_tests_advice_name_the_commands_options(scalecp):
    flow = TABLE["flow"].astype(object)
    flow.iloc[[5, 50, 90]], flow.iloc[7] = -200, "Ice"
    flow.to_csv("a.csv")
    printed = " ".join(scalecp("a.csv").split())
    assert "(1 as 'Ice')" in printed and "say so with --missing" in printed
    assert "-200 occurs 3 times" in printed and "name it with --missing" in printed
    assert "Ice" in json.loads(scalecp("a.csv --json"))[0]["notes"][0]
    [answer] = json.loads(scalecp("a.csv --json --missing -200 --missing Ice"))
    assert (answer["n_missing"], answer["notes"]) == (4, [])


def test_standard_input_and_a_shipped_series_are_files_too(scalecp, monkeypatch):
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(TABLE.to_csv().encode()))
    )
    assert scalecp("- --json") == scalecp("a.csv --json")
    [nile] = json.loads(scalecp("nile --json --test gini"))
    assert nile["changes"][0]["label"] == 722


@pytest.mark.parametrize("options", ["--value flow", "", "--test gini"])
def test_the_plot_and_the_report_are_written(scalecp, tmp_path, options):
    scalecp(f"a.csv --plot a.png --report a.html {options}")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert page.count("<img") == (1 if "flow" in options else 2)
    assert f"scalecp a.csv --plot a.png --report a.html {options}".strip() in page


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("b.csv", "b.csv: No such file"),
        (".", "directory"),
        ("--json", "name a FILE"),
        (
            "a.csv --value flwo",
            "for --value; did you mean 'flow'? It has 'date', 'flow', 'temp'",
        ),
        ("a.csv --test nope", "invalid choice"),
        ("a.csv --level 5", "level must be between 0 and 1"),
        ("a.csv --level high", "invalid float"),
        ("a.csv --alpha 0.05", "the significance level is --level"),
        ("a.csv --test gini --bandwidth -1", "-1"),
        ("a.csv --at 2021-05-31 --test segmenter", "--at needs a test for one change"),
        ("a.csv --at 01/02/2021", "--at must be written like 2021-05-31"),
        ("a.csv --at 1999-01-01", "from 2021-01-01"),
        ("a.csv --value temp --transform log", "needs positive values"),
        ("a.csv --date-format %d.%m", "no column suits --date-format '%d.%m'"),
        ("a.csv --report a.csv", "is the file to test"),
        ("a.csv --report no/a.html", "no folder"),
        ("a.csv --plot a.doc", "must end in"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(scalecp, line, cause):
    [message] = scalecp(line, status=2).splitlines()
    assert message.startswith("scalecp: error: ") and cause in message


def test_help_has_examples_and_loads_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "sktime_scalecp", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "scalecp gauge.csv --value flow" in done.stdout
    assert "argparse" in done.stderr and "numpy" not in done.stderr
