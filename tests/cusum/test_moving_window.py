"""``ScaleScore`` in sktime's moving window finds a plain change, or says why not."""

import re

import pytest
from sktime.detection.moving_window import MovingWindow

import sktime_scalecp as s
from sktime_scalecp.simulation import simulate


@pytest.mark.parametrize("rho", [0, 0.7])
@pytest.mark.parametrize("scale", [None, s.QAlpha(0.8)], ids=str)
def test_the_default_window_is_refused_and_the_advised_one_finds_it(scale, rho):
    x = simulate(900, rho=rho, factor=4, random_state=0)
    with pytest.raises(ValueError, match="bandwidth of at least") as refusal:
        MovingWindow(s.ScaleScore(scale)).fit_predict(x)
    advised = int(re.search(r"bandwidth=(\d+)", str(refusal.value))[1])
    search = MovingWindow(s.ScaleScore(scale), bandwidth=advised)
    assert s.change_f1([450], search.fit_predict(x), 30) == 1
