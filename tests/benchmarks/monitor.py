"""The monitor: false alarms, delays and speed, beside FOCuS and ADWIN."""

import pickle

import numpy as np
import pandas as pd
from changepoint_online import Focus, Gamma
from common import mean_over_runs, over_runs, run, seconds, show
from river.drift import ADWIN
from speed import first_call
from streams import LAWS, STREAMS, draw

import sktime_scalecp as s
from sktime_scalecp._numerics.jit import jit
from sktime_scalecp.monitor.reference import likelihood_table
from sktime_scalecp.monitor.state import LEVEL_SUMS
from sktime_scalecp.simulation import simulate

FOCUS_THRESHOLD = 13.0  # about 5% false alarms on normal noise in 2,000 values


def ours(reference, stream):
    monitor = s.ScaleMonitor(horizon=2000).fit(reference)
    return monitor.update_predict(stream)["ilocs"].min()


def focus(reference, stream):
    detector = Focus(Gamma(scale=2, shape=0.5))
    for i, square in enumerate(((stream - reference.mean()) / reference.std()) ** 2):
        detector.update(square + 1e-12)
        if detector.statistic() > FOCUS_THRESHOLD:
            return i
    return np.nan


def adwin(reference, stream):
    detector, values = ADWIN(), np.r_[reference, stream]
    for i, size in enumerate(np.abs(values - reference.mean()) / reference.std()):
        detector.update(size)
        if detector.drift_detected and i >= len(reference):
            return i - len(reference)
    return np.nan


