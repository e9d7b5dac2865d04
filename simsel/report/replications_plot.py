"""The "replications" plot: how many replications each system used."""

import numpy as np
from matplotlib.axes import Axes

from simsel.arrays import Ints
from simsel.report import scales, style
from simsel.report.ranking import ranked
from simsel.report.row_layout import RowLayout
from simsel.report.style import Drawing
from simsel.report.survivor_marks import SurvivorMarks
from simsel.results.selection import BestMean, Selection

_ROOM_FOR_COUNTS = 1.15  # the axis is this many times as long as the longest line
_LOG_SCALE_DELAY = 5  # the counts are written out too, so they may differ this many times more on a linear axis


def replications(result: Selection | BestMean, ax: Axes) -> Drawing:
    """How many replications each system used."""
    names = ranked(result)
    counts = np.array([result.replications[name] for name in names])
    marks = SurvivorMarks(ax, result, names)
    log_note = scales.scale_to_fit(ax, "x", counts.min() * _LOG_SCALE_DELAY, counts.max())
    start, end = _axis_range(counts, is_logarithmic=bool(log_note))
    marks.draw_lines(np.full(len(names), start), counts)
    marks.draw_points(counts)
    _write_counts(ax, marks.rows, counts)

    is_axis_shared = len(ax.get_shared_x_axes().get_siblings(ax)) > 1
    if is_axis_shared:
        # The other plot must not be cut short.
        end = max(end, ax.get_xlim()[1])
    ax.set_xlim(start, end)
    scales.whole_ticks(ax.xaxis)
    style.finish(ax, f"Replications{log_note}")
    return Drawing(
        caption=f"Each line shows how many of the {result.used:,} replications a system used.",
        description=f"Replications for each system, from {counts.min():,} to {counts.max():,}.",
        height=marks.rows.height + marks.draw_legend(),
    )


def _axis_range(counts: Ints, is_logarithmic: bool) -> tuple[float, float]:
    if is_logarithmic:
        start = counts.min() / 2
        return start, start * (counts.max() / start) ** _ROOM_FOR_COUNTS
    return 0, max(1, _ROOM_FOR_COUNTS * counts.max())


def _write_counts(ax: Axes, rows: RowLayout, counts: Ints) -> None:
    for y, count in zip(rows.y[rows.named], counts[rows.named], strict=True):
        ax.annotate(f"{count:,}", (count, y), (7, 0), textcoords="offset points", va="center", size=style.FONT_SIZE)
