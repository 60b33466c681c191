"""The command's options, and its exit status. Nothing slow is imported for these."""

import argparse
import atexit
import gc
import io
import os
import re
import shlex
import sys
from typing import NoReturn

from sktime_scalecp import __version__
from sktime_scalecp._command.terminal import one_line
from sktime_scalecp._common.notes import for_the_command, message_of

TESTS = (
    "segmenter",
    "robust",
    "joint",
    "variance",
    "mean-deviation",
    "gini",
    "mad",
    "qn",
    "qalpha",
)
_BAD_INPUT, _INTERRUPTED = 2, 130
_DESCRIPTION = """\
Did the spread of a time series change, when, by how much, and how surely?

FILE is delimited text, which may be packed, or Excel or Parquet. Its layout is found
from the file itself, and each of its columns of numbers is tested."""
_EXAMPLES = """\
examples:
  scalecp gauge.csv                                  test every column
  scalecp gauge.csv --value flow --transform log     test the logarithms of one
  scalecp prices.xlsx --value Close --transform returns --report close.html
  scalecp plant.csv --value Voltage --at 2021-06-01  compare before and after a date
  scalecp stations.csv --by station --missing -200 --json
  scalecp upper.csv lower.csv --from 1990 --resample MS --test joint
  scalecp index.csv --set allow_clustering=False --curve scale.csv
  scalecp log.csv --monitor healthy.csv --state pump.json
  scalecp nile                                       every test on a shipped series

The exit status is 0 after a test, whatever its answer, and 2 for any failure.
With --monitor it is 1 if there is an alarm to report."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(
            _BAD_INPUT, f"scalecp: error: {one_line(message)}; see scalecp --help\n"
        )


def main(arguments: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if arguments is None:
        # The process is ours. Importing and compiling make millions of objects, and
        # Python would spend a fifth of the time on searching them for garbage.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        arguments = sys.argv[1:]
    options = _parser().parse_intermixed_args(_unambiguous(arguments))
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may be in any alphabet
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from sktime_scalecp._command.run import run

        return run(options, _without_folders(arguments, options))
    except Exception as error:  # Python's own status for it would be that of an alarm
        print(f"scalecp: error: {_one_line(error)}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED


def _unambiguous(arguments: list[str]) -> list[str]:
    """Join a negative number to its option; argparse takes -1e30 for an option."""
    found: list[str] = []
    for one in arguments:
        if (
            re.match(r"-([\d.]|inf)", one)
            and found
            and re.fullmatch("--[a-z]+", found[-1])
        ):
            found[-1] += f"={one}"
        else:
            found.append(one)
    return found


def _without_folders(arguments: list[str], options: argparse.Namespace) -> str:
    """Return the command for a report, which is passed on to others."""
    named = (
        getattr(options, n) for n in ("report", "plot", "curve", "monitor", "state")
    )
    paths, shown = {*options.files, *named}, ["scalecp"]
    for one in arguments:
        option, equals, value = one.partition("=") if one[:2] == "--" else ("", "", one)
        shown.append(
            option + equals + (os.path.basename(value) if value in paths else value)
        )
    return one_line(shlex.join(shown))


def _one_line(error: Exception) -> str:
    text = for_the_command(message_of(error))
    if isinstance(error, OSError) and error.filename:
        text = f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        text = "the file does not fit into memory"
    elif not isinstance(error, ValueError | TypeError | OSError | ImportError):
        text = f"an unexpected {type(error).__name__}: {text}"
    return one_line(text)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="scalecp",
        usage="scalecp [FILE ...] [options]",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="a file, - for standard input, or a shipped series: nile, ibm or gdp",
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {__version__}"
    )

    add = parser.add_argument_group(
        "what to read", "A COLUMN is a name, or a number from 1. These may be repeated."
    ).add_argument
    add("--value", action="append", metavar="COLUMN", help="a column to test")
    add(
        "--time",
        action="append",
        metavar="COLUMN",
        help="a column that tells time, or none",
    )
    add(
        "--by",
        action="append",
        metavar="COLUMN",
        help="names the series of a long table",
    )
    add("--missing", action="append", metavar="CODE", help="stands for a missing value")

    add = parser.add_argument_group("if the file has two readings").add_argument
    add("--date-format", metavar="FORMAT", help="as for strptime: %%d/%%m/%%Y")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--separator", metavar="CHARACTER", help="between the cells: ';' or tab")
    add("--encoding", metavar="NAME", help="of the text: cp1250")
    add("--sheet", metavar="NAME", help="of a workbook")

    add = parser.add_argument_group("what to test, in this order").add_argument
    add(
        "--from", dest="first", metavar="DATE", help="the first row: 1990 or 1990-06-01"
    )
    add("--to", dest="last", metavar="DATE", help="the last row")
    add(
        "--exclude",
        action="append",
        metavar="FROM/TO",
        help="treat these rows as missing; it may be repeated",
    )
    add("--resample", metavar="RULE", help="the means over each period: D, W, MS or YS")
    add(
        "--transform",
        choices=("log", "diff", "returns", "increase"),
        help="test the logarithms, the differences, the log returns, or the increments "
        "of a counter that may be reset",
    )

    add = parser.add_argument_group("the test").add_argument
    add(
        "--test",
        action="append",
        choices=TESTS,
        metavar="NAME",
        help="segmenter, for all changes (the default); robust, for one; joint, for "
        f"all columns together; or one of the paper's: {', '.join(TESTS[3:])}. Repeat "
        "it for a table of tests",
    )
    add(
        "--set",
        action="append",
        metavar="NAME=VALUE",
        help="any parameter of the detector",
    )
    add(
        "--within",
        action="store_true",
        help="test the spread among rows that share a time or a batch",
    )
    add("--alpha", type=float, metavar="A", help="the quantile of qalpha (default 0.8)")
    add(
        "--bandwidth",
        type=float,
        metavar="B",
        help="of the long-run variance; for segmenter and robust, the block length",
    )
    add("--at", metavar="DATE", help="the new regime's start, if known: 2021-06-01")
    add(
        "--level", type=float, metavar="L", help="the significance level (default 0.05)"
    )

    add = parser.add_argument_group("a growing log").add_argument
    add(
        "--monitor",
        metavar="REFERENCE",
        help="raise alarms, after learning from a number of rows, from those up to a "
        "date, or from another file",
    )
    add("--state", metavar="FILE.json", help="report each alarm only once")

    add = parser.add_argument_group("the answer").add_argument
    add("--json", action="store_true", help="print a JSON list, and nothing else")
    add("--report", metavar="PAGE.html", help="write a page to send to a colleague")
    add("--plot", metavar="PICTURE.png", help="write the plot: .png, .svg or .pdf")
    add("--curve", metavar="FILE.csv", help="write the scale at every time")
    return parser
