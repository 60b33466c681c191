import os

# Workers would only fight over the cores. This must precede NumPy's import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40
)
settings.load_profile("seeded")


@pytest.fixture
def x():
    """200 values whose scale is 4 times larger from position 120."""
    return np.random.default_rng(11).normal(size=200) * np.repeat([1, 4], [120, 80])


@pytest.fixture
def dated(x):
    return pd.Series(x, pd.date_range("2020-01-01", periods=len(x)), name="flow")
