"""Every constant of the model that was set by simulation. ``docs/robust.md`` has the
formulas. After a change, run ``tests/benchmarks/null_table.py``.
"""

# The noise view: short blocks of the residuals.
BLOCK = 2.0, 1 / 6  # their default length is ``2 n ** (1/6)``
FLOOR = 0.25  # in median sizes; blocks far below it all count as flat
PILOT_SHRINKAGE = 2.0  # median steps; the local scale follows only larger departures
LEAST_VARIANCE = 0.25  # of a score, lest values of nearly one size seem exact
SCATTER_DF = 30.0  # how firmly the scatter is tied to the sampling variance

# The data view: long blocks of whole cycles.
LONG_BLOCK = 1.2  # their length, in roots of the number of values
FEWEST_VALUES = 10  # in such a block
LEEWAY = 2.0  # standard deviations by which one may differ from its neighbours
LEAST_SCATTER = 0.04  # no cycle or instrument keeps its spread more closely

SHARES = 0.8, 0.1  # of the two views. A harmonic mean of p-values needs the rest.

# The wander.
CALM = 0.3  # the prior chance that there is none
WANDER_SIZES = 0.06, 0.12, 0.2, 0.32, 0.5  # its standard deviation, in the log
MEMORY = 100.0  # the default bound of its memory, in observations
MEMORIES_IN_SERIES = 30  # the series is at least this many times its memory
SHORTEST_MEMORY = 0.7  # blocks
DOUBT = 0.7  # the power of its inflation that a pattern must pay

# The patterns.
ONE, DRIFT, SEVERAL = 0.5, 0.15, 6.0  # prior weights
STEP_VARIANCES = 0.7, 6.0, 50.0
STEP_CHANCES = 0.55, 0.35, 0.1
MEMORIES = 4
FEWEST_IN_REGIME = 3
FEWEST_FOR_SEVERAL = 8
DRIFT_RISE = 1.5
ANYWHERE = 0.2  # the part of one step's prior that does not favour the middle

# The search for several changes.
EVENNESS = 3.0  # the parameter of the Dirichlet law of the regimes' lengths
STEP_SIZE = 0.7  # the median size of a change in the log scale

# The observations. Each likelihood is the mean over a grid of its parameters.
TAILS = 3.0, 4.5, 8.0, 31.0  # degrees of freedom of Student's t
SPREADS = 0.3, 0.6, 1.2, 2.4  # the standard deviation of sharp regimes' log scales
STAGES = 2, 5  # of geometric length in such a regime; more make the lengths more alike
MEAN_LENGTH = 25.0  # their least mean length
COST = 0.05  # of each, lest a slight misfit of the rivals add up over a long series
# Sharp regimes may also be rare departures from one usual scale: the standard deviation
# of their log scales, their share of the time, their mean lengths and their stages.
BURSTS = 1.2, 0.1, (30.0, 75.0), 5
BURSTS_SHARE = 0.15  # of the prior of sharp regimes
GARCH = (
    (0.7, 1.1, 2.0, 5.0),  # the long-run squared scale, over the typical one
    (0.02, 0.04, 0.08, 0.15, 0.3, 0.6),  # alpha
    (0.85, 0.93, 0.97, 0.99, 0.997),  # alpha + beta
)
STOCHASTIC = (
    (0.15, 0.3, 0.5, 0.8, 1.4),  # the standard deviation of the log scale
    (5.0, 15.0, 45.0, 135.0),  # its memory
    (0.0,),  # the share of its moves that are large
)
HEAVY_STOCHASTIC = (0.3, 0.5, 0.8), (15.0, 45.0, 135.0), (0.1,)
HEAVY_SHARE = 0.1  # its part of the prior of stochastic volatility
SPELLS = (
    (0.6, 1.2, 2.4),  # the standard deviation of their log scales
    (0.1, 1.0),  # the share of the time that they take up
    (4.0, 8.0),  # their mean length
    (1,),  # their stages
)
TURN_SPREADS = 0.15, 0.3  # the standard deviation of the log scales of a cycle's turns
TURN_STAGES = 20  # so many that each lasts about one period
SHARP_WEIGHT = 12.0  # of the Bayes factor of sharp regimes, in the p-value's reciprocal

# The blocks' log evidence, which decides whether the observations are looked at.
VARIES = 1.0  # for a wander or a pattern; below it the series is calm
VARIES_SURELY = 3.0  # the same within the regimes that are too quiet for the blocks
SETTLED = 15.0  # for steps; above it, only a wander beside them calls for a look
LONG = 16_000  # observations; a longer series is judged by a sample of them
FAINT = 1.5  # there, the inflation of the long-run variance that calls for a look

# What the observations list.
SHORTEST_REGIME = 10  # observations
PARSIMONY = 0.25  # the log evidence that each further change in a list must add
ABOUT_AS_WELL = 2.0  # the Bayes factor below which a change could be clustering

# Several columns.
SUBTEST_SHARES = {  # of the level; the subtests of one name divide theirs evenly
    "common": 0.58,
    "column": 0.04,
    "relative": 0.17,
    "average": 0.07,
    "component": 0.06,
    "pair": 0.03,
}
CORRELATION_UNIT = 0.4  # a correlation may wander this far for 1 in a log scale
OWN_LEVEL = 0.4  # the part of the level at which the columns' own changes are listed
KNOWN_DATE = 0.4  # and that at which a column is named on a date that others found

# The description.
DIFFERENT = 2.0  # standard errors at which the data's ratio counts as the noise's does
CAUTION = 1.07  # tempers a place's likelihood, since the filter blurs a change
VISIBLE = 1.5  # the factor from which wander is named, and a spell is an episode
