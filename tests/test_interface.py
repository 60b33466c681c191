"""Programs written against a release keep working.

``python tests/test_interface.py`` writes this version's list of public signatures.
"""

import dataclasses
import inspect
import json
from pathlib import Path

import numpy as np
import pytest

import sktime_scalecp as s
from sktime_scalecp import datasets, efficiency, plotting, simulation

FOLDER = Path(__file__).parent / "data"


def parameters(function):
    """Return "name/kind=default" for each public parameter, in order."""
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # not callable, or built in
        return []
    return [
        f"{p.name}/{p.kind.value}"
        + (
            ""
            if p.default is p.empty
            else f"={getattr(p.default, '__name__', p.default)}"
        )
        for p in listed
        if not p.name.startswith("_")
    ]


def interface():
    found = {}
    for module in (s, datasets, efficiency, plotting, simulation):
        for name in module.__all__:
            thing = getattr(module, name)
            own = [
                attribute
                for base in getattr(thing, "__mro__", ())
                if base.__module__.startswith("sktime_scalecp")
                for attribute in vars(base)
                if not attribute.startswith("_") and not hasattr(tuple, attribute)
            ]
            calls = {one: parameters(getattr(thing, one)) for one in sorted(own)}
            found[name] = {"module": thing.__module__, "": parameters(thing), **calls}
    return found


@pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("interface-*.json")), ids=lambda path: path.stem
)
def test_released_names_parameters_and_defaults_stay(path):
    today = interface()
    for name, calls in json.loads(path.read_text()).items():
        del calls["module"]
        for call, released in calls.items():
            now = today[name][call]
            assert now[: len(released)] == released, (name, call)
            assert all("=" in added for added in now[len(released) :]), (name, call)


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


if __name__ == "__main__":
    rows = (f" {json.dumps(k)}: {json.dumps(v)}" for k, v in interface().items())
    with (FOLDER / f"interface-{s.__version__}.json").open("x") as stream:
        stream.write("{\n" + ",\n".join(rows) + "\n}\n")
