"""Which changes the subtests of several columns find, and what moved at each.

A change in one column also shows in the other subtests. So the changes are listed in
turn, and each kind is sought in data from which the earlier kinds were taken.
"""

import math
from collections.abc import Sequence

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._numerics.multiple_tests import holm
from sktime_scalecp._numerics.order import median, winsorize
from sktime_scalecp.columns.dates import Date, dates_of, join
from sktime_scalecp.columns.judges import Judge
from sktime_scalecp.columns.subtests import Subtest, Subtests
from sktime_scalecp.columns.table import Columns, two_sided
from sktime_scalecp.results.columns import COMMON, CORRELATION, OWN
from sktime_scalecp.robust.analysis import Analysis
from sktime_scalecp.robust.constants import KNOWN_DATE
from sktime_scalecp.robust.evidence import log_sum
from sktime_scalecp.robust.regimes import Regimes, Size

_MOVED = 2.5  # standard errors, from which a column is taken to have moved at a date
_APART = 3.0  # and from which it did other than the median column,
_UNEVEN = 0.3  # beyond this part of that column's own move


class Findings:
    """The test's ``neg_log_p``, and the ``dates`` of its changes or its best one."""

    def __init__(self, judge: Judge, table: Columns) -> None:
        self.table, self.level, self.n = table, judge.method.level, len(table.frame)
        self.names, self.d = list(table.frame.columns[table.used]), len(table.used)
        self.subtests = Subtests(judge, self.names)
        self.own, self.columns = self.subtests.owns, []
        self.z = np.full((self.n, self.d), np.nan, order="F")
        for j, place in enumerate(table.used):
            subtest = self.subtests.own(j, table.frame.iloc[:, place])
            assert isinstance(subtest.search, Analysis)
            sample = subtest.search.sample
            table.notes.extend(sample.filtered.notes)
            if not sample.filtered.residuals.any():
                table.notes.append(Note("column without noise", column=self.names[j]))
            self.columns.append(Column(subtest.search))
            self.z[sample.positions, j] = standardised(sample.filtered.residuals)
        self.relative = self.common = self.correlations = list[Subtest]()
        if self.d > 1:
            self.common = [self.subtests.common(self.z)]
            self.relative = self.subtests.relative(self.z, self.common[0], first=True)
            self.correlations = self.subtests.correlations(self.z)
        self.all = [*self.own, *self.relative, *self.common, *self.correlations]
        if not any(subtest.search.noise for subtest in self.all):
            table.notes.append(Note("no column moves"))
        weights = np.array([subtest.weight for subtest in self.all])
        self.neg_log_p = max(float(log_sum(weights)), 0.0)
        self.reject = self.neg_log_p >= -math.log(self.level)
        self.dates: list[Date] = []
        self.steadied: dict[int, list[int]] = {}  # the rows at which, for each column
        if self.reject:
            self.list_scale_changes()
            self.list_correlation_changes()
        if not self.dates:
            self.take_the_best()

    def steady(self, dates: dict[int, list[int]]) -> bool:
        """Take some columns' changes out of ``z``. Return whether ``z`` has changed."""
        new = {j: one for j, one in dates.items() if one != self.steadied.get(j, [])}
        for j, ilocs in new.items():
            self.z[self.columns[j].rows, j] = self.columns[j].steadied(ilocs)
        self.steadied |= new
        return bool(new)

    def found_in(self, j: int) -> list[int]:
        """Return the dates that a column's own subtests found."""
        return [
            date.iloc
            for date in self.dates
            if any(subtest.column == j for subtest in date.found)
        ]

    def list_scale_changes(self) -> None:
        def steady() -> bool:
            return self.steady({j: self.found_in(j) for j in range(self.d)})

        join(
            self.dates,
            [one for subtest in self.own for one in dates_of(subtest)],
            self.n,
        )
        if self.d == 1:
            return
        common, subtests = self.common[0], self.relative
        if steady():
            common = self.subtests.common(self.z)
            subtests = self.subtests.relative(self.z, common, first=False)
        for subtest in subtests:
            # It differs from the others, which does not say that it has moved itself.
            known, column = self.found_in(subtest.column), self.columns[subtest.column]
            if found := [one for one in dates_of(subtest) if one.iloc not in known]:
                ilocs = sorted([*known, *(one.iloc for one in found)])
                moves = dict(zip(ilocs, column.contrasts(ilocs), strict=True))
                moved = [one for one in found if abs(moves[one.iloc]) > _MOVED]
                join(self.dates, moved, self.n)
        common = self.subtests.common(self.z) if steady() else common
        join(self.dates, dates_of(common), self.n)

    def attribute(self) -> None:
        """Say at each date which columns' scales moved, and whether together."""
        dates = [one for one in self.dates if not self.only_correlation(one)]
        ilocs = [date.iloc for date in dates]
        moves = np.transpose([column.contrasts(ilocs) for column in self.columns])
        likeness = _likeness(self.z)
        self.pvalues = {}  # for each date and column, not yet adjusted for the columns
        for date, z in zip(dates, moves, strict=True):
            pvalues = two_sided(z) * len(dates) / KNOWN_DATE
            for subtest, neg_log_p in date.found.items():
                if subtest.column >= 0:
                    # On the scale of the level at which the subtest listed it.
                    own = (
                        self.level
                        * math.exp(subtest.search.critical - neg_log_p)
                        / self.d
                    )
                    pvalues[subtest.column] = min(pvalues[subtest.column], own)
            self.pvalues[date] = pvalues.clip(0, 1)
        # The p-value up to which Holm's procedure names a column.
        least = self.least_pvalues
        self.bar = least[holm(least) <= self.level].max(initial=self.level / self.d)
        for date, z in zip(dates, moves, strict=True):
            named = bool(self.pvalues[date].min() <= self.bar)
            together, apart = _together(z, likeness)
            kinds = {COMMON: together, OWN: named and (apart or not together)}
            date.kinds = {kind for kind in kinds if kinds[kind]}

    @property
    def least_pvalues(self) -> FloatArray:
        return np.min([np.ones(self.d), *self.pvalues.values()], axis=0)

    @staticmethod
    def only_correlation(date: Date) -> bool:
        return all(subtest.kind == CORRELATION for subtest in date.found)

    def moved_at(self, j: int) -> list[Date]:
        """Return the dates at which a column's scale changed, alone or with all."""
        return [
            date
            for date, pvalues in self.pvalues.items()
            if COMMON in date.kinds or pvalues[j] <= self.bar
        ]

    def list_correlation_changes(self) -> None:
        self.attribute()
        moved = {j: [one.iloc for one in self.moved_at(j)] for j in range(self.d)}
        subtests = self.correlations
        self.steady(moved)
        if self.steadied and any(subtest.weight > 0 for subtest in subtests):
            subtests = self.subtests.correlations(self.z)
        found: list[Date] = []
        for subtest in sorted(subtests, key=lambda subtest: -subtest.weight):
            if found and subtest.search.significant:
                subtest = self.subtests.given(subtest, [date.iloc for date in found])
            join(found, dates_of(subtest), self.n)
        if found:  # Correlated values partly cancel, so rows' sizes have changed too.
            self.dates = [date for date in self.dates if date.kinds]
            self.pvalues = {date: self.pvalues[date] for date in self.dates}
        join(self.dates, found, self.n, move=False)
        for date in self.dates:
            if any(subtest.kind == CORRELATION for subtest in date.found):
                date.kinds.add(CORRELATION)

    def take_the_best(self) -> None:
        """No subtest is significant alone, so the strongest names the date."""
        subtest = max(
            self.all, key=lambda subtest: (bool(subtest.search.noise), subtest.weight)
        )
        change = max(subtest.search.changes, key=lambda change: change.neg_log_p)
        self.dates = [date := Date.of(subtest, change)]
        if self.reject:
            date.found[subtest] = max(change.neg_log_p, subtest.search.critical)
        self.attribute()


