"""What the model adds to a result: the pattern, the curve of the scale, its spells."""

import numpy as np
import pandas as pd

from sktime_scalecp._common.numbers import number_text
from sktime_scalecp._common.typing import FloatArray
from sktime_scalecp.results._base import SeriesResult
from sktime_scalecp.results._details import Details
from sktime_scalecp.results._spreads import Spell, spread_frame
from sktime_scalecp.results._text import Rows, label_text

NO_CURVE = {
    "pattern": None,
    "curve": None,
    "spells": None,
    "withheld": False,
    "could_be_clustering": None,
}
_CAVEAT = (
    "persistent volatility clustering, as in returns, explains this series about as "
    "well; if its scale can cluster like that, the change may not last"
)


class CurveDetails(Details):
    pattern: str | None
    curve: FloatArray | None  # for each row: the scale, and the ends of its band
    spells: FloatArray | None  # for each: its start, stop and peak, and its ratio
    withheld: bool  # whether the settings kept a significant change from being reported
    could_be_clustering: bool | None
    spreads: FloatArray | None  # for each regime that is reported: SPREAD_COLUMNS
    level: FloatArray  # for each row
    noise: FloatArray | None  # for each row, if the scales are the noise's
    spell: Spell | None  # that the reported change begins or ends


class CurveResult(SeriesResult):
    """A result that has these parts if the model gave it, and otherwise None."""

    @property
    def pattern(self) -> str | None:
        """``"steady"``, ``"wander"``, ``"steps"`` or ``"drift"``; None for a CUSUM.

        A scale wanders if loud and quiet spells come and go, but none lasts. ``reject``
        is true for the last two patterns.
        """
        return self._details.pattern

    @property
    def could_be_clustering(self) -> bool | None:
        """Whether a change is reported that volatility clustering explains as well.

        Clusters that do not average out within the series, such as a persistent
        GARCH's, cannot be told from a change, and the p-value does not allow for them.
        Ignore the caveat if you know that your data do not cluster. It is False if no
        change is reported, and None for a CUSUM.
        """
        return self._details.could_be_clustering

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
        return None if table is None else spread_frame(table)

    @property
    def scale_curve(self) -> pd.DataFrame | None:
        """The ``scale`` at each of ``X``'s rows, in the data's unit, without seasons.

        ``low`` to ``high`` is a 95% band, given the changes, and ``regime`` counts
        those from 0. A row with no value has the figures of the last that had one.
        """
        details = self._details
        if details.curve is None:
            return None
        index = details.series.index
        table = pd.DataFrame(details.curve, index, ["scale", "low", "high"], copy=True)
        regimes = np.searchsorted(self._starts(), np.arange(len(index)), "right")
        return table.assign(regime=regimes)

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
        """A row for each loud or quiet spell that wander explains.

        It is ``X.iloc[start:stop]``, from ``first_label`` to ``last_label``.
        ``scale_ratio`` is its mean scale over the usual one of its regime.
        """
        spells, index = self._details.spells, self._details.series.index.to_flat_index()
        if spells is None:
            return None
        start, stop = spells[:, :2].T.astype(np.int64)
        return pd.DataFrame(
            {
                "start": start,
                "stop": stop,
                "first_label": index[start],
                "last_label": index[stop - 1],
                "scale_ratio": spells[:, 3],
            }
        )

    def _starts(self) -> list[int]:
        """Return the rows at which the reported changes start new regimes."""
        raise NotImplementedError

    def _pattern_headline(self) -> str | None:
        """Return the headline of a wander or a drift, without its evidence."""
        if self.pattern not in ("wander", "drift"):
            return None
        scale = self._details.curve[:, 0]
        if self.pattern == "drift":
            verb = "up" if scale[-1] > scale[0] else "down"
            factor = _factor(scale[[0, -1]])
            return f"The scale drifts {verb}, by a factor of {factor} from start to end"
        if self._details.withheld:
            return f"The scale varies by a factor of {_factor(scale)}; see the notes"
        return f"The scale wanders by a factor of {_factor(scale)}, but no shift lasts"

    def _caveat_rows(self) -> Rows:
        return [("Caveat", _CAVEAT)] if self.could_be_clustering else []

    def _spell_rows(self) -> Rows:
        """Name the loudest spell and the quietest."""
        details, rows = self._details, []
        if details.spells is None or not len(details.spells):
            return []
        index, heights = self._labels, details.curve[:, 0]
        for name, word, side in (("Loudest", "peak", 1), ("Quietest", "lowest", -1)):
            spells = details.spells[side * np.log(details.spells[:, 3]) > 0]
            if len(spells):
                *places, ratio = max(
                    spells, key=lambda one: side * heights[int(one[2])]
                )
                start, stop, peak = map(int, places)
                first, last, at = (
                    label_text(index[i]) for i in (start, stop - 1, peak)
                )
                text = (
                    f"{first} to {last}, at {number_text(ratio, 2)} times the usual "
                    f"scale; {word} at {at}"
                )
                if len(spells) > 1:
                    text += f" (one of {len(spells)} such spells)"
                rows.append((name, text))
        return rows


def _factor(scales: FloatArray) -> str:
    factor = float(scales.max()) / float(scales.min()) if scales.min() else np.inf
    return number_text(factor, 2 if factor < 100 else 3)
