"""The limit on a sheet that a stray cell makes vast.

python-calamine holds the whole rectangle around a sheet's cells, at 32 to 56 bytes
each. Its own limit of 100 million cells cannot be set, and it aborts the process if the
memory runs out. So the rectangle is measured first.
"""

import re
import zipfile
from typing import Any

MOST_CELLS = 10_000_000  # or one for each byte of the sheet, if that is more


def vast_sheet(parts: zipfile.ZipFile) -> tuple[int, int] | None:
    """Return the rows and columns of a sheet that is past the limit, if one is."""
    for part in parts.infolist():
        for rows, columns in _extents(parts, part):
            if rows * columns > max(MOST_CELLS, part.file_size):
                return rows, columns
    return None


def _extents(parts: Any, part: zipfile.ZipInfo) -> list[tuple[int, int]]:
    """Return the rows and columns up to each sheet's last filled cell."""
    if part.filename == "content.xml":
        return list(
            map(_of_open_document, parts.read(part).split(b"<table:table ")[1:])
        )
    if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", part.filename):
        return []
    # The sheet says how far it reaches, but counts cells that have only a format.
    said = re.findall(
        rb'<dimension ref="\w+:([A-Z]+)(\d+)"', parts.open(part).read(4096)
    )
    rows, columns = _of_references(said)
    if said and rows * columns <= max(MOST_CELLS, part.file_size):
        return []
    filled = re.finditer(rb'<c r="([A-Z]+)(\d+)"[^>/]*>(?!</c>)', parts.read(part))
    return [_of_references([found.groups() for found in filled])]


def _of_references(cells: list[Any]) -> tuple[int, int]:
    """Return the last row and column among references such as AMJ and 60000."""
    letters = max(
        {one for one, _ in cells}, key=lambda one: (len(one), one), default=b""
    )
    columns = sum((letter - 64) * 26**k for k, letter in enumerate(letters[::-1]))
    return max((int(row) for _, row in cells), default=0), columns


def _of_open_document(table: bytes) -> tuple[int, int]:
    """Blank rows and cells are written once there, with the number of their repeats."""

    def count(xml: bytes, tag: bytes, repeated: bytes) -> int:
        xml = xml[: xml.find(b">", xml.rfind(b"value-type"))]
        repeats = re.findall(rb'number-%s-repeated="(\d+)"' % repeated, xml)
        return xml.count(tag) + sum(map(int, repeats)) - len(repeats)

    filled = [
        row for row in table.split(b"<table:table-row")[1:] if b"value-type" in row
    ]
    widths = (count(row, b"<table:table-cell", b"columns") for row in filled)
    return count(table, b"<table:table-row", b"rows") if filled else 0, max(
        widths, default=0
    )
