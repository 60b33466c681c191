"""The command's options, and its exit status. Nothing slow is imported for these."""

import argparse
import io
import os
import shlex
import sys
from typing import NoReturn

from sktime_scalecp import __version__
from sktime_scalecp._common.notes import for_the_command, message_of

TESTS = (
    "segmenter",
    "robust",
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
  scalecp stations.csv --by station --missing -9999 --json
  scalecp nile                                       every test on a shipped series

The exit status is 0 after a test, whatever its answer, and 2 for bad input."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_INPUT, f"scalecp: error: {message}; see scalecp --help\n")


def main(arguments: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may be in any alphabet
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from sktime_scalecp._command.run import run

        # A report is passed on, so it names files without the user's folders.
        paths = options.file, options.report, options.plot
        shown = [os.path.basename(one) if one in paths else one for one in arguments]
        run(options, shlex.join(["scalecp", *shown]))
    except BrokenPipeError:  # the reader has gone, as head does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        print(f"scalecp: error: {_one_line(error)}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def _one_line(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return "the file does not fit into memory"
    return " ".join(for_the_command(message_of(error)).splitlines())


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="scalecp",
        usage="scalecp [FILE] [options]",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "file",
        nargs="?",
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

    add = parser.add_argument_group("the test").add_argument
    add(
        "--transform",
        choices=("log", "diff", "returns"),
        help="test the logarithms, the differences or the log returns",
    )
    add(
        "--test",
        choices=TESTS,
        metavar="NAME",
        help="segmenter, for all changes (the default); robust, for one; or one of the "
        f"paper's: {', '.join(TESTS[2:])}",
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

    add = parser.add_argument_group("the answer").add_argument
    add("--json", action="store_true", help="print a JSON list, and nothing else")
    add("--report", metavar="PAGE.html", help="write a page to send to a colleague")
    add("--plot", metavar="PICTURE.png", help="write the plot: .png, .svg or .pdf")
    return parser
