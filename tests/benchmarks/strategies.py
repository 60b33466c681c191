"""False alarms and power of each long-run variance, bandwidth and calibration."""

from common import run, show

import sktime_scalecp as s
from sktime_scalecp.simulation import rejection_rates

DRAWS = 199
CHOICES = {
    "the default": {},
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
    """Gini's test with each strategy, on 240 values of a normal AR(1).

    The factor 1 gives the false alarms.
    """
    columns = {
        f"factor {factor}, rho {rho}": (
            {"n": 240, "rho": rho, "factor": factor},
            {1: 2000, 1.5: 500, 10: 200}[factor],
        )
        for factor, rho in [(1, 0), (1, 0.5), (1.5, 0), (1.5, 0.5), (10, 0)]
    }
    detectors = {name: s.GiniDetector(**choice) for name, choice in CHOICES.items()}
    show("Rejections in percent; Gini, n = 240", percentages(detectors, columns, 141))


if __name__ == "__main__":
    run(gini)
