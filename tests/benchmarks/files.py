"""``read_table`` beside pandas' own readers, on a million rows."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import run, show

ROWS = 1_000_000
# Each call has a process of its own, since a peak of memory cannot be reset.
TIMED = """
import io, re, sys, time, warnings, pandas as pd
from sktime_scalecp import read_table

def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])

warnings.simplefilter("ignore")
read_table(io.StringIO("date,x\\n2020-01-01,1\\n2020-01-02,2\\n"))  # for the imports
path, memory, start = sys.argv[1], peak(), time.perf_counter()
table = eval(sys.argv[2])
print(time.perf_counter() - start, peak() - memory, len(table))
assert table.index.dtype.kind == "M"
"""


def cost(path, call):
    """Return the seconds, the memory and the number of rows."""
    command = [sys.executable, "-c", TIMED, path, call]
    runs = [subprocess.check_output(command).split() for _ in range(3)]
    return np.array(runs, float).min(axis=0)


def by_pandas(**told):
    return f"pd.read_csv(path, index_col=0, parse_dates=True, **{told!r})"


def reading():
    rng = np.random.default_rng(0)
    times = pd.date_range("2001", periods=ROWS, freq="min", name="time")
    one = pd.DataFrame({"a": rng.normal(100, 10, ROWS).round(3)}, times)
    four = one.assign(**{name: rng.normal(size=ROWS).round(4) for name in "bcd"})
    gappy = four.mask(rng.random(four.shape) < 0.01)
    unix = four.set_axis(pd.Index(times.as_unit("s").asi8, name="time"))
    wide = pd.DataFrame(rng.normal(size=(200, 50_000)).round(2), times[:200])
    german = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
    packed = {"compression": "gzip"}
    # How each file is written, and how pandas reads it.
    files = {
        "ISO dates, one column": (one.to_csv, {}, by_pandas()),
        "four columns with NA, newest first": (
            gappy[::-1].to_csv,
            {"na_rep": "NA"},
            by_pandas(),
        ),
        "day first, decimal commas": (one.to_csv, german, by_pandas(**german)),
        "a word in one row of 100": (
            gappy[["a"]].to_csv,
            {"na_rep": "Ice"},
            by_pandas(),
        ),
        "gzip": (one.to_csv, packed, by_pandas(**packed)),
        "Unix times, four columns": (
            unix.to_csv,
            {},
            "(x := pd.read_csv(path, index_col=0))"
            ".set_axis(pd.to_datetime(x.index, unit='s'))",
        ),
        "a workbook": (
            one.to_excel,
            {},
            "pd.read_excel(path, index_col=0, engine='calamine')",
        ),
        "one column of 50,000": (
            wide.add_prefix("s").to_csv,
            {},
            by_pandas(usecols=["time", "s25000"]),
        ),
    }
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, (write, options, call) in files.items():
            write(path := Path(folder, "a.xlsx" if "excel" in call else "a"), **options)
            values = "'s25000'" if "usecols" in call else None
            theirs, ours = (
                cost(path, call),
                cost(path, f"read_table(path, values={values})"),
            )
            assert ours[2] == theirs[2]
            rows[name] = dict(zip(("time", "memory"), ours / theirs, strict=False))
            print(name, theirs, ours, file=sys.stderr)
    show("read_table over pandas", rows)


if __name__ == "__main__":
    run(reading)
