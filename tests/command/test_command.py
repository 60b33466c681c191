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
from sktime_scalecp._command.notes import grouped
from sktime_scalecp._common.notes import Note
from sktime_scalecp.robust import segmentation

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


@pytest.mark.parametrize("name", [name for name in TESTS if name != "joint"])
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
    assert page.count("<img") == (1 if "flow" in options else 3)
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
        ("a.csv --level 5", "level == 5.0, must be < 1"),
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
        ("a.csv --date-format %Y-%m-%d_%H:%m", "names a field twice"),
        ("a.csv b.csv", "b.csv: No such file"),
        ("a.csv --set min_sise=5", "min_size"),
        ("a.csv --set min_size", "NAME=VALUE"),
        ("a.csv --set min_size=__import__('os')", "min_size"),
        ("a.csv --from 2030", "no row lies between"),
        ("a.csv --to 03/04/2021", "--to must be written like"),
        ("a.csv --resample fortnight", "a rule of pandas"),
        ("a.csv --within", "share a label"),
        ("a.csv --test gini --curve c.csv", "--curve needs"),
        ("a.csv --report x.html --curve x.html", "the same path"),
        ("a.csv --state s.json", "--state needs --monitor"),
        ("a.csv --monitor 900", "of only 300"),
        ("a.csv --monitor healthy.csv", "no file 'healthy.csv'"),
        ("a.csv --monitor 100 --test gini", "does not go with --test"),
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


def test_several_files_are_named_and_adjusted_together(scalecp):
    TABLE["temp"].to_csv("b.csv")
    answers = json.loads(scalecp("a.csv --json b.csv"))
    assert [one["column"] for one in answers] == ["a: flow", "a: temp", "b"]
    assert answers[0]["pvalue_adjusted"] == pytest.approx(3 * answers[0]["pvalue"])
    [joint] = json.loads(scalecp("a.csv --json --test joint"))
    assert joint["test"] == "multivariate"
    assert joint == s.MultivariateScaleDetector().test(TABLE).to_dict()


def test_tests_stand_side_by_side_and_each_takes_its_own_settings(scalecp):
    line = "a.csv --value flow --test qalpha --test segmenter --set alpha=0.7"
    expected = s.QAlphaDetector(alpha=0.7), s.ScaleSegmenter(min_size=30)
    answers = json.loads(scalecp(f"{line} --set min_size=30 --json"))
    assert answers == [one.test(TABLE["flow"]).to_dict() for one in expected]
    rows = scalecp(f"{line} --test joint --value temp --report a.html --plot a.png")
    assert "all columns  joint" in rows and "flow         qalpha" in rows


def test_the_window_comes_before_the_means_and_they_before_the_transform(scalecp):
    options = "--from 2021-02 --to 2021-09 --resample 2D --transform log"
    [answer] = json.loads(scalecp(f"a.csv --value flow --test gini --json {options}"))
    means = TABLE["flow"]["2021-02-01":"2021-09-30"].resample("2D").mean()
    expected = s.GiniDetector().test(np.log(means))
    assert answer["statistic"] == pytest.approx(expected.statistic)
    assert "under half the usual" in scalecp("a.csv --to 2021-10-04 --resample W")


def test_within_takes_repeated_times_for_batches(scalecp):
    parts = TABLE.set_axis(DAYS[:60].repeat(5)).assign(part=np.tile(range(5), 60))
    parts.to_csv("a.csv")
    [answer] = json.loads(scalecp("a.csv --within --value flow --json"))
    assert (answer["changes"][0]["iloc"], answer["notes"]) == (150, [])


def test_the_curve_is_the_results_and_its_text_stays_text(scalecp):
    TABLE.rename(columns={"flow": "=1+1"}).rename_axis("@date").to_csv("a.csv")
    for _ in range(2):  # a curve may replace a curve
        scalecp("a.csv --curve c.csv")
    table = pd.read_csv("c.csv")
    assert list(table) == ["'@date", "series", "scale", "low", "high"]
    assert table["series"].unique().tolist() == ["'=1+1", "temp"]
    expected = s.ScaleSegmenter().test(TABLE["flow"]).scale_curve["scale"]
    assert table["scale"][:300].to_numpy() == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(
    "option",
    ["--report", "--curve", "--monitor 100 --state", "--monitor b.csv --curve"],
)
def test_no_output_replaces_data(scalecp, tmp_path, option):
    (tmp_path / "b.csv").write_text(text := TABLE.to_csv())
    assert "b.csv" in scalecp(f"{option} b.csv a.csv", status=2)
    assert (tmp_path / "b.csv").read_text() == text


