"""The model's tuned constants. ``docs/robust.md`` has the formulas.

A *tuned* one was chosen by simulation, on designs like those of ``tests/benchmarks``
with other seeds, and rounded. Its comment says what pulls each way. A *grid* only has
to cover the values that real records have, in equal ratios. After a change, run
``tests/benchmarks/null_table.py``; a test says if that is due.
"""

import numpy as np

# The share of the values that are not clipped, wherever outliers must not count. It is
# that of the default scale.
KEPT = 0.95
# A size below this share of the largest is a rounding error, and so a zero.
NEGLIGIBLE = 1e-12

# --- The noise blocking: short blocks of the residuals.

# Their default length is ``2 n ** (1/6)``. Tuned: longer blocks are more nearly normal,
# and shorter ones show a change near an end.
BLOCK = 2.0, 1 / 6
# The floor under a size, in median sizes. Tuned: a lower one makes runs of ties look
# like regimes, and a higher one hides quiet regimes.
FLOOR = 0.25
# The pilot follows departures beyond this many median steps between blocks. Tuned: on a
# calm series it must stay at 0, or it adds noise.
PILOT_SHRINKAGE = 2.0
# The least variance of a score, lest values of nearly one size seem exact. It is about
# half that of normal values.
LEAST_VARIANCE = 0.25
# The degrees of freedom with which the scatter is tied to the sampling variance. Tuned:
# more give power on short series, and fewer forgive a dependence that is left.
SCATTER_DF = 30.0

# --- The data blocking: long blocks of whole cycles.

# Their length, in roots of the number of values. Tuned: shorter blocks take a slow
# level for spread, and longer ones are too few to show a change in the swings.
LONG_BLOCK = 1.2
# The fewest values that show a spread: in such a block, or in an abrupt regime. Their
# log spread then has a standard error of about a quarter.
FEWEST_VALUES = 10
# The standard deviations by which a block may differ from its neighbours. It is the
# usual limit for clipping, and changes few normal blocks.
LEEWAY = 2.0
# The least scatter of the log spreads. It is a judgement that no cycle or instrument
# keeps its spread more closely than 4%.
LEAST_SCATTER = 0.04

# The noise blocking's share of the level. It is what the data blocking's largest
# leaves.
NOISE_SHARE = 0.75
# The data blocking's, if the prefilter removed none of the variance, and if it removed
# all. Tuned: more finds more changes in the memory, and costs false alarms on AR(0.8).
DATA_SHARES = 0.01, 0.25

# --- The wander.

# The prior chance that there is none. Tuned: more gives power, and false alarms on
# GARCH.
CALM = 0.3
# A grid of its standard deviation in the log scale, from one that hardly shows to that
# of daily returns.
WANDER_SIZES = np.geomspace(0.07, 0.5, 5)
# The default bound of its memory, in observations: that of a GARCH with a persistence
# of 0.99.
MEMORY = 100.0
# The series is at least this many times that memory, so that the wander averages out:
# the first for a slight wander, and the second for the largest. Between them the number
# is proportional to its size. Tuned: with more, GARCH(0.08, 0.9) gives over 20% false
# alarms on 1,000 values. With less, a large wander is reported less often than a small.
MEMORIES_IN_SERIES = 10, 32
# A grid of memories: the shortest in blocks, and their number.
SHORTEST_MEMORY, MEMORIES = 0.7, 4
# Exponent of the penalty on a pattern when the scale also wanders. Tuned: less gives
# false alarms on wander, and more hides changes beside it.
WANDER_PENALTY = 0.7

# --- The patterns.

# The prior weights of one step, a drift and several steps. Tuned for the power against
# each, and so that each is named rightly. The null table keeps the level for any three.
ONE, DRIFT, SEVERAL = 0.5, 0.15, 6.0
# A grid of a step's variance, in scatters, and the chance of each. The chances are
# tuned to favour the slight steps at which power is decided.
STEP_VARIANCES, STEP_CHANCES = np.geomspace(0.7, 50, 3), (0.55, 0.35, 0.1)
# A drift rises by this many steps. It then explains about as much as one at the middle.
DRIFT_RISE = 1.5
# The part of one step's prior that does not favour the middle. Tuned: it buys power at
# the ends with power at the middle.
ANYWHERE = 0.2

# --- The search for several changes.

# The fewest blocks in an inner regime. The pilot's median of five follows no fewer.
FEWEST_IN_REGIME = 3
# The fewest blocks that hold such a regime and some on each side.
FEWEST_FOR_SEVERAL = 8
# The parameter of the Dirichlet law of the regimes' lengths. Tuned for F1: at 1, chance
# bursts are listed.
EVENNESS = 3.0
# The median size of a change in the log scale: a factor of 2.
STEP_SIZE = 0.7
# The least gain in log likelihood that keeps a change, however much the prior favours
# it. It is Akaike's price for a place and a size.
LEAST_GAIN = 2.0

# --- The observations. Each likelihood is the mean over a grid of its parameters.

