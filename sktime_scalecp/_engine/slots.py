"""The one place at which a detector's strategies become the model's settings."""

from sktime_scalecp._common.notes import Note
from sktime_scalecp._engine.method import Method
from sktime_scalecp._engine.model.settings import ModelSettings
from sktime_scalecp.calibration import Asymptotic
from sktime_scalecp.cusum import InfluenceCusum
from sktime_scalecp.locator import LikelihoodLocator
from sktime_scalecp.lrv import ClusteringLRV


def cusum_choices(method: Method) -> list[str]:
    """Return the strategies, as keyword arguments, that only a CUSUM test can use."""
    kinds = {"lrv": ClusteringLRV, "calibration": Asymptotic, "cusum": InfluenceCusum}
    return [
        f"{slot}={type(getattr(method, slot)).__name__}"
        for slot, kind in kinds.items()
        if type(getattr(method, slot)) is not kind
    ]


def model_settings(method: Method) -> ModelSettings:
    """Return the settings for the model.

    If the strategies ask for a CUSUM test, the model only proposes changes to it, and
    does so with its defaults.
    """
    common = method.prepare, method.level, method.alternative
    if cusum_choices(method):
        return ModelSettings(*common, regime_scale=method.scale, remarks=method.remarks)
    assert isinstance(method.lrv, ClusteringLRV)
    assert isinstance(method.calibration, Asymptotic)
    return ModelSettings(
        *common,
        scale=method.scale,
        block_length=method.select_bandwidth,
        memory=method.lrv.memory,
        gamma=method.cusum.gamma,
        locate=None if type(method.locator) is LikelihoodLocator else method.locate,
        remarks=() if method.calibration.correction else (Note("no correction"),),
    )
