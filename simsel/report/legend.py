"""A legend that fits below its plot, and whose texts are never interpreted."""

import math
from typing import Any

import numpy as np
from matplotlib import transforms
from matplotlib.axes import Axes

from simsel.report import style
from simsel.report.labels import LITERAL

_LINE_HEIGHT = 0.17  # inches
_ENTRY_HEIGHT = 1.15  # lines, for a text of one line with the space below it
_TICKS_HEIGHT = 0.34  # inches, for the x axis's ticks and the space around its label
_HANDLE_WIDTH = 6  # characters, for an entry's line or marker with the space around it
_USABLE_SHARE = 0.88  # of the plot's width
_MARGIN = 2  # characters


class Legend:
    """The entries of a plot's legend, which are added as the plot is drawn."""

    def __init__(self) -> None:
        self._artists: list[Any] = []
        self._texts: list[str] = []

    def add(self, artist: Any, text: str) -> None:
        """Explain this artist with this text."""
        self._artists.append(artist)
        self._texts.append(text)

    def draw(self, ax: Axes) -> float:
        """Draw the legend, and return its height in inches. It goes below the plot if a layout engine can make room."""
        if not self._texts:
            return 0
        columns = self._column_count(ax)
        placement: dict[str, Any] = {"loc": "best", "framealpha": 0.85, "edgecolor": "none"}
        if ax.figure.figure.get_layout_engine() is not None:
            placement = _placement_below(ax, columns)

        # The texts go in afterwards, because matplotlib drops an entry whose label starts with an underscore.
        placeholders = ["-"] * len(self._texts)
        box = ax.legend(
            self._artists, placeholders, fontsize=style.FONT_SIZE, handlelength=2.6, columnspacing=1.2, **placement
        )
        for artist, text in zip(box.get_texts(), self._texts, strict=True):
            artist.set(text=text, **LITERAL)

        lines = sum(_ENTRY_HEIGHT + text.count("\n") for text in self._texts)
        return _LINE_HEIGHT * math.ceil(lines / columns)

    def _column_count(self, ax: Axes) -> int:
        """The fewest columns that fit across the plot and give the fewest rows."""
        widths = [_HANDLE_WIDTH + _longest_line(text) for text in self._texts]
        room = _USABLE_SHARE * style.characters_across(ax) - _MARGIN
        fitting = [columns for columns in range(1, len(widths) + 1) if _total_width(widths, columns) <= room]
        if not fitting:
            return 1
        rows = math.ceil(len(widths) / max(fitting))
        return min(columns for columns in fitting if columns * rows >= len(widths))


def _longest_line(text: str) -> int:
    return max(len(line) for line in text.split("\n"))


def _total_width(widths: list[int], columns: int) -> int:
    """The width of entries with these widths, when matplotlib puts them in this many columns."""
    return sum(int(column.max()) for column in np.array_split(widths, columns))


def _placement_below(ax: Axes, columns: int) -> dict[str, Any]:
    """The options that put a legend on the right, under the label of the x axis."""
    label_lines = 1 + ax.get_xlabel().count("\n")
    drop = _TICKS_HEIGHT + _LINE_HEIGHT * label_lines
    return {
        "loc": "upper right",
        "bbox_to_anchor": (1, 0),
        "bbox_transform": ax.transAxes + transforms.ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans),
        "ncols": columns,
        "frameon": False,
        "borderaxespad": 0,
        "borderpad": 0.2,
    }
