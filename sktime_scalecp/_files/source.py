"""A file's contents, unpacked, within limits that protect the memory."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from sktime_scalecp._files.notes import Notes, listed

# In bytes. Ten million rows of a date and ten numbers take about a gigabyte.
LARGEST_FILE = LARGEST_UNPACKED = 2 * 2**30
LONGEST_LINE = 4 * 2**20
BLOCK = 2**20

# The contents decide, since downloads and pipes have no name to go by.
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d",
    "xz": rb"\xfd7zXZ",
    "zip": rb"PK\x03\x04",
    "tar": rb"(?s).{257}ustar",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1[\x00-\x1f]",
    "a PDF": rb"%PDF",
    "netCDF or HDF": rb"CDF[\x01\x02\x05]|\x89HDF",
    "a binary image": rb"\x89PNG|\xff\xd8\xff",
    "text": rb"",
}
_PACKINGS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_MOST_PACKINGS = 3  # one within the other
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_ABOUT_THE_DATA = re.compile(r"(?i)^\.|read.?me|meta[-_ ]?dat|licen[cs]e")
_FAR_LARGER = 10  # than the other tables of an archive
_DAMAGE = (
    *(OSError, EOFError, RuntimeError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)
_TOO_LARGE = (
    "the file {} more than {:,} MiB, the most that is read; cut it down, or read it "
    "with pandas and pass the table to a detector"
)


@contextmanager
def opened(
    source: Any, notes: Notes, rank: Callable[[bytes], int]
) -> Iterator[tuple[str, Any]]:
    """Give a text as blocks of bytes, or a workbook or Parquet as an open file.

    ``rank`` tells from a file's start how much it is like a table of data.
    """
    with ExitStack() as stack:
        if not (is_open := hasattr(source, "read")):
            if not isinstance(source, str | os.PathLike):
                raise TypeError(
                    f"path must be a path or an open file; got {source!r:.60}"
                )
            source = stack.enter_context(open(os.path.expanduser(source), "rb"))
            _check_size(os.fstat(source.fileno()).st_size, LARGEST_FILE, "has")
        in_place = not is_open and source.seekable()
        kind, contents = _contents(source, LARGEST_FILE, "has", in_place)
        try:
            for _ in range(_MOST_PACKINGS):
                if file := _unpacked(kind, contents, notes, rank):
                    kind, contents = _contents(file, LARGEST_UNPACKED, "unpacks to")
        except _DAMAGE as error:
            raise ValueError(
                f"the file cannot be unpacked; it may be cut short or damaged ({error})"
            ) from None
        yield kind, contents


@contextmanager
def reading(kind: str, library: str) -> Iterator[None]:
    """Turn the many errors of a library into one that names the cause."""
    try:
        yield
    except ImportError:
        raise ImportError(
            f"a {kind} needs {library}; install sktime-scalecp with its [files] extra, "
            "or save the table as CSV"
        ) from None
    except Exception as error:
        raise ValueError(
            f"the {kind} cannot be read; it may be damaged or have a password ({error})"
        ) from None


def check_unpacked_size(size: int) -> None:
    _check_size(size, LARGEST_UNPACKED, "unpacks to")


def _check_size(size: int, limit: int, verb: str) -> None:
    if size > limit:
        raise ValueError(_TOO_LARGE.format(verb, limit // 2**20))


def kind_of_file(start: bytes) -> str:
    return next(kind for kind, mark in _SIGNATURES.items() if re.match(mark, start))


def _contents(
    file: Any, limit: int, verb: str, in_place: bool = False
) -> tuple[str, Any]:
    """Read to the end, but stop as soon as the size or a line passes its limit."""
    blocks: list[bytes] = []
    kind, size, line = "text", 0, 0
    while block := file.read(BLOCK):
        blocks.append(block := block.encode() if isinstance(block, str) else block)
        kind = kind if size else kind_of_file(block)
        if kind != "text" and in_place:
            file.seek(0)
            return kind, file
        _check_size(size := size + len(block), limit, verb)
        # Only a line that spans several blocks can be too long.
        end = b"\n" if b"\n" in block else b"\r"
        line += block.find(end) if end in block else len(block)
        if line > LONGEST_LINE and kind == "text":
            raise ValueError(
                f"the file has a line of more than {LONGEST_LINE // 2**20} MiB, the "
                "most that is read; a table has one row on each line"
            )
        line = len(block) - 1 - block.rfind(end) if end in block else line
    return kind, blocks if kind == "text" else io.BytesIO(b"".join(blocks))


def _unpacked(kind: str, file: Any, notes: Notes, rank: Callable[[bytes], int]) -> Any:
    """Return what is within a packed file or an archive; None for any other file."""
    members: dict[str, tuple[int, Callable[[], Any]]]
    if kind in _PACKINGS:
        notes.add("unpacked", packing=kind)
        return _PACKINGS[kind](file)
    if kind == "zip":
        zipped = zipfile.ZipFile(file)
        files = [one for one in zipped.infolist() if not one.is_dir()]
        members = {f.filename: (f.file_size, partial(zipped.open, f)) for f in files}
    elif kind == "tar":
        tar = tarfile.TarFile(fileobj=file)
        members = {
            f.name: (f.size, partial(tar.extractfile, f)) for f in tar if f.isreg()
        }
    else:
        return None
    check_unpacked_size(sum(size for size, _ in members.values()))
    if _WORKBOOK_PARTS & members.keys():
        return None
    name, *others = _tables_among(members, rank)
    if others:
        notes.warn("smaller tables", members=listed(others))
    notes.add("member", member=name)
    return members[name][1]()


def _tables_among(
    members: dict[str, tuple[int, Callable[[], Any]]], rank: Callable[[bytes], int]
) -> list[str]:
    """Return the members most like a table of data, if the first is far the largest."""
    names = [
        one for one in members if not _ABOUT_THE_DATA.search(os.path.basename(one))
    ]
    names = sorted(names or members, key=lambda name: -members[name][0])
    if names[1:]:
        starts = (members[name][1]().read(BLOCK // 4) for name in names)
        ranks = list(map(rank, starts))
        names = [
            name for name, own in zip(names, ranks, strict=True) if own == max(ranks)
        ]
    if not names or (
        names[1:] and members[names[0]][0] < _FAR_LARGER * members[names[1]][0]
    ):
        raise ValueError(
            f"the archive must hold one table; it holds {listed(names) or 'none'}. "
            "Unpack it, and name the file to read"
        )
    return names
