"""Every answer says how large, and each figure in it can be checked from the data."""

import ast
import json
import math
import pickle
import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import sktime_scalecp as s
from sktime_scalecp._common import wording
from sktime_scalecp._common.notes import Note, for_the_command
from sktime_scalecp.results.story import _main_regimes
from sktime_scalecp.results.text import factor_text, move_text
from sktime_scalecp.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::sktime_scalecp.ScaleChangeWarning")

ROBUST, SEGMENTER = s.RobustScaleDetector(), s.ScaleSegmenter()
BOTH = pytest.mark.parametrize("detector", [ROBUST, SEGMENTER], ids=repr)
NUMBER = r"(\d[\d,]*\.?\d*)"


def regimes(scales, lengths, seed=0):
    scale = np.repeat(scales, lengths)
    return np.random.default_rng(seed).normal(size=len(scale)) * scale


def words(result):
    return " ".join(result.summary().split())


def number(text):
    return float(text.replace(",", ""))


def ratio_in(text):
    """Read the first size in some words, as a reader would."""
    size = rf"(?:slightly, )?(?:by {NUMBER}%|{NUMBER}-fold)"
    verb, percent, fold = re.search(f"(rose|fell) {size}", text).groups()
    side = 1 if verb == "rose" else -1
    return 1 + side * number(percent) / 100 if percent else number(fold) ** side


@pytest.mark.parametrize(
    ("ratio", "text"),
    [
        (0.6, "fell by 40%"),
        (0.921, "fell by 8%"),
        (1.5, "rose by 50%"),
        (2.46, "rose 2.5-fold"),
        (14.2, "rose 14-fold"),
        (1 / 30, "fell 30-fold"),
        (0, "fell by 100%"),
        (math.inf, "rose from zero"),
    ],
)
def test_sizes_in_words(ratio, text):
    assert move_text(ratio) == text


def test_no_factor_is_rounded_to_one():
    texts = [factor_text(f) for f in (1.004, 1.042, 1.13, 1.46, 9.96, 1234)]
    assert texts == ["1.004", "1.04", "1.13", "1.5", "10", "1,200"]


@BOTH
@pytest.mark.parametrize(
    ("scales", "lengths", "expected"),
    [
        ([1, 4], 300, r"The scale rose \S+-fold at (29|30). \(p"),
        (
            [9, 5, 1, 2],
            300,
            r"The scale (fell by \d+% at (59|60)., and \d other changes"
            r"|changed \d times; from (59|60). on it is \d+% below .* the time before)",
        ),
        ([1, 8, 1], [900, 100, 500], r"A loud episode from (89|90). to (99|100).[,:] "),
        (
            [1, 30, 8, 1],
            [500, 50, 50, 500],
            r"A loud episode from (49|50). to (59|60)",
        ),
        ([1, 0, 1], [500, 100, 500], r"A quiet episode from 50. to 59.[,:] .* 100% "),
        (
            [1, 3, 1, 9, 1, 3],
            200,
            r"The scale (rose \S+-fold at (59|60)., and 4 other changes"
            r"|changed 5 times; it was loudest from (59|60). to (79|80).,)",
        ),
    ],
)
def test_the_headline_sums_up_the_record(detector, scales, lengths, expected):
    """Of two wordings, the first is the robust test's."""
    headline = detector.test(regimes(scales, lengths)).headline
    assert re.match(expected, headline) and "level" not in headline


