"""The table of p-values belongs to the model as it is now."""

import numpy as np
import pandas as pd
import pytest
from benchmarks import null_table

from sktime_scalecp.robust import constants, pvalues

TABLE = pd.read_csv(null_table.TABLE, index_col=["kind", "memory", "blocks"])


def stale_rows(kind):
    return [
        (name, share, count)
        for share in null_table.MEMORY_SHARES
        for count in null_table.COUNTS[kind]
        for name, value in null_table.checks(kind, share, count).items()
        if abs(value - TABLE.loc[(name, share, count), "check"]) > 1e-5
    ]


@pytest.mark.parametrize("kind", null_table.COUNTS)
def test_the_table_was_simulated_with_these_constants(kind):
    assert stale_rows(kind) == [], "run tests/benchmarks/null_table.py"


@pytest.mark.parametrize("name", ["WANDER_PENALTY", "MEMORY", "SEVERAL", "FLOOR"])
def test_a_changed_constant_shows(monkeypatch, name):
    monkeypatch.setattr(constants, name, 0.9 * getattr(constants, name))
    assert stale_rows("noise")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "share", "count"), [("noise", 1, 20), ("noise", 0.5, 120), ("data", 1, 16)]
)
def test_fresh_series_between_the_rows_get_even_pvalues(kind, share, count):
    for name, values in null_table.statistics(kind, share, count, 2000, 1).items():
        found = np.exp([-pvalues.neg_log_pvalue(v, name, count, share) for v in values])
        for level in (0.01, 0.05, 0.5):
            error = np.sqrt(level * (1 - level) / len(found))
            assert np.mean(found <= level) == pytest.approx(level, abs=4 * error)
