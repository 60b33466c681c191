"""Reasons to doubt a test, and remarks for its summary."""

import math

import numpy as np

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._method import Method
from sktime_scalecp.prefilter.base import NoFilter
from sktime_scalecp.prefilter.detrending import Detrending
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.strategies.calibration import (
    Asymptotic,
    Evidence,
    SelfNormalization,
)
from sktime_scalecp.strategies.lrv import IIDLRV
from sktime_scalecp.strategies.scale import QAlpha

_MUCH_INFLATED = 4.0  # a long-run variance, in variances
_LIKE_A_LEVEL = 0.1  # a quantile below it was probably meant as a significance level
_LONG = 5_000  # values, among which a perfect step is always found
_WIDEST = 0.25  # a bandwidth, as a share of the series, with twice the false alarms


def cusum_warnings(method: Method, sample: Sample, evidence: Evidence) -> list[str]:
    """Return what a CUSUM test must warn of."""
    x, found = evidence.x, sample.data_warnings()
    if type(method.scale) is QAlpha and method.scale.alpha < _LIKE_A_LEVEL:
        found.append(Note("alpha for level", alpha=method.scale.alpha))
    if x.min() == x.max():
        return found
    own = method.once(
        "doubts",
        [x],
        lambda: method.scale.list_doubts(x.copy(), evidence.influence.copy()),
    )
    if own and method.prefilter.spreads_ties:  # so any that are left are harmless
        own = [one for one in own if getattr(one, "kind", None) != "many ties"]
    if not evidence.deviation:
        return found + (own or [Note("equal influence")])
    if evidence.bandwidth > _WIDEST * len(x) and not _ignores_bandwidth(method):
        found.append(
            Note("bandwidth too wide", bandwidth=evidence.bandwidth, count=len(x))
        )
    found += own
    if evidence.fell_back:
        found.append(Note("negative long-run variance"))
    return found


def _ignores_bandwidth(method: Method) -> bool:
    return isinstance(method.calibration, SelfNormalization) or (
        isinstance(method.lrv, IIDLRV) and isinstance(method.calibration, Asymptotic)
    )


def could_reject(evidence: Evidence, critical_value: float) -> bool:
    """Return False if nothing was tested. A constant series plainly has no change."""
    constant = evidence.x.min() == evidence.x.max()
    return bool(constant or (evidence.deviation and math.isfinite(critical_value)))


def remarks(
    method: Method,
    sample: Sample,
    evidence: Evidence,
    exact: bool,
    reject: bool,
    critical_value: float,
) -> list[str]:
    """Return what a summary adds to those warnings."""
    found: list[str] = []
    if not exact:
        found.append(Note("interpolated"))
    if evidence.deviation and not reject:
        inflation = 1 / np.mean((evidence.influence / evidence.deviation) ** 2)
        if inflation > _MUCH_INFLATED:
            found.append(Note("long runs"))
    if (
        evidence.deviation
        and not reject
        and _is_blind(method, evidence, critical_value)
    ):
        found.append(Note("no power"))
    unfiltered = isinstance(method.prefilter, NoFilter)
    if unfiltered and (trouble := _level_trouble(evidence.x, sample.positions)):
        found.append(Note("moving level", move=trouble))
    return found


def _is_blind(method: Method, evidence: Evidence, critical_value: float) -> bool:
    """Return whether a short series would not reject even if it were a perfect step."""
    n = len(evidence.x)
    if n > _LONG or isinstance(method.calibration, SelfNormalization):
        return False
    return evidence.linear_statistic(1.0 * (np.arange(n) < n // 2)) < critical_value


def _level_trouble(x: FloatArray, positions: IntArray) -> str | None:
    """Finish "the level seems to ..." for a series that the default would detrend."""
    filtered = Detrending().apply(x.copy(), positions)
    if filtered.level_removed:
        return f"shift or trend ({filtered.level_removed})"
    return "drift or trend" if filtered.order else None
