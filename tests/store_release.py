"""Store this version's objects in ``tests/data``, with the numbers that they hold.

Run it once for each release. Never rewrite an older file: if it stops loading, add a
migration.
"""

import copy
import json
import pickle
import warnings
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import sktime
from literal import DETECTORS
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.detrend import Detrender
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp.simulation import simulate

FOLDER = Path(__file__).parent / "data"


class Range(s.Scale):
    """A user's own strategy, with a parameter."""

    def __init__(self, degree=0.2):
        self.degree = degree
        super().__init__()

    def estimate(self, x):
        return np.ptp(np.quantile(x, [self.degree, 1 - self.degree]))


def numbers(stored):
    """Return all that a result, or a detector's result, says, as plain data."""
    result = getattr(stored, "result_", stored)
    if isinstance(stored, s.ScaleScore):
        x = np.sin(np.arange(200.0) ** 2) * np.repeat([1, 3], 100)
        cuts = np.array([[0, 60, 200], [0, 100, 200]])
        return {"scores": stored.evaluate(x[:, None], cuts).ravel().tolist()}
    if hasattr(stored, "alarms_"):  # with those that the values to come will raise
        loud = np.sin(np.arange(300.0) ** 2) * 40
        if stored.alarms_["column"].notna().any():
            loud = np.transpose([loud, loud[::-1]])
        later = copy.deepcopy(stored).update(loud).alarms_
        return {
            "ilocs": later["iloc"].tolist(),
            "ratios": later["scale_ratio"].tolist(),
            "columns": later["column"].tolist(),
        }
    names = ["statistic", "pvalue", "reject", "level", "n_obs", "n_missing"]
    names += ["notes", "changed", "filter_order", "level_removed", "periods"]
    found = {"process": result.process.round(9).fillna(-1).tolist()}
    found["headline"] = str(result.summary()).splitlines()[0]
    if hasattr(result, "segments"):
        names.append("clustering")
        for table in (result.changes, result.segments):
            for name, column in table.items():
                found[name] = [str(v) if "label" in name else v for v in column]
        found["statistics"], found["pvalues"] = found["statistic"], found["pvalue"]
    elif hasattr(result, "columns"):
        names += ["critical_value", "iloc"]
        tables = {
            "columns": result.columns.drop(columns=["iloc", "label"]),
            "correlation_before": result.correlation_before,
            "correlation_after": result.correlation_after,
        }
        found |= {k: v.to_numpy(float).ravel().tolist() for k, v in tables.items()}
        if result.columns["iloc"].notna().all():  # since 0.3.0
            found["own dates"] = result.columns["label"].astype(str).tolist()
            found["changes"] = (
                result.changes[["iloc", "label", "changed", "columns"]]
                .map(str)
                .to_dict()
            )
            found["pvalues"] = result.changes["pvalue"].tolist()
    else:
        names += ["critical_value", "iloc", "scale_before", "scale_after", "lrv"]
        names += ["scale_ratio", "bandwidth", "process_is_exact"]
        found["label"] = str(result.label)
        for level in (0.8, 0.95):
            found[f"position {level}"] = list(result.confidence_interval(level))
            found[f"ratio {level}"] = list(result.ratio_interval(level))
    if getattr(result, "pattern", None):
        found["pattern"], found["curve"] = (
            result.pattern,
            result.scale_curve["high"].tolist(),
        )
        found["episodes"] = result.episodes["stop"].tolist()
        found["could_be_clustering"] = result.could_be_clustering
    if result.version:  # since 0.4.0
        plain = result.to_dict()
        found |= {name: plain[name] for name in ("settings", "version", "advice")}
        found["least"] = plain["detectable_ratio"]
        for name, column in pd.DataFrame(plain["changes"]).fillna(-1).items():
            found[f"each {name}"] = column.tolist()
    if result.version and hasattr(result, "spreads"):
        found["spreads"] = result.spreads.to_numpy(float).ravel().tolist()
        found["level_curve"] = result.level_curve.fillna(-1).tolist()
    if getattr(result, "slight", None) is not None:  # since 0.5.0
        names += ["slight", "detectable_ratio"]
    if hasattr(stored, "scale_"):  # a standardizer, on its rows and on later ones
        rows = stored.scale_.index
        ones = pd.Series(1.0, rows.union(rows.shift(5)))
        found["transformed"] = stored.transform(ones).tolist()
        found["restored"] = stored.inverse_transform(ones).tolist()
    if hasattr(stored, "cv_results_"):
        found["false_alarms"] = stored.cv_results_["false_alarms"].tolist()
        found["best_params"] = repr(stored.best_params_)
    found |= {name: getattr(result, name) for name in names if hasattr(result, name)}
    return json.loads(json.dumps(found))


