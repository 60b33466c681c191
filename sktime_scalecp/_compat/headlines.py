"""The headlines of the releases up to 0.4.0, whose results did not store them."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from sktime_scalecp._common.numbers import counted, number_text
from sktime_scalecp._input.labels import shown_labels
from sktime_scalecp._stored.formats import State
from sktime_scalecp.results import MultivariateResult, SegmentationResult, _text
from sktime_scalecp.results._columns import in_words
from sktime_scalecp.results._spreads import against


def old_headline(blank: Any, fields: State, details: State) -> str:
    old = SimpleNamespace(**{"periods": (), **details, **fields})
    old.labels = shown_labels(old.series.index)
    evidence = f"({_text.pvalue_text(old.pvalue)}, level {old.level:g})"
    if isinstance(blank, MultivariateResult):
        return f"{_of_columns(old)} {evidence}"
    if not old.tested:
        return _text.UNTESTED
    if isinstance(blank, SegmentationResult):
        return _of_segments(old)
    if not (text := _of_pattern(old)) and old.reject:
        text = _of_spell(old, old.changed) or _of_step(old, old.iloc, old.scale_ratio)
    return f"{_text.sentence(text or 'no significant change in scale')} {evidence}"


def _of_columns(old: Any) -> str:
    if not old.reject:
        return "No significant change in scale or correlation"
    if old.changes[1:]:
        return f"{len(old.changes)} changes, in {in_words(old.changed)}"
    when = "gradually, around" if old.changes[0]["gradual"] else "at"
    label = _text.label_text(old.labels[old.iloc])
    return _text.sentence(f"{in_words(old.changed)} changed {when} {label}")


def _of_segments(old: Any) -> str:
    count, gist = len(old.ilocs), ""
    found = counted(count, "change")
    if old.fixed:
        return f"The best partition with {found}: a description, not a test"
    if pattern := _of_pattern(old):
        return f"{pattern} (level {old.level:g})"
    if spell := _of_spell(old, None if old.noise is None else "noise"):
        gist = f", with {spell}" if count > 2 else f": {spell}"
    elif count == 1 and old.spreads is not None:
        gist = f": {_of_step(old, old.ilocs[0], old.ratios[0])}"
    found = found if count else "No significant change"
    return f"{found} in scale{gist} (level {old.level:g} for the whole series)"


def _of_pattern(old: Any) -> str:
    if old.pattern not in ("wander", "drift"):
        return ""
    scale = old.curve[[0, -1], 0] if old.pattern == "drift" else old.curve[:, 0]
    factor = float(scale.max()) / float(scale.min()) if scale.min() else np.inf
    by = f"by a factor of {number_text(factor, 2 if factor < 100 else 3)}"
    if old.pattern == "drift":
        way = "up" if scale[-1] > scale[0] else "down"
        return f"The scale drifts {way}, {by} from start to end"
    if old.withheld:
        return f"The scale varies {by}; see the notes"
    return f"The scale wanders {by}, but no shift lasts"


def _of_spell(old: Any, changed: str | None) -> str:
    if not old.spell:
        return ""
    first, last = (_text.label_text(old.labels[row]) for row in old.spell[:2])
    kind = "loud" if old.spell[2] > 1 else "quiet"
    what = f"a spell of {kind} noise" if changed == "noise" else f"a {kind} spell"
    return f"{what} from {first} to {last}"


def _of_step(old: Any, row: int, ratio: float) -> str:
    swings = f"the size of the {'cycle' if old.periods else 'slow swings'}"
    what = {"noise": "the step-to-step noise", "swing": swings}.get(old.changed)
    verb = "rose" if ratio > 1 else "fell" if ratio < 1 else "changed"
    but = "" if old.spreads is None else against(old.spreads, ratio)
    return f"{what or 'the scale'} {verb} at {_text.label_text(old.labels[row])}{but}"
