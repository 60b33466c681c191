"""Ways from a statistic to a p-value."""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from importlib.resources import files
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq
from scipy.special import expit, kolmogi, kolmogorov, log_ndtr, logsumexp

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note, warn
from sktime_scalecp._common.validation import (
    check_choice,
    check_count,
    check_flag,
    check_random_state,
)
from sktime_scalecp._numerics.autocovariance import block_length, block_sums, centre
from sktime_scalecp._numerics.cusum import linear_cusum, orient
from sktime_scalecp.strategies.base import Strategy


class Evidence:
    """One series' test statistic and its ingredients. A detector makes it.

    Parameters
    ----------
    method : object
        The detector's checked strategies.
    x : ndarray
        The observations that are tested, without missing values.
    influence : ndarray, optional
        Their centred influence values.
    bandwidth : float, default=1
        That of the long-run variance.
    deviation : float, default=0
        The root of the long-run variance.
    fell_back : bool, default=False
        Whether Bartlett's kernel stood in for an estimate that was not positive.

    Attributes
    ----------
    alternative : str
        The test's alternative.
    gamma : float
        The exponent of the process's weight; 0 for none.

    Examples
    --------
    >>> from sktime_scalecp import Calibration, Verdict
    >>> class FixedThreshold(Calibration):
    ...     def calibrate(self, evidence, level):
    ...         return Verdict(float(evidence.statistic < 2), critical_value=2.0)
    """

    def __init__(
        self,
        method: Any,
        x: FloatArray,
        influence: FloatArray | None = None,
        bandwidth: float = 1.0,
        deviation: float = 0.0,
        fell_back: bool = False,
    ) -> None:
        self._method = method
        self.x = x
        self.influence = np.zeros(len(x)) if influence is None else influence
        self.bandwidth, self.deviation, self.fell_back = bandwidth, deviation, fell_back
        self.alternative: str = method.alternative
        self.gamma: float = method.cusum.gamma

    @cached_property
    def _maximum(self) -> tuple[int, float]:
        # Late, since a calibration with a process of its own never needs it.
        return self._method.maximum(self.x, self.influence, self.deviation)

    @property
    def peak(self) -> int:
        """The first maximiser of the studentised process."""
        return self._maximum[0]

    @property
    def statistic(self) -> float:
        """The maximum of the studentised process."""
        return self._maximum[1]

    def recompute(self, x: FloatArray, influence: FloatArray | None = None) -> float:
        """Return the same test's statistic on other observations.

        Parameters
        ----------
        x : array-like
            A resample of the observations.
        influence : ndarray, optional
            Their centred influence values, if they are known, as after a shuffle.

        Returns
        -------
        float
            The statistic.
        """
        return self._method.measure(np.array(x, dtype=float), influence).statistic

    def linear_statistic(self, influence: FloatArray) -> float:
        """Return the studentised CUSUM of resampled influence values, in any unit.

        Parameters
        ----------
        influence : ndarray
            A resample of the influence values.

        Returns
        -------
        float
            The statistic.
        """
        return self._method.linear().measure(self.x, centre(influence)).statistic


# --- The base class of calibrations, and what they return.


@dataclass(frozen=True, eq=False)
class Verdict:
    """What a ``Calibration`` returns.

    Attributes
    ----------
    pvalue : float
        From 0 to 1.
    critical_value : float
        The statistic above which the test rejects.
    process : ndarray, optional
        Given only by a calibration that studentises in its own way. Entry ``k``
        belongs to a change after ``k`` observations, and the maximum replaces the
        test's statistic.

    Examples
    --------
    >>> from sktime_scalecp import Verdict
    >>> Verdict(pvalue=0.01, critical_value=1.36).pvalue
    0.01
    """

    pvalue: float
    critical_value: float
    process: FloatArray | None = None


