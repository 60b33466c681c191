"""Draw the manual's figures. Run it after a change to the plots or to the defaults."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from sktime_scalecp import RobustScaleDetector, ScaleSegmenter
from sktime_scalecp.datasets import load_nile_minima
from sktime_scalecp.simulation import simulate

DAYS = pd.date_range("2021-01-01", periods=1000)


def save(figure, name):
    figure.savefig(Path(__file__).with_name(f"{name}.png"), dpi=100)


def draw(name, values, pattern):
    result = ScaleSegmenter().test(pd.Series(values, DAYS[: len(values)], name="value"))
    assert result.pattern == pattern, (name, result.headline)
    figure = result.plot().figure
    figure.set_figheight(4 if result.changed == "noise" else 2.8)
    save(figure, name)


if __name__ == "__main__":
    noise = np.random.default_rng(0).normal(size=1000)
    draw("steady", noise, "steady")
    draw("steps", noise * np.repeat([1, 2.5, 6], [400, 300, 300]), "steps")
    draw("drift", noise * np.geomspace(1, 3, 1000), "drift")
    draw("wander", simulate(1000, garch=(0.12, 0.86), random_state=0), "wander")
    draw("episode", noise * np.repeat([1, 4, 1], [500, 150, 350]), "steps")
    # Both halves have one variance, but the first moves smoothly.
    smooth = lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], noise[:500])
    draw("noise", np.r_[smooth, noise[500:]], "steps")
    save(RobustScaleDetector().test(load_nile_minima()).plot(), "nile")
