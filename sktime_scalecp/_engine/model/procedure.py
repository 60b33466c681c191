"""The one procedure behind both defaults. ``docs/robust.md`` defines its five steps."""

import math

import pandas as pd

from sktime_scalecp._engine.model.blocks import Model
from sktime_scalecp._engine.model.changes import with_changes
from sktime_scalecp._engine.model.evidence import weigh
from sktime_scalecp._engine.model.hidden import may_hide_regimes
from sktime_scalecp._engine.model.pvalues import weights_of
from sktime_scalecp._engine.model.settings import ModelSettings
from sktime_scalecp._engine.model.sharp import Observations
from sktime_scalecp._engine.model.survey import Survey
from sktime_scalecp._engine.model.views import views_of


def survey_of(
    settings: ModelSettings,
    series: pd.Series,
    wander: bool = True,
    row: int | None = None,
) -> Survey:
    """Search a series for changes in its scale, which may ``wander`` if that is true.

    If a ``row`` is given, a block starts there in both views, for a test at that date.
    """
    # 1. Remove the level, the seasons and the autocorrelation.
    sample = settings.prepare(series)

    # 2. Take the log spreads of short blocks of the noise, and long ones of the data.
    views = views_of(sample, settings, 0 if row is None else sample.split_at(row))

    # 3. In each view, weigh steps and a drift against a scale that only wanders.
    memory = views.memory if wander else 0.0
    noise, data = (
        weigh(Model.of(view, memory, views.usual_memory), settings.gamma)
        if view
        else None
        for view in (views.noise, views.data)
    )

    # 4. If the scale varies, ask the observations whether it jumps or glides.
    observations, sharp = None, -math.inf
    if noise and may_hide_regimes(noise):
        observations = Observations.of(noise.view.x, sample, wander)
        sharp = observations.log_bayes_factor()

    # 5. Turn the evidence into a p-value, and list the changes. If no wander is
    # allowed, the blocks already reject any scale that varies.
    weights = weights_of((noise, data), views.shares, sharp if wander else -math.inf)
    survey = Survey(
        size=len(sample.positions),
        neg_log_p=max(weights.total, 0.0),
        critical=-math.log(settings.level),
        settings=settings,
        sample=sample,
        views=views,
        wander=wander,
        noise=noise,
        data=data,
        observations=observations,
        sharp=sharp,
        weights=weights,
    )
    return with_changes(survey) if row is None else survey
