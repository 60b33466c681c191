"""A monitor that is left alone: each alarm is reported once, and no file is lost."""

import json
import os
import stat
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sktime_scalecp._command import watch
from sktime_scalecp._command.main import main

DAYS = pd.date_range("2020-01-01", periods=700, name="time")
AUTUMN = pd.date_range("2021-10-30 18:00", periods=700, freq="min", tz="Europe/Berlin")


def values(seed=0, cuts=(400, 145, 155), scales=(1, 6, 1)):
    noise = np.random.default_rng(seed).normal(size=sum(cuts))
    return (230 + noise * np.repeat(scales, cuts)).round(3)


def text_of(index, **columns):
    return pd.DataFrame(columns, pd.Index(index, name="time")).to_csv().encode()


def two_sensors(index, lag):
    """Sensor B's rows are written ``lag`` steps after A's."""
    order = np.argsort(np.r_[np.arange(700), np.arange(700) + lag + 0.5])
    both = np.r_[values(1, (480, 220), (1, 5)), values(0)]
    names = np.repeat(["A", "B"], 700)
    return text_of(index.append(index)[order], sensor=names[order], x=both[order])


def with_hours():
    hourly = values(3, (100, 12, 18), (1, 12, 1)).repeat(6)
    hourly[::6] = 230  # a day's first reading shows nothing yet
    return text_of(pd.date_range("2021", periods=780, freq="4h"), x=hourly)


LOCAL = AUTUMN.tz_localize(None)
FUTURE = DAYS.delete(350).insert(350, DAYS[350] + pd.Timedelta(days=400))
LOGS = {
    "plain": (text_of(DAYS, x=values()), "--monitor 300"),
    "no times": (b"x\n" + b"".join(b"%.3f\n" % x for x in values()), "--monitor 300"),
    "UTF-16": (text_of(DAYS, x=values()).decode().encode("utf-16"), "--monitor 300"),
    "offsets": (text_of(AUTUMN, x=values()), "--monitor 300"),
    "autumn": (text_of(LOCAL, x=values(0, (500, 45, 155))), "--monitor 300"),
    "future": (text_of(FUTURE, x=values()), "--monitor 300"),
    "twice": (
        text_of(DAYS.delete(380).insert(380, DAYS[379]), x=values()),
        "--monitor 300",
    ),
    "lagging": (two_sensors(DAYS, 12), "--monitor 300 --by sensor"),
    "lagging in autumn": (two_sensors(LOCAL, 12), "--monitor 300 --by sensor"),
    "means": (with_hours(), "--monitor 60 --resample D"),
    "counter": (
        text_of(DAYS, x=values().cumsum() % 9e4),
        "--monitor 300 --transform increase",
    ),
}


def alarms_of(capsys, log, options, state=None):
    status = main(
        [str(log), *options.split(), "--json", *["--state", str(state)] * bool(state)]
    )
    printed = capsys.readouterr()
    assert status != 2, printed.err
    alarms = json.loads(printed.out)[0]["alarms"]
    assert status == bool(alarms)
    return sorted((one["iloc"], one["column"], one["scale_ratio"]) for one in alarms)


@pytest.fixture
def cron(tmp_path, monkeypatch, capsys):
    """Save a log and watch it; give the status, and what was printed."""
    monkeypatch.chdir(tmp_path)

    def call(text, options="--monitor 300", name="log.csv"):
        Path(name).write_bytes(text)
        status = main([name, *options.split(), "--state", "state.json"])
        return status, "".join(capsys.readouterr())

    return call


