"""Time and memory, as ratios measured in one run. Run it on an idle machine."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from importlib.resources import files

import fastcpd
import numpy as np
import pandas as pd
import ruptures
from common import PAPER_TESTS, PUBLISHED, argsort_seconds, run, seconds, show
from sktime.detection.costs import GaussianCost
from sktime.detection.dummy import ZeroChangePoints
from sktime.detection.pelt import PELT

from sktime_scalecp import (
    GiniDetector,
    KernelLRV,
    RobustScaleDetector,
    ScaleSegmenter,
    change_f1,
    scan,
)
from sktime_scalecp.simulation import simulate

TESTS = {**PAPER_TESTS, "robust": RobustScaleDetector(), "segmenter": ScaleSegmenter()}
MILLION = 10**6


def pair(n):
    return [simulate(n, factor=f, change_at=0.4, random_state=3) for f in (1, 2)]


def cost(detector, series, repeats=3):
    """Return the warm time of ``fit_predict`` on the slowest of the series."""
    detector.fit_predict(pair(2000)[1])
    return max(seconds(detector.fit_predict, x, repeats=repeats) for x in series)


def in_turn(cases, rounds):
    """Time (detector, length) cases in turn, so that a slow episode hits them alike."""
    calls = [[(detector.fit_predict, x) for x in pair(n)] for detector, n in cases]
    timings = [
        [[seconds(*call, repeats=2) for call in case] for case in calls]
        for _ in range(rounds)
    ]
    return np.min(timings, axis=0).max(axis=1)


def in_fresh_process(code, **environment):
    command = [sys.executable, "-W", "ignore", "-c", code]
    return float(subprocess.check_output(command, env=os.environ | environment))


def extra_bytes(name):
    """Return the rise in peak resident memory per observation (Linux only)."""
    return in_fresh_process(f"""
import re, numpy as np, sktime_scalecp
def status(key):
    return int(re.search(key + r":\\s+(\\d+)", open("/proc/self/status").read())[1])
x = np.random.default_rng(3).normal(size={MILLION})
x[400_000:] *= 2
detector = sktime_scalecp.{name}()
detector.fit_predict(x[:2000])
before = status("VmRSS")
detector.fit_predict(x)
print((status("VmHWM") - before) * 1024 / len(x))""")


def first_call(name):
    with tempfile.TemporaryDirectory() as empty:
        code = f"""
import time, numpy as np, sktime_scalecp
x, start = np.random.default_rng(3).normal(size=500), time.perf_counter()
sktime_scalecp.{name}().fit_predict(x)
print(time.perf_counter() - start)"""
        return in_fresh_process(code, NUMBA_CACHE_DIR=empty)


def sizes():
    unit = argsort_seconds(pair(MILLION)[0])
    rows = {}
    for name, detector in TESTS.items():
        large, small = in_turn([(detector, MILLION), (detector, MILLION // 10)], 4)
        short, idle = in_turn([(detector, 500), (ZeroChangePoints(), 500)], 100)
        rows[name] = {
            "sorts, a million values": large / unit,
            "over 100,000 values": large / small,
            "bytes an observation": extra_bytes(type(detector).__name__),
            "over `ZeroChangePoints`": short / idle,
            "first call, s": first_call(type(detector).__name__),
        }
    show(f"One stable argsort of 1e6 takes {unit:.3f} s", rows)


def defaults():
    """Each series is timed with both forms in turn, so the screen's misses count."""
    noise = simulate(MILLION, random_state=7)
    cases = {
        "500 values": [simulate(500, random_state=[7, i]) for i in range(300)],
        "a million": [noise, simulate(MILLION, random_state=8)],
        "500 of AR(0.8)": [simulate(500, rho=0.8, random_state=i) for i in range(300)],
        "500 on a trend": [noise[i : i + 500] + np.arange(500) / 80 for i in range(20)],
        "a million on a trend": [noise + np.linspace(0, 6, MILLION)],
        "a million, rounded": [(2 * noise).round()],
    }
    rows = {name: {} for name in PAPER_TESTS}
    for name, row in rows.items():
        calls = PAPER_TESTS[name].fit_predict, PUBLISHED[name].fit_predict
        for case, series in cases.items():
            timings = [[seconds(call, x) for call in calls] for x in series]
            row[case] = np.divide(*np.sum(timings, axis=0))
    show("Time by default, over that as published", rows, 2)


def ten_million():
    series = pair(10 * MILLION)
    rows = {name: {"s at 1e7": cost(d, series, 1)} for name, d in TESTS.items()}
    show(f"One stable argsort of 1e7 takes {argsort_seconds(series[0]):.2f} s", rows)


