"""Text in any encoding and with any line ends, as UTF-8 with plain newlines."""

import codecs
import re
from itertools import islice

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files.notes import Notes

# UTF-32's marks begin with UTF-16's, so they come first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_OTHER_FORMATS = {
    rb"\s*(\{\s*\"|\[\s*[\[{\"\d-][^\]]*,)": "JSON",
    rb"(?i)\s*<(!doctype html|html|table)": "a web page",
    rb"\s*<\?xml": "XML",
    rb"%PDF": "a PDF",
    rb"CDF[\x01\x02\x05]|\x89HDF": "netCDF or HDF",
    rb"(?s).{0,999}\x00": "binary",
}
_NOT_A_TABLE = (
    "the file is {}, and not delimited text, Excel or Parquet; save its table as CSV, "
    "or read it in Python and pass the table to a detector"
)


def as_utf8(data: bytes, encoding: str | None, notes: Notes) -> bytes:
    encoding = encoding or _encoding_of(data)
    if encoding:
        try:
            data = data.decode(encoding, errors="replace").encode()
        except LookupError:
            raise ValueError(Note("unknown encoding", given=encoding)) from None
        notes.add("decoded", encoding=encoding)
    # Loggers leave zeros at the end of a file, and DOS its own mark.
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    for start, name in _OTHER_FORMATS.items():
        if re.match(start, data[:1000]):
            raise ValueError(_NOT_A_TABLE.format(name))
    if b"\r" in data:
        data = data.replace(b"\r", b"" if b"\n" in data[: 2**22].rstrip() else b"\n")
    return data.replace(b"\0", b"?")


def _encoding_of(data: bytes) -> str | None:
    """Return the encoding, or None for UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 writes a zero beside each digit.
    even, odd = (data[start:2000:2].count(0) for start in (0, 1))
    if max(even, odd) > len(data[:2000]) / 3 > 10 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii() or data.startswith(codecs.BOM_UTF8):
        return None
    try:
        data.decode()
    except UnicodeDecodeError:
        return _legacy_encoding(data)
    return None


def _legacy_encoding(data: bytes) -> str:
    """Guess from the lines that are not ASCII.

    A table has too few words for a sure guess. Western text has its accents singly
    among plain letters, so only text with whole words of other bytes is left to
    charset-normalizer.
    """
    head = data[: 2**20]
    if not re.search(rb"[\x80-\xff]{4}", head):
        return _WESTERN
    try:
        from charset_normalizer import from_bytes
    except ImportError:
        return _WESTERN
    lines = (line for line in head.splitlines() if not line.isascii())
    best = from_bytes(b"\n".join(islice(lines, 200))).best()
    return _WESTERN if best is None else best.encoding
