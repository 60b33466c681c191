"""``read_table`` beside ``pandas.read_csv`` with parsed dates, on ten million rows."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import run, show

ROWS = 10_000_000
# Each call has a process of its own, since a peak of memory cannot be reset.
TIMED = """
import json, re, sys, time, warnings, pandas as pd
from sktime_scalecp import read_table

def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])

warnings.simplefilter("ignore")
path, options = sys.argv[1], json.loads(sys.argv[2])
memory, start = peak(), time.perf_counter()
table = pd.read_csv(path, **options) if options else read_table(path)
print(time.perf_counter() - start, peak() - memory, len(table))
assert table.index.dtype.kind == "M"
"""


def cost(path, options):
    printed = subprocess.check_output(
        [sys.executable, "-c", TIMED, path, json.dumps(options)]
    )
    seconds, memory, rows = map(float, printed.split())
    assert rows == ROWS
    return np.array([seconds, memory])


def reading():
    rng = np.random.default_rng(0)
    times = pd.date_range("2001", periods=ROWS, freq="min", name="time")
    one = pd.DataFrame({"a": rng.normal(100, 10, ROWS).round(3)}, times)
    four = one.assign(**{name: rng.normal(size=ROWS).round(4) for name in "bcd"})
    gappy = four.mask(rng.random(four.shape) < 0.01)
    german = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
    files = {
        "ISO dates, one column": (one, {}, {}),
        "four columns with NA, newest first": (gappy[::-1], {"na_rep": "NA"}, {}),
        "day first, decimal commas": (one, german, german),
        "a word in one row of 100": (gappy[["a"]], {"na_rep": "Ice"}, {}),
        "gzip": (one, {"compression": "gzip"}, {"compression": "gzip"}),
    }
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, (table, writing, told) in files.items():
            table.to_csv(path := Path(folder, "table"), **writing)
            theirs = cost(path, {"index_col": 0, "parse_dates": True, **told})
            ours = cost(path, {})
            rows[name] = dict(zip(("time", "memory"), ours / theirs, strict=True))
            print(name, theirs, ours, file=sys.stderr)
    show("read_table over pandas.read_csv", rows)


if __name__ == "__main__":
    run(reading)
