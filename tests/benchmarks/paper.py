"""How closely the paper's 1,230 simulated rejection rates are reproduced."""

from common import run, show

from sktime_scalecp.simulation import reproduce_paper


def agreement():
    table = reproduce_paper(None, 1000, -1, 2016)
    rows = {
        name: {
            "mean distance": cells["difference"].abs().mean(),
            "mean difference": cells["difference"].mean(),
            "largest distance": cells["difference"].abs().max(),
            "agree, in percent": 100 * cells["agrees"].mean(),
        }
        for name, cells in [*table.groupby("table", sort=False), ("all", table)]
    }
    show("Our rates less the paper's, in points", rows)


if __name__ == "__main__":
    run(agreement)
