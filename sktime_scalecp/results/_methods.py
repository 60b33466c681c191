"""A paragraph on each method, for the reader of a report."""

_MODEL = (
    "The level, the seasons and the autocorrelation are removed first. What is left is "
    "cut into blocks, and the spread of each block is measured with a scale estimator "
    "that resists outliers. A scale that steps or drifts is then compared with one "
    "that is steady or merely wanders. The p-value is the chance of evidence this "
    "strong if the scale is constant, or wanders with a memory of up to about a "
    "hundredth of the record, and of at most 100 values. Slower wander cannot be told "
    "from a change, and is reported more often than the p-value says."
)
_CUSUM = (
    "This is a CUSUM test for one change in {}, as in Gerstenberger, Vogel and Wendler "
    "(2020), Tests for scale changes based on pairwise differences, Journal of the "
    "American Statistical Association 115(531). For every date, the scale up to that "
    "date is compared with the scale of the whole record. The largest weighted "
    "difference is standardised by its long-run variance, which allows for dependence "
    "between the values. The p-value is the chance of so large a difference in a "
    "series that is stationary about its level. By default, a level that moves is "
    "removed first, and ties are spread if they would disturb the scale; the row "
    '"Prepared" says so. Where the scale of the first few values is unreliable, the '
    "default holds the difference to its linear approximation."
)
_KNOWN_DATE = (
    "The date was given beforehand, so the scales on its two sides are compared and no "
    "other date is searched. The p-value allows for dependence between the values. It "
    "holds only if the date was chosen without looking at these data."
)
_RATIO = " A ratio is the scale after a change over the scale before it."

# The name of each of the paper's tests by its scale's class, and that scale in words.
PAPER_TESTS = {
    "Variance": ("variance", "the variance"),
    "MeanDeviation": ("mean-deviation", "the mean deviation about the median"),
    "GiniMeanDifference": ("gini", "Gini's mean difference"),
    "MAD": ("mad", "the median absolute deviation"),
    "Qn": ("qn", "Rousseeuw and Croux's Qn"),
    "QAlpha": ("qalpha", "a quantile of the pairwise distances"),
}
_PARAGRAPHS = {
    "segmenter": (
        "The segmenter looks for any number of changes in scale, and lists each that "
        f"is significant given the others. {_MODEL}"
    ),
    "robust": f"The robust test asks whether the scale changed at all. {_MODEL}",
    "cusum": _CUSUM.format("scale"),
    **{name: _CUSUM.format(words) for name, words in PAPER_TESTS.values()},
    "multivariate": (
        "The level and the autocorrelation of each column are removed first. The "
        "columns' common scale, their own scales and their correlations are then "
        "searched for lasting changes. The p-value is adjusted for all those searches."
    ),
    "monitor": (
        "The level, the seasons and the autocorrelation are learnt from a reference. "
        "Each later value's prediction error is ranked among the earlier ones, and "
        "cumulative sums of those ranks watch for a rise or a fall in scale. After an "
        "alarm, the new scale is learnt and watched in turn. A ratio rests on the few "
        "values that raised its alarm, so it tends to overstate the change."
    ),
    "covariance": (
        "This is a CUSUM test for one change in the covariance matrix, after Aue, "
        "Hörmann, Horváth and Reimherr (2009). The sums of the columns' products up to "
        "each date are compared with those of the whole record, and standardised by "
        "their long-run covariance."
    ),
}


def method_paragraph(test: str, known_date: bool) -> str:
    return (_KNOWN_DATE if known_date else _PARAGRAPHS[test]) + _RATIO
