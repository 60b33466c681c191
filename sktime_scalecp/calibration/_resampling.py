"""Calibrations that draw the statistic's null distribution, one resample at a time."""

import math
from typing import Any

import numpy as np

from sktime_scalecp._algorithms.blocks import block_length, block_sums
from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.typing import IntArray
from sktime_scalecp._common.validation import (
    check_choice,
    check_count,
    check_random_state,
)
from sktime_scalecp._common.warnings import warn
from sktime_scalecp.calibration._base import Calibration, Verdict
from sktime_scalecp.calibration._evidence import Evidence

_TAPER = 0.43  # Paparoditis and Politis' best trapezoid


class Resampling(Calibration):
    _tags = {"capability:random_state": True, "property:randomness": "derandomized"}
    _examples = [{}, {"n_resamples": 99, "random_state": 0}]

    def __init__(self, n_resamples: int = 999, random_state: Any = None) -> None:
        self.n_resamples = n_resamples
        self.random_state = random_state
        super().__init__()

    def check_settings(self) -> None:
        check_count("n_resamples", self.n_resamples)
        if not isinstance(self.random_state, np.random.RandomState):
            check_random_state(self.random_state)

    def smallest_pvalue(self) -> float:
        return 1 / (self.n_resamples + 1)

    def _draw(self, evidence: Evidence, rng: np.random.Generator) -> float:
        """Return the statistic of one resample."""
        raise NotImplementedError

    def calibrate(self, evidence: Evidence, level: float) -> Verdict:
        self.check_settings()
        rng, total = check_random_state(self.random_state), self.n_resamples + 1
        draws = np.sort([self._draw(evidence, rng) for _ in range(self.n_resamples)])
        # A resample that equals the statistic but for rounding counts against it.
        as_large = (draws >= evidence.statistic * (1 - 1e-12)).sum()
        rejecting = int((np.arange(1, total) / total <= level).sum())
        if not rejecting:
            warn(
                Note(
                    "too few resamples",
                    count=self.n_resamples,
                    level=level,
                    least=math.ceil(1 / level) - 1,
                )
            )
        critical = draws[-rejecting] if rejecting else math.inf
        return Verdict(float((as_large + 1) / total), float(critical))


class Permutation(Resampling):
    """The p-value from the statistic of shuffled series.

    It is exact for exchangeable data, such as independent ones, at any length and
    with any ties. It is ``(count + 1) / (n_resamples + 1)``, so never 0.

    Parameters
    ----------
    n_resamples : int, default=999
        The number of resampled series.
    random_state : int, Generator or None
        The seed. With None, the numbers differ from run to run.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector, Permutation
    >>> detector = GiniDetector(calibration=Permutation(random_state=0))
    """

    def _draw(self, evidence: Evidence, rng: np.random.Generator) -> float:
        order = rng.permutation(len(evidence.x))
        return evidence.recompute(evidence.x[order], evidence.influence[order])


class BlockBootstrap(Resampling):
    """The p-value from series joined from random blocks, each studentised anew.

    The block length is the detector's bandwidth, rounded.

    Parameters
    ----------
    kind : {"moving", "stationary", "tapered"}, default="moving"
        Blocks of observations of one length (Künsch, 1989) or of geometric lengths
        (Politis and Romano, 1994), or blocks of influence values that fade in and
        out (Paparoditis and Politis, 2001).
    n_resamples : int, default=999
        The number of resampled series.
    random_state : int, Generator or None
        The seed. With None, the numbers differ from run to run.

    Examples
    --------
    >>> from sktime_scalecp import BlockBootstrap, GiniDetector
    >>> detector = GiniDetector(calibration=BlockBootstrap("stationary"))
    """

    _examples = [{}, {"kind": "tapered", "n_resamples": 99, "random_state": 0}]

    def __init__(
        self, kind: str = "moving", n_resamples: int = 999, random_state: Any = None
    ) -> None:
        self.kind = kind
        super().__init__(n_resamples, random_state)

    def check_settings(self) -> None:
        super().check_settings()
        check_choice("kind", self.kind, ("moving", "stationary", "tapered"))

    def _draw(self, evidence: Evidence, rng: np.random.Generator) -> float:
        n = len(evidence.x)
        length = block_length(evidence.bandwidth, n)
        if self.kind == "stationary":
            return evidence.recompute(evidence.x[_geometric_blocks(n, length, rng)])
        starts = rng.integers(n - length + 1, size=-(-n // length))
        picks = (starts[:, None] + np.arange(length)).ravel()[:n]
        if self.kind == "moving":
            return evidence.recompute(evidence.x[picks])
        place = (np.arange(n) % length + 0.5) / length
        taper = np.minimum(1, np.minimum(place, 1 - place) / _TAPER)
        return evidence.linear_statistic(evidence.influence[picks] * taper)


class MultiplierBootstrap(Resampling):
    """The p-value from influence values times dependent normal multipliers.

    The multipliers are a moving average as long as the detector's bandwidth
    (Shao, 2010; Bücher and Kojadinovic, 2016). Each resample is studentised anew.

    Parameters
    ----------
    n_resamples : int, default=999
        The number of resampled series.
    random_state : int, Generator or None
        The seed. With None, the numbers differ from run to run.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector, MultiplierBootstrap
    >>> detector = GiniDetector(calibration=MultiplierBootstrap(random_state=0))
    """

    def _draw(self, evidence: Evidence, rng: np.random.Generator) -> float:
        n = len(evidence.x)
        length = block_length(evidence.bandwidth, n)
        multipliers = block_sums(rng.standard_normal(n + length - 1), length)
        return evidence.linear_statistic(evidence.influence * multipliers)


def _geometric_blocks(n: int, length: int, rng: np.random.Generator) -> IntArray:
    """Return positions in blocks of a mean ``length``, which wrap around the end."""
    fresh = rng.random(n) < 1 / length
    fresh[0] = True
    offsets = rng.integers(n, size=int(fresh.sum()))
    return (np.arange(n) + offsets[fresh.cumsum() - 1]) % n
