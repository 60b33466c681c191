import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates, pyplot
from samples import INDEXES, WHOLE
from scipy import stats
from statsmodels.tsa.stattools import acf

import sktime_scalecp as s
from sktime_scalecp import plotting


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_the_result_plot_shows_the_change_and_the_critical_line(dated):
    result = s.RobustScaleDetector().test(dated)
    figure, axes = pyplot.subplots(2)
    assert result.plot(axes) is figure
    top, bottom = axes
    assert top.lines[-1].get_xdata()[0] == result.label
    span = top.patches[0]
    corners = span.get_patch_transform().transform(span.get_path().vertices)
    assert corners[:, 0].min() == dates.date2num(result.label_interval().low)
    assert bottom.lines[0].get_ydata().max() == result.statistic
    assert bottom.lines[1].get_ydata()[0] == result.critical_value


@pytest.mark.filterwarnings("ignore:most rows share their label")
@pytest.mark.parametrize("name", INDEXES)
def test_dates_stay_dates(name):
    figure = s.GiniDetector().test(pd.Series(WHOLE, INDEXES[name])).plot()
    figure.canvas.draw()
    formatter = figure.axes[1].xaxis.get_major_formatter()
    is_dated = name not in ("years", "offset", "floats", "labels", "joined")
    assert isinstance(formatter, dates.ConciseDateFormatter) == is_dated


@pytest.mark.parametrize("layout", ["%d/%m/%Y", "%m/%d/%Y", "%b-%y"])
def test_months_in_text_are_plotted_as_months(layout, x):
    months = pd.date_range("1995", periods=200, freq="MS")
    line = (
        s.GiniDetector()
        .test(pd.Series(x, months.strftime(layout)))
        .plot()
        .axes[0]
        .lines[0]
    )
    assert (line.get_xdata() == months).all()


def test_a_gap_is_no_line_and_a_power_of_ten_stays_out_of_the_legend(dated):
    figure = s.GiniDetector().test((dated * 1e8).drop(dated.index[30:80])).plot()
    figure.canvas.draw()
    top = figure.axes[0]
    assert np.isnan(top.lines[0].get_ydata()).sum() == 1
    assert top.yaxis.get_offset_text().get_text() == ""
    assert "500,000,000" in [tick.get_text() for tick in top.get_yticklabels()]


def test_users_text_is_not_read_as_mathematics(x):
    text = r"$\oops{$ in US$ and $"
    series = pd.Series(x, pd.Index([f"{text}{i}" for i in range(200)]), name=text)
    result = s.GiniDetector().test(series)
    result.plot().canvas.draw()
    ax = plotting.plot_processes({text: result, "_hidden": result})
    ax.figure.canvas.draw()
    assert len(ax.get_legend().get_texts()) == 3


def test_a_long_series_is_thinned_but_keeps_its_extremes():
    x = np.random.default_rng(0).standard_cauchy(200_000)
    heights = s.GiniDetector().test(x).plot().axes[0].lines[0].get_ydata()
    assert len(heights) < 5000
    assert (heights.min(), heights.max()) == (x.min(), x.max())


def test_processes_with_different_critical_values_share_one_line(x):
    results = [
        s.GiniDetector(calibration=c).test(x) for c in (None, s.SelfNormalization())
    ]
    ax = plotting.plot_processes(results)
    for line, result in zip(ax.lines, results, strict=False):
        assert line.get_ydata().max() == result.statistic / result.critical_value


def test_regimes_are_drawn_at_their_scales(dated):
    result = s.ScaleSegmenter().test(dated)
    _, low, high, low2, high2, change = result.plot().lines
    widths = [
        (b.get_ydata() - a.get_ydata()).mean() / 2
        for a, b in [(low, high), (low2, high2)]
    ]
    assert widths == pytest.approx(result.segments["scale"].tolist())
    assert change.get_xdata()[0] == result.changes["label"][0]


def test_diagnostics_agree_with_statsmodels(x):
    _, plain, squared = plotting.plot_diagnostics(x, max_lag=5).axes
    for ax, values in ((plain, x), (squared, (x - x.mean()) ** 2)):
        heights = [bar.get_height() for bar in ax.containers[0]]
        assert heights == pytest.approx(acf(values, nlags=5)[1:])


def test_efficiency_curve_peaks_at_the_best_alpha():
    alphas, heights = (
        plotting.plot_efficiency({"normal": stats.norm()}).lines[0].get_data()
    )
    assert alphas[np.argmax(heights)] == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize(
    ("grid", "shape"),
    [
        ({"alpha": [0.6, 0.8], "bandwidth": [None, 4, s.AndrewsBandwidth()]}, (2, 3)),
        ({"bandwidth": [None, 4]}, (1, 2)),
    ],
)
def test_the_heat_map_has_a_cell_for_each_setting(x, grid, shape):
    table = s.sensitivity(s.QAlphaDetector(), grid, x)
    cells = plotting.plot_sensitivity(table).images[0].get_array()
    assert cells.shape == shape
    assert cells.ravel().tolist() == table["pvalue"].clip(lower=1e-4).tolist()


def test_missing_matplotlib_is_explained(x, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        s.GiniDetector().test(x).plot()
