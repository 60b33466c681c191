"""Two-sample tests at a date that was known before the data were seen."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._method import Method
from sktime_scalecp._numerics.cusum import SIDES, linear_cusum
from sktime_scalecp.cusum.procedure import result_of
from sktime_scalecp.cusum.segments import Segments
from sktime_scalecp.results.one_change import ScaleTestResult
from sktime_scalecp.strategies.calibration import (
    Asymptotic,
    Calibration,
    Evidence,
    Resampling,
    Verdict,
)
from sktime_scalecp.strategies.process import BoundedCusum, Cusum, InfluenceCusum
from sktime_scalecp.strategies.scale import Scale


class _AtSplit(InfluenceCusum):
    """The standardised difference in mean influence, read at one split."""

    def __init__(self, split: int, search: Cusum) -> None:
        self.split, self.search = split, search
        super().__init__()

    def scores(self, scale: Scale, x: FloatArray) -> FloatArray:
        if isinstance(self.search, BoundedCusum):
            return self.search.scores(scale, x)
        return super().scores(scale, x)

    def linear(self) -> Cusum:
        return self

    def process(self, scale: Scale, x: FloatArray, influence: FloatArray) -> FloatArray:
        share = self.split / len(x)
        return linear_cusum(influence) / math.sqrt(share * (1 - share))

    def peak(
        self, scale: Scale, x: FloatArray, influence: FloatArray, alternative: str
    ) -> tuple[int, float]:
        height = float(self.process(scale, x, influence)[self.split])
        return self.split, max(side * height for side in SIDES[alternative])


class _NormalCalibration(Calibration):
    def calibrate(self, evidence: Evidence, level: float) -> Verdict:
        sides = len(SIDES[evidence.alternative])
        pvalue = sides * ndtr(-evidence.statistic) if evidence.deviation else 1.0
        return Verdict(float(pvalue), float(-ndtri(level / sides)))


def _at(method: Method, split: int) -> Method:
    calibration = method.calibration
    if type(calibration) is Asymptotic:
        calibration = _NormalCalibration()
    elif not isinstance(calibration, Resampling):
        raise ValueError(
            f"{type(calibration).__name__} calibrates a search, so it cannot test at a "
            "known date; use Asymptotic, Permutation or a bootstrap"
        )
    return replace(method, cusum=_AtSplit(split, method.cusum), calibration=calibration)


def known_date_test(method: Method, series: pd.Series, row: int) -> ScaleTestResult:
    sample = method.prepare(series)
    split = sample.split_at(row)
    method = _at(method, split)
    evidence = method.measure(sample.untied(sample.filtered.residuals))
    verdict = method.calibrate(evidence, method.level)
    return result_of(
        Segments(method, sample, [split]),
        evidence,
        verdict,
        split,
        known=split,
        candidates=sample.positions[[split]],
        position_cdf=np.ones(1),
    )