def _likeness(z: FloatArray) -> float:
    """Return the mean correlation between the columns' sizes."""
    d, sizes = z.shape[1], np.abs(z).clip(max=3)
    sizes = np.nan_to_num(sizes - np.nanmean(sizes, axis=0))
    sizes /= np.linalg.norm(sizes, axis=0) + 1e-12
    return max(float(np.square(sizes.sum(axis=1)).sum() - d) / max(d * d - d, 1), 0.0)


def _together(z: FloatArray, likeness: float) -> tuple[bool, bool]:
    """Return whether nearly all these moves go one way, and whether any is apart."""
    if len(z) < 2:
        return False, True
    z = np.sort(z * np.sign(np.median(z)))
    middle = z[(len(z) - 1) // 2]
    apart = np.abs(z - middle) > _APART + _UNEVEN * middle
    stayed = apart & (z < _MOVED)
    count = len(z) - 1  # all but the one that moved most
    others = z[:-1].sum() / math.sqrt(count * (1 + (count - 1) * likeness))
    together = others > _MOVED and middle > 1 and stayed.mean() <= 0.1
    return bool(together), bool(apart.any())


# --- Each column's scale on either side of the dates that were found.

_FEWEST = 2  # values on each side of a date


def standardised(x: FloatArray) -> FloatArray:
    size = np.abs(winsorize(x, 0.95)).mean() or np.abs(x - median(x)).mean() or 1.0
    return np.clip((x - median(x)) / size, -1e6, 1e6)


class Column:
    """The search of one column, with its changes given as rows of the frame."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.rows = analysis, analysis.sample.positions
        self.regimes = Regimes(analysis, [], analysis.share_of_data)

    def _splits(self, ilocs: Sequence[int]) -> list[int]:
        """Return where these rows cut its values; 0 for one with too few beside it."""
        splits, last = [], 0
        for split in self.rows.searchsorted(ilocs).tolist():
            usable = last + _FEWEST <= split <= len(self.rows) - _FEWEST
            splits.append(split if usable else 0)
            last = split if usable else last
        return splits

    def sizes(self, ilocs: Sequence[int]) -> list[Size]:
        """Return the change at each of these rows, between its neighbours."""
        splits = self._splits(ilocs)
        self.regimes = self.regimes.joined([split for split in splits if split])
        sizes = iter(self.regimes.sizes)
        unknown = Size(1.0, 1.0, "scale", math.inf)
        return [next(sizes) if split else unknown for split in splits]

    def contrasts(self, ilocs: Sequence[int]) -> list[float]:
        """Return each of those changes in its standard errors, wander included."""
        return [size.log_ratio[0] / (size.error or 1e-9) for size in self.sizes(ilocs)]

    def steadied(self, ilocs: Sequence[int]) -> FloatArray:
        """Return the residuals without their changes at these rows, or their drift."""
        analysis, noise, x = self.analysis, self.analysis.noise, self.analysis.x
        if noise and analysis.drifts and analysis.significant:
            line = np.linspace(noise.blocking.line[0], noise.blocking.line[-1], len(x))
            x = (x - median(x)) / np.exp(noise.slope * line)
        splits = [split for split in self._splits(ilocs) if split]
        return np.concatenate([standardised(part) for part in np.split(x, splits)])
