"""Series, indexes and detectors that the tests of several folders use."""

import numpy as np
import pandas as pd
import pytest

import sktime_scalecp as s
from sktime_scalecp.robust.detector import DEFAULTS

N = 120
WHOLE = (np.random.default_rng(7).normal(size=N) * np.repeat([1e4, 4e4], 60)).round()
DAYS = pd.date_range("2021-03-01", periods=N)
INDEXES = {
    "dates": DAYS,
    "zoned": DAYS.tz_localize("Europe/Berlin"),
    "irregular": pd.DatetimeIndex(DAYS[0] + pd.to_timedelta(np.arange(N) ** 2, "h")),
    "repeated": DAYS[: N // 2].repeat(2),
    "date objects": pd.Index(DAYS.date),
    "periods": pd.period_range("1990Q1", periods=N, freq="Q"),
    "years": pd.Index(np.arange(1900, 1900 + N)),
    "offset": pd.RangeIndex(10, 10 + N),
    "floats": pd.Index(np.linspace(0.5, 9, N)),
    "ISO strings": DAYS.strftime("%Y-%m-%d"),
    "day-first strings": DAYS.strftime("%d/%m/%Y"),
    "month-first strings": DAYS.strftime("%m/%d/%y"),
    "month names": DAYS.strftime("%d %b %Y"),
    "labels": pd.Index([f"run {i}" for i in range(N)]),
    "joined": pd.Index([*range(60), *range(60)]),
}

ROBUST, SEGMENTER = s.RobustScaleDetector(), s.ScaleSegmenter()
both = pytest.mark.parametrize(
    "detector", [ROBUST, SEGMENTER], ids=["robust", "segmenter"]
)


def filtered_cusum(**parts):
    """Return the CUSUM test with the robust test's strategies, but for these."""
    defaults = {name: make() for name, make in DEFAULTS.items()}
    return s.ScaleChangeDetector(**defaults | parts)


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)
