"""What every plot needs: axes, colours, a time axis and lines of any length."""

import textwrap
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from sktime_scalecp._common.arrays import FloatArray
from sktime_scalecp._common.numbers import number_text
from sktime_scalecp._input.labels import drawn_dates

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
GREY, LIGHT_GREY = "#555555", "#999999"
_PALETTE = (BLUE, VERMILION, GREEN, "#CC79A7", ORANGE, "#56B4E9", "#000000")
_COLUMNS = 2000
_TITLE_WIDTH = 88  # characters
_STRIP = 0.4  # of the height
_GAP = 0.005  # of the width


def pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError(
            "plots need Matplotlib; install it with `pip install matplotlib`, or "
            "install sktime-scalecp with its [plot] extra"
        ) from None
    return pyplot


def one_axes(ax: Any, size: tuple[float, float] = (9, 4)) -> Any:
    return (
        pyplot().subplots(figsize=size, layout="constrained")[1] if ax is None else ax
    )


def several_axes(axes: Any, count: int, **layout: Any) -> Any:
    if axes is None:
        return pyplot().subplots(layout="constrained", **layout)[1]
    if np.size(axes) != count:
        raise ValueError(f"axes must be {count} Matplotlib axes; got {np.size(axes)}")
    return np.ravel(axes)


def line_styles() -> Any:
    """Yield styles that differ in both colour and dashes."""
    for colour, dashes in zip(cycle(_PALETTE), cycle(["-", "--", "-.", ":"])):
        yield {"color": colour, "linestyle": dashes}


def plain(text: Any) -> str:
    """Keep a user's text from being read as mathematics."""
    return "" if text is None else str(text).replace("$", r"\$")


def title(text: str) -> str:
    """Return a headline as plain text, on as many lines as a figure needs."""
    text = text.replace("(p = ", "(p\0=\0")  # no line ends inside the p-value
    lines = textwrap.fill(text, _TITLE_WIDTH, break_on_hyphens=False)
    return plain(lines.replace("\0", " "))


def legend(ax: Any, handles: list[Any], labels: list[Any], columns: int = 4) -> None:
    """Put a legend above the axes, where it hides no data."""
    box = ax.legend(
        handles,
        [""] * len(labels),  # Matplotlib 3.8 drops a label that starts with "_"
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
        borderaxespad=0,
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(plain(label))


def time_axis(ax: Any, index: pd.Index) -> np.ndarray:
    """Label the x axis, and return where each row stands on it."""
    name, times = plain(index.name), index
    if (drawn := drawn_dates(index)) is not None:
        times = drawn
    elif isinstance(index, pd.PeriodIndex):  # too early for a timestamp
        times = pd.Index(index.year + (index.day_of_year - 1) / 366)
    if isinstance(times, pd.DatetimeIndex):
        from matplotlib import dates

        locator = dates.AutoDateLocator(tz=times.tz)
        ax.xaxis_date(times.tz)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=times.tz))
        times = times if times.tz is None else times.tz_convert(None)
    elif times.dtype.kind not in "iuf" or not times.is_monotonic_increasing:
        name, times = "position", pd.RangeIndex(len(index))
    ax.set_xlabel(name)
    ax.margins(x=0.01)
    return times.to_numpy()


def value_axis(ax: Any, name: Any) -> None:
    """Label the y axis. A power of ten goes in each tick, since the legend is above."""
    ax.set_ylabel(plain(name))

    def tick(value: float, _: Any) -> str:
        low, high = ax.get_ylim()
        digits = 3 + int(np.log10(max(abs(low), abs(high)) / abs(high - low)).clip(0))
        value = 0.0 if abs(value) < 1e-9 * abs(high - low) else value
        return (
            number_text(value, max(digits, 6))
            .replace("e+0", "e")
            .replace("e+", "e")
            .replace("-", "\N{MINUS SIGN}")
        )

    ax.yaxis.set_major_formatter(tick)


