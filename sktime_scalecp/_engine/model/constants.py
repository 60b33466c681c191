"""Every constant of the model that was set by simulation. ``docs/robust.md`` has the
formulas. After a change, run ``tests/benchmarks/null_table.py``.
"""

# The noise view: short blocks of the residuals.
BLOCK = 2.0, 1 / 6  # their default length is ``2 n ** (1/6)``
FLOOR = 0.25  # in median sizes; spreads far below it all count as flat
PILOT_SHRINKAGE = 2.0  # median steps; the local scale follows only larger departures
LEAST_VARIANCE = 0.25  # of a score, lest values of nearly one size seem exact
SCATTER_FREEDOM = 30.0  # how firmly the scatter is tied to the sampling variance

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
MEMORIES_IN_SERIES = 7  # the series is at least this many times its memory
SHORTEST_MEMORY = 0.7  # blocks
DOUBT = 0.7, 0.25  # powers of its inflation that a first and a further step must pay

# The patterns.
ONE, DRIFT, SEVERAL = 0.5, 0.15, 1.5  # prior weights
STEP_VARIANCES = {0.7: 0.55, 6.0: 0.35, 50.0: 0.1}  # in scatters, each with its chance
ANYWHERE = 0.2  # the part of one step's prior that does not favour the middle
PLACES = 2.5  # for each of several steps, the log of how many places suit it as well
BREVITY = 1.2  # the cost of a regime that lasts as long as the wander's memory
BRIEF = 3.0  # blocks; regimes this short cost the square of their number

# Several columns.
LOOK_SHARES = {  # of the level; the looks of one name divide theirs evenly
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
