"""The modules that stored objects name, but that have moved.

A pickle of a class or a function names the module that defined it, and so does any
object in format 1.
"""

from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each module of today, and the old ones whose names it has. All are within the package.
_MOVED = {
    ".": """
        _common.warnings _warnings bandwidth bandwidth._base bandwidth._blocks
        bandwidth._fixed bandwidth._plugin calibration calibration._asymptotic
        calibration._base calibration._evidence calibration._resampling
        calibration._self_normalization cusum._base cusum._cusums cusum._influence
        cusum._prefix detectors detectors._monitor detectors._monitor_pipeline
        detectors._multivariate detectors._paper detectors._pipeline detectors._robust
        detectors._score detectors._segmenter detectors._single locator
        locator._locators lrv lrv._base lrv._clustering lrv._estimators lrv._kernels
        prefilter._base prefilter._subgroups prefilter._whitening results._alarms
        results._columns results._intervals results._one_change results._several scale
        scale._base scale._mad scale._moments scale._pairwise scale._winsorized
    """,
    ".plotting": "plotting._diagnostics",
    "._stored.first_release": "_evidence _sample results._segmentation results._single",
}
_PACKAGE = "sktime_scalecp"
_TODAY = {
    f"{_PACKAGE}.{old}": new for new, olds in _MOVED.items() for old in olds.split()
}


class MovedModules:
    """A finder and loader for ``sys.meta_path``, which is asked after all others."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if name in _TODAY else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        today = import_module(_TODAY[module.__name__], _PACKAGE)
        vars(module)["__getattr__"] = partial(getattr, today)
