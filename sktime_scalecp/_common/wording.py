"""The wording of every note, for Python and for the command.

``{count}`` is one of a note's arguments. ``$robust`` is a term that the two readers
know by different names.
"""

# The keywords of ``read_table``, and the command's options for them.
_OPTIONS = {
    "time": "--time",
    "values": "--value",
    "by": "--by",
    "missing": "--missing",
    "date_format": "--date-format",
    "decimal": "--decimal",
    "separator": "--separator",
    "encoding": "--encoding",
    "sheet": "--sheet",
}
# Each term in Python, and on the command line. One that ends in "_as" precedes a value.
TERMS = {
    **{name: (f"{name}=", option) for name, option in _OPTIONS.items()},
    **{f"{name}_as": (f"{name}=", f"{option} ") for name, option in _OPTIONS.items()},
    "robust": ("RobustScaleDetector", "--test robust"),
    "gini": ("GiniDetector", "--test gini"),
    "segmenter": ("ScaleSegmenter", "--test segmenter"),
    "joint": ("MultivariateScaleDetector", "--test joint"),
    "no_time": ("time=[]", "--time none"),
    "level": ("level=", "--level"),
    "subgroups": ("prefilter=Subgroups()", "--within"),
    "at": ("at=", "--at"),
    "set": ("", "--set "),
    "with_set": ("", " with --set"),
    "all_alarms": ("alarms_", "--json"),
    "without_wander": (
        "ScaleSegmenter(allow_clustering=False)",
        "--set allow_clustering=False",
    ),
    "mark_as_missing": ("replace it with NaN", "name it with --missing"),
    "test_of_returns": ("{detector}().test(np.log(X).diff())", "--transform returns"),
    "test_of_logarithms": (
        "The code is {detector}().test(np.log(X))",
        "For that test, add --transform log",
    ),
}

