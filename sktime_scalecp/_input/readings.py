"""Dates that have two readings, as 01/10/1950 has."""

import re
from typing import Any

import pandas as pd

from sktime_scalecp._input.stamps import Stamps, read_stamps


def two_readings(labels: pd.Index, stamps: Stamps) -> dict[str, Any] | None:
    """Return a note's arguments on the first label that equally good layouts read
    differently; None if there is none."""
    for layout in stamps.layouts[1:]:
        other = read_stamps(labels, [layout])
        if not other or other.dates is None or stamps.dates is None:
            continue
        differ = (
            (other.dates != stamps.dates) & other.dates.notna() & stamps.dates.notna()
        )
        if differ.any():
            row = int(differ.argmax())
            label = str(labels[row]).removesuffix(".0")
            both = stamps.dates[row], other.dates[row]
            return {
                "date": repr(label[:60]),
                "dates": [f"{date.day} {date:%B %Y}" for date in both],
                "formats": [
                    _format_for(label, one[1]) for one in (stamps.layouts[0], layout)
                ],
            }
    return None


def _format_for(label: str, fields: str) -> str:
    """Return the strptime format under which a label has these fields, in order."""
    if label.isdigit():
        return "".join(
            "%Y" if one == "y" and len(label) > 6 else f"%{one}" for one in fields
        )
    codes = iter(
        [*fields, "I" if re.search("(?i)[ap]m$", label) else "H", "M", "S", "f"]
    )

    def code(found: re.Match[str]) -> str:
        if found["month"]:
            return "%b" if len(found[0]) == 3 else "%B"
        if not found[0].isdigit():
            return "%p" if found[0].isalpha() else "%z"
        field = next(codes, "f")
        return "%Y" if field == "y" and len(found[0]) == 4 else f"%{field}"

    return re.sub(
        r"(?P<month>[A-Za-z]{3,})|(?i:[ap]m)|(?<=:\d\d)[-+]\d\d:?\d\d$|\d+", code, label
    )
