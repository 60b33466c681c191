"""Aue, Hörmann, Horváth and Reimherr's test for a change in the covariance matrix."""

import math
from functools import lru_cache
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.signal import fftconvolve
from scipy.special import jv

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._method import Method
from sktime_scalecp._numerics.correlations import correlation
from sktime_scalecp._numerics.multiple_tests import holm
from sktime_scalecp.columns.table import Columns, two_sided
from sktime_scalecp.prefilter.sample import ratio_of
from sktime_scalecp.results.columns import AUE_PROCEDURE, COVARIANCE, MultivariateResult
from sktime_scalecp.strategies.calibration import Evidence
from sktime_scalecp.strategies.lrv import LRV, KernelLRV

_ROWS_FOR_A_MOMENT = 10
_FEWEST = 5  # values on each side of a column's comparison


def covariance_test(
    method: Method, frame: pd.DataFrame, narrow: bool
) -> MultivariateResult:
    """Test; if ``narrow``, with a bandwidth that leaves enough rows for each moment."""
    columns = Columns.of(frame, method.nan_policy)
    n, d = len(columns.rows), len(columns.used)
    count = d * (d + 1) // 2
    if d > 2 and n < _ROWS_FOR_A_MOMENT * count:
        raise ValueError(
            f"{d} columns have {count} variances and covariances, which need at least "
            f"{_ROWS_FOR_A_MOMENT * count:,} rows; got {n:,}. Use "
            "MultivariateScaleDetector"
        )
    x = frame.to_numpy()[columns.rows][:, columns.used]
    x = x / np.nanmax(np.abs(x), axis=0)
    x -= np.nanmean(x, axis=0)
    first, second = np.tril_indices(d)
    products = _standardised(x[:, first] * x[:, second])
    bandwidth = float(np.median([method.select_bandwidth(z) for z in products.T]))
    if narrow and d > 1:
        bandwidth = min(bandwidth, max(1.0, n / (12 * count)))
    if bandwidth > max(n / (3 + count), 1):
        columns.notes.append(
            Note(
                "too wide for the moments", bandwidth=bandwidth, moments=count, count=n
            )
        )
    process, rank = _process(method.lrv, products, bandwidth, columns.notes)
    split = max(int(process.argmax()), 2)
    pvalue = kiefer_tail(process[split], rank)

    own = two_sided(
        [
            _contrast(method.measure(products[:, j], products[:, j]), split)
            for j in np.flatnonzero(first == second)
        ]
    )
    sides = [_centred(side) for side in np.split(x, [split])]
    spreads = [
        np.sqrt(
            np.nansum(s * s, axis=0) / np.maximum((~np.isnan(s)).sum(axis=0) - 1, 1)
        )
        for s in sides
    ]
    iloc, ratios = int(columns.rows[split]), list(map(ratio_of, spreads[1], spreads[0]))
    named = np.flatnonzero(holm(own) <= method.level).tolist()
    change = {
        "iloc": iloc,
        "statistic": float(process[split]),
        "changed": (COVARIANCE,),
        "gradual": False,
        "named": named,
        "ratios": {j: ratios[j] for j in named},
        "columns": range(d),
        "correlations": (matrices := [correlation(side) for side in sides]),
    }
    return columns.result(
        iloc,
        process,
        ratios,
        own,
        matrices,
        AUE_PROCEDURE,
        [iloc] * d,
        [change],
        statistic=float(process[split]),
        pvalue=pvalue,
        critical_value=kiefer_point(method.level, rank),
        level=method.level,
    )


def _standardised(products: FloatArray) -> FloatArray:
    """Centre and scale each moment. A missing product counts as an average one."""
    present = ~np.isnan(products)
    means = np.nansum(products, axis=0) / np.maximum(present.sum(axis=0), 1)
    products = np.where(present, products - means, 0.0)
    deviations = products.std(axis=0)
    return products / np.where(deviations > 1e-9 * np.abs(means), deviations, np.inf)


