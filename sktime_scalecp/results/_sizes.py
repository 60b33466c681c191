"""The size of a change, in the words that a person would use."""

import math

from sktime_scalecp._common.numbers import number_text

SLIGHT = 1.3  # a change within this factor is called slight
_FOLD = 2.0, 10.0  # the factors from which a rise, and a fall, is no longer in percent


def factor_of(ratio: float) -> float:
    """Return a ratio or its reciprocal, whichever is at least 1."""
    return max(ratio, 1 / ratio) if ratio else math.inf


def factor_text(factor: float) -> str:
    """Write a factor to two digits, or to as many as set it off from 1."""
    near = 1 < factor < 2
    return number_text(
        factor, 2 - math.floor(math.log10(factor - 1) + 0.7) if near else 2
    )


def percent_text(ratio: float) -> str:
    return f"{number_text(100 * abs(ratio - 1), 2 if abs(ratio - 1) >= 0.1 else 1)}%"


def move_text(ratio: float, slightly: bool = False) -> str:
    """Say how something moved, as in "fell by 40%" or "rose 14-fold"."""
    if ratio in (0, math.inf):
        return "rose from zero" if ratio else "fell by 100%"
    verb = "rose" if ratio > 1 else "fell"
    if slightly:
        return f"{verb} slightly, by {percent_text(ratio)},"
    if 1 / _FOLD[1] < ratio < _FOLD[0]:
        return f"{verb} by {percent_text(ratio)}"
    return f"{verb} {factor_text(factor_of(ratio))}-fold"


def standing_text(ratio: float) -> str:
    """Say how a scale stands to another, as in "40% below" or "14 times"."""
    if ratio >= _FOLD[0]:
        return f"{factor_text(ratio)} times"
    return f"{percent_text(ratio)} {'above' if ratio > 1 else 'below'}"