# The degrees of freedom of Student's t. Their reciprocals are about evenly spaced.
TAILS = 3.0, 4.5, 8.0, 31.0
# A grid of the standard deviation of regimes' log scales.
SPREADS = 0.3 * 2.0 ** np.arange(4)
# The stages of geometric length in an abrupt regime; more make the lengths more alike.
# Tuned: with one stage, GARCH passes for regimes.
STAGES = 2, 5
# Their least mean length. Tuned: shorter regimes cannot be told from clustering.
MEAN_LENGTH = 25.0
# The price of each in log likelihood, lest a slight misfit of the rivals add up over a
# long series. Tuned: it trades false alarms on clustering for F1.
COST = 0.05
# The share of the rare kind, in four mixtures: of the time in bursts and in brief
# episodes, of large moves in a stochastic volatility, and of that beside GARCH. Tuned
# as ``COST`` is.
RARE = 0.1
# Abrupt regimes may also be rare bursts from one usual scale. These are a grid of their
# mean lengths, and their share of the prior, which is tuned as ``COST`` is.
BURST_LENGTHS, BURSTS_SHARE = (30.0, 75.0), 0.15
# Grids for GARCH: its long-run squared scale over the typical one, alpha, and
# alpha + beta.
GARCH = (
    (0.7, 1.1, 2.0, 5.0),
    np.geomspace(0.02, 0.6, 6),
    1 - np.geomspace(0.15, 0.003, 5),
)
# Grids for stochastic volatility: the standard deviation of the log scale, and its
# memory. With large moves, the inner sizes and the longer memories are enough.
STOCHASTIC = np.geomspace(0.15, 1.4, 5), 5 * 3.0 ** np.arange(4)
# A grid of the mean length of brief episodes, below ``FEWEST_VALUES``.
EPISODE_LENGTHS = 4.0, 8.0
# The stages in a turn of a cycle: so many that each turn lasts about one period.
TURN_STAGES = 20
# The weight of the Bayes factor of abrupt regimes in the p-value's reciprocal. Tuned:
# it adds a few points at most to the false alarms under clustering.
ABRUPT_WEIGHT = 16.0

# --- When the observations are looked at. These trade time for F1.

# The blocks' log evidence for a wander or a pattern, below which the series is calm.
# It is the start of Kass and Raftery's "positive" evidence.
VARIES = 1.0
# That for steps, above which only a wander beside them calls for a look. It lies beyond
# the null table's end, so the blocks alone reject at 0.3%.
SETTLED = 4.0
# The factor by which that wander must inflate the long-run variance. The prefilter can
# leave a fainter one.
FAINT = 1.5
# Observations; a longer series is judged by a sample of half as many.
LONG = 16_000

# --- What the observations list.

# The log evidence that each further change in a list must add. Tuned for F1.
PARSIMONY = 0.25

# --- Other causes of what looks like a lasting change.

# They are weighed for p-values below this, which a one-sided test at 5% would report.
DOUBTED = 0.1
# The log Bayes factor against clustering below which a change is doubted. Tuned: more
# lowers the false alarms on GARCH, and the power against a factor of 1.5.
CLUSTERING_LEAD = 0.2
# The doubt is divided by this power of the change in the log scale. Tuned: it is then
# decisive below a factor of 2, which clustering often makes, and slight above 4. It
# grows no more below the small change, or calm series would fall far under their level.
DOUBT_POWER, SMALL_CHANGE = 4, 0.5
# The share of the residuals that must differ from their median, or a GARCH is no model
# for them. Returns have few ties, and a gauge with steps of one deviation gives 38%.
UNTIED = 0.8
# The largest factor that the level's swings may explain. It is a judgement of what any
# reader of the plot would call a change.
SWINGS_REACH = 10.0
# The Bayes factor below which a change could be clustering. It is the start of Kass and
# Raftery's "positive" evidence.
ABOUT_AS_WELL = 3.0
# The blocks' log evidence from which steps that leave no wander are not weighed against
# clustering: for the p-value, and for the caveat. It saves time. The first holds only
# if no step is a small change. It altered no verdict in 3,600 series that only wander.
BEYOND_DOUBT, PLAIN = 6.0, 20.0

# --- Several columns. All four are tuned on ``tests/benchmarks/columns.py``.

# The subtests' shares of the level; those of one name divide theirs evenly.
SUBTEST_SHARES = {
    "common": 0.58,
    "column": 0.04,
    "relative": 0.17,
    "average": 0.07,
    "component": 0.06,
    "pair": 0.03,
}
# A correlation may wander this far for 1 in a log scale.
CORRELATION_UNIT = 0.4
# The part of the level at which the columns' own changes are listed, and that at which
# a column is named on a date that others found.
OWN_LEVEL = KNOWN_DATE = 0.4

# --- The description.

# The standard errors at which the data's ratio counts as the noise's does: the usual 2.
DIFFERENT = 2.0
# Tempers a place's likelihood, since the filter blurs a change. Tuned so that the
# intervals cover 95%.
CAUTION = 1.07
# The factor from which wander is named, and an episode is an episode. It is a judgement
# of what a plot shows.
VISIBLE = 1.5
