"""The weight that the built-in processes share."""

import numpy as np

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._common.validation import check_number
from sktime_scalecp.cusum._base import Cusum


class WeightedCusum(Cusum):
    _examples = [{}, {"gamma": 0.25}]

    def __init__(self, gamma: float = 0.0) -> None:
        self.gamma = gamma
        super().__init__()

    def check_settings(self) -> None:
        if not 0 <= check_number("gamma", self.gamma) <= 0.5:
            raise ValueError(f"gamma must be from 0 to 0.5; got {self.gamma}")

    def _weighted(self, process: FloatArray) -> FloatArray:
        if self.gamma:
            t = np.arange(1, len(process)) / len(process)
            process[1:] /= (t * (1 - t)) ** self.gamma
        return process
