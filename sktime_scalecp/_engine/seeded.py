"""Finding any number of changes, with the level shared among seeded windows.

The windows are the whole series, then half its length, a quarter and so on, each
length sliding by a third of itself. Every length gets an equal part of the level, and
divides it among its windows. With no change anywhere, Bonferroni's inequality bounds
the chance that any window rejects.
"""

import bisect
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine.method import Method, peak_of
from sktime_scalecp.cusum import InfluenceCusum
from sktime_scalecp.locator._posterior import position_quantiles

_OVERLAP = 3
_SHORTEST_WINDOW = 48  # a shorter one can hardly reach its small share of the level
_MOST_ROUNDS = 5


class Finding(NamedTuple):
    """A window's test. Findings sort from the strongest to the weakest."""

    adjusted_pvalue: float
    negated_statistic: float
    start: int
    stop: int


class SeededSearch:
    def __init__(
        self, method: Method, x: FloatArray, level: float, min_size: int
    ) -> None:
        # A prefix's scale is erratic on its first few values, and among thousands of
        # windows that alone would raise alarms. Sums of influence values are not.
        self.method = replace(method, cusum=InfluenceCusum())
        self.x = x
        self.level, self.min_size, self.n = level, min_size, len(x)
        self.lengths = [self.n]
        while (shorter := self.lengths[-1] // 2) >= max(2 * min_size, _SHORTEST_WINDOW):
            self.lengths.append(shorter)
        # Resampling has a smallest p-value; lengths it cannot serve get no share.
        floor = method.calibration.smallest_pvalue()
        while (
            len(self.lengths) > 1
            and floor * self._multiplicity(self.lengths[-1]) > level
        ):
            self.lengths.pop()
        self.starts = {
            length: np.linspace(0, self.n - length, self._count(length))
            .astype(int)
            .tolist()
            for length in self.lengths
        }
        self.changes: list[int] = []
        self._findings: dict[tuple[int, int], Finding] = {}

    def _count(self, length: int) -> int:
        return 1 + round(_OVERLAP * (self.n - length) / length)

    def _multiplicity(self, length: int) -> int:
        return len(self.lengths) * self._count(length)

    def _test(self, start: int, stop: int) -> Finding:
        if (start, stop) not in self._findings:
            evidence = self.method.measure(self.x[start:stop])
            verdict = self.method.calibrate(evidence, self.level)
            adjusted = min(1.0, verdict.pvalue * self._multiplicity(stop - start))
            statistic = peak_of(evidence, verdict)[1]
            self._findings[start, stop] = Finding(adjusted, -statistic, start, stop)
        return self._findings[start, stop]

    def _between(self, start: int, stop: int) -> list[int]:
        """Return the known changes strictly inside a window."""
        first = bisect.bisect_right(self.changes, start)
        return self.changes[first : bisect.bisect_left(self.changes, stop)]

    def _test_pieces(self, start: int, stop: int) -> Iterator[Finding]:
        """Test a window, cut at the changes that are already known."""
        for left, right in pairwise([start, *self._between(start, stop), stop]):
            if right - left >= 2 * self.min_size:
                yield self._test(left, right)

    def _locate(self, start: int, stop: int) -> int:
        x, alternative = self.x[start:stop], self.method.alternative
        return start + int(position_quantiles(x, alternative, [0.5], self.min_size)[0])

    def _neighbours(self, i: int) -> tuple[int, int]:
        following = self.changes[i + 1] if i + 1 < len(self.changes) else self.n
        return self.changes[i - 1] if i else 0, following

    def _add(self) -> None:
        """Accept significant windows, the narrowest and then the strongest first."""
        for length in reversed(self.lengths):
            findings = [
                finding
                for start in self.starts[length]
                for finding in self._test_pieces(start, start + length)
                if finding.adjusted_pvalue <= self.level
            ]
            for _, _, start, stop in sorted(findings):
                if self._between(start, stop):
                    continue
                change = self._locate(start, stop)
                if not self._between(change - self.min_size, change + self.min_size):
                    bisect.insort(self.changes, change)

    def support(self, i: int) -> Finding:
        """Return the strongest window over change ``i``, cut at its neighbours."""
        change, (left, right) = self.changes[i], self._neighbours(i)
        findings = []
        for length, starts in self.starts.items():
            first = bisect.bisect_right(starts, change - length)
            for start in starts[first : bisect.bisect_left(starts, change)]:
                start, stop = max(start, left), min(start + length, right)
                if stop - start >= 2 * self.min_size:
                    findings.append(self._test(start, stop))
        return min(findings)

    def surroundings(self, i: int) -> tuple[int, int]:
        """Return the stretch that places change ``i``: its best window, doubled."""
        (left, right), window = self._neighbours(i), self.support(i)
        reach = (window.stop - window.start) // 2
        return max(left, window.start - reach), min(right, window.stop + reach)

    def _refit(self) -> None:
        for i in range(len(self.changes)):
            self.changes[i] = self._locate(*self.surroundings(i))

    def _prune(self) -> None:
        """Drop the changes that their neighbours explain, the weakest first."""
        supports = [self.support(i) for i in range(len(self.changes))]
        while supports and max(supports).adjusted_pvalue > self.level:
            weakest = supports.index(max(supports))
            del self.changes[weakest], supports[weakest]
            for i in range(max(weakest - 1, 0), min(weakest + 1, len(supports))):
                supports[i] = self.support(i)

    def run(self) -> list[int]:
        """Return the number of observations before each change."""
        for _ in range(_MOST_ROUNDS):
            before = list(self.changes)
            self._add()
            if self.changes == before:
                break
            self._refit()
            self._prune()
            if self.changes == before:
                break
        return self.changes

    def strongest(self) -> Finding:
        """Return the strongest seeded window: the test of "no change at all"."""
        if self.n < 2 * self.min_size:
            return Finding(1.0, -0.0, 0, self.n)
        return min(
            self._test(start, start + length)
            for length, starts in self.starts.items()
            for start in starts
        )