def test_cron_hears_of_each_alarm_once(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runs = []
    for rows in (140, 200, 200, 220, 210):
        TABLE["flow"][:rows].tz_localize("Europe/Berlin").to_csv("log.csv")
        status = main(["log.csv", "--monitor", "2021-04", "--state", "state.json"])
        runs.append((status, capsys.readouterr().out.count("Alarm:")))
    assert runs == [(0, 0), (1, 1), (0, 0), (0, 0), (0, 0)]
    left = {one.name for one in tmp_path.iterdir()} - {".state.json.lock"}
    assert left == {"log.csv", "state.json"}


def test_the_monitor_learns_from_another_file(scalecp, capsys):
    TABLE[:120].to_csv("healthy.csv")
    TABLE[120:].to_csv("a.csv")
    line = "a.csv --monitor healthy.csv --set min_ratio=1.5 --json --report a.html"
    assert main([*line.split(), "--plot", "a.png"]) == 1
    monitor = s.ScaleMonitor(min_ratio=1.5).fit(TABLE[:120]).update(TABLE[120:])
    assert json.loads(capsys.readouterr().out) == [monitor.to_dict()]


def test_names_stay_text_and_folders_stay_private(scalecp, tmp_path):
    TABLE.assign(site=["a\x1b[31m", "b"] * 150).to_csv("a.csv")
    page = tmp_path / "a.html"
    assert "\x1b" not in scalecp(f"{tmp_path / 'a.csv'} --by site --report={page}")
    assert tmp_path.name not in page.read_text("utf-8")


def test_like_notes_are_grouped_and_a_code_comes_first():
    notes = [(f"s{i}", Note("last alarms", count=i)) for i in range(40)]
    code = Note("possible code", value=-999, times="twice")
    first, second = grouped([*notes, ("flow", code)])
    assert first.startswith("flow: the value -999") and "39 more notes" in second


def test_a_negative_code_is_understood(scalecp):
    TABLE["flow"].mask(DAYS.day == 13, -1e30).to_csv("a.csv")
    [answer] = json.loads(scalecp("a.csv --missing -1e30 --separator , --json"))
    assert answer["n_missing"] == 10


def test_the_monitor_prints_what_was_read_and_its_summary(scalecp, capsys):
    assert main(["a.csv", "--value", "flow", "--monitor", "120"]) == 1
    reading, summary = capsys.readouterr().out.split("\n\n")
    monitor = s.ScaleMonitor().fit(TABLE["flow"][:120]).update(TABLE["flow"][120:])
    assert reading.startswith("a.csv: read 300 rows of 'flow'")
    assert summary.strip() == monitor.summary()


def test_logarithms_are_not_tested_again_on_their_logarithms(scalecp, monkeypatch):
    """These values spread with their level even after the first logarithm."""
    level = np.linspace(1, 12, 300)
    pd.Series(np.exp(level * np.exp(0.1 * NOISE[:, 0])), DAYS).to_csv("b.csv")
    tested = []
    analysis_of = segmentation.analysis_of
    monkeypatch.setattr(
        segmentation,
        "analysis_of",
        lambda *given: tested.append(1) or analysis_of(*given),
    )
    [answer] = json.loads(scalecp("b.csv --transform log --json"))
    assert len(tested) == 1 and "logarithms" not in " ".join(answer["advice"])
    logs = np.log(s.read_table("b.csv").squeeze())
    assert "On the logarithms" in " ".join(
        s.ScaleSegmenter().test(logs).to_dict()["advice"]
    )


def test_a_series_that_could_not_be_searched_shows_no_figures(scalecp):
    TABLE["flow"][:36].to_csv("b.csv")
    [row] = [one for one in scalecp("a.csv b.csv").split("\n") if one.startswith("b  ")]
    assert row.split() == ["b", "not", "tested"]
    with pytest.warns(s.ScaleChangeWarning, match="nothing was searched"):
        assert s.ScaleSegmenter().test(TABLE["flow"][:36]).detectable_ratio == np.inf


def answer_of(scalecp, line):
    [answer] = json.loads(scalecp(f"{line} --json"))
    return answer


@pytest.mark.parametrize("more", ["", "--resample 3D"])
def test_a_counters_resets_and_gaps_are_no_increments(scalecp, more):
    steps = np.random.default_rng(0).poisson(200, 300)
    total = np.concatenate([one.cumsum() for one in np.split(steps, [170, 200, 230])])
    pd.Series(total, DAYS, name="total").drop(DAYS[50:55]).to_csv("b.csv")
    expected = pd.Series(steps * 1.0, DAYS).drop(
        DAYS[[0, *range(50, 56), 170, 200, 230]]
    )
    expected = expected.resample("3D").mean() if more else expected
    answer = answer_of(scalecp, f"b.csv --transform increase {more}")
    assert answer["n_obs"] == expected.count()
    assert answer["pvalue"] == pytest.approx(s.ScaleSegmenter().test(expected).pvalue)


@pytest.mark.parametrize(
    ("stretches", "left"),
    [
        ("2021-05-31/2021-12", 150),
        ("2021/05/31/2021/12/31", 150),
        ("2021-05-31/ --exclude 2021-02/2021-02", 122),
    ],
)
def test_a_known_stretch_is_left_out(scalecp, stretches, left):
    answer = answer_of(scalecp, f"a.csv --value flow --exclude {stretches}")
    assert (answer["reject"], answer["n_obs"], answer["n_missing"]) == (
        False,
        left,
        300 - left,
    )


@pytest.mark.parametrize(
    ("stretch", "cause"),
    [("2021-05", "FROM/TO"), ("2021-06/2021-05", "before it begins"), ("a/b", "like")],
)
def test_a_stretch_that_makes_no_sense_is_refused(scalecp, stretch, cause):
    assert cause in scalecp(f"a.csv --exclude {stretch}", status=2)


@pytest.mark.parametrize("rates", [("h", "5min"), ("10min", "30min")])
@pytest.mark.parametrize("factor", [1, 3])
def test_means_of_more_readings_are_no_change(scalecp, rates, factor):
    ends = ("2021-01-01", "2021-05-01"), ("2021-05-01", "2021-09-01")
    first, second = (
        pd.date_range(*one, freq=rate, inclusive="left")
        for one, rate in zip(ends, rates, strict=True)
    )
    scales = np.repeat([1, factor], [len(first), len(second)])
    x = np.random.default_rng(0).normal(size=len(scales)) * scales
    pd.Series(x, first.append(second), name="x").to_csv("b.csv")
    answer = answer_of(scalecp, "b.csv --resample D")
    ratios = [one["scale_ratio"] for one in answer["changes"]]
    assert ratios == pytest.approx([3] * (factor > 1), rel=0.25)
    assert "rate of readings in 'x' changes" in answer["notes"][0]


def test_readings_at_one_rate_all_count(scalecp):
    rng, days = np.random.default_rng(0), pd.bdate_range("2010", "2020")
    at_random = pd.Timestamp("2021") + pd.to_timedelta(
        np.sort(rng.random(900)) * 300, "D"
    )
    for times, rule in [(days, "MS"), (at_random, "D")]:
        pd.Series(rng.normal(size=len(times)), times, name="x").to_csv("b.csv")
        assert "rate of readings" not in scalecp(f"b.csv --resample {rule}")


@pytest.mark.parametrize("more", ["", "--time lot"])
@pytest.mark.parametrize("form", ["K{}-A", "{}"])
def test_batches_may_have_names_and_no_dates(scalecp, form, more):
    lots = pd.Index([form.format(37 * i % 100) for i in range(60)], name="lot").repeat(
        5
    )
    sizes = TABLE["flow"] + 9 * NOISE[:60, 1].repeat(5)
    pd.DataFrame({"shift": "a", "size": sizes.to_numpy()}, lots).to_csv("b.csv")
    [change] = answer_of(scalecp, f"b.csv --within {more}")["changes"]
    assert (change["iloc"], change["label"]) == (150, lots[150])
    assert answer_of(scalecp, f"b.csv --within --at {lots[150]}")["reject"]
