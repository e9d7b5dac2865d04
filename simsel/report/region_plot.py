"""The "region" plot: one pair's path through the continuation region of a sequential procedure."""

from collections.abc import Sequence

import attrs
import numpy as np
from matplotlib.axes import Axes

from simsel.arrays import Bools, Floats
from simsel.errors import SimselError, one_of
from simsel.report import scales, style
from simsel.report.labels import LITERAL, pair_labels
from simsel.report.legend import Legend
from simsel.report.ranking import ranked
from simsel.report.style import Drawing, NothingToPlot
from simsel.report.wealth_plot import wealth
from simsel.results.responses import naming
from simsel.results.selection import Selection
from simsel.results.text.figures import roughly

_CLIP = 10  # the region is cut off at this many times the extent of the plot, far out of sight


@attrs.frozen
class _PairPath:
    """The first system's summed lead in each round. Above `upper` it wins, and below minus `lower` it loses."""

    rounds: Floats
    leads: Floats
    upper: Floats
    lower: Floats

    @property
    def is_outside(self) -> Bools:
        """For each round, whether the lead is outside the region."""
        is_above = self.leads > np.maximum(self.upper, 0)
        is_below = -self.leads > np.maximum(self.lower, 0)
        return np.asarray(is_above | is_below)


def region(result: Selection, ax: Axes, *, pair: Sequence[str] | None = None) -> Drawing:
    """The summed lead of `pair[0]` over `pair[1]`; by default, of the best over the last rival to be dropped.

    For the default procedure, it is the wealth from betting on `pair[0]`.
    """
    if result.wealth is not None:
        return wealth(result, ax, *_chosen_pair(result, pair))
    if not result.traces or result.delta is None:
        instead = "intervals" if result.intervals else "race"
        raise NothingToPlot(
            f"This run of {result.procedure} has no continuation region: that takes a fully sequential procedure, "
            f"two or more systems and a finished first stage. Did you mean {instead!r}?"
        )
    names = _chosen_pair(result, pair)
    path = _recorded_path(result, *names)
    first, second = (naming(result).system(name) for name in names)
    extent = _vertical_extent(path, result.delta)

    legend = Legend()
    _draw_region(ax, legend, path, extent)
    _draw_final_triangle(ax, legend, path, result.delta)
    _draw_lead(ax, legend, path)
    _label_sides(ax, first, second)
    ax.set(xlim=(0, 1.06 * path.rounds[-1]), ylim=(-1.22 * extent, 1.22 * extent))
    scales.whole_ticks(ax.xaxis)
    style.finish(ax, "Round (one replication of each)", "Summed lead")
    outcome = _outcome(path, first, second)
    return Drawing(
        caption=(
            f"{first} against {second}: sampling goes on while the lead is inside the shaded region."
            f"{_closing_note(path, result.delta)}"
        ),
        description=f"The summed lead of {first} over {second} in the continuation region. It {outcome}.",
        height=style.HEIGHT + legend.draw(ax),
    )


def _chosen_pair(result: Selection, pair: object) -> list[str]:
    if pair is None:
        return ranked(result)[:2]
    if not isinstance(pair, tuple | list) or len(pair) != 2 or str(pair[0]) == str(pair[1]):
        raise SimselError(f"pair must be the names of two different systems, not {pair!r}.")
    return [one_of("system", str(name), result.replications) for name in pair]


def _recorded_path(result: Selection, first: str, second: str) -> _PairPath:
    """The recorded rounds of a pair, up to its exit, or to when a third system eliminated one of them."""
    names = list(result.replications)
    first_index = names.index(first)
    second_index = names.index(second)
    # Each part has a row for each field of a path, and a column for each round.
    parts = [np.empty((4, 0))]
    for trace in result.traces:
        traced = trace.systems.tolist()
        if first_index in traced and second_index in traced:
            i = traced.index(first_index)
            j = traced.index(second_index)
            parts.append(np.array([trace.rounds, trace.leads[j, i], trace.allowances[j, i], trace.allowances[i, j]]))
    table = np.hstack(parts)

    shared = min(result.replications[first], result.replications[second])
    last_round = shared - result.traces[0].preliminary
    table = table[:, table[0] <= last_round]
    if not table.size:
        raise NothingToPlot(
            f"The path of {first!r} against {second!r} was not recorded: among many systems, only the leading "
            "ones are. Leave pair out to see the best against its last rival."
        )
    exits = np.flatnonzero(_PairPath(*table).is_outside)
    if len(exits):
        table = table[:, : exits[0] + 1]
    return _PairPath(*table)


