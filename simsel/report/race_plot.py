"""The "race" plot: every system against the leader as the replications come in."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from simsel.arrays import Floats
from simsel.errors import counted
from simsel.report import scales, style
from simsel.report.labels import axis_label, labels, which_is_better
from simsel.report.legend import Legend
from simsel.report.ranking import ranked
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.responses import naming
from simsel.results.selection import Selection

# One for each system that is named.
_LINE_STYLES: tuple[Any, ...] = ("-", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)), (0, (2.5, 2.5)), (0, (9, 2)))

_MOST_NAME_WIDTH = 36  # characters
_LEGEND_MARGIN = 22  # characters of the plot's width that a name cannot use
_MEAN_LABEL_WIDTH = 24  # characters
_MOST_BOLD_OTHERS = 30  # with more unnamed systems than this, they are drawn more faintly
_SETTLED_REPLICATIONS = 5  # running means of fewer replications may leave the picture
_LONGEST_LINEAR_AXIS = 30  # deltas. If some system ends further from the leader, the y axis is logarithmic.


def race(result: Selection, ax: Axes) -> Drawing:
    """Each system's running mean difference from the best, or the leader, over the replications that they share."""
    names = [name for name in ranked(result) if len(result.outputs[name])]
    if not names:
        raise NothingToPlot("There is no race to plot, because no replication was used.")
    leader = names[0]
    if len(result.replications) == 1:
        return _draw_only_system(result.outputs[leader], ax)
    paths = {name: _running_difference(_outputs_in_race(result, name), result.outputs[leader]) for name in names}
    role = "leader" if result.best is None else "best"

    legend = Legend()
    _draw_named(result, ax, legend, {name: paths[name] for name in names[: len(_LINE_STYLES)]}, role)
    _draw_unnamed(result, ax, legend, {name: paths[name] for name in names[len(_LINE_STYLES) :]})
    if result.dropped:
        (cross,) = ax.plot([], [], "X", color=style.DARK_GREY, ms=8, **style.WHITE_EDGE)
        legend.add(cross, "dropped")
    if result.delta:
        band = ax.axhspan(-result.delta, result.delta, color=style.SKY, alpha=0.2, linewidth=0, zorder=1)
        legend.add(band, f"within delta ({result.delta:.4g})")

    x_note, y_note = _scale_axes(ax, list(paths.values()), result.delta)
    mean = axis_label(naming(result).mean, _MEAN_LABEL_WIDTH)
    style.finish(ax, f"Replications{x_note}", f"{mean} minus the {role}'s\n({which_is_better(result.goal)}{y_note})")
    return Drawing(
        caption=_caption(result, role),
        description=(
            f"The race of {len(names):,} systems against {leader}, over {len(result.outputs[leader]):,} replications. "
            f"{len(result.dropped):,} dropped out."
        ),
        height=style.HEIGHT + legend.draw(ax),
    )


def _outputs_in_race(result: Selection, name: str) -> Floats:
    """A system's outputs, without those that a baseline ran after it was dropped."""
    if name == result.baseline and result.dropped.get(name):
        return result.outputs[name][: result.dropped[name]]
    return result.outputs[name]


def _caption(result: Selection, role: str) -> str:
    caption = "Each line is a system's running mean"
    if result.controls:
        caption += " (without controls)"
    caption += f" minus the {role}'s."
    if result.dropped:
        caption += " A cross marks where it was dropped."
    return caption


def _running_difference(responses: Floats, baseline: Floats) -> Floats:
    """A path: a row for each point, with the number of replications and the mean difference so far."""
    shared = min(len(responses), len(baseline))
    counts = scales.counts_to_plot(1, shared)
    sums = (responses[:shared] - baseline[:shared]).cumsum()
    return np.column_stack([counts, sums[counts - 1] / counts])


