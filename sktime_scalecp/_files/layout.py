"""Where a text's header and data lie among titles, comments, units and footers."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import pandas as pd

from sktime_scalecp._common.numbers import counted
from sktime_scalecp._files.cells import (
    BLANK,
    NUMBER,
    QUANTITY,
    TEXT,
    TIME,
    kind_of,
    stripped,
)
from sktime_scalecp._files.notes import Notes, quote
from sktime_scalecp._files.splitting import COMMENT, SPACES, split, typical_lines
from sktime_scalecp._input.words import is_time_name, names_a_part

Row = list[str]

_LOOK_AHEAD = 10  # rows that confirm the start of a table
_HEADER_REACH = 30  # rows above the data
_FOOTER_BYTES = 2**16
_MOST_BREAKS = 100  # blank lines that are searched for a second table
# A unit, a format such as the US Geological Survey's "14n", or a ruler.
_UNIT = re.compile(
    r"[(\[].*[)\]]|\S*[/%°^³²]\S*|\d+[sdn]|[-=_:+ ]+|[ymd]{2,4}[-./][-./ymdhs: ]+"
    r"|units?|utc|mm|cm|m|km|ft|cfs|k?w|[km]wh|[hk]?pa|m?bar|deg ?[cf]?|pp[mb]|usd|eur",
    re.IGNORECASE,
)
_SUMMARY = re.compile(
    r"(?i)(grand |sub)?(totals?|sum|summe|gesamt|mean|average|median|min|max|std)\W*"
)
NO_NUMBERS = "the file holds no table of numbers"


@dataclass(frozen=True)
class Shape:
    """What the rows of data look like."""

    separator: str
    typical: list[Row]
    kinds: list[str]  # of each column's cells

    @classmethod
    def of(cls, lines: list[str], separator: str) -> "Shape":
        rows = [split(line, separator) for line in typical_lines(lines)]
        rows = [row for row in rows if {*map(kind_of, row)} - {BLANK, TEXT}]
        if not rows:
            first = next((line for line in lines if line.strip()), None)
            raise ValueError(
                f"{NO_NUMBERS}; it begins with {quote(first)}"
                if first
                else "the file is empty"
            )
        kinds = []
        for j in range(Counter(map(len, rows)).most_common(1)[0][0]):
            found = Counter(kind_of(row[j]) for row in rows if j < len(row))
            del found[BLANK]
            kinds.append(found.most_common(1)[0][0] if found else BLANK)
        return cls(separator, rows, kinds)

    @property
    def filled_width(self) -> int:
        """The number of columns, without empty ones at the end."""
        return max(j + 1 for j, kind in enumerate(self.kinds) if kind != BLANK)

    def is_data(self, row: Row) -> bool:
        """A row of data has its time; or, if there is none, its numbers."""
        kinds = [kind_of(cell) for cell in row] + [BLANK] * len(self.kinds)
        if TIME in self.kinds:
            place = self.kinds.index(TIME)
            # Between spaces, a label before the time may have any number of words.
            moves = self.separator == SPACES and TEXT in self.kinds[:place]
            return kinds[place] == TIME or (moves and {TIME, NUMBER} <= {*kinds[1:]})
        if row and (_SUMMARY.fullmatch(stripped(row[0])) or is_time_name(row[0])):
            return False
        pairs = [p for p in zip(self.kinds, kinds, strict=False) if p[0] != BLANK]
        numeric = [own for usual, own in pairs if usual in (NUMBER, QUANTITY)]
        same = [own == usual for usual, own in pairs if usual in (NUMBER, QUANTITY)]
        if not any(same) or numeric[0] == TEXT or numeric.count(TEXT) > len(same) / 2:
            return False
        # pandas writes the header ",0" above a series that has no name.
        return (
            same[0]
            or not all(stripped(one[0]) for one in self.typical)
            or bool(stripped(row[0]))
        )

    def is_comment(self, line: str) -> bool:
        """A label such as #1 begins a row, if that has its time or all its cells."""
        if not COMMENT.match(line):
            return False
        row = split(line, self.separator)
        whole = (
            len(row) >= self.filled_width
            or TIME in self.kinds
            or self.separator == SPACES
        )
        whole = whole and self.kinds[0] == TEXT and not re.match(r"\W+\s", line.strip())
        return not (whole and self.is_data(row))

    def has_numbers(self, row: Row) -> bool:
        pairs = zip(self.kinds, map(kind_of, row), strict=False)
        return any(usual == own == NUMBER for usual, own in pairs)

    def is_all_names(self, row: Row) -> bool:
        names = [kind_of(cell) for cell in row[: self.filled_width]]
        return (
            len(names) == self.filled_width > 1
            and {*names[1:]} == {TEXT}
            and (names[0] in (TEXT, BLANK))
        )