def _vertical_extent(path: _PairPath, delta: float) -> float:
    """How far from zero the plot must reach to show the lead and the later part of the region."""
    # An early variance can be so large that the path would be a flat line.
    is_late = path.rounds >= path.rounds[-1] / 3
    widest_late = np.concatenate([path.upper[is_late], path.lower[is_late]]).max()
    least_extent = delta * path.rounds[0] / 4
    return float(max(np.abs(path.leads).max(), 1.15 * widest_late, least_extent))


def _draw_region(ax: Axes, legend: Legend, path: _PairPath, extent: float) -> None:
    top = np.clip(path.upper, 0, _CLIP * extent)
    bottom = -np.clip(path.lower, 0, _CLIP * extent)
    inside = ax.fill_between(path.rounds, bottom, top, color=style.SKY, alpha=0.25, linewidth=0)
    for edge in (top, bottom):
        ax.plot(path.rounds, edge, color=style.BLUE, linewidth=1.2)
    if len(path.rounds) > 1:
        legend.add(inside, "keep sampling")


def _closing_note(path: _PairPath, delta: float) -> str:
    """When the region would close. If that is far off, its edges look level."""
    closing_round = path.rounds[-1] + 2 * max(path.upper[-1], path.lower[-1]) / delta
    if not path.rounds[-1] < closing_round < np.inf:
        return ""
    return f" At the final variance, the region would close at about round {roughly(closing_round)}."


def _draw_final_triangle(ax: Axes, legend: Legend, path: _PairPath, delta: float) -> None:
    """Draw the region with the variance held as it ended. Each side is then a straight line of slope delta / 2."""
    for side, allowance in ((1, path.upper[-1]), (-1, path.lower[-1])):
        apex = max(0.0, path.rounds[-1] + 2 * allowance / delta)
        height = side * apex * delta / 2
        (line,) = ax.plot([0, apex], [height, 0], color=style.BLUE, linestyle="--", linewidth=0.9)
    if apex:
        legend.add(line, "edge at the final variance")


def _draw_lead(ax: Axes, legend: Legend, path: _PairPath) -> None:
    ax.axhline(0, color=style.LIGHT_GREY, linewidth=0.8, zorder=1)
    # The first stage is dotted, because only its end is recorded.
    ax.plot([0, path.rounds[0]], [0, path.leads[0]], ":", color=style.RED, linewidth=1.2)
    (line,) = ax.plot(path.rounds, path.leads, color=style.RED, linewidth=1.6)
    legend.add(line, "summed lead")
    if path.is_outside[-1]:
        marker = "D"
        text = "decided"
    else:
        marker = "o"
        text = "last round"
    (end,) = ax.plot(path.rounds[-1], path.leads[-1], marker, color=style.RED, ms=9, **style.WHITE_EDGE)
    legend.add(end, text)


def _label_sides(ax: Axes, first: str, second: str) -> None:
    """Write in the corners which system each side of the region favours."""
    top, bottom = pair_labels(first, second, style.characters_across(ax))
    font = {"size": style.FONT_SIZE, **LITERAL}
    ax.text(0.015, 0.99, f"favours {top}", transform=ax.transAxes, ha="left", va="top", **font)
    ax.text(0.015, 0.01, f"favours {bottom}", transform=ax.transAxes, ha="left", va="bottom", **font)


def _outcome(path: _PairPath, first: str, second: str) -> str:
    if not path.is_outside[-1]:
        return "was still inside when the pair stopped"
    winner = first if path.leads[-1] > 0 else second
    return f"left in round {path.rounds[-1]:,.0f}, in favour of {winner}"