def _draw_named(result: Selection, ax: Axes, legend: Legend, paths: dict[str, Floats], role: str) -> None:
    """Draw the leading systems, each in its own colour and style. The leader is the first."""
    width = min(_MOST_NAME_WIDTH, style.characters_across(ax) - _LEGEND_MARGIN)
    texts = labels([naming(result).system(name) for name in paths], width)
    texts[0] += f" ({role})"
    for place, (name, path) in enumerate(paths.items()):
        colour = style.COLOURS[place]
        line_width = 2.2 if place == 0 else 1.6
        (line,) = ax.plot(*path.T, color=colour, linestyle=_LINE_STYLES[place], linewidth=line_width, zorder=3)
        if name in result.dropped:
            ax.plot(*path[-1], "X", color=colour, ms=9, zorder=4, **style.WHITE_EDGE)
        elif len(path) == 1:
            line.set_marker("o")
        legend.add(line, texts[place])


def _draw_unnamed(result: Selection, ax: Axes, legend: Legend, paths: dict[str, Floats]) -> None:
    """Draw the other systems in grey, behind the leading ones."""
    if not paths:
        return
    if len(paths) <= _MOST_BOLD_OTHERS:
        lines = LineCollection(list(paths.values()), color=style.LIGHT_GREY, linewidth=0.9, zorder=0.9)
        cross_look: dict[str, Any] = {"ms": 5, "mew": 1}
    else:
        lines = LineCollection(list(paths.values()), color=style.PALE_GREY, linewidth=0.4, zorder=0.9)
        cross_look = {"ms": 2.5, "mew": 0.5}
    ax.add_collection(lines)
    ends = [path[-1] for name, path in paths.items() if name in result.dropped]
    x, y = np.array(ends).reshape(-1, 2).T
    ax.plot(x, y, "x", color=style.GREY, zorder=2, **cross_look)
    (example,) = ax.plot([], [], color=style.LIGHT_GREY)
    legend.add(example, counted(len(paths), "other"))


def _scale_axes(ax: Axes, paths: list[Floats], delta: float | None) -> tuple[str, str]:
    """Frame the settled part of the paths, with early exits and close rivals in sight.

    Returns a note on the scale for each axis's label.
    """
    lengths = [path[-1, 0] for path in paths]
    shortest = min(lengths)
    longest = max(lengths)
    settled_from = max(1, min(_SETTLED_REPLICATIONS, shortest // 2), shortest // 10)
    x_note = scales.scale_to_fit(ax, "x", shortest / 2, longest)
    if x_note:
        ax.set_xlim(settled_from, longest * 1.15)
    else:
        ax.set_xlim(0, longest * 1.04)
    scales.whole_ticks(ax.xaxis)
    return x_note, _scale_y_axis(ax, paths, settled_from, delta)


def _scale_y_axis(ax: Axes, paths: list[Floats], settled_from: float, delta: float | None) -> str:
    """Set the y axis, and return a note on its scale. Without a delta, the closest rival's distance stands for it."""
    final_distances = [abs(path[-1, 1]) for path in paths]
    if not delta:
        delta = min((distance for distance in final_distances if distance), default=1.0)
    settled = np.concatenate([path[path[:, 0] >= settled_from, 1] for path in paths])
    low = min(settled.min(), -delta)
    high = max(settled.max(), delta)
    if max(final_distances) <= _LONGEST_LINEAR_AXIS * delta:
        ax.set_ylim(scales.padded(low, high))
        return ""
    linear_within = 10 ** np.ceil(np.log10(delta))
    ax.set_yscale("symlog", linthresh=linear_within)
    ax.yaxis.set_minor_locator(ticker.NullLocator())
    scales.plain_ticks(ax.yaxis)
    ax.set_ylim(1.5 * low, 1.5 * high)
    return f"; log scale beyond {linear_within:g}"


def _draw_only_system(responses: Floats, ax: Axes) -> Drawing:
    running_mean = _running_difference(responses, np.zeros_like(responses))
    ax.plot(*running_mean.T, ".-", color=style.BLUE)
    scales.whole_ticks(ax.xaxis)
    style.finish(ax, "Replications", "Running mean")
    return Drawing(
        caption="The running mean of the only system.",
        description=f"A running mean over {len(responses):,} replications.",
    )