def alarms():
    cases = [(name, 500) for name in STREAMS] + [("GARCH(0.05, 0.9)", 2000)]
    changes = [("normal", 500, f) for f in (2, 1.5, 0.5)]
    changes += [("t3", 500, 2), ("GARCH(0.05, 0.9)", 2000, 2)]
    table = {}
    for heading, first_alarm, runs, seed in (
        ("`ScaleMonitor`", ours, 600, 181),
        ("FOCuS", focus, 100, 171),
        ("ADWIN", adwin, 100, 171),
    ):
        column = table[heading] = {}
        for name, length in cases:

            def raised(rng, f=first_alarm, name=name, length=length):
                return {"rate": 100 * np.isfinite(f(*draw(name, rng, length)))}

            rate = mean_over_runs(raised, runs, seed)["rate"]
            column[f"false alarms: {name}, reference {length:,}"] = rate
        for name, length, factor in changes:

            def delay(rng, f=first_alarm, case=(name, length, factor)):
                return {"delay": f(*draw(case[0], rng, *case[1:])) - 499}

            delays = over_runs(delay, runs // 2, seed + 1)["delay"].fillna(np.inf)
            in_time = delays[delays > 0]
            enough = len(in_time) >= runs / 10
            column[f"delay: {name}, factor {factor}"] = (
                in_time.median() if enough else np.nan
            )
            column[f"never found: {name}, factor {factor}"] = (
                100 * np.isinf(in_time).mean() if enough else np.nan
            )
    show("False alarms in percent, and median delays", pd.DataFrame(table).T.to_dict())


def laws():
    """Independent values: 500 as the reference, and a change after 200 more."""

    def measure(rng, law):
        reference, calm = np.split(law(rng, 1500), [500])
        monitor, later = s.ScaleMonitor().fit(reference), np.arange(1000) >= 200
        width = np.ptp(np.quantile(reference, [0.1, 0.9]))
        tripled = monitor.predict(calm * np.where(later, 3, 1))["ilocs"] - 199
        return {
            "false alarms": 100 * bool(len(monitor.predict(calm))),
            "after a level step": 100
            * bool(len(monitor.predict(calm + width * later))),
            "tripling found": 100 * tripled.between(1, 200).any(),
            "never found": 100 * (not (tripled > 0).any()),
            "its delay": tripled[tripled > 0].min(),
        }

    rows = {}
    for name, law in LAWS.items():
        runs = over_runs(lambda rng, law=law: measure(rng, law), 600, 261)
        delay = runs["its delay"].fillna(np.inf).median()
        rows[name] = dict(runs.mean()) | {"its delay": delay}
    show("In percent, and the median delay", rows)


def while_learning():
    """A second change, some rows after the alarm at a first one."""

    def delay(rng, first, second, rows):
        monitor = s.ScaleMonitor().fit(rng.normal(size=500))
        x = first * rng.normal(size=600)
        cut = monitor.predict(x)["ilocs"].min() + rows
        x[cut:] *= second
        alarms = monitor.update(x).alarms_
        right = (alarms["iloc"] >= cut) & ((alarms["scale_ratio"] > 1) == (second > 1))
        return {"delay": alarms["iloc"][right].min() - cut + 1}

    table = {}
    for first, second in ((0.1, 10), (3, 3), (3, 1 / 3)):
        row = table[f"factor {first:.2g}, then {second:.2g}"] = {}
        for rows in (10, 50):
            case = first, second, rows
            delays = over_runs(lambda rng, c=case: delay(rng, *c), 300, 262)["delay"]
            row[f"after {rows} rows: found"] = 100 * delays.notna().mean()
            row[f"after {rows} rows: delay"] = delays.fillna(np.inf).median()
    show("In percent, and median delays", table)


def lasting():
    """A change at the first of 2,000 values, after references of several lengths."""
    cases = {
        "normal, reference 50, factor 2": ("normal", 50, 2, 1),
        "normal, reference 300, factor 1.5": ("normal", 300, 1.5, 1),
        "GARCH(0.05, 0.9), reference 2,000, factor 1.5": (
            "GARCH(0.05, 0.9)",
            2000,
            1.5,
            1,
        ),
        **{
            f"`min_ratio=2`, factor {f}": ("normal", 500, f, 2)
            for f in (1.4, 2, 3, 0.33)
        },
    }
    rows = {}
    for label, (name, length, factor, least) in cases.items():

        def delay(rng, name=name, length=length, factor=factor, least=least):
            noise = STREAMS[name](rng, length + 2000)[1]
            monitor = s.ScaleMonitor(min_ratio=least).fit(noise[:length])
            return {
                "delay": monitor.predict(factor * noise[length:])["ilocs"].min() + 1
            }

        delays = over_runs(delay, 400, 381)["delay"].fillna(np.inf)
        median = delays.median()
        rows[label] = {
            "delay": median if median < np.inf else np.nan,
            "never found": 100 * np.isinf(delays).mean(),
        }
    show("Median delays, and percent", rows)


def other_streams():
    """False alarms in 1,000 rows, with a yearly cycle in the spread, or columns."""
    days = pd.date_range("2015", periods=3 * 365 + 1000)
    year = np.sin(2 * np.pi * np.arange(len(days)) / 365.25)

    def raised(x, length):
        return 100 * bool(len(s.ScaleMonitor().fit(x[:length]).predict(x[length:])))

    def measure(rng):
        x = pd.Series(rng.normal(size=len(days)), days)
        others = {"ten columns of t5": raised(rng.standard_t(5, (1500, 10)), 500)}
        logs = 0.3 * simulate(1500, rho=0.9, random_state=rng)
        return {
            "yearly spread ±40%": raised(x * (1 + 0.4 * year), 3 * 365),
            "yearly spread ±10%": raised(x * (1 + 0.1 * year), 3 * 365),
            **others,
            "exp of AR(0.9)": raised(np.exp(logs), 500),
            "its logarithm": raised(logs, 500),
        }

    show("In percent", {"false alarms": mean_over_runs(measure, 600, 191)})


def speed():
    rng = np.random.default_rng(73)
    reference, x = rng.normal(size=500), rng.normal(size=10**6)
    few = x[:20_000].tolist()

    def rate(start, values, bulk=False):
        def feed():
            take = start()
            return take(values) if bulk else list(map(take, values))

        return len(values) / seconds(feed)

    def start_focus():
        detector = Focus(Gamma(scale=2, shape=0.5))
        return lambda value: detector.update(value * value) or detector.statistic()

    fitted = pickle.dumps(s.ScaleMonitor().fit(reference))
    times = pd.date_range("2020", periods=len(few) + 500, freq="min")

    def labelled(labels, count):
        monitor = s.ScaleMonitor().fit(pd.Series(reference, labels[:500]))
        stored, rows = pickle.dumps(monitor), list(zip(few, labels[500:], strict=True))

        def start():
            push = pickle.loads(stored).push
            return lambda row: push(*row)

        return rate(start, rows[:count])

    def ratios():
        rates = {
            "`update`": rate(lambda: pickle.loads(fitted).update, x, bulk=True),
            "FOCuS": rate(start_focus, few),
            "`push`": rate(lambda: pickle.loads(fitted).push, few),
            "`push`, with a `Timestamp`": labelled(times, len(few)),
            "`push`, with text": labelled(times.astype(str).tolist(), len(few)),
            "ADWIN": rate(lambda: ADWIN().update, few),
        }
        return pd.Series(rates).drop("FOCuS") / rates["FOCuS"]

    medians = pd.DataFrame([ratios() for _ in range(7)]).median()
    show("Values a second, as the median of 7 rounds", {"over FOCuS's": medians}, 2)


def compiling():
    """The first ``fit_predict`` on a new machine, over that of the Q-alpha test."""
    pairs = [
        (first_call("ScaleMonitor"), first_call("QAlphaDetector")) for _ in range(7)
    ]
    ratios = [monitor / q for monitor, q in pairs]
    row = {"least": min(ratios), "median": np.median(ratios), "most": max(ratios)}
    show("The first call, in 7 pairs of runs", {"over the Q test's": row}, 2)


def long_run():
    rng = np.random.default_rng(73)
    reference = rng.normal(size=500)
    monitor, rows = s.ScaleMonitor(horizon=10**7).fit(reference), {}
    for million in range(1, 11):
        took = seconds(monitor.update, rng.normal(size=10**6), repeats=1)
        rows[million] = {"s": took, "kB stored": len(pickle.dumps(monitor)) / 1000}
    show("Each million of ten", {k: rows[k] for k in (1, 2, 5, 10)}, 2)


@jit
def count_crossings(table, threshold, ranks):
    sums, count = np.zeros(table.shape[1]), 0
    for rank in ranks:
        for j in range(len(sums)):
            sums[j] = max(sums[j] + table[rank, j], 0.0)
        if sums.max() > threshold:
            sums[:], count = 0.0, count + 1
    return count


def constants():
    """The rate of false alarms on independent ranks, times exp(threshold)."""
    ranks, rows = np.random.default_rng(74).integers(2048, size=5 * 10**7), {}
    for side in ("increase", "decrease", "two-sided"):
        rows[side] = {}
        for h in (7.0, 10.0):
            integrals = likelihood_table(side, h)[:-1, LEVEL_SUMS:]
            crossings = count_crossings(2048 * np.diff(integrals, axis=0), h, ranks)
            rows[side][h] = crossings * np.exp(h) / len(ranks)
    show("By threshold", rows, 2)


if __name__ == "__main__":
    run(
        alarms,
        laws,
        while_learning,
        lasting,
        other_streams,
        speed,
        compiling,
        long_run,
        constants,
    )
