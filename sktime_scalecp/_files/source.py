"""A file's bytes, unpacked, within limits that protect the memory."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from sktime_scalecp._files.notes import Notes, listed

# In bytes. Ten million rows of a date and ten numbers take about a gigabyte.
LARGEST_FILE = LARGEST_UNPACKED = 2 * 2**30
LONGEST_LINE = 4 * 2**20

_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_PACKINGS: dict[bytes, tuple[str, Callable[..., Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
_TOO_LARGE = (
    "the file {} more than {:,} MiB, the most that is read; cut it down, or read it "
    "with pandas and pass the table to a detector"
)


def read_bytes(source: Any, notes: Notes) -> bytes:
    """Return the contents of a path or an open file, unpacked if they are packed."""
    opened = hasattr(source, "read")
    if not opened and not isinstance(source, str | os.PathLike):
        raise TypeError(f"path must be a path or an open file; got {source!r:.60}")
    with (
        nullcontext(source)
        if opened
        else open(os.path.expanduser(source), "rb") as file
    ):
        if not opened and os.fstat(file.fileno()).st_size > LARGEST_FILE:
            raise ValueError(_TOO_LARGE.format("has", LARGEST_FILE // 2**20))
        data = _read_all(file, LARGEST_FILE, "has")
    try:
        return _unpacked(data, notes)
    except _DAMAGE as error:
        raise ValueError(
            f"the file cannot be unpacked; it may be cut short or damaged ({error})"
        ) from None


def format_of(data: bytes) -> str:
    """Return "xlsx", "ods", "xls", "parquet", "zip" or "text", by the contents."""
    if data.startswith(_ZIP):
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
        if "xl/workbook.xml" in names:
            return "xlsx"
        return "ods" if "content.xml" in names else "zip"
    if data.startswith(_OLD_EXCEL):
        return "xls"
    return "parquet" if data.startswith(_PARQUET) and b"\0" in data[:999] else "text"


def check_unpacked_size(size: int) -> None:
    if size > LARGEST_UNPACKED:
        raise ValueError(_TOO_LARGE.format("unpacks to", LARGEST_UNPACKED // 2**20))


def _unpacked(data: bytes, notes: Notes) -> bytes:
    for start, (name, unpack) in _PACKINGS.items():
        if data.startswith(start):
            notes.add("unpacked", packing=name)
            data = _read_all(unpack(io.BytesIO(data)), LARGEST_UNPACKED, "unpacks to")
    if format_of(data) == "zip":
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = _only_member(archive)
            check_unpacked_size(member.file_size)
            notes.add("unzipped", member=member.filename)
            data = _read_all(archive.open(member), LARGEST_UNPACKED, "unpacks to")
    if format_of(data) in ("xlsx", "ods", "zip"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        check_unpacked_size(sum(member.file_size for member in members))
    return data


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir()
        and not os.path.basename(member.filename).lower().startswith((".", "readme"))
    ]
    if len(members) != 1:
        names = listed(member.filename for member in members)
        raise ValueError(
            f"the zip file must hold one table; it holds {names or 'none'}. Unpack it, "
            "and name the file to read"
        )
    return members[0]


def _read_all(file: Any, limit: int, verb: str) -> bytes:
    """Read to the end, but stop as soon as the size or a line passes its limit."""
    whole, line = io.BytesIO(), 0
    while piece := file.read(LONGEST_LINE // 4):
        piece = piece.encode() if isinstance(piece, str) else piece
        if not whole.tell():
            has_lines = not piece.startswith((_ZIP, _OLD_EXCEL, _PARQUET, *_PACKINGS))
        whole.write(piece)
        if whole.tell() > limit:
            raise ValueError(_TOO_LARGE.format(verb, limit // 2**20))
        ends = [end for end in (piece.find(b"\n"), piece.find(b"\r")) if end >= 0]
        line += min(ends, default=len(piece))
        if line > LONGEST_LINE and has_lines:
            raise ValueError(
                f"the file has a line of more than {LONGEST_LINE // 2**20} MiB, the "
                "most that is read; a table has one row on each line"
            )
        if ends:
            line = len(piece) - 1 - max(piece.rfind(b"\n"), piece.rfind(b"\r"))
    return whole.getvalue()
