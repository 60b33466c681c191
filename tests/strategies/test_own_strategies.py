"""A user's own strategies work with the built-in ones, and are checked."""

import dataclasses

import numpy as np
import pytest

import sktime_scalecp as s


def test_strategies_written_for_the_first_release_work_together(x):
    class Line(s.Prefilter):
        def __init__(self, degree=1):
            self.degree = degree
            super().__init__()

        def apply(self, x, positions):
            rest = x - np.polyval(np.polyfit(positions, x, self.degree), positions)
            return s.Filtered(rest, rest, 0, "a line")

    class Careless(s.Variance):
        def influence(self, x):
            x -= x.mean()
            return np.square(x, out=x)

    class Plain(s.LRV):
        def estimate(self, influence, bandwidth):
            influence.sort()
            return influence.var()

    class Three(s.Bandwidth):
        def select(self, influence, kernel):
            influence[:] = 0
            return 3

    class Peak(s.Locator):
        def locate(self, x, peak, alternative):
            x[:] = 0
            return peak

    parts = {"prefilter": Line(), "bandwidth": 3}
    expected = s.VarianceDetector(s.IIDLRV(), **parts).test(x)
    parts |= {"bandwidth": Three(), "locator": Peak()}
    result = s.ScaleChangeDetector(Careless(), Plain(), **parts).test(x)
    assert result.statistic == pytest.approx(expected.statistic)
    assert result.scale_ratio == pytest.approx(expected.scale_ratio)
    assert dataclasses.replace(result, level=0.1).summary().count("level 0.1") == 1


def test_a_users_cusum_works_and_is_checked(x):
    class FromTheEnd(s.Cusum):
        def process(self, scale, x, influence):
            return np.r_[0, influence[:0:-1].cumsum()[::-1]]

    class Early(s.PrefixCusum):
        def process(self, scale, x, influence):
            return super().process(scale, x, influence) * (np.arange(len(x)) < 50)

    class Short(s.Cusum):
        def process(self, scale, x, influence):
            return influence[1:]

    result = s.GiniDetector(cusum=FromTheEnd()).test(x)
    expected = s.GiniDetector(cusum=s.InfluenceCusum()).test(x)
    assert result.statistic == pytest.approx(expected.statistic)
    assert result.process.max() == result.statistic
    assert s.QAlphaDetector(cusum=Early()).test(np.r_[x, x]).iloc < 50
    with pytest.raises(ValueError, match="one value for each"):
        s.GiniDetector(cusum=Short()).test(x)
