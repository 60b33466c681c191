"""Adjusting p-values for their number."""

import numpy as np

from sktime_scalecp._common.typing import FloatArray


def holm(pvalues: FloatArray) -> FloatArray:
    order, adjusted = pvalues.argsort(), np.empty(len(pvalues))
    stepped = pvalues[order] * np.arange(len(pvalues), 0, -1)
    adjusted[order] = np.minimum(1, np.maximum.accumulate(stepped))
    return adjusted
