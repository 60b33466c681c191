"""False alarms and power of each long-run variance, bandwidth and calibration."""

from common import PAPER_TESTS, run, show

import sktime_scalecp as s
from sktime_scalecp.simulation import rejection_rates, simulate

DRAWS = 199
CHOICES = {
    "the paper's": {},
    "`Asymptotic(correction=True)`": {"calibration": s.Asymptotic(True)},
    "`IIDLRV`": {"lrv": s.IIDLRV()},
    "`SubsamplingLRV`": {"lrv": s.SubsamplingLRV()},
    "`SubsamplingLRV(overlap=True)`": {"lrv": s.SubsamplingLRV(True)},
    "`AndrewsBandwidth`": {"bandwidth": s.AndrewsBandwidth()},
    "`AndrewsBandwidth(robust=True)`": {"bandwidth": s.AndrewsBandwidth(True)},
    "`CarlsteinBandwidth`": {"bandwidth": s.CarlsteinBandwidth()},
    "`CarlsteinBandwidth(robust=True)`": {"bandwidth": s.CarlsteinBandwidth(True)},
    "`PolitisWhiteBandwidth`": {"bandwidth": s.PolitisWhiteBandwidth()},
    "`HallHorowitzJingBandwidth`": {"bandwidth": s.HallHorowitzJingBandwidth()},
    "`Permutation`": {"calibration": s.Permutation(DRAWS)},
    **{
        f'`BlockBootstrap("{kind}")`': {"calibration": s.BlockBootstrap(kind, DRAWS)}
        for kind in ("moving", "stationary", "tapered")
    },
    "`MultiplierBootstrap`": {"calibration": s.MultiplierBootstrap(DRAWS)},
    "`SelfNormalization`": {"calibration": s.SelfNormalization()},
}


def percentages(detectors, columns, seed, **options):
    """``columns`` maps a heading to a setting and its number of runs."""
    rows = {name: {} for name in detectors}
    for i, (heading, (setting, runs)) in enumerate(columns.items()):
        table = rejection_rates(
            detectors, setting, runs, -1, [seed, i], False, **options
        )
        for name, rate in zip(table["detector"], table["rate"], strict=True):
            rows[name][heading] = 100 * rate
    return rows


def gini():
    columns = {
        f"factor {factor}, rho {rho}": (
            {"n": 240, "rho": rho, "factor": factor},
            {1: 2000, 1.5: 500, 10: 200}[factor],
        )
        for factor, rho in [(1, 0), (1, 0.5), (1.5, 0), (1.5, 0.5), (10, 0)]
    }
    detectors = {name: s.GiniDetector(**choice) for name, choice in CHOICES.items()}
    show("Rejections in percent; Gini, n = 240", percentages(detectors, columns, 141))


def permutation():
    detectors = {name: PAPER_TESTS[name] for name in ("MAD", "Qn")}
    for name, detector in list(detectors.items()):
        shuffled = detector.clone().set_params(calibration=s.Permutation(DRAWS))
        detectors[f"{name} with `Permutation`"] = shuffled
        summed = detector.clone().set_params(cusum=s.InfluenceCusum())
        detectors[f"{name} with `InfluenceCusum`"] = summed
    columns = {
        "no change": ({"n": 60}, 5000),
        "factor 3": ({"n": 60, "factor": 3}, 500),
    }
    show("Rejections in percent; n = 60", percentages(detectors, columns, 142))


def ties():
    """Compare how often the quantile tests reject, and warn, on rounded data."""
    rows = {}
    for step in (0.01, 0.05, 0.2, 0.5):
        rows[step] = {}
        series = [(simulate(500, random_state=i) / step).round() for i in range(1000)]
        for name in ("Q(0.8)", "Qn", "MAD", "Gini"):
            results = [PAPER_TESTS[name].test(x) for x in series]
            rows[step][name] = sum(result.reject for result in results) / 10
            rows[step][f"{name} warns"] = sum(bool(r.notes) for r in results) / 10
    show("Percent of normal series of 500, rounded to a step", rows, 0)


if __name__ == "__main__":
    run(gini, permutation, ties)
