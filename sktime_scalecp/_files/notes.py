"""What the reader tells the user."""

from collections.abc import Iterable, Sequence
from typing import Any

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.numbers import counted

_MOST_QUOTED = 5


class Notes(list[Note]):
    """The reader's decisions, in words. Those that may cost data are doubts."""

    def add(self, kind: str, /, doubt: bool = False, **arguments: Any) -> None:
        self.append(Note(kind, **arguments))
        self[-1].doubt = doubt

    def warn(self, kind: str, /, **arguments: Any) -> None:
        self.add(kind, True, **arguments)

    def on_lines(self, kind: str, lines: Sequence[str], doubt: bool = False) -> None:
        """Count some lines, if there are any, and quote the first."""
        if lines:
            count, first = counted(len(lines), "line"), quote(lines[0].strip())
            self.add(kind, doubt, lines=count, first=first)

    def left_out(self, why: str, columns: Iterable[str]) -> None:
        if columns := list(columns):
            self.add("left out", why=why, columns=listed(columns, 12))


def printable(name: str) -> str:
    """Return a name on one line, with nothing that a terminal would act on."""
    name = " ".join(name.split())
    return name if name.isprintable() else "".join(filter(str.isprintable, name))


def quote(text: Any) -> str:
    text = str(text)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(texts: Iterable[Any], most: int = _MOST_QUOTED) -> str:
    """Quote the first few texts, and count the rest."""
    texts = list(texts)
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quote, texts[:most])) + rest
