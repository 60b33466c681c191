"""Every test on a shipped series, as a table."""

import numpy as np
import pandas as pd

import sktime_scalecp as scalecp
from sktime_scalecp import datasets
from sktime_scalecp._common.notes import quietly

SERIES = {
    "nile": (
        "Yearly changes in the Nile's lowest level, 623 to 1284",
        lambda: datasets.load_nile_minima().diff(),
    ),
    "ibm": (
        "IBM's daily log returns, 1961 to 1962, by trading day",
        lambda: np.log(datasets.load_ibm()).diff(),
    ),
    "gdp": (
        "Quarterly log growth of US real GDP, 1959 to 2009",
        lambda: np.log(datasets.load_us_gdp()).diff(),
    ),
}
_TESTS = {
    "Robust (recommended)": scalecp.RobustScaleDetector,
    "Variance": scalecp.VarianceDetector,
    "Mean deviation": scalecp.MeanDeviationDetector,
    "Gini": scalecp.GiniDetector,
    "Q(0.8)": scalecp.QAlphaDetector,
    "MAD": scalecp.MADDetector,
    "Qn": scalecp.QnDetector,
}


def every_test(name: str) -> str:
    title, load = SERIES[name]
    series, rows, notes = load(), {}, []
    for name, detector in _TESTS.items():
        with quietly():
            result = detector().test(series)
        notes += [f"{name}: {note}." for note in result.notes]
        rows[name] = {
            "statistic": f"{result.statistic:.3f}",
            "p-value": f"{result.pvalue:.2g}",
            "change at 5%": "yes" if result.reject else "no",
            "most likely at": result.label,
            "after/before": f"{result.scale_ratio:.2f}",
        }
    table = pd.DataFrame(rows).T.to_string()
    return "\n".join([title, "Did the scale change?", "", table, *notes])
