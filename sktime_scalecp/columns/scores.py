"""The model for any series of scores whose mean may shift, such as products."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._numerics.autocovariance import bartlett_variance, centre
from sktime_scalecp._numerics.cusum import linear_cusum
from sktime_scalecp.robust import constants
from sktime_scalecp.robust.abrupt import Observations
from sktime_scalecp.robust.analysis import Analysis
from sktime_scalecp.robust.blocks import (
    FEWEST_BLOCKS,
    SHORTEST_BLOCK,
    Blocking,
    pilot_of,
)
from sktime_scalecp.robust.evidence import fit_of, weigh
from sktime_scalecp.robust.model import Model
from sktime_scalecp.robust.pvalues import of_blocking
from sktime_scalecp.robust.search import Search, changes_in_blocks, place, untested
from sktime_scalecp.robust.settings import ModelSettings

_KURTOSIS = 6.0  # Laplace's; up to it, the means of short blocks are about normal
_USUAL = 0.54  # the variance of a normal value's score in the noise blocking


def table_length(count: int) -> float:
    """Return the length of the blocks for which the p-values were simulated."""
    constant, exponent = constants.BLOCK
    return max((constant * count**exponent) ** (1 / (1 - exponent)), SHORTEST_BLOCK)


def telling_share(scores: FloatArray) -> float:
    """Return the part of the scores that counts towards the length of a block.

    It falls as their kurtosis grows: rare scores among zeros make a short series.
    """
    squares = np.square(centre(scores))
    return min(_KURTOSIS * squares.mean() ** 2 / (np.mean(squares**2) or 1.0), 1.0)


def score_blocking(
    scores: FloatArray, count: int, fitted: bool, telling: float
) -> Blocking | None:
    """Return the means of blocks, magnified to the scatter of a series' noise blocking.

    So the same table gives their p-value. If the scores were ``fitted`` to make these
    blocks differ, only their order is evidence, and their variance is the scatter.
    """
    edges = np.linspace(0, len(scores), count + 1).round().astype(np.int64)
    starts, lengths = edges[:-1], np.diff(edges)
    pilot = pilot_of(np.add.reduceat(scores, starts) / lengths)
    rest = centre(scores - pilot.repeat(lengths))
    if rest.var() < constants.NEGLIGIBLE:
        return None
    # Products vary more where their columns are correlated.
    sizes = np.add.reduceat(np.abs(rest), starts) / lengths
    spreads = np.exp(pilot_of(np.log(np.hypot(sizes, constants.FLOOR * sizes.mean()))))
    rest /= spreads.repeat(lengths)
    clipped = (1 - constants.KEPT) * telling  # at each end
    rest = rest.clip(*np.quantile(rest, [clipped, 1 - clipped])) / (1 - 2 * clipped)
    y = centre(pilot + spreads * np.add.reduceat(rest, starts) / lengths)
    scatters = spreads**2 / lengths
    variance = y.var(ddof=1) if fitted else rest.var() * scatters.mean()
    if variance < constants.NEGLIGIBLE:
        return None
    scatter = _USUAL / table_length(count)
    factor = math.sqrt(scatter / variance)
    scatters *= scatter / scatters.mean()
    return Blocking("noise", scores, edges, factor * y, scatters, magnification=factor)


@dataclass(frozen=True, eq=False, kw_only=True)
class ScoreSearch(Search):
    """The search of some scores, which may wander as far as a log scale may."""

    x: FloatArray
    blocks: int  # the number of those to which they were fitted, if they were

    def curve(self) -> FloatArray:
        """Return the scores' mean at each of them; it is flat if they are calm."""
        assert self.noise is not None
        blocking, steps = (
            self.noise.blocking,
            self.noise.best if self.significant else (),
        )
        mean = fit_of(self.noise, steps).mean
        return (mean / blocking.magnification).repeat(np.diff(blocking.edges))


def search_scores(
    settings: ModelSettings, scores: FloatArray, blocks: int, cycle: float
) -> ScoreSearch:
    """Search scores whose columns' longest season has the length ``cycle``."""
    size, noise = len(scores), None
    telling = telling_share(scores) if size else 0.0
    if size * telling >= max(FEWEST_BLOCKS * SHORTEST_BLOCK, blocks):
        length = max(settings.block_length(centre(scores)), SHORTEST_BLOCK)
        count = blocks or max(int(size * telling / length), FEWEST_BLOCKS)
        if blocking := score_blocking(scores, count, bool(blocks), telling):
            # In blocks, and longer for a long cycle, as in an analysis.
            unit = max(1, cycle * telling / constants.MEMORY) / table_length(count)
            model = Model.of(blocking, settings.memory * unit, constants.MEMORY * unit)
            noise = weigh(model, settings.gamma)
    critical = -math.log(settings.level)
    search = ScoreSearch(
        size=size,
        noise=noise,
        neg_log_p=0.0,
        critical=critical,
        x=scores,
        blocks=blocks,
    )
    return with_pvalue(search, max(of_blocking(noise), 0.0) if noise else 0.0)


def with_pvalue(search: ScoreSearch, neg_log_p: float) -> ScoreSearch:
    """Return the search with this ``-log p``, and the changes that go with it."""
    search = replace(search, neg_log_p=neg_log_p)
    if not (noise := search.noise):
        return replace(search, changes=untested(max(search.size, 3)))
    dated = partial(place, noise.blocking, lambda part: _likelihood(search.x[part]))
    changes = changes_in_blocks(search, noise, dated)
    return replace(search, changes=changes, drifts=noise.drifts)


def trusted(search: ScoreSearch, wandering: float, gamma: float) -> ScoreSearch:
    """Blend in the p-value without wander, given the chance that there is one."""
    weight = wandering / (1 - constants.CALM)
    if not (search.noise and weight < 1 and search.neg_log_p):
        return search
    calm = max(of_blocking(weigh(Model.of(search.noise.blocking, 0), gamma)), 0.0)
    logs = np.log([weight, 1 - weight]) - [search.neg_log_p, calm]
    return with_pvalue(search, -float(np.logaddexp.reduce(logs)))


def beside_clustering(
    search: ScoreSearch, wandering: float, column: Analysis, values: FloatArray
) -> ScoreSearch:
    """Doubt a change in a column's relative ``values`` as in one series, as far as the
    column is likely to wander."""
    matters = search.neg_log_p >= search.critical - math.log(2)
    if (
        not (search.noise and matters)
        or column.blockings.sizes.share < constants.UNTIED
    ):
        return search
    # In the unit of the residuals, to which the gauge's step refers.
    values = values * (np.abs(column.x).mean() / np.abs(values).mean())
    observations = Observations.of(values, column.sample)
    doubt = observations.against_clustering(search.noise.guesses).doubt
    doubt *= min(wandering / (1 - constants.CALM), 1)
    return with_pvalue(search, max(search.neg_log_p - doubt, 0.0))


def _likelihood(x: FloatArray) -> FloatArray:
    """Return the normal log likelihood of a shift at each split, two from the ends."""
    n, x = len(x), centre(x)
    k = np.arange(2.0, n - 1)
    explained = linear_cusum(x)[2 : n - 1] ** 2 * n / (k * (n - k))
    rest = np.concatenate(list(map(centre, np.split(x, [2 + explained.argmax()]))))
    dependent = bartlett_variance(rest, 2 * n ** (1 / 3))
    return (explained - explained.max()) / (
        2 * max(rest.var(), dependent, constants.NEGLIGIBLE)
    )
