"""How closely the paper's 1,230 simulated rejection rates are reproduced."""

from common import run, show

from sktime_scalecp.simulation import reproduce_paper


def agreement():
    table = reproduce_paper(None, 1000, -1, 2016)
    row = {
        "mean distance": table["difference"].abs().mean(),
        "mean difference": table["difference"].mean(),
        "largest distance": table["difference"].abs().max(),
        "agree, in percent": 100 * table["agrees"].mean(),
    }
    show("Our rates less the paper's, in points", {"1,230 cells": row})


if __name__ == "__main__":
    run(agreement)
