"""Where a table's data begin, and which of the lines above them name the columns."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from sktime_scalecp._files.cells import BLANK, TEXT, TIME, kind_of, stripped
from sktime_scalecp._files.notes import Notes, quote
from sktime_scalecp._files.request import JUDGED
from sktime_scalecp._files.shape import (
    COMMENT,
    NO_NUMBERS,
    SPACES,
    Row,
    Shape,
    phrases,
    split,
)
from sktime_scalecp._input.codes import USUAL
from sktime_scalecp._input.words import is_time_name, names_time

_LOOK_AHEAD = 10  # rows that confirm the start of a table
REACH = 30  # lines from a header to its data
# A unit, a format such as the US Geological Survey's "14n", or a ruler.
_UNIT = re.compile(
    r"[(\[].*[)\]]|\S*[/%°^³²]\S*|\d+[sdn]|[-=_:+ ]+|[ymd]{2,4}[-./][-./ymdhs: ]+"
    r"|units?|utc|mm|cm|m|km|ft|cfs|k?w|[km]wh|[hk]?pa|m?bar|deg ?[cf]?|pp[mb]|usd|eur",
    re.IGNORECASE,
)
# What the lines above a table often give a value to.
KEY = re.compile(
    r"(?i).*[:=]|.*\b(station|site|gauge|location|name|units?|einheit|parameter|variable"
    r"|sensor|device|model|serial|channel|lat|lon|elevation|altitude|source|interval"
    r"|rate|zone|version|operator|comment|description|type)(itude|gitude)?\b.*"
)
_ABOUT_GAPS = re.compile("(?i)missing|no.?data|fill.?value|fehl")
_TIME_WORD = re.compile(r"(?i)\b(date|datum|data$|time|zeit|fecha|stamp|when|period)")


class Header(NamedTuple):
    names: Row  # none if the table has no header
    start: int  # the first line of data
    above: set[str]  # the lines before it
    timed: bool  # whether some column seems to tell time
    short: bool  # whether some columns had no name
    notes: Notes

    @property
    def codes(self) -> list[str]:
        """The usual codes that are named on a line about missing values."""
        about = " ".join(
            one for one in sorted(self.above) if _ABOUT_GAPS.search(one, 0, 999)
        )
        numbers = re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?(?![\w%])", about)
        counts = "99", "127", "255"  # which may be the number of those values
        return [one for one in numbers if float(one) in USUAL and one not in counts]


def find_header(lines: list[str], shape: Shape) -> Header:
    """Find the columns' names and the start of the data, among a text's first lines."""
    start, notes = _first_row(lines, shape), Notes()
    above = [i for i in range(start) if "".join(shape.row(lines[i])).strip()]
    rows = {i: _cells(lines[i], shape, i in above[-2:]) for i in above[-REACH:]}
    settings = _settings(rows, shape)
    candidates = {i: row for i, row in rows.items() if i not in settings}
    merits = {i: m for i, row in candidates.items() if (m := _merit(row, shape))}
    best = max(
        merits, key=lambda i: (merits[i], not COMMENT.match(lines[i]), i), default=None
    )
    names, used = ([], []) if best is None else _with_groups(best, candidates, shape)
    # Rows between the header and the first good one may be data with a fault.
    for i in reversed([i for i in above if used and i > max(used)]):
        row = shape.row(lines[i])
        if shape.is_all_names(row) or any(map(is_time_name, row)) or i in settings:
            break
        lost = shape.has_numbers(row) or {*map(kind_of, row)} == {BLANK}
        start = i if lost and not shape.is_comment(lines[i]) else start
    skipped = [i for i in above if i < start and i not in used]
    # So may the last line above a table without a header.
    last = "" if used or not skipped or skipped[-1] in settings else lines[skipped[-1]]
    lost = shape.has_numbers(shape.row(last)) and not COMMENT.match(last)
    notes.on_lines("lines above", [lines[i] for i in skipped], doubt=lost)
    if best is None:
        notes.add("no header")
    elif COMMENT.match(lines[best]):
        notes.add("header in a comment", comment=quote(lines[best]))
    short = best is None or not any(rows[best][shape.filled_width - 1 :])
    timed = TIME in shape.kinds or any(map(names_time, names[:JUDGED]))
    return Header(names, start, {*lines[:start]}, timed, short, notes)


def _first_row(lines: list[str], shape: Shape) -> int:
    """Return the first row of data that the next rows confirm."""
    plain = [
        i
        for i, one in enumerate(lines)
        if re.search(r"[^\s,;|\"]", one) and not shape.is_comment(one)
    ]
    for k in (k for k, i in enumerate(plain) if shape.is_row(lines[i])):
        ahead = [shape.row(lines[i]) for i in plain[k : k + _LOOK_AHEAD]]
        mostly = 2 * sum(map(shape.is_data, ahead)) > len(ahead)
        if mostly and not any(map(shape.is_all_names, ahead)):
            return plain[k]
    raise ValueError(
        f"{NO_NUMBERS} with a line for each time; if time runs across, transpose it"
    )


def _cells(line: str, shape: Shape, is_near: bool) -> Row:
    """Cut a line above the data. A comment counts only if it is next to them."""
    if comment := COMMENT.match(line):
        line = line[comment.end() :] if is_near else ""
    row = split(line, shape.separator)
    if shape.separator == SPACES and len(row) > shape.width:
        row = phrases(line)
    return [" ".join(stripped(cell).split()) for cell in row[:JUDGED]] + row[JUDGED:]


def _settings(rows: dict[int, Row], shape: Shape) -> set[int]:
    """Return the lines that give a key and its value, as "Unit,m3/s" does."""
    if shape.kinds[0] == TEXT and shape.filled_width == 2:
        return set()  # its header looks the same
    # Keys may have a colon, or a topic before them as in "station,name,Kew".
    firsts = [
        row[0] for row in rows.values() if row and row[0] and not names_time(row[0])
    ]
    has_topics, pairs, keyed = len({*firsts}) < len(firsts), set(), set()
    for i, row in rows.items():
        key, *values = [*filter(None, row[:JUDGED])] or [""]
        is_topic = firsts.count(key) > 1
        if not values or key != row[0] or _heads_times(key, values, is_topic):
            continue
        colon = re.search(r"[:=]( |$)", " ".join([key, *values[:-1]][:3]))
        if colon or len(values) <= 1 + has_topics or len(values) >= shape.filled_width:
            pairs.add(i)
        if colon or is_topic or KEY.fullmatch(key):
            keyed.add(i)
    # Each of these signs may also hold of a header, but hardly two of them.
    misplaced = shape.filled_width != 2 or shape.kinds[0] == TIME
    signs = {
        i: (misplaced, i in keyed, i - 1 in pairs or i + 1 in pairs) for i in pairs
    }
    return {i for i in pairs if sum(signs[i]) >= 2}


def _heads_times(first: str, others: Row, is_topic: bool) -> bool:
    """Return whether a line names a time as headers do, unlike "Date,2021-03-01"."""
    if others[1:] and any(map(names_time, others)):
        return TIME not in map(kind_of, others)
    timely = _TIME_WORD.search(first) and not (is_topic or KEY.fullmatch(first))
    kind = TEXT if others[1:] else kind_of(others[0])
    is_value = kind == TIME or (kind != TEXT and " " in first)
    return bool(timely or names_time(first)) and not is_value


def _merit(row: Row, shape: Shape) -> tuple[bool, bool, bool, int] | None:
    """Return how much a row is like a header; None if it cannot be one."""
    names = _aligned(row, shape)
    if shape.is_data(names) or not any(names[min(1, shape.filled_width - 1) :]):
        return None
    kinds = {name: kind_of(name) for name in names[:JUDGED]}
    timing = {
        n
        for n in kinds
        if names_time(n) and (is_time_name(n) or not _UNIT.fullmatch(n))
    }
    timed = bool(timing) and TIME not in kinds.values()
    enough = len(names) >= shape.filled_width
    fits = enough and not any(names[shape.width :])
    possible = fits or ((timed or len(row) > 1) and shape.separator != SPACES)
    if not possible or {*kinds.values()} == {BLANK}:
        return None
    words = [n for n, kind in kinds.items() if kind == TEXT and not _UNIT.fullmatch(n)]
    return timed and enough, fits, timed, len({*words} - timing)


def _aligned(names: Row, shape: Shape) -> Row:
    """Give a header that is one name short a blank first name, as R and others mean."""
    last = shape.filled_width - 1
    if len(names) != last or not names or not shape.is_seldom_blank(last):
        return names
    # The extra cell may also come from a decimal comma.
    points = any("." in cell for row in shape.typical for cell in row[1:])
    in_doubt = shape.separator == "," and not points and len(names) > 1
    if shape.kinds[1] == TIME or not (names_time(names[0]) or in_doubt):
        return ["", *names]
    return names


def _with_groups(
    best: int, rows: dict[int, Row], shape: Shape
) -> tuple[Row, list[int]]:
    """Return the names and their lines. If they repeat, a second row may tell them
    apart, as a machine's name above its sensors does."""
    # A row of groups has gaps, and may be shorter than the row below it.
    pairs = (best - 1, best), (best, best + 1)
    below = rows.get(best + 1, [])
    has_gaps = not all(rows[best][1 : shape.filled_width]) and _repeats(below)
    for upper, lower in pairs if _repeats(rows[best]) or has_gaps else ():
        if any(rows.get(upper, [])[1:]) and _merit(rows.get(lower, []), shape):
            names = _aligned(rows[lower], shape)
            both = zip(_spread(rows[upper], names), names, strict=False)
            joined = [" ".join(filter(None, dict.fromkeys(two))) for two in both]
            if not _repeats(joined):
                return joined, [upper, lower]
    return _aligned(rows[best], shape), [best]


def _spread(groups: Row, names: Row) -> Row:
    """Give each column the name of its group, which is written once."""
    groups = groups + [""] * (len(names) - len(groups))
    # Where the same names come round again, the group's may stand above any of them.
    counts = Counter(filter(None, names))
    first = next((name for name in counts if counts[name] > 1), None)
    starts = [j for j, name in enumerate(names) if name == first]
    runs = list(pairwise([*starts, len(names)]))
    written = [[*filter(None, groups[start:stop])] for start, stop in runs]
    if {*map(len, written)} == {1} and not any(groups[1 : starts[0]]):
        for (start, stop), one in zip(runs, written, strict=True):
            groups[start:stop] = one * (stop - start)
    # The name of a column of times passes to no other.
    for j in range(1, len(names)):
        if not (groups[j] or names_time(names[j]) or names_time(groups[j - 1])):
            groups[j] = groups[j - 1]
    return groups


def _repeats(names: Row) -> bool:
    return len(set(filter(None, names))) < len(list(filter(None, names)))
