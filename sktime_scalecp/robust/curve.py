"""The scale at each row, and the loud and quiet episodes in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp.robust import constants
from sktime_scalecp.robust.blocks import longest_cycle
from sktime_scalecp.robust.evidence import BayesFactors, Fit, fit_of
from sktime_scalecp.robust.regimes import Regimes

_BAND = float(ndtri(0.975))
_SURE = 0.05  # a wander is named if the chance that there is none is below this
_ENDS = 0.02  # the share of the series, at each extreme, that does not make it wander


@dataclass(frozen=True, eq=False)
class _CurveShape:
    """The curve within the regimes, at each observation.

    It has the log of the scale over its regime's, the standard error of that, and the
    part of it that is wander.
    """

    relative: FloatArray
    error: FloatArray
    wander: FloatArray
    calm: float  # the chance that there is none

    @cached_property
    def range(self) -> float:
        """The range of the wander in the log scale; 0 if the wander is in doubt."""
        low, high = np.quantile(self.wander, [_ENDS, 1 - _ENDS])
        return float(high - low) if self.calm < _SURE else 0.0


class Curve:
    """The scale within some regimes, or along a drift through them."""

    def __init__(self, regimes: Regimes, drift: bool, reject: bool) -> None:
        self.regimes, self.analysis, self.sample = (
            regimes,
            regimes.analysis,
            regimes.sample,
        )
        self.drift, self.reject = drift and reject, reject

    @property
    def _blockings(self) -> list[BayesFactors]:
        """Those in which a wander counts."""
        data = None if self.regimes.is_of_noise else self.analysis.data
        return [one for one in (self.analysis.noise, data) if one]

    @cached_property
    def _shape(self) -> _CurveShape:
        """The shape from the blocking that measures the drift, or that wanders most."""
        analysis, regimes = self.analysis, self.regimes
        if self.drift and (evidence := regimes.measuring_blocking or analysis.leader):
            return self._shape_in(evidence, fit_of(evidence, (), drift=True))
        shapes = [self._shape_in(one, regimes.fit(one)) for one in self._blockings]
        flat = np.zeros(len(analysis.x))
        return max(
            shapes,
            key=lambda one: one.range,
            default=_CurveShape(flat, flat, flat, 1.0),
        )

    def _shape_in(self, evidence: BayesFactors, fit: Fit) -> _CurveShape:
        blocking, n = evidence.blocking, len(evidence.blocking.x)
        splits = [] if self.drift else self.regimes.splits
        centres = (blocking.edges[1:] + blocking.edges[:-1] - 1) / 2
        # Undo the floor that was added to the blocks' spreads. Far below the floor the
        # blocks carry no information, so at most half of each square is taken off.
        squares = np.exp(2 * (fit.mean - np.median(fit.mean)).clip(-300, 300))
        logs = np.log(np.maximum(squares - constants.FLOOR**2, squares / 2)) / 2
        # Average over a whole turn of a cycle, so that the curve shows no season.
        turn = round(longest_cycle(self.sample) / blocking.length)
        width = max(turn, 3 if evidence is self.analysis.noise else 1)
        variance = fit.variance * min(1, fit.inflation / width)
        relative, error = np.zeros(n), np.zeros(n)
        blocks = pairwise([0, *blocking.block_at(splits), len(logs)])
        for (start, stop), (first, last) in zip(
            pairwise([0, *splits, n]), blocks, strict=True
        ):
            part, places = slice(first, max(last, first + 1)), np.arange(start, stop)
            trend = fit.slope * blocking.line[part]
            smooth = trend + uniform_filter1d(logs[part] - trend, width)
            own = np.interp(places, centres[part], smooth)
            relative[start:stop] = own - math.log(np.exp(own).mean())
            least = fit.scatter * blocking.length / (stop - start)
            errors = np.sqrt(np.maximum(variance[part], least))
            error[start:stop] = np.interp(places, centres[part], errors)
        wander = relative - np.interp(np.arange(n), centres, fit.slope * blocking.line)
        for regime in np.split(wander, splits):
            regime -= np.median(regime)
        return _CurveShape(relative, error, wander, fit.calm)

    @cached_property
    def scale(self) -> FloatArray:
        """The scale at each observation. Its mean in a regime is that regime's."""
        scales, lengths = self.regimes.scales, self.regimes.lengths
        if self.drift:
            scales = np.full(len(scales), scales @ (lengths / lengths.sum()))
        with np.errstate(over="ignore"):
            return scales.repeat(lengths) * np.exp(self._shape.relative)

    @property
    def wanders(self) -> bool:
        # The shape takes time, and a calm series needs none for this.
        fits = map(self.regimes.fit, self._blockings)
        if not self.drift and all(fit.calm >= _SURE for fit in fits):
            return False
        return self._shape.range >= math.log(constants.VISIBLE)

    def pattern(self) -> str:
        if self.reject:
            return "drift" if self.drift else "steps"
        hidden = self.regimes.scales
        varies = hidden.max() > constants.VISIBLE * hidden.min()
        return "wander" if varies or self.wanders else "steady"

    def on_rows(self) -> FloatArray:
        """Return the scale and its band's ends. A row with no value keeps the last."""
        rows = np.arange(len(self.sample.series))
        latest = (np.searchsorted(self.sample.positions, rows, "right") - 1).clip(0)
        with np.errstate(over="ignore"):
            band = np.exp(np.outer(self._shape.error, [0, -_BAND, _BAND]))
            # No spread exceeds the range, however few values a regime has.
            widest = max(np.ptp(self.sample.values), self.scale.max())
            return np.minimum(self.scale[:, None] * band, widest)[latest]

    def episodes(self) -> FloatArray:
        """Return each episode's first row, the row after it, its peak's, and its ratio.

        An episode lasts while the scale is visibly off the usual one. At its peak, the
        band must exclude that.
        """
        if not self.wanders:
            return np.empty((0, 4))
        wander, rows, found = self._shape.wander, self.sample.positions, []
        visible = np.abs(wander) >= math.log(constants.VISIBLE)
        side = np.where(visible, np.sign(wander), 0)
        if not self.drift:
            side[self.regimes.splits] = 0  # an episode ends with its regime
        edges = np.flatnonzero(np.diff(side, prepend=0, append=0))
        for start, stop in pairwise(edges):
            peak = start + np.abs(wander[start:stop]).argmax()
            if side[start] and abs(wander[peak]) > _BAND * self._shape.error[peak]:
                ratio = np.exp(wander[start:stop]).mean()
                found.append((rows[start], rows[stop - 1] + 1, rows[peak], ratio))
        return np.reshape(found, (-1, 4))

    def caveat(self) -> bool:
        if not self.reject or self.analysis.shows_in_the_data:
            return False
        return self.analysis.against_clustering(self.regimes.splits).leaves_doubt

    def details(self, relative: Callable[[], Any]) -> dict[str, Any]:
        """Return the parts of ``ModelDetails``.

        ``relative`` gives the same test's result on the logarithms, if that applies.
        """
        excuse = None if self.reject else self.analysis.excuse

        def changed_relatively() -> bool | None:
            result = relative() if self.reject or excuse == "level" else None
            return result and result.reject

        return {
            "pattern": self.pattern,
            "curve": self.on_rows,
            "episodes": self.episodes,
            "could_be_clustering": self.caveat,
            "only_clusters": excuse == "clustering",
            "changed_relatively": changed_relatively,
        }