def shapes():
    rng, t = np.random.default_rng(4), np.arange(MILLION)
    noise = rng.normal(size=MILLION)
    series = {
        "sorted": np.sort(noise),
        "alternating": (-1.0) ** t + noise / 100,
        "tied": noise.round(),
        "trending": noise + 100 * t / MILLION,
        "Cauchy": rng.standard_cauchy(MILLION),
        "flat process": noise * np.repeat([2, *[1] * 8, 0.01], MILLION // 10),
    }
    rows = {}
    for name, detector in TESTS.items():
        usual = cost(detector, pair(MILLION), 2)
        rows[name] = {key: cost(detector, [x], 2) / usual for key, x in series.items()}
    show("Time at 1e6, in units of the same test's on normal data", rows)


def kernels():
    wide = {
        "bandwidth n / 2": GiniDetector(bandwidth=MILLION / 2),
        "quadratic spectral": GiniDetector(KernelLRV("quadratic_spectral")),
    }
    unit = argsort_seconds(pair(MILLION)[0])
    rows = {k: {"sorts": cost(d, pair(MILLION)) / unit} for k, d in wide.items()}
    show("Gini at 1e6", rows)


def peers():
    def binseg(x):
        return ruptures.Binseg("normal", jump=1).fit(x).predict(n_bkps=1)

    pelt = PELT(GaussianCost(), min_segment_length=10)
    rows = {}
    for n in (500, 1_000, 4_000, 16_000):
        series, gini = pair(n), cost(TESTS["Gini"], pair(n), 10)
        rows[f"{n:,}"] = {
            "Gini, ms": 1000 * gini,
            **{k: cost(TESTS[k], series, 5) / gini for k in ("Q(0.8)", "robust")},
            "segmenter": cost(ScaleSegmenter(), series) / gini,
            "sktime PELT": cost(pelt, series, 1) / gini,
            "ruptures Binseg": max(seconds(binseg, x, repeats=1) for x in series)
            / gini,
        }
    show("Time in units of Gini's", rows)


def hard_cases():
    """Times in sorts. F1 has a margin of 50."""
    rng, t = np.random.default_rng(5), np.arange(MILLION)
    true = np.sort(rng.choice(np.arange(500, MILLION, 500), 100, replace=False))
    many = simulate(
        MILLION, factor=[2, 1] * 50, change_at=true.tolist(), random_state=rng
    )
    cycles = pair(MILLION)[1] + 3 * np.sin(np.pi * t / 12) + 2 * np.sin(np.pi * t / 84)
    unit, rows = argsort_seconds(many), {}
    finders = {
        "segmenter": lambda x: ScaleSegmenter().fit_predict(x)["ilocs"],
        "fastcpd": lambda x: fastcpd.detect_variance(x).cp_set,
    }
    for name, find in finders.items():
        rows[name] = {
            "no change": seconds(find, pair(MILLION)[0], repeats=2) / unit,
            "100 changes": seconds(find, many, repeats=2) / unit,
            "F1 of those, in percent": 100 * change_f1(true, find(many), 50),
        }
    rows["segmenter"]["two cycles"] = cost(TESTS["segmenter"], [cycles], 2) / unit
    clustered = simulate(MILLION, garch=(0.1, 0.85), random_state=rng)
    rows["segmenter"]["GARCH"] = cost(TESTS["segmenter"], [clustered], 2) / unit
    rows["robust"] = {"two cycles": cost(TESTS["robust"], [cycles], 2) / unit}
    show("A million values", rows)


def waiting():
    """The calls that a user waits for, each over a yardstick of the same run."""
    rows, segmenter = {}, ScaleSegmenter()
    for n in (600, 12_000, 1_200_000):
        places, timings = [n // 3, 2 * n // 3], []
        for seed in range(5):
            x = simulate(n, factor=[2, 1], change_at=places, random_state=[9, seed])
            calls = fastcpd.detect_variance, segmenter.fit_predict, summary_of
            timings.append([seconds(call, x) for call in calls])
        peer, bare, told = np.sum(timings, axis=0)
        rows[f"the segmenter over fastcpd, {n:,} values"] = bare / peer
        rows[f"`summary()` over `fit_predict`, {n:,} values"] = told / bare
    with tempfile.TemporaryDirectory() as folder:
        rows["the README's command on a new machine, over importing sktime"] = (
            first_command(folder)
        )
        rows["the command with a report on 10,000 series, over their tests"] = (
            command_on_many(folder)
        )
    show("Ratios of times", {name: {"ratio": one} for name, one in rows.items()})


def summary_of(x):
    return ScaleSegmenter().test(x).summary()


def process_seconds(*arguments, **environment):
    call = partial(subprocess.check_output, env=os.environ | environment)
    return seconds(call, [sys.executable, *arguments], repeats=1)


def first_command(folder):
    nile = files("sktime_scalecp.datasets") / "nile_minima.csv"
    line = "-m", "sktime_scalecp", str(nile), "--report", f"{folder}/nile.html"
    importing = process_seconds("-c", "import sktime.detection.base")
    return process_seconds(*line, NUMBA_CACHE_DIR=f"{folder}/cache") / importing


def command_on_many(folder):
    values = np.random.default_rng(10).normal(size=(60, 10_000)).round(3)
    frame = pd.DataFrame(values, pd.date_range("2020", periods=60, name="date"))
    frame.melt(var_name="sensor", ignore_index=False).to_csv(f"{folder}/many.csv")
    line = f"{folder}/many.csv", "--by", "sensor", "--report", f"{folder}/many.html"
    bare = seconds(lambda: [ScaleSegmenter().test(frame[j]) for j in frame], repeats=1)
    return process_seconds("-m", "sktime_scalecp", *line) / bare


def many_series():
    frame = pd.DataFrame(np.random.default_rng(6).normal(size=(500, 10_000)))
    rows = {}
    for name in ("robust", "Gini"):

        def timed(jobs, name=name):
            arguments = TESTS[name], frame, "holm", jobs, False
            return seconds(scan, *arguments, repeats=1)

        scan(TESTS[name], frame.iloc[:, :2])
        one, first, second = timed(1), timed(2), timed(2)
        rows[name] = {
            "one worker, s": one,
            "speed-up of two, first call": one / first,
            "second call": one / second,
        }
    show("10,000 series of 500", rows, 2)


if __name__ == "__main__":
    run(
        sizes,
        defaults,
        shapes,
        kernels,
        peers,
        hard_cases,
        waiting,
        many_series,
        ten_million,
    )
