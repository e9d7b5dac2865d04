"""Keep a few extreme values from flattening a plot: leave them off the axis, and mark them at its edge."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from matplotlib.axes import Axes

from simsel.arrays import Bools, Floats
from simsel.report import scales, style
from simsel.results.text.figures import decimals_for, with_decimals

_LEAST_STRETCH = 4  # outliers would make the axis at least this many times as long
_SHARE_OF_SYSTEMS = 1 / 3  # that can be outliers: a grid may have a whole row of overloaded systems
SHARE_OF_REPLICATIONS = 0.02  # that can be outliers. More than this are a part of the distribution's shape.
_LONGEST_BAR = 5  # in typical intervals. A longer one may run off the plot.
_ROOM_FOR_MARKS = 0.16  # of the axis's range
_LABEL_SPACING = 0.04  # of the other axis, if it is vertical. That is less than one of 24 named rows.
_WIDE_LABEL_SPACING = 0.12  # if it is horizontal


@attrs.frozen
class View:
    """The range of an axis, without margins, and which values are beyond it."""

    low: float
    high: float
    below: Bools
    above: Bools

    @property
    def outliers(self) -> Bools:
        """Which values are left off the axis."""
        return self.below | self.above

    @property
    def note(self) -> str:
        """The end of a caption, which explains the marks if there are any."""
        if self.outliers.any():
            return " A triangle at the edge stands for a value that is far off the scale."
        return ""


def view_of(
    values: Floats,
    intervals: tuple[Floats, Floats] | None = None,
    keep: Sequence[float] = (),
    share: float = _SHARE_OF_SYSTEMS,
) -> View:
    """The range that shows `keep` and all the values with their intervals, but for at most this share of outliers."""
    low, high = intervals or (values, values)
    keep = [value for value in keep if np.isfinite(value)]
    finite = np.flatnonzero(np.isfinite(values))
    nothing = np.zeros(len(values), dtype=bool)
    if not len(finite):
        return View(min(keep, default=0.0), max(keep, default=0.0), nothing, nothing)
    # The values from the middle outwards, so that any outliers are the last.
    order = finite[np.argsort(np.abs(values[finite] - np.median(values[finite])), kind="stable")]
    centres = values[order]
    reach_below = np.nan_to_num(centres - low[order], posinf=0).clip(min=0)
    reach_above = np.nan_to_num(high[order] - centres, posinf=0).clip(min=0)
    longest = _LONGEST_BAR * float(np.median(reach_below + reach_above))

    def running_range(longest_bar: float) -> tuple[Floats, Floats]:
        """The range of the first value, of the first two, and so on."""
        starts = np.minimum(centres - np.minimum(reach_below, longest_bar), min(keep, default=np.inf))
        ends = np.maximum(centres + np.minimum(reach_above, longest_bar), max(keep, default=-np.inf))
        return np.minimum.accumulate(starts), np.maximum.accumulate(ends)

    count = _count_in_sight(centres, *running_range(longest), share)
    starts, ends = running_range(max(longest, float(np.ptp(centres[:count]))))
    start = float(starts[count - 1])
    end = float(ends[count - 1])
    return View(start, end, values < start, values > end)


def _count_in_sight(centres: Floats, starts: Floats, ends: Floats, share: float) -> int:
    """The fewest of the first values that stand well apart from all the others."""
    total = len(centres)
    most_outliers = max(1, int(share * total))
    spans = ends - starts
    for count in range(max(2, total - most_outliers), total):
        last = count - 1
        gap = max(starts[last] - centres[count], centres[count] - ends[last])
        if 0 < spans[last] < gap and _LEAST_STRETCH * spans[last] < spans[-1]:
            return count
    return total


def limits_of(view: View) -> tuple[float, float]:
    """The ends of the axis, with margins, and with room for the marks."""
    low, high = scales.padded(view.low, view.high)
    room = _ROOM_FOR_MARKS * (high - low)
    if view.below.any():
        low -= room
    if view.above.any():
        high += room
    return low, high


def show(ax: Axes, axis: str, view: View, values: Floats, positions: Floats) -> Floats:
    """Fit the "x" or "y" axis to a view with outliers, and mark them at these positions on the other axis.

    Returns where each value now is.
    """
    if not view.outliers.any():
        return values
    low, high = limits_of(view)
    ax.set(**{f"{axis}lim": (low, high)})
    _mark(ax, axis, low, values[view.below], positions[view.below], inwards=1)
    _mark(ax, axis, high, values[view.above], positions[view.above], inwards=-1)
    return np.clip(values, low, high)


def keep_off_x_axis(
    ax: Axes, values: Floats, rows: Floats, intervals: tuple[Floats, Floats] | None = None, keep: Sequence[float] = ()
) -> str:
    """Mark any outliers of a plot with a row for each system. Returns the end of its caption."""
    view = view_of(values, intervals, keep)
    show(ax, "x", view, values, rows)
    return view.note


def value_text(value: float) -> str:
    """A value with about three significant figures."""
    return with_decimals(value, decimals_for(value, abs(value) / 50))


def _mark(ax: Axes, axis: str, edge: float, values: Floats, positions: Floats, inwards: int) -> None:
    """Draw triangles at one edge, and write the values beside them."""
    if not len(values):
        return
    edges = np.full(len(values), edge)
    look: dict[str, Any] = {"color": style.DARK_GREY, "ms": 6, "clip_on": False, "zorder": 6}
    text_look: dict[str, Any] = {
        "textcoords": "offset points",
        "size": style.FONT_SIZE - 1,
        "annotation_clip": False,
        "zorder": 6,
    }
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
    if axis == "x":
        ax.plot(edges, positions, "<" if inwards > 0 else ">", **look)
        for position, text in _spaced_texts(values, positions, _LABEL_SPACING * np.ptp(ax.get_ylim())):
            side = "left" if inwards > 0 else "right"
            ax.annotate(text, (edge, position), (10 * inwards, 0), ha=side, va="center", bbox=backing, **text_look)
    else:
        ax.plot(positions, edges, "v" if inwards > 0 else "^", **look)
        for position, text in _spaced_texts(values, positions, _WIDE_LABEL_SPACING * np.ptp(ax.get_xlim())):
            side = "bottom" if inwards > 0 else "top"
            ax.annotate(text, (position, edge), (0, 9 * inwards), ha="center", va=side, bbox=backing, **text_look)


def _spaced_texts(values: Floats, positions: Floats, spacing: float) -> list[tuple[float, str]]:
    """Each value's position and text. Those too close together to be written apart share a text, which is a range."""
    groups: list[list[int]] = []
    for index in np.argsort(positions).tolist():
        if groups and positions[index] - positions[groups[-1][0]] < spacing:
            groups[-1].append(index)
        else:
            groups.append([index])
    texts = []
    for group in groups:
        ends = dict.fromkeys([value_text(values[group].min()), value_text(values[group].max())])
        texts.append((float(positions[group].mean()), " to ".join(ends)))
    return texts
