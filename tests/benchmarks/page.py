"""Rerun the tables of ``docs/measurements.md``, and write them into the page.

A comment above each table names the function that prints it. Give some of those names,
such as ``monitor`` or ``monitor.speed``, to rerun only their tables.
"""

import contextlib
import importlib
import io
import re
import sys
import warnings
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "measurements.md"
MARKED = re.compile(r"<!-- (\w+\.\w+) -->\n\n((?:\|.*\n)+)")


def table_from(name):
    module, function = name.split(".")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        getattr(importlib.import_module(module), function)()
    return "".join(re.findall(r"^\|.*\n", printed.getvalue(), re.MULTILINE))


def rerun(page, wanted=()):
    names = [name for name, _ in MARKED.findall(page.read_text("utf-8"))]
    chosen = {w: [n for n in names if w in (n, n.split(".")[0])] for w in wanted}
    if unknown := [one for one in wanted if not chosen[one]]:
        sys.exit(f"no table is called {unknown[0]!r}; choose from {', '.join(names)}")
    for name in [name for some in chosen.values() for name in some] or names:
        print(name, flush=True)
        table, text = table_from(name), page.read_text("utf-8")
        old = next(one for one in MARKED.finditer(text) if one[1] == name)
        page.write_text(text[: old.start(2)] + table + text[old.end(2) :], "utf-8")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rerun(PAGE, sys.argv[1:])
