"""Whether a scale jumps or glides. Blocks hide that, and the observations show it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.autocovariance import bartlett_variance, centre
from sktime_scalecp._numerics.multiple_tests import prune
from sktime_scalecp._numerics.order import median
from sktime_scalecp.prefilter.sample import Sample
from sktime_scalecp.robust import constants, pvalues
from sktime_scalecp.robust.blocks import Sizes, log_sizes, longest_cycle, noise_blocking
from sktime_scalecp.robust.evidence import BayesFactors, fit_of, weigh
from sktime_scalecp.robust.laws import LogStudent
from sktime_scalecp.robust.marginals import Marginals, without_outliers
from sktime_scalecp.robust.model import Model
from sktime_scalecp.robust.partitions import (
    Partition,
    PartitionSearch,
    Splits,
    log_occam_factor,
)
from sktime_scalecp.robust.search import Place
from sktime_scalecp.robust.settings import default_block_length
from sktime_scalecp.strategies.scale import Winsorized


@dataclass(frozen=True)
class AgainstClustering:
    """The log Bayes factors of a lasting change against a scale that only clusters."""

    any_kind: float  # against a GARCH or a stochastic volatility
    garch: float
    size: float  # the range of the log scales in the likeliest partition

    @property
    def leaves_doubt(self) -> bool:
        """Whether a GARCH explains about as much as the change, or any kind more.

        A slow stochastic volatility can trace any small step, so it only counts where
        it leads. Otherwise plain changes in independent values would be doubted.
        """
        about_as_well = self.garch < math.log(constants.ABOUT_AS_WELL)
        return about_as_well or self.any_kind < constants.CLUSTERING_LEAD

    @property
    def doubt(self) -> float:
        """How much ``-log p`` falls if clustering leads: the smaller the change, the
        more."""
        shortfall = max(constants.CLUSTERING_LEAD - self.any_kind, 0.0)
        size = max(self.size, constants.SMALL_CHANGE)
        return shortfall / size**constants.DOUBT_POWER


@dataclass(frozen=True, eq=False)
class Observations:
    """The patterns in the logs of the observations' sizes, and the evidence for each.

    Unless ``clustering`` is allowed, the scale is constant but for the pattern.
    """

    marginals: Marginals
    clustering: bool

    @classmethod
    def of(
        cls, values: FloatArray, sample: Sample, clustering: bool = True
    ) -> "Observations":
        """Return the model of a sample's residuals, or of its data."""
        logs = without_outliers(log_sizes(values, sample))
        return cls(Marginals(logs, longest_cycle(sample)), clustering)

    def log_bayes_factor(self) -> float:
        """Return the log Bayes factor of abrupt regimes, against a scale that has none.

        A long series is first judged on a subsample. If that speaks against them, its
        factor is returned.
        """
        sample = self.marginals.sample
        if sample and (factor := sample.regimes - self._without_regimes(sample)) < 0:
            return factor
        return self.marginals.regimes - self._without_regimes(self.marginals)

    @property
    def law(self) -> LogStudent:
        return LogStudent(self.marginals.likeliest_chain[0])

    @cached_property
    def search(self) -> PartitionSearch:
        return PartitionSearch(self.marginals.logs, self.law, constants.FEWEST_VALUES)

    def evidence(self, partition: Partition) -> float:
        """Return the log likelihood of a partition times its prior."""
        rest = self._of_the_rest(self.search.deviations(partition.splits))
        return rest + partition.log_weight + partition.log_sizes

    def evidence_of_drift(self) -> float:
        """Return the log likelihood of a straight drift times its prior."""
        logs, law = self.marginals.logs, self.law
        line = constants.DRIFT_RISE * np.linspace(-0.5, 0.5, len(logs))
        information = law.information * float(line @ line)
        slope = float(line @ logs / (line @ line))
        for _ in range(4):  # Fisher's scoring, from least squares
            rest = logs - slope * line
            slope += float(line @ law.scores(rest - law.fit(rest)[0])) / information
        rest = logs - slope * line
        factor = log_occam_factor(np.array(slope), np.array(1 / information))
        return self._of_the_rest(rest) + float(factor) + math.log(constants.DRIFT)

    def finer_than(self, known: Sequence[int]) -> Splits:
        """Return the best partition if it has more changes than the ``known`` ones,
        and explains more than they and a drift do. Otherwise return no changes."""
        finest = self.search.finest(self.marginals.change_chances())
        evidence = self.search.coarser(finest, self.evidence, max(len(known), 1) + 1)
        if not evidence:
            return ()
        allowance = self.allowance(evidence[tuple(finest)], len(finest))
        totals = {one: evidence[one] + allowance * len(one) for one in evidence}
        if known:
            partition = self.search.partition(self.search.placed(known))
            totals[()] = max(
                self.evidence(partition) + allowance * len(known),
                self.evidence_of_drift(),
            )
        return max(totals, key=totals.__getitem__)

    def allowance(self, evidence: float, count: int) -> float:
        """Return a bonus for each change, given the finest partition's log evidence.

        Many partitions differ from that one only by slight changes. The chain's
        likelihood sums over them all, so its lead is shared among the changes.
        """
        return max(self.marginals.regimes - evidence, 0) / count - constants.PARSIMONY

    def judge(self, splits: Sequence[int], temperature: float) -> list[float]:
        """Return ``-log p`` of each change, given the others."""
        odds = self.search.odds(splits, temperature)
        blocks = self.marginals.n / default_block_length(self.marginals.n)
        return pvalues.step_neg_log_pvalues(odds, round(blocks))

    def temperature(self, splits: Sequence[int]) -> float:
        """Return the scores' long-run variance in these regimes, over the law's own."""
        if not self.clustering:
            return 1.0
        scores = centre(self.law.scores(self.search.deviations(splits)))
        variance = bartlett_variance(scores, 2 * self.marginals.n ** (1 / 3))
        return max(variance / self.law.information, 1.0)

    def significant(
        self, splits: Sequence[int], needed: float
    ) -> tuple[list[int], list[float]]:
        """Return the changes whose ``-log p`` reaches ``needed``, and each one's."""
        judge = partial(self.judge, temperature=self.temperature(splits))
        kept, _ = prune(splits, judge, needed)
        return prune(self.search.placed(kept), judge, needed)

    def places(self, splits: Sequence[int]) -> list[Place]:
        """Return the likelihood of each change's place between its neighbours."""
        bounds, places = [0, *splits, self.marginals.n], []
        temperature = constants.CAUTION * self.temperature(splits)
        for start, split, stop in zip(bounds, bounds[1:], bounds[2:], strict=False):
            logs = self.search.likelihoods(start, split, stop)[:-1]
            places.append(Place(start + 1, logs / temperature, split))
        return places

    def errors(self, splits: Sequence[int]) -> FloatArray:
        """Return the standard error of each change in the log scale."""
        lengths = np.diff([0, *splits, self.marginals.n])
        variance = self.temperature(splits) / self.law.information
        return np.sqrt(variance * (1 / lengths[1:] + 1 / lengths[:-1]))

    def against_clustering(self, guesses: Iterable[Splits]) -> AgainstClustering:
        """Weigh a lasting change against clustering alone.

        The change may be steps, with or without a GARCH beside them. It may also be a
        drift, or any abrupt regimes. The ``guesses`` are tried as they are, since they
        allow for wander, and where the observations place them. If steps alone leave no
        doubt, the other terms are not added, to save time.
        """
        marginals, search, rests = self.marginals, self.search, []
        for guess in guesses:
            partition = search.partition(placed := tuple(search.placed(guess)))
            prior = partition.log_weight + partition.log_sizes - math.log(2)
            rests += [
                (prior, Marginals(search.deviations(splits), marginals.cycle))
                for splits in {guess, placed}
            ]

        def best(likelihood: Callable[[Marginals], float]) -> tuple[float, float]:
            return max(
                (prior + likelihood(rest), float(np.ptp(marginals.logs - rest.logs)))
                for prior, rest in rests
            )

        def weighed(change: float, size: float) -> AgainstClustering:
            return AgainstClustering(
                change - marginals.clustering(), change - marginals.garch(), size
            )

        if not (plain := weighed(*best(Marginals.calm))).leaves_doubt:
            return plain
        steps, size = best(lambda rest: np.logaddexp(rest.calm(), rest.garch()))
        lasting = [steps, self.evidence_of_drift(), marginals.regimes]
        return weighed(float(np.logaddexp.reduce(lasting)), size)

    def _of_the_rest(self, rest: FloatArray) -> float:
        """Return the log likelihood of what a pattern leaves, with the chain's law."""
        marginals = Marginals(rest, self.marginals.cycle, [self.law.df])
        return self._without_regimes(marginals) - math.log(len(constants.TAILS))

    def _without_regimes(self, marginals: Marginals) -> float:
        return marginals.without_regimes() if self.clustering else marginals.calm()


