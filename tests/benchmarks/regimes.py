"""The segmenter on many regimes and on smooth series, and the caveat on clustering."""

from common import mean_over_runs, run, show
from designs import CAVEATS, DESIGNS, SMOOTH, pelt

import sktime_scalecp as s


def abrupt():
    rows = {}
    for name, draw in DESIGNS.items():

        def measure(rng, draw=draw):
            x, true = draw(rng)
            found, theirs = s.ScaleSegmenter().test(x).changes["iloc"], pelt(x)
            described = s.ScaleSegmenter(allow_clustering=False).fit_predict(x)
            return {
                "F1": 100 * s.change_f1(true, found, 10),
                "F1, `allow_clustering=False`": 100 * s.change_f1(true, described, 10),
                "F1, PELT": 100 * s.change_f1(true, theirs, 10),
                "lists nothing": 100 * found.empty,
                "lists too many": 100 * (len(found) > len(true)),
            }

        rows[name] = mean_over_runs(measure, 40 if "5,000" in name else 200, 411)
    rows["mean"] = sum(rows.values()) / len(rows)
    show("The segmenter beside PELT, in percent", rows, 0)


def smooth():
    rows = {}
    for name, draw in SMOOTH.items():

        def measure(rng, draw=draw):
            pvalue = s.ScaleSegmenter().test(x := draw(rng)).pvalue
            rates = {
                f"at {100 * p:g}%": 100 * (pvalue <= p) for p in (0.05, 0.01, 0.001)
            }
            return {**rates, "PELT": 100 * bool(pelt(x))}

        rows[name] = mean_over_runs(measure, 600, 412)
    show("False alarms, in percent", rows)


def caveats():
    rows = {}
    for name, draw in CAVEATS.items():

        def measure(rng, draw=draw):
            result = s.RobustScaleDetector().test(draw(rng))
            sure = result.reject and not result.could_be_clustering
            return {"reported": 100 * result.reject, "with no caveat": 100 * sure}

        rows[name] = mean_over_runs(measure, 400, 413)
    show("Changes, in percent", rows)


if __name__ == "__main__":
    run(abrupt, smooth, caveats)
