"""A result says what it tested: in its summary, as plain values, and as a page."""

import json
import pickle
import re
import warnings
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from browser import chromium
from matplotlib import pyplot
from sktime.transformations.difference import Differencer

import sktime_scalecp as s
from sktime_scalecp._command.main import main

DETECTORS = {
    "segmenter": s.ScaleSegmenter(min_size=10),
    "robust": s.RobustScaleDetector(period=None),
    "qalpha": s.QAlphaDetector(0.7, s.KernelLRV("bartlett"), 3),
    "cusum": s.ScaleChangeDetector(s.Winsorized()),
    "gini": Differencer() * s.GiniDetector(level=0.1),
    "multivariate": s.MultivariateScaleDetector(),
    "covariance": s.CovarianceDetector(),
}
FIELDS = list(s.ScaleSegmenter().test(np.sin(np.arange(50.0) ** 2)).changes)
NAME = '<img src=x onerror="document.title=1"> $a$ & <b>'


def data_for(name, dated):
    other = np.sin(np.arange(200.0) ** 2)
    return (
        dated.to_frame().assign(b=other)
        if name[-7:] in ("variate", "ariance")
        else dated
    )


@pytest.mark.parametrize("name", DETECTORS)
def test_every_kind_of_result_is_plain_values_and_names_what_it_tested(name, dated):
    dated.iloc[[0, 1, -1]] = np.nan
    X = data_for(name, dated).mask(dated.isna(), axis=0)
    result = DETECTORS[name].test(X)
    answer = result.to_dict()
    assert json.loads(json.dumps(answer, allow_nan=False)) == answer
    assert (answer["test"], answer["pvalue"], answer["reject"]) == (
        name,
        result.pvalue,
        True,
    )
    assert answer["column"] == ("flow" if X.ndim == 1 else ["flow", "b"])
    assert answer["last_label"] == "2020-07-17"
    [change] = answer["changes"]
    assert list(change)[: len(FIELDS)] == FIELDS
    assert change["label"] == f"{dated.index[change['iloc']]:%Y-%m-%d}"
    summary = " ".join(result.summary().split())
    assert (
        "flow" in summary and f"from {answer['first_label']} to 2020-07-17" in summary
    )
    assert pickle.loads(pickle.dumps(result)).to_dict() == answer


@pytest.mark.parametrize("name", DETECTORS)
def test_the_settings_are_code_that_reproduces_the_result(name, dated):
    X, at = data_for(name, dated), "2020-05-01" if name == "robust" else None
    result = DETECTORS[name].test(X, **({"at": at} if at else {}))
    names = {name: getattr(s, name) for name in s.__all__}
    assert eval(result.settings, names | {"X": X, "Differencer": Differencer}) == result
    assert result.version == s.__version__


@pytest.mark.parametrize(
    ("index", "label"),
    [
        (
            pd.date_range("2020", periods=200, freq="h", tz="Asia/Tokyo"),
            "2020-01-06T00:00:00+09:00",
        ),
        (pd.period_range("1990", periods=200, freq="Q"), "2020-01-01"),
        (pd.date_range("2020", periods=200).strftime("%d.%m.%Y"), "2020-04-30"),
        (
            pd.Index(1_600_000_000 + 60 * np.arange(200), name="time"),
            "2020-09-13T14:26:40",
        ),
        (pd.timedelta_range(0, periods=200, freq="s"), "P0DT0H2M0S"),
        (pd.Index([f"run {i}" for i in range(200)]), "run 120"),
        (None, 120),
    ],
)
def test_dates_are_iso_text(x, index, label):
    x[120:] += 20 * np.sign(x[120:])
    result = s.RobustScaleDetector().test(pd.Series(x, index))
    assert result.to_dict()["changes"][0]["label"] == label


def test_an_infinite_ratio_and_an_alarm_are_plain_too(x, tmp_path):
    result = s.GiniDetector().test(np.r_[np.zeros(100), x[:100]], at=100)
    assert result.to_dict()["changes"][0]["scale_ratio"] is None
    result.report(tmp_path / "a.html")
    assert '<td class="short">infinity</td>' in (tmp_path / "a.html").read_text("utf-8")
    day = pd.Timestamp("2020-01-02")
    assert (
        s.Alarm(np.int64(5), day, 3, day, 2.0).to_dict()["label"]
        == "2020-01-02T00:00:00"
    )


def test_a_monitors_summary_names_its_reference(dated):
    summary = s.ScaleMonitor().fit(dated[:100]).summary()
    assert "100 observations of 'flow', from 2020-01-01 to 2020-04-09" in summary


@pytest.mark.parametrize("name", ["segmenter", "qalpha", "multivariate"])
def test_a_report_has_every_part_and_leaves_no_figure_open(name, dated, tmp_path):
    dated.iloc[10:13] = -9999
    with pytest.warns(s.ScaleChangeWarning):
        result = DETECTORS[name].test(data_for(name, dated.rename(NAME)))
    figures = pyplot.get_fignums()
    result.report(tmp_path / "a.html")
    page, answer = (tmp_path / "a.html").read_text("utf-8"), result.to_dict()
    assert pyplot.get_fignums() == figures
    assert page.count("<img") == 1 and "<b>" not in page and "://" not in page
    parts = [NAME, answer["headline"], answer["changes"][0]["label"], *result.notes]
    for part in [*parts, "<h2>Method", result.settings, s.__version__]:
        assert part in unescape(page)


def test_results_of_every_release_become_plain_values_and_pages(tmp_path):
    for release in ("0.1.0", "0.2.0", "0.3.0"):
        path = Path(__file__).parents[1] / f"data/stored-{release}-sktime-1.0.0.pickle"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            objects = pickle.loads(path.read_bytes())[1]
        results = [
            getattr(one, "result_", one) for one in objects if not hasattr(one, "push")
        ]
        for result in results:
            answer = json.loads(json.dumps(result.to_dict(), allow_nan=False))
            assert (answer["pvalue"], answer["settings"]) == (result.pvalue, None)
    results[0].report(tmp_path / "a.html")
    assert "did not record its settings" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.slow
def test_in_a_browser_a_report_shows_its_plots_and_keeps_names_as_text(dated, tmp_path):
    table, page = tmp_path / "a.csv", tmp_path / "a.html"
    pd.DataFrame({NAME: dated, "calm": np.sin(np.arange(200.0) ** 2)}).to_csv(table)
    with chromium() as browser:
        for options, plots in (([], 3), (["--value", NAME], 1)):
            assert main([str(table), "--report", str(page), *options]) == 0
            browser.get(page.as_uri())
            ask = browser.execute_script
            assert (
                ask("return [...document.images].map(i => i.naturalWidth > 900)")
                == [True] * plots
            )
            assert ask("return performance.getEntriesByType('resource').length") == 0
            assert browser.title.startswith("Did the spread")
            text = ask("return document.body.innerText")
            assert NAME in text and re.search(r"rose [\d.]+-fold at 2020-0", text)
            assert browser.get_log("browser") == []
            browser.set_window_size(500, 800)
            assert ask("return document.documentElement.scrollWidth <= innerWidth")