class Calibration(Strategy):
    """Base class of the ways to get a p-value. A subclass supplies ``calibrate``.

    Examples
    --------
    >>> from scipy.stats import kstwobign
    >>> from sktime_scalecp import Calibration, Verdict
    >>> class Kolmogorov(Calibration):
    ...     def calibrate(self, evidence, level):
    ...         return Verdict(kstwobign.sf(evidence.statistic), kstwobign.isf(level))
    """

    def calibrate(self, evidence: Evidence, level: float) -> Verdict:
        """Return the p-value of ``evidence``, and the critical value at ``level``.

        Parameters
        ----------
        evidence : Evidence
            The statistic and its ingredients.
        level : float
            The significance level.

        Returns
        -------
        Verdict
            The p-value and the critical value.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define calibrate(evidence, level)"
        )

    def smallest_pvalue(self) -> float:
        """Return the least p-value possible. A search for several changes heeds it."""
        return 0.0


# --- The limit distribution of the paper.

# -zeta(1/2) / sqrt(2 pi): how far a maximum on a grid falls short, in steps' SDs.
_OVERSHOOT = 0.5826


class Asymptotic(Calibration):
    """The p-value from the supremum of a Brownian bridge.

    That is Kolmogorov's law for a two-sided test, and ``exp(-2 t²)`` for a
    one-sided one. For a weighted process it is Durbin's approximation to the chance
    that the bridge crosses the curved boundary, which is exact at ``gamma = 0``.

    Parameters
    ----------
    correction : bool, default=False
        Allow for a maximum taken at n points only: the p-value is that of
        ``statistic + 0.5826 / sqrt(n)``, and the critical value is lower by as much.

    Examples
    --------
    >>> from sktime_scalecp import Asymptotic, GiniDetector
    >>> detector = GiniDetector(calibration=Asymptotic(correction=True))
    """

    _examples = [{}, {"correction": True}]

    def __init__(self, correction: bool = False) -> None:
        self.correction = correction
        super().__init__()

    def check_settings(self) -> None:
        check_flag("correction", self.correction)

    def calibrate(self, evidence: Evidence, level: float) -> Verdict:
        shift = _OVERSHOOT / math.sqrt(len(evidence.x)) if self.correction else 0.0
        height = evidence.statistic + shift if evidence.statistic > 0 else 0.0
        two_sided, n = evidence.alternative == "two-sided", len(evidence.x)
        critical = kolmogi(level) if two_sided else math.sqrt(-math.log(level) / 2)
        if evidence.gamma:
            curve = evidence.gamma, n, shift
            height = _straightened(evidence.statistic, *curve) if height else 0.0
            critical = shift + _curved(float(critical), *curve)
        pvalue = kolmogorov(height) if two_sided else math.exp(-2 * height * height)
        return Verdict(float(pvalue), float(critical - shift))


def _straightened(height: float, gamma: float, n: int, shift: float) -> float:
    """Return the level line that a bridge crosses as often as the weighted boundary.

    In the time ``s = logit(t)`` the standardised bridge is stationary, and first
    crosses a boundary ``b`` at about the rate ``(b / 2 - b') phi(b)``.
    """
    s = np.linspace(-math.log(n / 2), math.log(n), 401)
    spread = np.sqrt(expit(s) * expit(-s))
    boundary = (height * spread ** (2 * gamma) + shift) / spread
    rate = np.maximum(boundary / 2 - np.gradient(boundary, s), 1e-300)
    logs = np.log(rate * (s[1] - s[0]) / math.sqrt(2 * math.pi)) - boundary**2 / 2
    chance = np.logaddexp(logsumexp(logs), log_ndtr(-boundary[0]))
    return math.sqrt(max(-chance, 0.0) / 2)


@lru_cache(maxsize=256)
def _curved(line: float, gamma: float, n: int, shift: float) -> float:
    """Return the height of the weighted boundary that matches a level line."""

    def excess(height: float) -> float:
        return _straightened(height, gamma, n, shift) - line

    return 0.0 if excess(0.0) >= 0 else float(brentq(excess, 0.0, 100.0, xtol=1e-12))


# --- Calibrations that draw the statistic's null distribution, one resample at a time.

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


# --- Shao and Zhang's self-normalised CUSUM, in O(n).


def _bridge_squares(z: FloatArray) -> FloatArray:
    """Return ``sum((S_t - t S_k / k)**2 for t <= k)`` for each ``k`` from 1."""
    sums, t = z.cumsum(), np.arange(1.0, len(z) + 1)
    slope = sums / t
    return (
        (sums * sums).cumsum()
        - 2 * slope * (t * sums).cumsum()
        + slope * slope * (t * t).cumsum()
    )


def self_normalized_cusum(centred: FloatArray) -> FloatArray:
    """Return ``T(k)² / V(k)`` with the sign of the change, at entry ``k``."""
    n = len(centred)
    z = centred / (np.abs(centred).max() or 1.0)
    normaliser = np.ones(n)
    normaliser[1:] = _bridge_squares(z)[:-1] + _bridge_squares(z[::-1])[-2::-1]
    cusum = linear_cusum(z)
    # Two constant runs leave nothing to normalise with but rounding error.
    floor = 1e-12 * n * cusum * cusum + 1e-300
    return n * cusum * np.abs(cusum) / np.maximum(normaliser, floor)


# --- A test that needs neither a bandwidth nor a long-run variance.


@cache
def _tail(two_sided: bool) -> tuple[FloatArray, FloatArray]:
    """Return roots of quantiles, and minus the log of the probabilities beyond them.

    The one is close to linear in the other, which carries the table past its end.
    """
    with (files(__package__) / "self_normalization.csv").open() as stream:
        table = np.loadtxt(stream, delimiter=",")
    quantiles = table[:, 1 if two_sided else 2]
    return np.sqrt(np.append(0, quantiles)), -np.log(np.append(1, table[:, 0]))


class SelfNormalization(Calibration):
    """Shao and Zhang's (2010) self-normalised test, on the influence values.

    The squared CUSUM at each ``k`` is divided by the sum of squares of the CUSUMs
    within the two sides. The result's statistic and process are that ratio, whose 5%
    point is near 40; its ``lrv`` and ``bandwidth`` play no part in the p-value.
    P-values below 1e-4 are extrapolated.

    Examples
    --------
    >>> from sktime_scalecp import GiniDetector, SelfNormalization
    >>> detector = GiniDetector(calibration=SelfNormalization())
    """

    def calibrate(self, evidence: Evidence, level: float) -> Verdict:
        process = orient(
            self_normalized_cusum(evidence.influence), evidence.alternative
        )
        roots, neg_log_ps = _tail(evidence.alternative == "two-sided")
        neg_log_p = make_interp_spline(roots, neg_log_ps, k=1)(np.sqrt(process.max()))
        critical = make_interp_spline(neg_log_ps, roots, k=1)(-np.log(level)) ** 2
        return Verdict(float(np.exp(-neg_log_p)), float(critical), process)
