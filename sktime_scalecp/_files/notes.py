"""What the reader tells the user."""

from collections.abc import Iterable
from typing import Any

from sktime_scalecp._common.notes import Note, warn

_MOST_QUOTED = 5


class Notes(list[Note]):
    """The reader's decisions, in words. Those that may cost data are warnings too."""

    def add(self, kind: str, /, **arguments: Any) -> None:
        self.append(Note(kind, **arguments))

    def warn(self, kind: str, /, **arguments: Any) -> None:
        self.add(kind, **arguments)
        self[-1].doubt = True
        warn(self[-1])


def printable(name: str) -> str:
    """Return a name on one line, with nothing that a terminal would act on."""
    return "".join(filter(str.isprintable, " ".join(name.split())))


def quote(text: Any) -> str:
    text = str(text)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(texts: Iterable[Any], most: int = _MOST_QUOTED) -> str:
    """Quote the first few texts, and count the rest."""
    texts = list(texts)
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quote, texts[:most])) + rest