def find_start(lines: list[str], shape: Shape, notes: Notes) -> tuple[Row, int]:
    """Return the columns' names, which may be none, and the data's first line."""
    rows = [(i, split(line, shape.separator)) for i, line in enumerate(lines)]
    rows = [(i, row) for i, row in rows if "".join(row).strip()]
    plain = [(i, row) for i, row in rows if not shape.is_comment(lines[i])]
    for k, (_, row) in enumerate(plain):
        ahead = [row for _, row in plain[k : k + _LOOK_AHEAD]]
        if (
            shape.is_data(row)
            and 2 * sum(map(shape.is_data, ahead)) > len(ahead)
            and not any(map(shape.is_all_names, ahead))
        ):
            break
    else:
        raise ValueError(
            f"{NO_NUMBERS} with a line for each time; if time runs across, transpose it"
        )
    start = plain[k][0]
    above = [(i, row) for i, row in rows if i < start]
    names, used = _header(above[-_HEADER_REACH:], lines, shape)
    # Rows between the header and the first good one may be data with a fault.
    for i, row in plain[:k][::-1]:
        names_too = shape.is_all_names(row) or any(map(is_time_name, row))
        if not used or i <= max(used) or names_too:
            break
        if shape.has_numbers(row) or {*map(kind_of, row)} == {BLANK}:
            start = i
    skipped = [lines[i] for i, _ in above if i < start and i not in used]
    if skipped:
        # The last of them may be a row of data with a fault.
        lost = not used and shape.has_numbers(split(skipped[-1], shape.separator))
        tell = notes.warn if lost and not COMMENT.match(skipped[-1]) else notes.add
        count, first = counted(len(skipped), "line"), quote(skipped[0].strip())
        tell("lines above", lines=count, first=first)
    if used and COMMENT.match(lines[used[0]]):
        notes.add("header in a comment", comment=quote(lines[used[0]]))
    if not names:
        notes.add("no header")
    return names, start


def _header(
    above: list[tuple[int, Row]], lines: list[str], shape: Shape
) -> tuple[Row, list[int]]:
    """Return the likeliest names among the rows above the data, and their lines."""
    candidates, merits = {}, {}
    for place, (i, row) in enumerate(above):
        comment = COMMENT.match(lines[i])
        if comment:
            if place < len(above) - 2:
                continue
            row = split(lines[i][comment.end() :], shape.separator)
        if shape.separator == SPACES and len(row) > len(shape.kinds):
            row = re.split(
                r"\s\s+|\t", lines[i][comment.end() if comment else 0 :].strip()
            )
        names = _aligned([" ".join(stripped(cell).split()) for cell in row], shape)
        if shape.is_data(names) or not any(names[min(1, shape.filled_width - 1) :]):
            continue
        kinds = [kind_of(name) for name in names]
        timed = any(map(_tells_time, names)) and TIME not in kinds
        fits = len(names) >= shape.filled_width and not any(names[len(shape.kinds) :])
        words = {
            name
            for name, kind in zip(names, kinds, strict=True)
            if kind == TEXT and not _UNIT.fullmatch(name) and not _tells_time(name)
        }
        in_sentence = shape.separator == SPACES and not fits
        if (timed or fits or len(row) > 1) and not in_sentence and {*kinds} != {BLANK}:
            complete = timed and len(names) >= shape.filled_width
            candidates[i] = names
            merits[i] = complete, fits, timed, len(words), not comment, i
    if not candidates:
        return [], []
    best = max(merits, key=merits.__getitem__)
    # A header of two rows, such as a variable above a ticker, needs both.
    if _repeats(candidates[best]):
        for pair in ((best - 1, best), (best, best + 1)):
            if {*pair} <= {*candidates}:
                upper, lower = (candidates[i] for i in pair)
                # The name of a group stands once, above its first column.
                groups = (
                    pd.Series(upper + [""] * len(lower))
                    .replace("", None)
                    .ffill()
                    .fillna("")
                )
                both = zip(groups, lower, strict=False)
                joined = [" ".join(filter(None, dict.fromkeys(two))) for two in both]
                if not _repeats(joined):
                    return joined, list(pair)
    return candidates[best], [best]


def _tells_time(name: str) -> bool:
    parts = ("year", "month", "day", "hour", "minute")
    is_part = any(names_a_part(name, part) for part in parts)
    return is_time_name(name) or (is_part and not _UNIT.fullmatch(name))