def _process(
    lrv: LRV, products: FloatArray, bandwidth: float, notes: list[str]
) -> tuple[FloatArray, int]:
    """Return the quadratic form of the sums at each split, and its number of terms."""
    values, vectors = np.linalg.eigh(long_run_covariance(lrv, products, bandwidth))
    if values[0] < -1e-9 * values[-1]:
        notes.append(Note("indefinite covariance"))
        matrix = long_run_covariance(KernelLRV("bartlett"), products, bandwidth)
        values, vectors = np.linalg.eigh(matrix)
    # Moments that others determine, as where the columns sum to 1, carry no evidence.
    kept = values > 1e-10 * max(values[-1], 1e-10)
    if not kept.any():
        notes.append(Note("no product varies"))
    sums = products.cumsum(axis=0)[1:-1] @ (vectors[:, kept] / np.sqrt(values[kept]))
    process = np.append([0, 0], np.square(sums).sum(axis=1) / len(products))
    return process, max(int(kept.sum()), 1)


def _centred(x: FloatArray) -> FloatArray:
    return x - np.nansum(x, axis=0) / np.maximum((~np.isnan(x)).sum(axis=0), 1)


def long_run_covariance(lrv: LRV, z: FloatArray, bandwidth: float) -> FloatArray:
    """Return the matrix whose quadratic forms are ``lrv``'s variances of ``z``."""
    if type(lrv) is KernelLRV:  # the same in one pass
        reach = int(min(bandwidth * lrv.window.support, len(z) - 1))
        weights = lrv.window.weight(np.abs(np.arange(-reach, reach + 1)) / bandwidth)
        return z.T @ fftconvolve(z, weights[:, None], "same", axes=0) / len(z)

    def variance(values: FloatArray) -> float:
        estimate = lrv.estimate(values.copy(), bandwidth) if values.any() else 0.0
        if not math.isfinite(estimate):
            raise ValueError(
                f"the long-run variance from {type(lrv).__name__} must be finite"
            )
        return estimate

    matrix = np.diag([variance(column) for column in z.T])
    for i, j in combinations(range(z.shape[1]), 2):
        matrix[i, j] = matrix[j, i] = (
            variance(z[:, i] + z[:, j]) - variance(z[:, i] - z[:, j])
        ) / 4
    return matrix


def _contrast(evidence: Evidence, split: int) -> float:
    """Return the standard normal statistic that compares two sides' influence."""
    influence, n = evidence.influence, len(evidence.influence)
    if min(split, n - split) < _FEWEST:
        return 0.0
    error = evidence.deviation * math.sqrt(split * (n - split) / n)
    return float(-influence[:split].sum() / error) if error else 0.0


# --- Kiefer's (1959) law: the supremum of a sum of squared Brownian bridges.

_SMALLEST_EXACT = 1e-9  # below this the series has lost its digits


@lru_cache(maxsize=512)
def _terms(count: int) -> tuple[FloatArray, FloatArray]:
    """Return the squared zeros of the series' Bessel function, and log weights."""
    order = count / 2 - 1
    grid = np.arange(max(order, 0.25), order + 100 + 16 * math.sqrt(count), 0.5)
    values = jv(order, grid)
    zeros = grid[:-1][values[:-1] * values[1:] < 0] + 0.25
    for _ in range(6):  # Newton's method
        value = jv(order, zeros)
        zeros = zeros - value / (order / zeros * value - jv(order + 1, zeros))
    return zeros**2, 2 * order * np.log(zeros) - 2 * np.log(
        np.abs(jv(order + 1, zeros))
    )


def kiefer_tail(height: float, count: int) -> float:
    """Return the chance that the sum of ``count`` squared bridges passes a height."""
    if height <= 0:
        return 1.0
    half = count / 2
    far = math.log(2 * math.sqrt(math.pi)) - math.lgamma(half)
    far += (half - 0.5) * math.log(2 * height) - 2 * height
    if height > half and far < math.log(_SMALLEST_EXACT):
        return math.exp(far)
    squares, weights = _terms(count)
    constant = math.log(4) - math.lgamma(half) - half * math.log(2 * height)
    tail = 1 - float(np.exp(constant + weights - squares / (2 * height)).sum())
    return (
        min(tail, 1.0)
        if tail > _SMALLEST_EXACT
        else min(math.exp(min(far, 0)), _SMALLEST_EXACT)
    )


@lru_cache(maxsize=512)
def kiefer_point(level: float, count: int) -> float:
    """Return the height that is passed with this chance."""
    return float(brentq(lambda h: kiefer_tail(h, count) - level, 1e-3, 400 + 2 * count))