@pytest.mark.parametrize(
    "scales", [[1, 2, 5, 12, 7], [9, 5, 1, 2], [1, 8, 1], np.geomspace(1, 3, 20)]
)
@pytest.mark.parametrize("seed", range(3))
def test_one_change_has_one_size(scales, seed):
    x = regimes(scales, 1500 // len(scales), seed)
    result, listed = ROBUST.test(x), SEGMENTER.test(x).changes.set_index("iloc")
    assert ratio_in(result.headline) == pytest.approx(result.scale_ratio, rel=0.06)
    assert listed["scale_ratio"][result.iloc] == pytest.approx(result.scale_ratio)
    others = re.search(r"and (\d+) other", result.headline)
    told = 1 + ("episode" in result.headline) + (int(others[1]) if others else 0)
    assert told == len(listed)


@BOTH
def test_a_slight_change_says_so_and_still_rejects(detector):
    small, large, none = (detector.test(regimes([1, f], 8000)) for f in (1.12, 2, 1))
    assert small.reject and small.slight and "slightly" in small.headline
    assert (large.slight, none.slight) == (False, False)
    assert "slightly" not in large.headline and small.to_dict()["slight"] is True


@BOTH
def test_a_drift_is_slight_by_its_whole_course(detector):
    result = detector.test(regimes(np.geomspace(1, 1.5, 20_000), 1))
    assert result.pattern == "drift" and not result.slight
    course = re.search(r"rose by \d+% from start to end", result.summary())[0]
    assert ratio_in(course) == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize(
    ("n", "law", "rho", "at"),
    [(100, "normal", 0, None), (600, "t3", 0.6, None), (300, "normal", 0, 60)],
)
def test_the_detectable_ratio_is_found_about_four_times_in_five(n, law, rho, at):
    def tested(seed, factor=1):
        x = simulate(n, law, rho, random_state=seed)
        x[at or n // 2 :] *= factor
        return ROBUST.test(x, at=at)

    factor = np.median([tested(seed).detectable_ratio for seed in range(15)])
    assert 0.65 <= np.mean([tested(i, factor).reject for i in range(100, 200)]) <= 0.94


def test_the_detectable_ratio_follows_the_settings_and_not_the_change():
    x = regimes([1], 500)
    usual = ROBUST.test(x).detectable_ratio
    assert f"factor of {factor_text(usual)}" in ROBUST.test(x).headline
    assert s.RobustScaleDetector(level=0.001).test(x).detectable_ratio > usual
    one_sided = s.RobustScaleDetector(alternative="increase")
    assert one_sided.test(x).detectable_ratio < usual
    assert s.ScaleSegmenter(min_ratio=3).test(x).detectable_ratio > 3
    changed = ROBUST.test(regimes([1, 2], [150, 350])).detectable_ratio
    assert changed == pytest.approx(usual, rel=0.1)
    assert ROBUST.test(np.ones(50)).detectable_ratio == math.inf
    assert s.GiniDetector().test(x).detectable_ratio == pytest.approx(usual, rel=0.1)
    column = s.scan(ROBUST, {"x": x, "short": [1]}, progress=False)["detectable_ratio"]
    assert column.tolist() == pytest.approx([usual, np.nan], nan_ok=True)


def test_a_wander_has_its_size_its_loudest_stretch_and_all_its_episodes(tmp_path):
    x = simulate(3000, garch=(0.12, 0.85), random_state=1)
    result = SEGMENTER.test(pd.Series(x, pd.date_range("2001", periods=3000)))
    curve, episodes = result.scale_curve["scale"], result.episodes
    fold, first, last = re.search(
        rf"varies {NUMBER}-fold, and is loudest from (\S+) to ([\d-]+)", result.headline
    ).groups()
    assert number(fold) == pytest.approx(curve.max() / curve.min(), rel=0.06)
    assert curve[first:last].max() == curve.max()
    assert "allow_clustering=False" in words(result)
    plain = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert [one["stop"] for one in plain["episodes"]] == episodes["stop"].tolist()
    assert plain["spreads"][0]["std"] == pytest.approx(x.std(ddof=1))
    result.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert len(episodes) > 2
    assert all(one["first_label"] in page for one in plain["episodes"])


def varied_series(rng):
    """Return a series and its true level."""
    n, count = int(rng.choice([300, 900, 2500])), rng.choice([0, 1, 1, 1, 2, 4])
    law, rho = rng.choice(["normal", "t5", "laplace"]), rng.choice([0, 0, 0.5, 0.8])
    cuts = np.sort(rng.choice(np.arange(1, 7), count, replace=False)) * n // 7
    scales = np.exp(rng.choice([-1, 1], count + 1) * rng.uniform(0.5, 1.5, count + 1))
    scale = scales.cumprod().repeat(np.diff([0, *cuts, n]))
    t, height = np.arange(n), 8 * scale.max()
    level = [0 * t, height * (t > 0.36 * n), height * t / n][rng.integers(3)]
    x = simulate(n, law, rho, random_state=rng) * scale
    unit = 10.0 ** rng.integers(-2, 4)
    x[rng.random(n) < rng.choice([0, 0.05])] = np.nan
    return pd.Series(x + level + 50) * unit, level * unit


def assert_close(said, plain, factor):
    assert 1 / factor < said / plain < factor


def check_a_pair(text, before, after):
    """Check the plain figures in a row, and return how many there were."""
    measures = {
        "standard deviation": lambda part: part.std(),
        "interquartile range": lambda part: np.ptp(part.quantile([0.25, 0.75])),
        "to the next": lambda part: part.diff().abs().mean(),
    }
    found = re.findall(rf"({'|'.join(measures)}) {NUMBER} before, {NUMBER} after", text)
    for name, *figures in found:
        for figure, part in zip(figures, (before, after), strict=True):
            assert_close(number(figure), measures[name](part), 1.5)
    return len(found)


def check_the_rows(result, x, own):
    """Check a summary against the values about their true level. Yield what it had."""
    size = (own - own.median()).abs()
    sides = [own[row.start : row.stop] for row in result.spreads.itertuples()]
    pairs = pairwise(sides)
    for name, text in result.summary().rows:
        if name in ("Change", "Best step", "Scale", "Noise") and "ratio" in text:
            pair, ratio = next(pairs), number(re.search(f"ratio {NUMBER}", text)[1])
            steps = "noise" in text or name == "Noise"
            before, after = ((part.diff() if steps else part).std() for part in pair)
            assert_close(ratio, after / before, 1.6)
            assert (ratio > 1) == (after > before) or not result.reject
            yield from ["ratio", *["pair"] * check_a_pair(text, *pair)]
        elif name == "Values" and len(sides) == 2:
            yield from ["pair"] * check_a_pair(text, *sides)
        elif name in ("Loudest", "Quietest"):
            first, last = map(int, re.match(r"(\d+) to (\d+)", text).groups())
            louder = size[first : last + 1].mean() > size.rolling(30, 9).mean().median()
            assert louder == (name == "Loudest")
            yield "stretch"
        elif name == "Level":
            for verb, by, row in re.findall(rf"(rose|fell) by {NUMBER} at (\d+)", text):
                shift = x[int(row) :][:20].median() - x[: int(row)][-20:].median()
                assert_close(number(by), shift if verb == "rose" else -shift, 2)
                yield "level"
    if step := re.search(r"he scale (?:rose|fell) .*? at (\d+)", result.headline):
        # The ratio is that between the regimes on both sides.
        row, regimes = int(step[1]), result.spreads
        start = regimes["start"][regimes["stop"] == row].item()
        stop = regimes["stop"][regimes["start"] == row].item()
        plain = size[row:stop].mean() / size[start:row].mean()
        assert_close(ratio_in(result.headline), plain, 1.5)
        yield "headline"


@BOTH
def test_each_figure_of_a_summary_agrees_with_the_data(detector):
    rng, checked = np.random.default_rng(36), []
    for _ in range(60):
        x, level = varied_series(rng)
        result = detector.test(x)
        assert result.scale_curve["high"].max() <= x.max() - x.min()
        checked += check_the_rows(result, x, x - level)
    counts = pd.Series(checked).value_counts()
    assert len(counts) == 5 and counts.min() >= 5


def test_a_ratio_of_the_noise_is_not_put_on_slow_swings():
    for seed in range(4):
        swings = simulate(6060, rho=0.997, random_state=seed)
        x = 20 * swings / swings.std() + regimes([1, 12, 1], [3000, 60, 3000], seed)
        result = SEGMENTER.test(x)
        assert result.reject and result.scale_curve["high"].max() <= np.ptp(x)
        assert (result.spreads["scale"] < 2 * x.std()).all()


def test_a_wrong_known_date_shows_the_change_elsewhere():
    result = ROBUST.test(regimes([1, 2], 365), at=20)
    assert not result.reject and "at 20" in result.headline
    assert re.search(r"a search for the date finds this: .* at 3[5-7]\d", words(result))
    assert result.process.argmax() == pytest.approx(365, abs=15)
    assert result.process[20] == pytest.approx(result.statistic)
    assert "search" not in words(ROBUST.test(regimes([1, 2], 365), at=365))


def test_the_plot_marks_every_change_that_the_headline_counts():
    result = ROBUST.test(regimes([1, 4, 1, 4], 200))
    lines = result.plot().axes[0].lines
    pyplot.close("all")
    marks = sorted(one.get_xdata()[0] for one in lines if len(one.get_xdata()) == 2)
    assert "2 other changes" in result.headline
    assert marks == pytest.approx([200, 400, 600], abs=10)


def test_prices_need_steps_that_grow_with_the_level():
    walk = regimes([0.02], 2000).cumsum()
    assert "look like prices" in words(SEGMENTER.test(np.exp(walk)))
    assert "prices" not in words(SEGMENTER.test(walk - walk.min() + 0.5))


def test_the_papers_tests_state_their_settings():
    text = words(s.QAlphaDetector(bandwidth=7).test(regimes([1, 2], 100)))
    assert "alpha 0.8, bandwidth 7," in text and "significance level 0.05" in text


def test_several_columns_say_how_large():
    columns = {name: regimes([1, f], 250, f) for name, f in (("a", 1), ("b", 3))}
    result = s.MultivariateScaleDetector().test(pd.DataFrame(columns))
    assert "scale of b rose" in result.headline
    assert ratio_in(result.headline) == pytest.approx(3, rel=0.2)


def test_a_note_is_text_for_python_and_has_other_words_for_the_command():
    note = Note("in column", column="$robust time=", note=Note("no power"))
    assert note.endswith("RobustScaleDetector") and note.kind == "in column"
    assert for_the_command(note).startswith("in column '$robust time=', ")
    assert for_the_command(note).endswith("--test robust")
    assert type(pickle.loads(pickle.dumps(note))) is str


def test_every_note_has_words_and_all_words_a_use():
    files = Path(s.__file__).parent.rglob("*.py")
    trees = (ast.parse(f.read_text("utf-8")) for f in files if f.stem != "wording")
    source = "".join(map(ast.unparse, trees))
    kinds = [kind for kind in wording.TEXTS if not kind.startswith("option ")]
    assert [kind for kind in kinds if repr(kind) not in source] == []
    assert set(re.findall(r"\bNote\('([^']+)'", source)) <= set(kinds)
    terms = re.findall(r"\$\{?(\w+)", " ".join(wording.TEXTS.values()))
    assert set(terms) <= set(wording.TERMS)


@pytest.mark.parametrize(
    ("scales", "change", "expected"),
    [
        ([1, 9, 1.2], 0, (0, 1)),
        ([1, 9, 1.2], 1, (0, 1)),
        ([1, 9, 5], 0, None),  # it has not come back
        ([1, 9, 0.1], 0, None),  # it has gone far past
        ([1, 30, 8, 1], 0, (0, 2)),  # it comes back in stages
        ([1, 0, 1], 1, (0, 1)),
        ([1, 3, 9], 0, None),
    ],
)
def test_which_changes_bound_a_spell(scales, change, expected):
    bounds = np.cumsum([0, 500, *[50] * (len(scales) - 2), 500])
    first, last = _main_regimes(np.array(scales, float), bounds, change + 1)
    is_spell = first < last < len(scales)
    assert ((first - 1, last - 1) if is_spell else None) == expected


@pytest.mark.parametrize("row", [600, 1450, 1490, 1500, 1520])
def test_the_detectable_ratio_does_not_depend_on_a_change_that_was_found(row):
    noise = np.random.default_rng(400).normal(size=3000)
    calm = s.ScaleSegmenter().test(noise)
    changed = s.ScaleSegmenter().test(noise * np.where(np.arange(3000) < row, 1, 2))
    assert changed.reject and not calm.reject
    assert changed.detectable_ratio == pytest.approx(calm.detectable_ratio, abs=0.02)
