"""What both results for one series have: the pattern, the curve, and their story."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.notes import Note
from sktime_scalecp._common.numbers import number_text
from sktime_scalecp.plotting._results import Drawing
from sktime_scalecp.results import spreads as _spreads
from sktime_scalecp.results import text as _text
from sktime_scalecp.results.base import Details, Result
from sktime_scalecp.results.story import ListedChange, Story
from sktime_scalecp.results.text import Rows

_MOST_SHIFTS = 3  # of the level, that a summary dates


class ModelDetails(Details):
    """What only the robust model finds."""

    pattern: str
    curve: FloatArray  # for each row: the scale, and the ends of its band
    episodes: FloatArray  # for each: its start, stop and peak, and its ratio
    could_be_clustering: bool | None
    only_clusters: bool | None  # whether clustering is why no change is reported
    # Whether the logarithms changed too. None unless the spread follows the level.
    changed_relatively: bool | None


class SeriesDetails(Details):
    series: pd.Series
    level_changes: list[tuple[int, float]]
    process: FloatArray  # for each row
    model: ModelDetails | None  # None for a CUSUM test
    detectable_ratio: float | None
    spreads: FloatArray | None  # for each regime that is reported: SPREAD_COLUMNS
    level: FloatArray  # for each row
    noise: FloatArray | None  # for each row, if the scales are the noise's
    cuts: tuple[list[int], list[float]]  # all changes, and the scales between
    noises: list[float] | None  # the noise's scales there
    listed: list[tuple[int, float, str]] | None  # as ``Story.changes``
    tested: bool  # False if no change could have been found
    gauge_step: float | None  # over which tied values were spread
    advice: list[str]

    def __init__(self, model: dict[str, Any] | None = None, **parts: Any) -> None:
        super().__init__(model=model and ModelDetails(**model), **parts)


class SeriesResult(Result):
    """The result for one series."""

    periods: tuple[float, ...]
    level_removed: str | None

    @property
    def pattern(self) -> str | None:
        """``"steady"``, ``"wander"``, ``"steps"`` or ``"drift"``; None for a CUSUM.

        A scale wanders if it plainly varies, but no change is significant. ``reject``
        is true for the last two patterns.
        """
        return self._of_the_model("pattern")

    @property
    def could_be_clustering(self) -> bool | None:
        """Whether a change is reported that volatility clustering explains as well.

        Clusters that do not average out within the series, such as a persistent
        GARCH's, cannot be told from a change. The headline then names them too.
        Ignore the caveat if you know that your data do not cluster. It is False if no
        change is reported, and None for a CUSUM.
        """
        return self._of_the_model("could_be_clustering")

    @property
    def slight(self) -> bool | None:
        """Whether a change is reported, but none is beyond a factor of 1.3.

        For a drift, that goes for its whole course. ``reject`` is not affected. It is
        None in a result from before release 0.5.0.
        """
        return None if self._details.listed is None else self._story.slight

    @property
    def detectable_ratio(self) -> float | None:
        """The least factor that the test would find four times in five.

        It is for one change at the middle of a series with this one's length and noise,
        or at the date that was given. It is above 1, and infinite if no change could be
        found. It is None with ``SelfNormalization``, and in a stored result that lacks
        it.
        """
        return self._details.detectable_ratio

    @property
    def spreads(self) -> pd.DataFrame | None:
        """Several measures of spread, with a row for each regime.

        A test for one change has the two regimes that its ratio compares. Each is
        ``X.iloc[start:stop]``. ``scale`` is that of the data about their level, and
        ``noise`` that of the step-to-step part, which the prefilter leaves. ``std`` and
        ``iqr`` are the standard deviation and the interquartile range of the raw
        values. ``extreme`` is the distance from the level that is reached once in as
        many values as the shortest regime has.
        """
        table = self._details.spreads
        return None if table is None else _spreads.spread_frame(table)

    @property
    def scale_curve(self) -> pd.DataFrame | None:
        """The ``scale`` at each of ``X``'s rows, in the data's unit, without seasons.

        ``low`` to ``high`` is a 95% band, given the changes, and ``regime`` counts
        those from 0. A row with no value has the figures of the last that had one.
        """
        if (curve := self._of_the_model("curve")) is None:
            return None
        index = self._details.series.index
        table = pd.DataFrame(curve, index, ["scale", "low", "high"], copy=True)
        regimes = np.searchsorted(self._starts(), np.arange(len(index)), "right")
        return table.assign(regime=regimes)

    @property
    def level_changes(self) -> pd.DataFrame:
        """The jumps in the level that the prefilter removed: a description, not a test.

        Each row has the ``iloc`` and ``label`` of the first value after the jump, and
        its ``shift`` in the data's unit.
        """
        changes, index = self._details.level_changes, self._details.series.index
        ilocs = np.array([iloc for iloc, _ in changes], np.int64)
        shifts = np.array([shift for _, shift in changes], float)
        return pd.DataFrame(
            {"iloc": ilocs, "label": index[ilocs].to_flat_index(), "shift": shifts}
        )

    @property
    def level_curve(self) -> pd.Series:
        """At each of ``X``'s rows, the value about which the scale is measured.

        That is the fitted level. If only the noise changed, it is the data less their
        noise. It is NaN where ``X`` is missing.
        """
        details = self._details
        series, noise = details.series, details.noise
        level = details.level if noise is None else series.to_numpy() - noise
        return pd.Series(level, series.index, name="level", copy=True)

    @property
    def episodes(self) -> pd.DataFrame | None:
        """A row for each loud or quiet stretch that wander explains.

        It is ``X.iloc[start:stop]``, from ``first_label`` to ``last_label``.
        ``scale_ratio`` is its mean scale over the usual one of its regime.
        """
        if (episodes := self._of_the_model("episodes")) is None:
            return None
        index = self._details.series.index.to_flat_index()
        start, stop = episodes[:, :2].T.astype(np.int64)
        return pd.DataFrame(
            {
                "start": start,
                "stop": stop,
                "first_label": index[start],
                "last_label": index[stop - 1],
                "scale_ratio": episodes[:, 3],
            }
        )

    def _starts(self) -> list[int]:
        """Return the rows at which the reported changes start new regimes."""
        raise NotImplementedError

    def _of_the_model(self, name: str) -> Any:
        return self._details.model and getattr(self._details.model, name)

    @cached_property
    def _story(self) -> Story:
        details, (starts, scales) = self._details, self._details.cuts
        model = details.model
        return Story(
            self._labels,
            [0, *starts, len(details.series)],
            np.array(scales),
            np.array(details.noises or scales),
            [ListedChange(*one) for one in details.listed or ()],
            self.pattern,
            model.curve[:, 0] if model and self.pattern != "steady" else None,
            [(int(start), int(stop)) for start, stop, *_ in model.episodes]
            if model
            else [],
            details.noise is not None,
            bool(self.periods),
        )

    def _drawn(self, intervals: dict[int, Any]) -> Drawing:
        """Return what a plot shows. ``intervals`` are those of the changes to mark."""
        details, story = self._details, self._story
        return Drawing(
            self.headline,
            details.series,
            details.level,
            story.bounds[1:-1],
            story.scales.tolist(),
            {one.row: (one.row, one.row) for one in story.changes} | intervals,
            details.noise,
            self._of_the_model("curve"),
            _text.change_name(self.pattern).lower(),
            self._is_at_a_date,
        )

    def _headline(self) -> str:
        if not self._details.tested:
            return _text.UNTESTED
        headline = "; ".join([super()._headline(), *(causes := self._other_causes())])
        if self._story.changes or self._is_about_wander or causes:
            return headline
        if (factor := self.detectable_ratio) and factor < math.inf:
            headline += f"; a factor of {_text.factor_text(factor)} would likely show"
        return headline

    def _other_causes(self) -> list[str]:
        """Name what else explains the series, be a change reported or not."""
        causes = []
        if (relatively := self._of_the_model("changed_relatively")) is not None:
            found = "changed too" if relatively else "shows no significant change"
            causes.append(
                f"the spread follows the level, and the relative spread {found}"
            )
        if self.could_be_clustering:
            causes.append("it could be volatility clustering")
        if self._of_the_model("only_clusters"):
            causes.append("volatility clustering explains it better than a change")
        return causes

    @property
    def _is_about_wander(self) -> bool:
        return self.pattern == "wander" and not self._is_at_a_date

    def _finding(self) -> str:
        if len((story := self._story).changes) == 1:
            pair = self._details.spreads[:2]
            return self._sentence(_spreads.against(pair, story.changes[0].ratio))
        if story.changes:
            return self._sentence("")
        if self._is_about_wander:
            return f"{story.on_wander()}; no single change is significant"
        return "no significant change in scale"

    def _sentence(self, but: str) -> str:
        """Sum up the changes, as ``Story.sentence`` does."""
        return self._story.sentence(but)

    def _values_text(self, regimes: FloatArray, noise: bool, most: int = 3) -> str:
        """Give plain figures for one regime or two, from their rows of ``spreads``."""
        values = self._details.series.to_numpy()
        about = bool(self.level_removed) and np.ptp(
            self._details.level[~np.isnan(values)]
        )
        values = values - self._details.level if about else values
        sides = [
            _spreads.plain_figures(values[int(start) : int(stop)], noise)
            for start, stop in regimes[:, :2]
        ]
        form = "{} {} before, {} after" if len(sides) > 1 else "{} {}"
        names = [name for name in sides[0] if name in sides[-1]]
        texts = [
            form.format(name, *(side[name] for side in sides))
            for name in (names if most > 1 else names[-1:] if noise else names[:1])
        ]
        return ("about the level, " if about else "") + "; ".join(texts)

    def _story_rows(self) -> Rows:
        """Return the caveat, the extremes, the power and the level's steps."""
        story, rows = (
            self._story,
            [("Caveat", _text.CAVEAT)] * bool(self.could_be_clustering),
        )
        if story.episodes or story.changes[2:]:
            for name, side in (("Loudest", 1), ("Quietest", -1)):
                one = story.extreme(side)
                if one.stop > one.start + 1 and abs(one.ratio - 1) > _text.SLIGHT - 1:
                    size = _text.standing_text(one.ratio)
                    rows.append((name, f"{story.span(one)}, {size} the usual scale"))
        if not story.changes and (factor := self.detectable_ratio):
            where = "that date" if self._is_at_a_date else "the middle"
            text = (
                f"a change by a factor of {_text.factor_text(factor)} at {where} "
                "would be found four times in five"
            )
            none = "no change of any size is sure to be found"
            rows.append(("Power", text if factor < math.inf else none))
        if shifts := self._details.level_changes:
            largest = sorted(shifts, key=lambda one: -abs(one[1]))[:_MOST_SHIFTS]
            text = "; ".join(
                f"{'rose' if by > 0 else 'fell'} by {number_text(abs(by))} at "
                f"{story.label(row)}"
                for row, by in sorted(largest)
            )
            if len(shifts) > len(largest):
                text += f"; these are the largest of {len(shifts)} steps"
            rows.append(("Level", text))
        return rows

    def _advice(self) -> list[str]:
        passing = self._is_about_wander or self._of_the_model("only_clusters")
        listing = bool(passing) and not self._story.bounds[2:]
        return [*self._details.advice, *[Note("wander as regimes")] * listing]

    def _data_rows(self) -> Rows:
        series = self._details.series
        span, step = _text.span_text(series), self._details.gauge_step
        return _text.data_rows(self, series.name, span, step)
