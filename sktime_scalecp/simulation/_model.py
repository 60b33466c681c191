"""The paper's data model, with volatility clustering, outliers and several changes."""

import math
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from scipy.signal import lfilter

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.validation import (
    check_between,
    check_count,
    check_number,
    check_positive,
    check_random_state,
)
from sktime_scalecp._numerics.jit import jit

_LAWS: dict[str, Callable[[np.random.Generator, int], FloatArray]] = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "laplace": lambda rng, n: rng.laplace(size=n),
    "mixture": lambda rng, n: rng.standard_normal(n) * (1 + 2 * (rng.random(n) < 0.01)),
    "cauchy": lambda rng, n: rng.standard_cauchy(n),
}


def simulate(
    n: int,
    innovations: Any = "normal",
    rho: float = 0.0,
    factor: float | Sequence[float] = 1.0,
    change_at: float | Sequence[float] = 0.5,
    garch: tuple[float, float] | None = None,
    outliers: float = 0.0,
    outlier_size: float = 10.0,
    random_state: Any = None,
) -> FloatArray:
    """Draw ``X_i = scale_i * Y_i``, with ``Y_i = rho * Y_(i-1) + e_i`` stationary.

    Parameters
    ----------
    n : int
        The length of the series.
    innovations : str or frozen SciPy distribution, default="normal"
        ``"normal"``, ``"laplace"``, ``"mixture"`` (1% of values with three times the
        standard deviation), ``"cauchy"``, or ``"t"`` and a number, such as ``"t3"``.
    rho : float, default=0
        Between -1 and 1. A burn-in makes the start stationary.
    factor : float or sequence, default=1
        The scale after each change. It is 1 before the first.
    change_at : float, int or sequence, default=0.5
        The first position of each new regime: whole numbers as they are, or floats as
        fractions of ``n``, rounded down.
    garch : (float, float), optional
        ``(a, b)`` for ``e_i`` with conditional variance ``1 - a - b + a e² + b h``,
        where ``e`` and ``h`` are the previous value and variance. The innovations are
        first scaled to variance 1.
    outliers : float, default=0
        The chance that an observation gets an additive outlier, of either sign.
    outlier_size : float, default=10
        Its size, in units of ``1 / sqrt(1 - rho²)``: the standard deviation of ``Y``
        under normal innovations.
    random_state : int, Generator or None
        The seed. With None, the numbers differ from run to run.

    Returns
    -------
    ndarray
        The ``n`` values.

    Examples
    --------
    >>> x = simulate(900, "t3", factor=[4, 1], change_at=[300, 600], random_state=0)
    >>> x.shape
    (900,)
    """
    n, rng = check_count("n", n), check_random_state(random_state)
    memory = abs(check_between("rho", rho, -1, 1))
    check_number("outliers", outliers, 0, 1)
    scales = _scales(n, factor, change_at)
    if garch is not None:
        if np.shape(garch) != (2,) or not (min(garch) >= 0 and sum(garch) < 1):
            raise ValueError(
                f"garch must be two numbers from 0 up that sum below 1; got {garch!r}"
            )
        memory = max(memory, sum(garch))
    burn_in = math.ceil(20 / (1 - memory)) if memory else 0
    noise = _draw(innovations, rng, n + burn_in)
    if garch is not None:
        noise = _cluster(noise / _deviation(innovations), *map(float, garch))
    x = lfilter([1.0], [1.0, -rho], noise)[burn_in:] * scales
    if outliers:
        size = check_positive("outlier_size", outlier_size) / math.sqrt(1 - rho**2)
        x += size * (rng.random(n) < outliers) * rng.choice([-1, 1], n)
    return x


def _scales(n: int, factor: Any, change_at: Any) -> FloatArray:
    factors = list(factor) if np.ndim(factor) else [factor]
    places = list(change_at) if np.ndim(change_at) else [change_at]
    if len(factors) != len(places):
        raise ValueError(
            "factor and change_at must have one entry for each change; got "
            f"{len(factors)} and {len(places)}"
        )
    scales, previous = np.ones(n), -1
    for value, place in zip(factors, places, strict=True):
        if not isinstance(place, Integral):
            place = math.floor(round(check_between("change_at", place) * n, 9))
        if not previous < int(place) < n:
            raise ValueError(f"change_at must rise, within n={n}; got {change_at}")
        previous = int(place)
        scales[previous:] = check_positive("factor", value)
    return scales


def _degrees_of_freedom(innovations: Any) -> float:
    name = str(innovations)
    if name.startswith("t") and name[1:].replace(".", "", 1).isdigit():
        return check_positive("the t law's degrees of freedom", float(name[1:]))
    raise ValueError(
        f"innovations must be one of {', '.join(map(repr, _LAWS))}, a t law such as "
        f"'t3', or a SciPy distribution; got {innovations!r}"
    )


def _draw(innovations: Any, rng: np.random.Generator, n: int) -> FloatArray:
    if hasattr(innovations, "rvs"):
        return np.asarray(innovations.rvs(size=n, random_state=rng), dtype=float)
    if str(innovations) in _LAWS:
        return _LAWS[innovations](rng, n)
    return rng.standard_t(_degrees_of_freedom(innovations), n)


def _deviation(innovations: Any) -> float:
    variances = {"normal": 1.0, "laplace": 2.0, "mixture": 1.08, "cauchy": math.inf}
    if not isinstance(innovations, str):
        variance = innovations.var()
    elif innovations in variances:
        variance = variances[innovations]
    else:
        df = _degrees_of_freedom(innovations)
        variance = df / (df - 2) if df > 2 else math.inf
    if not math.isfinite(variance):
        raise ValueError(
            f"garch needs innovations with a variance; got {innovations!r}"
        )
    return math.sqrt(variance)


@jit
def _cluster(noise: FloatArray, alpha: float, beta: float) -> FloatArray:
    variance = 1.0
    for i in range(len(noise)):
        noise[i] *= math.sqrt(variance)
        variance = 1 + alpha * (noise[i] ** 2 - 1) + beta * (variance - 1)
    return noise
