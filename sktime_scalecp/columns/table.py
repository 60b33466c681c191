"""What both tests of several columns share: the columns' table, and the result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from sktime_scalecp._common.arrays import FloatArray, IntArray
from sktime_scalecp._common.notes import Note, warn_of
from sktime_scalecp._input.codes import suspect_notes
from sktime_scalecp._input.columns import counting_notes
from sktime_scalecp._input.series import MIN_OBSERVATIONS, refuse_missing
from sktime_scalecp._numerics.correlations import pair_summary
from sktime_scalecp._numerics.multiple_tests import holm
from sktime_scalecp.results.columns import (
    KINDS,
    ColumnDetails,
    MultivariateResult,
)

_SAME = 1e-11  # in ranges; copies differ by no more


@dataclass(frozen=True, eq=False)
class Columns:
    """The ``used`` columns of a frame, on the ``rows`` where any has a value."""

    frame: pd.DataFrame
    used: list[int]
    twins: dict[int, int]
    rows: IntArray
    notes: list[str]

    @classmethod
    def of(cls, frame: pd.DataFrame, nan_policy: str) -> "Columns":
        refuse_missing(frame.to_numpy(), nan_policy)
        used, twins, notes = _usable_columns(frame)
        present = np.zeros(len(frame), bool)
        for j in used:
            column = frame.iloc[:, j]
            present |= column.notna().to_numpy()
            found = suspect_notes(column.dropna().to_numpy())
            notes += [
                Note("in column", column=column.name, note=note) for note in found
            ]
        return cls(frame, used, twins, np.flatnonzero(present), notes)

    def for_all(
        self, values: Sequence[float] | FloatArray, absent: float
    ) -> FloatArray:
        """Return one value for each used column as one for each of the frame's."""
        full = np.full(self.frame.shape[1], absent, float)
        full[self.used] = values
        full[list(self.twins)] = full[list(self.twins.values())]
        return full

    def square(self, matrix: FloatArray) -> pd.DataFrame:
        places = self.for_all(range(len(self.used)), -1).astype(int)
        padded = np.pad(matrix, (0, 1), constant_values=np.nan)[np.ix_(places, places)]
        return pd.DataFrame(padded, self.frame.columns, self.frame.columns)

    def of_the_frame(self, used: Iterable[int]) -> dict[int, int]:
        """Return the frame's columns, copies too, that stand for some used ones."""
        own = {self.used[j]: j for j in used}
        copies = {copy: own[j] for copy, j in self.twins.items() if j in own}
        return dict(sorted((own | copies).items()))

    def result(
        self,
        iloc: int,
        process: FloatArray,
        ratios: Sequence[float],
        pvalues: FloatArray,
        correlations: Sequence[FloatArray],
        procedure: str,
        ilocs: Sequence[int],
        changes: Sequence[dict[str, Any]],
        **decision: Any,
    ) -> MultivariateResult:
        """Return the result. ``pvalues`` are the columns' own, not yet adjusted.

        ``changes`` count among the used columns, and may have two ``correlations``.
        """
        frame, level, overall = self.frame, decision["level"], decision["pvalue"]
        # A column is named only if the test as a whole rejects.
        adjusted = self.for_all(np.maximum(holm(pvalues), overall), 1.0)
        table = {"scale_ratio": self.for_all(ratios, 1.0), "pvalue_adjusted": adjusted}
        scores = np.full(len(frame), np.nan)
        scores[self.rows] = process
        changes = [self._change(one) for one in changes if overall <= level]
        details = ColumnDetails(
            series=frame,
            procedure=procedure,
            process=scores,
            columns=pd.DataFrame({**table, "reject": adjusted <= level}, frame.columns),
            ilocs=self.for_all(ilocs, iloc).astype(np.int64),
            changes=changes,
            before=self.square(correlations[0]),
            after=self.square(correlations[1]),
        )
        kinds = {kind for one in changes for kind in one["changed"]}
        return MultivariateResult(
            reject=bool(overall <= level),
            iloc=iloc,
            label=frame.index[iloc],
            changed=tuple(kind for kind in KINDS if kind in kinds),
            n_obs=len(self.rows),
            n_missing=int(frame.isna().to_numpy().sum()),
            notes=warn_of(dict.fromkeys(self.notes)),
            _details=details,
            **decision,
        )

    def _change(self, one: dict[str, Any]) -> dict[str, Any]:
        one, ratios = dict(one), one["ratios"]
        matrices = [self.square(m).to_numpy() for m in one.pop("correlations", ())]
        return one | {
            "named": list(self.of_the_frame(one["named"])),
            "columns": list(self.of_the_frame(one["columns"])),
            "ratios": {i: ratios[j] for i, j in self.of_the_frame(ratios).items()},
            "pairs": pair_summary(*matrices) if matrices else None,
        }


def two_sided(statistics: Sequence[float] | FloatArray) -> FloatArray:
    return 2 * ndtr(-np.abs(statistics))


def _usable_columns(frame: pd.DataFrame) -> tuple[list[int], dict[int, int], list[str]]:
    """Return the columns that can be tested, the twin of each copy, and notes."""
    values = frame.to_numpy()
    used: list[int] = []
    # Copies have nearly the same mean under any weights, so they share a pigeonhole.
    weights = np.random.default_rng(0).uniform(-1, 1, len(frame)) / max(len(frame), 1)
    shapes: dict[int, list[tuple[int, np.ndarray]]] = {}
    twins, notes = {}, counting_notes(frame)
    for j, name in enumerate(frame.columns):
        column = values[:, j]
        present = column[~np.isnan(column)]
        if len(present) < MIN_OBSERVATIONS:
            notes.append(Note("column too short", column=name))
            continue
        low, high = present.min() / 2, present.max() / 2
        if low == high:
            notes.append(Note("column constant", column=name))
            continue
        # The same in another unit, or with the other sign, is a copy too.
        shape = (column / 2 - present[0] / 2) / (high - low)
        shape *= np.sign(shape[np.nanargmax(np.abs(shape) > 0.25)])
        hole = round(np.nan_to_num(shape, nan=2.0) @ weights / (2 * _SAME))
        for other, known in (
            one for i in (-1, 0, 1) for one in shapes.get(hole + i, [])
        ):
            if np.allclose(shape, known, rtol=0, atol=_SAME, equal_nan=True):
                twins[j] = other
                notes.append(
                    Note("column repeated", column=name, other=frame.columns[other])
                )
                break
        else:
            shapes.setdefault(hole, []).append((j, shape))
            used.append(j)
    if not used:
        raise ValueError(
            f"X has no column that varies and has at least {MIN_OBSERVATIONS} values; "
            f"got shape {frame.shape}, with time down the rows"
        )
    return used, twins, notes
