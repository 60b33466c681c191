"""From the command's options to the detectors that they name."""

import ast
from argparse import Namespace
from typing import Any

from sktime_scalecp._base import checked
from sktime_scalecp._segmenter import ScaleSegmenter
from sktime_scalecp.columns.detectors import MultivariateScaleDetector
from sktime_scalecp.cusum import detectors
from sktime_scalecp.prefilter.base import Subgroups
from sktime_scalecp.robust.detector import RobustScaleDetector

_DETECTORS: dict[str, Any] = {
    "segmenter": ScaleSegmenter,
    "robust": RobustScaleDetector,
    "joint": MultivariateScaleDetector,
    "variance": detectors.VarianceDetector,
    "mean-deviation": detectors.MeanDeviationDetector,
    "gini": detectors.GiniDetector,
    "mad": detectors.MADDetector,
    "qn": detectors.QnDetector,
    "qalpha": detectors.QAlphaDetector,
}


def detectors_of(options: Namespace) -> dict[str, Any]:
    """Return each test's detector by its name, with its settings checked."""
    names = options.test or ["segmenter" if options.at is None else "robust"]
    if options.alpha is not None and "qalpha" not in names:
        raise ValueError(
            "--alpha is the quantile of --test qalpha; the significance level is "
            "--level"
        )
    if options.at is not None and {"segmenter", "joint"} & set(names):
        raise ValueError("--at needs a test for one change, such as --test robust")
    if options.within and (options.resample or "joint" in names):
        raise ValueError("--within goes with neither --resample nor --test joint")
    found = {name: _detector(name, options) for name in names}
    apply_settings(list(found.values()), options)
    return found


def _detector(name: str, options: Namespace) -> Any:
    given = {
        "bandwidth": options.bandwidth,
        "prefilter": Subgroups() if options.within else None,
        "alpha": options.alpha if name == "qalpha" else None,
    }
    settings = {key: value for key, value in given.items() if value is not None}
    if name == "segmenter" and settings:
        settings = {"detector": _DETECTORS["robust"](**settings)}
    return _DETECTORS[name](**settings)


def apply_settings(chosen: list[Any], options: Namespace) -> None:
    """Give ``--level`` and each ``--set`` to the detectors that have that parameter."""
    settings = {} if options.level is None else {"level": options.level}
    for name, value in (settings | dict(map(_setting, options.set or ()))).items():
        slot = name.partition("__")[0]
        takers = [one for one in chosen if slot in one.get_params(deep=False)]
        if not takers:
            known = sorted({n for one in chosen for n in one.get_params(deep=False)})
            raise ValueError(f"--set knows no {name!r}; choose from {', '.join(known)}")
        for one in takers:
            one.set_params(**{name: value})
    for one in chosen:
        checked(one)


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ValueError(f"--set takes NAME=VALUE, such as min_size=50; got {text!r}")
    try:
        return name, ast.literal_eval(value)
    except (ValueError, SyntaxError, RecursionError):  # a word
        return name, value