# --- Whether the short blocks may hide regimes, so that the observations are worth a
# look.
#
# That look costs several times what the blocks do, so a calm series is spared it.


def may_hide_regimes(noise: BayesFactors) -> bool:
    """Return whether the scale varies, and steps do not plainly explain all of that."""
    if not _varies(noise):
        return False
    settled = noise.steps[noise.best] >= max(constants.SETTLED, noise.drift)
    if not (settled and noise.model.memory_share):
        return True
    fit = fit_of(noise, noise.best)
    # In a long series, even the faint wander that the prefilter leaves is significant.
    # So a wander must also be large enough to matter.
    wanders = fit.calm < 0.5 and fit.inflation > constants.FAINT
    return wanders or varies_below_the_floor(noise)


def varies_below_the_floor(noise: BayesFactors) -> bool:
    """Return whether the scale varies in regimes so quiet that blocks look flat."""
    blocking, parts = noise.blocking, []
    flat = median(blocking.y) + math.log(constants.VISIBLE * constants.FLOOR)
    for first, stop in pairwise([0, *noise.best, len(blocking.y)]):
        if blocking.y[first:stop].mean() < flat and stop - first > 2:
            # Its outer blocks may hold values of the neighbouring regimes.
            inner = blocking.x[blocking.edges[first + 1] : blocking.edges[stop - 1]]
            parts.append(Sizes.of(inner).values)
    if not parts:
        return False
    values = np.concatenate(parts)
    own = noise_blocking(
        values,
        Sizes(values, values > constants.NEGLIGIBLE),
        Winsorized(),
        blocking.length,
    )
    return (
        _varies(weigh(Model.of(own, constants.MEMORY / own.length))) if own else False
    )


def _varies(evidence: BayesFactors) -> bool:
    return max(evidence.wander, evidence.statistic) >= constants.VARIES
