"""The robust test: of a survey's changes, the one that a plot shows best."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._algorithms.cusum import SIDES
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp._engine import advice, one_change, remarks
from sktime_scalecp._engine.method import Method, peak_of
from sktime_scalecp._engine.placing import Place, place
from sktime_scalecp._engine.sample import Sample
from sktime_scalecp._engine.sizing import Sizing
from sktime_scalecp._engine.survey import Change, Survey
from sktime_scalecp.locator import LikelihoodLocator
from sktime_scalecp.results import ScaleTestResult
from sktime_scalecp.results._text import label_text

_DESCRIBE = "ScaleSegmenter(allow_clustering=False)"


def robust_test(
    method: Method, series: pd.Series, try_logs: bool = True
) -> ScaleTestResult:
    sample = Sample.prepare(series, method.nan_policy, method.prefilter)
    return strongest_change(method, Survey(method, sample), try_logs)


def strongest_change(
    method: Method, survey: Survey, try_logs: bool = True
) -> ScaleTestResult:
    """Return the result of a survey that was made with ``method``."""
    changes = survey.changes()
    places, splits, sizing = _locate(survey, changes)
    wanted = [
        i
        for i, (change, size) in enumerate(zip(changes, sizing.sizes, strict=True))
        if method.alternative == "two-sided"
        or change.look == "cusum"
        or np.sign(size.ratio - 1) in SIDES[method.alternative]
    ]
    if not wanted:  # the other looks saw only changes that go the other way
        changes, wanted = [survey.cusum_change()], [0]
        places, splits, sizing = _locate(survey, changes)
    i = max(wanted, key=lambda i: sizing.sizes[i].visible)
    # The test is of "no change at all", so the look's best evidence counts.
    best = max(
        changes[j].strength for j in wanted if changes[j].look == changes[i].look
    )
    change = changes[i] = replace(changes[i], strength=best)
    where, split = places[i], splits[i]
    sample, reject = survey.sample, change.strength >= survey.needed

    def process() -> FloatArray:
        values = np.zeros(len(survey.x))
        for j in wanted:
            height = min(changes[j].strength, change.strength)
            places[j].add_to(values, max(height, 0.0), splits[j])
        return sample.on_rows(values)

    def remark() -> list[str]:
        found = _on_others(survey, [splits[j] for j in wanted if j != i])
        found += remarks.on_recurrence(
            sample.positions[splits], [s.ratio for s in sizing.sizes]
        )
        if not survey.full:
            found += advice.remarks(
                survey.method, sample, survey.evidence, True, reject, 0.0
            )
        elif not reject:
            found += remarks.on_clustering(survey, 0, _DESCRIBE)
        if try_logs:
            found += remarks.on_logarithms(
                survey,
                "RobustScaleDetector",
                lambda logs: robust_test(method, logs, False),
            )
        return found

    return assemble(
        survey,
        change,
        split,
        sizing,
        i,
        advice=remark,
        cuts=(sample.positions[splits].tolist(), sizing.scales.tolist())
        if splits[1:]
        else None,
        candidates=lambda: sample.positions[
            where.first : where.first + len(where.likelihood)
        ],
        position_cdf=lambda: where.cdf,
        **({} if change.look == "cusum" else {"process": process}),
    )


def assemble(
    survey: Survey, change: Change, split: int, sizing: Sizing, i: int, **parts: Any
) -> ScaleTestResult:
    """Return the result for change ``i`` of a sizing; ``parts`` are its details."""
    method, sample, evidence, verdict = (
        survey.method,
        survey.sample,
        survey.evidence,
        survey.verdict,
    )
    peak, statistic = peak_of(evidence, verdict)
    pvalue, critical = verdict.pvalue, verdict.critical_value
    if change.look != "cusum":
        statistic, pvalue, critical = (
            max(change.strength, 0.0),
            change.pvalue,
            survey.needed,
        )
    reject, size = bool(pvalue <= method.level), sizing.sizes[i]
    scales = (size.before, size.after) if reject else sizing.common[i : i + 2].tolist()
    of_noise = reject and size.changed == "noise"
    parts = {
        "look": change.look,
        "log_ratio": lambda: sizing.log_ratio(i),
        "noise": sizing.noise_on_rows if of_noise else None,
    } | parts
    if not reject:
        sizing.sizes[i] = replace(
            size, before=scales[0], after=scales[1], of_data=False
        )
    return ScaleTestResult(
        statistic=float(statistic),
        pvalue=float(pvalue),
        critical_value=float(critical),
        reject=reject,
        changed=size.changed if reject else None,
        **one_change.fields(method, sample, evidence, split, *scales),
        _details=one_change.details(
            method, sample, evidence, peak, split, reject, verdict, **parts
        ),
    )


def _locate(
    survey: Survey, changes: list[Change]
) -> tuple[list[Place], list[int], Sizing]:
    method, n = survey.method, len(survey.x)
    bounds, places = [0, *map(survey.rough_place, changes), n], []
    for i, change in enumerate(changes, 1):
        start, stop = bounds[i - 1], bounds[i + 1]
        side = method.alternative if change.look == "cusum" else "two-sided"
        places.append(place(survey, change, start, stop, side))
        bounds[i] = places[-1].split
        if type(method.locator) is not LikelihoodLocator or not change.split:
            x = change.blocks.x if change.blocks else survey.x
            bounds[i] = start + method.locate(
                x[start:stop], max(change.split - start, 0)
            )
    in_swings = [change.in_swings for change in changes]
    return places, bounds[1:-1], Sizing(survey, bounds[1:-1], in_swings)


def _on_others(survey: Survey, splits: list[int]) -> list[str]:
    if not splits:
        return []
    labels = survey.sample.series.index[survey.sample.positions[splits[:5]]]
    listed = ", ".join(map(label_text, labels)) + ", ..." * (len(splits) > 5)
    return [
        f"this is the strongest of {len(splits) + 1} changes, and its scales reach "
        "only to "
        f"its neighbours. There are more at {listed}; ScaleSegmenter reports them all"
    ]
