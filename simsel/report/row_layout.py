"""The layout of a plot with a row for each system. Of many, a few keep their names and the rest share a narrow band."""

from collections.abc import Sequence

import attrs
import numpy as np
from matplotlib.axes import Axes

from simsel.arrays import Bools, Floats
from simsel.report import outliers, style
from simsel.report.labels import LITERAL, labels
from simsel.results.naming import Naming

MOST_NAMED = 24
_NAMED_OF_MANY = 10
_BAND_HEIGHT = 5.0  # rows
_MARGIN = 0.6  # rows, above the first and below the last
_LEAST_NAME_WIDTH = 10  # characters
_MOST_NAME_WIDTH = 30

# In inches.
_ROW_HEIGHT = 0.25
_TWO_LINE_ROW_HEIGHT = 0.35
_LEAST_HEIGHT = 0.9
_X_AXIS_HEIGHT = 0.8


@attrs.frozen
class RowLayout:
    """Where each system goes, whether it is named, and the inches that all of them need."""

    y: Floats
    named: Bools
    height: float


def lay_out_rows(ax: Axes, naming: Naming, names: Sequence[str], named_at_end: int = 0) -> RowLayout:
    """Put `names` down the y axis. If there are too many, name the first few and the last `named_at_end`."""
    y = np.arange(len(names), dtype=float)
    named = np.ones(len(names), dtype=bool)
    has_band = len(names) > MOST_NAMED
    band_start = _NAMED_OF_MANY - named_at_end
    in_band = len(names) - _NAMED_OF_MANY
    if has_band:
        band = slice(band_start, band_start + in_band)
        named[band] = False
        y[band] = np.linspace(band_start, band_start + _BAND_HEIGHT - 1, in_band)
        y[band.stop :] = band_start + _BAND_HEIGHT + np.arange(named_at_end)

    ticks = y[named].tolist()
    texts = _row_labels(ax, [naming.system(names[row]) for row in np.flatnonzero(named).tolist()])
    if has_band:
        ticks.insert(band_start, band_start + (_BAND_HEIGHT - 1) / 2)
        texts.insert(band_start, f"{in_band:,} others")
    ax.set_yticks(ticks, texts, **LITERAL)
    ax.set_ylim(y[-1] + _MARGIN, -_MARGIN)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(axis="x", color=style.LIGHT_GREY, alpha=0.4, linewidth=0.6)
    ax.set_axisbelow(True)
    return RowLayout(y, named, _height(y[-1] + 1, texts))


def _row_labels(ax: Axes, names: list[str]) -> list[str]:
    """The names in about a third of the plot's width."""
    third = style.characters_across(ax) // 3
    return labels(names, min(_MOST_NAME_WIDTH, max(_LEAST_NAME_WIDTH, third)))


def _height(rows: float, texts: list[str]) -> float:
    """The inches that this many rows need, with these labels."""
    row_height = _ROW_HEIGHT
    if any("\n" in text for text in texts):
        row_height = _TWO_LINE_ROW_HEIGHT
    return _X_AXIS_HEIGHT + max(_LEAST_HEIGHT, row_height * rows)


def draw_rows(ax: Axes, rows: RowLayout, centre: Floats, low: Floats, high: Floats) -> None:
    """Draw a point and an interval in each row. Those of the unnamed rows are faint."""

    def draw(chosen: Bools, colour: str, line_width: float, marker_size: float) -> None:
        ax.hlines(rows.y[chosen], low[chosen], high[chosen], colour, linewidth=line_width)
        ax.plot(centre[chosen], rows.y[chosen], "o", color=colour, ms=marker_size)

    draw(rows.named, style.BLUE, line_width=1.8, marker_size=6)
    draw(~rows.named, style.SKY, line_width=0.6, marker_size=1.5)


def draw_estimates(
    ax: Axes, naming: Naming, estimates: dict[str, tuple[float, float, float]], xlabel: str, keep: Sequence[float] = ()
) -> tuple[float, str]:
    """Draw a row for each (estimate, low, high), with `keep` in sight.

    Returns the inches that the rows need, and the end of the caption.
    """
    rows = lay_out_rows(ax, naming, list(estimates))
    centre, low, high = np.array(list(estimates.values())).T
    draw_rows(ax, rows, centre, low, high)
    style.finish(ax, xlabel)
    return rows.height, outliers.keep_off_x_axis(ax, centre, rows.y, (low, high), keep)
