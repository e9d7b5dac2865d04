"""Points and lines on a row for each system, which tell the survivors from the systems that were dropped."""

import attrs
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from simsel.arrays import Bools, Floats
from simsel.report import style
from simsel.report.legend import Legend
from simsel.report.row_layout import RowLayout, lay_out_rows
from simsel.results.comparison import Screening
from simsel.results.responses import naming
from simsel.results.selection import BestMean, Selection


@attrs.frozen
class _MarkGroup:
    """Systems that are drawn alike. Shape tells the groups apart, as well as colour."""

    text: str
    members: Bools
    colour: str
    pale_colour: str
    marker: str
    fill: str


class SurvivorMarks:
    """Lays out a row for each system, and draws on the rows: boldly on those with names, and faintly on the rest."""

    def __init__(self, ax: Axes, result: Selection | BestMean | Screening, names: list[str]) -> None:
        self._ax = ax
        self.rows: RowLayout = lay_out_rows(ax, naming(result), names)
        survivors = set(result.survivors)
        survived = np.array([name in survivors for name in names])
        kept, dropped = _group_texts(result)
        groups = [
            _MarkGroup(kept, survived, colour=style.BLUE, pale_colour=style.SKY, marker="D", fill=style.BLUE),
            _MarkGroup(dropped, ~survived, colour=style.GREY, pale_colour=style.PALE_GREY, marker="o", fill="white"),
        ]
        self._groups = [group for group in groups if group.members.any()]

    def draw_lines(self, low: Floats, high: Floats) -> None:
        """Draw a line along each row, from `low` to `high`."""
        for group in self._groups:
            named = group.members & self.rows.named
            unnamed = group.members & ~self.rows.named
            self._ax.hlines(self.rows.y[named], low[named], high[named], group.colour, linewidth=1.8)
            self._ax.hlines(self.rows.y[unnamed], low[unnamed], high[unnamed], group.pale_colour, linewidth=0.6)

    def draw_caps(self, low: Floats, high: Floats) -> None:
        """Draw a cap on both ends of each named row's line."""
        for group in self._groups:
            named = group.members & self.rows.named
            x = [*low[named], *high[named]]
            y = np.tile(self.rows.y[named], 2)
            self._ax.plot(x, y, "|", color=group.colour, ms=8)

    def draw_points(self, values: Floats) -> None:
        """Draw a point on each row."""
        for group in self._groups:
            self._draw_points(group, values, group.members & self.rows.named, size=6.5)
            self._draw_points(group, values, group.members & ~self.rows.named, size=1.5)

    def _draw_points(self, group: _MarkGroup, values: Floats, chosen: Bools, size: float) -> None:
        x = values[chosen]
        y = self.rows.y[chosen]
        self._ax.plot(x, y, group.marker, color=group.colour, mfc=group.fill, ms=size, zorder=3)

    def draw_legend(self, legend: Legend | None = None) -> float:
        """Draw a legend of the groups, after any entries that `legend` has. Returns its height in inches."""
        if legend is None:
            legend = Legend()
        for group in self._groups:
            example = Line2D([], [], linestyle="", marker=group.marker, color=group.colour, mfc=group.fill)
            legend.add(example, group.text)
        return legend.draw(self._ax)


def _group_texts(result: Selection | BestMean | Screening) -> tuple[str, str]:
    """What the legend calls the survivors, and the other systems."""
    if isinstance(result, BestMean):
        return "kept", "screened out"
    if isinstance(result, Screening):
        if result.best is None:
            return "may be best", "ruled out"
        return "best", "ruled out"
    if result.best is None:
        return "still in", "dropped"
    if result.tied:
        return "tied for best", "not chosen"
    return "best", "not chosen"
