"""A known table, written in a random ordinary way, and what the reader makes of it."""

import csv
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd

from sktime_scalecp import ScaleChangeWarning, read_table

DAYS = [
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%m/%d/%Y",
    "%d %b %Y",
    "%b %d, %Y",
    "%Y%m%d",
    "%d-%b-%y",
]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
NAMES = ["flow", "Mean temp", "PM2.5", "bid", "T 1", "level (m)", "deviation to date"]
LABELS = [
    ["Well 7"],
    ["Unit 12 at 450 Mill Road"],
    ["#1"],
    ["North bank"],
    ["ok"] * 30 + ["pump 2 off"],
]
NOTES = ["see\n#12 in the log", 'a 3" pipe; 2,5 m', "tried 12, again\n" * 9, "a\tb|c"]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def known_table(rng):
    n, hourly = int(rng.integers(40, 120)), rng.random() < 0.5
    start = pd.Timestamp("1998") + pd.Timedelta(days=rng.integers(9000))
    times = pd.date_range(start, periods=n, freq="7h" if hourly else "D")
    columns = {}
    for name in rng.choice(NAMES, rng.integers(1, 5), replace=False):
        size = 10.0 ** rng.integers(0, 4)
        values = size * (rng.normal(size=n) + pick(rng, [0, 5]))
        values[1:-1][rng.random(n - 2) < pick(rng, [0, 0, 0.1])] = np.nan
        columns[str(name)] = values.round(rng.integers(1, 5))
    return pd.DataFrame(columns, times)


def cells_of(table, rng, kind, decimal):
    """Return the columns as they are written, by their names."""
    times, day, cells = table.index, pick(rng, DAYS), {}
    if kind == "workbook" and rng.random() < 0.7:
        cells["Date"] = times.to_pydatetime().tolist()
    elif times.is_normalized:
        cells["Date"] = times.strftime(day)
    elif rng.random() < 0.5 or day == "%Y%m%d":
        cells["Date"] = times.strftime(day)
        cells["Time"] = times.strftime(pick(rng, CLOCKS))
    else:
        cells["Date"] = times.strftime(f"{day} {pick(rng, CLOCKS)}")
    gap = pick(rng, ["", "", "NA", "-"])
    for name, values in table.items():
        texts = [gap if np.isnan(v) else str(v).replace(".", decimal) for v in values]
        share = pick(rng, [0, 0, 0.2]) if kind == "workbook" else 1
        cells[name] = [
            text if np.isnan(v) or rng.random() < share else v
            for text, v in zip(texts, values, strict=True)
        ]
    order = list(cells)
    if rng.random() < 0.5:
        labels = pick(rng, LABELS)
        cells["site"] = [pick(rng, labels) for _ in times]
        order.insert(pick(rng, [0, len(order) - table.shape[1], len(order)]), "site")
    if kind != "fixed" and rng.random() < 0.3:
        cells["note"] = [pick(rng, NOTES) * (rng.random() < 0.1) for _ in times]
        order.append("note")
    return {name: list(cells[name]) for name in order}


def written(table, rng):
    """Return a file's bytes, and which kind it is."""
    kind = pick(rng, [",", ";", "\t", "|", "fixed", "fixed", "workbook"])
    cells = cells_of(table, rng, kind, "." if kind == "," else pick(rng, "..,"))
    rows = [
        list(cells),
        *list(zip(*cells.values(), strict=True))[:: pick(rng, [1, 1, -1])],
    ]
    title = pick(
        rng, [[], [], ["Gauge 7, daily values", ""], ["# made in 2021", "# by us"]]
    )
    if kind == "workbook":
        book, data = openpyxl.Workbook(), io.BytesIO()
        for row in [*([line] for line in title), *rows]:
            book.active.append(row)
        book.save(data)
        return data.getvalue(), kind
    text = io.StringIO()
    if kind == "fixed":
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        sides, gap = [pick(rng, "<>") for _ in widths], " " * rng.integers(2, 5)
        for row in rows:
            parts = zip(row, sides, widths, strict=True)
            print(
                gap.join(f"{c:{side}{w}}" for c, side, w in parts).rstrip(), file=text
            )
    else:
        quoting = pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, delimiter=kind, quoting=quoting).writerows(rows)
    footer = pick(rng, ["", "", "\nSource: the 2021 yearbook\n"])
    return "\n".join([*title, text.getvalue() + footer]).encode(), kind


def outcome(seed):
    """Return the kind of file, and "exact", "warning", "error" or "silently wrong"."""
    rng = np.random.default_rng([37, seed])
    data, kind = written(table := known_table(rng), rng)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ScaleChangeWarning)
        try:
            read = read_table(io.BytesIO(data))
        except ValueError:
            return kind, "error"
    if (
        list(read) == list(table)
        and list(read.index) == list(table.index)
        and np.array_equal(read, table, equal_nan=True)
    ):
        return kind, "exact"
    warned = any(one.category is ScaleChangeWarning for one in caught)
    return kind, "warning" if warned else "silently wrong"
