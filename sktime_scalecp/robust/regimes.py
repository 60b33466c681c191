"""The scale of each regime, and what changed between them: the whole series, or a part.

If the filter shrinks the data by the same factor on both sides, the series changed as a
whole, and the residuals give the more precise ratio. The more surely or visibly that
factor differs, the more the data speak for themselves, as they do in a plot.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.cusum import SIDES
from sktime_scalecp._numerics.order import thinned
from sktime_scalecp.prefilter.sample import ratio_of, spread_table
from sktime_scalecp.results.intervals import FEWEST_FOR_A_RATIO, LogRatio
from sktime_scalecp.robust import constants
from sktime_scalecp.robust.analysis import Analysis
from sktime_scalecp.robust.evidence import BayesFactors, Fit, fit_of
from sktime_scalecp.robust.search import Change


@dataclass(frozen=True)
class Size:
    before: float
    after: float
    changed: str
    error: float  # of the log of the ratio

    @property
    def ratio(self) -> float:
        return ratio_of(self.after, self.before)

    @property
    def log_ratio(self) -> LogRatio:
        return _log_ratio(self.before, self.after), self.error, math.inf


class Regimes:
    """The regimes between some splits. ``of_data`` is the data blocking's weight."""

    def __init__(
        self, analysis: Analysis, splits: Sequence[int], of_data: float
    ) -> None:
        self.analysis, self.sample, self.splits = (
            analysis,
            analysis.sample,
            list(splits),
        )
        self.bounds = [0, *splits, len(analysis.x)]
        self.lengths, self.of_data = np.diff(self.bounds), of_data
        self.fits: dict[BayesFactors, Fit] = {}

    def joined(self, splits: Sequence[int] = ()) -> "Regimes":
        """Return the regimes between other splits."""
        same = list(splits) == self.splits
        return self if same else Regimes(self.analysis, splits, self.of_data)

    @cached_property
    def noise(self) -> FloatArray:
        return self.sample.spreads(
            self.analysis.blockings.scale, self.analysis.x, self.splits
        )

    @cached_property
    def data(self) -> FloatArray:
        """The scale of the data about their level, in each regime.

        In a long regime it is the noise's scale, times the ratio of the two in a
        subsample. That saves a second estimate on all its values.
        """
        sample, scale, spreads = self.sample, self.analysis.blockings.scale, []
        for j, (start, stop) in enumerate(pairwise(self.bounds)):
            if isinstance(some := thinned(stop - start), slice):
                part = slice(min(start, len(self.analysis.x) - 2), max(stop, 2))
                spreads.append(sample.spreads_in(scale, sample.data, [part])[0])
                continue
            data, noise = (
                sample.spreads_in(scale, x, [start + some])[0]
                for x in (sample.data, self.analysis.x)
            )
            spreads.append(data * (self.noise[j] / noise if noise else 1.0))
        return np.array(spreads)

    def fit(self, evidence: BayesFactors) -> Fit:
        if evidence not in self.fits:
            self.fits[evidence] = fit_of(
                evidence, evidence.blocking.block_at(self.splits)
            )
        return self.fits[evidence]

    def _errors(self, evidence: BayesFactors | None, wander: bool = True) -> FloatArray:
        """Return each step's standard error in a blocking, with or without wander."""
        if not (evidence and self.splits):
            return np.full(len(self.splits), math.inf)
        # A regime may be shorter than the blocks that stand for it.
        fit, lengths = self.fit(evidence), self.lengths / evidence.blocking.length
        least = np.sqrt(fit.scatter * (1 / lengths[1:] + 1 / lengths[:-1]))
        return np.maximum(fit.step_errors, least) if wander else least

    @cached_property
    def _weights(self) -> FloatArray:
        """For each change, the weight of the data's ratio against the noise's."""
        differences = _log_steps(self.data) - _log_steps(self.noise)
        errors = self._errors(self.analysis.data, wander=False)  # which both share
        visible = math.log(constants.VISIBLE) if self.analysis.data else math.inf
        z = (differences / np.minimum(constants.DIFFERENT * errors, visible)) ** 4
        return np.maximum(z / (1 + z), self.of_data)

    @cached_property
    def whole(self) -> FloatArray:
        """The scale of the data about their level, in each regime."""
        if not self.splits or not (usable := (self.noise > 0) & (self.data > 0)).any():
            return self.data
        gains = np.log(np.where(usable, self.data, 1) / np.where(usable, self.noise, 1))
        steps = np.diff(gains) * np.where(usable[1:] & usable[:-1], self._weights, 1)
        blended = np.append(0, steps.cumsum())
        blended += np.average(gains - blended, weights=self.lengths * usable)
        return np.where(usable, self.noise * np.exp(blended), self.data)

    @cached_property
    def sizes(self) -> list[Size]:
        if not self.splits:
            return []
        noise, data = _log_steps(self.noise), _log_steps(self.data)
        analysis, least = self.analysis, self.analysis.least_errors(self.splits)
        errors = (
            np.maximum(self._errors(analysis.noise), least),
            self._errors(analysis.data),
        )
        short, sizes = self.lengths < FEWEST_FOR_A_RATIO, []
        for i, weight in enumerate(self._weights.tolist()):
            changed, scales, error = "scale", self.whole, errors[0][i]
            # The data may have too few swings to show any change of their own.
            unsure = self.of_data < 0.5 and abs(data[i]) < errors[1][i]
            if weight > 0.5 and (unsure or _stayed(data[i], noise[i])):
                changed, scales = "noise", self.noise
            elif weight:
                error += weight * (errors[1][i] - error)
                if weight > 0.5 and (
                    _stayed(noise[i], data[i]) or noise[i] * data[i] < 0
                ):
                    changed = "swing"
            error = math.inf if short[i : i + 2].any() else float(error)
            sizes.append(Size(float(scales[i]), float(scales[i + 1]), changed, error))
        return sizes

    @property
    def is_of_noise(self) -> bool:
        return bool(self.sizes) and all(size.changed == "noise" for size in self.sizes)

    @property
    def measuring_blocking(self) -> BayesFactors | None:
        """The blocking that the scales follow if the two surely differ, or None."""
        if not self.splits or self._weights.min() <= 0.5:
            return None
        return self.analysis.noise if self.is_of_noise else self.analysis.data

    @property
    def scales(self) -> FloatArray:
        """A scale for each regime, all of one kind."""
        return self.noise if self.is_of_noise else self.whole

    @cached_property
    def visibility(self) -> FloatArray:
        """How much each change divides the whole record.

        That is the size of the CUSUM of the log scale there. A scale counts as no less
        than the floor of the blocks, or a flat stretch would outweigh every change. And
        a change by less than a factor of 2 counts in proportion, or a slight one next
        to an episode would be named in its place.
        """
        scales, lengths = self.scales, self.lengths
        usual = np.median(scales.repeat(lengths * (scales > 0))) if scales.any() else 1
        logs = np.log(np.maximum(scales / usual, constants.FLOOR))
        centred = logs - np.average(logs, weights=lengths)
        plain = np.minimum(np.abs(np.diff(logs)), constants.STEP_SIZE)
        return np.abs((centred * lengths).cumsum()[:-1]) * plain

    def spreads(self, change: int | None = None) -> FloatArray:
        """Return the table of spreads: of all regimes, or the two around a change."""
        first, stop = (0, len(self.lengths)) if change is None else (change, change + 2)
        scales = self.whole[first:stop], self.noise[first:stop]
        return spread_table(self.sample, self.bounds[first : stop + 1], *scales)

    def common_details(
        self, listed: Iterable[int], first: int | None = None
    ) -> dict[str, Any]:
        """Return the details that both results describe these regimes from.

        ``listed`` numbers the changes that are reported, and ``first`` the one that is
        named. By default that is the most visible.
        """
        sample, splits = self.sample, self.splits
        return {
            **sample.common_details(),
            "level": lambda: sample.level(splits),
            "cuts": lambda: (sample.positions[splits].tolist(), self.scales.tolist()),
            "noises": lambda: self.noise.tolist(),
            "listed": lambda: [
                (int(sample.positions[splits[i]]), size.ratio, size.changed)
                for i in sorted(listed, key=lambda i: (i != first, -self.visibility[i]))
                for size in [self.sizes[i]]
            ],
            "noise": self._noise_on_rows if self.is_of_noise else None,
        }

    def _noise_on_rows(self) -> FloatArray:
        return self.sample.on_rows(self.analysis.x * self.sample.unit, np.nan)


def sided(regimes: Regimes, changes: Sequence[Change], alternative: str) -> FloatArray:
    """Return each change's ``-log p`` as evidence for the alternative.

    Half of the false alarms go each way, unless they have changes of both kinds.
    """
    neg_log_ps = np.array([one.neg_log_p for one in changes], float)
    if alternative == "two-sided":
        return neg_log_ps
    steps = np.array([size.log_ratio[0] for size in regimes.sizes])
    if not steps.any():
        return np.zeros(len(changes))
    wanted = SIDES[alternative][0] * steps > 0
    ours = neg_log_ps + math.log(2) if wanted.all() else neg_log_ps
    return np.where(wanted, ours, -np.log1p(-np.exp(-neg_log_ps) / 2))


def _stayed(part: float, other: float) -> bool:
    """Return whether one part's log ratio is too small to see, beside the other's."""
    return abs(part) < min(abs(other), math.log(constants.VISIBLE)) / 2


def _log_steps(scales: FloatArray) -> FloatArray:
    return np.array([_log_ratio(*pair) for pair in pairwise(scales.tolist())])


def _log_ratio(before: float, after: float) -> float:
    return math.log(min(max(ratio_of(after, before), 1e-300), 1e300))