def examples():
    from store_release import Range  # by a name that the tests can import

    rng, t = np.random.default_rng(1), np.arange(160)
    noise = rng.normal(size=160) * np.repeat([1, 5, 2], [60, 50, 50])
    zone = ZoneInfo("Europe/Berlin")
    days = pd.date_range("2021-03-01", periods=160, tz=zone, name="day")
    series = pd.Series(100 + noise + t / 5, days, name="flow")
    series.iloc[[3, 90]] = np.nan
    shuffled = s.Permutation(19, 0)
    detectors = [
        *DETECTORS,
        s.ScaleChangeDetector(Range(0.1), s.IIDLRV(), 3, shuffled, 0.1, "increase"),
        s.GiniDetector(s.SubsamplingLRV(), s.AndrewsBandwidth(), s.SelfNormalization()),
        s.RobustScaleDetector(prefilter=s.Whitening(3), cusum=s.InfluenceCusum()),
        s.ScaleSegmenter(),
        LogTransformer() * Differencer() * s.RobustScaleDetector(),
        s.DetectorGridSearch(
            Differencer() * s.GiniDetector(),
            {"GiniDetector__bandwidth": [2, s.RateBandwidth()]},
            random_state=0,
            n_simulations=40,
        ),
    ]
    fitted = [detector.clone().fit(series) for detector in detectors]
    months = pd.period_range("1990", periods=160, freq="M")
    alone = [
        (Detrender() * s.GiniDetector()).fit(pd.Series(noise + t, months)),
        s.QAlphaDetector().test(pd.Series(1e200 * noise, months)),
        s.ScaleSegmenter().test(pd.Series(noise, months.strftime("%Y-%m"))),
    ]
    frame = pd.DataFrame({"flow": series, "other": rng.normal(size=160)})
    calm = series[:60]
    since_0_2 = [
        s.MultivariateScaleDetector().fit(frame),
        s.CovarianceDetector().test(frame),
        s.ScaleMonitor().fit(calm).update(series[60:80]),
        (Differencer() * s.ScaleMonitor()).fit(calm).update(series[60:]),
        s.ScaleSegmenter(period=7, min_ratio=1.5).fit(series),
        s.GiniDetector(cusum=s.InfluenceCusum(0.25)).test(series, at=days[60]),
    ]
    pair = pd.DataFrame(rng.normal(size=(160, 2)), days, ["calm", "loud"])
    pair.iloc[110:, 1] *= 8
    since_0_3 = [
        s.ScaleSegmenter(n_changes=3).fit(series),
        s.ScaleMonitor().fit(pair[:100]).update(pair[100:]),
    ]
    hours = pd.date_range("2021-03-20", periods=400, freq="h", tz=zone)
    load = pd.Series(5 * np.sin(np.arange(400) * np.pi / 12), hours)
    load += rng.normal(size=400) * np.repeat([1, 6], [370, 30])
    regimes = rng.normal(size=400) * np.tile([1, 6], 4).repeat(50)
    since_0_4 = [
        s.ScaleStandardizer().fit(series[:130]).update(series[130:]),
        s.ScaleStandardizer(s.GiniDetector()).fit(pd.Series(noise, months)),
        s.ScaleMonitor(late="skip").fit(load[:300]).update(load[290:]),
        s.ScaleSegmenter().test(regimes),
    ]
    batches = pd.Series(noise + 9 * (t // 5 % 3), days[t // 5])
    long = rng.normal(size=3000) * np.repeat([1, 1.2], 1500)
    since_0_5 = [
        s.RobustScaleDetector(prefilter=s.Subgroups()).test(batches),
        s.ScaleSegmenter().test(long),  # a slight change
        s.ScaleSegmenter().test(pair["calm"]),  # and none
        s.ScaleMonitor(min_ratio=2).fit(load[:300]).update(load[300:]),
        s.ScaleScore(s.QAlpha(0.7), s.KernelLRV("bartlett"), 3),
    ]
    returns = simulate(1000, garch=(0.08, 0.91), random_state=2)
    coded = load.where(np.arange(400) % 50 != 7, -9999)
    since_0_6 = [
        s.QnDetector(prefilter=s.Detrending(), cusum=s.BoundedCusum(0.25)).fit(series),
        s.ScaleSegmenter(s.QAlphaDetector()).fit(pd.Series(regimes)),
        s.RobustScaleDetector().test(returns),  # which clustering explains
        s.ScaleSegmenter().test(np.exp(np.cumsum(long[:1500] / 50 + 0.002))),  # prices
        s.ScaleMonitor().fit(coded[:300]).update(coded[300:]),
    ]
    later = since_0_6 + since_0_5 + since_0_4 + since_0_3 + since_0_2
    return series, later + fitted + alone


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    series, objects = examples()
    name = FOLDER / f"stored-{s.__version__}-sktime-{sktime.__version__}"
    # Stored before any late number is asked for.
    with open(f"{name}.pickle", "xb") as stream:
        pickle.dump((series.to_numpy(), objects), stream, protocol=4)
    objects[-5].save(FOLDER / "saving").close()
    (FOLDER / "saving.zip").rename(f"{name}.zip")
    Path(f"{name}.json").write_text(json.dumps(list(map(numbers, objects))) + "\n")
