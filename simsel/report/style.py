"""The look that all plots share. It is set on each artist, never in matplotlib's global settings."""

from typing import Any

import attrs
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from simsel.errors import SimselError
from simsel.report.labels import LITERAL

# Okabe and Ito's colours, without the yellow that is lost on white.
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PINK = "#CC79A7"
SKY = "#56B4E9"

DARK_GREY = "#444444"
GREY = "#777777"
LIGHT_GREY = "#B4B4B4"
PALE_GREY = "#D2D2D2"

COLOURS = (BLUE, RED, GREEN, ORANGE, PINK, SKY, DARK_GREY)

WIDTH = 7.0  # inches
HEIGHT = 3.6  # inches, without a legend
SECOND_LABEL_LINE = 0.2  # inches more, for a label of two lines under the x axis
FONT_SIZE = 9
CHARACTER_WIDTH = 0.072  # inches

# Properties of a marker that must stand out from the lines under it.
WHITE_EDGE: dict[str, Any] = {"markeredgecolor": "white", "markeredgewidth": 0.6}

_CHARACTERS_PER_TICK = 14
_LEAST_TICK_INTERVALS = 3


class NothingToPlot(SimselError):
    """This result has no data for the plot, so a report leaves it out."""


@attrs.frozen
class Drawing:
    """What a plot says of itself: a caption, a description for those who cannot see it, and a good height."""

    caption: str
    description: str
    height: float = HEIGHT


def characters_across(ax: Axes) -> int:
    """About how many characters fit across the part of the figure that `ax` has, with its labels."""
    cell = ax.get_subplotspec()
    share = ax.get_position().width
    if cell:
        share = len(cell.colspan) / cell.get_gridspec().ncols
    inches = share * ax.figure.bbox.width / ax.figure.dpi
    return int(inches / CHARACTER_WIDTH)


def finish(ax: Axes, xlabel: str, ylabel: str = "") -> None:
    """Label the axes, remove the top and right of the frame, and leave room between the ticks."""
    ax.set_xlabel(xlabel, fontsize=FONT_SIZE + 1, **LITERAL)
    ax.set_ylabel(ylabel, fontsize=FONT_SIZE + 1, **LITERAL)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(which="both", labelsize=FONT_SIZE)
    if ax.get_xscale() == "linear" and isinstance(ax.xaxis.get_major_locator(), ticker.MaxNLocator):
        intervals = max(_LEAST_TICK_INTERVALS, characters_across(ax) // _CHARACTERS_PER_TICK)
        ax.locator_params(axis="x", nbins=intervals)


def draw_zero_line(ax: Axes) -> None:
    """Draw a vertical line at zero, behind a plot of differences."""
    ax.axvline(0, color=GREY, linewidth=0.8, zorder=1)


def mark_best(ax: Axes, x: float, y: float) -> Line2D:
    """Draw a star on the best system."""
    (star,) = ax.plot(x, y, marker="*", linestyle="", ms=17, color=RED, mec="white", mew=0.7, zorder=5)
    return star