TEXTS = {
    "in": "{place}: {fault}",
    "last alarms": "these are the last {count} alarms; $all_alarms has all",
    "title": "{title}",
    "window": "kept the {count:,} rows between --from and --to",
    "not in the log": (
        "the reference's column {column!r} is absent from the log, or constant in it, "
        "so it is not watched"
    ),
    "excluded": "left out the {rows} of --exclude",
    "rate changes": (
        "the rate of readings in {column!r} changes, and means of more readings are "
        "steadier; so no mean takes more than {count:,}, evenly spread"
    ),
    "resampled": "took the means over each {rule}",
    "sparse periods": (
        "{count:,} of the means rest on under half the usual number of values, and so "
        "vary more than the others"
    ),
    "repeated field": "$date_format_as{format!r} names a field twice",
    # --- The values.
    "code": (
        "the value {value:.10g} occurs {times}, far from all others, and was left out "
        "as a code for a missing value"
    ),
    "possible code": (
        "the value {value:.10g} occurs {times}, far from all others; if it is a code "
        "for a missing value, $mark_as_missing"
    ),
    "rounding errors": (
        "all values are {value:.8g} but for their last digits, so any change may be "
        "one in their rounding errors; round them, or subtract that number if the "
        "digits are real"
    ),
    "below the rounding": (
        "most values vary by no more than the step to which they were rounded, so a "
        "change in a spread that small cannot be seen"
    ),
    "too few move": (
        "only {moving} of the {count:,} observations differ from the usual value, "
        "which is too few to compare spreads; give a longer series, or use $gini"
    ),
    "irregular step": (
        "the time stamps show no regular step, so seasons and autocorrelation were "
        "allowed for only roughly; resample the series to a fixed step"
    ),
    "too few cycles": (
        "the series holds under two cycles of {steps:.6g} steps, so that season cannot "
        "be told from a change, and was not allowed for"
    ),
    "sampling rate": (
        "the sampling rate changes near row {row:,}. That was allowed for if the "
        "values are single readings; if they are means or totals over a step, resample "
        "to one step"
    ),
    # --- The labels.
    "labels unread": (
        "the labels were not read as time, the first at fault being {label}, so the "
        "rows count as equally spaced and oldest first; if they are times, parse them "
        "with X.index = pd.to_datetime(X.index, format=..., errors='coerce')"
    ),
    "label with two readings": (
        "the label {date} may be {dates[0]} or {dates[1]}, and the others do not tell "
        "which, so it was read as the first; say which with X.index = "
        "pd.to_datetime(X.index, format={formats[0]!r}), or format={formats[1]!r}"
    ),
    "misread labels": (
        "X's index is out of order at {label}, but in order if {cause}; mend its "
        "dates, or pass X.reset_index(drop=True)"
    ),
    "repeated labels": (
        "most rows share their label with others. If they are batches, such as parts "
        "measured on one day, their means and sizes disturb this test; for the spread "
        "within them, use $subgroups"
    ),
    "labels not rising": (
        "the labels are numbers that do not rise, as {after} follows {before}, so the "
        "rows were taken in the order given; if that is their order in time, pass "
        "X.reset_index(drop=True), and else X.sort_index()"
    ),
    "rows left out": (
        "{count:,} row(s) were left out, since the label is {fault}, the first being "
        "{label}; with the labels as X's index, {remedy}"
    ),
    "counter tested": (
        "column {column!r} counts as a clock or a calendar does, but was tested as "
        "data; if it is none, pass X.drop(columns={column!r})"
    ),
    "rows renumbered": (
        "the new rows are numbered from 0 again, with other values, so they were "
        "appended; pass an array to say so, or give them labels that continue the "
        "series"
    ),
    "values replaced": (
        "update replaced {count:,} known value(s) that had the same label, the first "
        "at {label}"
    ),
    "last level as time": (
        "the last level of X's index was taken as time, which gives many series of "
        "{length} rows; if another level is time, name it 'time'"
    ),
    "earlier change": (
        "the new rows reveal a change at {label}, in an earlier batch, so "
        "update_predict cannot return it; result_ has it. To watch a stream, use "
        "ScaleMonitor"
    ),
    # --- The robust test and the segmenter.
    "blocks too wide": (
        "a bandwidth of {bandwidth:.3g} is too wide for {count:,} observations, so "
        "they were cut into three blocks, which show little; leave it at None"
    ),
    "other changes": (
        "this is the strongest of {count} changes, and its scales are those around it. "
        "There are more at {labels}; $segmenter reports them all"
    ),
    "change elsewhere": (
        "a search for the date finds this: {verdict}. For that test, leave out $at"
    ),
    "wander as regimes": (
        "the test cannot tell whether any of these episodes lasts; to list them as "
        "regimes, use $without_wander"
    ),
    "other way": "{count} change(s) the other way are not listed, but bound the ratios",
    "regimes recur": (
        "the regimes recur about every {period:.0f} rows; if that is a season, pass "
        "${set}period={period:.0f}"
    ),
    "prices": (
        "these values look like prices, whose steps grow with their level; for their "
        "volatility, test the returns: $test_of_returns"
    ),
    "logarithms": (
        "the spread follows the level, so relative changes may be what matters. On the "
        "logarithms: {verdict}. $test_of_logarithms"
    ),
    "min_size": (
        "min_size={min_size} {fate} the change at {label}; lower it$with_set to place "
        "that change freely"
    ),
    "clusters as regimes": (
        "clusters count as regimes here, so the p-values only describe"
    ),
    "min_ratio": (
        "{count} change(s) are not listed, since the ratio is within "
        "min_ratio={min_ratio:g}"
    ),
    "no room for regimes": (
        "{count:,} observations cannot hold two regimes of min_size={min_size}, so "
        "nothing was searched; lower min_size$with_set, or use $robust"
    ),
    "evenly spaced": (
        "there are no spreads to compare, so the changes are evenly spaced"
    ),
    "no correction": (
        "correction=False belongs to the CUSUM test, and has no effect on the model; "
        "for that test, use ScaleChangeDetector"
    ),
    "detector's level": (
        "the detector's level={level:g} is not used; the segmenter has its own $level"
    ),
    "searched by a CUSUM": (
        "the changes were sought with a CUSUM test of {scale!r}, on windows that share "
        "the significance level"
    ),
    # --- The CUSUM tests.
    "bandwidth too wide": (
        "a bandwidth of {bandwidth:.3g} is too wide for {count:,} observations, so the "
        "p-value cannot be trusted; keep it below a quarter of their number, or use "
        "$robust"
    ),
    "negative long-run variance": (
        "the long-run variance came out negative or zero, so Bartlett's kernel was "
        "used at the same bandwidth; choose KernelLRV('bartlett') or another bandwidth"
    ),
    "equal influence": (
        "all observations have the same influence on the scale, as when two tied "
        "values alternate, so the test reports p = 1 and no change"
    ),
    "interpolated": "the process is interpolated, except on a grid and at its peak",
    "long runs": (
        "large and small values come in long runs, which weakens this test; if the "
        "scale may have changed more than once, use $segmenter"
    ),
    "no power": (
        "at this length and bandwidth the test can hardly find any change, however "
        "large; use a narrower bandwidth, or $robust"
    ),
    "moving level": (
        "the level seems to {move}, which a test without a prefilter mistakes for a "
        "change in scale; the default prefilter removes it"
    ),
    "collapse on ties": (
        "{scale} or its density collapses on these tied data, so the test reports p = "
        "1 and no change; use $gini or $robust, which ties do not disturb"
    ),
    "many ties": (
        "the data have so many ties that {scale} moves in jumps, and its test is "
        "unreliable; the default prefilter spreads them, and $gini needs none"
    ),
    "too few resamples": (
        "with n_resamples={count} no p-value can reach level={level}; use at least "
        "{least}"
    ),
    "no shortcut": (
        "{scale} has no {method}() of its own, so its cost is quadratic in the "
        "{count:,} observations; define {method}(), or use a built-in scale"
    ),
    "whole path": (
        "the whole path of {scale} is quadratic in the {count:,} observations; a "
        "detector's test() does not need it"
    ),
    "no moment": (
        "the {order} moment of this {law} law does not exist, so the {quantity} of "
        "{scale} is infinite; use QAlpha"
    ),
    "no setting keeps the level": (
        "no setting keeps the level on series like this one; the best raises "
        "{false_alarms:.0%} false alarms, so its p-values are too small and its level "
        "was lowered to {adjusted_level:.2g}. Widen the grid, or use $robust"
    ),
    "alpha for level": (
        "alpha={alpha:g} is the quantile of the pairwise distances, and one so low has "
        "little power; the significance level is $level"
    ),
    "level in the grid": (
        "the grid varies the level, but without labels the largest one always has the "
        "most power, so that is no tuning; choose the level beforehand"
    ),
    "every setting fails": (
        "no setting's answer matches the known changes, so the choice among them means "
        "nothing; check those changes, or widen the grid"
    ),
    "blind metric": (
        "{metric} scores an exact hit no better than a far miss, so it cannot tell the "
        "settings apart; give it a margin, or leave scoring at None"
    ),
    "array taken as later": (
        "an array as long as the fitted one, but with other values, was taken for "
        "later rows; if it is meant for the fitted rows, give it their index"
    ),
    # --- Several columns.
    "in column": "in column {column!r}, {note}",
    "column too short": "column {column!r} has too few values, and was left out",
    "column constant": "column {column!r} is constant, and was left out",
    "column repeated": "column {column!r} repeats {other!r}, and counts once",
    "column without noise": "column {column!r} has no noise about its level",
    "no column moves": (
        "the columns have too few values that move, so nothing could be tested"
    ),
    "indefinite covariance": (
        "the long-run covariance was not positive definite, so Bartlett's kernel was "
        "used at the same bandwidth"
    ),
    "too wide for the moments": (
        "a bandwidth of {bandwidth:.3g} is too wide for {moments} moments of {count:,} "
        "rows, so the p-value cannot be trusted; use a narrower one, or $joint"
    ),
    "no product varies": "no product of two columns varies, so nothing could be tested",
    # --- The monitor.
    "short reference": (
        "a reference of {count} observations is too short to learn from, so alarms "
        "will be late and false ones more frequent; use at least {least}, and better "
        "500"
    ),
    "reference changes": (
        "the reference itself changes in scale at {label} (p = {pvalue:.2g}), so the "
        "monitor starts from a mixture; fit it to the values from there on"
    ),
    "threshold raised": (
        "the monitor would raise {count} alarms on its own reference, so its threshold "
        "is {factor:g} times the usual one; alarms come later, and the level holds "
        "only roughly"
    ),
    "restless reference": (
        "the monitor would raise {count} alarms on its own reference, so its level "
        "does not hold for such data; fit it to a calmer stretch, or watch means over "
        "longer steps"
    ),
    "no longer closed": (
        "values now move at times when the reference always rested, and those are not "
        "watched; fit the monitor again to watch them"
    ),
    "late rows": "{rows} dropped as late or repeated; the first such label is {label}",
    "column not watched": "column {column!r} is not watched: {reason}",
    "label unread": (
        "the label {label} is no time of this stream, so its value counts as the next "
        "step; write it as the reference's labels are written, or drop its row"
    ),
    "label far ahead": (
        "the label {label} lies far ahead of the one before, and is not trusted until "
        "the next confirms it; if it is wrong, go on with the right labels"
    ),
    "label taken back": (
        "the label {wrong} was out of order, so the stream goes on from {label}"
    ),
    # --- Reading a file: what stops it.
    "date with two readings": (
        "the date {date} in column {column} may be {dates[0]} or {dates[1]}, and the "
        "others do not tell which; pass ${date_format_as}{formats[0]!r} for the first, "
        "or ${date_format_as}{formats[1]!r} for the second"
    ),
    "number with two readings": (
        "the number {number} may be {values[0]:.12g} or {values[1]:.12g}, and no other "
        "in the file tells which; pass ${decimal_as}'.' for the first, or "
        "${decimal_as}',' for the second"
    ),
    "line with two readings": (
        "the line {line} may be two numbers, or one with a comma in it, and no header "
        "tells which; pass ${separator_as}',' for two, or ${separator_as}';' for one"
    ),
    "many rows without a time": (
        "{rows} have no time that can be read, the first being {first}; mend them, or "
        "give the layout with $date_format, or name other columns with $time"
    ),
    "name or time": (
        "the times repeat, and column {column} tells the rows apart. If it names "
        "several series, pass ${by_as}{column}; if it is part of the time, name all "
        "those columns with $time"
    ),
    "times start again": (
        "the times start again at {label}, so the file holds several series or tables; "
        "name the column that tells them apart with $by, or all that tell time with "
        "$time"
    ),
    "time unread": (
        "the time in {columns} was not understood, as in {example}; give its layout, "
        "such as ${date_format_as}'%d.%m.%Y %H:%M', or name other columns with $time"
    ),
    "rival dates": (
        "the columns {first} and {second} both hold dates, and put the rows in "
        "different orders; choose one with $time"
    ),
    "format suits no column": (
        "no column suits ${date_format_as}{format!r}; a row has {row}"
    ),
    "unknown encoding": "$encoding must name one, such as 'cp1252'; got {given!r}",
    "several sheets": (
        "the workbook has a table on each of the sheets {sheets}; choose one with "
        "$sheet"
    ),
    "unknown decimal mark": "$decimal must be '.' or ','; got {given!r}",
    "unknown separator": "$separator must be one character, such as ';'; got {given!r}",
    "no workbook": "$sheet needs a workbook, and the file is none",
    "no such column": (
        "the file has no column {column} for {option}{hint} has {columns}"
    ),
    "option time": "$time",
    "option values": "$values",
    "option by": "$by",
    "two units": (
        "the numbers of column {column} differ in their unit or suffix or currency, as "
        "{both[0]} and {both[1]} do; write them in one unit"
    ),
    "no table": (
        "the file is {format}, and not delimited text, Excel or Parquet; save its "
        "table as CSV, or read it in Python and pass the table to a detector"
    ),
    "uncut": "the file cannot be split into cells: {cause}",
    "open quote": "a quote is never closed",
    "too many cells": (
        "the row {row} has more cells than the table has columns. If a number or a "
        "text holds the separator, put it in quotes or save the file with another; or "
        "mend the header"
    ),
    "dates across": (
        "the dates run across the file's header; transpose the table, so that time "
        "runs down the rows"
    ),
    "series in a row": (
        "the table has {columns:,} columns but only {rows} row(s); if a series is "
        "saved as a row, transpose the table, so that time runs down the rows"
    ),
    "vast sheet": (
        "a sheet's cells reach to row {rows:,} and column {columns:,}, and nearly all "
        "between are blank; delete the stray cells, or save the table as CSV"
    ),
    "two decimal marks": (
        "column {column} may have two decimal marks, as in {both[0]} and {both[1]}; "
        "write its numbers with one, or name it with $decimal"
    ),
    "misread times": (
        "the rows are out of order at {label}, but in order if {cause}; mend the times "
        "in the file, or leave them out with $no_time"
    ),
    "too wide": (
        "a column for each of the {count:,} series would take more than {most:,} MiB, "
        "since their times differ; test the file with the scalecp command, or read it "
        "with pandas and pass the long table to scan()"
    ),
    # --- Reading a file: what may cost data.
    "counter kept": (
        "column {column} counts as a clock or a calendar does, but was kept as data; "
        "if it is none, name the others with $values"
    ),
    "stray times": (
        "left out {rows} with a time far from all others, the first being {label}"
    ),
    "copied rows": "left out {rows} that repeated another whole, the first at {label}",
    "repeated times": (
        "kept {rows} with the time of an earlier row, the first at {label}; if more "
        "columns tell time, name them all with $time"
    ),
    "may name series": "if column {column} names several series, pass ${by_as}{column}",
    "text among numbers": (
        "{column} has text in {cells} ({tally}), taken as missing; if that is what it "
        "means, say so with $missing"
    ),
    "uneven rows": (
        "the rows have different numbers of cells and do not line up, so values may be "
        "in the wrong columns; the first such row is {line}"
    ),
    "another table": "read the file's first table alone; another begins at {line}",
    "rows in comments": (
        "skipped {lines} of comments that look like rows of data, the first being "
        "{first}"
    ),
    "another header": (
        "the header comes again with other names, in {line}, so the file holds several "
        "tables; read the first alone"
    ),
    "rows in quotes": (
        "a quoted cell holds {lines} that look like rows of data, from {first}, and "
        "they were left out; if its quotes are ditto marks, remove them"
    ),
    "cells without a name": (
        "{rows} more cells than the header has names, so values may be in the wrong "
        "columns; the first is {first}"
    ),
    "values past a limit": (
        "{column} has text in {cells} ({tally}), taken as missing. Leaving out values "
        "past a limit cuts off a tail, which biases a test of spread"
    ),
    "smaller tables": (
        "the archive has smaller tables too, {members}; to read one, unpack it"
    ),
    "water years": (
        "the years run from {month}, as a water year or a fiscal year does, and were "
        "taken to be named for the calendar year in which they {end}"
    ),
    "faulty column": "left out a column, since {fault}",
    "rows without a time": "left out {rows} without a time, the first having {first}",
    "sorted": "sorted the rows, which were out of time order, first at {label}",
    "tables side by side": (
        "the columns {first} and {second} hold different dates, so the file may hold "
        "tables side by side; all values got the first. Choose the columns of one with "
        "$time and $values"
    ),
    # --- Reading a file: what was decided.
    "fixed widths": "read the cells by their places on the line",
    "decoded": "decoded the text as {encoding}",
    "unpacked": "unpacked a {packing} file",
    "member": "unpacked {member!r} from the archive",
    "titles": "skipped {lines} of titles among the data, from {first}",
    "written once": "each label in column {column} counts for the blank rows below it",
    "months across": "the months run across the header, and were made one series",
    "separator": "the cells are separated by {name}",
    "lines above": (
        "skipped {lines} of titles, comments or units above the data, from {first}"
    ),
    "header in a comment": "took the names from the comment {comment}",
    "no header": "the file has no header, so its columns are numbered from 1",
    "lines below": "skipped {lines} below the data, from {first}",
    "comments": "skipped {lines} of comments among the data",
    "header again": "skipped {lines} with the header again",
    "flags": "column {column} has a flag after {cells}, which were kept",
    "unit": "column {column} has the unit {unit} after its numbers",
    "units converted": (
        "converted the numbers in {units} to the unit of the rest of column {column}"
    ),
    "missing values": "{column} has {count}{written}",
    "decimal comma": "the decimal mark is a comma",
    "left out": "left out {why}: {columns}",
    "read": "read {rows} of {columns}{span}",
    "sheet": "read the sheet {sheet}",
    "batches": "the batches are named in {column}, and keep their order",
    "no time": "no column tells time, so the rows count as evenly spaced",
    "time": "the time is in {columns}{how}",
    "long table": "the table is long, with {count:,} series named in {columns}",
    "reversed": "the rows ran newest first, and were reversed",
}
