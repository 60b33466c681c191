"""Reasons to doubt a test, and remarks for its summary."""

import math

import numpy as np

from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.typing import FloatArray, IntArray
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp._input.calendar import read_calendar
from sktime_scalecp.calibration import Asymptotic, Evidence, SelfNormalization
from sktime_scalecp.lrv import IIDLRV
from sktime_scalecp.prefilter import Whitening
from sktime_scalecp.prefilter._decomposition import autoregression_of
from sktime_scalecp.scale import QAlpha, Winsorized

_MUCH_INFLATED = 4.0  # a long-run variance, in variances
_DRIFTING = 0.9  # a sum of autoregressive coefficients
_HARMLESS = 0.95  # the share of the spread that remains without the level
_LIKE_A_LEVEL = 0.1  # a quantile below it was probably meant as a significance level
_PROBE = 5_000  # of a longer series, the level is judged on this many values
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
    found = list(method.remarks)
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
    unfiltered = sample.filtered.residuals is sample.filtered.centred
    if unfiltered and (trouble := _level_trouble(evidence.x, sample.positions)):
        found.append(Note("moving level", move=trouble))
    return found


def _is_blind(method: Method, evidence: Evidence, critical_value: float) -> bool:
    """Return whether a short series would not reject even if it were a perfect step."""
    n = len(evidence.x)
    if n > _PROBE or isinstance(method.calibration, SelfNormalization):
        return False
    return evidence.linear_statistic(1.0 * (np.arange(n) < n // 2)) < critical_value


def _level_trouble(x: FloatArray, positions: IntArray) -> str | None:
    """Finish "the level seems to ..." for a series whose level is not steady."""
    if len(x) > 2 * _PROBE:
        # One value at random from each stretch, so that no cycle can alias with them.
        edges = np.linspace(0, len(x), _PROBE + 1).astype(int)
        thinned = x[np.random.default_rng(0).integers(edges[:-1], edges[1:])]
        if _moving_level(thinned, np.arange(_PROBE)):
            return "shift or trend"
        x, positions = x[:_PROBE], positions[:_PROBE]
    if level := _moving_level(x, positions):
        return f"shift or trend ({level})"
    _, coefficients = autoregression_of(
        x - x[0], read_calendar(None, positions).times, 3
    )
    return "drift or trend" if coefficients.sum() > _DRIFTING else None


def _moving_level(x: FloatArray, positions: IntArray) -> str | None:
    filtered, spread = Whitening().apply(x, positions), Winsorized().estimate
    matters = spread(filtered.centred) < _HARMLESS * spread(x)
    return filtered.level_removed if matters else None
