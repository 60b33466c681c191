"""A text's lines. They are held in blocks, which are freed as pandas reads them."""

import codecs
import io
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import accumulate, compress

import numpy as np
from charset_normalizer import from_bytes

from sktime_scalecp._common.notes import Note
from sktime_scalecp._files.notes import Notes
from sktime_scalecp._files.shape import Shape
from sktime_scalecp._files.source import BLOCK

FOLD = "\x1e"  # stands for a line end inside quotes; it counts as white space
# With more candidates, the few letters of a table come out wrong more often than not.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]
_OTHER_FORMATS = {
    r"\s*(\{\s*\"|\[\s*[\[{\"\d-][^\]]*,)": "JSON",
    r"(?i)\s*<(!doctype html|html|table)": "a web page",
    r"\s*<\?xml": "XML",
    r"[^\x01-\x08\x0e-\x1a]*[\x01-\x08\x0e-\x1a]": "binary",
}
_QUOTED = re.compile(
    r"(?m)^(?:#(?!\w+[,;\t|])|%|//).*"  # a quote in a comment opens no cell
    r'|(?<![^\n,;\t| ])"[^"]*(?:""[^"]*)*"(?![^\n,;\t| ])'
)
_PLAIN = bytes(code for code in range(256) if code not in b'"\n')


class Text:
    """Each block has whole lines, and a line end before each."""

    def __init__(self, blocks: list[str]) -> None:
        self.blocks = blocks
        self.starts = [0, *accumulate(block.count("\n") for block in blocks)]
        self.last_read: tuple[int, list[str]] = -1, []

    @classmethod
    def decoded(cls, blocks: list[bytes], encoding: str | None, notes: Notes) -> "Text":
        """Use up some blocks of bytes."""
        if not encoding:
            telling = [one for k, one in enumerate(blocks) if not (k and one.isascii())]
            found = from_bytes(
                b"".join(telling), threshold=1.0, cp_isolation=_ENCODINGS
            )
            encoding = getattr(found.best(), "encoding", "cp1252").replace("_", "-")
            del telling, found
        try:
            "".encode(encoding)
        except LookupError:
            raise ValueError(Note("unknown encoding", given=encoding)) from None
        if encoding != "utf-8":
            notes.add("decoded", encoding=encoding)
        used_up = (blocks.pop(0) for _ in range(len(blocks)))
        text = cls(list(_whole_lines(codecs.iterdecode(used_up, encoding, "replace"))))
        for start, name in _OTHER_FORMATS.items():
            if re.match(start, text.blocks[0][:1000]):
                raise ValueError(Note("no table", format=name))
        return text

    def __len__(self) -> int:
        return self.starts[-1]

    def __getitem__(self, number: int) -> str:
        if (k := bisect_right(self.starts, number) - 1) != self.last_read[0]:
            self.last_read = k, self.blocks[k].split("\n")[1:]
        return self.last_read[1][number - self.starts[k]]

    def rewritten(self, change: Callable[[str], str]) -> "Text":
        return Text([change(self.blocks.pop(0)) for _ in range(len(self.blocks))])

    def unusual(self, shape: Shape) -> Iterator[tuple[int, str]]:
        """Yield the lines that do not begin as rows of data do, with their numbers."""
        pattern = re.compile(rf"\n(?!{shape.usual_start})([^\n]*)")
        for number, block in zip(self.starts, self.blocks, strict=False):
            place = 0
            for found in pattern.finditer(block):
                number += block.count("\n", place, place := found.start())
                yield number, found[1]

    def pieces(self, kept: np.ndarray, use_up: bool = False) -> Iterator[str]:
        """Yield the lines that are marked, a block at a time."""
        for k, start in enumerate(self.starts[:-1]):
            block, own = self.blocks[k], kept[start : self.starts[k + 1]]
            self.blocks[k] = "" if use_up else block
            marks = [] if own.all() else [True, *own.tolist()]
            yield "\n".join(compress(block.split("\n"), marks)) if marks else block


class Feed(io.TextIOBase):
    """Some pieces of text, as an open file."""

    def __init__(self, pieces: Iterator[str]) -> None:
        self.pieces, self.rest = filter(None, pieces), ""

    def read(self, size: int | None = -1) -> str:
        if size is None or size < 0:
            size = len(text := "".join([self.rest, *self.pieces]))
        else:
            text = self.rest or next(self.pieces, "")
        self.rest = text[size:]
        return text[:size]


def _whole_lines(pieces: Iterator[str]) -> Iterator[str]:
    rest = "\n"
    for piece in pieces:
        if "\r" in piece:
            piece = piece.replace("\r", "" if "\n" in piece[:-1] else "\n")
        cut = (rest := rest + piece).rfind("\n")
        # After an odd number of quotes, a cell may go on in the next piece.
        is_open = '"' in rest and rest.count('"', 0, cut) % 2 and len(rest) < 4 * BLOCK
        if cut and not is_open:
            yield _mended(rest[:cut])
            rest = rest[cut:]
    yield _mended(rest.rstrip("\x1a"))  # DOS marked a file's end


def _mended(block: str) -> str:
    """Put each row on one line, and take out what is no text."""
    block = block.replace("\ufeff", "")
    if "\0" in block:
        # A logger that loses power leaves zeros in place of data. Within a number they
        # spoil it, and a run of them may hide a line end.
        block = re.sub(r"(?<=[^\s\0])\0\0+(?=[^\s\0])", "?\n", block)
        block = re.sub(r"(?<=[\d.])\0(?=[\d.])", "?", block).replace("\0", "")
    quotes = block.encode().translate(None, _PLAIN) if '"' in block else b""
    if b'"' in quotes.replace(b'""', b""):  # some line has an odd number
        return _QUOTED.sub(lambda cell: cell[0].replace("\n", FOLD), block)
    return block