def strip_below(ax: Any) -> Any:
    """Move what is drawn up, and return axes for the room that is left below it."""
    low, high = ax.get_ylim()
    ax.locator_params(axis="y", nbins=4)
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
    ax.set_ylim(low - (high - low) * _STRIP / (1 - _STRIP), high)
    ax.yaxis.label.set_y((1 + _STRIP) / 2)
    strip = ax.inset_axes((0, 0, 1, _STRIP - 0.02), sharex=ax, zorder=0)
    strip.xaxis.set_visible(False)
    strip.locator_params(axis="y", nbins=3)
    return strip


def draw_line(ax: Any, times: np.ndarray, values: FloatArray, **style: Any) -> Any:
    """Draw a line through the present values; of many, each column's extremes.

    The line is broken where a gap is wide enough to be seen.
    """
    keep = present = np.flatnonzero(~np.isnan(values))
    steps = np.diff(times[present]).astype(float)
    wide = max(_GAP * steps.sum(), 5 * np.median(steps)) if len(steps) else 0
    gaps = np.flatnonzero(steps > wide)
    if len(keep) > 4 * _COLUMNS:
        size = -(-len(keep) // _COLUMNS)
        blocks = np.pad(keep, (0, -len(keep) % size), mode="edge").reshape(-1, size)
        rows, heights = np.arange(len(blocks)), values[blocks]
        extremes = blocks[rows, heights.argmin(1)], blocks[rows, heights.argmax(1)]
        ends = present[[0, -1]], present[gaps], present[gaps + 1]
        keep = np.unique(np.concatenate([*ends, *extremes]))
    breaks = np.searchsorted(keep, present[gaps + 1])
    shown = np.insert(times[keep], breaks, times[present[gaps]])
    return ax.plot(shown, np.insert(values[keep], breaks, np.nan), **style)[0]


def draw_band(ax: Any, times: np.ndarray, low: FloatArray, high: FloatArray) -> None:
    """Shade between two smooth lines, wherever they are not missing."""
    some = slice(None, None, -(-len(times) // (4 * _COLUMNS)))
    style = {"color": BLUE, "alpha": 0.3, "linewidth": 0, "zorder": 2}
    ax.fill_between(times[some], low[some], high[some], **style)


def leave_spikes_out(
    ax: Any, times: np.ndarray, values: FloatArray, shown: FloatArray
) -> None:
    """Keep a few far values from flattening the rest; mark each at the edge instead.

    Nearly all of the heights ``shown`` stay in view.
    """
    ordered, shown = np.sort(values[~np.isnan(values)]), shown[np.isfinite(shown)]
    few = min(2 + len(ordered) // 200, len(ordered) // 20)
    ends = np.quantile(shown, [0.02, 0.98]) if len(shown) else ordered[[few, -1 - few]]
    low, high = min(ends[0], ordered[few]), max(ends[1], ordered[-1 - few])
    room = high / 2 - low / 2
    if not room or (low - 4 * room <= ordered[0] and ordered[-1] <= high + 4 * room):
        return
    limits = [max(ordered[0], low - room), min(ordered[-1], high + room)]
    limits = [limits[0] - room / 10, limits[1] + room / 10]
    for limit, side, marker in zip(limits, (-1, 1), "v^", strict=True):
        if (beyond := side * values > side * limit).any():
            heights = np.full(beyond.sum(), limit)
            far = side * (side * values[beyond]).max()
            style = {"color": GREY, "marker": marker, "s": 16, "clip_on": False}
            ax.scatter(times[beyond], heights, zorder=3, **style)
            ax.annotate(
                f" to {number_text(far)}",
                (times[np.nanargmax(side * values)], limit),
                xytext=(3, -3 * side),
                textcoords="offset points",
                va="top" if side > 0 else "bottom",
                fontsize="x-small",
                color=GREY,
            )
    ax.set_ylim(*limits)


def mark(ax: Any, times: np.ndarray, iloc: int, low: int, high: int) -> list[Any]:
    """Draw a line at a row, over a band between two others."""
    span = ax.axvspan(times[low], times[high], color=ORANGE, alpha=0.3, lw=0)
    return [ax.axvline(times[iloc], color=VERMILION, linewidth=1.4), span]


def critical_line(ax: Any, height: float) -> Any:
    return ax.axhline(height, color="black", linewidth=0.8, ls=(0, (6, 4)))