def _repeats(names: Row) -> bool:
    return len(set(filter(None, names))) < len(list(filter(None, names)))


def _aligned(names: Row, shape: Shape) -> Row:
    """Give a header that is one name short a blank first name, as R and others mean."""
    if len(names) != shape.filled_width - 1 or not names:
        return names
    # The extra cell may also come from a decimal comma.
    points = any("." in cell for row in shape.typical for cell in row[1:])
    in_doubt = shape.separator == "," and not points and len(names) > 1
    if shape.kinds[1] == TIME or not (is_time_name(names[0]) or in_doubt):
        return ["", *names]
    return names


def find_stop(data: bytes, start: int, names: Row, shape: Shape, notes: Notes) -> int:
    """Return the byte at which the table ends, before a footer or another table."""
    stop = _end_of_first_table(data, start, names, shape)
    if stop < len(data):
        title = data[stop : stop + 999].decode(errors="ignore").strip().split("\n")[0]
        notes.warn("another table", line=quote(title))
    footer = []
    reach = max(start, stop - _FOOTER_BYTES)
    while (before := data.rfind(b"\n", reach, stop)) >= 0:
        line = data[before + 1 : stop].decode(errors="ignore")
        row = split(line, shape.separator)
        if shape.is_data(row) and not shape.is_comment(line):
            break
        stop = before
        if "".join(row).strip():
            footer.append((line.strip(), shape.has_numbers(row)))
    if footer:
        tell = notes.warn if any(numbers for _, numbers in footer) else notes.add
        tell(
            "lines below",
            lines=counted(len(footer), "line"),
            first=quote(footer[-1][0]),
        )
    return stop


def rows_alone(
    body: bytes, names: Row, above: list[str], shape: Shape, notes: Notes
) -> bytes:
    """Return a table's body without the comments and the headers among its rows.

    It ends at a header that has other names.
    """
    between = re.escape(shape.separator)
    if shape.separator == SPACES:
        between, inside = r"[ \t]+", r"[ \t]*\S+"
    else:
        inside = rf"[^{between}\n]*"
    # Only lines that begin with #, or lack digits where the rows have them, are read.
    digits = (not stripped(cell)[:1].isalpha() for cell in shape.typical[0])
    place = next(
        (j for j, has in enumerate(digits) if has and shape.kinds[j:][:1] != [TEXT]), 0
    )
    odd = rf'\n(?:#|(?:{inside}{between}){{{place}}}[ "]*[A-Za-z\x80-\xff,;|])[^\n]*'
    kept, start, skipped = [], 0, list[tuple[str, str]]()
    for found in re.finditer(odd.encode(), body):
        line = found[0][1:].decode(errors="surrogateescape")
        row = split(line, shape.separator)
        if shape.is_comment(line):
            bare = split(line.lstrip("# "), shape.separator)
            hides = shape.is_data(bare) and shape.has_numbers(bare)
            skipped.append(("rows in comments" if hides else "comments", line))
        elif line in above:
            skipped.append(("header again", line))
        elif shape.is_all_names(row) and {*map(stripped, row)} & {*names} - {""}:
            if [*filter(None, map(stripped, row))] != [*filter(None, names)]:
                notes.warn("another header", line=quote(line))
                body = body[: found.start()]
                break
            skipped.append(("header again", line))
        else:
            continue
        kept.append(body[start : found.start()])
        start = found.end()
    for kind, count in Counter(kind for kind, _ in skipped).items():
        tell = notes.warn if kind == "rows in comments" else notes.add
        first = quote(dict(skipped[::-1])[kind])
        tell(kind, lines=counted(count, "line"), first=first)
    return b"".join([*kept, body[start:]])


def _end_of_first_table(data: bytes, start: int, names: Row, shape: Shape) -> int:
    """Another table follows a blank line, and has other names or other stamps."""
    own_length = len(stripped(shape.typical[0][0]))
    breaks = re.compile(rb"\n\n").finditer(data, start)
    for found in islice(breaks, _MOST_BREAKS):
        text = data[found.end() : found.end() + _FOOTER_BYTES].decode(errors="ignore")
        lines = [one for one in text.split("\n")[:_HEADER_REACH] if one.strip()]
        header = None
        for row in (split(line, shape.separator) for line in lines):
            if shape.is_all_names(row):
                header = header or [stripped(cell) for cell in row]
            elif shape.is_data(row) or (header and shape.has_numbers(row)):
                other_stamps = abs(len(stripped(row[0])) - own_length) > 1
                if header and (other_stamps or not {*header} <= {"", *names}):
                    return found.start()
                break
    return len(data)