@pytest.mark.parametrize("name", LOGS)
def test_however_a_log_is_cut_its_alarms_are_those_of_one_run(name, capsys):
    text, options = LOGS[name]

    @settings(max_examples=3, deadline=None)
    @given(st.lists(st.integers(len(text) // 2, len(text)), min_size=4, max_size=8))
    def holds(cuts):
        with tempfile.TemporaryDirectory() as folder:
            log, state, reported = Path(folder, "a.csv"), Path(folder, "a.json"), []
            for cut in [*sorted(cuts), len(text)]:  # at any byte
                log.write_bytes(text[:cut])
                reported += alarms_of(capsys, log, options, state)
            assert sorted(reported) == alarms_of(capsys, log, options) != []

    holds()


def test_rows_that_come_late_raise_their_alarm_once(cron):
    x = values(0, (400, 60, 240))
    order = np.r_[:400, 460:600, 400:460, 600:700]
    runs = [cron(text_of(DAYS[order[:n]], x=x[order[:n]])) for n in (540, 600, 700)]
    assert [(status, out.count("Alarm:")) for status, out in runs] == [
        (0, 0),
        (1, 2),
        (0, 0),
    ]


def test_an_alarm_that_late_rows_move_is_not_reported_again(cron):
    x, order = values(), np.r_[:401, 404:450, 401:404, 450:470]
    assert [cron(text_of(DAYS[order[:n]], x=x[order[:n]]))[0] for n in (440, 470)] == [
        1,
        0,
    ]


def test_another_logs_state_is_refused_and_kept(cron):
    cron(text_of(DAYS, x=values(2, [700], [1])))
    before = Path("state.json").read_bytes()
    for name, days in [
        ("fan.csv", DAYS),
        ("log.csv", DAYS),
        ("fan.csv", DAYS.shift(900)),
    ]:
        status, out = cron(text_of(days, x=values()), name=name)
        assert status == 2 and "the state of another log" in out
    assert Path("state.json").read_bytes() == before


def test_a_log_may_be_moved_or_rotated(cron):
    Path("healthy.csv").write_bytes(text_of(DAYS[:300], x=values()[:300]))
    parts = [
        ("a.csv", 300, 450),
        ("b.csv", 300, 460),
        ("b.csv", 460, 470),
        ("c.csv", 470, 500),
    ]
    runs = [
        cron(text_of(DAYS[i:j], x=values()[i:j]), "--monitor healthy.csv", name)[0]
        for name, i, j in parts
    ]
    assert runs[:2] == [1, 0] and 2 not in runs and 1 in runs[2:]


def test_a_log_without_times_may_start_anew(cron):
    logs = [
        b"x\n" + b"".join(b"%.3f\n" % x for x in values(i)[:450]) for i in (0, 0, 4)
    ]
    assert [cron(text)[0] for text in logs] == [1, 0, 1]


@pytest.mark.parametrize(("day", "count"), [("2021-01-01", 2), ("2021-04-01", 1)])
def test_a_state_of_format_5_opens(cron, day, count):
    Path("state.json").write_text(json.dumps({"last_time": f"{day} 00:00:00"}) + "\n")
    assert cron(LOGS["plain"][0])[1].count("Alarm:") == count
    assert cron(LOGS["plain"][0]) == (0, "")


def test_a_state_of_format_6_opens(cron):
    """Release 0.6.0 stored it after 500 rows, with the first of the two alarms."""
    stored = Path(__file__).parents[1] / "data/state-0.6.0.json"
    Path("state.json").write_bytes(stored.read_bytes())
    status, out = cron(LOGS["plain"][0])
    assert (status, out.count("Alarm:"), "fell" in out) == (1, 1, True)
    assert cron(LOGS["plain"][0]) == (0, "")


def test_a_warning_is_given_once(cron):
    x = np.where(np.arange(700) % 30 == 0, -9999, values(2, [700], [1]))
    first, second = (cron(text_of(DAYS[:n], x=x[:n]))[1] for n in (400, 500))
    assert "-9999" in first and second == ""


def test_a_sensor_that_the_reference_lacks_is_named(cron):
    late = np.where(np.arange(700) < 350, np.nan, values())
    assert (
        "'b' is not watched" in cron(text_of(DAYS, a=values(2, [700], [1]), b=late))[1]
    )


def test_a_rotated_log_is_watched_from_its_first_rows_and_a_dead_sensor_named(cron):
    a, b = values(), values(2, [700], [1])
    Path("healthy.csv").write_bytes(text_of(DAYS[:300], a=a[:300], b=b[:300]))
    runs = [
        cron(text_of(DAYS[400:n], a=a[400:n], b=0.0), "--monitor healthy.csv")
        for n in (401, 403, 430)
    ]
    assert [status for status, _ in runs] == [0, 0, 1]
    assert ["'b' is absent" in out for _, out in runs] == [False, True, False]


def test_two_runs_at_once_report_an_alarm_once(tmp_path):
    (log := tmp_path / "a.csv").write_bytes(LOGS["plain"][0])
    # Each run waits within its turn, so that the other surely arrives meanwhile.
    program = (
        "import sys, time; from sktime_scalecp._command import main, watch;"
        "say = watch.say; watch.say = lambda text: time.sleep(2) or say(text);"
        "sys.exit(main.main())"
    )
    line = [
        sys.executable,
        "-c",
        program,
        log,
        "--monitor",
        "300",
        "--state",
        f"{log}.json",
    ]
    runs = [subprocess.Popen(line, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert sorted(run.wait() for run in runs) == [0, 1]


@pytest.mark.parametrize("say", [lambda text: False, lambda text: 1 / 0])
def test_a_run_that_fails_has_status_2_and_loses_no_alarm(cron, monkeypatch, say):
    with monkeypatch.context() as patch:
        patch.setattr(watch, "say", say)
        assert cron(LOGS["plain"][0])[0] == 2
    assert cron(LOGS["plain"][0])[0] == 1


def test_a_reference_that_may_be_a_year_is_refused(tmp_path, capsys):
    days = pd.date_range("2019", periods=2500)
    (log := tmp_path / "a.csv").write_bytes(text_of(days, x=values(0, [2500], [1])))
    assert main([str(log), "--monitor", "2020"]) == 2
    assert "2020-12-31 for the year, or --monitor 2024-07-12" in capsys.readouterr().err
    log.write_bytes(text_of(days[:1000], x=values(0, [1000], [1])))
    for reference, rows in [("2020", 269), ("900", 100)]:
        main([str(log), "--monitor", reference, "--json"])
        assert json.loads(capsys.readouterr().out)[0]["n_rows"] == rows


# --- No file is lost.

OUTPUTS = [
    ("--report", "a.html"),
    ("--curve", "c.csv"),
    *(("--plot", f"a.{kind}") for kind in ("png", "svg", "pdf")),
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_bytes(text_of(DAYS[:200], x=values()[:200]))
    return tmp_path


@pytest.mark.parametrize(("option", "name"), OUTPUTS)
def test_an_output_replaces_only_what_the_command_wrote(folder, option, name):
    from matplotlib.figure import Figure

    if option == "--plot":
        Figure().savefig(name)
    else:
        Path(name).write_text("<!DOCTYPE html>\n<title>sktime-scalecp</title>")
    before = Path(name).read_bytes()
    assert main(["log.csv", option, name]) == 2 and Path(name).read_bytes() == before
    Path(name).unlink()
    assert [main(["log.csv", option, name]) for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(("option", "name"), OUTPUTS[:3])
@pytest.mark.parametrize("fault", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_keeps_the_last(
    folder, monkeypatch, capsys, option, name, fault
):
    def fail(descriptor):
        raise fault

    main(["log.csv", option, name])
    before = Path(name).read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    assert main(["log.csv", "--to", "2020-05", option, name]) in (2, 130)
    assert Path(name).read_bytes() == before and len(os.listdir()) == 2
    assert (f"{name}: No space" in capsys.readouterr().err) == isinstance(
        fault, OSError
    )


def test_a_link_is_followed_and_a_pipe_stays_one(folder):
    Path("real.csv").touch(0o600)
    Path("link.csv").symlink_to("real.csv")
    assert main(["log.csv", "--curve", "link.csv"]) == 0
    assert Path("link.csv").is_symlink() and "scale" in Path("real.csv").read_text()
    assert stat.S_IMODE(os.stat("real.csv").st_mode) == 0o600
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    assert main(["log.csv", "--curve", "pipe"]) == 0
    assert os.read(reader, 17) == b"time,series,scale" and Path("pipe").is_fifo()
    os.close(reader)


def test_a_files_name_stays_text(folder, capsys):
    names = ["=a\x1b[31m\n$\\x$.csv", os.fsdecode(b"<b\xff>.csv")]
    for name in names:
        Path(name).write_bytes(Path("log.csv").read_bytes())
    assert (
        main([*names, "--plot", "a.svg", "--curve", "c.csv", "--report", "a.html"]) == 0
    )
    assert "\x1b" not in capsys.readouterr().out + Path("a.html").read_text()
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")
    series = pd.read_csv("c.csv")["series"].unique().tolist()
    assert series == ["'=a\\x1b[31m $\\x$", "<b\\udcff>"]
